"""Analysis of variance, the effects of factors, and polynomial metamodels."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike
from scipy import special

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array, quotient, t_critical
from simverdict.procedures.check import blocks, confidence, numbers, probability, several
from simverdict.procedures.intervals import Intervals, around
from simverdict.procedures.summary import (
    ErrorEstimate,
    Summary,
    blocked_error,
    moments,
    pooled_error,
)


@dataclass(frozen=True, eq=False)
class FTest:
    """An F statistic `(...)`. With no error at all it is 0 for equal means, otherwise ∞."""

    f: Array
    df_between: int
    df_within: Array

    @cached_property
    def p(self) -> Array:
        known = special.chdtrc(self.df_between, self.df_between * self.f)
        estimated = special.fdtrc(self.df_between, self.df_within, self.f)
        return np.where(np.isinf(self.df_within), known, estimated)[()]

    def critical(self, alpha: float = 0.05) -> Array:
        """The value that `f` must reach for the test to reject."""
        return f_critical(self.df_between, self.df_within, alpha)


@dataclass(frozen=True, eq=False)
class Anova(FTest):
    """An F-test with its sum of squares and its error, which the comparisons can reuse."""

    ss_between: Array
    error: ErrorEstimate

    @property
    def ms_between(self) -> Array:
        return self.ss_between / self.df_between

    @property
    def ss_within(self) -> Array:
        return self.error.mean_square * self.error.df


@dataclass(frozen=True, eq=False)
class BlockedAnova(Anova):
    """The test of the systems, and in `blocks` that of the replications, on the same error."""

    blocks: Anova


def f_critical(df_between: int, df_within: ArrayLike, alpha: float) -> Array:
    """The upper `alpha` point of F; `df_within` may be infinite."""
    estimated = special.fdtri(df_between, df_within, confidence(alpha))
    known = special.chdtri(df_between, alpha) / df_between
    return np.where(np.isinf(df_within), known, estimated)[()]


def anova(summary: Summary, *, error: ErrorEstimate | None = None) -> Anova:
    """One-way analysis of variance (Naylor et al. 1967, Table III), for any sample sizes."""
    df = several(summary.k) - 1
    return _table(_weighted_squares(summary, summary.n), df, error or pooled_error(summary))


def blocked_anova(data: ArrayLike) -> BlockedAnova:
    """Two-way analysis of `(..., k, n)` data, a replication being a block (their footnote 10)."""
    array = blocks(data)
    k, n = array.shape[-2:]
    error = blocked_error(array)
    systems = anova(Summary.of(array), error=error)
    block_variance = moments((array - array[..., :1]).mean(axis=-2))[1]
    replications = _table(k * (n - 1) * block_variance, n - 1, error)
    return BlockedAnova(systems.f, k - 1, error.df, systems.ss_between, error, replications)


def welch(summary: Summary) -> FTest:
    """Welch's test of equal means, which does not assume equal variances."""
    k, df = several(summary.k), summary.own_df("Welch's test")
    if (summary.variance == 0).any():
        raise InputError("Welch's test cannot weight a system whose values are all equal")
    squared_se = summary.variance / summary.n
    least = squared_se.min(axis=-1)
    weights = least[..., None] / squared_se
    spread = ((1 - weights / weights.sum(axis=-1, keepdims=True)) ** 2 / df).sum(axis=-1)
    between = _weighted_squares(summary, weights) / (k - 1)
    f = quotient(between, least * (1 + 2 * (k - 2) * spread / (k**2 - 1)))
    return FTest(f, k - 1, (k**2 - 1) / (3 * spread))


def _weighted_squares(summary: Summary, weights: Array) -> Array:
    means = summary.centred()
    grand = (weights * means).sum(axis=-1, keepdims=True) / weights.sum(axis=-1, keepdims=True)
    return (weights * (means - grand) ** 2).sum(axis=-1)


def _table(ss: Array, df: int, error: ErrorEstimate) -> Anova:
    return Anova(quotient(ss / df, error.mean_square), df, error.df, ss, error)


