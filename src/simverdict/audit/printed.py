"""A number as a paper prints it, and how far the rounding of its inputs can move a formula."""

import itertools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

# How far off a value may be, as a share, if it is printed as "about", "at most" or "at least".
HEDGED = 0.10
_HEDGES = {
    "about": "about|approximately|roughly|nearly|almost|≈|~",
    "at most": "at most|less than|under|below|≤|<=|<",
    "at least": "at least|more than|over|above|≥|>=|>",
}
_DIGITS = r"[-+−–]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+−]?\d{1,2})?"


@dataclass(frozen=True)
class Number:
    """`reading` is "", "about", "at most" or "at least". A `unit` overrides the last digit's."""

    digits: str
    reading: str = ""
    unit: float | None = None

    @classmethod
    def read(cls, text: str) -> "Number | None":
        """The number in `2.16`, `about 1.5` or `< .001`; None for any other text."""
        for reading, words in {"": "", **_HEDGES}.items():
            if found := re.fullmatch(rf"(?:{words})\s*({_DIGITS})", text.strip(), re.I | re.A):
                return cls(re.sub("[−–]", "-", found[1]), reading)
        return None

    @property
    def value(self) -> float:
        return float(self.digits)

    @property
    def place(self) -> int:
        """The power of ten of the last printed digit."""
        return int(Decimal(self.digits).as_tuple().exponent)

    @property
    def half_unit(self) -> float:
        """How far a value can lie from the print and still round to it."""
        return (self.unit or 10.0**self.place) / 2

    def rounded(self, value: float) -> float:
        return round(value / (2 * self.half_unit)) * 2 * self.half_unit

    def like(self, value: float) -> str:
        """`value` with the print's decimals, and with at least four digits."""
        if value and not 1e-6 <= abs(value) < 1e15:
            return shown(value, 4)
        decimals = max(-self.place, 0)
        if value != round(value):
            decimals = max(decimals, 3 - math.floor(math.log10(abs(value))))
        return f"{value:z,.{decimals}f}".replace("-", "−")

    def one_mark_from(self, value: float) -> str | None:
        """The one lost or misread mark that would turn the print into `value`, if there is one."""
        ours, theirs = (f"{x:z.{max(-self.place, 0)}f}" for x in (self.rounded(value), self.value))
        if ours.lstrip("-") == theirs.lstrip("-"):
            return "the sign"
        if len(ours) == len(theirs) and sum(map(str.__ne__, ours, theirs)) == 1:
            return "one digit"
        if "." in theirs or "e" in self.digits.lower():
            lost = {f"{value:z.{1 - self.place}f}", ours}
        else:
            points = (f"{value:z.{decimals}f}" for decimals in range(1, len(theirs) + 1))
            if any(text.replace(".", "").lstrip("0") == theirs for text in points):
                return "the decimal point"
            lost = {ours}
        shorter = {text[:i] + text[i + 1 :] for text in lost for i in range(len(text))}
        return "one digit" if theirs in shorter else None


def in_words(value: Any) -> str:
    """A formula's value as a statement would print it."""
    if np.ndim(value):
        return ", ".join(map(in_words, value))
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return str(value) if isinstance(value, str) else shown(value)


def shown(value: float, digits: int = 7) -> str:
    """A computed number in a working, with no more digits than processors agree on."""
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    whole = 10 ** (digits - 1) <= abs(value) < 1e12
    return f"{value:z.0f}" if whole else f"{value:z.{digits}g}"


Point = Mapping[str, float]
# The formula's value with some inputs moved; with True, as if it rounded nothing.
Evaluate = Callable[[Point, bool], Any]

_ALL_CORNERS = 4  # with up to this many inputs, every corner of their box is tried
_SEARCHED, _SEARCH_STEPS, _BISECTIONS = 12, 60, 30
# A print further off than this many times the range found is not searched for.
_HOPELESS = 20


