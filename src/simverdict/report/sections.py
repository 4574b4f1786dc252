"""A table and its plot as data, which a terminal, a notebook and a page all show."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from simverdict.report.wording.records import Record, Rows

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY, INK = "#0072b2", "#d55e00", "#009e73", "#8a929b", "#1d2329"
COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", "#e69f00", INK)
MOST_PANELS = 4
# A plot has at most this many rows, and a table of pairs is printed or plotted only up to it.
MOST_ROWS = 45
# A page lists at most this many rows of a table that grows with the systems.
MOST_LISTED = 200
# By header: the key of a row, and how its value is written.
Columns = dict[str, tuple[str, Callable[[Any], str]]]


@dataclass(frozen=True)
class Plot:
    """One interval a name, first on top; grey unless `marked`. `boxes` are thicker, inner ones."""

    names: Sequence[str]
    centre: Sequence[float]
    lower: Sequence[float]
    upper: Sequence[float]
    marked: Sequence[bool]
    xlabel: str
    reference: float | None = None
    boxes: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True)
class Curve:
    """With `lower` and `upper`, it has a band. With a `name`, it is in the legend."""

    x: Sequence[float]
    y: Sequence[float]
    name: str = ""
    colour: str = BLUE
    lower: Sequence[float] = ()
    upper: Sequence[float] = ()


@dataclass(frozen=True)
class Dot:
    """A point, with the limits of x `across` it and those of y `along` it."""

    x: float
    y: float
    colour: str = BLUE
    name: str = ""
    across: Sequence[float] = ()
    along: Sequence[float] = ()


@dataclass(frozen=True)
class Chart:
    """One panel. `levels` name x = 0, 1, …. Rules are dashed lines; those at an x have a colour."""

    xlabel: str
    ylabel: str
    curves: Sequence[Curve] = ()
    dots: Sequence[Dot] = ()
    xrules: Sequence[tuple[float, str]] = ()
    yrules: Sequence[float] = ()
    levels: Sequence[str] = ()
    log_x: bool = False


def ends(*limits: float | None) -> list[float]:
    """Limits that can be drawn: all of them, or none."""
    known = [limit for limit in limits if limit is not None and math.isfinite(limit)]
    return known if len(known) == len(limits) else []


@dataclass(frozen=True)
class Picture:
    """Intervals by name, or panels of curves and points. `caption` explains it."""

    what: Plot | Sequence[Chart]
    caption: str


@dataclass(frozen=True)
class Section:
    """Rows, the best systems first, and how to write them.

    Attributes
    ----------
    columns
        Those written by `str` are text, and are set left. A key that a row lacks is left blank.
    marked
        Whether a row stands out.
    shown
        False for what is shown only on request, as when its assumptions failed.
    printed
        False for what a page shows, but a terminal only on request.
    """

    key: str
    title: str
    explanation: str
    columns: Columns
    rows: Rows
    marked: Callable[[Record], bool] = field(default=lambda row: False)
    picture: Picture | None = None
    shown: bool = True
    printed: bool = True

    @property
    def listed(self) -> Rows:
        """The rows that a page holds. Pairs have a limit of their own, on the systems."""
        return self.rows if "b" in self.columns else self.rows[:MOST_LISTED]

    @property
    def text_columns(self) -> list[str]:
        return [header for header, (_, write) in self.columns.items() if write is str]

    def cells(self, row: Record) -> list[str]:
        return [write(row[key]) if key in row else "" for key, write in self.columns.values()]


def yes(value: bool) -> str:
    return "yes" if value else "no"


def intervals(
    rows: Rows,
    keys: tuple[str, str, str, str],
    marked: Callable[[Record], bool],
    xlabel: str,
    caption: str,
    **more: Any,
) -> Picture:
    """A plot of the first rows' name, centre, lower and upper `keys`. It says what it omits."""
    first, (name, centre, *ends) = rows[:MOST_ROWS], keys
    if len(first) < len(rows):
        caption += f" The best {len(first)} of {len(rows):,} are drawn."
    # One value has no interval: its limits are None or NaN.
    lower, upper = (
        [
            row[end] if row[end] is not None and row[end] == row[end] else row[centre]
            for row in first
        ]
        for end in ends
    )
    names, centres = [row[name] for row in first], [row[centre] for row in first]
    marks = [marked(row) for row in first]
    return Picture(Plot(names, centres, lower, upper, marks, xlabel, **more), caption)
