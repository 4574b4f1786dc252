"""Tests of normality, of equal variances and of pairing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simverdict import procedures
from simverdict.diagnostics.measure import Measure
from simverdict.diagnostics.variation import is_constant
from simverdict.procedures import Summary
from simverdict.procedures.assumption_tests import positive_p, ranks
from simverdict.results import MOST_PAIRED, Finding, Floats, Values, by_size

# The checks that choose which tables to show fail at this level.
LEVEL = 0.05
# What questions a whole analysis must be significant at this level, and large enough to matter.
STRICT_LEVEL = 0.01
PAIRING_CORRELATION = 0.1
VARIANCE_RATIO = 2
_SAMPLED = 500


@dataclass(frozen=True)
class Check:
    """A test of normality or of equal variances. Its numbers are NaN if it could not be made."""

    assumption: str
    statistic: float = np.nan
    p: float = np.nan
    failure: Finding | None = None

    @property
    def passed(self) -> bool | None:
        return None if np.isnan(self.p) else self.failure is None


def checks(measure: Measure) -> list[Check]:
    """Test normality and equal variances on the replications as they are."""
    if measure.results.summarised:
        return [Check("normality"), _equal_variances(measure, measure.summary)]
    if not measure.paired:
        return [_normality(measure, measure.values), _equal_variances(measure, measure.summary)]
    # A paired analysis makes its assumptions about each value's distance from its block's mean.
    residuals = measure.matrix - measure.matrix[:1]
    residuals -= residuals.mean(axis=0)
    residuals[is_constant(residuals.std(axis=1), abs(measure.matrix).max(), measure.delta)] = 0
    if len(residuals) == 2:
        return [_normality(measure, [np.empty(0), residuals[1]]), Check("equal variances")]
    return [_normality(measure, residuals), _equal_variances(measure, Summary.of(residuals))]


def shapiro_wilk(samples: Values) -> tuple[Floats, Floats, Floats]:
    """Return the positions of the samples that can be tested, and their W and p."""
    found = np.full((2, len(samples)), np.nan)
    for positions, alike in by_size(samples):
        if (
            alike.shape[1] > 2
            and (varies := ~is_constant(alike.std(axis=1), alike.mean(axis=1))).any()
        ):
            test = procedures.shapiro_wilk(alike[varies])
            found[:, np.array(positions)[varies]] = test.statistic, test.p
    tested = np.flatnonzero(~np.isnan(found[1]))
    return tested, found[0, tested], found[1, tested]


def _normality(measure: Measure, samples: Values) -> Check:
    """Test the least normal system, with Bonferroni's adjustment."""
    tested, w, each = shapiro_wilk(samples)
    if not len(tested):
        return Check("normality")
    worst = each.argmin()
    p = float(positive_p(min(1.0, len(tested) * each[worst]), w[worst]))
    numbers = {"p": p, "fewest_replications": int(measure.summary.n.min())}
    failure = Finding("not_normal", measure.named([tested[worst]]), measure.name, numbers)
    return Check("normality", float(w[worst]), p, failure if p < LEVEL else None)


def pilot_normality(pilot: Measure, tested: Floats, p: Floats) -> list[Finding]:
    """Find the systems of a study's pilot for which `shapiro_wilk` clearly rejects normality."""
    if not len(failed := tested[p * len(tested) < STRICT_LEVEL]):
        return []
    return [Finding("pilot_not_normal", pilot.named(failed), pilot.name, {"p": float(p.min())})]


def _spread(code: str, measure: Measure, summary: Summary, p: float) -> Finding:
    """Name the least and the most variable system."""
    ends = [int(summary.sd.argmin()), int(summary.sd.argmax())]
    numbers = {"p": p, "sd": summary.sd[ends].tolist()}
    return Finding(code, measure.named(ends), measure.name, numbers)


def _equal_variances(measure: Measure, summary: Summary) -> Check:
    if not summary.variance.any():
        return Check("equal variances")
    test = procedures.bartlett(summary)
    p = float(positive_p(test.p, test.statistic))
    failure = _spread("unequal_variances", measure, summary, p) if p < LEVEL else None
    return Check("equal variances", float(test.statistic), p, failure)


def pooling(measure: Measure, summary: Summary, alpha: float = 0.0) -> list[Finding]:
    """Test the observations of a procedure that pools their variances.

    Pooling fails if they are far apart, and is doubtful if they differ at the level `alpha`.
    """
    p = float(procedures.bartlett(summary).p)
    if p < STRICT_LEVEL and summary.variance.max() > VARIANCE_RATIO * summary.variance.min():
        return [_spread("pooling_fails", measure, summary, p)]
    return [_spread("pooling_doubtful", measure, summary, p)] if p < alpha else []


def common_numbers(observations: Floats) -> dict[str, float]:
    """Measure how much common random numbers help in a pilot (Nelson 1992, §5)."""
    # Of too many systems for a table of their pairs, some are taken at even steps.
    data = observations[:: len(observations) // _SAMPLED if len(observations) > MOST_PAIRED else 1]
    check = procedures.covariance_check(data)
    between = check.correlation[np.triu_indices(len(data), 1)]
    return {
        "positive": bool(check.positive),
        "least_correlation": float(between.min()),
        "greatest_correlation": float(between.max()),
        "variance_ratio": float(check.variance_ratio),
    }


def pairing(measure: Measure) -> Sequence[Finding]:
    """Find whether replications that are taken as independent move together, as under CRN."""
    aligned, key = measure.results.aligned, measure.results.key
    if aligned is None or not aligned.size:
        return []
    matrix = aligned[~is_constant(aligned.std(axis=1), aligned.mean(axis=1))]
    if (k := len(matrix)) < 2 or (n := len(matrix[0])) < 3:
        return []
    if n > 5 and key is None and (np.diff(matrix) >= 0).all():
        return []  # Sorted values line up whatever their seeds were.
    # Ranks keep an outlier from deciding; a handful of replications have too few orders for that.
    scores = ranks(matrix) if n >= 10 else matrix
    correlation = (procedures.covariance_check(scores).correlation.sum() - k) / (k * (k - 1))
    seeds = key is not None and "seed" in key.casefold()
    significant = procedures.blocked_anova(scores).blocks.p < STRICT_LEVEL
    if not seeds and not (significant and correlation > PAIRING_CORRELATION):
        return []
    numbers = {"correlation": float(correlation), "shared_seeds": seeds}
    return [Finding("looks_paired", measure=measure.name, numbers=numbers)]
