"""What one run of a job shop allows one to say, measured on a reconstruction."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simverdict import procedures
from simverdict.audit.experiments import Simulation
from simverdict.papers.setting import Floats, Setting, limits, single
from simverdict.pipeline.outputs import Outputs
from simverdict.procedures import Proportion, Summary
from simverdict.procedures.margins import Tested
from simverdict.simulation.sampler import Sampler

# From least to most variable time in system, according to the study that the comment quotes.
DISCIPLINES = ("fifs", "fcfs", "sot")
MEASURES = ("mean", "variance", "maximum")
# Ranking the disciplines: differences of this share of the mean time in system matter.
INDIFFERENCE = 0.1


def _cells(shop: Outputs) -> list[dict[str, Any]]:
    """Each setting's mean, variance and maximum time in system, averaged over the pilot."""
    return [
        {key: parameters[key] for key in ("labour", "discipline", "rule")}
        | {measure: shop.pilot[name][measure].mean() for measure in MEASURES}
        for name, parameters in shop.study.systems.items()
    ]


def _pattern(shop: Outputs) -> Tested:
    """Whether the quoted order of the variances holds at every labour size, over all rules."""
    logs: dict[int, dict[str, list[Floats]]] = {}
    for name, parameters in shop.study.systems.items():
        runs = logs.setdefault(parameters["labour"], {}).setdefault(parameters["discipline"], [])
        runs.append(np.log(shop.pilot[name]["variance"]))
    margins, orders = [], []
    for groups in logs.values():
        by_rule = Summary.of([groups[discipline] for discipline in DISCIPLINES])
        means = by_rule.mean.mean(axis=1)
        errors = np.square(by_rule.se).mean(axis=1) / by_rule.k
        margins += list(np.diff(means) / np.sqrt(errors[1:] + errors[:-1]))
        orders.append(_order(means))
    seen = "; or ".join(sorted(set(orders)))
    return Tested(
        f"Over {len(orders)} labour sizes, the pilot's order is {seen}.",
        margins,
        evidence="reconstruction",
        criterion="At each labour size, each discipline's log variance exceeds the one before.",
    )


def _order(variances: Floats) -> str:
    return ", ".join(DISCIPLINES[i].upper() for i in np.argsort(variances))


def _machine_limited(shop: Outputs) -> list[str]:
    """A system for each discipline, with a worker for every machine so that no rule matters."""
    systems = shop.study.systems
    most = max(parameters["labour"] for parameters in systems.values())
    return [
        next(n for n, x in systems.items() if (x["labour"], x["discipline"]) == (most, discipline))
        for discipline in DISCIPLINES
    ]


def _stacked(runs: list[dict[str, Floats]], measure: str, parts: int) -> tuple[Floats, Floats]:
    """A measure over whole runs `(repeats, k)`, and over their subsamples `(repeats, k, parts)`."""
    within = [[run[f"{measure}_{j + 1}"] for j in range(parts)] for run in runs]
    return np.transpose([run[measure] for run in runs]), np.transpose(within, (2, 0, 1))


def _ratios(whole: Floats, parts: Floats, alpha: float) -> tuple[Floats, dict[str, Any]]:
    """The ratio of the variance under SOT to that under FCFS, both on the same jobs."""
    combined, subsamples = whole[:, 2] / whole[:, 1], parts[:, 2] / parts[:, 1]
    truth = whole[:, 2].mean() / whole[:, 1].mean()
    intervals = procedures.ratio_interval(subsamples, alpha)
    covered = Proportion.of(intervals.covers(truth))
    return subsamples, {
        "truth": truth,
        "subsample_range": np.quantile(subsamples, [0.025, 0.975]),
        "run_range": np.quantile(combined, [0.025, 0.975]),
        "relative_half_width": np.median(intervals.half_width / intervals.estimate),
        "coverage": covered.estimate,
        "coverage_se": covered.se,
        "significant": np.mean(~intervals.covers(1.0)),
        "first": {"subsamples": subsamples[0], **limits(intervals, 0)},
    }


def _inference(own: Floats, parts: Floats, alpha: float) -> dict[str, Any]:
    """What the F-test, Tukey's intervals and the ranking say from one run a discipline."""
    # Shifting each discipline by one repeat undoes the common random numbers.
    apart = np.stack([np.roll(parts[:, i], i, axis=0) for i in range(len(DISCIPLINES))], axis=1)
    summary, many = Summary.of(own), Summary.of(apart)
    test, pairs = procedures.anova(summary), procedures.tukey(summary, alpha)
    truth = many.mean.mean(axis=0)
    ranked = (procedures.rank_means(many, best="min").order == np.argsort(truth)).all(axis=-1)
    return {
        "f": test.f,
        "p": test.p,
        "pairs": [
            f"{DISCIPLINES[a]} − {DISCIPLINES[b]}".upper()
            for a, b in zip(pairs.a, pairs.b, strict=True)
        ],
        "tukey": limits(pairs),
        "true_differences": truth[pairs.a] - truth[pairs.b],
        "rejects": np.mean(procedures.anova(many).p < alpha),
        "separates": procedures.tukey(many, alpha).significant.mean(axis=0),
        "ranked": ranked.mean(),
    }


def simulate(setting: Setting) -> Simulation:
    setting.require("jobshop")
    given, shop = setting.inputs, setting.studies["jobshop"]
    alpha, names = 1 - given["level"], _machine_limited(shop)
    parts = shop.study.systems[names[0]]["subsamples"]
    repeats = max(setting.repeats // 5, 4)
    sampler = Sampler(setting.variant("jobshop", "repeats", crn=True))
    runs = [sampler.draw(name, 0, repeats) for name in names]
    own = [shop.pilot[name] for name in names]

    variances, subsample_variances = _stacked(runs, "variance", parts)
    subsample_means = _stacked(runs, "mean", parts)[1]
    own_variances, own_subsample_variances = _stacked(own, "variance", parts)
    own_means = _stacked(own, "mean", parts)[1][0]
    subsamples, ratio = _ratios(variances, subsample_variances, alpha)
    delta = INDIFFERENCE * own_means.mean()
    needed = procedures.dudewicz_dalal_size(
        Summary.of(own_means), delta, given["level"], goal="ranking"
    )

    def orders(values: Floats) -> dict[str, NDArray]:
        return {"order.variance": np.array([_order(row) for row in values])}

    return Simulation(
        own=single(orders(own_variances[:1])),
        draws=orders(variances) | {"ratio": subsamples.ravel() / ratio["truth"]},
        tested={"order.pattern": _pattern(shop)},
        primary={"order.variance": "reconstruction"},
        facts={
            "repeats": repeats,
            "cells": _cells(shop),
            "labour": shop.study.systems[names[0]]["labour"],
            "disciplines": [name.upper() for name in DISCIPLINES],
            "ratio": ratio,
            "inference": {
                "mean": _inference(own_means, subsample_means, alpha),
                "variance": _inference(own_subsample_variances[0], subsample_variances, alpha),
            },
            "ranking": {"share": INDIFFERENCE, "delta": delta, "subsamples": needed.n},
        },
    )
