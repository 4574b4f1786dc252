"""Self-contained pages from Jinja templates, and how numbers are written on them."""

import math
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from simverdict import __version__
from simverdict.words import listed

MISSING = "–"


def number(value: float | None, digits: int = 4) -> str:
    """`value` to at least `digits` significant digits, never rounded left of the point."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    decimals = 0 if isinstance(value, int) else digits - 1 - math.floor(math.log10(abs(value)))
    return fixed(value, max(decimals, 0))


def fixed(value: float | None, decimals: int = 0) -> str:
    """`value` with thousands separators and this many decimals."""
    if value is None or not math.isfinite(value):
        return number(value)
    return f"{value:z,.{decimals}f}".replace("-", "−")


def percent(share: float, decimals: int | None = None) -> str:
    """A share as a percentage; by default with just the decimals that it has."""
    return f"{100 * share:.6g}%" if decimals is None else f"{fixed(100 * share, decimals)}%"


@cache
def environment() -> Environment:
    env = Environment(
        loader=PackageLoader("simverdict.report"),
        autoescape=lambda name: not (name or "").endswith(".md.j2"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    env.filters.update(number=number, fixed=fixed, percent=percent, listed=listed)
    env.globals["version"] = __version__
    return env


def render(template: str, /, **context: Any) -> str:
    """The text of a template in `templates/`. Everything put into HTML is escaped."""
    return environment().get_template(template).render(context)
