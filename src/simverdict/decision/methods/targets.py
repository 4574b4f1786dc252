"""The best system of those that meet targets: from the replications at hand, or by a search."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simverdict import procedures
from simverdict.decision import budget, choice, tables
from simverdict.decision.answer import Feasibility, MoreRuns, Rows, Sizes
from simverdict.decision.case import Case
from simverdict.decision.method import Fetch, Method, Outcome, StudyTape, Tape, at_sizes, stored
from simverdict.decision.policy import Reliance
from simverdict.decision.registry import Settings
from simverdict.diagnostics.variation import is_constant
from simverdict.procedures import Shape, Summary
from simverdict.procedures.constraints import judge
from simverdict.results import Finding, Floats


@dataclass(frozen=True)
class _Found:
    """What either way finds. `mean` and the `limits` are `(c, k)`, for the targets' measures."""

    verdicts: procedures.Feasibility
    mean: Floats
    limits: tuple[Floats, Floats]
    shapes: Sequence[Shape]
    best: int
    keep: Floats
    shortfall: float
    settled: bool


def _targets(case: Case) -> list[procedures.Target]:
    return [procedures.Target(t.limit, t.at_most, t.tolerance) for t in case.question.targets]


def _measures(case: Case) -> list[Case]:
    return [case.about(own.measure) for own in case.question.targets]


def _shapes(case: Case) -> list[Shape]:
    """Constant 0s or 1s count as a share only against a limit between 0 and 1."""
    return [
        Shape(unseen=~own.exact & (not own.fixed))
        if own.binary and own.constant.all() and not own.bounds and not 0 < target.limit < 1
        else own.shape
        for target, own in zip(case.question.targets, _measures(case), strict=True)
    ]


def _exact_objective(case: Case) -> bool:
    """Constant in every system, as a cost is. All 0s, or all 1s, may be an event yet to happen."""
    same = not np.ptp(case.means) and case.means[0] in (0, 1)
    return bool(case.constant.all()) and not same and not case.bounds


def _objective_shape(case: Case) -> Shape | None:
    return None if case.constant.all() and not case.bounds else case.shape


def _reliances(case: Case, found: _Found, *, stuck: bool = False) -> list[Reliance]:
    """A constant may hide a rare event, which matters only where it could change the verdict.

    A search is `stuck` if it has given up on systems whose tails it cannot judge.
    """
    measures, verdicts, relied = _measures(case), found.verdicts, []
    if not _exact_objective(case) and (~verdicts.infeasible).sum() > 1:
        references = [found.best] * (found.best >= 0)
        unlent = ~verdicts.infeasible & (case.constant.all() | ~case.constant)
        relied.append(Reliance(case.name, case.where(unlent), (), references))
    unseen = [shape.unseen & found.keep & (not found.settled) for shape in found.shapes]
    # While another system is undecided, its further runs may yet make these irrelevant.
    helps = found.keep & verdicts.undecided & ~np.any(unseen, axis=0)
    may_wait = helps.any() and not case.question.from_study
    frozen, draws = all(own.constant.all() for own in (case, *measures)), case.results.draws
    for own, shape, among in zip(measures, found.shapes, unseen, strict=True):
        # If nothing varies, the model may have fixed its seed. A file shows that only by numbers
        # that nobody would set, but a simulator is expected to vary in all but a share.
        odd = not np.allclose(own.means, own.means.round(2), rtol=1e-12, atol=0)
        suspect = frozen and (odd or draws is False or bool(draws and not shape.binary))
        variance = own.names if suspect else own.where(among & (not may_wait))
        relied.append(Reliance(own.name, variance, own.where(found.keep & stuck)))
    return relied


def _looks_best(case: Case, means: Floats) -> str | None:
    targets = zip(case.question.targets, means, strict=True)
    meets = np.all([own <= t.limit if t.at_most else own >= t.limit for t, own in targets], axis=0)
    best = np.where(meets, case.means * case.sign, -np.inf).argmax()
    return case.names[best] if meets.any() else None


