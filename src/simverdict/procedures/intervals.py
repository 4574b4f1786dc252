"""Intervals for one mean or ratio at a time, also for output that is skewed, or only 0s and 1s."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.errors import InputError
from simverdict.procedures import bounded, skew
from simverdict.procedures._numeric import Array, quotient, t_critical
from simverdict.procedures.assumption_tests import skewness
from simverdict.procedures.check import numbers, probability
from simverdict.procedures.summary import Summary, moments
from simverdict.results import by_size


@dataclass(frozen=True, eq=False)
class Intervals:
    """Estimates with their limits, all `(..., m)`, and the constant behind them."""

    estimate: Array
    lower: Array
    upper: Array
    half_width: Array
    se: Array
    critical: Array

    def covers(self, truth: ArrayLike) -> Array:
        """Whether each interval holds its true value."""
        return (self.lower <= truth) & (np.asarray(truth) <= self.upper)

    @property
    def significant(self) -> Array:
        """Whether each interval leaves out 0."""
        return ~self.covers(0.0)


def around(estimate: Array, se: Array, critical: Array, multiplier: Array) -> Intervals:
    """estimate ± multiplier × se, where `critical` is the constant as tables print it."""
    estimate, se, half = np.broadcast_arrays(estimate, se, multiplier * se)
    return Intervals(estimate, estimate - half, estimate + half, half, se, critical)


def mean_intervals(summary: Summary, alpha: float = 0.05, *, normal: bool = False) -> Intervals:
    """A separate t interval for each mean; with `normal`, z in place of t (Naylor et al. 1967)."""
    df = summary.own_df("an interval for a mean")
    critical = t_critical(np.inf if normal else df, probability("alpha", alpha) / 2)
    return around(summary.mean, summary.se, critical, critical)


def ratio_interval(ratios: ArrayLike, alpha: float = 0.05) -> Intervals:
    """The t interval on the logarithms of `(..., n)` ratios (Naylor and Wonnacott 1970).

    The fields are `(...)`. The estimate is the geometric mean and `half_width` is half the
    distance between the limits; `se` alone is on the scale of the logarithms.
    """
    array = numbers(ratios, "the ratios", axes=1)
    n = array.shape[-1]
    if n < 2 or (array <= 0).any():
        raise InputError("the log-t interval needs at least 2 ratios, all positive")
    mean, variance, _ = moments(np.log(array))
    se, t = np.sqrt(variance / n), t_critical(n - 1, probability("alpha", alpha) / 2)
    with np.errstate(over="ignore"):
        lower, upper = np.exp(mean - t * se), np.exp(mean + t * se)
    return Intervals(np.exp(mean), lower, upper, (upper - lower) / 2, se, t)


# With m equal outliers among n values, g² is about n/m. Fewer than this many tell too little.
OUTLIERS = 2


@dataclass(frozen=True, eq=False)
class Shape:
    """What a `Summary` does not tell of its samples `(..., k)`. The default is normal output.

    Attributes
    ----------
    binary
        Whether the output is 0 or 1, so that its mean is a share.
    unseen
        Whether it is random but has not varied yet, so that nothing bounds its mean.
    implied
        The skewness that its sign and its coefficient of variation suggest.
    lent
        A variance to use for output that has not varied yet.
    exact
        Whether it is known to be deterministic.
    bounds, samples
        The range that it cannot leave, if that is known. With the samples its limits are for
        their sizes, as they are with none, `()`. With None they hold at every size at once.
    """

    skewness: Array | float = 0.0
    binary: Array | bool = False
    unseen: Array | bool = False
    implied: Array | float = 0.0
    lent: Array | float = 0.0
    exact: Array | bool = False
    bounds: tuple[float, float] | None = None
    samples: Sequence[Array] | Array | None = None

    @classmethod
    def of(cls, data: ArrayLike) -> "Shape":
        """Of each sample of `(..., n)` data."""
        array = numbers(data, axes=1)
        own = skewness(array)
        return cls(own, is_binary(array), implied=skew.implied(array, own))

    @classmethod
    def of_samples(cls, samples: Sequence[Array] | Array) -> "Shape":
        """Of one measure in k systems, which is binary only if it is so in them all."""
        found = np.zeros((2, len(samples)))
        groups = list(by_size(samples))
        both_signs = min(x.min() for _, x in groups) < 0 < max(x.max() for _, x in groups)
        for positions, rows in groups:
            own = skewness(rows)
            found[:, positions] = own, skew.implied(rows, own, skew.AGREEING[bool(both_signs)])
        return cls(found[0], all(map(is_binary, samples)), implied=found[1])

    def own_lean(self, n: ArrayLike, evident: float = skew.EVIDENT) -> Array:
        """Return the skewness to allow for in each sample, judged by itself."""
        own = skew.larger(skew.seen(self.skewness, n, self._score(n), evident), self.implied)
        return np.where(self.binary, 0, own)

    def lean(self, summary: Summary, evident: float = skew.EVIDENT) -> Array:
        """Return `own_lean`, or what the systems show together if that is more."""
        weights = quotient(summary.variance, summary.variance.sum(axis=-1, keepdims=True))
        pooled, total = (
            (weights * own).sum(axis=-1, keepdims=True)
            for own in (self.skewness, self._score(summary.n))
        )
        score = quotient(total, np.sqrt(np.square(weights).sum(axis=-1, keepdims=True)))
        own, shared = self.own_lean(summary.n, evident), skew.seen(pooled, summary.n, score)
        return np.where(own * shared < 0, own, skew.larger(own, shared))

    def uncertain(self, summary: Summary) -> Array:
        """Return whether each mean is in doubt, and so needs a share of α."""
        open_ = np.logical_or(self.binary, self.bounds is not None)
        return ((summary.variance + self.lent > 0) | open_) & ~np.asarray(self.exact)

    def clear(self, n: ArrayLike) -> Array:
        """Whether normal samples of `n` would seldom be so skewed."""
        return np.abs(self._score(n)) > skew.EVIDENT

    def shared(self, n: ArrayLike) -> Array:
        """`(..., 1)`: whether the systems together show a skewness that each alone might hide."""
        score = self._score(n)
        return np.abs(score.sum(axis=-1, keepdims=True)) > skew.EVIDENT * np.sqrt(score.shape[-1])

    def _score(self, n: ArrayLike) -> Array:
        return np.where(self.binary, 0, skew.score(self.skewness, n))

    def extreme(self, n: ArrayLike) -> Array:
        """Whether the variance rests on about one value, which says little of the tail."""
        return self.clear(n) & (OUTLIERS * np.square(self.skewness) > np.asarray(n))

    def skew_correction(self, n: ArrayLike) -> Array:
        """Willink's a = g/6√n."""
        return np.where(self.binary, 0, self.skewness / (6 * np.sqrt(n)))


