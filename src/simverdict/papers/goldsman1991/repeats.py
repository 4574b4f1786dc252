"""The tutorial's three experiments, on this run's replications or on repeats of them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simverdict import procedures
from simverdict.models import airline
from simverdict.papers.setting import Floats, Setting, experiments, named, yeses
from simverdict.procedures import Summary

# (system, first replication, count, batch) to (repeats, count) means of `batch` replications.
# `batch` is one number, or one a repeat.
Source = Callable[[int, int, int, ArrayLike], Floats]
Statistics = dict[str, NDArray]
SYSTEMS = ["1", "2", "3", "4"]
K = len(SYSTEMS)
NAMES = np.array(SYSTEMS)


def every_system(source: Source, start: int, count: int, batch: ArrayLike) -> Floats:
    return np.stack([source(i, start, count, batch) for i in range(K)], axis=1)


def interactive(source: Source, given: Any) -> Statistics:
    """The first run and the logged sequence. The choice is the best mean among the last run's."""
    macro, micro = given["debug_macro"], given["debug_micro"]
    first = Summary.of(source(0, 0, macro, micro)[:, None])
    found = {"first.mean": first.mean[:, 0], "first.se": first.se[:, 0]}
    done, counts = np.full(K, macro * micro), np.zeros(K)
    sums = np.zeros((len(first.mean), K))
    for number, run in enumerate(given["runs"], 1):
        for name in run["systems"]:
            i, size = SYSTEMS.index(name), run["macro"] * run["micro"]
            summary = Summary.of(source(i, done[i], run["macro"], run["micro"])[:, None])
            table = "table1" if number == 1 else f"run{number}"
            found[f"{table}.mean.{name}"] = summary.mean[:, 0]
            found[f"{table}.se.{name}"] = summary.se[:, 0]
            done[i] += size
            counts[i] += size
            sums[:, i] += size * summary.mean[:, 0]
    finalists = np.isin(SYSTEMS, given["runs"][-1]["systems"])
    return found | {
        "interactive.selected": NAMES[np.where(finalists, sums / counts, -np.inf).argmax(axis=1)],
        "interactive.cost": np.full(len(sums), done.sum()),
    }


def second_stage(source: Source, pilot: Floats, sizes: NDArray, batch: int) -> Summary:
    """The summary of both stages, where each repeat takes its own number of observations."""
    n0, means, sds = pilot.shape[-1], [], []
    for i in range(K):
        most = int(sizes[:, i].max())
        values = np.concatenate([pilot[:, i], source(i, n0 * batch, most - n0, batch)], axis=1)
        taken = np.arange(most) < sizes[:, i, None]
        means.append(values.mean(axis=1, where=taken))
        sds.append(values.std(axis=1, ddof=1, where=taken))
    return Summary.of_statistics(sizes, np.transpose(means), np.transpose(sds))


def rinott(source: Source, given: Any) -> Statistics:
    batch = given["rinott_batch"]
    debug = Summary.of(source(0, 0, given["debug_macro"], given["debug_micro"])[:, None])
    data = every_system(source, 0, given["rinott_pilot"], batch)
    pilot = Summary.of(data)
    size = procedures.rinott_size(pilot, given["delta"], given["pstar"])
    final = second_stage(source, data, size.n, batch)
    return {
        "rinott.debug.mean": debug.mean[:, 0],
        "rinott.debug.sd": debug.sd[:, 0],
        **named("table2.mean", SYSTEMS, pilot.mean.T),
        **named("table2.sd", SYSTEMS, pilot.sd.T),
        "table2.pooled_sd": procedures.pooled_error(pilot).sd,
        **named("table2.se", SYSTEMS, pilot.se.T),
        **named("table2.size", SYSTEMS, size.n.T),
        "rinott.normal": yeses(procedures.shapiro_wilk(data).p.min(axis=1) > given["alpha"]),
        "rinott.total": batch * size.total,
        **named("table3.mean", SYSTEMS, final.mean.T),
        **named("table3.se", SYSTEMS, final.se.T),
        "rinott.choice": NAMES[procedures.rank_means(final).best],
    }


def _table(name: str, intervals: procedures.Mcb) -> Statistics:
    return {
        **named(f"{name}.lower", SYSTEMS, intervals.lower.T),
        **named(f"{name}.diff", SYSTEMS, intervals.estimate.T),
        **named(f"{name}.upper", SYSTEMS, intervals.upper.T),
    }


