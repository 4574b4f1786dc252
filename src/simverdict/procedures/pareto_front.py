"""Several measures at once: a joint table of means, and who could be on the Pareto front."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array
from simverdict.procedures.allowances import Allowances
from simverdict.procedures.check import probability
from simverdict.procedures.intervals import Intervals, Shape, shaped_intervals
from simverdict.procedures.summary import Summary

# Of more systems than this, only this many, from the front of the sample means, rule others out.
MOST_RIVALS = 300


def joint_means(
    measures: Sequence[Summary],
    alpha: float = 0.05,
    shapes: Sequence[Shape] = (),
    *,
    verdict: bool = False,
) -> Intervals:
    """`(..., m, k)` `shaped_intervals` for m measures of k systems that all hold together.

    Bonferroni's inequality shares α among the means that vary or are shares, so any dependence
    between measures or systems is allowed.
    """
    systems_of(measures)
    pairs = list(zip(measures, shapes or [Shape()] * len(measures), strict=True))
    family = sum(shape.uncertain(own).sum(axis=-1, keepdims=True) for own, shape in pairs)
    each = probability("alpha", alpha) / np.maximum(family, 1)
    found = [vars(shaped_intervals(*pair, each, verdict=verdict)) for pair in pairs]
    return Intervals(**{key: stacked([own[key] for own in found]) for key in found[0]})


def pareto(
    measures: Sequence[Summary | ArrayLike], best: Sequence[str], alpha: float = 0.05
) -> Array:
    """`(..., k)`: a set that holds the whole Pareto front with probability at least 1 − α.

    Each measure is a `Summary` of independent systems, or paired `(..., k, n)` data. A system is
    out if another leads it by the allowance of `subset` at α/k on every measure, and by more on
    one. To be wrong about a pair, it must be wrong on the one measure where the other does not
    lead, so the number of measures costs nothing (an intersection–union test).
    """
    if not measures or len(best) != len(measures):
        raise InputError("give one or more measures, and max or min for each")
    first = measures[0]
    k = first.k if isinstance(first, Summary) else np.shape(first)[-2]
    level = probability("alpha", alpha) / k
    allowed = [Allowances.of(data, level, way) for data, way in zip(measures, best, strict=True)]
    systems_of([each.summary for each in allowed])
    means = stacked([each.means for each in allowed])
    keep = np.ones(means[..., 0, :].shape, dtype=bool)
    for j in range(k) if k <= MOST_RIVALS else _sample_front(means):
        lead, needed = means[..., j, None] - means, stacked([each.against(j) for each in allowed])
        keep &= ~((lead >= needed).all(axis=-2) & (lead > needed).any(axis=-2))
    return keep


def systems_of(measures: Sequence[Summary]) -> int:
    """The number of systems, which all measures must share."""
    if len({summary.mean.shape for summary in measures}) != 1:
        raise InputError("give one or more measures, each of the same systems")
    return measures[0].k


def stacked(rows: Sequence[Array]) -> Array:
    """`(..., m, k)` from m arrays `(..., k)`."""
    return np.stack(np.broadcast_arrays(*rows), axis=-2)


def _sample_front(means: Array) -> list[int]:
    """Systems that no other beats on every sample mean, the best all-rounders first."""
    found = set()
    for table in means.reshape(-1, *means.shape[-2:]):
        left = np.argsort(-table.argsort(axis=-1).argsort(axis=-1).sum(axis=0), kind="stable")
        for _ in range(MOST_RIVALS):
            if left.size:
                found.add(int(left[0]))
                left = left[(table[:, left] > table[:, left[:1]]).any(axis=0)]
    return sorted(found)
