"""Experiments on further runs, several measures, targets, estimates, factors and long runs."""

import numpy as np

from simverdict import procedures as pr
from simverdict.decision.methods.targets import search
from simverdict.guarantees.inference import barely_best
from simverdict.guarantees.scenarios import (
    ALPHA,
    DELTA,
    HAIR,
    PILOT,
    SIGMA,
    Array,
    K,
    Sampler,
    SimulatedTape,
)
from simverdict.guarantees.selection import settings_of
from simverdict.guarantees.trials import Experiment, Trials
from simverdict.guarantees.whole_studies import QUANTILE

of = pr.Summary.of

QUANTILE_RUNS = 100
SHARE_RUNS = 60
GRID = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
# The best system just meets the target of 0, the next two just miss it, and the rest are safe.
EXCESS = np.array([-1, 1, 1, -1 / HAIR, -1 / HAIR])


def _given(data: Array, paired: bool) -> pr.Summary | Array:
    return data if paired else of(data)


def printed_advice(*, paired: bool, k: int = K, delta: float = DELTA) -> Experiment:
    """Success is that the printed subset holds the best, and that the plan then selects it."""

    def experiment(sampler: Sampler) -> Trials:
        sampler, means = sampler.first(k), -(1 + HAIR) * delta * (np.arange(k) > 0)
        data = sampler.data(PILOT, means)
        plan = pr.follow_up(data if paired else pr.Summary.of(data), delta, ALPHA)
        totals = data.sum(axis=-1) + sampler.sums(plan.n - PILOT, means)
        chosen = np.where(plan.keep, totals / plan.n, -np.inf).argmax(axis=-1)
        return Trials(plan.keep[:, 0] & (chosen == 0), plan.n.mean(axis=-1))

    return experiment


def joint_means(sampler: Sampler) -> Trials:
    """Two independent measures, which is the hardest case for Bonferroni's intervals."""
    data = [sampler.data(PILOT) for _ in range(2)]
    shapes = list(map(pr.Shape.of, data))
    table = pr.joint_means(list(map(of, data)), ALPHA, shapes)
    given = ~np.any([shape.extreme(PILOT) for shape in shapes], axis=(0, -1))
    holds, width = table.covers(0).min(axis=(-2, -1)), table.half_width.mean(axis=(-2, -1))
    return Trials(holds[given], PILOT, width[given])


def mean(sampler: Sampler) -> Trials:
    """Only the intervals that are guaranteed count: not those of an extremely skewed sample."""
    data = sampler.first(1).data(PILOT)[:, 0]
    interval = pr.estimate_interval(data[~pr.Shape.of(data).extreme(PILOT)], ALPHA)
    return Trials(interval.covers(0), PILOT, interval.half_width)


def pareto(*, paired: bool) -> Experiment:
    """Every system is on the front: far ahead of the last on one measure, a hair behind on one."""

    def experiment(sampler: Sampler) -> Trials:
        data = [sampler.data(PILOT, step * np.arange(K)) for step in (-HAIR, 100 * SIGMA)]
        return Trials(pr.pareto([_given(x, paired) for x in data], ["max"] * 2, ALPHA).min(axis=-1))

    return experiment


def _earned(answer: pr.BestFeasible | pr.Constrained, excess: Array, objective: Array) -> Array:
    """Whether every verdict is right, and the first system is within the bound of the chosen."""
    wrong = np.where(excess > 0, answer.verdicts.feasible, answer.verdicts.infeasible)
    behind = np.where(answer.best < 0, np.inf, objective[0] - objective[answer.best])
    return ~wrong.any(axis=-1) & (behind <= answer.shortfall)


def best_feasible(*, paired: bool) -> Experiment:
    def experiment(sampler: Sampler) -> Trials:
        means = -HAIR * np.arange(K)
        objective, measure = sampler.data(PILOT, means), sampler.data(PILOT, 100 * HAIR * EXCESS)
        judged = [of(measure)], [pr.Target(0)], ALPHA
        answer = pr.best_feasible(_given(objective, paired), *judged, shapes=[pr.Shape.of(measure)])
        return Trials(_earned(answer, EXCESS, means) & answer.keep[:, 0])

    return experiment


