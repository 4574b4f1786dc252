"""Studies that end in intervals: ANOVA, comparisons with the best, differences and metamodels."""

import math

import numpy as np

from simverdict import procedures
from simverdict.decision.answer import AllPairs, Polynomial, Sizes, Tables, WithBest, WithControl
from simverdict.decision.case import Case
from simverdict.decision.method import Method, Outcome
from simverdict.decision.policy import Reliance
from simverdict.decision.tables import against_control, f_test, limits, pairs, rows
from simverdict.procedures import Comparisons, Intervals, Summary
from simverdict.results import Finding, Floats

_KINDS = ("paired", "bonferroni", "range")
_TERMS = ["1", "x", "x²", "x³", "x⁴", "x⁵"]


def _all_pairs(case: Case, found: Comparisons, means_differ: bool | None = None) -> AllPairs:
    best, mean = case.leader(case.observed)
    close = ~found.significant & ((found.a == best) | (found.b == best))
    rivals = case.named((found.a + found.b - best)[close])
    return AllPairs(case.names[best], mean, rivals, means_differ)


def _anova_plan(case: Case) -> Sizes:
    given, sigma = case.settings, procedures.pooled_error(case.observed).sd
    goal = {"delta": given.get("delta"), "effects": given.get("effects")}
    size = procedures.anova_size(len(case.names), sigma, case.alpha, given["power"], **goal)
    replications = np.maximum(size.n * float(case.batch), case.pilot_size)
    return Sizes(replications, None, size.required, pooled_sd=float(sigma))


def _anova(case: Case) -> Outcome:
    alpha, summary = case.alpha, case.observed
    test, tukey = procedures.anova(summary), procedures.tukey(summary, alpha)
    tables: Tables = {"anova": f_test(test, alpha), "tukey": pairs(case, tukey)}
    tables["bartlett"] = vars(procedures.bartlett(summary))
    if "control" in case.settings:
        dunnett = procedures.dunnett(summary, case.names.index(case.settings["control"]), alpha)
        tables["dunnett"] = against_control(case, dunnett)
    verdict = _all_pairs(case, tukey, bool(test.p < alpha))
    return Outcome(verdict, tables)


def _mcb_table(case: Case, mcb: procedures.Mcb) -> Tables:
    return {"mcb": rows("system", case.names, **limits(mcb), could_be_best=mcb.keep)}


def _mcb_plan(case: Case) -> Sizes:
    given, summary = case.settings, case.observed
    sigma = procedures.pooled_error(case.summary).sd
    df = float(procedures.pooled_error(summary).df)
    size = procedures.mcb_size(len(case.names), sigma, given["delta"], case.alpha, df=df)
    unit = given.get("batches", case.batch)
    replications = math.ceil(max(size.largest, case.pilot_size) / unit) * unit
    mcb = procedures.mcb(summary, case.alpha, best=case.direction)
    tables = _mcb_table(case, mcb) | {"could_be_best": case.where(mcb.keep)}
    required = size.required / case.batch
    return Sizes(replications, size.critical, required, pooled_sd=float(sigma), tables=tables)


def _mcb(case: Case) -> Outcome:
    given, alpha = case.settings, case.alpha
    size = len(case.values[0]) // given["batches"] if "batches" in given else case.batch
    means = procedures.batch_means(case.matrix, size)
    summary = Summary.of(means)
    tables: Tables = {"bartlett": vars(procedures.bartlett(summary))}
    if given["rebatch"]:
        rebatched = procedures.rebatch(means, alpha)
        summary, size = rebatched.summary, size * rebatched.sizes
        tables["bartlett_rebatched"] = vars(rebatched.after)
    tables["batches"] = rows("system", case.names, count=summary.n, size=size, sd=summary.sd)
    mcb = procedures.mcb(summary, alpha, best=case.direction)
    best, mean = case.leader(summary)
    behind = -mcb.lower[best] if case.direction == "max" else mcb.upper[best]
    verdict = WithBest(case.names[best], mean, case.where(mcb.keep), float(behind))
    return Outcome(verdict, tables | _mcb_table(case, mcb), pooled=summary)


