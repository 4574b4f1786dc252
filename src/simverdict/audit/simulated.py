"""The rows of the claims that rest on simulation: joint tests, single values, and statements."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from simverdict.audit import experiments, verdicts
from simverdict.audit.claims import Claim
from simverdict.audit.experiments import Detection, Experiment, JointTest, Simulation, Tried
from simverdict.audit.printed import shown
from simverdict.audit.recomputed import doubt_in_words
from simverdict.audit.sheet import Sheet
from simverdict.audit.verdicts import Row
from simverdict.diagnostics.variation import varies
from simverdict.errors import InputError
from simverdict.procedures import is_binary
from simverdict.procedures.margins import LEVEL, Tested, margin, share_margin, tolerated

_IMPLIED_DIGITS = 5
# A conclusion is borne out if at least this share of the repeats reach it.
_USUAL = 0.5


def spread(claim: Claim, simulation: Simulation) -> str:
    """Describe a claim's sampling distribution in a sentence."""
    draws, rerun = simulation.draws[claim.id], simulation.reruns.get(claim.id)
    if not claim.numeric:
        share = verdicts.as_printed(claim, draws) / draws.size
        return f"It comes out as printed in {share:.1%} of {draws.size:,} repeats."
    like, mean, sd = claim.number.like, draws.mean(), draws.std(ddof=1)
    low, high = map(like, np.quantile(draws, [0.025, 0.975]))
    if rerun and rerun.constant:
        return (
            f"An output that it reads is the same in all {rerun.size:,} replications of the rerun."
        )
    if rerun:
        return (
            f"By the rerun's {rerun.size:,} replications, there is a 95% chance that the paper's "
            f"{claim.replications:,} "
            f"would give a value from {low} to {high}."
        )
    if not varies(draws):
        return f"Every one of {draws.size:,} repeats gives {like(mean)}."
    score = f"{(claim.number.value - mean) / sd:+.2f}".replace("-", "−")
    return (
        f"Over {draws.size:,} repeats it has mean {like(mean)} and standard deviation {like(sd)}, "
        f"and 95% of them lie from {low} to {high}. The published value is at z = {score}."
    )


def _drawn(sheet: Sheet, simulation: Simulation) -> Iterator[tuple[Claim, str]]:
    """The claims whose draws are evidence. A term among them is one that the paper implies."""
    for name in simulation.primary:
        if name in sheet.paper.claims:
            yield sheet.paper.claims[name], ""
        elif term := sheet.paper.terms.get(name):
            with sheet.blaming(name):
                value = shown(sheet.value(name, sheet.printed), _IMPLIED_DIGITS)
            how = f"The paper implies it: {sheet.working(term.formula, sheet.printed)}. "
            yield Claim(name, term.location, term.quantity, value), how


def _withhold(row: Row, reason: str) -> None:
    row.verdict, row.p_raw, row.p_value = "unverifiable", None, None
    row.sentences += (reason,)


def _promised(claim: Claim, draws: np.ndarray) -> Tested:
    """Test a promise, which is about the long run and not about one draw."""
    fails = claim.number.reading == "at most"
    kept, promised = (1 - draws, 1 - claim.number.value) if fails else (draws, claim.number.value)
    bound, near = (
        share_margin(int(kept.sum()), kept.size, limit) if is_binary(kept) else margin(kept - limit)
        for limit in (promised, tolerated(promised))
    )
    finding = f"Over {draws.size:,} repeats it is {draws.mean():.4f}."
    return Tested(finding, bounds=[bound], tolerated=[near])


def _single(claim: Claim, how: str, simulation: Simulation) -> Row:
    draws, evidence = simulation.draws[claim.id], simulation.primary[claim.id]
    said = spread(claim, simulation)
    row = Row(claim, "simulated", "", simulation.own[claim.id], evidence, how + said, (said,))
    if doubt := simulation.doubts.get(claim.id):
        row.verdict, row.sentences = "unverifiable", (doubt,)
    elif claim.kind == "promise":
        test = _promised(claim, draws)
        row.regenerated, row.sentences = float(draws.mean()), (test.finding,)
        _settle(row, test, "yes")
    else:
        row.p_raw = verdicts.located(claim, draws)
        fixed = not varies(draws) if claim.numeric else bool((draws == draws[0]).all())
        row.role = "trivial" if fixed and row.p_raw == 1 else ""
        # Counting cannot take p below 1/repeats, so Holm's adjustment would excuse any value.
        row.alone = not row.role and (
            fixed if claim.numeric else not verdicts.as_printed(claim, draws)
        )
    return row