@dataclass(frozen=True, eq=False)
class Effects(Intervals):
    """One term's effects, with an axis for the levels of each of its `factors` after any `...`.

    A main effect is a level's mean less the grand mean. An interaction is what is left of a
    cell's mean after all simpler terms. `means` are those plain means, over the other factors,
    and `p` `(...)` is the smallest `alpha` at which one of the term's intervals leaves out 0.
    """

    factors: tuple[int, ...]
    means: Array
    df: Array
    p: Array


def factor_effects(
    data: Summary | ArrayLike, levels: ArrayLike, alpha: float = 0.05, *, order: int = 2
) -> list[Effects]:
    """The terms of up to `order` factors, with intervals that all hold together (Bonferroni).

    `levels` `(k, f)` numbers each system's level of each factor from 0. `data` is the `Summary`
    of independent systems, whose variances and sizes may differ (Welch and Satterthwaite's
    approximation), or paired `(..., k, n)` data, where each replication gives its own value of
    an effect, and the t interval is exact for any covariances.
    """
    paired = None if isinstance(data, Summary) else blocks(data)
    summary = data if isinstance(data, Summary) else Summary.of(data)
    shape, position = _grid(levels, summary.k)
    terms = [t for size in range(1, order + 1) for t in combinations(range(len(shape)), size)]
    # The two effects of a factor with two levels mirror each other, and count once.
    family = sum(math.prod(shape[a] if shape[a] > 2 else 1 for a in term) for term in terms)
    own_df, squared_se = summary.own_df("an interval for an effect"), summary.se**2
    scale = np.maximum(squared_se.max(axis=-1, keepdims=True), np.finfo(float).tiny)
    centred = summary.centred()

    def grid(values: Array) -> Array:
        return values[..., position].reshape(*values.shape[:-1], *shape)

    results = []
    for term in terms:
        sizes = [shape[a] for a in term]
        estimate = _weighted(grid(centred), shape, term, 1)
        if paired is None:
            relative = _weighted(grid(squared_se / scale), shape, term, 2)
            spread = _weighted(grid((squared_se / scale) ** 2 / own_df), shape, term, 4)
            se = np.sqrt(relative * scale.reshape(*scale.shape[:-1], *[1] * len(term)))
            df = np.maximum(quotient(relative**2, spread), own_df.min())
        else:
            each = _weighted(grid((paired - paired[..., :1, :]).swapaxes(-1, -2)), shape, term, 1)
            variance = moments(np.moveaxis(each, -1 - len(term), -1))[1]
            se, df = np.sqrt(variance / summary.n[0]), own_df[0]
        t = t_critical(df, probability("alpha", alpha) / (2 * family))
        tails = special.stdtr(df, -np.abs(quotient(_tidy(estimate, centred), se)))
        p = np.minimum(2 * family * tails.reshape(-1, math.prod(sizes)).min(axis=-1), 1)
        others = tuple(a - len(shape) for a in range(len(shape)) if a not in term)
        results.append(
            Effects(
                **vars(around(_tidy(estimate, centred), se, t, t)),
                factors=term,
                means=grid(summary.mean).mean(axis=others),
                df=df,
                p=p.reshape(centred.shape[:-1])[()],
            )
        )
    return results


def _grid(levels: ArrayLike, k: int) -> tuple[tuple[int, ...], Array]:
    """The number of levels of each factor, and the system in each cell."""
    codes = np.asarray(levels)
    if codes.ndim != 2 or len(codes) != k or codes.dtype.kind not in "iu" or not codes.size:
        raise InputError(f"give the levels as {k} rows of whole numbers, one for each system")
    shape = tuple(int(most) + 1 for most in codes.max(axis=0))
    if min(shape) < 2 or codes.min() < 0:
        raise InputError("every factor needs at least 2 levels, numbered from 0")
    if math.prod(shape) != k or len(np.unique(codes, axis=0)) != k:
        raise InputError("effects need a complete grid: every combination of levels, once each")
    return shape, np.lexsort(codes.T[::-1])


