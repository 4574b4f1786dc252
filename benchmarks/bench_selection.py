"""Replications to a decision: against the published figures, and against sim-tools' OCBA."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import Row, same, seconds

from simverdict import procedures as pr
from simverdict.decision import choice, registry
from simverdict.models import airline
from simverdict.study import loader

PUBLISHED = Path(__file__).parents[1] / "config" / "published"
# Ma and Henderson's setting, and their Envelope procedure's mean total for 1,000 systems.
DELTA, SIGMA, PSTAR, PILOT, AUTHORS = 0.1, 2, 0.95, 50, 119_400
# The pilot, the budget and the repeats for 100 systems.
BUDGETS = ((10, 3_000, 1000), (20, 10_000, 400))


def share(successes: np.ndarray) -> str:
    return f"{successes.mean():.3f} ± {successes.std() / np.sqrt(len(successes)):.3f}"


def total(sizes: np.ndarray) -> str:
    return f"{sizes.mean():,.0f} ± {sizes.std() / np.sqrt(len(sizes)):,.0f}"


def lost(means: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return means.max(axis=-1) - means[np.arange(len(means)), chosen]


def times_to_failure(means: list[float], rng: np.random.Generator) -> Callable[..., np.ndarray]:
    """Batch means of the exponential airline model, from their exact distribution."""
    fit = airline.MODEL.fit["failure_rate"]
    systems = [airline.Airline(fit({"repair_time": 60}, mean), 60) for mean in means]
    phases = np.array([airline._phase_means(system) for system in systems])
    same(np.allclose(phases.sum(axis=1), means), "the airline's fitted means")

    def draw(which: np.ndarray, n: int, batch: int) -> np.ndarray:
        terms = rng.standard_gamma(batch, (*which.shape, 2, n))
        return (phases[which][..., None] * terms).sum(axis=-2) / batch

    return draw


def unnamed(
    means: list[float], delta: float, pstar: float, repeats: int
) -> tuple[np.ndarray, np.ndarray]:
    """The selections and the replications when the procedure is left to us."""
    draw, k = times_to_failure(means, np.random.default_rng(1)), len(means)
    which = np.tile(np.arange(k), (repeats, 1))

    class Lifetimes:
        budget = np.inf

        def first(self, n: int) -> np.ndarray:
            return draw(which, n, 1)

        def block(self, active: np.ndarray, *_: object) -> np.ndarray:
            return draw(which[active], 200, 1)

    given = choice.named({"delta": delta, "pstar": pstar, "pilot": 20}, k, paired=False)
    found = registry.declared(given).load().select(Lifetimes(), given, "max")
    return found.order[:, 0], found.n.sum(axis=-1)


def airline_row(repeats: int = 2_000) -> Row:
    names = [
        "delta",
        "pstar",
        "rinott_pilot",
        "rinott_batch",
        *(f"table3.mean.{i}" for i in range(1, 5)),
    ]
    wanted = {"paper": "goldsman1991", "values": [{"published": name} for name in names]}
    delta, pstar, pilot, batch, *means = loader.resolve(wanted, PUBLISHED)["values"]
    best, used = unnamed(means, delta, pstar, repeats)
    hardest, _ = unnamed([means[0], *[means[0] - delta] * 3], delta, pstar, repeats // 2)
    pilots = times_to_failure(means, np.random.default_rng(2))(
        np.tile(np.arange(len(means)), (repeats, 1)), pilot, batch
    )
    rinott = batch * pr.rinott_size(pr.Summary.of(pilots), delta, pstar).total
    detail = (
        f"{total(used)} replications against {total(rinott)}; right {share(best == 0)}, and with "
        "all rivals δ behind "
        f"{share(hardest == 0)}, for a promised {pstar}"
    )
    work = "airline, no procedure named, over Rinott on the same model"
    return Row(work, detail, used.mean() / rinott.mean(), 1 / 3, True)


def normal_envelope(means: np.ndarray, rng: np.random.Generator) -> pr.Envelope:
    pilot = rng.normal(means[..., None], SIGMA, (*means.shape, PILOT))
    state = pr.envelope(pr.Summary.of(pilot), DELTA, PSTAR)
    while (counts := state.request()).any():
        state = state.advance(counts, rng.normal(np.repeat(means, counts.ravel()), SIGMA))
    return state


def thousand_row(repeats: int = 500) -> Row:
    rng = np.random.default_rng(2)
    means = rng.normal(0, 5 * DELTA, (repeats, 1000))
    states = [normal_envelope(part, rng) for part in np.split(means, 10)]
    used = np.concatenate([state.n.sum(axis=-1) for state in states])
    good = lost(means, np.concatenate([state.best for state in states])) <= DELTA
    detail = f"{total(used)} replications; within δ {share(good)}; theirs {AUTHORS:,}"
    work = "Envelope on 1,000 systems, over Ma and Henderson's"
    return Row(work, detail, used.mean() / AUTHORS, 130_000 / AUTHORS, True)


class Replay:
    """sim-tools' model interface, reading each system's outputs in turn from a table."""

    def __init__(self, table: np.ndarray) -> None:
        self.rows = [iter(row) for row in table]

    def register_observer(self, observer: object) -> None:
        self.observer = observer

    def simulate(self, system: int) -> None:
        self.observer.feedback(self, system, next(self.rows[system]))


def budget_row(pilot: int, budget: int, repeats: int) -> Row:
    """Both see the same outputs. OCBA minimises 100 less them, as its variances need positives."""
    from sim_tools.ovs.fixed_budget import OCBA

    rng, k = np.random.default_rng(3), 100
    means, ours, theirs, bounds = rng.normal(0, 5 * DELTA, (repeats, k)), [], [], []
    for row in means:
        table = rng.normal(row[:, None], SIGMA, (k, budget // 2))
        state = pr.envelope(pr.Summary.of(table[:, :pilot]), DELTA, PSTAR)
        while (counts := state.request(budget)).any():
            new = [table[i, state.n[i] : state.n[i] + counts[i]] for i in np.flatnonzero(counts)]
            state = state.advance(counts, np.concatenate(new))
        ours.append(state.best)
        bounds.append(state.shortfall)
        theirs.append(OCBA(Replay(100 - table), k, budget, 100, pilot, "min").solve())
    good, peer = lost(means, ours) <= DELTA, lost(means, theirs) <= DELTA
    detail = (
        f"within δ {share(good)}, OCBA {share(peer)}, difference {share(1.0 * good - peer)}; our "
        f"bound, median {np.median(bounds):.2f}, held {share(lost(means, ours) <= bounds)}"
    )
    work = f"100 systems, a budget of {budget:,}: good selections over OCBA's"
    return Row(work, detail, good.mean() / peer.mean(), round(1 - 0.02 / peer.mean(), 3))


def scale_row() -> Row:
    def run(k: int) -> float:
        means = np.random.default_rng(4).normal(0, 5 * DELTA, k)
        return seconds(lambda: normal_envelope(means, np.random.default_rng(5)), repeats=3)

    small, large = run(10_000), run(100_000)
    detail = f"10,000 systems {small:.2f} s; 100,000 {large:.2f} s"
    return Row("Envelope, 10× the systems", detail, large / small, 13, at_most=True)


def measure() -> list[Row]:
    return [airline_row(), thousand_row(), *(budget_row(*case) for case in BUDGETS), scale_row()]
