"""The numbers of the 1967 paper that follow from its own tables."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import special

from simverdict import constants, procedures
from simverdict.audit.evidence import Cause, Printed, Remarks, Values, named, yes
from simverdict.models.firm import steady_state_profit
from simverdict.procedures import ErrorEstimate, Summary
from simverdict.procedures.variance_analysis import f_critical

FOLLOWS = {
    "tukey.allowance": "tukey.q",
    "dunnett.allowance": "dunnett.d",
    "bds.required": "bds.h",
    "bds.total": "bds.h",
}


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


def _table2(p: Printed) -> tuple[list[str], Summary, ErrorEstimate]:
    """The plans, their printed statistics, and the printed error mean square."""
    plans, n = list(p.inputs["plans"]), p.inputs["replications"]
    summary = Summary.of_statistics(n, p.each("table2.mean", plans), p.each("table2.sd", plans))
    return plans, summary, ErrorEstimate(p["table4.ms.error"], len(plans) * (n - 1))


def numbers(p: Printed) -> Values:
    given, (plans, summary, error) = p.inputs, _table2(p)
    k, alpha = len(plans), given["alpha"]
    means = procedures.mean_intervals(summary, 1 - given["interval_level"], normal=True)
    anova = procedures.anova(summary)
    tukey = procedures.tukey(summary, alpha, error=error)
    dunnett = procedures.dunnett(summary, plans.index(given["control"]), alpha, error=error)
    bds = procedures.bds_size(summary, given["delta"], given["pstar"], error=error)
    sizes = procedures.anova_size(
        k, list(given["sigma"].values()), alpha, given["power"], effects=given["effects"]
    )
    return {
        **named("table1.profit", plans, steady_profits(given)),
        **named("size", given["sigma"], sizes.largest),
        **named("interval.lower", plans, means.lower),
        **named("interval.upper", plans, means.upper),
        "table4.ss.between": anova.ss_between,
        "table4.ss.error": anova.ss_within,
        "table4.ss.total": p["table4.ss.between"] + p["table4.ss.error"],
        "table4.df.between": anova.df_between,
        "table4.df.error": anova.df_within,
        "table4.df.total": anova.df_between + anova.df_within,
        "table4.ms.between": p["table4.ss.between"] / anova.df_between,
        "table4.ms.error": p["table4.ss.error"] / anova.df_within,
        "f.statistic": p["table4.ms.between"] / p["table4.ms.error"],
        "f.critical": anova.critical(alpha),
        "tukey.pairs": len(tukey.a),
        "tukey.q": tukey.critical,
        "tukey.allowance": tukey.half_width[0],
        **named("table5.diff", pair_names(plans), tukey.estimate),
        "dunnett.d": dunnett.critical,
        "dunnett.allowance": dunnett.half_width[0],
        **named("table6.diff", [plans[i] for i in dunnett.a], dunnett.estimate),
        "bds.h": bds.critical,
        "bds.required": math.ceil(bds.required[0]),
        "bds.total": bds.largest,
    }


def _stars(p: Printed, table: str, names: list[str], allowance: float) -> Values:
    beyond = np.abs(p.each(f"{table}.diff", names)) > allowance
    return named(f"{table}.star", names, ["*" if star else "no star" for star in beyond])


def _selection_probability(p: Printed, n: float) -> float:
    """At the least favourable configuration, with σ² the printed error mean square."""
    tau = p.inputs["delta"] * math.sqrt(n / p["table4.ms.error"])
    return float(constants.bechhofer_probability(tau, len(p.inputs["plans"])))


def _joint_level(k: int, df: float, alpha: float) -> float:
    """The probability that separate t intervals for all pairs are all right."""
    return 1 - float(constants.tukey_sf(math.sqrt(2) * special.stdtrit(df, 1 - alpha / 2), k, df))


def statements(p: Printed) -> Values:
    given, (plans, summary, error) = p.inputs, _table2(p)
    k, df = len(plans), float(error.df)
    steady = p.each("table1.profit", plans)
    room = np.minimum(
        steady - p.each("interval.lower", plans), p.each("interval.upper", plans) - steady
    )

    def listed(positions: Iterable[int]) -> str:
        return ", ".join(plans[i] for i in sorted(positions))

    others = [plan for plan in plans if plan != given["control"]]
    return {
        # The limits are printed in whole dollars.
        "interval.cover": yes((room >= -0.5).all()),
        "interval.nearest": listed(np.argsort(room)[:2]),
        "steady.congested": listed(most_congested(given)),
        "f.reject": yes(p["f.statistic"] >= p["f.critical"]),
        "f.reject_strict": yes(p["f.statistic"] > f_critical(k - 1, df, given["strict_alpha"])),
        "unadjusted.sinks": yes(_joint_level(k, df, given["alpha"]) < 1 - given["alpha"]),
        **_stars(p, "table5", pair_names(plans), p["tukey.allowance"]),
        **_stars(p, "table6", others, p["dunnett.allowance"]),
        "bds.enough": yes(p["bds.required"] <= given["replications"]),
        "bds.selected": plans[procedures.rank_means(summary).best],
        "bds.guarantee": yes(_selection_probability(p, p["bds.total"]) >= given["pstar"]),
    }


def _misprinted_sd(p: Printed) -> Remarks:
    """Whether one wrong standard deviation explains both Table IV and that plan's interval."""
    plans, summary, _ = _table2(p)
    n, level = p.inputs["replications"], p.inputs["interval_level"]
    surplus = (procedures.anova(summary).ss_within - p["table4.ss.error"]) / (n - 1)
    implied = np.sqrt(np.maximum(summary.variance - surplus, 0))
    half = special.ndtri((1 + level) / 2) * implied / math.sqrt(n)
    lower, upper = p.each("interval.lower", plans), p.each("interval.upper", plans)
    miss = np.maximum(abs(summary.mean - half - lower), abs(summary.mean + half - upper))
    i = int(miss.argmin())
    if miss[i] > 0.5:
        return {}
    text = (
        f"A standard deviation of {implied[i]:.2f} for plan {plans[i]}, in place of Table II's "
        f"{summary.sd[i]:.2f}, gives both the printed sum of squares and that plan's interval."
    )
    return {
        "table4.ss.error": [Cause(text, p["table4.ss.error"])],
        f"interval.upper.{plans[i]}": [Cause(text, summary.mean[i] + half[i])],
        f"interval.lower.{plans[i]}": [Cause(text, summary.mean[i] - half[i])],
    }


