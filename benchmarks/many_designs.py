"""Two models with many designs: a flow line, and a clinic.

The flow line is the throughput problem of Pichitlamken, Nelson and Hong (2006), as PyPRS poses it.
Three stations have exponential service, with whole rates that sum to a total. The buffers of the
last two, which include the job in service, sum to the same total. A finished job blocks its station
while the next buffer is full. The output is the throughput of 50 jobs after a warm-up of 2,000.
"""

from itertools import product

import numpy as np

WARMUP, JOBS = 2000, 50


def designs(total: int) -> np.ndarray:
    """Return a row for each design: three rates, then two buffers."""
    shares = product(range(1, total), repeat=3)
    return np.array([(a, b, total - a - b, c, total - c) for a, b, c in shares if a + b < total])


def throughput(rows: np.ndarray, work: np.ndarray) -> np.ndarray:
    """Return the `(designs, replications)` output, from `(jobs, 3, replications)` unit services."""
    k, n, depth = len(rows), work.shape[-1], rows[:, 3:].max() + 1
    times, every = (1 / rows[:, :3].T[..., None]), np.arange(k)
    first, past = np.zeros((k, n)), np.zeros((2, depth, k, n))
    for job, (a, b, c) in enumerate(work):
        now, before = job % depth, (job - 1) % depth
        room = [past[i, (job - rows[:, 3 + i]) % depth, every] for i in range(2)]
        first = np.maximum(first + a * times[0], room[0])
        past[0, now] = np.maximum(np.maximum(first, past[0, before]) + b * times[1], room[1])
        past[1, now] = np.maximum(past[0, now], past[1, before]) + c * times[2]
        if job == WARMUP - 1:
            start = past[1, now].copy()
    return JOBS / (past[1, now] - start)


def services(replication: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng([seed, replication])
    return rng.standard_exponential((WARMUP + JOBS, 3))


def clinic(rng: np.random.Generator, n: int) -> np.ndarray:
    """Return the mean wait in minutes of a day's 120 patients, in 18 designs under CRN.

    Patients come every 4 minutes. One to three nurses, whose triage takes 3 or 3.5 minutes, pass
    them to three to five doctors, who take 10 minutes. All the times are exponential.
    """
    arrivals, unit = rng.exponential(4, (120, n)).cumsum(axis=0), rng.exponential(1, (2, 120, n))
    found, days = [], np.arange(n)
    for nurses, doctors, triage in product((1, 2, 3), (3, 4, 5), (3.0, 3.5)):
        ready, wait = arrivals, np.zeros(n)
        for servers, work in ((nurses, triage * unit[0]), (doctors, 10 * unit[1])):
            free, done = np.zeros((servers, n)), np.empty_like(ready)
            for i, arrival in enumerate(np.sort(ready, axis=0)):
                start = np.maximum(arrival, free[who := free.argmin(axis=0), days])
                free[who, days] = done[i] = start + work[i]
                wait += start - arrival
            ready = done
        found.append(wait / 120)
    return np.array(found)
