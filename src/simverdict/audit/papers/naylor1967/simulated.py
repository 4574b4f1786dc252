"""The 1967 experiment on the firm, repeated, and again under common random numbers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simverdict import procedures
from simverdict.audit.evidence import Simulation, named, yeses
from simverdict.audit.experiment import (
    Floats,
    Setting,
    experiments,
    limits,
    single,
)
from simverdict.audit.margins import Tested, estimate, margin
from simverdict.audit.papers.naylor1967.recomputed import most_congested, pair_names, steady_profits
from simverdict.procedures import Summary

LONGER = 4


def statistics(data: Floats, given: Any) -> dict[str, NDArray]:
    """All that the paper derives from `(repeats, k, n)` profits."""
    plans, summary, alpha = list(given["plans"]), Summary.of(data), given["alpha"]
    means = procedures.mean_intervals(summary, 1 - given["interval_level"], normal=True)
    anova = procedures.anova(summary)
    tukey = procedures.tukey(summary, alpha)
    dunnett = procedures.dunnett(summary, plans.index(given["control"]), alpha)
    bds = procedures.bds_size(summary, given["delta"], given["pstar"])
    return {
        **named("table2.mean", plans, summary.mean.T),
        **named("table2.sd", plans, summary.sd.T),
        **named("interval.lower", plans, means.lower.T),
        **named("interval.upper", plans, means.upper.T),
        "table4.ss.between": anova.ss_between,
        "table4.ss.error": anova.ss_within,
        "table4.ss.total": anova.ss_between + anova.ss_within,
        "table4.ms.between": anova.ms_between,
        "table4.ms.error": anova.error.mean_square,
        "f.statistic": anova.f,
        "f.reject": yeses(anova.p < alpha),
        **named("table5.diff", pair_names(plans), tukey.estimate.T),
        **named("table6.diff", [plans[i] for i in dunnett.a], dunnett.estimate.T),
        "bds.enough": yeses(bds.largest == data.shape[-1]),
        "bds.selected": np.array(plans)[procedures.rank_means(summary).best],
    }


def _steady_state(setting: Setting, data: Floats) -> dict[str, Tested]:
    """How far the steady-state formula is from the mean profit, now and at a longer horizon."""
    given, plans = setting.inputs, list(setting.inputs["plans"])
    means, ses = np.array([estimate(data[:, i]) for i in range(len(plans))]).T
    gaps = np.abs(means - steady_profits(given))
    congested = most_congested(given)
    low = congested[gaps[congested].argmin()]
    high = max(set(range(len(plans))) - set(congested), key=lambda i: gaps[i])

    system = setting.studies["firm"].study.systems[plans[low]]
    stretched = {plans[low]: {**system, "horizon": LONGER * system["horizon"]}}
    study = setting.variant("firm", "longer horizon", systems=stretched)
    mean, se = estimate(experiments(study, setting.repeats, LONGER))
    later = abs(mean - steady_profits(given, LONGER)[low])
    return {
        "steady.worst": Tested(
            "The formula is off by "
            + ", ".join(f"${gap:.1f} for plan {x}" for x, gap in zip(plans, gaps, strict=True))
            + f" (standard error at most ${ses.max():.1f}).",
            effects=[(gaps[low] - gaps[high]) / math.hypot(ses[low], ses[high])],
        ),
        "steady.longer": Tested(
            f"For plan {plans[low]} it is off by ${gaps[low]:.1f}, and by ${later:.1f} "
            f"(standard error ${se:.1f}) at {LONGER} times the horizon.",
            effects=[(gaps[low] - later) / math.hypot(ses[low], se)],
        ),
    }


def _common_numbers(setting: Setting, independent: Floats) -> tuple[Tested, dict[str, Any]]:
    """Footnote 10: the same experiment under CRN, and what it takes to be as precise."""
    alpha, n = setting.inputs["alpha"], independent.shape[-1]
    repeats = max(setting.repeats // 10, 2)
    common = experiments(setting.variant("firm_crn", "repeats"), repeats, n)
    plain = procedures.differences(independent[:repeats], alpha, method="range", crn=False)
    blocked = procedures.differences(common, alpha, method="range")
    target, sharper = plain.half_width[:, 0].mean(), blocked.half_width[:, 0].mean()

    def half_width(size: int) -> float:
        return procedures.differences(common[..., :size], alpha, method="range").half_width.mean()

    enough = next((size for size in range(2, n) if half_width(size) <= target), n)
    own = procedures.blocked_anova(setting.own_first("firm_crn", n))
    test = Tested(
        f"Tukey's allowance averages ${sharper:.0f} with them and ${target:.0f} without, "
        f"over {repeats:,} repeats.",
        effects=[margin(plain.half_width[:, 0] - blocked.half_width[:, 0])],
    )
    return test, {
        "repeats": repeats,
        "allowance": sharper,
        "allowance_without": target,
        "enough": enough,
        "saved": 1 - enough / n,
        "anova": [
            {"source": name, "ss": x.ss_between, "df": x.df_between, "ms": x.ms_between, "f": x.f}
            for name, x in (("Plans", own), ("Replications", own.blocks))
        ]
        + [
            {
                "source": "Error",
                "ss": own.ss_within,
                "df": own.df_within,
                "ms": own.error.mean_square,
                "f": None,
            }
        ],
    }


def simulate(setting: Setting) -> Simulation:
    given = setting.inputs
    plans, n = list(given["plans"]), given["replications"]
    setting.require("firm", plans)
    own = setting.own_first("firm", n)
    data = experiments(setting.variant("firm", "repeats"), setting.repeats, n)

    # Half of the repeats pick the plans to compare, so that the other half tests them fairly.
    variances = Summary.of(data).variance
    first, second = variances[::2].mean(axis=0), variances[1::2]
    sds = np.sqrt(variances.mean(axis=0))
    unequal = Tested(
        f"The standard deviations run from ${sds.min():.0f} to ${sds.max():.0f}.",
        effects=[margin(second[:, first.argmax()] - second[:, first.argmin()])],
    )
    sharper, crn = _common_numbers(setting, data)
    return Simulation(
        own=single(statistics(own[None], given)),
        draws=statistics(data, given),
        tested={
            **_steady_state(setting, data),
            "assume.variances": unequal,
            "crn.sharper": sharper,
        },
        facts={
            "repeats": setting.repeats,
            "pairs": pair_names(plans),
            "means": data.mean(axis=(0, 2)),
            "tukey": limits(procedures.tukey(Summary.of(own), given["alpha"])),
            "crn": crn,
        },
    )
