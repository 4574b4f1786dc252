import simverdict

result = simverdict.compare(
    "examples/staffing.csv", system="nurses", value="nurses", best="min", subject_to="wait<=1"
)
result.best, result.to_dict()["undecided"], result.plot("targets")