def _for_half_width(case: Case, intervals: Intervals) -> Sizes:
    """Nelson's (1992, §4.1) sample size, for the pilot's interval that needs most."""
    wanted = {key: case.settings.get(key) for key in ("absolute", "relative")}
    size = procedures.precision_size(intervals, case.settings["pilot"], **wanted)
    return Sizes(int(size.largest) * case.batch, intervals.critical, size.required.max())


def _too_wide(case: Case, intervals: Intervals) -> list[Finding]:
    wanted = case.settings.get("absolute") or case.settings["relative"] * abs(intervals.estimate)
    missed = int((intervals.half_width > wanted).sum())
    numbers = {"missed": missed, "intervals": intervals.estimate.size}
    return [Finding("half_width_missed", numbers=numbers)] if missed else []


def _from_control(case: Case) -> Comparisons:
    data = case.observations(case.matrix) if case.paired else case.observed
    return procedures.with_control(data, case.names.index(case.settings["control"]), case.alpha)


def _with_control(case: Case) -> Outcome:
    found, control = _from_control(case), case.settings["control"]
    best, mean = case.leader(case.observed)
    ahead, significant = (found.estimate > 0) == (case.direction == "max"), found.significant
    groups = (significant & ahead, significant & ~ahead, ~significant)
    return Outcome(
        WithControl(case.names[best], mean, control, *(case.named(found.a[own]) for own in groups)),
        {"with_control": against_control(case, found)},
        _too_wide(case, found),
        [Reliance(case.name, references=[case.names.index(control)])],
    )


def _pairwise(case: Case, method: str) -> Comparisons:
    data = case.observations(case.matrix)
    return procedures.differences(data, case.alpha, method=method, crn=case.paired)


def _differences(case: Case) -> Outcome:
    kinds = {kind: _pairwise(case, kind) for kind in _KINDS}
    used, widths = kinds[case.settings["method"]], np.array([k.half_width for k in kinds.values()])
    tables: Tables = {
        "differences": pairs(case, used),
        "half_widths": rows("method", _KINDS, mean=widths.mean(axis=1), largest=widths.max(axis=1)),
    }
    if case.paired:
        test = procedures.blocked_anova(case.observations(case.matrix))
        tables |= {"anova": f_test(test, case.alpha), "blocks": f_test(test.blocks, case.alpha)}
    return Outcome(_all_pairs(case, used), tables, _too_wide(case, used))


def _levels(case: Case) -> Floats:
    return np.array(case.results.factors[case.settings["factor"]])


def _fit(case: Case) -> procedures.Metamodel:
    return procedures.metamodel(_levels(case), case.matrix, case.settings["degree"], case.alpha)


def _slopes(fit: procedures.Metamodel) -> Intervals:
    """Leave out the intercept, which plays no part in a difference between systems."""
    fields = (fit.estimate, fit.lower, fit.upper, fit.half_width, fit.se)
    estimate, lower, upper, half_width, se = (field[1:] for field in fields)
    return Intervals(estimate, lower, upper, half_width, se, fit.critical)


def _metamodel(case: Case) -> Outcome:
    fit, levels = _fit(case), _levels(case)
    grid, terms = np.linspace(levels.min(), levels.max(), 41), _TERMS[: len(fit.estimate)]
    best, mean = case.leader(case.observed)
    tables = {
        "coefficients": rows("term", terms, **limits(fit, "estimate"), se=fit.se),
        "covariance": fit.covariance,
        "curve": rows("x", grid.tolist(), **limits(fit.predict(grid), "mean")),
    }
    verdict = Polynomial(case.names[best], mean, fit.estimate.tolist())
    return Outcome(verdict, tables, _too_wide(case, _slopes(fit)))


ANOVA = Method(_anova, _anova_plan)
MCB = Method(_mcb, _mcb_plan)
DIFFERENCES = Method(
    _differences, lambda case: _for_half_width(case, _pairwise(case, case.settings["method"]))
)
WITH_CONTROL = Method(_with_control, lambda case: _for_half_width(case, _from_control(case)))
METAMODEL = Method(_metamodel, lambda case: _for_half_width(case, _slopes(_fit(case))))
