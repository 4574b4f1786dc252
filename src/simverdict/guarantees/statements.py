"""The papers' statements in words, each put as a criterion that the simulation could fail."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simverdict import procedures as pr
from simverdict.guarantees.inference import LEVELS, barely_best, covered
from simverdict.guarantees.outcomes import Cells
from simverdict.guarantees.scenarios import (
    ALPHA,
    CRN,
    DELTA,
    PILOT,
    PSTAR,
    SCENARIOS,
    SIGMA,
    Array,
    independent,
)
from simverdict.guarantees.selection import good_selection, registered, settings_of
from simverdict.guarantees.trials import Streams, Trials
from simverdict.procedures.margins import Tested, margin, tolerated
from simverdict.words import listed

# "Robust" is taken to mean an error rate at most half as large again as the nominal one.
ROBUST = 1.5 * ALPHA
# "Little is lost" is taken to mean intervals at most this much wider.
LITTLE = 0.05
BATCHES = 20
BATCHED_SYSTEMS = range(3, 11)
# How far each system trails the best, in δ: some are good enough, and the rest only just are not.
NEAR_TIES = [(0, 0.99, 1.01, 1.01, 1.01), (0, 0.5, 1.01, 1.01, 1.01), (0, 0.25, 0.5, 0.75, 1.01)]
UNEQUAL_SIZES = (10, 15, 20, 25, 30)
FAR_ORIGIN = 5


@dataclass(frozen=True)
class Evidence:
    """The table's cells, and streams for the experiments that a statement adds."""

    cells: Cells
    spread: Cells
    streams: Streams


Verdict = tuple[str, Tested]  # the criterion in words, and the test of it


def _promise(results: Sequence[Trials], promised: float) -> dict[str, Any]:
    """Return the margins with which `Tested` judges a promised probability."""
    return {
        "bounds": [trials.margin(promised) for trials in results],
        "tolerated": [trials.margin(tolerated(promised)) for trials in results],
    }


def _kept(promised: float) -> str:
    return f"significantly above {tolerated(promised):g}, and not significantly below {promised}"


def _keeps(evidence: Evidence, procedure: str, promised: float, scenarios: list[str]) -> Verdict:
    results = [evidence.cells[procedure, name] for name in scenarios]
    return f"In every scenario the probability is {_kept(promised)}.", Tested(
        f"It achieves {_by_scenario(map(share, results), scenarios)}.",
        **_promise(results, promised),
    )


def rinott_guarantee(evidence: Evidence) -> Verdict:
    return _keeps(evidence, "Rinott", PSTAR, ["normal", "unequal", "batched"])


def batches_near_normal(evidence: Evidence) -> Verdict:
    batched, single = (evidence.cells["t interval", name] for name in ("batched", "skewed"))
    return f"On them, a t interval's error rate is significantly under {ROBUST:g}.", Tested(
        f"A t interval covers {share(batched)} on such means, and {share(single)} on single "
        "exponential replications.",
        effects=[batched.margin(1 - ROBUST)],
    )


def bonferroni_guarantee(evidence: Evidence) -> Verdict:
    return _keeps(evidence, "Bonferroni paired t", 1 - ALPHA, CRN)


def kleijnen_guarantee(evidence: Evidence) -> Verdict:
    return _keeps(evidence, "Kleijnen's interval", 1 - ALPHA, CRN)


def rinott_conservative(evidence: Evidence) -> Verdict:
    worst, apart = evidence.cells["Rinott", "normal"], evidence.spread["Rinott", "normal"]
    criterion = (
        f"With the means δ apart it selects correctly significantly more often than P* = {PSTAR}, "
        f"and at the least favourable means its probability is {_kept(PSTAR)}."
    )
    return criterion, Tested(
        f"Rinott's procedure selects correctly with probability {share(worst)} at the least "
        f"favourable means and {share(apart)} with the means δ apart, where it takes "
        f"{apart.mean_n:.0f} observations a system and KN takes "
        f"{evidence.spread['KN', 'normal'].mean_n:.0f}.",
        effects=[apart.margin(PSTAR)],
        **_promise([worst], PSTAR),
    )


def rinott_good_selection(evidence: Evidence) -> Verdict:
    results = []
    for name in ("normal", "unequal"):
        for gaps in NEAR_TIES:
            sampler = evidence.streams.sampler(f"good selection/{gaps}", SCENARIOS[name])
            rinott = registered(settings_of("rinott"))
            results.append(good_selection(rinott, sampler, -DELTA * np.array(gaps)))
    criterion = (
        f"In each of {len(results)} configurations with a rival less than δ behind, the "
        f"probability of selecting a system within δ of the best is {_kept(PSTAR)}."
    )
    return criterion, Tested(
        "The selected system is within δ of the best with probability "
        f"{share(min(results, key=lambda trials: trials.share))} in the worst configuration.",
        **_promise(results, PSTAR),
    )


