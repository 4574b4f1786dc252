"""The studentized range, for Tukey's, Tukey–Kramer's and Games–Howell's comparisons."""

import math
from functools import lru_cache, partial
from typing import overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.constants import checks
from simverdict.constants.quadrature import LOG_ROOT_2PI, Floats, Interpolant
from simverdict.constants.studentized import StudentizedMaximum

_ROOT_2 = math.sqrt(2)
_RECIPROCAL_DF_EDGES = (0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1)


@overload
def tukey(k: int, df: float, p: float) -> float: ...
@overload
def tukey(k: int, df: Floats, p: float) -> Floats: ...
def tukey(k: int, df: float | Floats, p: float) -> float | Floats:
    """The p-quantile q of the range of k standard normals over S, where S² = χ²/df.

    Simultaneous intervals for all differences of k means of n observations have the half-width
    q s/√n. An array of `df` gives an array of q, at a cost that hardly grows with its length.
    """
    k, nu, p = checks.systems(k), checks.freedoms(df), checks.probability(p)
    if nu.ndim == 0:
        return _quantile(k, float(nu), p)
    return np.exp(_log_quantiles(k, p)(1 / nu)) if nu.size else np.empty(nu.shape)


def tukey_sf(q: ArrayLike, k: int, df: ArrayLike) -> Floats:
    """Upper tails of the studentized range of k means; `q` and `df` broadcast together."""
    statistic, nu = checks.broadcast("q", q, df)
    return _distribution(checks.systems(k)).tail(statistic / _ROOT_2, nu)[()]


@lru_cache(maxsize=4096)
def _quantile(k: int, df: float, p: float) -> float:
    return _ROOT_2 * _distribution(k).quantile(p, df)


@lru_cache(maxsize=64)
def _log_quantiles(k: int, p: float) -> Interpolant:
    """log q as a function of 1/df, in which it is smooth up to infinite df."""
    return Interpolant(
        lambda reciprocals: np.log([_quantile(k, 1 / x, p) for x in reciprocals]),
        _RECIPROCAL_DF_EDGES,
    )


@lru_cache(maxsize=256)
def _distribution(k: int) -> StudentizedMaximum:
    return StudentizedMaximum(partial(_log_tail, k=k), events=k * (k - 1), signed=False)


def _log_tail(w: Floats, k: int) -> Floats:
    """log P(range > r) at r = w√2: given the maximum z, some other value is below z − r.

    P = k ∫ φ(z) Φ(z)^(k−1) [1 − (1 − Φ(z − r)/Φ(z))^(k−1)] dz, with its mass near z = r/2.
    """
    step = 0.4 / math.sqrt(1 + 2 * math.log(k))
    r = _ROOT_2 * w[:, None]
    z = r / 2 + np.arange(-7, 8.5, step)
    below = special.ndtr(z)
    with np.errstate(divide="ignore"):
        some = -np.expm1((k - 1) * np.log1p(-np.minimum(special.ndtr(z - r) / below, 1)))
    scaled = np.exp((k - 1) * np.log(below) + (r * r / 4 - z * z) / 2) * some
    return np.log(k * step * scaled.sum(axis=1)) - w * w / 4 - LOG_ROOT_2PI
