"""The paper's experiment, repeated, and tests of what it assumes of the firm's output."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simverdict import procedures
from simverdict.audit.experiments import Experiment, Simulation, Tried, Variation
from simverdict.audit.sheet import Sheet
from simverdict.guarantees import mistaken_constants
from simverdict.guarantees.statements import ROBUST, share
from simverdict.guarantees.trials import Trials
from simverdict.models.firm import BLOCK, steady_state_profit
from simverdict.papers.setting import (
    Floats,
    Setting,
    compared,
    experiments,
    limits,
    named,
    single,
    yeses,
)
from simverdict.procedures import Summary
from simverdict.procedures.margins import Tested, estimate, margin
from simverdict.study.paper_tables import NO_STAR

# "About normal" is taken to mean that a sample of the paper's size passes a test this often.
PASSES = 0.9


def tested(data: Floats, alpha: float) -> dict[str, Tested]:
    """From `(repeats, k, n)` profits."""
    # Half of the repeats pick the plans to compare, so that the other half tests them fairly.
    variances = Summary.of(data).variance
    first, second = variances[::2].mean(axis=0), variances[1::2]
    sds = np.sqrt(variances.mean(axis=0))
    errors = data - data.mean(axis=(0, 2), keepdims=True)
    level = Summary.of(errors)
    test = Trials(procedures.anova(level).p > alpha)
    tukey = Trials(procedures.tukey(level, alpha).covers(0.0).min(axis=-1))
    passing = [Trials(p > alpha) for p in procedures.shapiro_wilk(data).p.T]
    skewness = (errors**3).mean(axis=(0, 2)) / sds**3
    return {
        "assume.variances": Tested(
            f"The standard deviations run from ${sds.min():.0f} to ${sds.max():.0f}.",
            effects=[margin(second[:, first.argmax()] - second[:, first.argmin()])],
            evidence="paper",
            criterion="The largest variance is significantly above the smallest.",
        ),
        "assume.slight": Tested(
            "We take “slight” to mean harmless. On the firm's own output, with its means made "
            f"equal, the F-test accepts equal means with probability {share(test)}, and Tukey's "
            f"intervals all hold with probability {share(tukey)}.",
            effects=[test.margin(1 - ROBUST), tukey.margin(1 - ROBUST)],
            criterion=f"Both error rates are significantly under {ROBUST:g}.",
        ),
        "assume.histograms": Tested(
            f"The plans' skewness runs from {skewness.min():.2f} to {skewness.max():.2f}, and a "
            f"sample passes the Shapiro–Wilk test at least {min(x.share for x in passing):.1%} of "
            "the time. The paper's own histograms were not published.",
            effects=[trials.margin(PASSES) for trials in passing],
            criterion=f"Each plan's samples pass at level {alpha} significantly more than "
            f"{PASSES:.0%} of the time.",
        ),
    }


def _misread(corrected: Tried, printed: str, meant: str) -> Tried:
    """Report a sum whose index makes no sense in our copy, with its trial once corrected."""
    finding = (
        f"In our copy its sum runs from {printed}, where {meant} is meant. We tried it as meant. "
        f"{corrected.finding}"
    )
    return Tried("no", finding, "one index" if corrected.answer == "yes" else None)


def table_iii(x: Floats) -> dict[str, Tried]:
    """The formulas written out on `(k, n)` profits, against the library's analysis of variance."""
    (k, n), table, data = x.shape, procedures.anova(Summary.of(x)), "this run's profits"
    between = n * ((x.mean(axis=1) - x.mean()) ** 2).sum()
    error = ((x - x.mean(axis=1, keepdims=True)) ** 2).sum()
    return {
        "table3.between": _misread(compared(between, table.ss_between, data), "j = i", "j = 1"),
        "table3.error": _misread(
            compared(error, table.ss_within, data), "j = 1 to n", "i = 1 to n"
        ),
        "table3.total": compared(
            ((x - x.mean()) ** 2).sum(), table.ss_between + table.ss_within, data
        ),
        "table3.mean_squares": compared(
            [between / (k - 1), error / (k * (n - 1))],
            [table.ms_between, table.error.mean_square],
            data,
            "Each stroke is read as dividing by all that follows it, as Table IV does.",
        ),
    }


Plan = Mapping[str, Any]


def _faster(rate: Any, factor: float) -> Any:
    return rate * factor if isinstance(rate, int | float) else rate


# What is changed, by how much, and the plan's entries at a factor. The effect of the service rates
# is far from linear, since they matter only where queues form.
_CHANGES: dict[str, tuple[tuple[float, ...], Callable[[Plan, float], Plan]]] = {
    "service rates": (
        (-0.08, -0.04, 0, 0.05, 0.12),
        lambda plan, x: {"service": [_faster(rate, x) for rate in plan["service"]]},
    ),
    "demand": ((-0.04, 0, 0.04), lambda plan, x: {"demand": _faster(plan["demand"], x)}),
    "the horizon": ((-0.04, 0, 0.04), lambda plan, x: {"horizon": plan["horizon"] * x}),
}


