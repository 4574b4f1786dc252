"""Single-server FIFO queues, in place, on rows that hold one job of many replications."""

import numpy as np

from simverdict.models.variates import Floats


def arrive(jobs: list[Floats], clock: Floats) -> None:
    """Turn the gaps between jobs into arrival times, and move `clock` to the last of them."""
    previous = clock
    for job in jobs:
        previous = np.add(job, previous, job)
    clock[:] = previous


def serve(jobs: list[Floats], services: Floats, free: Floats) -> None:
    """Turn arrival times into departure times, and move `free` to the last of them.

    Lindley's recursion: Dⱼ = max(Aⱼ, Dⱼ₋₁) + Sⱼ.
    """
    previous = free
    for job, service in zip(jobs, services, strict=True):
        np.maximum(job, previous, out=job)
        previous = np.add(job, service, job)
    free[:] = previous
