"""Varied questions whose answers are frozen at each release.

`python tests/release/questions.py FOLDER` writes the answers of the installed version.
"""

import json
import random
import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from simverdict import compare, estimate, run


def normal(means, n, sd=1.0, seed=0):
    """RandomState's streams are the same in every version of NumPy."""
    noise = np.random.RandomState(seed).normal(size=(len(means), n))
    values = np.array(means)[:, None] + np.reshape(sd, (-1, 1)) * noise
    return dict(zip("abcdefgh", values, strict=False))


def paired(means, n):
    shared = np.random.RandomState(9).normal(0, 3, n)
    return {name: own + shared for name, own in normal(means, n).items()}


def autoregressive(seed, n, mean=0.0):
    values = np.random.RandomState(seed).normal(size=n)
    values[0] = 15
    for i in range(1, n):
        values[i] += 0.8 * values[i - 1]
    return values + mean


def clinic(waits=(3, 1.5, 0.5, 0.2), n=20):
    rng = np.random.RandomState(1)
    rows = [
        (nurses, i + 1, 100 * nurses, rng.normal(wait, 0.2), float(rng.rand() < wait / 5))
        for nurses, wait in enumerate(waits, 2)
        for i in range(n)
    ]
    return pd.DataFrame(rows, columns=["nurses", "replication", "cost", "wait", "late"])


def grid():
    frame = pd.DataFrame(product((1, 2, 3), "xy", range(1, 7)), columns=["a", "b", "rep"])
    noise = np.random.RandomState(2).normal(size=len(frame))
    return frame.assign(y=frame.a * (2 + (frame.b == "x")) + noise)


def several_runs():
    each = (pd.DataFrame({"run": i, "y": autoregressive(i, 600)}) for i in range(6))
    return pd.concat(each)


def ward(seed, nurses):
    rng = random.Random(seed)
    wait, spell = rng.gauss(3.5 / nurses, 0.3), rng.expovariate(nurses / 4)
    return {"cost": 100 * nurses, "wait": wait, "spell": spell, "idle": wait * (nurses < 4)}


def study(procedure, means=(0, 0.3, 0.9), sds=(1, 1, 1), **keys):
    systems = {n: {"mean": m, "sd": s} for n, m, s in zip("abc", means, sds, strict=False)}
    given = {"model": {"builtin": "normal"}, "systems": systems, "best": "max"}
    return partial(run, given | {"procedure": procedure} | keys, cores=1)


def ward_study(procedure, **keys):
    given = {"model": {"python": ward}, "grid": {"nurses": [2, 3, 4, 5]}, "best": "min"}
    return partial(run, given | {"procedure": procedure} | keys, cores=1)


ZONE = {"delta": 0.3, "pstar": 0.9, "pilot": 20}
NURSES = {"system": "nurses", "best": "min"}
SUMMARY = pd.DataFrame({"system": list("abc"), "n": [9, 14, 30], "mean": [1, 2.5, 3], "sd": 1.5})
RUNS = [{"systems": ["a", "b"], "macro": 4, "micro": 3}, {"systems": ["c"], "macro": 3, "micro": 5}]
WAIT = [{"measure": "wait", "at_most": 1.0, "tolerance": 0.05}]
SKEWED = np.random.RandomState(3).exponential(size=40)

