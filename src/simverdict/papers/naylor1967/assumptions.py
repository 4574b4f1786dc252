"""What the paper says of its output, and wrong models that show how much Table II can detect."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simverdict import procedures
from simverdict.audit.experiments import Tried, Variation
from simverdict.guarantees.statements import ROBUST, share
from simverdict.guarantees.trials import Trials
from simverdict.models.firm import BLOCK
from simverdict.papers.setting import Floats, Setting, compared, experiments, named
from simverdict.procedures import Summary
from simverdict.procedures.margins import Tested, margin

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
            "Taking “slight” to mean harmless: on the firm's own output, with its means made "
            f"equal, the F-test lets them stand with probability {share(test)} and Tukey's "
            f"intervals cover {share(tukey)}.",
            bounds=[test.margin(1 - ROBUST), tukey.margin(1 - ROBUST)],
            criterion=f"Neither error rate is significantly above {ROBUST:g}.",
        ),
        "assume.histograms": Tested(
            f"The plans' skewness runs from {skewness.min():.2f} to {skewness.max():.2f}, and a "
            f"sample passes the Shapiro–Wilk test at least {min(x.share for x in passing):.1%} of "
            "the time. The paper's own histograms were not published.",
            bounds=[trials.margin(PASSES) for trials in passing],
            criterion=f"No plan's samples pass at level {alpha} significantly under {PASSES:.0%} "
            "of the time.",
        ),
    }


def _misread(mended: Tried, printed: str, meant: str) -> Tried:
    """A sum whose index makes no sense as it stands in our copy, and its trial with one mended."""
    finding = (
        f"Its sum runs from {printed}, which has no meaning; {meant} is meant. {mended.finding}"
    )
    return Tried("no", finding, "one index" if mended.answer == "yes" else None)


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