def mcb_conservative_under_crn(evidence: Evidence) -> Verdict:
    results = [evidence.cells["MCB", name] for name in CRN]
    criterion = f"Coverage is significantly above {1 - ALPHA} in every CRN scenario."
    return criterion, Tested(
        f"MCB covers {share(evidence.cells['MCB', 'normal'])} without CRN, and under CRN "
        f"{_by_scenario(map(share, results))}.",
        effects=[trials.margin(1 - ALPHA) for trials in results],
    )


def range_robust(evidence: Evidence) -> Verdict:
    results = [evidence.cells["Studentized range, blocked", name] for name in CRN]
    criterion = (
        f"In every CRN scenario the error rate is significantly under {ROBUST:g}, for a stated "
        f"{ALPHA}."
    )
    return criterion, Tested(
        f"The studentized-range intervals cover {_by_scenario(map(share, results))}. The last "
        "scenario was made hard for them on purpose.",
        effects=[trials.margin(1 - ROBUST) for trials in results],
    )


def range_shorter(evidence: Evidence) -> Verdict:
    savings, ratios = [], []
    for name in CRN:
        data = evidence.streams.sampler("range against Bonferroni", SCENARIOS[name]).data(PILOT)
        ranged, bonferroni = (
            pr.differences(data, ALPHA, method=method).half_width.mean(axis=-1)
            for method in ("range", "bonferroni")
        )
        savings.append(margin(bonferroni - ranged))
        ratios.append(f"{ranged.mean() / bonferroni.mean():.3f}")
    criterion = (
        "On the same data, their mean half-width is significantly below Bonferroni's in every CRN "
        "scenario."
    )
    return criterion, Tested(
        f"Their mean half-width, as a share of Bonferroni's, is {_by_scenario(ratios)}.",
        effects=savings,
    )


def twenty_batches(evidence: Evidence) -> Verdict:
    """Batch means against a known variance, which is the limit of ever more replications."""
    widening, results = [], []
    for k in BATCHED_SYSTEMS:
        means, truth = barely_best(k)
        sampler = evidence.streams.sampler("batches", independent(k))
        summary = pr.Summary.of(sampler.data(BATCHES, means))
        batched = pr.mcb(summary, ALPHA)
        limit = pr.mcb(summary, ALPHA, error=pr.ErrorEstimate(SIGMA**2, np.inf))
        widening.append(batched.half_width[:, 0] / limit.half_width[:, 0] - 1)
        results.append(covered(batched, truth))
    losses = [float(values.mean()) for values in widening]
    criterion = (
        f"For every k from {BATCHED_SYSTEMS[0]} to {BATCHED_SYSTEMS[-1]}, the widening of MCB's "
        f"intervals by {BATCHES} batch means, against unlimited degrees of freedom, is "
        f"significantly under {LITTLE:.0%}, and coverage is {_kept(1 - ALPHA)}."
    )
    return criterion, Tested(
        f"The intervals widen by {min(losses):.1%} to {max(losses):.1%}, and the lowest coverage "
        f"is {share(min(results, key=lambda trials: trials.share))}.",
        effects=[margin(LITTLE - values) for values in widening],
        **_promise(results, 1 - ALPHA),
    )


def _variance_ratios(evidence: Evidence, levels: Array) -> tuple[Array, Array]:
    """For a line's intercept and slope: the variance with CRN over that without, and by how many
    standard errors it is below 1."""
    with_crn, without = (
        pr.metamodel(levels, sampler.data(PILOT), 1).estimate.var(axis=0, ddof=1)
        for sampler in (
            evidence.streams.sampler("line", SCENARIOS[name]) for name in ("crn", "normal")
        )
    )
    ratios = with_crn / without
    return ratios, -np.log(ratios) * np.sqrt(evidence.streams.repeats - 1) / 2


def crn_sharpens_slopes(evidence: Evidence) -> Verdict:
    ratios, margins = _variance_ratios(evidence, LEVELS)
    return "Equal correlations reduce the variance of a line's slope significantly.", Tested(
        f"CRN multiplies the slope's variance by {ratios[1]:.2f}.", effects=[margins[1]]
    )


def crn_spares_intercept(evidence: Evidence) -> Verdict:
    ratios, margins = _variance_ratios(evidence, LEVELS)
    far = _variance_ratios(evidence, LEVELS + FAR_ORIGIN)[0]
    return "With a centred factor, they significantly raise the intercept's.", Tested(
        f"CRN multiplies the intercept's variance by {ratios[0]:.2f} for a centred factor. With "
        f"the factor running from {LEVELS[0] + FAR_ORIGIN:g} to {LEVELS[-1] + FAR_ORIGIN:g}, the "
        f"intercept is an extrapolation along the slope, and the multiplier is {far[0]:.2f}.",
        effects=[-margins[0]],
    )


