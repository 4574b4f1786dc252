"""From a paper's claims and the evidence on them to its audit and its ranked findings."""

import contextlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from simverdict import files
from simverdict.audit import recomputed, simulated, verdicts
from simverdict.audit import verdicts as table
from simverdict.audit.claims import Paper, naming
from simverdict.audit.experiments import Detection, Simulation
from simverdict.audit.recomputed import TRIVIAL_STEPS
from simverdict.audit.sheet import Sheet
from simverdict.audit.verdicts import Row
from simverdict.errors import InputError

_GIVEN = "It is taken as given: nothing in the paper's file regenerates it."
_APART = {
    "reconstruction": "The model is a reconstruction of ours, so this is counted apart.",
    "extension": "A threshold or scenario of ours decides this, so it is counted apart.",
}
_TRIVIAL = {
    "recomputed": "It is a trivial identity, and is set apart from the evidence.",
    "simulated": "It is the same in every repeat, and so is set apart from the evidence.",
}


@dataclass(frozen=True)
class Audit:
    sheet: Sheet
    simulation: Simulation
    rows: list[Row]
    detections: Mapping[str, list[Detection]]

    @property
    def paper(self) -> Paper:
        return self.sheet.paper


def _consequences(rows: list[Row]) -> None:
    """Mark each conclusion or promise that fails on the paper's own evidence, and its root."""
    roots = {(row.claim.id, row.method): row for row in rows if row.cause == row.claim.id}
    for row in rows:
        fails = row.evidence == "paper" and row.verdict in ("erratum", "inconsistent")
        root = roots.get((row.cause, row.method))
        decides = row.claim.kind in ("conclusion", "promise")
        if fails and root and (decides or (not row.claim.numeric and root is not row)):
            row.changes_conclusion = root.changes_conclusion = True


def _closing(row: Row, sheet: Sheet, first: bool) -> tuple[str, ...]:
    claim, sentences = row.claim, []
    if first and claim.remark:
        with naming(f"claim {claim.id}: its remark"):
            sentences.append(sheet.sentence(claim.remark, sheet.printed))
    if row.verdict in verdicts.DISAGREEING:
        if row.method == "recomputed" and claim.numeric and row.evidence == "paper":
            sentences += _hedge(row) if row.cause == claim.id else []
        sentences += [claim.note] if claim.note else []
    if row.role == "trivial":
        sentences.append(_TRIVIAL[row.method])
    elif row.evidence in _APART and row.verdict.endswith("consistent"):
        sentences.append(_APART[row.evidence])
    return tuple(sentences)


def _hedge(row: Row) -> list[str]:
    claim, number = row.claim, row.claim.number
    if not number.reading or claim.kind == "promise" or not isinstance(row.regenerated, float):
        return []
    if number.reading != "about":
        return ["The printed bound is broken."]
    off = verdicts.gap(claim, row.regenerated)
    return [f"The paper gives it as approximate, and it is {off:.1%} off."]


def judge(paper: Paper, simulation: Simulation) -> Audit:
    """The joint tests, then each claim's rows in the order of the file, then what it implies."""
    with naming(f"{paper.source}:"):
        sheet = Sheet(paper)
        drawn, detections = simulated.rows(sheet, simulation)
        rows = [*recomputed.rows(sheet), *drawn]
        judged = {row.claim.id for row in rows}
        rows += [
            Row(claim, "none", "unverifiable", sentences=(claim.missing or _GIVEN,))
            for name, claim in paper.claims.items()
            if name not in judged
        ]
        places = {name: place for place, name in enumerate([*paper.claims, *paper.terms])}

        def place(row: Row) -> int:
            name = row.claim.id
            return (
                -1
                if row.role == "joint"
                else places.get(name, places.get(name.rpartition(".")[0], 0))
            )

        rows.sort(key=place)
        _consequences(rows)
        seen = set()
        for row in rows:
            row.sentences += _closing(row, sheet, row.claim.id not in seen)
            seen.add(row.claim.id)
    return Audit(sheet, simulation, rows, detections)


BINS = 40
# From the gravest down. All but the last are disagreements.
TIERS = ("decision", "promise", "error", "misprint", "slip", "doubtful", "rough")


