"""From a paper's claims and the evidence on them to the rows of the audit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from simverdict.audit import verdicts
from simverdict.audit.claims import Claim, Paper
from simverdict.audit.evidence import Cause, Printed, Recomputation, Simulation, Value
from simverdict.errors import InputError

RECONSTRUCTION = "The model is a reconstruction"


@dataclass(frozen=True)
class Row:
    """One verdict. `p_value` is Holm-adjusted within the paper."""

    claim: Claim
    method: str
    verdict: str
    regenerated: Value | None = None
    p_value: float | None = None
    changes_conclusion: bool = False
    sentences: tuple[str, ...] = ()

    @property
    def explanation(self) -> str:
        return " ".join(self.sentences)


def as_printed(paper: Paper) -> Printed:
    numbers = {claim.id: claim.value for claim in paper.claims.values() if claim.numeric}
    return Printed(numbers, numbers, paper.inputs)


def _with(printed: Printed, changes: Mapping[str, float]) -> Printed:
    return replace(printed, numbers={**printed.numbers, **changes})


def _rounding_ranges(paper: Paper, recipe: Recomputation) -> dict[str, tuple[float, float, float]]:
    """Each recomputed number, with the least and most that the rounding of its inputs allows."""
    printed = as_printed(paper)
    nominal = recipe.numbers(printed)
    centre = np.array(list(nominal.values()), dtype=float)
    low, high = centre.copy(), centre.copy()
    for claim in paper.claims.values():
        if claim.kind == "number":
            ends = (claim.value - claim.half_unit, claim.value + claim.half_unit)
            moved = [list(recipe.numbers(_with(printed, {claim.id: x})).values()) for x in ends]
            shifts = np.array(moved, dtype=float) - centre
            low += shifts.min(axis=0, initial=0)
            high += shifts.max(axis=0, initial=0)
    return {name: (float(centre[i]), low[i], high[i]) for i, name in enumerate(nominal)}


def _recomputed(paper: Paper, recipe: Recomputation) -> Iterator[Row]:
    printed = as_printed(paper)
    ranges = {k: v for k, v in _rounding_ranges(paper, recipe).items() if k in paper.claims}
    found = {name: verdicts.recomputed(paper.claims[name], *ranges[name]) for name in ranges}
    corrections = {name: ranges[name][0] for name in ranges if found[name] != "reproduced"}
    before = recipe.statements(printed)

    for name, (value, low, high) in ranges.items():
        claim, sentences, changed = paper.claims[name], [], []
        if name in corrections:
            family = {k: v for k, v in corrections.items() if name in (k, recipe.follows.get(k))}
            after = recipe.statements(_with(printed, family))
            changed = [
                paper.claims[k].quantity
                for k in before
                if k in paper.claims and before[k] == paper.claims[k].published != after[k]
            ]
            sentences.append(
                f"Correcting it overturns: {'; '.join(changed)}."
                if changed
                else "Every conclusion survives the correction."
            )
        elif not verdicts.within_print(claim, value, value):
            span = f"{claim.like(low)} to {claim.like(high)}"
            sentences.append(f"The rounding of its inputs allows {span}.")
        yield Row(claim, "recomputed", found[name], value, None, bool(changed), tuple(sentences))

    for name, answer in recipe.statements(_with(printed, corrections)).items():
        if name in paper.claims:
            yield _answered(paper.claims[name], str(answer))


def _answered(claim: Claim, answer: str, *sentences: str) -> Row:
    verdict = verdicts.recomputed(claim, answer, 0, 0)
    overturned = verdict == "erratum" and claim.kind == "conclusion"
    return Row(claim, "recomputed", verdict, answer, None, overturned, sentences)


def _spread(claim: Claim, draws: np.ndarray) -> str:
    if not claim.numeric:
        share = np.mean(draws == claim.published)
        return f"It comes out as printed in {share:.1%} of {draws.size:,} repeats."
    low, high = np.quantile(draws, [0.025, 0.975])
    return f"95% of {draws.size:,} repeats lie from {claim.like(low)} to {claim.like(high)}."


def _simulated(paper: Paper, simulation: Simulation) -> Iterator[Row]:
    evidence: list[tuple[Claim, Value, float, list[str]]] = []
    for name, claim in paper.claims.items():
        if name in simulation.calibrated:
            text = f"{RECONSTRUCTION} that was fitted to this value, so agreement is no evidence."
            yield Row(claim, "simulated", "calibrated", simulation.own[name], sentences=(text,))
        elif name in simulation.draws:
            draws = simulation.draws[name]
            p = verdicts.located(claim, draws)
            evidence.append((claim, simulation.own[name], p, [_spread(claim, draws)]))
        elif name in simulation.tested:
            test = simulation.tested[name]
            evidence.append((claim, test.answer, test.p_value(claim.published), [test.finding]))

    adjusted = verdicts.holm([p for _, _, p, _ in evidence])
    for (claim, own, _, sentences), p in zip(evidence, adjusted, strict=True):
        verdict = verdicts.simulated(p)
        if excused := claim.id in simulation.reconstructed:
            excuse = ", so the mismatch is not held against the paper"
            sentences.append(f"{RECONSTRUCTION}{excuse if verdict == 'inconsistent' else ''}.")
        overturned = verdict == "inconsistent" and claim.kind == "conclusion" and not excused
        yield Row(claim, "simulated", verdict, own, float(p), overturned, tuple(sentences))


def _remarked(row: Row, remarks: list[str | Cause]) -> Row:
    """`row` with its remarks. A cause is named only where it does give the printed value."""
    claim, disputed = row.claim, row.verdict in ("close", "erratum", "inconsistent")
    sentences = [remark for remark in remarks if isinstance(remark, str)]
    if disputed and claim.numeric:
        causes = [remark for remark in remarks if isinstance(remark, Cause)]
        if row.method == "recomputed" and isinstance(row.regenerated, float):
            causes.append(Cause("Only the sign differs.", -row.regenerated))
        fitting = [c.text for c in causes if verdicts.within_print(claim, c.value, c.value)]
        sentences = fitting[:1] + sentences
    notes = [claim.note] if disputed and claim.note else []
    return replace(row, sentences=(*sentences, *row.sentences, *notes))


def judge(paper: Paper, recipe: Recomputation, simulation: Simulation) -> list[Row]:
    """The rows of a paper, in the order of its claims: recomputed first, then simulated."""
    try:
        rows = list(_recomputed(paper, recipe))
        remarks = recipe.remarks(as_printed(paper))
    except KeyError as error:
        raise InputError(f"{paper.source}: the audit needs {error}, which is missing") from None
    rows += [
        _answered(paper.claims[k], *v) for k, v in simulation.tried.items() if k in paper.claims
    ]
    rows += _simulated(paper, simulation)

    ordered = []
    for name, claim in paper.claims.items():
        own = [row for row in rows if row.claim is claim]
        if not own:
            if not claim.missing:
                raise InputError(
                    f"{paper.source}: nothing regenerates the claim {name}; "
                    "add it to the paper's module, or say under `missing` what the paper lacks"
                )
            own = [Row(claim, "none", "unverifiable", sentences=(claim.missing,))]
        ordered += [_remarked(row, [] if i else remarks.get(name, [])) for i, row in enumerate(own)]
    return ordered
