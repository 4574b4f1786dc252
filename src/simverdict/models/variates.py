"""Standard variates: by inversion, one uniform each, or else by NumPy's fastest exact method."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Shape = int | tuple[int, ...]
Sampler = Callable[[np.random.Generator, Shape, bool], Floats]


def exponentials(rng: np.random.Generator, shape: Shape, common: bool) -> Floats:
    if not common:
        return rng.standard_exponential(shape)
    values = rng.random(shape)
    np.subtract(1.0, values, out=values)
    np.log(values, out=values)
    return np.negative(values, out=values)


def normals(rng: np.random.Generator, shape: Shape, common: bool) -> Floats:
    if not common:
        return rng.standard_normal(shape)
    from scipy.special import ndtri

    # A uniform of exactly 0 stands for the middle of its cell, whose quantile is finite.
    return ndtri(np.maximum(rng.random(shape), 2.0**-54))


def rows(
    sampler: Sampler,
    rng: np.random.Generator,
    common: bool,
    jobs: int,
    block: int,
    running: Integers,
) -> Floats:
    """The next `jobs` variates of each replication still `running`, a row a job.

    Under common random numbers the stream is a table with a column for every replication of the
    block, finished or not, so job j of replication r always gets uniform j × block + r.
    """
    if not common:
        return sampler(rng, (jobs, running.size), False)
    table = sampler(rng, (jobs, block), True)
    return table if running.size == block else table.take(running, axis=1)


def geometrics(rng: np.random.Generator, mean: float, size: int, common: bool) -> Integers:
    """Counts from 1 upwards, each of which goes on with probability 1 − 1 / `mean`."""
    scale = 0.0 if mean == 1 else -1 / math.log1p(-1 / mean)
    return 1 + (scale * exponentials(rng, size, common)).astype(np.intp)


def picks(rng: np.random.Generator, options: Sequence[int], size: int) -> Integers:
    """Entries of `options`, each as likely as any other."""
    positions = rng.random(size)
    positions *= len(options)
    return np.take(options, positions.astype(np.intp))


def offsets(counts: Integers) -> Integers:
    """Where each item starts when items of these lengths lie end to end, then where all end."""
    return np.concatenate(([0], np.cumsum(counts)))