def f_robust_to_unequal_variances(evidence: Evidence) -> Verdict:
    equal = evidence.cells["F-test", "unequal"]
    data = evidence.streams.sampler("unequal sizes", SCENARIOS["unequal"]).data(max(UNEQUAL_SIZES))
    summary = pr.Summary.of_samples(data[:, i, :n] for i, n in enumerate(UNEQUAL_SIZES))
    unequal = Trials(pr.anova(summary).p > ALPHA)
    criterion = (
        f"With unequal variances, the size of the {ALPHA} test is significantly above {ROBUST:g} "
        "at unequal sample sizes, and significantly under it at equal ones."
    )
    return criterion, Tested(
        f"The F-test's size is {_miss(equal)} at equal sample sizes, and {_miss(unequal)} at sizes "
        f"from {min(UNEQUAL_SIZES)} to {max(UNEQUAL_SIZES)}, the most variable system having the "
        "fewest.",
        effects=[-unequal.margin(1 - ROBUST), equal.margin(1 - ROBUST)],
    )


def f_robust_to_non_normality(evidence: Evidence) -> Verdict:
    trials = evidence.cells["F-test", "skewed"]
    criterion = (
        f"On exponential output, the size of the {ALPHA} test is significantly under {ROBUST:g}."
    )
    return criterion, Tested(
        f"The F-test's size on exponential output is {_miss(trials)}.",
        effects=[trials.margin(1 - ROBUST)],
    )


def variances_not_robust(evidence: Evidence) -> Verdict:
    test = evidence.cells["Bartlett's test", "skewed"]
    ranking = evidence.cells["Ranking of variances", "skewed"]
    criterion = (
        f"On exponential output, the size of Bartlett's test is significantly above {ROBUST:g}, "
        f"and variances are ranked correctly significantly less often than {PSTAR}."
    )
    return criterion, Tested(
        f"Bartlett's test has size {_miss(test)}, and variances are ranked correctly with "
        f"probability {share(ranking)}.",
        effects=[-test.margin(1 - ROBUST), -ranking.margin(PSTAR)],
    )


def kruskal_more_robust(evidence: Evidence) -> Verdict:
    names = ["unequal", "skewed"]
    ranks, f = (
        [evidence.cells[test, name] for name in names] for test in ("Kruskal–Wallis", "F-test")
    )
    gains = [
        (abs(1 - ALPHA - old.share) - abs(1 - ALPHA - new.share)) / np.hypot(old.se, new.se)
        for new, old in zip(ranks, f, strict=True)
    ]
    criterion = f"In both scenarios its size is significantly nearer {ALPHA} than the F-test's."
    return criterion, Tested(
        f"Its size is {_by_scenario(map(_miss, ranks), names)}, and the F-test's "
        f"{_by_scenario(map(_miss, f), names)}.",
        effects=gains,
    )


def contrasts_covered(evidence: Evidence) -> Verdict:
    return _keeps(evidence, "Tukey contrasts", 1 - ALPHA, ["normal"])


def bds_selects_several(evidence: Evidence) -> Verdict:
    goals = ["best two", "best three", "ordered best three"]
    results = [evidence.cells[f"BDS, {goal}", "normal"] for goal in goals]
    found = (f"{share(trials)} ({goal})" for goal, trials in zip(goals, results, strict=True))
    return f"For every goal the probability is {_kept(PSTAR)}.", Tested(
        f"It is right with probability {listed(found)}.",
        **_promise(results, PSTAR),
    )


def share(trials: Trials) -> str:
    return f"{trials.share:.3f} ± {trials.se:.3f}"


def _miss(trials: Trials) -> str:
    return share(Trials(~trials.success))


def _by_scenario(figures: Iterable[str], names: list[str] = CRN) -> str:
    return listed(
        f"{figure} ({SCENARIOS[name].label.removeprefix('CRN, ').lower()})"
        for name, figure in zip(names, figures, strict=True)
    )


# A statement's id is the name of its function, by which a paper's folder asks for it.
STATEMENTS: tuple[Callable[[Evidence], Verdict], ...] = (
    f_robust_to_unequal_variances,
    f_robust_to_non_normality,
    variances_not_robust,
    kruskal_more_robust,
    contrasts_covered,
    bds_selects_several,
    batches_near_normal,
    rinott_guarantee,
    rinott_conservative,
    rinott_good_selection,
    mcb_conservative_under_crn,
    twenty_batches,
    bonferroni_guarantee,
    range_robust,
    range_shorter,
    crn_sharpens_slopes,
    crn_spares_intercept,
    kleijnen_guarantee,
)
