"""A run's findings, arranged for templates and figures to look things up."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from simverdict.files import read_json

Row = dict[str, Any]


@dataclass(frozen=True)
class PaperFindings:
    """One paper's part of findings.json."""

    name: str
    authors: str
    year: int
    title: str
    inputs: dict[str, Any]
    claims: int
    counts: dict[str, int]
    rows: list[Row]
    histograms: dict[str, Any]
    facts: dict[str, Any]

    @cached_property
    def _by_claim(self) -> dict[str, list[Row]]:
        found: dict[str, list[Row]] = {}
        for row in self.rows:
            found.setdefault(row["id"], []).append(row)
        return found

    def of(self, claim: str) -> list[Row]:
        """A claim's rows: recomputed first, then simulated."""
        return self._by_claim.get(claim, [])

    def values(self, prefix: str, names: list[str], key: str = "value") -> list[float]:
        """The printed values of the claims `prefix.name`, or their last `regenerated` ones."""
        return [self.of(f"{prefix}.{name}")[-1][key] for name in names]

    def starting(self, *prefixes: str) -> list[Row]:
        return [row for row in self.rows if row["id"].startswith(prefixes)]

    def judged(self, *verdicts: str) -> list[Row]:
        return [row for row in self.rows if row["verdict"] in verdicts]


@dataclass(frozen=True)
class Findings:
    folder: Path
    rules: dict[str, float]
    claims: int
    counts: dict[str, int]
    papers: dict[str, PaperFindings]
    mistaken_constants: list[Row]
    guarantees: dict[str, Any] | None

    def judged(self, *verdicts: str) -> Iterator[tuple[PaperFindings, Row]]:
        return ((paper, row) for paper in self.papers.values() for row in paper.judged(*verdicts))

    @property
    def overturned(self) -> list[tuple[PaperFindings, Row]]:
        return [
            (paper, row) for paper, row in self.judged(*self.counts) if row["changes_conclusion"]
        ]

    @property
    def conclusions(self) -> int:
        rows = self.judged(*self.counts)
        return len({(paper.name, row["id"]) for paper, row in rows if row["kind"] == "conclusion"})

    def result(self, study: str) -> dict[str, Any]:
        return read_json(self.folder / "studies" / study / "result.json")

    def plan(self, study: str) -> dict[str, Any]:
        return read_json(self.folder / "studies" / study / "plan.json")


def load(folder: Path) -> Findings:
    record = read_json(folder / "audit" / "findings.json")
    del record["format_version"]
    papers = {name: PaperFindings(name, **paper) for name, paper in record.pop("papers").items()}
    guarantees = read_json(folder / "audit" / "guarantees.json") if papers else None
    return Findings(folder, papers=papers, guarantees=guarantees, **record)