def _rerun(claim: Claim, simulation: Simulation) -> Row:
    row = Row(claim, "simulated", "", simulation.own[claim.id], claim.evidence)
    if doubt := simulation.doubts.get(claim.id):
        _withhold(row, doubt)
    else:
        row.working, row.p_raw = spread(claim, simulation), simulation.reruns[claim.id].p
        row.sentences = (row.working,)
        if claim.numeric:
            # A count or a standard error at the rerun's size cannot be compared with the paper's.
            low, high = np.quantile(simulation.draws[claim.id], [0.25, 0.75])
            row.hint = "" if low <= row.regenerated <= high else row.working
            row.hint = verdicts.other_scale(claim, simulation.draws[claim.id]) or row.hint
    return row


def _qualify(row: Row, simulation: Simulation) -> None:
    """Accept a rough figure that is near enough, and withhold agreement that was not earned."""
    claim, draws, rerun = (
        row.claim,
        simulation.draws[row.claim.id],
        simulation.reruns.get(row.claim.id),
    )
    if row.verdict == "inconsistent" and claim.numeric and claim.number.reading == "about":
        if row.evidence == "paper" and verdicts.gap(claim, np.median(draws)) <= verdicts.HEDGED:
            row.verdict = "close"
    elif row.verdict != "consistent" or claim.kind == "promise":
        return
    elif not claim.numeric and (row.p_raw or 0) < (_USUAL if claim.kind == "conclusion" else LEVEL):
        _withhold(row, "The model allows that outcome, but gives it too seldom to confirm it.")
    elif rerun and rerun.unless_refuted:
        _withhold(row, rerun.unless_refuted)


def _settle(row: Row, test: Tested, published: str) -> None:
    """Give a statement its p. It can be `consistent` only if the repeats show it to be true."""
    if test.answer == "undecided":
        _withhold(row, "The repeats are too few to confirm it or to refute it.")
    else:
        row.p_raw, row.confirmed = test.p_value(published), test.answer == published


def _stated(claim: Claim, side: str, test: Tested) -> Row:
    if side:
        quantity = f"{claim.quantity}, in the {side} example"
        claim = replace(claim, id=f"{claim.id}.{side}", quantity=quantity, remark=None)
    margins = ", ".join(f"{z:+.1f}" for z in np.clip([*test.effects, *test.bounds], -99, 99))
    working = f"The criterion: {test.criterion} The margins, in standard errors, are {margins}."
    row = Row(claim, "simulated", "", test.answer, test.evidence, working, (test.finding,))
    _settle(row, test, claim.published)
    return row


def _tried(claim: Claim, tried: Tried, scan: bool) -> Row:
    row = Row(claim, "recomputed", "reproduced", tried.answer, "paper", tried.finding)
    row.sentences = (tried.finding,)
    if tried.answer != claim.published:
        row.verdict, row.cause = "erratum", claim.id
        if scan and tried.mark:
            row.verdict, row.sentences = "doubtful", (tried.finding, doubt_in_words(tried.mark))
    return row


def _joint_row(experiment: Experiment, test: JointTest, members: list[Row]) -> Row:
    printed = "; ".join(row.claim.number.digits for row in members)
    claim = Claim(experiment.id, experiment.location, experiment.quantity, printed, "statement")
    scores = ", ".join(f"{n} {z:+.2f}" for n, z in zip(test.names, test.scores(), strict=True))
    distance, evidence = float(shown(test.distance(), 6)), {row.evidence for row in members}
    return Row(
        claim,
        "simulated",
        "",
        distance,
        "paper" if evidence == {"paper"} else "reconstruction",
        f"z: {scores}. Their squared Mahalanobis distance is {distance:.2f}, and p is the share of "
        f"{test.repeats:,} repeats that lie further out.",
        (f"χ² = {distance:.2f} on {len(members)} degrees of freedom.",),
        role="joint",
        p_raw=test.p(),
    )


