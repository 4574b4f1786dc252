"""The audit of a run: every paper's rows, and audit.csv."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from simverdict import files
from simverdict.audit import claims, papers
from simverdict.audit.claims import Paper
from simverdict.audit.evidence import Simulation
from simverdict.audit.judge import Row, as_printed, judge
from simverdict.audit.margins import Tested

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
)


@dataclass(frozen=True)
class Audit:
    """One paper's rows, with the evidence behind them and the further figures for its report."""

    paper: Paper
    rows: list[Row]
    simulation: Simulation
    facts: Mapping[str, Any]


def _tested(statement: Mapping[str, Any]) -> Tested:
    test = Tested(**statement["test"])
    return replace(test, finding=f"{test.finding} Our criterion: {statement['criterion']}")


def audit(published: Path, evidence: Path) -> Audit:
    """Judge the claims in the file `published` by the evidence in a run's audit folder."""
    paper = claims.load(published)
    module = papers.module(paper.name)
    simulation = Simulation.load(evidence, paper.name)
    if module.GUARANTEES:
        statements = files.read_json(evidence / "guarantees.json")["statements"]
        tested = {claim: _tested(statements[name]) for claim, name in module.GUARANTEES.items()}
        simulation = replace(simulation, tested=simulation.tested | tested)
    rows = judge(paper, module.RECOMPUTATION, simulation)
    facts = simulation.facts | files.plain(module.RECOMPUTATION.facts(as_printed(paper)))
    return Audit(paper, rows, simulation, facts)


def _cell(value: float | str | None, digits: int) -> str:
    """Few enough digits that the last bits, which vary between processors, do not show."""
    if value is None or isinstance(value, str):
        return files.spreadsheet_text(value or "")
    return f"{value:z.{digits}g}"


def write_csv(path: Path, audits: Iterable[Audit]) -> None:
    with files.atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for one in audits:
            for row in one.rows:
                claim = row.claim
                words = (claim.id, claim.location, claim.quantity, claim.published)
                writer.writerow(
                    [
                        one.paper.name,
                        *map(files.spreadsheet_text, words),
                        _cell(row.regenerated, 9),
                        row.method,
                        _cell(row.p_value, 4),
                        row.verdict,
                        "yes" if row.changes_conclusion else "no",
                        files.spreadsheet_text(row.explanation),
                    ]
                )