@dataclass(frozen=True)
class Finding:
    """Disagreements with one cause. The small slips at one place count as one."""

    roots: list[Row]
    followers: list[Row]

    @property
    def tier(self) -> str:
        root = self.roots[0]
        rows = [*self.roots, *self.followers]
        changed = [row.claim for row in rows if row.changes_conclusion and row.role != "joint"]
        if any(not claim.numeric for claim in changed):
            return "decision"
        if any(claim.kind == "promise" for claim in changed):
            return "promise"
        if any(row.verdict in ("erratum", "inconsistent") for row in rows):
            return "error"
        if root.verdict == "doubtful":
            return "doubtful"
        if root.role == "misprint":
            return "misprint"
        return "rough" if root.claim.number.reading == "about" else "slip"

    @property
    def size(self) -> float:
        """The widest relative gap, that of a broken promise if there is one."""
        rows = [row for row in (*self.roots, *self.followers) if row.method == "recomputed"]
        rows = [row for row in rows if row.claim.kind == "promise"] or rows[:1]
        numbers = [(r.claim, r.regenerated) for r in rows if isinstance(r.regenerated, float)]
        return min(max((verdicts.gap(*pair) for pair in numbers), default=0.0), 1e9)


def findings(rows: Sequence[Row]) -> list[Finding]:
    """What the paper's own evidence shows, by cause; not our models or thresholds."""
    against = [row for row in rows if row.cause and row.evidence == "paper"]
    groups: dict[object, list[Row]] = {}
    for row in against:
        if row.cause == row.claim.id:
            # Failing both a formula and a simulation is one finding.
            slip = row.verdict == "close" and not row.role and not row.claim.number.reading
            key = (row.claim.location, row.named) if row.named or slip else row.cause
            groups.setdefault(key, []).append(row)
    found = []
    for roots in groups.values():
        ids = {row.claim.id for row in roots}
        followers = [row for row in against if row.cause in ids and row.cause != row.claim.id]
        found.append(Finding(roots, followers))
    return found


def disagreements(rows: Sequence[Row]) -> int:
    """The rows that disagree, on any evidence. A rough figure that is near enough does not."""
    rough = [one for one in findings(rows) if one.tier == "rough"]
    return sum(bool(row.cause) for row in rows) - sum(len(x.roots + x.followers) for x in rough)


def group_of(row: Row) -> str:
    """The line of the count that a row belongs to."""
    return "trivial" if row.role == "trivial" else row.evidence


def _counts(rows: Sequence[Row]) -> dict[str, dict[str, int]]:
    found = Counter((group_of(row), row.verdict) for row in rows)
    return {
        group: {verdict: found[group, verdict] for verdict in verdicts.VERDICTS}
        for group in ("paper", "reconstruction", "extension", "trivial")
    }


def _histogram(draws: np.ndarray) -> dict[str, Any]:
    """Of all but the most extreme repeats, so that a long tail does not squeeze the rest."""
    counts, edges = np.histogram(draws, BINS, tuple(np.quantile(draws, [0.001, 0.999])))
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
        "group": group_of(row),
        "shown": shown(value),
        "own": own,
        "own_shown": shown(own),
        "spread": None if draws is None else simulated.spread(claim, draws),
        "explanation": row.explanation,
    }


def _terms(audit: Audit) -> dict[str, Any]:
    values = {}
    for name in audit.paper.terms:
        with contextlib.suppress(InputError):  # A term that no claim reads may be at fault.
            values[name] = audit.sheet.value(name, audit.sheet.printed)
    return values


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
        "detections": {name: list(map(str, own)) for name, own in audit.detections.items()},
        "histograms": {name: _histogram(x) for name, x in draws.items() if x.dtype.kind == "f"},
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
        "rules": rules | {"trivial_steps": TRIVIAL_STEPS},
        "claims": sum(len(audit.paper.claims) for audit in audits),
        "counts": _counts([row for audit in audits for row in audit.rows]),
        "findings": [finding for _, finding in sorted(ranked, key=lambda pair: pair[0])],
        "papers": {audit.paper.name: _paper(audit) for audit in audits},
    }
    table.write_csv(run / "audit.csv", {audit.paper.name: audit.rows for audit in audits})
    files.write_json(run / "audit" / "findings.json", record)
