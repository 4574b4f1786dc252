"""An audit's findings.json, arranged for templates and figures to look things up."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from simverdict.files import read_json

Row = dict[str, Any]
Counts = dict[str, dict[str, int]]  # by kind of evidence, then by verdict


@dataclass(frozen=True)
class PaperFindings:
    """One paper's part. Each row has a `key`, which is its anchor in a page."""

    name: str
    citation: dict[str, Any]
    file: str
    inputs: dict[str, Any]
    terms: dict[str, Any]
    claims: int
    counts: Counts
    rows: list[Row]
    tables: list[dict[str, Any]]
    detections: dict[str, list[str]]
    histograms: dict[str, Any]
    facts: dict[str, Any]

    @property
    def short(self) -> str:
        return f"{self.citation['authors']} ({self.citation['year']})"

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
        """The printed values of the claims `prefix.name`, or this run's `own`."""
        return [self.of(f"{prefix}.{name}")[-1][key] for name in names]

    def starting(self, *prefixes: str) -> list[Row]:
        return [row for row in self.rows if row["id"].startswith(prefixes)]


@dataclass(frozen=True)
class Finding:
    paper: PaperFindings
    tier: str
    roots: list[Row]
    followers: list[Row]


@dataclass(frozen=True)
class Findings:
    folder: Path
    rules: dict[str, float]
    claims: int
    counts: Counts
    findings: list[Finding]
    papers: dict[str, PaperFindings]

    def rows(self, **fields: Any) -> list[tuple[PaperFindings, Row]]:
        """The rows that have these values, each with its paper."""
        return [(p, row) for p, row in self._all() if fields.items() <= row.items()]

    def _all(self) -> Iterator[tuple[PaperFindings, Row]]:
        return ((paper, row) for paper in self.papers.values() for row in paper.rows)

    def tiered(self, *tiers: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.tier in tiers]

    def of(self, paper: PaperFindings) -> list[Finding]:
        return [finding for finding in self.findings if finding.paper is paper]

    @cached_property
    def guarantees(self) -> dict[str, Any]:
        return read_json(self.folder / "audit" / "guarantees.json")

    def result(self, study: str) -> dict[str, Any]:
        return read_json(self.folder / "studies" / study / "result.json")

    def plan(self, study: str) -> dict[str, Any]:
        return read_json(self.folder / "studies" / study / "plan.json")


def load(folder: Path) -> Findings:
    record = read_json(folder / "audit" / "findings.json")
    papers = {name: PaperFindings(name, **paper) for name, paper in record["papers"].items()}
    for number, paper in enumerate(papers.values(), 1):
        for position, row in enumerate(paper.rows, 1):
            row["key"] = f"{number}-{position}"
    ranked = []
    for one in record["findings"]:
        paper = papers[one["paper"]]
        roots, followers = ([paper.rows[i] for i in one[key]] for key in ("roots", "followers"))
        ranked.append(Finding(paper, one["tier"], roots, followers))
    return Findings(folder, record["rules"], record["claims"], record["counts"], ranked, papers)
