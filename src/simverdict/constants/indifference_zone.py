"""The constants for selecting and ranking means, and for ranking variances."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.constants import numerics, ranges
from simverdict.constants.chains import log_scale_law, normal_law, ordering, student_law
from simverdict.constants.numerics import Floats
from simverdict.constants.simultaneous import StudentizedMaximum
from simverdict.errors import InputError

_ROOT_2 = math.sqrt(2)


def bechhofer(k: int, p: float, top: int = 1, ordered: bool = False, df: float = math.inf) -> float:
    """Return the τ of Bechhofer's (1954) rule n = (τσ/δ)², which selects the best of k systems.

    Parameters
    ----------
    k, p
        The number of systems, and the probability P* of a correct selection.
    top, ordered
        How many systems to select, and whether in order. Each gap that counts is at least δ.
    df
        The degrees of freedom of an estimate that replaces σ.

    Examples
    --------
    >>> print(f"{bechhofer(4, 0.95):.3f}")
    2.916
    """
    k, top, ordered = _goal(k, top, ordered)
    outcomes = math.perm(k, top) if ordered else math.comb(k, top)
    return _quantile(k, top, ordered, ranges.freedom(df), ranges.better_than_chance(p, outcomes))


def bechhofer_probability(
    tau: ArrayLike, k: int, top: int = 1, ordered: bool = False, df: float = math.inf
) -> Floats:
    """Return the probability of a correct selection under Bechhofer's (1954) rule.

    Parameters
    ----------
    tau, k, top, ordered, df
        `tau` is δ√n/σ, or an array of such values. The others are as for `bechhofer`.

    Examples
    --------
    >>> print(f"{bechhofer_probability(2.916, 4):.3f}")
    0.950
    """
    lead, nu = ranges.broadcast("tau", tau, df)
    return 1 - _distribution(*_goal(k, top, ordered)).tail(lead / _ROOT_2, nu)[()]


def bds(k: int, df: float, p: float, top: int = 1, ordered: bool = False) -> float:
    """Return the h of Bechhofer, Dunnett and Sobel's (1954) two-stage rule N = 2 MSe (h/δ)².

    Parameters
    ----------
    k, df, p, top, ordered
        `df` belongs to the first stage's pooled variance MSe. The others are as for `bechhofer`.

    Examples
    --------
    >>> print(f"{bds(5, 245, 0.9):.3f}")
    1.845
    """
    return bechhofer(k, p, top, ordered, df) / _ROOT_2


def ranking(k: int, p: float, df: float = math.inf) -> float:
    """Return the δ√n/σ at which means that are δ apart are ranked correctly (Bechhofer 1954).

    Parameters
    ----------
    k, p, df
        The number of systems, the probability P*, and the degrees of freedom of any estimate of σ.

    Examples
    --------
    >>> print(f"{ranking(3, 0.95):.3f}")
    2.772
    """
    k = ranges.ranked_systems(k)
    return bechhofer(k, p, top=k - 1, ordered=True, df=df)


def ranking_probability(gaps: ArrayLike) -> float:
    """Return the probability that k normal sample means come in the true order (Bishop 1978).

    Parameters
    ----------
    gaps
        The k − 1 differences between neighbouring true means, in standard errors of one mean.

    Examples
    --------
    >>> print(f"{ranking_probability([2.0, 3.0]):.3f}")
    0.904
    """
    steps = ranges.numbers("gaps", gaps)
    if steps.ndim != 1:
        raise InputError("gaps must be one list: the k - 1 differences between neighbouring means")
    ranges.ranked_systems(len(steps) + 1)
    if (steps < 0).any():
        raise InputError("gaps must not be negative: sort the means before taking differences")
    return ordering(normal_law().for_chain(len(steps)), steps.tolist())[0]


def _goal(k: int, top: int, ordered: bool) -> tuple[int, int, bool]:
    """The checked goal, in the simplest form that has the same probability."""
    k = ranges.systems(k)
    if not isinstance(ordered, bool | np.bool_):
        raise InputError(f"ordered must be true or false, not {ordered!r}")
    if not ordered:
        top = ranges.whole("top, the number of systems to select,", top, 1, k - 1)
        return k, min(top, k - top), False
    top = ranges.whole("top, the number of systems to order,", top, 1, min(k, ranges.MAX_RANKED))
    top = min(top, k - 1)  # the last place follows from the others
    return k, top, top > 1


@lru_cache(maxsize=4096)
def _quantile(k: int, top: int, ordered: bool, df: float, p: float) -> float:
    return _ROOT_2 * _distribution(k, top, ordered).quantile(p, df)


@lru_cache(maxsize=256)
def _distribution(k: int, top: int, ordered: bool) -> StudentizedMaximum:
    """The largest standardised error among the differences that must keep their sign."""
    if ordered:
        log_tail = partial(_log_misordered, k=k, top=top)
        return StudentizedMaximum(log_tail, events=k - 1, signed=True, reach=14)
    log_tail = partial(_log_misselected, k=k, top=top)
    return StudentizedMaximum(log_tail, events=top * (k - top), signed=True, reach=14)


def _log_misselected(w: Floats, k: int, top: int) -> Floats:
    """log P(one of the rest beats the worst of the top), which leads by τ = w√2.

    P = t ∫ φ(z) Φ(z)^(t−1) [1 − Φ(τ − z)^(k−t)] dz (Bechhofer 1954), with t = top.
    """
    step = 0.25 / math.sqrt(1 + 2 * math.log(k))
    z = np.arange(-8, 17, step)
    worst = np.exp((top - 1) * special.log_ndtr(z) - z * z / 2 - numerics.LOG_ROOT_2PI)
    beaten = -np.expm1((k - top) * special.log_ndtr(_ROOT_2 * w[:, None] - z))
    return np.log(top * step * (worst * beaten).sum(axis=1))


def _log_misordered(w: Floats, k: int, top: int) -> Floats:
    return np.log([ordering(normal_law(), [_ROOT_2 * x] * top, k - top)[1] for x in w])


def rinott(k: int, n0: float, p: float) -> float:
    """Return the h of Rinott's (1978) two-stage rule Nᵢ = (h Sᵢ/δ)².

    Parameters
    ----------
    k, n0, p
        The number of systems, the size of the first stage, and the probability P*.

    Examples
    --------
    >>> print(f"{rinott(4, 20, 0.9):.3f}")
    2.720
    """
    k = ranges.systems(k)
    return _rinott(k, ranges.first_stage_freedom(n0), ranges.better_than_chance(p, k))


def dudewicz_dalal(k: int, n0: float, p: float) -> float:
    """Return the h of Dudewicz and Dalal's (1975) two-stage selection of the best.

    Parameters
    ----------
    k, n0, p
        The number of systems, the size of the first stage, and the probability P*.

    Examples
    --------
    >>> print(f"{dudewicz_dalal(4, 20, 0.9):.3f}")
    2.583
    """
    k = ranges.systems(k)
    return _dudewicz_dalal(k, 1, ranges.first_stage_freedom(n0), ranges.better_than_chance(p, k))


def dudewicz_dalal_ranking(k: int, n0: float, p: float) -> float:
    """Return the h for ranking all the means by Dudewicz and Dalal's procedure (Bishop 1978).

    Parameters
    ----------
    k, n0, p
        The number of systems, the size of the first stage, and the probability P*.

    Examples
    --------
    >>> print(f"{dudewicz_dalal_ranking(4, 20, 0.9):.3f}")
    2.739
    """
    k = ranges.ranked_systems(k)
    p = ranges.better_than_chance(p, math.factorial(k))
    return _dudewicz_dalal(k, k - 1, ranges.first_stage_freedom(n0), p)


@lru_cache(maxsize=4096)
def _rinott(k: int, df: float, p: float) -> float:
    depth = 25 + math.log(k / (1 - p))
    _, best, best_weights = next(numerics.scale_rules(np.array([df]), k, depth))
    _, rival, rival_weights = next(numerics.scale_rules(np.array([df]), 1, depth))
    precision = 1 / np.hypot(1 / best.T, 1 / rival)

    def wrong(h: float) -> float:
        loses = (special.ndtr(-h * precision) * rival_weights).sum(axis=1)
        return float((-np.expm1((k - 1) * np.log1p(-loses)) * best_weights).sum())

    return _solve(wrong, k, df, p)


@lru_cache(maxsize=4096)
def _dudewicz_dalal(k: int, top: int, df: float, p: float) -> float:
    return _solve(lambda h: ordering(student_law(df, h), [h] * top, k - top)[1], k, df, p)


def _solve(wrong: Callable[[float], float], k: int, df: float, p: float) -> float:
    """The h with wrong(h) = 1 − p, where an error needs one of k − 1 events T + T′ > h."""
    alpha = 1 - p
    low, half_high = -special.stdtrit(df, [alpha, alpha / (2 * (k - 1))])
    return numerics.invert_tail(wrong, alpha, max(low, 0), 2 * half_high)


MAX_DF = 10**12


def variance_ranking_probability(k: int, ratio: float, df: float) -> float:
    """Return the least probability of ranking normal variances correctly (Bishop 1978, III.B).

    Parameters
    ----------
    k, ratio, df
        The number of systems, the least ratio of neighbouring variances, and n − 1.

    Examples
    --------
    >>> print(f"{variance_ranking_probability(3, 2.0, 30):.3f}")
    0.938
    """
    k, ratio, df = ranges.ranked_systems(k), ranges.number("ratio", ratio), ranges.freedom(df)
    if ratio < 1:
        raise InputError(f"ratio, a variance over the next smaller, must be at least 1: {ratio}")
    if df == math.inf and ratio > 1:
        return 1.0
    if df > MAX_DF:
        raise InputError(f"df must be at most {MAX_DF:g}, or inf with a ratio above 1, not {df:g}")
    return _ordering(k, ratio, df)[0]


def variance_ranking_df(k: int, ratio: float, p: float) -> int:
    """Return the least n − 1 that ranks normal variances correctly (Bishop 1978, III.B).

    Parameters
    ----------
    k, ratio, p
        The number of systems, the least ratio of neighbouring variances, and the probability P*.

    Examples
    --------
    >>> variance_ranking_df(3, 2.0, 0.9)
    24
    """
    k, ratio, p = ranges.ranked_systems(k), ranges.number("ratio", ratio), ranges.probability(p)
    if ratio <= 1:
        raise InputError(f"ratio, a variance over the next smaller, must exceed 1, not {ratio}")
    df = numerics.smallest_whole(lambda df: _ordering(k, ratio, df)[1] <= 1 - p, 1, MAX_DF)
    if df is None:
        raise InputError(f"a ratio of {ratio} needs over {MAX_DF:g} observations: raise the ratio")
    return df


@lru_cache(maxsize=4096)
def _ordering(k: int, ratio: float, df: float) -> tuple[float, float]:
    return ordering(log_scale_law(df).for_chain(k - 1), [math.log(ratio) / 2] * (k - 1))
