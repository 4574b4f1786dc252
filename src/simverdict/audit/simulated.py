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
from simverdict.errors import InputError
from simverdict.procedures.margins import Tested, margin

_IMPLIED_DIGITS = 5
# A conclusion is borne out if at least this share of the repeats reach it.
_USUAL = 0.5


def spread(claim: Claim, draws: np.ndarray) -> str:
    """A claim's sampling distribution, in a sentence."""
    if not claim.numeric:
        share = np.mean([verdicts.wording(x) == verdicts.wording(claim.published) for x in draws])
        return f"It comes out as printed in {share:.1%} of {draws.size:,} repeats."
    like, mean, sd = claim.number.like, draws.mean(), draws.std(ddof=1)
    low, high = np.quantile(draws, [0.025, 0.975])
    score = (
        f"; the print is at z = {(claim.number.value - mean) / sd:+.2f}" if np.ptp(draws) else ""
    )
    return (
        f"{draws.size:,} repeats give {like(mean)} ± {like(sd)}, and 95% of them lie from "
        f"{like(low)} to {like(high)}{score.replace('-', '−')}."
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


def _single(claim: Claim, how: str, simulation: Simulation) -> Row:
    draws, evidence = simulation.draws[claim.id], simulation.primary[claim.id]
    row = Row(
        claim, "simulated", "", simulation.own[claim.id], evidence, how + spread(claim, draws)
    )
    row.sentences = (spread(claim, draws),)
    if doubt := simulation.doubts.get(claim.id):
        row.verdict, row.sentences = "unverifiable", (doubt,)
        return row
    if claim.kind == "promise":
        # A promise is about the long run, and not one draw.
        sign = -1 if claim.number.reading == "at most" else 1
        test = Tested("", bounds=[margin(sign * (draws - claim.number.value))])
        row.regenerated, row.p_raw = float(draws.mean()), test.p_value("yes")
        row.sentences = (f"Over {draws.size:,} repeats it is {draws.mean():.4f}.",)
        return row
    row.p_raw = verdicts.located(claim, draws)
    if row.p_raw == 1 and (draws == draws[0]).all():
        row.role = "trivial"
    return row


def _qualify(row: Row, draws: np.ndarray) -> None:
    """A rough figure may be near enough; a conclusion that is merely possible is not borne out."""
    claim = row.claim
    if row.verdict == "inconsistent" and claim.numeric and claim.number.reading == "about":
        if row.evidence == "paper" and verdicts.gap(claim, draws.mean()) <= verdicts.HEDGED:
            row.verdict = "close"
    elif row.verdict == "consistent" and claim.kind == "conclusion" and (row.p_raw or 0) < _USUAL:
        row.verdict, row.p_raw, row.p_value = "unverifiable", None, None
        row.sentences += ("The model allows that, and does not bear it out.",)


def _stated(claim: Claim, side: str, test: Tested) -> Row:
    if side:
        quantity = f"{claim.quantity}, in the {side} example"
        claim = replace(claim, id=f"{claim.id}.{side}", quantity=quantity, remark=None)
    margins = ", ".join(f"{z:+.1f}" for z in np.clip([*test.effects, *test.bounds], -99, 99))
    working = f"{test.criterion} The margins, in standard errors, are {margins}.".strip()
    row = Row(claim, "simulated", "", test.answer, test.evidence, working, (test.finding,))
    if test.answer == "undecided":
        row.verdict = "unverifiable"
        row.sentences += ("The simulation neither shows nor refutes it.",)
    else:
        row.p_raw = test.p_value(claim.published)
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
            families.setdefault(row.role or row.evidence, []).append(row)
    for family in families.values():
        for row, p in zip(family, verdicts.holm([r.p_raw or 0.0 for r in family]), strict=True):
            row.p_value, row.verdict = float(p), verdicts.simulated(p)
            row.cause = row.claim.id if row.verdict == "inconsistent" else ""


def _detections(
    row: Row, test: JointTest, family: list[Row], simulation: Simulation
) -> list[Detection]:
    others = [other.p_raw or 0.0 for other in family if other is not row]
    variations = [one for one in simulation.variations if set(test.names) <= set(one.shift)]
    found = [
        experiments.detection(test, one, others)
        for one in variations or [experiments.scaling(test)]
    ]
    row.sentences += (f"The smallest changes that it detects, in {'; in '.join(map(str, found))}.",)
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
        members = [row for row in members if not row.role and not row.claim.number.reading]
        if members:
            test = JointTest({r.claim.id: r.claim.number for r in members}, simulation.draws)
            tests[experiment.id] = _joint_row(experiment, test, members), test
    family = [row for row, _ in tests.values()]
    _adjust([*family, *found.values()])
    for name in found.keys() & simulation.primary.keys():
        _qualify(found[name], simulation.draws[name])
    _both_sides(found, list(simulation.tested))

    detections = {}
    for name, (row, test) in tests.items():
        if row.verdict == "consistent":
            detections[name] = _detections(row, test, family, simulation)
        for member in (found[statistic] for statistic in test.names):
            member.cause = member.cause and (row.cause or member.cause)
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
