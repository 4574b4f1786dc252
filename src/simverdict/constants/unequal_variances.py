"""Two-stage selection and ranking where each system has its own unknown variance."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from simverdict.constants import checks
from simverdict.constants.chains import ordering, student_law
from simverdict.constants.quadrature import scale_rules
from simverdict.constants.roots import invert_tail


def rinott(k: int, n0: float, p: float) -> float:
    """The h of Rinott's (1978) rule N_i = (h S_i/δ)², after a first stage of n0 observations.

    With ν = n0 − 1 and independent χ² variables X and Y on ν degrees of freedom, h solves
    E_Y [E_X Φ(h / √(ν (1/X + 1/Y)))]^(k−1) = p.
    """
    k = checks.systems(k)
    return _rinott(k, checks.first_stage_freedom(n0), checks.better_than_chance(p, k))


def dudewicz_dalal(k: int, n0: float, p: float) -> float:
    """The h of Dudewicz and Dalal's (1975) selection of the best: ∫ F(t + h)^(k−1) dF(t) = p.

    F is Student's distribution on n0 − 1 degrees of freedom.
    """
    k = checks.systems(k)
    return _dudewicz_dalal(k, 1, checks.first_stage_freedom(n0), checks.better_than_chance(p, k))


def dudewicz_dalal_ranking(k: int, n0: float, p: float) -> float:
    """The h for a complete ranking: P(T_1 < T_2 + h < … < T_k + (k − 1) h) = p.

    The T are independent Student variables on n0 − 1 degrees of freedom.
    """
    k = checks.ranked_systems(k)
    p = checks.better_than_chance(p, math.factorial(k))
    return _dudewicz_dalal(k, k - 1, checks.first_stage_freedom(n0), p)


@lru_cache(maxsize=4096)
def _rinott(k: int, df: float, p: float) -> float:
    depth = 25 + math.log(k / (1 - p))
    _, best, best_weights = next(scale_rules(np.array([df]), k, depth))
    _, rival, rival_weights = next(scale_rules(np.array([df]), 1, depth))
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
    return invert_tail(wrong, alpha, max(low, 0), 2 * half_high)
