def simulate(rng, service=0.7, jobs=100):
    """Return the mean wait in one replication."""
    wait = total = 0.0
    for _ in range(jobs):
        wait = max(wait + rng.exponential(service) - rng.exponential(1.0), 0.0)
        total += wait
    return {"wait": total / jobs}

import simverdict


def simulate(rng, order):
    demand = rng.poisson(20, size=50)
    return (3 * demand.clip(max=order) - order).mean()


result = simverdict.run(
    {
        "model": {"python": simulate},
        "grid": {"order": range(16, 28, 3)},
        "best": "max",
        "procedure": {"delta": 0.5, "pstar": 0.95},
    }
)
print(result.best, result.guaranteed)
