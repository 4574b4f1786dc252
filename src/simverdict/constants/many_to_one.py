"""Dunnett's distribution: the largest of the t statistics that compare systems with a control."""

import math
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.constants import checks
from simverdict.constants.quadrature import LOG_ROOT_2PI, Floats, gauss_panels, gauss_rule
from simverdict.constants.studentized import StudentizedMaximum
from simverdict.errors import InputError

MAX_SIZE_RATIO = 1e9
_SIZES_AN_OCTAVE = 5

# Sizes, relative to the control's, each with the number of systems that it stands for.
Groups = tuple[tuple[float, float], ...]


def dunnett(k: int, df: float, p: float, sides: int = 2, sizes: ArrayLike | None = None) -> float:
    """The p-quantile d of max T (one side) or max |T| (two) over k − 1 comparisons.

    The allowance for system i against the control is d s √(1/n_i + 1/n_0) (Dunnett 1955).

    Parameters
    ----------
    k
        The number of systems, the control included.
    sizes
        The k sample sizes, the control's first; equal if not given. Only their ratios matter.
    """
    return _quantile(*_design(k, sides, sizes), checks.freedom(df), checks.probability(p))


def dunnett_sf(
    t: ArrayLike, k: int, df: ArrayLike, sides: int = 2, sizes: ArrayLike | None = None
) -> Floats:
    """Upper tails of max T or max |T| (see `dunnett`); `t` and `df` broadcast together."""
    return _distribution(*_design(k, sides, sizes)).tail(*checks.broadcast("t", t, df))[()]


def _design(k: int, sides: int, sizes: ArrayLike | None) -> tuple[int, int, Groups]:
    k, sides = checks.systems(k), checks.whole("sides", sides, 1, 2)
    if sizes is None:
        return k, sides, ((1.0, k - 1),)
    n = checks.numbers("sizes", sizes)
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
            points, masses = gauss_rule(points, masses, _SIZES_AN_OCTAVE)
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
    z, weights = (a.reshape(len(w), -1) for a in gauss_panels(edges[:, used[0] : used[-1] + 2]))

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
    return np.log(sides * scaled) - peak[:, 0] ** 2 / 2 - LOG_ROOT_2PI