QUESTIONS = {
    "compare": partial(compare, normal([0, 0.4, 2], 12)),
    "compare_two": partial(compare, normal([0, 2], 8), best="min", alpha=0.1),
    "compare_unequal": partial(compare, normal([0, 1, 2], 25, [1, 1, 7]), control="a"),
    "compare_delta": partial(compare, normal([0, 0.4, 0.5, 3], 10), best="min", delta=0.5),
    "compare_settled": partial(compare, normal([0, 5], 10), delta=0.5),
    "compare_paired": partial(compare, paired([0, 0.5, 0.7], 15), block="row", delta=0.2),
    "compare_looks_paired": partial(compare, paired([0, 0.5, 0.7], 15)),
    "compare_constant": partial(compare, normal([0, 1], 10) | {"z": np.zeros(10)}),
    "compare_identical": partial(compare, {"x": SKEWED, "y": SKEWED}),
    "compare_summary": partial(compare, SUMMARY, control="a", delta=1),
    "compare_grid": partial(compare, grid(), system=["a", "b"], value="y", effects=True),
    "compare_measures": partial(compare, clinic(), value=["wait", "cost"], **NURSES),
    "compare_long_runs": partial(
        compare, {n: autoregressive(i, 4000, i / 9) for i, n in enumerate("abc")}, series=True
    ),
    "targets": partial(compare, clinic(), value="cost", subject_to="wait<=1", **NURSES),
    "targets_open": partial(
        compare, clinic((3, 0.95, 0.5), 10), value="cost", subject_to="wait<=1", **NURSES
    ),
    "targets_none": partial(compare, clinic(), value="cost", subject_to="wait>=9+-1", **NURSES),
    "targets_share": partial(
        compare, clinic(n=80), value="nurses", subject_to="late<=0.3", block="replication", **NURSES
    ),
    "estimate": partial(estimate, normal([10], 15)["a"], absolute=0.2),
    "estimate_skewed": partial(estimate, SKEWED**1.5, relative=0.1),
    "estimate_outlier": partial(estimate, np.append(SKEWED, 90)),
    "estimate_quantile": partial(estimate, SKEWED, quantile=0.95),
    "estimate_measures": partial(estimate, clinic(), system="nurses", value=["wait", "late"]),
    "estimate_long_run": partial(estimate, autoregressive(1, 4000), series=True, absolute=0.05),
    "estimate_short_run": partial(estimate, autoregressive(1, 60), series=True),
    "estimate_runs": partial(estimate, several_runs(), run="run", value="y", warmup=100),
    **{
        f"run_{name.replace('++', '_plus')}": study({"name": name, **ZONE})
        for name in ("rinott", "bds", "nsgs", "kn", "kn++", "envelope", "dudewicz_dalal")
    },
    "run_nelson_matejcik": study({"name": "nelson_matejcik", **ZONE}, sds=(1, 2, 3), crn=True),
    "run_two_stage_ranking": study({"name": "dudewicz_dalal", "goal": "ranking", **ZONE}),
    "run_bechhofer": study({"name": "bechhofer", "sigma": 1, "top": 2, **ZONE}),
    "run_ranking": study({"name": "ranking", "sigma": 1, **ZONE}, best="min"),
    "run_variance_ranking": study(
        {"name": "variance_ranking", "ratio": 2, "pstar": 0.9}, sds=(1, 3, 2)
    ),
    "run_bds_unequal": study({"name": "bds", **ZONE}, sds=(0.3, 1, 2)),
    "run_anova": study({"name": "anova", "delta": 0.5, "control": "b"}),
    "run_mcb": study({"name": "mcb", "delta": 0.2, "batches": 60, "rebatch": True}, sds=(1, 1, 2)),
    "run_differences": study({"name": "differences", "absolute": 0.3}, sds=(1, 2, 3), crn=True),
    "run_control": study({"name": "differences", "absolute": 0.4, "control": "a"}),
    "run_metamodel": study({"name": "metamodel", "factor": "mean", "relative": 0.2}),
    "run_interactive": study({"name": "interactive", "delta": 0.2, "batch": 3, "pilot": 5}),
    "run_listed_runs": study({"name": "interactive", "delta": 0.2, "runs": RUNS}),
    "run_precision": study({"name": "precision", "absolute": 0.2}),
    "run_one_system": study(ZONE, means=[1]),
    "run_auto": study(ZONE | {"pstar": 0.99}, means=(0, 4, 9)),
    "run_auto_budget": study(ZONE | {"delta": 0.05, "budget": 150}, means=(0, 0.1, 0.1)),
    "run_kn_budget": study({"name": "kn", **ZONE, "budget": 100}, means=(0, 0.1, 0.1)),
    "run_rinott_budget": study({"name": "rinott", **ZONE, "budget": 120}),
    "run_skewed": ward_study(ZONE, measure=["spell", "cost"]),
    "run_constant": ward_study({"name": "kn", **ZONE}, measure="idle"),
    "run_targets": ward_study({"delta": 5, "pstar": 0.95}, measure="cost", subject_to=WAIT),
}


def answer(name):
    """The JSON of a question's answer, and of its plan if it has one."""
    result = QUESTIONS[name]()
    return {"result": result.to_dict(), "plan": getattr(result, "plan", None)}


if __name__ == "__main__":
    for name in QUESTIONS:
        text = json.dumps(answer(name), ensure_ascii=False)
        (Path(sys.argv[1]) / f"{name}.json").write_text(f"{text}\n", "utf-8")