def of_the_firm(setting: Setting) -> list[Variation]:
    """Each model is simulated on the same random numbers, so the moves are nearly free of noise."""
    plans = setting.studies["firm"].study.systems

    def profits(change: Callable[[Plan, float], Plan], factor: float) -> Floats:
        systems = {name: {**plan, **change(plan, factor)} for name, plan in plans.items()}
        study = setting.variant("firm", "variations", systems=systems, crn=True)
        return experiments(study, 1, BLOCK)[0]

    base, found = profits(lambda plan, x: {}, 1), []
    for label, (changes, change) in _CHANGES.items():
        runs = np.array([profits(change, 1 + x) if x else base for x in changes])
        means, sds = (runs.mean(axis=-1) - base.mean(axis=-1)).T, runs.std(axis=-1)
        moved, stretched = (sds - base.std(axis=-1)).T, (sds / base.std(axis=-1)).T
        found.append(
            Variation(
                label,
                changes,
                named("table2.mean", plans, means) | named("table2.sd", plans, moved),
                named("table2.mean", plans, stretched) | named("table2.sd", plans, stretched),
            )
        )
    return found


LONGER = 4


def pair_names(plans: list[str]) -> list[str]:
    return [f"{a}-{b}" for i, a in enumerate(plans) for b in plans[i + 1 :]]


def steady_profits(inputs: Any, longer: int = 1) -> np.ndarray:
    shared = {"price": inputs["price"], "horizon": longer * inputs["horizon"]}
    return np.array([steady_state_profit(plan | shared) for plan in inputs["plans"].values()])


def most_congested(inputs: Any) -> np.ndarray:
    """The positions of the two plans that keep the most orders waiting in steady state."""
    plans = inputs["plans"].values()
    all_sold = [inputs["price"] * inputs["horizon"] * x["demand"] - x["cost"] for x in plans]
    return np.sort(np.argsort(steady_profits(inputs) - all_sold)[:2])


def _stars(significant: NDArray) -> NDArray:
    return np.where(significant, "*", NO_STAR)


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
        **named("table5.star", pair_names(plans), _stars(tukey.significant).T),
        **named("table6.diff", [plans[i] for i in dunnett.a], dunnett.estimate.T),
        **named("table6.star", [plans[i] for i in dunnett.a], _stars(dunnett.significant).T),
        "tukey.allowance": tukey.half_width[:, 0],
        "dunnett.allowance": dunnett.half_width[:, 0],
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
            evidence="paper",
            criterion="The smaller gap of those two is significantly above every other plan's.",
        ),
        "steady.longer": Tested(
            f"For plan {plans[low]} it is off by ${gaps[low]:.1f}, and by ${later:.1f} "
            f"(standard error ${se:.1f}) at {LONGER} times the horizon.",
            effects=[(gaps[low] - later) / math.hypot(ses[low], se)],
            evidence="paper",
            criterion="The gap is significantly smaller at the longer horizon.",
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
        evidence="paper",
        criterion="Tukey's allowance is significantly smaller under CRN.",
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
    sharper, crn = _common_numbers(setting, data)
    tables = {name: [f"table2.{name}.{plan}" for plan in plans] for name in ("mean", "sd")}
    return Simulation(
        own=single(statistics(own[None], given)),
        draws=statistics(data, given),
        primary=dict.fromkeys(tables["mean"] + tables["sd"], "paper"),
        experiments=[
            Experiment("joint.means", "Table II", "the plans' mean profits", tables["mean"]),
            Experiment("joint.sds", "Table II", "the plans' standard deviations", tables["sd"]),
        ],
        variations=of_the_firm(setting),
        tested={
            **_steady_state(setting, data),
            **tested(data, given["alpha"]),
            "crn.sharper": sharper,
        },
        tried=table_iii(own),
        facts={
            "repeats": setting.repeats,
            "pairs": pair_names(plans),
            "means": data.mean(axis=(0, 2)),
            "tukey": limits(procedures.tukey(Summary.of(own), given["alpha"])),
            "crn": crn,
            "profits": own,
        },
    )


def further_facts(sheet: Sheet, guarantees: Any) -> dict[str, Any]:
    """What the printed constants deliver, at the guarantee study's seed and repeats."""
    given = sheet.paper.inputs
    printed = sheet.paper.numbers(("f.critical", "tukey.q", "dunnett.d", "bds.h"))
    rows = mistaken_constants(
        len(given["plans"]),
        given["replications"],
        *printed.values(),
        seed=guarantees["seed"],
        repeats=guarantees["repeats"],
        alpha=given["alpha"],
        pstar=given["pstar"],
    )
    return {"constants": rows}
