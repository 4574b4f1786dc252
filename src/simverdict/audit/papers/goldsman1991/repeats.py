"""The tutorial's three experiments, on this run's replications or on repeats of them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simverdict import procedures
from simverdict.audit.evidence import named, yeses
from simverdict.audit.experiment import Floats
from simverdict.audit.papers.goldsman1991.recomputed import SYSTEMS, K
from simverdict.procedures import Summary

# (system, first replication, count, batch) to (repeats, count) means of `batch` replications.
# `batch` is one number, or one a repeat.
Source = Callable[[int, int, int, ArrayLike], Floats]
Statistics = dict[str, NDArray]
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
    # The paper's overnight run of the last system had an input error, so it is no draw of ours.
    del found[f"table1.mean.{SYSTEMS[-1]}"], found[f"table1.se.{SYSTEMS[-1]}"]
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


def mcb(source: Source, given: Any) -> Statistics:
    alpha, batches = given["alpha"], given["mcb_batches"]
    count = given["mcb_pilot"] * given["mcb_batch"]
    debug = Summary.of(source(0, 0, given["mcb_debug"], 1)[:, None])
    data = every_system(source, 0, count, 1)
    raw = Summary.of(data)
    pilot = procedures.mcb(Summary.of(procedures.batch_means(data, given["mcb_batch"])), alpha)
    sd = procedures.pooled_error(raw).sd
    size = procedures.mcb_size(K, sd, given["delta"], alpha, df=K * (given["mcb_pilot"] - 1))
    batch = -(-np.maximum(size.largest, count) // batches)
    production = every_system(source, 0, batches, batch[:, None])
    summary = Summary.of(production)
    rest = summary.take(np.arange(K - 1))
    rebatched = procedures.rebatch(production, alpha)
    final = procedures.mcb(rebatched.summary, alpha)
    return {
        "mcb.debug.mean": debug.mean[:, 0],
        "mcb.debug.sd": debug.sd[:, 0],
        "mcb.pilot.skewed": yeses(procedures.shapiro_wilk(data).p.max(axis=1) < alpha),
        "mcb.pilot.most_variable": NAMES[raw.variance.argmax(axis=1)],
        "mcb.pilot.least_variable": NAMES[raw.variance.argmin(axis=1)],
        "mcb.pilot.variance_ratio": raw.variance.max(axis=1) / raw.variance.min(axis=1),
        **_table("table4", pilot),
        "mcb.pilot.undecided": yeses(pilot.keep.all(axis=1)),
        "mcb.pooled_sd": sd,
        "mcb.size": size.largest,
        "bartlett.all": rebatched.before.statistic,
        "bartlett.rest": procedures.bartlett(rest).statistic,
        "rebatch.ratio": procedures.pooled_error(rest).mean_square / summary.variance[:, -1],
        "bartlett.rebatched": rebatched.after.statistic,
        **_table("table5", final),
        "mcb.selected": np.array([", ".join(NAMES[keep]) for keep in final.keep]),
        "mcb.choice": NAMES[final.best],
        "mcb.cost": K * batches * batch,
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
