"""Root finding for falling tail probabilities, without the start-up cost of scipy.optimize."""

import math
from collections.abc import Callable

from simverdict.errors import InputError


def invert_tail(tail: Callable[[float], float], alpha: float, low: float, high: float) -> float:
    """The x between `low` and `high` at which the falling function `tail` equals `alpha`.

    This is regula falsi with the weights of Anderson and Björck (1973), on the log-odds of the
    tail against asinh x, where both normal and Cauchy tails are close to straight lines.
    """

    def log_odds(probability: float) -> float:
        inside = min(max(probability, 1e-300), 1 - 1e-15)
        return math.log(inside) - math.log1p(-inside)

    def excess(y: float) -> float:
        return log_odds(tail(math.sinh(y))) - log_odds(alpha)

    # The margin keeps the root inside when a bound is attained, as it is for two systems.
    a, b = math.asinh(low) - 1e-4, math.asinh(high) + 1e-4
    fa, fb = excess(a), excess(b)
    if fa > 0 > fb:
        for _ in range(200):
            c = b - fb * (b - a) / (fb - fa)
            fc = excess(c)
            if abs(fc) < 1e-12 or abs(c - a) < 1e-13:
                return math.sinh(c)
            if fc * fb < 0:
                a, fa = b, fb
            else:
                fa *= 1 - fc / fb if abs(fc) < abs(fb) else 0.5
            b, fb = c, fc
    raise InputError("the search for the constant does not converge for these arguments")


def smallest_whole(suffices: Callable[[int], bool], low: int, high: int) -> int | None:
    """The first whole number from `low` to `high` that suffices, or None if none does."""
    fails, works = low - 1, low
    while not suffices(works):
        if works == high:
            return None
        fails, works = works, min(2 * works, high)
    while works - fails > 1:
        middle = (fails + works) // 2
        if suffices(middle):
            works = middle
        else:
            fails = middle
    return works
