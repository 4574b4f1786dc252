"""A published table and the regenerated one, cell for cell in the paper's layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from simverdict.report import audit_wording
from simverdict.report.audit_data import PaperFindings, Row
from simverdict.words import MISSING, fixed, listed, number

Part = Mapping[str, Any]
_NARROW = 56  # characters
_UNCHECKED = ("unverifiable", "calibrated")


@dataclass(frozen=True)
class Piece:
    """Part of a cell: its text on either side, and the id of the claim that it makes, if any."""

    published: str
    regenerated: str
    claim: str = ""


@dataclass(frozen=True)
class Cell:
    """A cell of both tables.

    Attributes
    ----------
    verdict
        That of a claim in it that disagrees, or else of one that was not checked.
    opposed
        Whether the verdict is about the regenerated value, and not the paper's other numbers.
    """

    pieces: Sequence[Piece]
    verdict: str = ""
    opposed: bool = True

    @property
    def disagrees(self) -> bool:
        return self.verdict not in ("", *_UNCHECKED)


@dataclass(frozen=True)
class Pair:
    """A table for the page. Each of its `lines` has the labels, then the cells."""

    id: str
    caption: str
    header: Sequence[str]
    lines: Sequence[tuple[Sequence[str], Sequence[Cell]]]
    source: str
    summary: str
    disagreeing: Sequence[Row]

    @property
    def wide(self) -> bool:
        """Whether the two tables need more than the width of the text to stand side by side."""
        texts = (
            ["".join(own.published for own in cell.pieces) for cell in x] for _, x in self.lines
        )
        return sum(max(map(len, column)) + 3 for column in zip(*texts, strict=True)) > _NARROW


def like(value: float, row: Row, style: Part) -> str:
    """Write a regenerated value with the decimals and the separators of the published one."""
    digits, gap = row["digits"].lower(), style.get("gap", ",")
    place = int(Decimal(digits).as_tuple().exponent)
    if row["reading"].startswith("at"):
        text = number(value, 2)
    elif "e" in digits:
        power = int(digits.partition("e")[2])
        text = f"{fixed(value / 10.0**power, max(power - place, 0))}e{power}"
    else:
        text = fixed(value, max(-place, 0))
    text = text.translate({ord(","): gap, ord("."): style.get("mark", ".")})
    return f"{'−' * text.startswith('−')}{style.get('currency', '')}{text.lstrip('−')}"


def _value(rows: Sequence[Row]) -> Any:
    """Return a claim's value in this run or the rerun, or else as it was recomputed."""
    found = [row[key] for key in ("own", "regenerated") for row in rows]
    return next((value for value in found if value is not None), None)


def _piece(paper: PaperFindings, part: Part) -> Piece:
    if not (rows := paper.of(part.get("claim", ""))):
        text = part.get("text", MISSING)
        return Piece(text, text)
    row, value = rows[0], _value(rows)
    if part.get("star"):
        stars = (str(own).partition(" or ")[0] for own in (row["published"], value))
        published, ours = (own if own.startswith("*") else "" for own in stars)
        return Piece(published, ours, row["id"])
    # The layout can come from a shipped file, and the value from a user's edited copy of it.
    as_laid_out = part.get("published") == row["published"]
    published = part["text"].replace("-", "−") if as_laid_out else audit_wording.printed(row)
    if isinstance(value, str) or value is None:
        return Piece(published, value or MISSING, row["id"])
    return Piece(published, like(value, row, part), row["id"])


def _cell(paper: PaperFindings, parts: Sequence[Part]) -> Cell:
    rows = [row for part in parts for row in paper.of(part.get("claim", ""))]
    verdicts = [row["verdict"] for row in rows if row["cause"]]
    verdicts += [row["verdict"] for row in rows if row["verdict"] in _UNCHECKED]
    drawn = {row["id"] for row in rows if row["own"] is not None and not row["same_run"]}
    against = [row for row in rows if row["cause"]]
    opposed = any(row["method"] == "simulated" or row["id"] not in drawn for row in against)
    pieces = [_piece(paper, part) for part in parts]
    return Cell(pieces, next(iter(verdicts), ""), opposed or not against)


def _source(table: Mapping[str, Any], rows: Sequence[Row]) -> str:
    """Say where the regenerated values come from."""
    sizes = table["rerun_sizes"]
    if sizes:
        count = f"{sizes[0]:,}" + f" to {sizes[-1]:,}" * (len(sizes) > 1)
        return f"from the rerun's {count} replications"
    if any(row["same_run"] for row in rows):
        return "from the paper's own data"
    if any(row["own"] is not None for row in rows):
        return "from this run's replications"
    return "from the paper's other numbers"


def _summary(claims: Sequence[Sequence[Row]]) -> str:
    """Count a table's values by their outcome."""
    against = sum(any(row["cause"] for row in rows) for rows in claims)
    fitted, unchecked = (
        sum(all(row["verdict"] == verdict for row in rows) for rows in claims)
        for verdict in ("calibrated", "unverifiable")
    )
    outcomes = (
        (len(claims) - against - fitted - unchecked, "agrees", "agree"),
        (against, "disagrees", "disagree"),
        (fitted, "was used to fit the model", "were used to fit the model"),
        (unchecked, "was not checked", "were not checked"),
    )
    said = listed(f"{n:,} {one if n == 1 else many}" for n, one, many in outcomes if n)
    stars = any(row["published"].startswith("*") for rows in claims for row in rows)
    what = "values and significance marks" if stars else "value" + "s" * (len(claims) != 1)
    for outcome in (many for n, _, many in outcomes if n == len(claims) > 1):
        return f"All {len(claims):,} {what} {outcome}."
    return f"Of its {len(claims):,} {what}, {said}."


def pair(paper: PaperFindings, table: Mapping[str, Any]) -> Pair:
    count = table["label_columns"]
    lines = [(own[:count], [_cell(paper, cell) for cell in own[count:]]) for own in table["rows"]]
    names = (piece.claim for _, cells in lines for cell in cells for piece in cell.pieces)
    claims = [paper.of(name) for name in dict.fromkeys(names) if name]
    rows = [row for own in claims for row in own]
    return Pair(
        table["id"],
        f"{table['location']}. {table['title']}" if table["title"] else table["location"],
        table["header"],
        lines,
        _source(table, rows),
        _summary(claims) if claims else "It holds no numbers.",
        [row for row in rows if row["cause"]],
    )


def pairs(paper: PaperFindings) -> dict[str, Pair]:
    return {table["id"]: pair(paper, table) for table in paper.tables}
