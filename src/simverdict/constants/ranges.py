"""The ranges over which the constants are verified, and the refusal of anything else."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from simverdict.constants.numerics import Floats
from simverdict.errors import InputError

MAX_SYSTEMS = 100_000
MAX_RANKED = 100
MIN_P = 0.001
MAX_P = 1 - 1e-12


def number(name: str, value: object) -> float:
    """`value` as a float, which may be infinite but not NaN."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be one number, not {type(value).__name__}")
    try:
        result = float(value)
    except OverflowError:
        raise InputError(f"{name} is too large for a floating-point number") from None
    if math.isnan(result):
        raise InputError(f"{name} must be a number, not NaN")
    return result


def numbers(name: str, values: ArrayLike) -> Floats:
    """`values` as an array of floats, which may be infinite but not NaN."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be a number or a rectangular array of numbers") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a number or an array of numbers")
    if np.isnan(array).any():
        raise InputError(f"{name} must not be NaN")
    return array.astype(float, copy=False)


def whole(name: str, value: object, low: int, high: int) -> int:
    result = number(name, value)
    if not (result.is_integer() and low <= result <= high):
        raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value}")
    return int(result)


def systems(k: object) -> int:
    return whole("k, the number of systems,", k, 2, MAX_SYSTEMS)


def ranked_systems(k: object) -> int:
    return whole("k, the number of systems to rank completely,", k, 2, MAX_RANKED)


def freedom(df: object) -> float:
    return float(freedoms(number("df", df)))


def freedoms(df: ArrayLike) -> Floats:
    array = numbers("df", df)
    if (array < 1).any():
        raise InputError(f"df, the degrees of freedom, must be at least 1, not {array.min():g}")
    return array


def first_stage_freedom(n0: object) -> float:
    """The degrees of freedom, n0 − 1, of a variance from a first stage of n0 observations."""
    size = number("n0", n0)
    if size < 2:
        raise InputError(f"n0, the first-stage sample size, must be at least 2, not {n0}")
    return size - 1


def probability(p: object, name: str = "p") -> float:
    result = number(name, p)
    if not MIN_P <= result <= MAX_P:
        raise InputError(f"{name} must be a probability from {MIN_P} to 1 - 1e-12, not {p}")
    return result


def better_than_chance(p: object, outcomes: int) -> float:
    """A probability of a correct decision that a guess among `outcomes` does not reach."""
    result = probability(p)
    if result <= 1 / outcomes:
        raise InputError(
            f"p must exceed 1/{outcomes}, which a guess achieves without any data, not {p}"
        )
    return result


def broadcast(name: str, values: ArrayLike, df: ArrayLike) -> tuple[Floats, ...]:
    """A statistic and its degrees of freedom as arrays of one shape."""
    statistic, nu = numbers(name, values), freedoms(df)
    try:
        return np.broadcast_arrays(statistic, nu)
    except ValueError:
        raise InputError(
            f"{name} has shape {statistic.shape} and df {nu.shape}: give one df, or one a value"
        ) from None
