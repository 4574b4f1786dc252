"""From a paper's claims and the evidence on them to its audit and its ranked findings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simverdict.audit import recomputed, simulated, verdicts
from simverdict.audit.claims import Paper
from simverdict.audit.experiments import Detection, Simulation
from simverdict.audit.sheet import Sheet
from simverdict.audit.verdicts import Row
from simverdict.errors import naming
from simverdict.words import APART

_GIVEN = "It is taken as given: nothing in the paper's file regenerates it."
_TRIVIAL = {
    "recomputed": "This is simple arithmetic on exact numbers, so it is counted separately.",
    "simulated": "It never varies, so it is counted separately.",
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
    elif row.evidence in APART and row.verdict.endswith("consistent"):
        sentences.append(APART[row.evidence])
    return tuple(sentences)


def _hedge(row: Row) -> list[str]:
    claim, number = row.claim, row.claim.number
    if not number.reading or claim.kind == "promise" or not isinstance(row.regenerated, float):
        return []
    if number.reading != "about":
        return ["The value lies beyond the bound that the paper states."]
    off = verdicts.gap(claim, row.regenerated)
    return [f"The paper gives it as approximate, and it is {off:.1%} off."]


def judge(paper: Paper, simulation: Simulation) -> Audit:
    """The joint tests, then each claim's rows in the order of the file, then what it implies."""
    with naming(f"{paper.source}:"):
        sheet = Sheet(paper := paper.with_data(simulation.samples))
        drawn, detections = simulated.rows(sheet, simulation)
        rows = [*recomputed.rows(sheet), *drawn]
        judged = {row.claim.id for row in rows}
        for name, claim in paper.claims.items():
            if name not in judged:
                reason = claim.missing or simulation.doubts.get(name, _GIVEN)
                rows.append(Row(claim, "none", "unverifiable", sentences=(reason,)))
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


# From the gravest down. All but the last are disagreements.
TIERS = ("decision", "promise", "error", "simulation", "misprint", "slip", "doubtful", "rough")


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
        if any(row.verdict == "erratum" for row in rows):
            return "error"
        if any(row.verdict == "inconsistent" for row in rows):
            return "simulation"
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
    """Count the claims that disagree, on any evidence, but for rough figures that are near enough.

    A joint test counts if none of its values disagrees by itself.
    """
    rough = {id(row) for x in findings(rows) if x.tier == "rough" for row in x.roots + x.followers}
    against = [row for row in rows if row.cause and id(row) not in rough]
    shown = {row.cause for row in against if row.role != "joint"}
    return len({row.claim.id for row in against if row.role != "joint" or row.cause not in shown})


def anything_checked(rows: Sequence[Row]) -> bool:
    return any(row.verdict not in ("unverifiable", "calibrated") for row in rows)
