"""The rules for a verdict, the row of the audit that holds it, and audit.csv."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simverdict import files
from simverdict.audit.claims import Claim
from simverdict.audit.printed import HEDGED, Number, Span, in_words
from simverdict.diagnostics.variation import varies
from simverdict.errors import InputError
from simverdict.procedures.margins import LEVEL

VERDICTS = (
    "reproduced",
    "close",
    "doubtful",
    "erratum",
    "consistent",
    "inconsistent",
    "calibrated",
    "unverifiable",
)
DISAGREEING = ("close", "doubtful", "erratum", "inconsistent")
CLOSE = 0.02
# A tail is counted while it holds this many repeats; past that it is fitted to this share of them.
FEWEST_COUNTED = 5
FITTED_SHARE = 0.02
_SCALES = {
    -1: "with the other sign",
    100: "as a percentage",
    0.01: "if the results are percentages",
    0.001: "if it is in thousands, or if its point separates thousands",
}
_SAME = {"true": "yes", "false": "no"}


def wording(text: str) -> str:
    """A statement, with case and spacing set aside."""
    plain = "".join(text.casefold().split())
    return _SAME.get(plain, plain)


def require_comparable(claim: Claim, value: Any, texts: Sequence[str]) -> None:
    """Refuse words that a formula like this could never give: they would convict by spelling."""
    parts, sort = (
        [wording(part) for part in claim.published.split(",")],
        np.asarray(value).dtype.kind,
    )
    if sort == "b":
        possible, fits = "yes or no", set(parts) <= {"yes", "no"}
    elif sort == "U":
        known = {wording(part) for text in texts for part in text.split(",")}
        possible, fits = " or ".join(list(dict.fromkeys(texts))[:8]), set(parts) <= known
    else:
        possible, fits = "numbers with commas between", all(map(Number.read, parts))
    if not fits:
        raise InputError(f"gives {possible}, and never {claim.published[:60]!r}; write it that way")


def agrees(claim: Claim, span: Span) -> bool:
    """Whether some value that rounding allows gives the print, or keeps its bound."""
    if not claim.numeric:
        return wording(claim.published) in map(wording, span.answers or [in_words(span.value)])
    number = claim.number
    slack = 1e-7 * abs(number.value)  # the accuracy of the constants
    if number.reading == "at most":
        return span.low <= number.value + slack
    if number.reading == "at least":
        return span.high >= number.value - slack
    slack = number.half_unit * (1 + 1e-9)
    return span.low - slack <= number.value <= span.high + slack and not span.leaps


def gap(claim: Claim, value: float) -> float:
    """How far off the print is, as a share of the value; for a promise, of the error allowed."""
    printed = claim.number.value
    scale = min(printed, 1 - printed) if claim.kind == "promise" else abs(value)
    return abs(value - printed) / scale if scale else math.inf


def recomputed(claim: Claim, span: Span) -> str:
    """The verdict by size alone. Whether an erratum is only doubtful depends on other claims."""
    if agrees(claim, span):
        return "reproduced"
    if not claim.numeric:
        return "erratum"
    near = gap(claim, span.value) <= (HEDGED if claim.number.reading else CLOSE)
    # A p-value on the wrong side of its level changes the verdict of a test, however narrowly.
    if claim.number.reading.startswith("at") and claim.kind != "promise" and claim.formula:
        near &= not any(call.endswith(("_sf", "_cdf")) for call in claim.formula.calls)
    near |= claim.kind == "size" and abs(span.value - claim.number.value) <= 1
    return "close" if near else "erratum"


def one_mark(claim: Claim, value: float | str) -> str | None:
    """Name the one lost or misread mark, if any, that turns the printed value into `value`."""
    if isinstance(value, str):
        return "the star" if {wording(value), wording(claim.published)} == {"*", "nostar"} else None
    return None if claim.kind == "promise" else claim.number.one_mark_from(value)


def other_scale(claim: Claim, values: ArrayLike) -> str:
    """Return a hint if a table's cell would lie among the `values` but for its sign or scale."""
    low, high = np.quantile(np.asarray(values), [0.025, 0.975])
    for factor, hint in _SCALES.items() if claim.table and not claim.number.reading else ():
        ends = sorted((low * factor, high * factor))
        if not ends[0] <= 0 <= ends[1] and agrees(claim, Span(ends[0], *ends)):
            return f"It would agree {hint}; check the table's file and the formula."
    return ""


