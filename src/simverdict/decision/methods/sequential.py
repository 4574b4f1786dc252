"""Selection that decides as it goes: Kim and Nelson's KN and KN++, and the Envelope procedure."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simverdict import procedures
from simverdict.decision import method
from simverdict.decision.answer import Sizes
from simverdict.decision.case import Case
from simverdict.decision.method import Method, Selected, Tape
from simverdict.decision.methods.selection import retrace
from simverdict.decision.registry import Settings
from simverdict.diagnostics.variation import is_constant, lent_variance
from simverdict.procedures import KimNelson, Shape, Summary, skew
from simverdict.results import Floats

# KN's likely cost sets each system against this many of the pilot's best.
_LEADERS = 20
# The Envelope's is the mean of a few rehearsals, or of one if there are this many systems.
_REHEARSALS, _MANY = 8, 2000
# KN's region grows with the variance and not its root, and has no error rate to spare. So a careful
# KN counts a fainter skewness, and allows for a multiple of it. Both were fitted by simulation.
_EVIDENT, _LEAN = 1.5, 3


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


def _lent(pilot: Floats, given: Settings) -> Floats:
    variance = pilot.var(axis=-1, ddof=1)
    constant = is_constant(np.sqrt(variance), pilot.mean(axis=-1), given["delta"])
    return lent_variance(variance, constant, constant & ~np.asarray(given.get("exact", False)))


def _leans(data: Floats, best: str) -> Floats:
    own = Shape.of(data).lean(Summary.of(data), _EVIDENT)
    return _LEAN * (1 if best == "max" else -1) * skew.of_differences(data, data, own, own)[1]


def _kn_start(pilot: Floats, given: Settings, best: str, update: bool) -> KimNelson:
    care: dict[str, Any] = (
        {"lean": _leans(pilot, best), "lent": _lent(pilot, given)} if "careful" in given else {}
    )
    zone = given["delta"], given["pstar"]
    return procedures.kim_nelson(pilot, *zone, best=best, update=update, **care)


class _Skewness:
    """Feeds a careful KN, and judges each pair's skewness again whenever the sample has doubled."""

    def __init__(self, pilot: Floats, best: str) -> None:
        self.chunks = [(np.ones(pilot.shape[:-1], dtype=bool), pilot.reshape(-1, pilot.shape[-1]))]
        self.due, self.best = 2 * pilot.shape[-1], best

    def advance(self, state: KimNelson, chunk: Floats) -> KimNelson:
        chunk = chunk[:, : self.due - state.stage]
        self.chunks.append((state.active, chunk))
        state = state.advance(chunk)
        if state.stage < self.due or not (active := state.active).any():
            return state
        rows = np.concatenate([own[active[among]] for among, own in self.chunks], axis=1)
        self.chunks, self.due, k = [(active, rows)], 2 * self.due, active.shape[-1]
        flat = active.reshape(-1, k)
        live, systems = np.flatnonzero(flat.any(axis=1)), np.flatnonzero(flat.any(axis=0))
        data, lean = np.zeros((len(live), len(systems), state.stage)), np.zeros((len(flat), k, k))
        data[flat[np.ix_(live, systems)]] = rows
        lean[np.ix_(live, systems, systems)] = _leans(data, self.best)
        return replace(state, lean=lean)


def _kn(tape: Tape, given: Settings, best: str, *, update: bool) -> Selected:
    """Under a budget it takes set steps, and pays for a system's whole step if that drops out."""
    state = _kn_start(pilot := tape.first(given["pilot"]), given, best, update)
    advance = _Skewness(pilot, best).advance if "careful" in given else KimNelson.advance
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
        state = advance(state, tape.block(state.active, state.stage, least, most))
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
    if update or "batch" not in case.settings or "careful" in case.settings:
        return Sizes(case.pilot_size, kind="at least", likely=likely)
    sizes = Sizes(most, state.h2**0.5, survivors=case.where(state.keep))
    return sizes if state.done else replace(sizes, kind="at most", likely=likely)


def _envelope_shape(pilot: Floats, given: Settings) -> Shape | None:
    if "bounds" in given:
        return Shape(exact=given.get("exact", False), bounds=given["bounds"])
    if "careful" not in given:
        return None
    return Shape(implied=Shape.of(pilot).lean(Summary.of(pilot)), lent=_lent(pilot, given))


def _envelope(tape: Tape, given: Settings, best: str) -> Selected:
    shape = _envelope_shape(first := tape.first(given["pilot"]), given)
    zone = given["delta"], given["pstar"]
    state = procedures.envelope(Summary.of(first), *zone, best=best, shape=shape)
    while (counts := tape.next_round(state)).any():
        state = state.advance(counts, values := tape.read(state.n, counts))
        # What began with 0s and 1s may turn out to be a count.
        if "until_exceeded" in given and not 0 <= values.min() <= values.max() <= 1:
            plain = {key: own for key, own in given.items() if key != "bounds"}
            state = replace(state, shape=_envelope_shape(first, plain))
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
    care = _envelope_shape(case.observations(case.matrix), given)
    zone = given["delta"], given["pstar"]
    state = procedures.envelope(start, *zone, best=case.direction, shape=care)
    while (counts := state.request(case.budget // case.batch)).any():
        sums = n * mean + rng.normal(counts * truth, np.sqrt(counts * variance))
        n, mean = n + counts, sums / (n + counts)
        state = replace(state, summary=replace(state.summary, n=n, mean=mean))
    likely = n.mean(axis=0).astype(np.int64) * case.batch
    return Sizes(case.pilot_size, kind="at least", likely=likely)


KN = sequential(partial(_kn, update=False), partial(_kn_plan, update=False))
KN_PLUS_PLUS = sequential(partial(_kn, update=True), partial(_kn_plan, update=True))
ENVELOPE = sequential(_envelope, _envelope_plan)
