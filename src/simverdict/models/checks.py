"""Checks of model parameters. Every message starts with the key at fault and a colon."""

import re
import reprlib
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from numbers import Real
from typing import Any

from simverdict.errors import InputError

# Far beyond any real quantity, and far enough from overflow that products of a few stay finite.
SMALLEST, LARGEST = 1e-30, 1e30
MAX_PARTS = 1_000

# YAML 1.1 reads 3e-4 and 1.5e3 as text.
_EXPONENT_FORM = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+")


def refusal(key: str, expected: str, value: object) -> InputError:
    return InputError(f"{key}: must be {expected}, not {reprlib.repr(value)}")


def suggestion(word: object, known: Collection[str]) -> str:
    near = get_close_matches(str(word).lower(), known, n=1)
    return f"did you mean {near[0]}?" if near else f"choose from {', '.join(known)}"


def keys(given: Any, required: Sequence[str], optional: Sequence[str] = (), at: str = "") -> None:
    """Refuse unknown and missing keys. `at` is the key that holds a nested mapping."""
    if not isinstance(given, Mapping):
        raise refusal(at or "parameters", f"a mapping with {', '.join(required)}", given)
    prefix = f"{at}." if at else ""
    known = [*required, *optional]
    for key in given:
        if key not in known:
            raise InputError(f"{prefix}{key}: unknown parameter; {suggestion(key, known)}")
    for key in required:
        if key not in given:
            raise InputError(f"{prefix}{key}: missing; give {', '.join(required)}")


def number(key: str, value: Any, low: float = -LARGEST, high: float = LARGEST) -> float:
    if isinstance(value, str) and _EXPONENT_FORM.fullmatch(value):
        value = float(value)
    given: Any = value
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise refusal(key, "a number", given)
    if given < low:
        raise refusal(key, "positive" if given <= 0 < low else f"at least {low:,.15g}", given)
    if given > high:
        raise refusal(key, f"at most {high:,.15g}", given)
    return float(given)


def positive(key: str, value: Any, high: float = LARGEST) -> float:
    return number(key, value, SMALLEST, high)


def count(key: str, value: Any, low: int, high: int) -> int:
    checked = number(key, value, low, high)
    if not checked.is_integer():
        raise refusal(key, "a whole number", value)
    return int(checked)


def choice(key: str, value: Any, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"{key}: {reprlib.repr(value)} is unknown; {suggestion(value, known)}")
    return value


def items(key: str, value: Any, most: int) -> list[tuple[str, Any]]:
    """The entries of a list, each with its own key, such as ``service[0]``."""
    if not isinstance(value, list | tuple) or not value:
        raise refusal(key, "a list with at least one entry", value)
    if len(value) > most:
        raise InputError(f"{key}: has {len(value):,} entries; the limit is {most:,}")
    return [(f"{key}[{index}]", item) for index, item in enumerate(value)]


def parts(key: str, value: Any, of: str, total: int) -> int:
    """The number of equal parts into which `total`, the value of the key `of`, is cut."""
    checked = count(key, value, 1, MAX_PARTS)
    if total % checked:
        raise InputError(f"{key}: {checked:,} does not divide {of} ({total:,}) into equal parts")
    return checked