def is_binary(data: Array) -> Array:
    """`(...)`: whether a sample has only 0s and 1s."""
    return ((data == 0) | (data == 1)).all(axis=-1)


def share_interval(successes: ArrayLike, n: ArrayLike, alpha: float = 0.05) -> Intervals:
    """Clopper and Pearson's interval, which has at least its level for any share and any n."""
    x, trials = np.broadcast_arrays(successes, n)
    tail = probability("alpha", alpha) / 2
    return asymmetric(x / trials, *share_limits(x, trials, tail), tail)


def share_limits(x: Array, n: Array, tail: Array | float) -> tuple[Array, Array]:
    lower = np.where(x > 0, special.betaincinv(np.maximum(x, 1), n - x + 1, tail), 0)
    return lower, np.where(x < n, special.betainccinv(x + 1, np.maximum(n - x, 1), tail), 1)


def sides(
    summary: Summary, shape: Shape, tail: Array | float, *, verdict: bool = False
) -> tuple[Array, Array]:
    """Return how far below and above each sample mean the true one may be, each but for `tail`.

    This is t standard errors, and more on the side of a skewness. It is exact for a share, and
    for output with bounds it holds whatever the distribution. For a `verdict` any skewness counts,
    and an extreme one leaves that side open, as an `unseen` output leaves both.
    """
    n, mean = summary.n, summary.mean
    se = np.sqrt((summary.variance + shape.lent) / n)
    t = np.maximum(t_critical(summary.own_df("an interval for a mean"), tail), 0)
    correction = shape.skew_correction(n) * (verdict or shape.clear(n) | shape.shared(n))
    lean, found = shape.lean(summary), []
    skewed = correction.any() or lean.any()
    for side in (-1, 1):
        own = (longer_side(t, side * correction, side * lean, n) if skewed else t) * se
        open_ = shape.unseen | (shape.extreme(n) & (side * correction > 0))
        found.append(np.where(open_ & verdict, np.inf, own))
    if shape.bounds:
        found = _within_bounds(summary, shape, tail)
    if np.any(binary := shape.binary):
        lower, upper = share_limits(np.rint(np.where(binary, mean, 0) * n), n, tail)
        found = [np.where(binary, mean - lower, found[0]), np.where(binary, upper - mean, found[1])]
    return np.where(shape.exact, 0.0, found[0]), np.where(shape.exact, 0.0, found[1])