def feasible_share(sampler: Sampler) -> Trials:
    """Every system's share of 1s is just over its limit, so no verdict of feasible is right."""
    events = sampler.rng.random((sampler.repeats, K, SHARE_RUNS)) < 1 - QUANTILE + HAIR
    cost = pr.Summary.of_statistics(SHARE_RUNS, np.broadcast_to(np.arange(K), events.shape[:-1]))
    judged = [of(events)], [pr.Target(1 - QUANTILE)], ALPHA
    answer = pr.best_feasible(cost, *judged, shapes=[pr.Shape(binary=True)])
    return Trials(answer.best < 0, SHARE_RUNS)


def _skewness(summary: pr.Summary, pilot: Array, more: Array, values: Array) -> Array:
    """Of the samples that `summary` describes: the `pilot`, and `more` `values` end to end."""
    owner = np.repeat(np.arange(more.size), more.ravel())
    early, late = pilot - summary.mean[..., None], values - summary.mean.ravel()[owner]
    cubes = np.bincount(owner, late * late * late, more.size).reshape(more.shape)
    cubes = cubes + (early * early * early).sum(axis=-1)
    return cubes / summary.n / (summary.variance * (summary.n - 1) / summary.n) ** 1.5


def feasible_after_advice(sampler: Sampler) -> Trials:
    """Both looks must be right, with known costs and every system within a hair of the limit."""
    excess, gain = HAIR * np.array([-1, *[1] * (K - 1)]), np.arange(K, dtype=float)
    tape = SimulatedTape(sampler, excess)
    pilot = tape.first(PILOT)
    measure, judged = of(pilot), ([pr.Target(0)], ALPHA)
    cost = pr.Summary.of_statistics(PILOT, np.broadcast_to(gain, measure.mean.shape))
    first = pr.best_feasible(cost, [measure], *judged, shapes=[pr.Shape.of(pilot)])
    more = first.n - PILOT
    values = tape.read(first.n - more, more)
    measure = measure.extend(more, values)
    shape = pr.Shape(_skewness(measure, pilot, more, values))
    second = pr.best_feasible(cost, [measure], *judged, shapes=[shape])
    kept = _earned(first, excess, gain) & _earned(second, excess, gain)
    return Trials(kept, first.n.mean(axis=-1))


def _search(tapes: list[SimulatedTape], target: pr.Target, shape: pr.Shape) -> pr.Constrained:
    return search(tapes, [target], settings_of("constrained"), "max", lambda *_: [shape])


def constrained(sampler: Sampler) -> Trials:
    """The means are just outside the tolerance of δ, and the others just over δ behind."""
    means, excess = -(1 + HAIR) * DELTA * (np.arange(K) > 0), (1 + HAIR) * DELTA * np.sign(EXCESS)
    tapes = [SimulatedTape(sampler, means), SimulatedTape(sampler, excess)]
    state = _search(tapes, pr.Target(0, tolerance=DELTA), pr.Shape())
    return Trials(_earned(state, excess, means), state.n.mean(axis=-1))


class _Events(SimulatedTape):
    """Output that is 1 with each system's mean as its probability, and otherwise 0."""

    def draw(self, n: int) -> Array:
        return 1.0 * (self.sampler.rng.random((self.sampler.repeats, K, n)) < self.means[:, None])


class _Costs(SimulatedTape):
    def draw(self, n: int) -> Array:
        return np.broadcast_to(self.means[:, None], (self.sampler.repeats, K, n))


def constrained_share(sampler: Sampler) -> Trials:
    """Shares of 1s just outside the tolerance, and known costs."""
    slack, limit = 0.1, 0.15
    excess, gain = (1 + HAIR) * slack * np.sign(EXCESS), np.array([0.0, 2, 4, -2, -4])
    tapes = [_Costs(sampler, gain), _Events(sampler, limit + excess)]
    state = _search(tapes, pr.Target(limit, tolerance=slack), pr.Shape(binary=True))
    return Trials(_earned(state, excess, gain), state.n.mean(axis=-1))


