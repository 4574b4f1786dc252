"""Checks of the arguments that procedures take. Each returns what it has checked."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simverdict.errors import InputError

Array = NDArray[Any]

# Between these, squares and their sums stay well inside the range of a double.
LARGEST = 1e100
SMALLEST = 1e-100


def numbers(values: ArrayLike, name: str = "the data", axes: int = 0) -> Array:
    """`values` as finite floats with at least `axes` axes, none of those empty."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, in rows of equal length") from None
    if array.ndim < axes or 0 in array.shape[array.ndim - axes :]:
        raise InputError(f"{name} must have {axes} non-empty axes, not the shape {array.shape}")
    if array.size:
        size = max(array.max(), -array.min())
        if not math.isfinite(size):
            raise InputError(f"found NaN or infinity in {name}: remove or replace those values")
        if size > LARGEST:
            raise InputError(f"found a magnitude above {LARGEST:g} in {name}: use a larger unit")
    return array


def blocks(data: ArrayLike) -> Array:
    """`data` as `(..., k, n)`, where column j holds replication j of every system."""
    array = numbers(data, axes=2)
    several(array.shape[-2])
    if array.shape[-1] < 2:
        raise InputError("a paired analysis needs at least 2 replications of every system")
    return array


def several(k: int) -> int:
    if k < 2:
        raise InputError(f"a comparison needs at least 2 systems, not {k}")
    return k


def probability(name: str, value: float) -> float:
    if not 0 < value < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {value}")
    return value


def confidence(alpha: float) -> float:
    return 1 - probability("alpha", alpha)


def positive(name: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise InputError(f"{name} must be positive and finite, not {value}")
    return value


def non_negative(name: str, values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=float)
    if not (np.isfinite(array) & (array >= 0)).all():
        raise InputError(f"{name} must be finite and not negative")
    return array


def one_of(name: str, value: str, *choices: str) -> str:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def direction(best: str) -> int:
    """The sign that makes larger better."""
    return 1 if one_of("best", best, "max", "min") == "max" else -1
