"""The race on paired differences, as the method of a study."""

import numpy as np

from simverdict import procedures
from simverdict.decision import budget
from simverdict.decision.answer import Sizes
from simverdict.decision.case import Case
from simverdict.decision.method import Fetch, Method, Outcome, Selected, stored
from simverdict.decision.methods.selection import outcome
from simverdict.procedures.race import FOR_EQUAL_SPLIT


def _run(case: Case, fetch: Fetch) -> tuple[procedures.Race, bool]:
    """Return the last state, and whether it ended before its budget."""

    def observations(sizes: list[int]) -> list[np.ndarray]:
        found = fetch(sizes, sizes)
        return list(found if case.batch == 1 else map(case.observations, found))

    given, k = case.settings, len(case.names)
    alpha, samples = 1 - given["pstar"], observations([case.pilot_size] * k)
    kept = FOR_EQUAL_SPLIT * alpha * ("budget" in given)
    start = given["pilot"], given["delta"], alpha - kept
    lent = case.pilot.shape.lent / case.batch
    state, spent = procedures.race(samples, *start, best=case.direction, lent=lent), False
    while not (state.done or spent):
        wanted = state.wanted * case.batch
        sizes = budget.approach(case, fetch, wanted, state.n * case.batch)
        samples, spent = observations(sizes.tolist()), bool((sizes < wanted).any())
        state = state.advance(samples, sizes // case.batch)
    if state.done:
        return state, True
    return state.with_look(samples, budget.equal_share(case), kept), False


def _decide(case: Case) -> Outcome:
    state, done = _run(case, stored(case))
    found = Selected(
        np.array([state.best]),
        state.n,
        case.means,
        remaining=state.keep,
        done=done,
        shortfall=np.array(state.shortfall),
    )
    return outcome(case, found)


RACE = Method(
    _decide,
    lambda case: Sizes(case.pilot_size, kind="at least"),
    lambda case, fetch: (_run(case, fetch)[0].n * case.batch).tolist(),
)
