import simverdict

result = simverdict.compare(
    "staff.csv", system="nurses", value="nurses", best="min", subject_to="wait<=1"
)
result.best, result.to_dict()["undecided"], result.plot("targets")
