import simverdict


def simulate(rng, order):
    demand = rng.poisson(20, size=50)
    return (3 * demand.clip(max=order) - order).mean()


result = simverdict.run(
    {
        "model": {"python": simulate},
        "grid": {"order": range(16, 28, 3)},
        "best": "max",
        "procedure": {"name": "kn", "delta": 0.5, "pstar": 0.95},
    }
)
print(result.best, result.guaranteed)
