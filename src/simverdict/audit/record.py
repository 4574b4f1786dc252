"""What an audit leaves on disk: audit.csv, and audit/findings.json for its report."""

import contextlib
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from simverdict import files
from simverdict.audit import simulated, verdicts
from simverdict.audit.findings import TIERS, Audit, findings
from simverdict.audit.verdicts import Row
from simverdict.diagnostics.variation import varies
from simverdict.errors import InputError
from simverdict.procedures.margins import TOLERATED

BINS = 40


def group_of(row: Row) -> str:
    """The line of the count that a row belongs to."""
    return "trivial" if row.role == "trivial" else row.evidence


def _counts(rows: Sequence[Row]) -> dict[str, dict[str, int]]:
    found = Counter((group_of(row), row.verdict) for row in rows)
    return {
        group: {verdict: found[group, verdict] for verdict in verdicts.VERDICTS}
        for group in ("paper", "reconstruction", "extension", "trivial")
    }


def _histogram(draws: np.ndarray, cut: float) -> dict[str, Any]:
    """Of all but the most extreme repeats, so that a long tail does not squeeze the rest."""
    counts, edges = np.histogram(draws, BINS, tuple(np.quantile(draws, [cut, 1 - cut])))
    return {"counts": counts, "edges": edges}


def _row(row: Row, audit: Audit) -> dict[str, Any]:
    claim, value = row.claim, row.regenerated
    own, draws = audit.simulation.own.get(claim.id), audit.simulation.draws.get(claim.id)

    def shown(value: float | str | None) -> str | None:
        if value is None or isinstance(value, str):
            return value
        return claim.number.like(value) if claim.numeric else f"χ² = {value:.2f}"

    formula = claim.formula if row.method == "recomputed" else claim.statistic
    return {
        **{key: getattr(claim, key) for key in ("id", "location", "quantity", "published", "kind")},
        **{key: value for key, value in vars(row).items() if key not in ("claim", "sentences")},
        "value": claim.number.value if claim.numeric else None,
        "digits": claim.number.digits if claim.numeric else None,
        "reading": claim.number.reading if claim.numeric else "",
        "formula": formula and formula.text,
        "study": claim.study,
        "results": claim.results,
        "same_run": claim.same_run,
        "group": group_of(row),
        "shown": shown(value),
        "own": own,
        "own_shown": shown(own),
        "spread": None if draws is None else simulated.spread(claim, audit.simulation),
        "explanation": row.explanation,
    }


def _terms(audit: Audit) -> dict[str, Any]:
    values = {}
    for name in audit.paper.terms:
        with contextlib.suppress(InputError):  # A term that no claim reads may be at fault.
            values[name] = audit.sheet.value(name, audit.sheet.printed)
    return values


def _part(part: Mapping[str, Any], audit: Audit) -> Mapping[str, Any]:
    """Fill in a cell that only shows a claim or an input of the paper, as `{name}`."""
    if (name := part.get("name")) is None:
        return part
    if name in audit.paper.claims:
        cells = (cell for own in audit.paper.tables for row in own["rows"] for cell in row)
        parts = (own for cell in cells if isinstance(cell, list) for own in cell)
        return next((own for own in parts if own.get("claim") == name), {"claim": name})
    if name.partition(":")[0] not in audit.sheet.printed:
        return {"text": "–"}
    return {"text": audit.sheet.sentence(f"{{{name}}}", audit.sheet.printed)}


def _table(table: Mapping[str, Any], audit: Audit) -> dict[str, Any]:
    """Return a table's layout, with the source of its regenerated values."""
    count, simulation = table["label_columns"], audit.simulation
    rows = [
        row[:count] + [[_part(part, audit) for part in cell] for cell in row[count:]]
        for row in table["rows"]
    ]
    claims = [own for own in audit.paper.claims.values() if own.table == table["id"]]
    reruns = [simulation.reruns.get(own.id) for own in claims]
    return {
        **table,
        "rows": rows,
        "rerun_sizes": sorted({own.size for own in reruns if own}),
    }


def _paper(audit: Audit) -> dict[str, Any]:
    paper, draws = audit.paper, audit.simulation.draws
    return {
        "citation": paper.citation,
        "file": paper.source.name,
        "inputs": paper.inputs,
        "terms": _terms(audit),
        "claims": len(paper.claims),
        "counts": _counts(audit.rows),
        "rows": [_row(row, audit) for row in audit.rows],
        "tables": [_table(table, audit) for table in paper.tables],
        "detections": {name: list(map(str, own)) for name, own in audit.detections.items()},
        "histograms": {
            name: _histogram(x, 0.01 if name in audit.simulation.reruns else 0.001)
            for name, x in draws.items()
            if x.dtype.kind == "f" and varies(x)
        },
        "facts": audit.simulation.facts,
    }


def write(run: Path, audits: Sequence[Audit]) -> None:
    """Write audit.csv and audit/findings.json. A finding names its rows by their positions."""
    ranked = []
    for audit in audits:
        positions = {id(row): position for position, row in enumerate(audit.rows)}
        for one in findings(audit.rows):
            places = {key: [positions[id(row)] for row in rows] for key, rows in vars(one).items()}
            rank = (TIERS.index(one.tier), -one.size)
            ranked.append((rank, {"paper": audit.paper.name, "tier": one.tier, **places}))
    rules = {"close": verdicts.CLOSE, "hedged": verdicts.HEDGED, "level": verdicts.LEVEL}
    record = {
        "format_version": 1,
        "rules": rules | {"tolerated": TOLERATED},
        "claims": sum(len(audit.paper.claims) for audit in audits),
        "counts": _counts([row for audit in audits for row in audit.rows]),
        "findings": [finding for _, finding in sorted(ranked, key=lambda pair: pair[0])],
        "papers": {audit.paper.name: _paper(audit) for audit in audits},
    }
    verdicts.write_csv(run / "audit.csv", {audit.paper.name: audit.rows for audit in audits})
    files.write_json(run / "audit" / "findings.json", record)
