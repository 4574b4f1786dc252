"""Checks of the assumptions (normality, equal variances, that CRN helps), and a test by ranks."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy import special

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array, quotient
from simverdict.procedures.check import blocks, numbers, several
from simverdict.procedures.summary import Summary, pooled_error

# The largest sample for which the Shapiro–Wilk p-value is calibrated.
SHAPIRO_WILK_MOST = 5000


@dataclass(frozen=True, eq=False)
class Check:
    """A test statistic and its p-value, both `(...)`."""

    statistic: Array
    p: Array


@dataclass(frozen=True, eq=False)
class Covariances:
    """The `(..., k, k)` sample covariances and correlations; a constant system correlates 0."""

    covariance: Array
    correlation: Array

    @property
    def positive(self) -> Array:
        """`(...)`: whether every pair has a positive covariance, as CRN intends."""
        return self.covariance.min(axis=(-2, -1)) > 0

    @property
    def variance_ratio(self) -> Array:
        """`(...)`: the variance of a difference over that without CRN, summed over all pairs."""
        k = self.covariance.shape[-1]
        own = np.trace(self.covariance, axis1=-2, axis2=-1)
        shared = self.covariance.sum(axis=(-2, -1)) - own
        return np.maximum(1 - quotient(shared, (k - 1) * own), 0)


def bartlett(summary: Summary) -> Check:
    """Bartlett's test of equal variances: χ² on k − 1 degrees of freedom, for normal data.

    The statistic is 0 if every system is constant, and ∞ if only some are.
    """
    k, df = several(summary.k), summary.own_df("Bartlett's test")
    pooled = pooled_error(summary)
    ratios = quotient(summary.variance, pooled.mean_square[..., None])
    with np.errstate(divide="ignore"):
        logs = np.where(pooled.mean_square[..., None] > 0, np.log(ratios), 0)
    correction = 1 + ((1 / df).sum(axis=-1) - 1 / pooled.df) / (3 * (k - 1))
    statistic = np.maximum(0 - (df * logs).sum(axis=-1), 0) / correction
    return Check(statistic, special.chdtrc(k - 1, statistic))


def shapiro_wilk(data: ArrayLike) -> Check:
    """The Shapiro–Wilk test of normality along the last axis of `(..., n)` data.

    A sample of more than 5,000 is tested on 5,000 evenly spaced values. The weights and the
    p-value are Royston's (1995, AS R94), here because scipy.stats is slow to import.
    """
    array = numbers(data, axes=1)
    n = array.shape[-1]
    if n > SHAPIRO_WILK_MOST:
        array = array[..., np.arange(SHAPIRO_WILK_MOST) * n // SHAPIRO_WILK_MOST]
    spread = np.ptp(array, axis=-1, keepdims=True)
    if n < 3 or (spread == 0).any():
        raise InputError("the Shapiro–Wilk test needs at least 3 values, not all equal")
    x = np.sort((array - array[..., :1]) / spread)
    x -= x.mean(axis=-1, keepdims=True)
    n = x.shape[-1]
    w = np.minimum((x * _royston_weights(n)).sum(axis=-1) ** 2 / (x * x).sum(axis=-1), 1)
    return Check(w, _royston_tail(w, n))


def skewness(data: Array) -> Array:
    """The sample skewness along the last axis; 0 for a constant sample."""
    deviations = data - data[..., :1]
    deviations = deviations - deviations.mean(axis=-1, keepdims=True)
    z = quotient(deviations, np.sqrt(np.square(deviations).mean(axis=-1, keepdims=True)))
    return (z * z * z).mean(axis=-1)


def ranks(data: Array) -> Array:
    """The ranks along the last axis, from 1. Equal values share the mean of their ranks."""
    order = np.argsort(data, axis=-1)
    ordered, place = np.take_along_axis(data, order, -1), np.arange(n := data.shape[-1])
    starts = np.diff(ordered, prepend=np.nan) != 0
    first = np.maximum.accumulate(np.where(starts, place, 0), axis=-1)
    ends = np.where(np.roll(starts, -1, axis=-1), place, n)[..., ::-1]
    found = np.empty(data.shape)
    np.put_along_axis(
        found, order, (first + np.minimum.accumulate(ends, -1)[..., ::-1]) / 2 + 1, -1
    )
    return found


def positive_p(p: ArrayLike, statistic: ArrayLike) -> Array:
    """A p-value too small for a double becomes the smallest double, so 0 means no noise at all."""
    return np.where(np.isfinite(statistic), np.maximum(p, np.nextafter(0, 1)), p)


def kruskal_wallis(data: ArrayLike) -> Check:
    """Kruskal and Wallis's test that the k samples of `(..., k, n)` data share one distribution.

    H = (N − 1) Σ n (R̄_i − R̄)² / ΣΣ (R_ij − R̄)² on the midranks R of all N values, a form that
    allows for ties, is about χ² on k − 1 degrees of freedom.
    """
    array = numbers(data, axes=2)
    k, n = several(array.shape[-2]), array.shape[-1]
    centred = ranks(array.reshape(*array.shape[:-2], k * n)) - (k * n + 1) / 2
    between = n * np.square(centred.reshape(array.shape).mean(axis=-1)).sum(axis=-1)
    statistic = (k * n - 1) * quotient(between, np.square(centred).sum(axis=-1))
    return Check(statistic, special.chdtrc(k - 1, statistic))


def covariance_check(data: ArrayLike) -> Covariances:
    """The covariances between systems in `(..., k, n)` data (Nelson 1992, formula 4)."""
    array = blocks(data)
    summary = Summary.of(array)
    deviations = array - summary.mean[..., None] - summary.remainder[..., None]
    covariance = deviations @ deviations.swapaxes(-1, -2) / (array.shape[-1] - 1)
    scale = summary.sd[..., :, None] * summary.sd[..., None, :]
    return Covariances(covariance, np.clip(quotient(covariance, scale), -1, 1))


def _royston_weights(n: int) -> Array:
    if n == 3:
        return np.array([-1, 0, 1]) / np.sqrt(2)
    scores = special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    corrections = (
        (0, 0.221157, -0.147981, -2.07119, 4.434685, -2.706056),
        (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
    )[: 1 if n <= 5 else 2]
    ends, norm = len(corrections), np.linalg.norm(scores)
    outer = np.array([polyval(n**-0.5, c) - scores[i] / norm for i, c in enumerate(corrections)])
    inner = scores[ends:-ends]
    inner = inner * np.sqrt((1 - 2 * (outer**2).sum()) / (inner**2).sum())
    return np.concatenate([-outer, inner, outer[::-1]])


def _royston_tail(w: Array, n: int) -> Array:
    if n == 3:
        return np.clip(6 / np.pi * np.arcsin(np.sqrt(w)) - 2, 0, 1)
    with np.errstate(divide="ignore"):
        y = np.log1p(-w)
        if n <= 11:
            y = -np.log(np.maximum(0.459 * n - 2.273 - y, 0))
            mean = polyval(n, (0.544, -0.39978, 0.025054, -6.714e-4))
            log_sd = polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322))
        else:
            mean = polyval(np.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
            log_sd = polyval(np.log(n), (-0.4803, -0.082676, 0.0030302))
    return special.ndtr((mean - y) / np.exp(log_sd))
