import simverdict

result = simverdict.compare("examples/results.csv", best="min")
print(result.best, result.could_be_best, result.guaranteed)

study = {
    "model": {"python": lambda rng, mean: rng.normal(mean, 1)},
    "systems": {"old": {"mean": 5.0}, "new": {"mean": 4.5}},
    "best": "min",
    "procedure": {"delta": 0.2, "pstar": 0.95},
}
print(simverdict.run(study).best)
