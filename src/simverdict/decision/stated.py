"""What a verdict may take on trust, given the systems that are constant and what the user stated.

A constant system may hide a rare event. It is lent the largest variance of the others, and blocks
only a verdict that this would change.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simverdict.decision.case import Case
from simverdict.decision.policy import Reliance
from simverdict.procedures.allowances import Allowances
from simverdict.results import Finding, Floats


def contradictions(case: Case) -> Iterator[Finding]:
    """Find where the replications go against `exact` or `bounds`."""
    for own in case.measures if case.question.exact or case.question.bounds else ():
        if varying := own.where(own.exact & ~own.constant):
            yield Finding("not_exact", varying, own.name)
        if not own.bounds:
            continue
        low, high = own.bounds
        values = own.means[:, None] if own.results.summarised else own.results.values
        for name, sample in zip(own.names, values, strict=True):
            if len(outside := sample[(sample < low) | (sample > high)]):
                numbers = {"low": low, "high": high, "value": float(outside[0])}
                yield Finding("out_of_bounds", [name], own.name, numbers)


def _could_change(case: Case, best: int) -> Floats:
    """Return the systems whose variances matter to the verdict that `best` leads."""
    everyone, promise = np.ones(len(case.names), dtype=bool), case.procedure.promise
    if case.constant.all() or (case.summary.n < 2).any():
        return everyone
    if case.procedure.name == "race":
        return ~everyone
    if case.settings.get("careful"):
        return ~case.pilot.constant
    if promise not in ("subset", "best", "within_delta") or not case.constant.any():
        return everyone
    if promise == "subset":
        alpha = case.alpha / (1 if case.question.delta is None else 2)
        with_, without = (
            Allowances.of(case.sample, alpha, case.direction, shape).unbeaten()
            for shape in (case.shape, replace(case.shape, lent=0.0))
        )
        return everyone if (with_ != without).any() else ~case.constant
    allowed = Allowances.of(case.summary, 1 - case.settings["pstar"], case.direction, case.shape)
    close = allowed.means - allowed.means[best] + allowed.against(best) > case.delta
    close[best] = False
    close[best] = close.any()
    return close | ~case.constant


def on_objective(case: Case, best: int) -> Reliance:
    """Return what a comparison that puts `best` first takes on trust."""
    if case.is_exactly_binomial:
        return Reliance(case.name)
    return Reliance(case.name, case.where(_could_change(case, best)), references=[best])


def beyond_bounds(case: Case, reliances: list[Reliance]) -> list[Reliance]:
    """Leave out the measures with stated bounds, unless the model draws no random numbers."""
    each = ((own, case.about(own.measure)) for own in reliances)
    return [own for own, measure in each if not (measure.bounds and measure.is_random)]


def caveats(case: Case, found: list[Finding]) -> list[Finding]:
    """Say what the level rests on, and what so many replications could have missed."""
    if case.long or (case.runs and case.question.steady):
        return [Finding("steady_state", numbers={"long": case.long})]
    question, judged = case.question, {own.measure for own in case.question.targets}
    used = [own for own in case.measures if own is case or own.name in judged or question.accuracy]
    used = [own for own in used if not (own.exact.all() or (own.fixed and judged))]
    if question.accuracy and question.accuracy.quantile:
        return []
    notes = [
        Finding("bounded", measure=own.name, numbers={"low": own.bounds[0], "high": own.bounds[1]})
        for own in used
        if own.bounds
    ]
    if case.is_exactly_binomial and not case.bounds:
        return [Finding("binomial")]
    compared = case.procedure.goal in ("screen", "select")
    if not (free := [own for own in used if not own.bounds and (compared or not own.binary)]):
        return notes
    for own in free if not question.accuracy else ():
        if lent := own.where(np.greater(own.shape.lent, 0)):
            notes.append(Finding("variance_lent", lent, own.name))
    skewed = any(own.shape.lean(own.summary).any() for own in free)
    if skewed or {"not_normal", "pilot_not_normal"} & {own.code for own in found}:
        notes.append(Finding("approximate", numbers={"skewed": skewed}))
    unbounded = free[0].name if question.bounds else ""
    fewest = min(int(own.summary.n[~own.exact].min()) for own in free)
    return [*notes, Finding("few_replications", [], unbounded, {"replications": fewest})]
