"""The test for output that is constant."""

import numpy as np
from numpy.typing import ArrayLike

from simverdict.results import Floats

_ROUNDING, _OF_DELTA = 64 * np.finfo(float).eps, 1e-10


def is_constant(sd: ArrayLike, size: ArrayLike, delta: float = 0.0) -> Floats:
    """Whether numbers of this size vary by no more than rounding error.

    Rounding error around zero has no size of its own, so it is judged against `delta`, the
    smallest difference that matters.
    """
    return np.less_equal(sd, np.maximum(_ROUNDING * np.abs(size), _OF_DELTA * delta))


def varies(values: Floats, delta: float = 0.0) -> bool:
    """Apply the same test to one sample, and return True if it is not constant."""
    return not is_constant(values.std(), values.mean(), delta)


def lent_variance(variance: Floats, constant: Floats, doubted: Floats) -> Floats:
    """Return, for each `doubted` system of `(..., k)`, the largest variance of those that vary."""
    return np.where(constant, 0, variance).max(axis=-1, keepdims=True) * doubted
