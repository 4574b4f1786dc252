"""A help desk with one clerk. Calls come at random, one a minute on average."""


def simulate(rng, handling, calls=200):
    wait = total = 0.0
    for gap, work in zip(
        rng.exponential(1.0, calls), rng.exponential(handling, calls), strict=True
    ):
        wait = max(wait + work - gap, 0.0)
        total += wait
    return total / calls
