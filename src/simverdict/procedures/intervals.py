"""Confidence intervals for one mean or one ratio at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array, numbers, probability, t_critical
from simverdict.procedures.summary import Summary, moments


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