def remarks(p: Printed) -> Remarks:
    given, (plans, summary, error) = p.inputs, _table2(p)
    k, df, n, alpha = len(plans), float(error.df), given["replications"], given["alpha"]
    level, pstar, se = 1 - alpha, given["pstar"], math.sqrt(p["table4.ms.error"] / n)
    q, d, h = p.exact["tukey.q"], p.exact["dunnett.d"], p.exact["bds.h"]
    found: Remarks = {
        "f.critical": [
            Cause(
                f"The printed value is that of F with {k} and ∞ degrees of freedom, "
                f"not {k - 1} and {df:g}.",
                float(f_critical(k, math.inf, alpha)),
            ),
            f"A test with it has size {special.fdtrc(k - 1, df, p['f.critical']):.3f}.",
        ],
        "unadjusted.sinks": [f"Their joint level is {_joint_level(k, df, alpha):.3f}."],
        "tukey.q": [
            Cause(
                "The printed value is for ∞ degrees of freedom.",
                constants.tukey(k, math.inf, level),
            ),
            f"Intervals with it cover with probability {1 - constants.tukey_sf(q, k, df):.3f}.",
        ],
        "tukey.allowance": [Cause("It follows from the printed q.", q * se)],
        "dunnett.d": [
            Cause(
                "The printed value is the one-sided constant for ∞ degrees of freedom, "
                "used in two-sided intervals.",
                constants.dunnett(k, math.inf, level, sides=1),
            ),
            f"Intervals with it cover with probability {1 - constants.dunnett_sf(d, k, df):.3f}, "
            f"where {level:g} is promised.",
        ],
        "dunnett.allowance": [Cause("It follows from the printed d.", d * math.sqrt(2) * se)],
        "bds.h": [
            *(
                Cause(
                    f"The printed value is the one for {j} systems, not {k}.",
                    constants.bds(j, df, pstar),
                )
                for j in range(2, k)
            ),
            f"It guarantees a probability of {1 - constants.dunnett_sf(h, k, df, sides=1):.3f}, "
            f"where {pstar:g} is promised.",
        ],
        "bds.required": [
            Cause(
                "It follows from the printed h.",
                math.ceil(2 * p["table4.ms.error"] * (h / given["delta"]) ** 2),
            )
        ],
        "bds.guarantee": [
            f"With {n} replications the probability is {_selection_probability(p, n):.3f}."
        ],
    }
    for name, sigma in given["sigma"].items():
        effect = float(np.var(given["effects"]) * k / sigma**2)
        power = constants.f_power(k, int(p[f"size.{name}"]), effect, alpha)
        found[f"size.{name}"] = [f"The paper read it from a chart; its power is {power:.3f}."]
    exact = procedures.mean_intervals(summary, 1 - given["interval_level"], normal=True)
    for side in ("lower", "upper"):
        for plan, limit in zip(plans, getattr(exact, side), strict=True):
            cut = Cause("The cents were cut off, not rounded.", math.floor(limit))
            found[f"interval.{side}.{plan}"] = [cut]
    for plan in plans:
        if plan != given["control"]:
            gap, allowance = abs(p[f"table6.diff.{plan}"]), p["dunnett.allowance"]
            found[f"table6.star.{plan}"] = [
                f"The difference is {gap:g}, against the paper's own allowance of {allowance:g}."
            ]
    return found | _misprinted_sd(p)