def _weighted(values: Array, shape: tuple[int, ...], term: tuple[int, ...], power: int) -> Array:
    """Σ c^power × values for each effect's contrast c, which is a product over the factors.

    A factor in the term weighs its own level 1 − 1/L and the rest −1/L; any other weighs all 1/L.
    """
    others = [a for a in range(len(shape)) if a not in term]
    values = values.sum(axis=tuple(a - len(shape) for a in others))
    values = values / float(math.prod(shape[a] for a in others)) ** power
    for axis, a in enumerate(term, -len(term)):
        own, rest = (1 - 1 / shape[a]) ** power, (-1 / shape[a]) ** power
        values = (own - rest) * values + rest * values.sum(axis=axis, keepdims=True)
    return values


def _tidy(effects: Array, means: Array) -> Array:
    """0 in place of rounding error, which would be significant where nothing varies."""
    return np.where(np.abs(effects) <= 1e-13 * np.abs(means).max(), 0.0, effects)


@dataclass(frozen=True, eq=False)
class Metamodel(Intervals):
    """Separate intervals `(..., degree + 1)` for β₀, β₁, …, and the estimates' `covariance`."""

    covariance: Array
    _fits: Array = field(repr=False)  # (..., degree + 1, n): each replication's fit in scaled x
    _centre: float = field(repr=False)
    _scale: float = field(repr=False)

    def predict(self, x: ArrayLike) -> Intervals:
        """Separate intervals `(..., m)` for the mean response at m values of the factor."""
        scaled = (np.atleast_1d(numbers(x, "the factor")) - self._centre) / self._scale
        basis = polynomial.polyvander(scaled, self._fits.shape[-2] - 1)
        return _across_replications(basis @ self._fits, self.critical)


def metamodel(x: ArrayLike, data: ArrayLike, degree: int, alpha: float = 0.05) -> Metamodel:
    """Fit a polynomial in the factor `x` `(k,)` to `(..., k, n)` data (Nelson 1992, §6.2).

    Kleijnen's covariance is A Σ̂ A′/n, with A = (X′X)⁻¹X′ for the design X of one replication.
    That is the sample covariance of the n single-replication fits, over n, which is how it is
    computed; the intervals use t on n − 1 degrees of freedom.
    """
    array, levels = blocks(data), numbers(x, "the factor", axes=1)
    k, n = array.shape[-2:]
    if levels.shape != (k,):
        raise InputError(f"give one value of the factor for each of the {k} systems")
    distinct = len(np.unique(levels))
    if degree not in range(1, distinct):
        raise InputError(f"the degree must be at least 1 and below the factor's {distinct} levels")
    centre, scale = float(levels.mean()), float(np.ptp(levels)) / 2
    design = polynomial.polyvander((levels - centre) / scale, degree)
    if np.linalg.cond(design) > 1e10:
        raise InputError(f"the factor's levels cannot support degree {degree}: lower the degree")
    fits = np.linalg.pinv(design) @ (array - array[..., :1, :])
    fits[..., 0, :] += array[..., 0, :]
    unscale = np.zeros((degree + 1, degree + 1))
    with np.errstate(over="ignore", invalid="ignore"):
        for power in range(degree + 1):
            column = polynomial.polypow([-centre / scale, 1 / scale], power, maxpower=degree)
            unscale[: len(column), power] = column
        coefficients = numbers(unscale @ fits, "the metamodel's coefficients")
    t = t_critical(n - 1, probability("alpha", alpha) / 2)
    intervals = _across_replications(coefficients, t)
    deviations = coefficients - intervals.estimate[..., None]
    covariance = deviations @ deviations.swapaxes(-1, -2) / (n * (n - 1))
    return Metamodel(
        **vars(intervals), covariance=covariance, _fits=fits, _centre=centre, _scale=scale
    )


def _across_replications(values: Array, t: Array) -> Intervals:
    mean, variance, _ = moments(values)
    return around(mean, np.sqrt(variance / values.shape[-1]), t, t)
