"""The few numerical idioms that the procedures share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.procedures.check import Array, positive


def quotient(top: ArrayLike, bottom: ArrayLike) -> Array:
    """top / bottom, where 0 / 0 is 0 (no effect, no evidence) and x / 0 is ±∞."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(np.equal(top, 0), 0.0, np.divide(top, bottom))[()]


def at(values: Array, position: ArrayLike) -> Array:
    """`(..., 1)`: the entry of `values` `(..., k)` at `position` `(...)`."""
    index = np.broadcast_to(position, values.shape[:-1])
    return np.take_along_axis(values, index[..., None], -1)


def each(function: Callable[[float], float], values: ArrayLike) -> Array:
    """A scalar function of an array, evaluated once for each distinct value."""
    return each_of(lambda distinct: np.array([function(float(x)) for x in distinct]), values)


def each_of(function: Callable[[Array], Array], values: ArrayLike) -> Array:
    """A dear elementwise function of an array, evaluated on its distinct values alone."""
    array = np.asarray(values, dtype=float)
    distinct, position = np.unique(array, return_inverse=True)
    return function(distinct)[position].reshape(array.shape)[()]


def critical_value(given: float | None, exact: Callable[[float], float], df: ArrayLike) -> Array:
    """The caller's own constant if there is one, otherwise the exact one at `df`."""
    return each(exact if given is None else lambda _: positive("critical", given), df)


def t_critical(df: ArrayLike, tail: ArrayLike) -> Array:
    """The value that Student's t exceeds with probability `tail`."""
    return -special.stdtrit(df, tail)
