"""How skewed output is taken to be, and how much that lengthens one side of an interval.

The dangerous sample is the one that has not shown its tail. Its mean and its variance are both too
low, and it looks less skewed than it is. So the skewness that is allowed for, the `lean`, is more
than the sample's. It is 0 for most normal samples, which keep their textbook numbers.
The constants were fitted by simulation on lognormal and exponential output.
"""

import numpy as np
from numpy.typing import ArrayLike

from simverdict.procedures._numeric import Array, quotient

# A sample's skewness counts beyond this many standard errors, as in 0.3% of normal samples.
EVIDENT = 3.3
# Up to this size a sample is taken to show a third of its skewness, and a larger one to show more.
SMALL = 50
# Output of one sign is taken as lognormal if its coefficient of variation is above the first of
# these, and as no more skewed than one with the second.
VARIATION = (0.55, 1.5)
# The skewness that such a sample must show itself: usually, and if other systems have both signs.
AGREEING = (0.1, 0.7)
# The expansion in `stretched` is not followed beyond this many standard errors.
_FURTHEST = 4.0


def score(skewness: ArrayLike, n: ArrayLike) -> Array:
    """Return a skewness in units of its standard error for normal samples of `n`."""
    size = np.maximum(n, 3.0)
    return skewness / np.sqrt(6 * (size - 2) / ((size + 1) * (size + 3)))


def seen(skewness: ArrayLike, n: ArrayLike, scores: Array, evident: float = EVIDENT) -> Array:
    """Return the lean that a sample's skewness gives, if its score makes it evident."""
    understated = 1 + 2 * np.sqrt(np.minimum(SMALL / np.asarray(n), 1))
    return np.where(np.abs(scores) > evident, understated * skewness, 0.0)


def implied(data: Array, skewness: Array, least: float = AGREEING[0]) -> Array:
    """Return the lean of `(..., n)` samples that have one sign and an sd near their mean.

    Their `skewness` must agree, by pointing away from 0 by more than `least`. A large sample
    shows its skewness, so it must show more.
    """
    one_sign = (data.min(axis=-1) >= 0) | (data.max(axis=-1) <= 0)
    mean, sd = data.mean(axis=-1), data.std(axis=-1, ddof=data.shape[-1] > 1)
    variation = quotient(sd, np.abs(mean))
    # A small sample understates this too.
    taken = np.minimum(variation * (1 + 2 / data.shape[-1]), VARIATION[1])
    least = max(least, min(AGREEING[0] * (data.shape[-1] / 10) ** 0.5, 1))
    suspect = one_sign & (variation > VARIATION[0]) & (np.sign(mean) * skewness > least)
    return np.sign(mean) * (3 * taken + taken**3) * suspect


def larger(one: ArrayLike, other: ArrayLike) -> Array:
    """Return whichever lean is further from 0."""
    return np.where(np.abs(one) >= np.abs(other), one, other)


def stretched(t: ArrayLike, lean: ArrayLike, n: ArrayLike) -> Array:
    """Return the standard errors from a mean up to its upper limit, which are at least `t`.

    This is the first term of the Cornish–Fisher expansion of Student's t (Johnson 1978).
    """
    z = np.clip(t, 0.5, _FURTHEST)
    return t * (1 + np.maximum(lean, 0) / (6 * np.sqrt(n)) * (2 * z + 1 / z))


def of_differences(a: Array, b: Array, lean_a: Array, lean_b: Array) -> tuple[Array, Array]:
    """Return the variance and the lean `(..., p, q)` of each row of `a` minus each row of `b`.

    A difference takes on a system's own lean as far as that system's noise makes its variance.
    """
    n = a.shape[-1]
    a, b = (own - own.mean(axis=-1, keepdims=True) for own in (a, b))
    scale = np.maximum(*(abs(own).max(axis=(-2, -1), keepdims=True) for own in (a, b)))
    # Taking out what the rows share keeps the digits of their differences.
    shared = a[..., :1, :]
    shared, a, b = (quotient(own, scale) for own in (shared, a - shared, b - shared))

    def products(x: Array, y: Array) -> Array:
        return x @ y.swapaxes(-1, -2) / n

    def apart(x: Array, y: Array) -> Array:
        return x.mean(axis=-1)[..., :, None] - y.mean(axis=-1)[..., None, :]

    both, total = products(a, b), apart(a * a, -b * b)
    variance = np.maximum(total - 2 * both, 0)
    usable = variance > np.maximum(1e-8 * total, 1e-24)
    spread = np.where(usable, variance, 1)
    third = apart(a * a * a, b * b * b) - 3 * products(a * a, b) + 3 * products(a, b * b)
    skewness = third / (spread * np.sqrt(spread))
    with_a = (a * a).mean(axis=-1)[..., None] - both + apart(a * shared, b * shared)
    share = np.clip(with_a / spread, 0, 1)
    inherited = lean_a[..., :, None] * share**1.5 - lean_b[..., None, :] * (1 - share) ** 1.5
    lean = larger(seen(skewness, n, score(skewness, n)), inherited)
    return variance * scale**2 * n / (n - 1), lean * usable