def _adjust(rows: list[Row]) -> None:
    """Holm's adjustment: for the joint tests, and for the other rows of each kind of evidence."""
    families: dict[str, list[Row]] = {}
    for row in rows:
        if row.p_raw is not None:
            name = f"only {row.claim.id}" if row.alone else row.role or row.evidence
            families.setdefault(name, []).append(row)
    for family in families.values():
        for row, p in zip(family, verdicts.holm([r.p_raw or 0.0 for r in family]), strict=True):
            row.p_value, row.verdict = float(p), verdicts.simulated(p)
            row.cause = row.claim.id if row.verdict == "inconsistent" else ""
            if row.verdict == "consistent" and not row.confirmed:
                _withhold(row, "The repeats go against it, but too weakly for so many tests.")


def _detections(
    row: Row, test: JointTest, family: list[Row], simulation: Simulation
) -> list[Detection]:
    others = [other.p_raw or 0.0 for other in family if other is not row]
    variations = [one for one in simulation.variations if set(test.names) <= set(one.shift)]
    found = [
        experiments.detection(test, one, others)
        for one in variations or [experiments.scaling(test)]
    ]
    row.sentences += (f"It would detect {'; '.join(map(str, found))}.",)
    return found


def _both_sides(rows: Mapping[str, Row], keys: list[str]) -> None:
    """Where evidence on one statement points two ways, each of its rows says so."""
    for key in keys:
        name, _, side = key.partition(":")
        one, other = rows.get(name), rows.get(f"{name}.{side}")
        if one and other and {one.verdict, other.verdict} == {"consistent", "inconsistent"}:
            ours, theirs = one.sentences[0], other.sentences[0]
            one.sentences += (f"The {side} example goes the other way. {theirs}",)
            other.sentences += (f"Our general scenarios go the other way. {ours}",)


def rows(sheet: Sheet, simulation: Simulation) -> tuple[list[Row], dict[str, list[Detection]]]:
    """The rows, the joint tests first; and what each joint test that passes would have detected."""
    claims = sheet.paper.claims
    found = {claim.id: _single(claim, how, simulation) for claim, how in _drawn(sheet, simulation)}
    found |= {name: _rerun(claims[name], simulation) for name in simulation.reruns}
    for key, stated in simulation.tested.items():
        name, _, side = key.partition(":")
        if name in claims:
            row = _stated(claims[name], side, stated)
            found[row.claim.id] = row
    tests = {}
    for experiment in simulation.experiments:
        if experiment.id in claims:
            raise InputError(f"claim {experiment.id}: a joint test has that id; choose another")
        members = [found[name] for name in experiment.statistics if name in found]
        members = [row for row in members if row.p_raw is not None and row.claim.numeric]
        members = [
            row for row in members if not (row.role or row.alone or row.claim.number.reading)
        ]
        if members:
            test = JointTest({r.claim.id: r.claim.number for r in members}, simulation.draws)
            tests[experiment.id] = _joint_row(experiment, test, members), test
    family = [row for row, _ in tests.values()]
    _adjust([*family, *found.values()])
    for name in found.keys() & simulation.draws.keys() - simulation.tested.keys():
        _qualify(found[name], simulation)
    _both_sides(found, list(simulation.tested))

    detections = {}
    for name, (row, test) in tests.items():
        if row.verdict == "consistent":
            detections[name] = _detections(row, test, family, simulation)
        for member in (found[statistic] for statistic in test.names):
            if member.cause and row.cause:
                # A test of one value adds nothing to that value's own row.
                member.cause = row.cause = row.cause if len(test.names) > 1 else member.cause
    fitted = ("The model was fitted to the data behind this value, so agreement is no evidence.",)
    return [
        *family,
        *found.values(),
        *(
            Row(
                claims[n],
                "simulated",
                "calibrated",
                simulation.own[n],
                "reconstruction",
                "",
                fitted,
            )
            for n in simulation.calibrated
            if n in claims
        ),
        *(
            _tried(claims[n], one, sheet.paper.scan)
            for n, one in simulation.tried.items()
            if n in claims
        ),
    ], detections
