"""Selection that decides as it goes: Kim and Nelson's KN and KN++, and the Envelope procedure."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from simverdict import procedures
from simverdict.decision import method
from simverdict.decision.answer import Sizes
from simverdict.decision.case import Case
from simverdict.decision.method import Method, Selected, Tape
from simverdict.decision.methods.selection import retrace
from simverdict.decision.registry import Settings
from simverdict.procedures import KimNelson, Summary
from simverdict.results import Floats

# KN's likely cost sets each system against this many of the pilot's best.
_LEADERS = 20
# The Envelope's is the mean of a few rehearsals, or of one if there are this many systems.
_REHEARSALS, _MANY = 8, 2000


def sequential(
    select: Callable[[Tape, Settings, str], Selected], plan: Callable[[Case], Sizes]
) -> Method:
    """Make the method of a selection whose steps depend on the data alone.

    The same loop then makes a run, and retraces it from the stored replications to decide.
    """

    def rounds(case: Case, fetch: method.Fetch) -> list[int]:
        found = select(method.StudyTape(case, fetch), case.settings, case.direction)
        return (found.n * case.batch).tolist()

    return Method(partial(retrace, select), plan, rounds, select)


def _kn_start(pilot: Floats, given: Settings, best: str, update: bool) -> KimNelson:
    return procedures.kim_nelson(pilot, given["delta"], given["pstar"], best=best, update=update)


def _kn(tape: Tape, given: Settings, best: str, *, update: bool) -> Selected:
    """Under a budget it takes set steps, and pays for a system's whole step if that drops out."""
    state = _kn_start(tape.first(given["pilot"]), given, best, update)
    paid, stop = state.n.copy(), state.stage
    while not state.done.all():
        if "budget" not in given:
            stop = max(int(state.limit.max()), state.stage + 1)
            least, most = (np.where(state.active, n, state.n) for n in (state.stage + 1, stop))
        else:
            if state.stage == stop:
                if (room := int(tape.budget - paid.sum()) // int(state.active.sum())) < 1:
                    break
                paid[state.active] = stop = stop + min(stop // method.STEPS or 1, room)
            least = most = paid
        state = state.advance(tape.block(state.active, state.stage, least, most))
    return Selected(
        state.best[..., None], state.n, state.mean, remaining=state.keep, done=state.done
    )


def _kn_likely(case: Case, state: KimNelson, update: bool) -> Floats:
    """Return the observations after which each system will probably stop, if the pilot is typical.

    A system drops out when its sum trails another's by h²S²/2δ − δr/2. After r observations the
    sums of a pair whose means are g apart differ by about √(g²r² + 2S²r/π). The pilot gives g, so
    systems that are closer than it can tell take longer. The leader stops with its last rival.
    """
    pilot, delta = case.observations(case.matrix), case.settings["delta"]
    lead = case.observed.centred(case.sign)
    leaders = np.argsort(np.where(state.keep, -lead, np.inf))[: min(state.keep.sum(), _LEADERS)]
    variance = np.stack([(pilot - pilot[j]).var(axis=1, ddof=1) for j in leaders])
    gap = lead[leaders, None] - lead
    # (reach − δr/2)² = g²r² + 2S²r/π, a quadratic in r, of which this is the first root.
    # The h² of KN++ soon falls to its limit.
    risk = (1 - case.settings["pstar"]) / (len(lead) - 1)
    h2 = -2 * np.log(min(2 * risk, 1)) if update else state.h2
    reach = h2 * variance / (2 * delta)
    b = reach * delta + 2 * variance / np.pi
    with np.errstate(invalid="ignore"):
        stops = 2 * reach**2 / (b + np.sqrt(b**2 - (delta**2 - 4 * gap**2) * reach**2))
    ahead = (gap >= 0) & (leaders[:, None] != np.arange(len(lead)))
    stop = np.where(ahead, np.nan_to_num(stops), np.inf).min(axis=0)
    stop[leaders[0]] = 0
    stop[leaders[0]] = stop[state.keep].max()
    return np.clip(np.ceil(stop), state.stage + 1, state.limit).astype(np.int64)


def _kn_plan(case: Case, *, update: bool) -> Sizes:
    state = _kn_start(case.observations(case.matrix), case.settings, case.direction, update)
    likely, most = (
        np.where(state.active, n, state.n) * float(case.batch)
        for n in (_kn_likely(case, state, update), state.limit)
    )
    # With the variances or the batch size still to be settled, there is no upper bound.
    if update or "batch" not in case.settings:
        return Sizes(case.pilot_size, kind="at least", likely=likely)
    sizes = Sizes(most, state.h2**0.5, survivors=case.where(state.keep))
    return sizes if state.done else replace(sizes, kind="at most", likely=likely)


def _envelope(tape: Tape, given: Settings, best: str) -> Selected:
    pilot = Summary.of(tape.first(given["pilot"]))
    state = procedures.envelope(pilot, given["delta"], given["pstar"], best=best)
    while (counts := tape.next_round(state)).any():
        state = state.advance(counts, tape.read(state.n, counts))
    found = Selected(state.best[..., None], state.n, state.mean, remaining=state.keep)
    return replace(found, done=state.done, shortfall=state.shortfall)


def _envelope_plan(case: Case) -> Sizes:
    """The likely sizes come from rehearsals on normal systems whose means the pilot suggests.

    The pilot's means spread more than the true ones, so they are drawn towards their average.
    """
    pilot, rng, given = case.observed, np.random.default_rng(0), case.settings
    shape = (int(np.clip(_MANY // pilot.k, 1, _REHEARSALS)), pilot.k)
    seen, noise = pilot.centred(), np.square(pilot.se).mean()
    trust = max(1 - noise / max(seen.var(ddof=1), noise), 1 / pilot.k) if noise else 1
    truth = rng.normal(seen.mean() + trust * (seen - seen.mean()), np.sqrt(trust) * pilot.se, shape)
    n, mean, variance = (np.broadcast_to(x, shape) for x in (pilot.n, seen, pilot.variance))
    start = Summary(n, mean, variance, np.zeros(shape))
    state = procedures.envelope(start, given["delta"], given["pstar"], best=case.direction)
    while (counts := state.request(case.budget // case.batch)).any():
        sums = n * mean + rng.normal(counts * truth, np.sqrt(counts * variance))
        n, mean = n + counts, sums / (n + counts)
        state = replace(state, summary=replace(state.summary, n=n, mean=mean))
    likely = n.mean(axis=0).astype(np.int64) * case.batch
    return Sizes(case.pilot_size, kind="at least", likely=likely)


KN = sequential(partial(_kn, update=False), partial(_kn_plan, update=False))
KN_PLUS_PLUS = sequential(partial(_kn, update=True), partial(_kn_plan, update=True))
ENVELOPE = sequential(_envelope, _envelope_plan)
