"""The power of the one-way F-test, and the sample size that attains a given power."""

import math
from functools import lru_cache

from scipy import special

from simverdict.constants import ranges
from simverdict.constants.numerics import smallest_whole
from simverdict.errors import InputError

MAX_N = 10**12


def f_power(k: int, n: int, effect: float, alpha: float) -> float:
    """Return the power of the one-way F-test (Scheffé 1959, §2.8).

    Parameters
    ----------
    k, n, effect, alpha
        The number of systems, the observations of each, Σ(μⱼ − μ̄)²/σ², and the level.

    Examples
    --------
    >>> print(f"{f_power(5, 20, 0.5, 0.05):.3f}")
    0.691
    """
    k, effect, alpha = _test(k, effect, alpha)
    return 1 - _miss(k, ranges.whole("n, the sample size,", n, 2, MAX_N), effect, alpha)


def f_sample_size(k: int, effect: float, alpha: float, power: float) -> int:
    """Return the fewest observations of each system that give the F-test a power (Scheffé 1959).

    Parameters
    ----------
    k, effect, alpha, power
        The number of systems, Σ(μⱼ − μ̄)²/σ², the level, and the power that is wanted.

    Examples
    --------
    >>> f_sample_size(5, 0.5, 0.05, 0.9)
    32
    """
    return _sample_size(*_test(k, effect, alpha), ranges.probability(power, "power"))


def _test(k: int, effect: float, alpha: float) -> tuple[int, float, float]:
    effect, alpha = ranges.number("effect", effect), ranges.number("alpha", alpha)
    if effect < 0:
        raise InputError(f"effect is a sum of squares and must not be negative, not {effect}")
    if not 1e-12 <= alpha <= 0.999:
        raise InputError(f"alpha must be a probability from 1e-12 to 0.999, not {alpha}")
    return ranges.systems(k), effect, alpha


@lru_cache(maxsize=4096)
def _sample_size(k: int, effect: float, alpha: float, power: float) -> int:
    n = smallest_whole(lambda n: _miss(k, n, effect, alpha) <= 1 - power, 2, MAX_N)
    if n is None:
        raise InputError(
            f"an effect of {effect:g} needs over {MAX_N:g} observations: choose a larger one"
        )
    return n


def _miss(k: int, n: int, effect: float, alpha: float) -> float:
    """The probability that the test does not reject."""
    between, within = k - 1, float(k * (n - 1))
    critical = 1 / float(special.fdtri(within, between, alpha))
    noncentrality = n * effect
    # A miss needs the sum of squares between systems, or the bar that it must clear, to be on
    # the wrong side of a quarter of the noncentrality. SciPy's series fails far beyond that.
    low_sum = special.ndtr(-math.sqrt(noncentrality) / 2)
    high_bar = special.chdtrc(within, within * (noncentrality / 4) / (between * critical))
    if low_sum + high_bar < 1e-20:
        return 0.0
    miss = float(special.ncfdtr(between, within, noncentrality, critical))
    if math.isnan(miss):
        raise InputError(f"the power is out of reach at alpha = {alpha:g}: choose a larger alpha")
    return miss
