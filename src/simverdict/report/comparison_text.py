"""A comparison as plain text for a terminal, and its tables as CSV."""

import csv
import textwrap
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from simverdict.comparison import Findings
from simverdict.files import atomic, spreadsheet_text
from simverdict.report.comparison_wording import PAIR_TABLES, Section, Wording
from simverdict.report.page import MISSING

WIDTH = 100
MOST_PAIRS = 45
_ASCII = str.maketrans({"−": "-", "∞": "inf", MISSING: "-"})


def text(findings: Findings) -> str:
    wording = Wording(findings)
    blocks = ["\n".join(map(_wrap, wording.answer()))]
    if warnings := wording.warnings():
        blocks.append("\n".join(_wrap(f"Warning: {warning}", "  ") for warning in warnings))
    blocks.append("\n".join(_wrap(line, "  ") for line in wording.reading()))
    blocks += ["\n".join(_section(section)) for section in wording.sections()]
    return "\n\n".join(blocks)


def _wrap(paragraph: str, indent: str = "") -> str:
    return textwrap.fill(
        paragraph, WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )


def _cells(text: str) -> int:
    """The columns that `text` takes in a terminal."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.category(c) in ("Mn", "Cf") for c in text)


def _section(section: Section) -> Iterator[str]:
    yield section.title
    if section.explanation:
        yield _wrap(section.explanation)
    if section.key in PAIR_TABLES and len(section.rows) > MOST_PAIRS:
        yield "Too many to print; --json, --export and --report have them all."
        return
    left = [i == 0 or name in section.words for i, name in enumerate(section.header)]
    rows = [
        [
            cell if is_left else cell.translate(_ASCII)
            for cell, is_left in zip(row, left, strict=True)
        ]
        for row in [section.header, *section.rows]
    ]
    widths = [max(map(_cells, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = (" " * (width - _cells(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (c + g if is_left else g + c for c, g, is_left in zip(row, gaps, left, strict=True))
        yield ("  " + "  ".join(cells)).rstrip()


def frames(findings: Findings) -> dict[str, pd.DataFrame]:
    """Every table, and the F-tests as one more."""
    tests = [{"test": name, **test} for name, test in findings.tests.items() if "F" in test]
    return findings.tables | {"tests": pd.DataFrame(tests)}


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write `table` at full precision, with no label that a spreadsheet would run as a formula."""
    safe = table.map(lambda cell: spreadsheet_text(cell) if isinstance(cell, str) else cell)
    with atomic(path) as partial:
        # The byte-order mark is how Excel knows UTF-8.
        safe.to_csv(
            partial,
            index=False,
            encoding="utf-8-sig",
            lineterminator="\n",
            quoting=csv.QUOTE_NONNUMERIC,
        )