@dataclass(frozen=True)
class Span:
    """A value, and the least and most that rounding allows; for words, each that it allows.

    `leaps` says that the formula jumps over the printed value, as it does at a pole.
    """

    value: Any
    low: float = 0.0
    high: float = 0.0
    answers: frozenset[str] = frozenset()
    leaps: bool = False

    @classmethod
    def exactly(cls, value: Any) -> "Span":
        return cls(value, value, value) if isinstance(value, float) else cls(value)

    @classmethod
    def around(cls, number: Number, rough: bool = False) -> "Span":
        """Return what a printed number may stand for. A `rough` one is printed with "about"."""
        half = max(number.half_unit, HEDGED * abs(number.value) * rough)
        return cls(number.value, number.value - half, number.value + half)


class _Box:
    """The inputs' rounding intervals, and the values found at points in them."""

    def __init__(self, at: Evaluate, centre: Point, ends: Mapping[str, tuple[float, float]]):
        self.at, self.centre, self.ends = at, centre, ends
        self.found: list[tuple[Point, Any]] = []

    def visit(self, point: Point) -> Any:
        self.found.append((point, value := self.at(point, False)))
        return value

    def explore(self, numeric: bool) -> None:
        """Each input alone at either end; then all the corners, or the two most extreme."""
        ends = self.ends
        for name, both in ends.items():
            for end in both:
                self.visit({name: end})
        if 1 < len(ends) <= _ALL_CORNERS:
            for corner in itertools.product(*ends.values()):
                self.visit(dict(zip(ends, corner, strict=True)))
        elif len(ends) > 1 and numeric:
            rises = {
                n: self.at({n: ends[n][1]}, True) > self.at({n: ends[n][0]}, True) for n in ends
            }
            for up in (True, False):
                self.visit({name: both[int(rises[name] == up)] for name, both in ends.items()})

    def search(self, target: float) -> None:
        """Look inside the box, where a square or an absolute value has its extreme."""
        from scipy.optimize import minimize

        low, high = np.transpose(list(self.ends.values()))

        def miss(place: np.ndarray) -> float:
            point = dict(zip(self.ends, (low + place * (high - low)).tolist(), strict=True))
            return abs(self.visit(point) - target)

        start = np.full(len(low), 0.5)
        simplex = np.vstack([start, start + 0.3 * np.eye(len(low))])
        options = {"maxfev": _SEARCH_STEPS, "initial_simplex": simplex}
        minimize(miss, start, method="Nelder-Mead", bounds=[(0, 1)] * len(low), options=options)

    def passes_through(self, low: float, high: float) -> bool:
        """Whether values from `low` to `high` lie between the nearest found on either side."""
        below = max((pair for pair in self.found if pair[1] < low), key=lambda pair: pair[1])[0]
        above = min((pair for pair in self.found if pair[1] > high), key=lambda pair: pair[1])[0]
        below, above = {**self.centre, **below}, {**self.centre, **above}
        for _ in range(_BISECTIONS):
            middle = {name: (below[name] + above[name]) / 2 for name in below}
            if low <= (value := self.at(middle, False)) <= high:
                return True
            below, above = (middle, above) if value < low else (below, middle)
        return False


def span(at: Evaluate, inputs: Mapping[str, Span], aim: Number | None = None) -> Span:
    """A formula over its inputs' intervals. With a printed `aim`, it is sought among them."""
    loose = {name: (one.low, one.high) for name, one in inputs.items() if one.low < one.high}
    box = _Box(at, {name: inputs[name].value for name in loose}, loose)
    centre = box.visit({})
    box.explore(numeric := isinstance(centre, float))
    if not numeric:
        return Span(centre, answers=frozenset(in_words(value) for _, value in box.found))

    def extremes() -> tuple[float, float]:
        values = [float(value) for _, value in box.found]
        return min(values), max(values)

    low, high = extremes()
    if aim is None or not loose:
        return Span(float(centre), low, high)
    least, most = aim.value - aim.half_unit, aim.value + aim.half_unit
    if len(loose) <= _SEARCHED and 0 < max(least - high, low - most) < _HOPELESS * (high - low):
        box.search(aim.value)
        low, high = extremes()
    skipped = low < least and most < high and not any(least <= x <= most for _, x in box.found)
    return Span(float(centre), low, high, leaps=skipped and not box.passes_through(least, most))