def _within_bounds(summary: Summary, shape: Shape, tail: Array | float) -> list[Array]:
    assert shape.bounds
    low, high = shape.bounds
    if shape.samples is None or not len(shape.samples):
        own = np.divide(tail, 1 if shape.samples is None else 2)
        half = bounded.anytime_width(summary.n, summary.variance, high - low, own)
        if shape.samples is not None:  # Hoeffding's limit is the narrower for few replications.
            half = np.minimum(half, (high - low) * np.sqrt(-np.log(own) / (2 * summary.n)))
        room = (summary.mean - low, high - summary.mean)
        return [np.minimum(half, own) for own in room]
    found, tails = np.empty((2, summary.k)), np.broadcast_to(tail, summary.k)
    for positions, rows in by_size(shape.samples):
        found[0, positions] = bounded.gaffke_distance(-rows, -low, tails[positions])
        found[1, positions] = bounded.gaffke_distance(rows, high, tails[positions])
    return list(found)


def shaped_intervals(
    summary: Summary, shape: Shape, alpha: Array | float = 0.05, *, verdict: bool = False
) -> Intervals:
    """Return the intervals `(..., k)` that `sides` gives."""
    mean, tail = summary.mean, np.divide(alpha, 2)
    down, up = sides(summary, shape, tail, verdict=verdict)
    t = np.broadcast_to(t_critical(summary.n - 1, tail), mean.shape)
    se = np.sqrt((summary.variance + shape.lent) / summary.n)
    if np.any(free := np.logical_or(shape.binary, shape.bounds is not None)):
        se = np.where(free, (down + up) / (2 * t_critical(np.inf, tail)), se)
    return Intervals(mean, mean - down, mean + up, np.maximum(down, up), se, t)


def longer_side(t: Array, correction: Array, lean: ArrayLike, n: ArrayLike) -> Array:
    """Return the longer of Willink's side for a sample's skewness, and that for its `lean`."""
    return np.maximum(skewed_critical(t, correction), skew.stretched(t, lean, n))


def skewed_critical(t: Array, correction: Array) -> Array:
    """Standard errors from a mean up to its upper limit: Willink's (2005), but at least `t`.

    It is (1 − ∛(1 − 6a(t + a)))/2a, here in a form that needs no division by a.
    """
    root = np.cbrt(1 - 6 * correction * (t + correction))
    return np.maximum(3 * (t + correction) / (root * root + root + 1), t)


def growth_for(
    room: Array, t: Array, correction: Array, lean: Array, n: ArrayLike, spare: float = 0.0
) -> Array:
    """The factor on a sample size that brings `longer_side` + `spare` down to `room`.

    The side shortens as the sample grows, so this is found by bisection.
    """
    low, high = (t + spare) / room, (5 * t + longer_side(t, correction, lean, n) + spare) / room
    for _ in range(14):
        grown = np.maximum(root := (low + high) / 2, 1)
        fits = longer_side(t, correction / grown, lean / grown, n) + spare <= room * root
        low, high = np.where(fits, low, root), np.where(fits, root, high)
    return high**2


def asymmetric(estimate: Array, lower: Array, upper: Array, tail: Array | float) -> Intervals:
    """`se` is the one that would give a normal interval the same length."""
    z, half = t_critical(np.inf, tail), np.maximum(estimate - lower, upper - estimate)
    return Intervals(estimate[()], lower[()], upper[()], half, (upper - lower) / (2 * z), z)
