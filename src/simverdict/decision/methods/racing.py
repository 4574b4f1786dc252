"""The race on paired differences, as the method of a study."""

import numpy as np

from simverdict import procedures
from simverdict.decision import budget
from simverdict.decision.answer import Sizes
from simverdict.decision.case import Case
from simverdict.decision.method import Fetch, Method, Outcome, Selected, stored
from simverdict.decision.methods.selection import outcome
from simverdict.diagnostics.variation import lent_variance
from simverdict.procedures import Shape
from simverdict.procedures.race import FOR_EQUAL_SPLIT, Samples


def _kept(case: Case) -> float:
    """Return the part of α that is kept for the bound at a spent budget."""
    return FOR_EQUAL_SPLIT * (1 - case.settings["pstar"]) * ("budget" in case.settings)


def _shape(case: Case, bounds: tuple[float, float] | None) -> Shape:
    summary, constant = case.pilot.observed, case.pilot.constant
    lent = lent_variance(summary.variance, constant, constant & ~case.exact)
    return Shape(lent=lent, exact=case.exact, bounds=bounds)


def _start(case: Case, samples: Samples, bounds: tuple[float, float] | None) -> procedures.Race:
    given = case.settings
    zone = given["delta"], 1 - given["pstar"] - _kept(case)
    shape = _shape(case, bounds)
    return procedures.race(samples, given["pilot"], *zone, best=case.direction, shape=shape)


def _run(case: Case, fetch: Fetch) -> procedures.Race:
    """Return the state when the race has ended, or its budget is spent."""

    def observations(sizes: list[int]) -> list[np.ndarray]:
        found = fetch(sizes, sizes)
        return list(found if case.batch == 1 else map(case.observations, found))

    samples = observations([case.pilot_size] * len(case.names))
    state, spent = _start(case, samples, bounds := case.settings.get("bounds")), False
    while not (state.done or spent):
        wanted = state.wanted * case.batch
        sizes = budget.approach(case, fetch, wanted, state.n * case.batch)
        samples, spent = observations(sizes.tolist()), bool((sizes < wanted).any())
        # What began with 0s and 1s may turn out to be a count, and the race then starts again.
        if bounds and "until_exceeded" in case.settings:
            seen = np.concatenate(
                [own[:n] for own, n in zip(samples, sizes // case.batch, strict=True)]
            )
            if not 0 <= seen.min() <= seen.max() <= 1:
                state = _start(case, samples, bounds := None)
        state = state.advance(samples, sizes // case.batch)
    return state if state.done else state.with_look(samples, budget.equal_share(case), _kept(case))


def _decide(case: Case) -> Outcome:
    state = _run(case, stored(case))
    found = Selected(
        np.array([state.best]),
        state.n,
        case.means,
        remaining=state.keep,
        done=state.done,
        shortfall=np.array(state.shortfall),
    )
    return outcome(case, found)


def _plan(case: Case) -> Sizes:
    pilot = case.observations(case.matrix)
    likely = _start(case, pilot, case.settings.get("bounds")).likely(pilot)
    return Sizes(case.pilot_size, kind="at least", likely=likely * case.batch)


RACE = Method(
    _decide,
    _plan,
    lambda case, fetch: (_run(case, fetch).n * case.batch).tolist(),
)