def upper_tail(draws: NDArray[np.float64], x: float) -> float:
    """P(X ≥ x) from repeats of X.

    Counting cannot go below 1/(repeats + 1), which is too coarse for Holm's adjustment over a
    hundred claims. Far out, an exponential is therefore fitted to the excesses of the largest
    repeats. Normal and gamma tails fall faster than that, so the fit errs toward agreement.
    """
    beyond = int(np.count_nonzero(draws >= x))
    counted = (beyond + 1) / (draws.size + 1)
    size = int(FITTED_SHARE * draws.size)
    if beyond >= FEWEST_COUNTED or size < FEWEST_COUNTED:
        return counted
    threshold, *top = np.sort(draws)[-size - 1 :]
    # Discrete or capped repeats can tie at the top, and then their whole spread gives the scale.
    scale = float(np.mean(top) - threshold if varies(np.array([threshold, *top])) else draws.std())
    if not varies(draws):
        return counted
    # Averaging over the error of the fitted scale turns exp(-t) into (1 + t/size)^-size.
    return min(counted, float(size / draws.size * (1 + (x - threshold) / (scale * size)) ** -size))


def as_printed(claim: Claim, draws: NDArray) -> int:
    """Count the repeats in which a statement comes out as it is printed."""
    pairs = zip(*np.unique(draws, return_counts=True), strict=True)
    return int(sum(count for text, count in pairs if wording(text) == wording(claim.published)))


def located(claim: Claim, draws: NDArray) -> float:
    """The p of the printed value as one more draw, its rounding or its bound allowed for."""
    if not claim.numeric:
        return (as_printed(claim, draws) + 1) / (draws.size + 1)
    number = claim.number
    slack = 0.0 if number.reading.startswith("at") else number.half_unit
    above = 1.0 if number.reading == "at most" else upper_tail(draws, number.value - slack)
    below = 1.0 if number.reading == "at least" else upper_tail(-draws, -number.value - slack)
    return min(1.0, 2 * min(above, below))


def holm(p_values: Sequence[float]) -> NDArray[np.float64]:
    """Holm's step-down adjustment, in the order given."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p, kind="stable")
    adjusted = np.empty_like(p)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(p.size, 0, -1))
    return np.minimum(adjusted, 1.0)


def simulated(adjusted_p: float) -> str:
    return "consistent" if adjusted_p >= LEVEL else "inconsistent"


COLUMNS = (
    "paper",
    "id",
    "location",
    "quantity",
    "published",
    "regenerated",
    "method",
    "p_value",
    "verdict",
    "changes_conclusion",
    "explanation",
    "evidence",
    "cause",
    "p_raw",
    "working",
    "table",
)


@dataclass
class Row:
    """One verdict.

    Attributes
    ----------
    cause
        For a disagreement, the id of the claim at its root.
    named
        The known cause that gives the printed value, if one does.
    role
        "joint" for a test of a whole experiment, "misprint" for a value that other claims
        correct, and "trivial" for a row that is set apart from the evidence.
    p_value
        `p_raw` after Holm's adjustment within the row's family.
    alone
        Whether it is a family by itself, because nothing like the printed value ever came up.
    confirmed
        False for a statement that the repeats go against, whatever its adjusted p.
    roughly
        For a misprint, the probable value in as many digits as the evidence bears.
    hint
        How the paper's file, and not the paper, may be at fault.
    """

    claim: Claim
    method: str
    verdict: str
    regenerated: float | str | None = None
    evidence: str = "paper"
    working: str = ""
    sentences: tuple[str, ...] = ()
    cause: str = ""
    named: str = ""
    role: str = ""
    p_raw: float | None = None
    p_value: float | None = None
    changes_conclusion: bool = False
    alone: bool = False
    confirmed: bool = True
    roughly: str = ""
    hint: str = ""

    @property
    def explanation(self) -> str:
        return " ".join(filter(None, self.sentences))


def _cell(value: float | str | None, digits: int = 9) -> str:
    """Few enough digits that the last bits, which vary between processors, do not show."""
    if value is None or isinstance(value, str):
        return files.spreadsheet_text(value or "")
    return f"{value:z.{digits}g}"


def write_csv(path: Path, papers: Mapping[str, Iterable[Row]]) -> None:
    with files.atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        for name, rows in papers.items():
            for row in rows:
                known = (
                    vars(row.claim) | vars(row) | {"paper": name, "explanation": row.explanation}
                )
                known["changes_conclusion"] = "yes" if row.changes_conclusion else "no"
                writer.writerow(
                    {key: _cell(known[key], 4 if key.startswith("p_") else 9) for key in COLUMNS}
                )
