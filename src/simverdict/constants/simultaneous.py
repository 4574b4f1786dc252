"""The largest of several t statistics: Tukey's and Dunnett's distributions."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.constants import numerics, ranges
from simverdict.constants.numerics import Floats
from simverdict.errors import InputError

# Below the first edge P(M > w) is 1 in double precision, and well before the last it is 0.
_EDGES = (-9, -6, -4, -2, -1, 0, 1, 2, 3, 4, 5, 6, 8, 11, 14, 20, 30, 44)


class StudentizedMaximum:
    """M/S, where M is the largest of some correlated standard normals and S² = χ²/df.

    Parameters
    ----------
    log_tail
        log P(M > w) for an array of w.
    events
        How many variables M is the largest of; |Z| counts as two.
    signed
        Whether M can be negative.
    reach
        The largest w at which `log_tail` is accurate.
    """

    def __init__(
        self,
        log_tail: Callable[[Floats], Floats],
        events: int,
        signed: bool,
        reach: float = math.inf,
    ) -> None:
        self._events = events
        self._least = -math.inf if signed else 0.0
        self._log_ratio = numerics.Interpolant(
            lambda w: log_tail(w) + np.maximum(w, 0) ** 2 / 2,
            [edge for edge in _EDGES if self._least <= edge <= reach],
        )

    def tail(self, t: Floats, df: Floats) -> Floats:
        """P(M/S > t), with relative accuracy however small; `t` and `df` have one shape.

        Write P(M > w) = R(w) exp(−w²/2). By Bonferroni's inequality R varies only slowly, and
        the other factor merges with the density of S into the same density on another scale:

            P(M/S > t) = (1 + t²/df)^(−df/2) E R(t S / √(1 + t²/df)).

        So the rule that integrates over S is as good far in the tail as at the centre.
        """
        shape = t.shape
        t, df = t.ravel(), np.minimum(df, numerics.KNOWN_VARIANCE_DF).ravel()
        finite = np.clip(t, -1e306, 1e306)
        x = np.maximum(finite, 0) / np.sqrt(df)
        stretch = np.hypot(1, x)
        log_stretch = np.where(x < 1, np.log1p(np.minimum(x, 1) ** 2) / 2, np.log(stretch))
        tilted = finite / stretch
        mean = np.empty_like(t)
        for rows, scales, weights in numerics.scale_rules(
            df, self._events, 30 + math.log(self._events)
        ):
            mean[rows] = (np.exp(self._log_ratio(tilted[rows, None] * scales)) * weights).sum(1)
        tails = np.minimum(np.exp(np.log(mean) - df * log_stretch), 1)
        tails[t <= self._least] = 1
        tails[t == math.inf] = 0
        return tails.reshape(shape)

    def quantile(self, p: float, df: float) -> float:
        """The t with P(M/S ≤ t) = p, which lies between Student's and Bonferroni's."""
        alpha = 1 - p
        low, high = -special.stdtrit(df, [alpha, alpha / self._events])
        return numerics.invert_tail(
            lambda t: float(self.tail(np.array(t), np.array(df))),
            alpha,
            max(low, self._least),
            high,
        )


_ROOT_2 = math.sqrt(2)
_RECIPROCAL_DF_EDGES = (0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1)


@overload
def tukey(k: int, df: float, p: float) -> float: ...
@overload
def tukey(k: int, df: Floats, p: float) -> Floats: ...
def tukey(k: int, df: float | Floats, p: float) -> float | Floats:
    """Return the studentized range q of Tukey's (1953) intervals, whose half-width is q s/√n.

    Parameters
    ----------
    k, df, p
        The number of systems, the degrees of freedom of s (or an array), and the confidence level.

    Examples
    --------
    >>> print(f"{tukey(5, 20, 0.95):.3f}")
    4.232
    """
    k, nu, p = ranges.systems(k), ranges.freedoms(df), ranges.probability(p)
    if nu.ndim == 0:
        return _range_quantile(k, float(nu), p)
    return np.exp(_log_quantiles(k, p)(1 / nu)) if nu.size else np.empty(nu.shape)


def tukey_sf(q: ArrayLike, k: int, df: ArrayLike) -> Floats:
    """Return the upper tail of the studentized range, which is the p-value of Tukey's (1953) test.

    Parameters
    ----------
    q, k, df
        The statistic, the number of systems and the degrees of freedom. `q` and `df` may be arrays.

    Examples
    --------
    >>> print(f"{tukey_sf(4.232, 5, 20):.3f}")
    0.050
    """
    statistic, nu = ranges.broadcast("q", q, df)
    return _range_distribution(ranges.systems(k)).tail(statistic / _ROOT_2, nu)[()]


@lru_cache(maxsize=4096)
def _range_quantile(k: int, df: float, p: float) -> float:
    return _ROOT_2 * _range_distribution(k).quantile(p, df)


@lru_cache(maxsize=64)
def _log_quantiles(k: int, p: float) -> numerics.Interpolant:
    """log q as a function of 1/df, in which it is smooth up to infinite df."""
    return numerics.Interpolant(
        lambda reciprocals: np.log([_range_quantile(k, 1 / x, p) for x in reciprocals]),
        _RECIPROCAL_DF_EDGES,
    )


@lru_cache(maxsize=256)
def _range_distribution(k: int) -> StudentizedMaximum:
    return StudentizedMaximum(partial(_range_log_tail, k=k), events=k * (k - 1), signed=False)


def _range_log_tail(w: Floats, k: int) -> Floats:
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
    return np.log(k * step * scaled.sum(axis=1)) - w * w / 4 - numerics.LOG_ROOT_2PI


MAX_SIZE_RATIO = 1e9
_SIZES_AN_OCTAVE = 5

# Sizes, relative to the control's, each with the number of systems that it stands for.
Groups = tuple[tuple[float, float], ...]


def dunnett(k: int, df: float, p: float, sides: int = 2, sizes: ArrayLike | None = None) -> float:
    """Return the d of Dunnett's (1955) intervals, whose half-width is d s √(1/nᵢ + 1/n₀).

    Parameters
    ----------
    k, df, p
        The number of systems with the control, the degrees of freedom of s, and the level.
    sides, sizes
        1 or 2; and the k sample sizes, the control's first, if they are unequal.

    Examples
    --------
    >>> print(f"{dunnett(5, 20, 0.95):.3f}")
    2.651
    """
    return _quantile(*_design(k, sides, sizes), ranges.freedom(df), ranges.probability(p))


def dunnett_sf(
    t: ArrayLike, k: int, df: ArrayLike, sides: int = 2, sizes: ArrayLike | None = None
) -> Floats:
    """Return the p-value of Dunnett's (1955) test against a control.

    Parameters
    ----------
    t, k, df, sides, sizes
        `t` is the statistic; it and `df` may be arrays. The others are as for `dunnett`.

    Examples
    --------
    >>> print(f"{dunnett_sf(2.651, 5, 20):.3f}")
    0.050
    """
    return _distribution(*_design(k, sides, sizes)).tail(*ranges.broadcast("t", t, df))[()]


def _design(k: int, sides: int, sizes: ArrayLike | None) -> tuple[int, int, Groups]:
    k, sides = ranges.systems(k), ranges.whole("sides", sides, 1, 2)
    if sizes is None:
        return k, sides, ((1.0, k - 1),)
    n = ranges.numbers("sizes", sizes)
    if n.shape != (k,):
        raise InputError(f"sizes must list {k} sample sizes, the control's first, not {n.size}")
    if not (np.isfinite(n).all() and n.min() > 0):
        raise InputError("sizes must be positive and finite")
    if n.max() / MAX_SIZE_RATIO > n.min():
        raise InputError(f"sizes must be within a factor of {MAX_SIZE_RATIO:g} of each other")
    return k, sides, _groups(n[1:] / n[0])


def _groups(ratios: Floats) -> Groups:
    """Equal sizes as one group, and many similar sizes as a few that stand for them all.

    The integrand depends on the sizes through a sum of one smooth function of log size, so
    within a factor of two a short Gauss rule replaces the sum, however many terms it has.
    """
    octaves, counts = np.unique(np.log2(ratios), return_counts=True)
    bands = np.floor(octaves - octaves[0])
    groups: list[tuple[float, float]] = []
    for band in np.unique(bands):
        points, masses = octaves[bands == band], counts[bands == band].astype(float)
        if len(points) > _SIZES_AN_OCTAVE:
            points, masses = numerics.gauss_rule(points, masses, _SIZES_AN_OCTAVE)
        groups += zip(np.exp2(points).tolist(), masses.tolist(), strict=True)
    return tuple(groups)


@lru_cache(maxsize=4096)
def _quantile(k: int, sides: int, groups: Groups, df: float, p: float) -> float:
    d = _distribution(k, sides, groups).quantile(p, df)
    return d if abs(d) > 1e-11 else 0.0  # one side at p = 1/k: no sign from rounding error


@lru_cache(maxsize=1024)
def _distribution(k: int, sides: int, groups: Groups) -> StudentizedMaximum:
    ratios, counts = np.array(groups).T
    offsets = _graded_offsets(k, float(ratios.max()))
    log_tail = partial(_log_tail, sides=sides, ratios=ratios, counts=counts, offsets=offsets)
    return StudentizedMaximum(log_tail, events=sides * (k - 1), signed=sides == 1)


def _graded_offsets(k: int, largest_ratio: float) -> Floats:
    """Panel edges for z − w, finest near 0.

    A system with r times the control's sample makes the integrand rise within 1/√r of z = w,
    and many systems make the rise steeper still.
    """
    steepness = math.sqrt(2 + 2 * math.log(k))
    finest = min(1, largest_ratio**-0.5)
    edges = [0.0]
    while edges[-1] < 54:
        edges.append(edges[-1] + 3 / steepness * min(1, max(finest, edges[-1] / steepness)))
    return np.concatenate([np.negative(edges[:0:-1]), edges])


def _log_tail(w: Floats, sides: int, ratios: Floats, counts: Floats, offsets: Floats) -> Floats:
    """log P(max Z_i > w), or of max |Z_i|, where Z_i = λ_i z + √(1 − λ_i²) ε_i.

    Given the control's error z the comparisons are independent, with λ_i² = n_i/(n_i + n_0):
    P = ∫ φ(z) [1 − Π Φ((w − λ_i z)/√(1 − λ_i²))] dz. Comparison i has its mass near z = λ_i w.
    """
    slope, stretch = np.sqrt(ratios), np.sqrt(1 + ratios)
    loading, peak = slope / stretch, np.maximum(w, 0)[:, None]
    low = np.maximum(loading.min() * peak - 7.5, 0 if sides == 2 else -np.inf)
    edges = np.clip(w[:, None] + offsets, low, loading.max() * peak + 7.5)
    used = np.flatnonzero(np.diff(edges).any(axis=0))
    z, weights = (
        a.reshape(len(w), -1) for a in numerics.gauss_panels(edges[:, used[0] : used[-1] + 2])
    )

    limit = stretch[:, None, None] * w[:, None]
    shift = slope[:, None, None] * z
    margins = np.stack([shift - limit, -shift - limit][:sides])
    exceeds = np.minimum(special.ndtr(margins).sum(axis=0), 1)
    with np.errstate(divide="ignore"):
        log_any = np.log(-np.expm1((counts[:, None, None] * np.log1p(-exceeds)).sum(axis=0)))
    if w.max() > 20:
        # Where the product underflows, the events are so rare that their probabilities add.
        rare = log_any < -600
        logs = special.log_ndtr(margins[:, :, rare]) + np.log(counts)[:, None]
        log_any[rare] = np.logaddexp.reduce(np.concatenate(logs), axis=0)
    scaled = (np.exp(log_any + (peak * peak - z * z) / 2) * weights).sum(axis=1)
    return np.log(sides * scaled) - peak[:, 0] ** 2 / 2 - numerics.LOG_ROOT_2PI
