"""The report of `simverdict audit`, and what the replication's report shares with it."""

from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader

from simverdict.files import write_text
from simverdict.report import audit_data, audit_tables, audit_wording
from simverdict.report.audit_data import Findings, PaperFindings, Row
from simverdict.report.page import environment

_WIDTH, _HEIGHT = 300, 44


def sparkline(histogram: dict[str, list[float]], value: float) -> dict[str, Any]:
    """An SVG path for a histogram, the place of the printed value on it, and its two ends."""
    counts, edges = histogram["counts"], histogram["edges"]
    low, high = min(edges[0], value), max(edges[-1], value)

    def across(x: float) -> str:
        return f"{_WIDTH * (x - low) / ((high - low) or 1):.0f}"

    steps = (
        f"V{_HEIGHT * (1 - count / max(*counts, 1)):.0f}H{across(edge)}"
        for count, edge in zip(counts, edges[1:], strict=True)
    )
    path = f"M{across(edges[0])} {_HEIGHT}{''.join(steps)}V{_HEIGHT}Z"
    return {"path": path, "mark": across(value), "low": low, "high": high}


class Opened:
    """The claims that a page lets its reader open, so that it can end with their workings."""

    def __init__(self) -> None:
        self._claims: dict[str, tuple[PaperFindings, Row]] = {}

    def key(self, paper: PaperFindings, claim: str) -> str:
        first = paper.of(claim)[0]
        self._claims.setdefault(first["key"], (paper, first))
        for row in paper.of(claim):
            if paper.of(row["cause"]) and paper.of(row["cause"])[0]["key"] not in self._claims:
                self.key(paper, row["cause"])
        return first["key"]

    def take(self) -> list[tuple[PaperFindings, Row]]:
        """Return them, and start afresh for the next page."""
        taken, self._claims = list(self._claims.values()), {}
        return taken


def templates(found: Findings, **helpers: Any) -> Environment:
    """Return the templates, with the findings and these helpers in view of them all."""
    shared = environment()
    assert shared.loader
    # A replicated paper's pages lie in its own folder.
    env = shared.overlay(
        loader=ChoiceLoader([shared.loader, PackageLoader("simverdict", "papers")])
    )
    helpers |= {"say": audit_wording, "tables": audit_tables, "sparkline": sparkline}
    env.globals = {**shared.globals, "found": found, "opened": Opened(), **helpers}
    return env


def write_report(folder: Path) -> str:
    """Write report/index.html and report/findings.txt, and return the second's text."""
    found = audit_data.load(folder)
    (paper,) = found.papers.values()
    pairs = list(audit_tables.pairs(paper).values())
    page = templates(found, guaranteed={}).get_template("audit/index.html.j2")
    write_text(folder / "report" / "index.html", page.render(paper=paper, pairs=pairs))
    lines = [f"{own.caption}, regenerated {own.source}. {own.summary}" for own in pairs]
    write_text(folder / "report" / "findings.txt", text := audit_wording.text(found, lines))
    return text
