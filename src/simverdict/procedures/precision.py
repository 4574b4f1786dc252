"""One system: an interval made for a mean, a share or a quantile, and the runs for a precision."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.procedures._numeric import Array, quotient
from simverdict.procedures.check import numbers, positive, probability
from simverdict.procedures.intervals import (
    Intervals,
    Shape,
    asymmetric,
    growth_for,
    shaped_intervals,
)
from simverdict.procedures.sizes import precision_size
from simverdict.procedures.summary import Summary

# A projection from few runs is rough, so a sequential run grows by at most this factor at a time.
MOST_GROWTH = 4
# Stopping at the first narrow interval favours those that are too narrow, which was measured to
# add up to an eighth to the error rate. So a sequential run uses only this share of α.
SEQUENTIAL_SHARE = 0.8
# On skewed output it favours the samples that lack their tail, so those get this share again.
SKEWED_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Precision:
    """Whether each interval has `met` its target, and the runs `n` in all that it would need.

    `n` is a projection. Where there is nothing to project from (an endless interval, extreme
    skewness, or a relative error about 0), `known` is false and `n` only says how many to try next.
    """

    intervals: Intervals
    met: Array
    n: Array
    known: Array
    next_n: Array


def estimate_interval(
    data: ArrayLike, alpha: float = 0.05, *, quantile: float | None = None
) -> Intervals:
    """The interval `(...)` that suits each sample of `(..., n)` data.

    It is `quantile_interval` if a quantile is asked for, and otherwise `shaped_intervals`: the t
    interval, unless the sample is 0/1 or skewed. `half_width` is its longer side.
    """
    array = numbers(data, axes=1)
    if quantile is not None:
        return quantile_interval(array, quantile, alpha)
    one = array[..., None, :]
    found = shaped_intervals(Summary.of(one), Shape.of(one), probability("alpha", alpha))
    return Intervals(**{key: value[..., 0][()] for key, value in vars(found).items()})


def quantile_interval(data: ArrayLike, quantile: float, alpha: float = 0.05) -> Intervals:
    """Two order statistics of `(..., n)` data that hold the quantile, for any distribution.

    The count of values below the quantile is binomial, and each end may fail with probability
    α/2. With fewer than `quantile_size` values an end is infinite.
    """
    array, q = np.sort(numbers(data, axes=1)), probability("the quantile", quantile)
    n, tail = array.shape[-1], probability("alpha", alpha) / 2

    def rank(share: float) -> int:
        """The largest r with P(fewer than r values lie below) ≤ `tail`."""
        low, high = 0, n
        while low < high:
            middle = (low + high + 1) // 2
            fits = special.betainc(n - middle + 1, middle, 1 - share) <= tail
            low, high = (middle, high) if fits else (low, middle - 1)
        return low

    below, above, endless = rank(q), rank(1 - q), np.full(array.shape[:-1], np.inf)
    lower = array[..., below - 1] if below else -endless
    upper = array[..., n - above] if above else endless
    return asymmetric(np.quantile(array, q, axis=-1), lower, upper, tail)


def quantile_size(quantile: float, alpha: float = 0.05) -> int:
    """The fewest values that give a quantile an interval with two finite ends."""
    q = probability("the quantile", quantile)
    return math.ceil(math.log(probability("alpha", alpha) / 2) / math.log1p(-min(q, 1 - q)))


def precision(
    data: ArrayLike,
    alpha: float = 0.05,
    *,
    absolute: float | None = None,
    relative: float | None = None,
    quantile: float | None = None,
    sequential: bool = False,
) -> Precision:
    """`estimate_interval` against an `absolute` error, or one `relative` to the estimate.

    The runs are those of `precision_size`. For m samples that must hold together, pass α/m. A
    `sequential` run goes to the largest `next_n`, and again, until all have `met` their targets.
    """
    alpha = probability("alpha", alpha) * (SEQUENTIAL_SHARE if sequential else 1)
    intervals, n = estimate_interval(data, alpha, quantile=quantile), np.shape(data)[-1]
    width, size = intervals.half_width, np.abs(intervals.estimate)
    known = np.isfinite(width) & ((relative is None) | (size > 0) | (width == 0))
    usable = replace(intervals, half_width=np.where(known, width, 0))
    needed = precision_size(usable, n, absolute=absolute, relative=relative).n
    allowed = np.asarray(absolute if relative is None else positive("relative", relative) * size)
    met = width <= allowed
    shape = Shape.of(data) if quantile is None else Shape()
    met, known = met & ~shape.extreme(n), known & ~shape.extreme(n)
    if ((lean := np.abs(shape.own_lean(n))) * known * ~met).any():
        # The longer side shrinks faster than 1/√n, as the mean grows less skewed.
        room = quotient(allowed, intervals.se)
        correction = np.abs(shape.skew_correction(n)) * shape.clear(n)
        fewer = n * growth_for(np.clip(room, 1e-6, 1e6), intervals.critical, correction, lean, n)
        needed = np.where(lean > 0, np.maximum(np.ceil(fewer), n + 1), needed).astype(int)
    blind = max(2 * n, 0 if quantile is None else quantile_size(quantile, alpha))
    total = np.where(met, n, np.where(known, needed, blind))[()]
    return Precision(intervals, met, total, known, np.minimum(total, max(MOST_GROWTH * n, blind)))
