import functools


class g:
    mean = 0.0
    rate = 1.0
    patients = 0


@functools.cache
def hidden():
    return {"mean": 0.0}


def note():
    with open("calls.txt", "a") as file:
        print(1, file=file)


def settings(rng, **changes):
    note()
    for name, value in changes.items():
        setattr(g, name, value)
    g.patients += 1
    return rng.normal(g.mean)


def multiplied(rng, factor):
    note()
    g.rate *= factor
    return rng.normal(g.rate)


def cached(rng, **changes):
    note()
    hidden().update(changes)
    return rng.normal(hidden()["mean"])
