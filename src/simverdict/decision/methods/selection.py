"""Selection and ranking in one or two stages, and the verdict that every selection gives."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from simverdict import procedures
from simverdict.decision import budget, choice
from simverdict.decision.answer import Selection, Sizes, Tables
from simverdict.decision.case import Case
from simverdict.decision.method import Method, Outcome, Selected, StudyTape, Tape, stored
from simverdict.decision.registry import Settings
from simverdict.decision.tables import rows
from simverdict.procedures import SampleSize, ScreenedSize, Summary
from simverdict.results import Floats

# From the `(..., k, n₀)` pilot, the settings and the direction to each system's sample size.
Size = Callable[[Floats, Settings, str], SampleSize]
# From the tape, the pilot, those sizes and the direction to the selection.
Rank = Callable[[Tape, Floats, SampleSize, str], Selected]


def _cheaper(case: Case, found: Selected) -> str | None:
    """Return the procedure that would be chosen with no budget, if that is another."""
    free = {key: own for key, own in case.settings.items() if key != "budget"}
    name = choice.suited(free, len(case.names), case.paired).name
    return name if found.shortfall is not None and name != case.procedure.name else None


def outcome(case: Case, found: Selected) -> Outcome:
    """Put what a selection procedure did as the verdict that its promise calls for."""
    best, promise, tables = int(found.order[0]), case.procedure.promise, Tables()
    verdict = Selection(case.names[best], float(found.estimate[best]))
    if promise in ("order", "variance_order"):
        verdict = replace(verdict, ranking=case.named(found.order))
    elif promise == "best_few":
        verdict = replace(verdict, selected=case.named(found.order[: case.settings["top"]]))
    if found.survivors is not None:
        verdict = replace(verdict, survivors=case.where(found.survivors))
    if found.shortfall is not None:
        verdict = replace(verdict, shortfall=float(found.shortfall))
    elif (left := found.survivors if found.remaining is None else found.remaining) is not None:
        sizes = case.summary.n[~left]
        after = len(left) - np.searchsorted(np.sort(sizes), sizes, side="right")
        tables["dropped_out"] = rows("system", case.where(~left), replications=sizes, left=after)
    if not found.done:
        bound = budget.paired_shortfall(case, best) if found.shortfall is None else found.shortfall
        verdict = replace(verdict, mean=case.means[best], shortfall=float(bound), finished=False)
    if found.remaining is not None and verdict.shortfall is not None:
        verdict = replace(verdict, contenders=case.where(found.remaining))
    if found.weight is not None:
        weighted = {"mean": found.estimate, "pilot_weight": found.weight}
        tables["weighted_means"] = rows("system", case.names, **weighted)
    findings = budget.spent(case, not found.done, cheaper=_cheaper(case, found))
    return Outcome(verdict, tables, findings, pooled=case.pilot.observed)


def retrace(select: Callable[[Tape, Settings, str], Selected], case: Case) -> Outcome:
    """Decide by running a selection again on the stored replications."""
    return outcome(case, select(StudyTape(case, stored(case)), case.settings, case.direction))


def _by_means(tape: Tape, pilot: Floats, size: SampleSize, best: str) -> Selected:
    summary = tape.summary(0, n := np.maximum(size.n, pilot.shape[-1]))
    survivors = size.keep if isinstance(size, ScreenedSize) else None
    among = True if survivors is None else survivors
    ranking = procedures.rank_means(summary, best=best, among=among)
    return Selected(ranking.order, n, ranking.estimate, survivors)


def _by_weighted_means(tape: Tape, pilot: Floats, size: SampleSize, best: str) -> Selected:
    second = tape.summary(pilot.shape[-1], size.n)
    ranking = procedures.dudewicz_dalal(Summary.of(pilot), second, size, best=best)
    return Selected(ranking.order, size.n, ranking.estimate, weight=ranking.weight)


def _by_variances(tape: Tape, pilot: Floats, size: SampleSize, best: str) -> Selected:
    summary = Summary.of(tape.first(max(int(size.largest), pilot.shape[-1])))
    return Selected(procedures.rank_variances(summary, best=best).order, summary.n, summary.mean)


def two_stage(size: Size, rank: Rank = _by_means) -> Method:
    """Make the method that takes a pilot, goes on to the sizes that follow from it, and ranks."""

    def select(tape: Tape, settings: Settings, best: str) -> Selected:
        pilot = tape.first(settings["pilot"])
        return rank(tape, pilot, size(pilot, settings, best), best)

    def plan(case: Case) -> Sizes:
        found = size(case.observations(case.matrix), case.settings, case.direction)
        replications = np.maximum(found.n * float(case.batch), case.pilot_size)
        survivors = case.where(found.keep) if isinstance(found, ScreenedSize) else None
        return Sizes(replications, found.critical, found.required, survivors=survivors)

    return Method(partial(retrace, select), plan, select=select)


def _rinott(pilot: Floats, given: Settings, best: str) -> SampleSize:
    return procedures.rinott_size(Summary.of(pilot), given["delta"], given["pstar"])


def _bds(pilot: Floats, given: Settings, best: str) -> SampleSize:
    return procedures.bds_size(Summary.of(pilot), given["delta"], given["pstar"])


def _nsgs(pilot: Floats, given: Settings, best: str) -> SampleSize:
    return procedures.nsgs_size(Summary.of(pilot), given["delta"], given["pstar"], best=best)


def _nelson_matejcik(pilot: Floats, given: Settings, best: str) -> SampleSize:
    return procedures.nelson_matejcik_size(pilot, given["delta"], given["pstar"])


def _dudewicz_dalal(pilot: Floats, given: Settings, best: str) -> SampleSize:
    zone = given["delta"], given["pstar"]
    return procedures.dudewicz_dalal_size(Summary.of(pilot), *zone, goal=given["goal"])


def _bechhofer(pilot: Floats, given: Settings, best: str) -> SampleSize:
    known = pilot.shape[-2], given["sigma"], given["delta"], given["pstar"]
    return procedures.bechhofer_size(*known, top=given["top"], ordered=given["ordered"])


def _ranking(pilot: Floats, given: Settings, best: str) -> SampleSize:
    return procedures.ranking_size(pilot.shape[-2], given["sigma"], given["delta"], given["pstar"])


def _variance_ranking(pilot: Floats, given: Settings, best: str) -> SampleSize:
    return procedures.variance_ranking_size(pilot.shape[-2], given["ratio"], given["pstar"])


RINOTT = two_stage(_rinott)
BDS = two_stage(_bds)
NSGS = two_stage(_nsgs)
NELSON_MATEJCIK = two_stage(_nelson_matejcik)
DUDEWICZ_DALAL = two_stage(_dudewicz_dalal, _by_weighted_means)
BECHHOFER = two_stage(_bechhofer)
RANKING = two_stage(_ranking)
VARIANCE_RANKING = two_stage(_variance_ranking, _by_variances)