def _verdict(case: Case, found: _Found) -> Feasibility:
    verdicts, pairs = found.verdicts, list(zip(_measures(case), found.shapes, strict=True))
    exact = [case.label] * _exact_objective(case)
    exact += [own.label for own, shape in pairs if own.fixed and not (shape.binary or own.bounds)]
    unclear = {
        own.label: own.where((shape.unseen | shape.extreme(own.summary.n)) & verdicts.undecided)
        for own, shape in pairs
    }
    return Feasibility(
        best=None if found.best < 0 else case.names[found.best],
        mean=math.nan if found.best < 0 else case.means[found.best],
        feasible=case.where(verdicts.feasible),
        infeasible=case.where(verdicts.infeasible),
        undecided=case.where(verdicts.undecided),
        could_be_best=case.where(found.keep),
        settled=found.settled,
        shortfall=found.shortfall,
        looks_best=_looks_best(case, found.mean),
        exact=list(dict.fromkeys(exact)),
        always_zero=[
            *{own.label: 0 for own, shape in pairs if shape.binary and not own.means.any()}
        ],
        unclear={measure: names for measure, names in unclear.items() if names},
    )


def _tables(case: Case, found: _Found, **marks: Floats) -> dict[str, Rows]:
    verdicts, targets = found.verdicts, Rows()
    each = np.select([verdicts.meets, verdicts.misses], ["met", "missed"], "undecided")
    for j, own in enumerate(case.question.targets):
        runs = case.about(own.measure).runs
        ends = (0, 1) if runs and all(run.share for run in runs) else (None, math.inf)
        lower, upper = (np.clip(edge[j], *ends) for edge in found.limits)
        limits = {"mean": found.mean[j], "lower": lower, "upper": upper, "verdict": each[j]}
        targets += tables.rows("system", case.names, target=str(own), measure=own.measure, **limits)
    kinds = [verdicts.feasible, verdicts.infeasible]
    verdict = np.select(kinds, ["feasible", "infeasible"], "undecided")
    systems = tables.systems(case, verdict=verdict, could_be_best=found.keep, **marks)
    return {"systems": systems, "targets": targets}


def _at_hand(case: Case) -> Outcome:
    measures, k, shapes = _measures(case), len(case.names), _shapes(case)
    means = np.array([own.means for own in measures])
    if any((own.summary.n == 1).any() for own in (case, *measures)):
        limits = means * np.nan, means * np.nan
        verdicts = judge(means, *limits, _targets(case))
        unknown = _Found(verdicts, means, limits, shapes, -1, np.ones(k, bool), math.inf, False)
        return Outcome(_verdict(case, unknown), _tables(case, unknown))
    made = procedures.best_feasible(
        case.sample,
        [own.true_summary() for own in measures],
        _targets(case),
        case.alpha,
        best=case.direction,
        delta=case.delta,
        shapes=shapes,
        shape=_objective_shape(case),
    )
    limits = made.intervals.lower, made.intervals.upper
    leader = int(made.best), made.keep, float(made.shortfall), bool(made.settled)
    found = _Found(made.verdicts, means, limits, shapes, *leader)
    further = made.n - np.min([own.summary.n for own in (case, *measures)], axis=0)
    further = np.full(k, further.max()) if case.paired else further
    alone = made.n > case.summary.n
    more = MoreRuns(
        {name: n for name, n in zip(case.names, further.tolist(), strict=True) if n},
        case.where(made.too_close),
        float((made.n / (made.n - further)).max()) if case.long else 1.0,
        case.where(alone) if case.paired and _exact_objective(case) and not alone.all() else None,
    )
    return Outcome(
        replace(_verdict(case, found), more=None if found.settled else more),
        _tables(case, found, **({} if case.long else {"further": further})),
        reliances=_reliances(case, found),
    )


def _for_batches(shape: Shape, batch: int) -> Shape:
    return replace(shape, skewness=0.0, implied=0.0, lent=shape.lent / batch)


