"""Intervals that hold for every linear contrast of the means at once."""

import numpy as np
from numpy.typing import ArrayLike

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array, numbers, several
from simverdict.procedures.comparisons import tukey
from simverdict.procedures.intervals import Intervals, around
from simverdict.procedures.summary import ErrorEstimate, Summary, pooled_error
from simverdict.procedures.variance_analysis import f_critical


def scheffe_contrasts(
    summary: Summary, weights: ArrayLike, alpha: float = 0.05, *, error: ErrorEstimate | None = None
) -> Intervals:
    """Scheffé's intervals, Σ c_i Ȳ_i ± √((k − 1) F) se, for the rows of `weights` `(m, k)`."""
    error = error or pooled_error(summary)
    _, estimate, se = _contrasts(summary, weights, error)
    critical = np.sqrt((summary.k - 1) * f_critical(summary.k - 1, error.df, alpha))
    return around(estimate, se, critical, critical[..., None])


def tukey_contrasts(
    summary: Summary, weights: ArrayLike, alpha: float = 0.05, *, error: ErrorEstimate | None = None
) -> Intervals:
    """Tukey's intervals for the rows of `weights` `(m, k)`: Σ c_i Ȳ_i ± q √(MSe/n) Σ|c_i|/2.

    A contrast is a positive combination of pairwise differences, so the same combination of their
    allowances covers it. That form also serves unequal sizes.
    """
    error = error or pooled_error(summary)
    c, estimate, se = _contrasts(summary, weights, error)
    pairs = tukey(summary, alpha, error=error)
    up, down = np.maximum(c, 0), np.maximum(-c, 0)
    up /= up.sum(axis=-1, keepdims=True)
    shares = up[:, pairs.a] * down[:, pairs.b] + up[:, pairs.b] * down[:, pairs.a]
    half = pairs.half_width @ shares.T
    return Intervals(estimate, estimate - half, estimate + half, half, se, pairs.critical)


def _contrasts(
    summary: Summary, weights: ArrayLike, error: ErrorEstimate
) -> tuple[Array, Array, Array]:
    """The checked weights, and the estimate and standard error of each contrast."""
    c = np.atleast_2d(numbers(weights, "the weights", axes=1))
    if c.shape[1:] != (several(summary.k),):
        raise InputError(f"a contrast needs one weight for each of the {summary.k} systems")
    if (np.abs(c.sum(axis=-1)) >= 1e-9 * np.abs(c).sum(axis=-1)).any():
        raise InputError("the weights of a contrast must add up to 0, and not all be 0")
    return c, summary.centred() @ c.T, error.sd[..., None] * np.sqrt((1 / summary.n) @ (c**2).T)
