"""The numbers in a cell of a printed table, such as `$2,918.64`, `0.27 (0.01)` or `4.8–5.6*`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from simverdict.errors import InputError

_PLAIN = str.maketrans("−–⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺‹›", "--0123456789-+<>")
_DASH = "[-−\u2010-\u2015\ufe63\uff0d]"
MARKS = {"point": ".", "comma": ","}


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    return re.compile(
        r"(?P<hedge>(?:[<>]=?|[≤≥≈~‹›]) ?)?"
        # The dashes in 4.8-5.6 and 4.8+-0.2 are no signs. Only an opening sign may stand apart.
        rf"(?P<sign>(?:^|(?<=[\[(;])|(?<=[;,] )){_DASH} |(?<![\d%)/.+])(?<!\d-){_DASH})?"
        r"(?P<currency>[$€£¥])?"
        r"(?:10(?=[\^⁻²³⁴⁵⁶⁷⁸⁹])\^?(?P<bare>[-−–⁻]?(?:\d{1,2}|[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,2}))|"
        rf"(?P<digits>(?:[1-9]\d{{0,2}}(?:(?P<gap>[{group} '’])\d{{3}}(?!\d))+|\d+)(?:[{mark}]\d+)?"
        rf"|(?<!\w)[{mark}]\d+)"
        r"(?:(?:[eE]| ?[×x·] ?10\^?)(?P<power>[-−–+⁻⁺]?(?:\d{1,2}|[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,2})))?)",
        re.ASCII,
    )


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True)
class Printed:
    """One number in a cell.

    Attributes
    ----------
    text, published
        As it is printed, and as a claim gives it.
    style
        What is needed to write another number in the same way.
    """

    text: str
    published: str
    style: dict[str, str]


def parts(cell: str, mark: str) -> list[str | Printed]:
    """Split a cell into its numbers and the text around them."""
    found: list[str | Printed] = []
    done = 0
    for own in _NUMBER[mark].finditer(cell):
        digits = (own["digits"] or "1").replace(own["gap"] or "_", "").replace(mark, ".")
        power = f"e{own['power'] or own['bare']}" if own["power"] or own["bare"] else ""
        published = f"{own['hedge'] or ''}{'-' * bool(own['sign'])}{digits}{power}"
        published = published.translate(_PLAIN)
        style = {"mark": mark, "gap": own["gap"] or "", "currency": own["currency"] or ""}
        found += [cell[done : own.start()], Printed(own[0], published, style)]
        done = own.end()
    return [part for part in (*found, cell[done:]) if part]


def decimal_mark(cells: Iterable[str]) -> str:
    """Return the decimal mark of a table. A mark before three digits could separate thousands."""
    text = "\n".join(cells)
    certain = r"(?<![\d.,])0{0}\d|\d{0}(?:\d{{1,2}}|\d{{4,}})(?![\d.,])|\d{{4}}{0}\d"
    point, comma = (bool(re.search(certain.format(re.escape(mark)), text)) for mark in ".,")
    if comma and not point:
        return ","
    unclear = re.search(r"(?<![\d,])\d+,\d{3}(?![\d,])", text)
    if unclear and not point and not re.search(r"\d,\d{3},\d{3}", text):
        raise InputError(
            f"{unclear[0]} could have a decimal comma or a thousands separator; give "
            "decimal: comma if it has the first, and decimal: point if the second"
        )
    return "."