def _production(data: Floats, rebatched: Summary, alpha: float) -> Statistics:
    """Table 5 and the tests before it, from `(repeats, k, batches)` batch means."""
    summary = Summary.of(data)
    rest, final = summary.take(np.arange(K - 1)), procedures.mcb(rebatched, alpha)
    return {
        "bartlett.all": procedures.bartlett(summary).statistic,
        "bartlett.rest": procedures.bartlett(rest).statistic,
        "rebatch.ratio": procedures.pooled_error(rest).mean_square / summary.variance[:, -1],
        "bartlett.rebatched": procedures.bartlett(rebatched).statistic,
        **_table("table5", final),
        "mcb.selected": np.array([", ".join(NAMES[keep]) for keep in final.keep]),
    }


def mcb(source: Source, given: Any) -> Statistics:
    """The whole procedure, which sizes and rebatches its production run from its own data."""
    alpha, batches = given["alpha"], given["mcb_batches"]
    count = given["mcb_pilot"] * given["mcb_batch"]
    debug = Summary.of(source(0, 0, given["mcb_debug"], 1)[:, None])
    data = every_system(source, 0, count, 1)
    means = procedures.batch_means(data, given["mcb_batch"])
    raw, batched = Summary.of(data), Summary.of(means)
    pilot, normality = procedures.mcb(batched, alpha), procedures.shapiro_wilk(data)
    sd = procedures.pooled_error(raw).sd
    size = procedures.mcb_size(K, sd, given["delta"], alpha, df=K * (given["mcb_pilot"] - 1))
    batch = -(-np.maximum(size.largest, count) // batches)
    production = every_system(source, 0, batches, batch[:, None])
    rebatched = procedures.rebatch(production, alpha).summary
    return {
        "mcb.debug.mean": debug.mean[:, 0],
        "mcb.debug.sd": debug.sd[:, 0],
        "mcb.pilot.skewed": yeses(normality.p.max(axis=1) < alpha),
        "mcb.pilot.batched_normal": yeses(
            (procedures.shapiro_wilk(means).statistic > normality.statistic).all(axis=1)
        ),
        "mcb.pilot.most_variable": NAMES[raw.variance.argmax(axis=1)],
        "mcb.pilot.least_variable": NAMES[raw.variance.argmin(axis=1)],
        "mcb.pilot.variance_ratio": raw.variance.max(axis=1) / raw.variance.min(axis=1),
        **_table("table4", pilot),
        "table4.pooled_sd": procedures.pooled_error(batched).sd,
        "mcb.pilot.undecided": yeses(pilot.keep.all(axis=1)),
        "mcb.pooled_sd": sd,
        "mcb.size": size.largest,
        **_production(production, rebatched, alpha),
        "mcb.choice": NAMES[rebatched.mean.argmax(axis=1)],
        "mcb.cost": K * batches * batch,
    }


def mcb_as_run(source: Source, given: Any, printed: Mapping[str, float]) -> Statistics:
    """The production run with the authors' own batch sizes, which Table 5's S depends on."""
    batches = given["mcb_batches"]
    data = every_system(source, 0, batches, int(printed["mcb.batch"]))
    counts = [printed["rebatch.rest"]] * (K - 1) + [printed["rebatch.last"]]
    rebatched = Summary.of_samples(
        procedures.batch_means(data[:, i], int(batches // count)) for i, count in enumerate(counts)
    )
    pooled = {"table5.pooled_sd": procedures.pooled_error(rebatched).sd}
    return _production(data, rebatched, given["alpha"]) | pooled


def nelson_matejcik(source: Source, given: Any) -> Statistics:
    """On Rinott's pilot, δ and P*. The source must give all systems common random numbers."""
    batch = given["rinott_batch"]
    data = every_system(source, 0, given["rinott_pilot"], batch)
    size = procedures.nelson_matejcik_size(data, given["delta"], given["pstar"])
    final = second_stage(source, data, size.n, batch)
    return {
        "nelson_matejcik.choice": NAMES[procedures.rank_means(final).best],
        "nelson_matejcik.cost": batch * size.total,
    }


def later_procedures(source: Source, given: Any) -> Statistics:
    """NSGS and Kim–Nelson on Rinott's pilot, at the same δ and P*."""
    n0, batch, delta, pstar = (given[x] for x in ("rinott_pilot", "rinott_batch", "delta", "pstar"))
    data = every_system(source, 0, n0, batch)
    size = procedures.nsgs_size(Summary.of(data), delta, pstar)
    final = second_stage(source, data, size.n, batch)
    state = procedures.kim_nelson(data, delta, pstar)
    while not state.done.all():
        state = state.advance(every_system(source, state.stage * batch, 100, batch)[state.active])
    return {
        "nsgs.choice": NAMES[procedures.rank_means(final, among=size.keep).best],
        "nsgs.cost": batch * size.total,
        "kn.choice": NAMES[state.best],
        "kn.cost": batch * state.n.sum(axis=1),
    }


# Repeats made at once. It is part of the layout of the random numbers.
CHUNK = 250
# Under common random numbers, the batch means in the pool for each repeat asked for.
POOL = 4

Procedure = Callable[[Source, Any], Statistics]


def own(setting: Setting, study: str) -> Source:
    def source(i: int, start: int, count: int, batch: ArrayLike) -> Floats:
        size = int(np.asarray(batch).item())
        values = setting.own(study, SYSTEMS[i], start, start + count * size)
        return values.reshape(1, count, size).mean(axis=-1)

    return source


class Model:
    """A study's systems, with the error of their fit.

    They were fitted to Table 3, whose figures are estimates. So each repeat makes a Table 3 of its
    own, and moves its times by the error that a fit to that table would have made.
    """

    def __init__(self, setting: Setting, study: str) -> None:
        self.setting, self.study = setting, setting.studies[study].study
        self.systems = [airline.parse(self.study.systems[name]) for name in SYSTEMS]
        self.means = np.array([airline.mean_time_to_failure(x) for x in self.systems])
        self.sds = np.array([airline.sd_time_to_failure(x) for x in self.systems])
        self.spread_fitted = "spread" in (self.study.calibrate or {})

    def _truth(self, rng: np.random.Generator, i: int, size: int) -> tuple[Floats, Floats]:
        """For each repeat, the system's true mean and the factor on its deviations."""
        batch = self.setting.inputs["rinott_batch"]
        count = int(self.setting.printed[f"table2.size.{SYSTEMS[i]}"])
        table = airline.exact_batch_means(rng, self.systems[i], batch, (size, count))
        factor = self.means[i] / table.mean(axis=1, keepdims=True)
        sd = table.std(axis=1, ddof=1, keepdims=True) * np.sqrt(batch)
        return self.means[i] * factor, self.sds[i] / sd if self.spread_fitted else factor

    def repeated(
        self,
        purpose: str,
        procedure: Procedure,
        repeats: int,
        *,
        times: float = 1.0,
        spread: float = 1.0,
        pool: Floats | None = None,
    ) -> Statistics:
        """Repeats of a procedure. `times` scales every time, and `spread` their deviations.

        With a `pool` of `(k, m)` batch means, every system takes the same columns of it.
        """
        rng = self.setting.generator(self.study.name, purpose)

        def chunk(size: int) -> Statistics:
            truths = [self._truth(rng, i, size) for i in range(len(SYSTEMS))]
            columns: dict[tuple[int, int], Any] = {}

            def deviations(i: int, start: int, count: int, batch: Any) -> Floats:
                if pool is None:
                    drawn = airline.exact_batch_means(rng, self.systems[i], batch, (size, count))
                    return drawn - self.means[i]
                if (start, count) not in columns:
                    columns[start, count] = rng.integers(pool.shape[1], size=(size, count))
                return pool[i, columns[start, count]] - pool[i].mean()

            def source(i: int, start: int, count: int, batch: Any) -> Floats:
                mean, factor = truths[i]
                return times * (mean + spread * factor * deviations(i, start, count, batch))

            return procedure(source, self.setting.inputs)

        chunks = [chunk(min(CHUNK, repeats - at)) for at in range(0, repeats, CHUNK)]
        return {claim: np.concatenate([part[claim] for part in chunks]) for claim in chunks[0]}

    def common_pool(self, given: Mapping[str, Any]) -> Floats:
        """Batch means from the event-level model, as the quick sampler has no common numbers."""
        batch, study = given["rinott_batch"], self.setting.variant(self.study.name, "pool")
        values = experiments(study, 1, POOL * self.setting.repeats * batch)[0]
        return procedures.batch_means(values, batch)