def effects(*, paired: bool) -> Experiment:
    """The first four systems as a 2 × 2 grid."""

    def experiment(sampler: Sampler) -> Trials:
        terms = pr.factor_effects(_given(sampler.first(4).data(PILOT), paired), GRID, ALPHA)
        holds = [term.covers(0).reshape(sampler.repeats, -1).all(axis=-1) for term in terms]
        return Trials(np.min(holds, axis=0), PILOT, terms[0].half_width[:, 0])

    return experiment


def quantile(sampler: Sampler) -> Trials:
    interval = pr.estimate_interval(sampler.first(1).data(QUANTILE_RUNS), ALPHA, quantile=QUANTILE)
    truth = sampler.scenario.quantile(QUANTILE)
    return Trials(interval.covers(truth)[:, 0], QUANTILE_RUNS, interval.half_width)


def share(sampler: Sampler) -> Trials:
    """The chance of exceeding that quantile, from 0/1 outputs."""
    over = sampler.first(1).data(PILOT)[:, 0] > sampler.scenario.quantile(QUANTILE)
    return Trials(pr.estimate_interval(over, ALPHA).covers(1 - QUANTILE))


LEVEL = 0.9
MEMORY, AR_LENGTH = 0.9, 2000
LOAD, QUEUE_LENGTH = 0.9, 50_000


def autoregressive(shocks: Array, memory: float = MEMORY) -> Array:
    """AR(1) about 0 along the last axis, from ten standard deviations too high."""
    series = np.moveaxis(shocks, -1, 0) * np.sqrt(1 - memory**2)
    series[0] = 10 * SIGMA
    for step in range(1, len(series)):
        series[step] += memory * series[step - 1]
    return np.moveaxis(series, 0, -1)


def waits(rng: np.random.Generator, repeats: int, n: int, load: float = LOAD) -> Array:
    """M/M/1 waits from empty, by Lindley's recursion. Their mean is load/(1 − load)."""
    walk = np.cumsum(rng.exponential(1, (repeats, n)) - rng.exponential(1 / load, (repeats, n)), -1)
    return walk - np.minimum(np.minimum.accumulate(walk, axis=-1), 0)


def _covered(series: Array, truth: float) -> Trials:
    run = pr.steady_state(series, 1 - LEVEL)
    return Trials(run.covers(truth)[run.enough], series.shape[-1], run.half_width[run.enough])


def bad_start(sampler: Sampler) -> Trials:
    return _covered(autoregressive(sampler.first(1).data(AR_LENGTH)[:, 0]), 0)


def queue(sampler: Sampler) -> Trials:
    return _covered(waits(sampler.rng, sampler.repeats, QUEUE_LENGTH), LOAD / (1 - LOAD))


def time_weighted(sampler: Sampler) -> Trials:
    """The number in that queue, recorded at each event: twice as many records as customers."""
    rng, n, rows = sampler.rng, 2 * QUEUE_LENGTH, []
    for _ in range(sampler.repeats):
        walk = np.cumsum(np.where(rng.random(n) < LOAD / (1 + LOAD), 1, -1))
        present = walk - np.minimum(np.minimum.accumulate(walk), 0)
        rows.append(pr.time_averages(rng.exponential(size=n).cumsum(), present))
    return _covered(np.array(rows), LOAD / (1 - LOAD))


def with_the_best(sampler: Sampler) -> Trials:
    means, truth = barely_best(sampler.scenario.k)
    series = autoregressive(sampler.data(AR_LENGTH)) + means[:, None]
    series = series[pr.steady_state(series).enough.all(axis=-1)]
    runs = [pr.steady_state(system, 1 - LEVEL) for system in series.swapaxes(0, 1)]
    intervals = pr.with_best(pr.long_run_summary(runs), 1 - LEVEL)
    return Trials(intervals.covers(truth).min(axis=-1), AR_LENGTH, intervals.half_width.mean(-1))