def _seen_shapes(now: Case, before: Sequence[Shape], batch: int) -> tuple[Shape, ...]:
    """Batches deal with the pilot's skewness. A tail that shows later must show more than once."""
    found = _shapes(now)
    for j, earlier in enumerate(before):
        late = (earlier.unseen | earlier.binary | np.greater(earlier.lent, 0)) & found[j].extreme(
            now.summary.n
        )
        found[j] = replace(found[j], unseen=found[j].unseen | late)
    return tuple(_for_batches(own, batch) for own in found)


def _batch_size(case: Case) -> tuple[int, list[Finding]]:
    pilot = at_sizes(case, stored(case), [case.pilot_size] * len(case.names))
    measures = [case, *(own for own in _measures(pilot) if not own.binary)]
    if not (measures := [own for own in measures if not own.bounds]):
        return case.batch, []
    return choice.batch_size(case, measures, paired=False)


def search(
    tapes: Sequence[Tape],
    targets: Sequence[procedures.Target],
    given: Settings,
    best: str,
    shapes_at: Callable[[Floats, Sequence[Shape]], Sequence[Shape]],
    batch: int = 1,
    shape: Shape | None = None,
) -> procedures.Constrained:
    """Go on until the question is settled or the budget is spent.

    The tapes are the objective's and each target's. `shapes_at` gives the shapes of the targets'
    measures after so many observations, from their shapes before.
    """
    objective, *measures = (Summary.of(tape.first(given["pilot"])) for tape in tapes)
    goal, shapes = (targets, given["delta"], given["pstar"]), shapes_at(objective.n, ())
    state = procedures.constrained(
        objective, measures, *goal, best=best, shapes=shapes, batch=batch, shape=shape
    )
    flat = any(is_constant(own.sd, own.mean).all() for own in measures)
    while (counts := tapes[0].next_round(state)).any():
        state = state.advance(counts, [tape.read(state.n, counts) for tape in tapes])
        # What has been constant, or only 0 or 1, may turn out otherwise in any round.
        if flat or any(
            own.binary or np.any(own.unseen) or np.any(own.lent) for own in state.shapes
        ):
            state = replace(state, shapes=tuple(shapes_at(state.n, state.shapes)))
    return state


def _search(case: Case, fetch: Fetch, batch: int) -> procedures.Constrained:
    def shapes_at(n: Floats, before: Sequence[Shape]) -> Sequence[Shape]:
        return _seen_shapes(at_sizes(case, fetch, (n * batch).tolist()), before, batch)

    tapes = [StudyTape(case, fetch, own.name, batch) for own in (case, *_measures(case))]
    shape = _objective_shape(at_sizes(case, stored(case), [case.pilot_size] * len(case.names)))
    shape = shape and replace(_for_batches(shape, batch), binary=False)
    return search(tapes, _targets(case), case.settings, case.direction, shapes_at, batch, shape)


def _plan(case: Case) -> Sizes:
    batch, _ = _batch_size(case)
    return Sizes(batch * case.settings["pilot"], kind="at least", batch=batch)


def _rounds(case: Case, fetch: Fetch) -> list[int]:
    batch, _ = _batch_size(case)
    return (_search(case, fetch, batch).n * batch).tolist()


def _searched(case: Case) -> Outcome:
    batch, too_small = _batch_size(case)
    state = _search(case, stored(case), batch)
    verdicts, settled, spent = state.verdicts, bool(state.done), bool(state.request().any())
    keep = ~verdicts.infeasible & ((state.objective.threat >= 0) | (state.best < 0))
    means, leader = np.array([own.mean for own in state.measures]), (int(state.best), keep)
    found = _Found(
        verdicts, means, state.limits, state.shapes, *leader, float(state.shortfall), settled
    )
    return Outcome(
        _verdict(case, found),
        _tables(case, found),
        too_small + budget.spent(case, spent),
        _reliances(case, found, stuck=not (settled or spent)),
    )


AT_HAND = Method(_at_hand)
SEARCH = Method(_searched, _plan, _rounds)
