"""The race on paired differences, as the method of a study."""

import numpy as np

from simverdict import procedures
from simverdict.decision import budget
from simverdict.decision.answer import Sizes
from simverdict.decision.case import Case
from simverdict.decision.method import Fetch, Method, Outcome, Selected, stored
from simverdict.decision.methods.selection import outcome
from simverdict.procedures.race import FOR_EQUAL_SPLIT, Samples

# A pilot that is too small to give a limit would project an endless run.
_MOST_GROWTH = 1000


def _kept(case: Case) -> float:
    """Return the part of α that is kept for the bound at a spent budget."""
    return FOR_EQUAL_SPLIT * (1 - case.settings["pstar"]) * ("budget" in case.settings)


def _start(case: Case, samples: Samples) -> procedures.Race:
    given, lent = case.settings, case.pilot.shape.lent / case.batch
    zone = given["delta"], 1 - given["pstar"] - _kept(case)
    return procedures.race(samples, given["pilot"], *zone, best=case.direction, lent=lent)


def _run(case: Case, fetch: Fetch) -> tuple[procedures.Race, bool]:
    """Return the last state, and whether it ended before its budget."""

    def observations(sizes: list[int]) -> list[np.ndarray]:
        found = fetch(sizes, sizes)
        return list(found if case.batch == 1 else map(case.observations, found))

    samples = observations([case.pilot_size] * len(case.names))
    state, spent = _start(case, samples), False
    while not (state.done or spent):
        wanted = state.wanted * case.batch
        sizes = budget.approach(case, fetch, wanted, state.n * case.batch)
        samples, spent = observations(sizes.tolist()), bool((sizes < wanted).any())
        state = state.advance(samples, sizes // case.batch)
    if state.done:
        return state, True
    return state.with_look(samples, budget.equal_share(case), _kept(case)), False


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


def _plan(case: Case) -> Sizes:
    """The likely sizes are those at which each pair would be settled if the pilot were typical."""
    given, pilot = case.settings, case.observations(case.matrix)
    state = _start(case, pilot)
    lead = case.sign * (pilot[state.best] - pilot).mean(axis=1)
    room, goes_on = lead + given["delta"], state.threat > given["delta"]
    growth = np.where(goes_on, np.minimum((state.threat + lead) / room, _MOST_GROWTH) ** 2, 1)
    growth[state.best] = growth.max()
    return Sizes(case.pilot_size, kind="at least", likely=np.ceil(case.pilot_size * growth))


RACE = Method(
    _decide,
    _plan,
    lambda case, fetch: (_run(case, fetch)[0].n * case.batch).tolist(),
)
