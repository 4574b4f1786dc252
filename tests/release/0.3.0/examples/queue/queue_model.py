"""A single machine, with one job arriving each minute on average."""


def simulate(rng, service=0.7, jobs=100):
    """Return the mean wait in one replication."""
    wait = total = 0.0
    for _ in range(jobs):
        wait = max(wait + rng.exponential(service) - rng.exponential(1.0), 0.0)
        total += wait
    return {"wait": total / jobs}
