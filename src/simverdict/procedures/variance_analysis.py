"""F-tests that k means are equal: one-way, blocked, and with unequal variances."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array, blocks, confidence, quotient, several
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
