"""Whether the data suit the procedures, and what to do where they do not."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simverdict.procedures import Summary, bartlett, blocked_anova, covariance_check, shapiro_wilk
from simverdict.readers import Samples
from simverdict.readers.choices import listing, quote

LEVEL = 0.05
# Pairing is pointed out when it is both beyond chance and enough to matter.
PAIRING_LEVEL = 0.01
PAIRING_CORRELATION = 0.1
# From about this many replications on, a mean is close to normal even if its values are not.
MANY = 40


@dataclass(frozen=True)
class Check:
    """An assumption and its test; `passed` is None if the data do not allow the test."""

    name: str
    test: str
    statistic: float
    p: float
    passed: bool | None
    advice: str


def positive_p(p: ArrayLike, statistic: ArrayLike) -> np.ndarray:
    """A p-value too small for a double is given as the smallest double; 0 means no noise at all."""
    return np.where(np.isfinite(statistic), np.maximum(p, math.ulp(0.0)), p)


def _tested(name: str, test: str, statistic: ArrayLike, p: ArrayLike, advice: str) -> Check:
    """The outcome of a test, with the `advice` if it fails."""
    value = float(positive_p(p, statistic))
    passed = value >= LEVEL
    return Check(name, test, float(np.asarray(statistic)), value, passed, "" if passed else advice)


def checks(samples: Samples, summary: Summary, blocked: bool) -> list[Check]:
    if not blocked:
        return [_normality(samples.names, list(samples.values)), _equal_variances(samples, summary)]
    # What a paired analysis assumes, it assumes of each value's distance from its block's mean.
    matrix = np.asarray(samples.values)
    residuals = matrix - matrix[:1]
    residuals -= residuals.mean(axis=0)
    two = len(matrix) == 2
    tested = list(residuals[1:] if two else residuals)
    return [_normality(samples.names[-len(tested) :], tested), _equal_spread(residuals)]


def _normality(names: list[str], series: list[np.ndarray]) -> Check:
    name, test = "normality", "Shapiro-Wilk, worst system, Bonferroni-adjusted"
    tested = {
        label: shapiro_wilk(values)
        for label, values in zip(names, series, strict=True)
        if len(values) > 2 and np.ptp(values) > 0
    }
    if not tested:
        return Check(name, test, np.nan, np.nan, None, "It needs three values that vary.")
    worst = min(tested, key=lambda label: float(tested[label].p))
    p = min(1.0, len(tested) * float(tested[worst].p))
    advice = f"The values of {quote(worst)} do not look normal. " + (
        f"With {MANY} or more replications each, the means are probably near enough to normal; "
        "if the values are very skewed, average them in batches and compare again."
        if min(map(len, series)) >= MANY
        else "Take the confidence levels as rough, look for outliers, and make longer or more "
        "runs, or average the replications in batches."
    )
    return _tested(name, test, tested[worst].statistic, p, advice)


def _equal_variances(samples: Samples, summary: Summary) -> Check:
    name, test = "equal variances", "Bartlett"
    if not summary.variance.any():
        return Check(name, test, np.nan, np.nan, None, "No system varies.")
    least, most = (samples.names[i] for i in (summary.sd.argmin(), summary.sd.argmax()))
    advice = (
        f"The variances differ: the standard deviation is {summary.sd.min():.4g} for "
        f"{quote(least)} and {summary.sd.max():.4g} for {quote(most)}. Rely on Welch and "
        "Games-Howell, not on ANOVA, Tukey, MCB or Dunnett. The answer does not assume equal "
        "variances."
    )
    result = bartlett(summary)
    return _tested(name, test, result.statistic, result.p, advice)


def _equal_spread(residuals: np.ndarray) -> Check:
    name, test = "equal variances", "Bartlett on the residuals, approximate"
    summary = Summary.of(residuals)
    if summary.k == 2 or not summary.variance.any():
        why = "Two paired systems do not need it." if summary.k == 2 else "No difference varies."
        return Check(name, test, np.nan, np.nan, None, why)
    advice = (
        "Some differences vary more than others. Rely on the paired Bonferroni intervals, not on "
        "ANOVA, Tukey, MCB or Dunnett. The answer does not assume equal variances."
    )
    result = bartlett(summary)
    return _tested(name, test, result.statistic, result.p, advice)


def constant_warnings(names: list[str], summary: Summary, blocked: bool, error: float) -> list[str]:
    """What it means for the tests that some values never vary."""
    constant = [name for name, v in zip(names, summary.variance, strict=True) if v == 0]
    if error == 0:
        what = "no system's values vary" if len(constant) == len(names) else "no difference varies"
        return [
            f"{what} between replications, so differences are taken as exact and F is 0 or "
            "infinite; check that each replication had its own seed"
        ]
    if not constant:
        return []
    welch = "" if blocked else ", and Welch's test is undefined"
    return [
        f"the values of {listing(constant, 8)} are constant: each such mean counts as exact{welch}"
    ]


def identical_warnings(samples: Samples, summary: Summary) -> list[str]:
    """Systems with the very same values are most often one file or column given twice."""
    first: dict[tuple[float, float], int] = {}
    for i, key in enumerate(zip(summary.mean, summary.variance, strict=True)):
        j = first.setdefault(key, i)
        if j != i and np.array_equal(samples.values[i], samples.values[j]):
            a, b = samples.names[j], samples.names[i]
            return [f"{quote(a)} and {quote(b)} have identical values; check that they differ"]
    return []


def pairing_warnings(samples: Samples) -> list[str]:
    """Whether replications that line up across systems move together, as under CRN."""
    if samples.aligned is None or not samples.aligned.size:
        return []
    matrix = samples.aligned[np.ptp(samples.aligned, axis=1) > 0]
    if len(matrix) < 2 or (n := len(matrix[0])) < 3:
        return []
    if n > 5 and samples.key is None and (np.diff(matrix) >= 0).all():
        return []  # sorted values line up whatever their seeds were
    # Ranks keep an outlier from deciding; a handful of replications have too few orders for that.
    scores = pd.DataFrame(matrix).rank(axis=1).to_numpy() if n >= 10 else matrix
    k = len(scores)
    correlation = (covariance_check(scores).correlation.sum() - k) / (k * (k - 1))
    seeds = samples.key is not None and "seed" in samples.key.casefold()
    beyond_chance = blocked_anova(scores).blocks.p < PAIRING_LEVEL
    if not seeds and not (beyond_chance and correlation > PAIRING_CORRELATION):
        return []
    sign = "the systems share seeds" if seeds else f"mean correlation {correlation:.2f}"
    flag = quote(samples.key) if samples.key else "row"
    return [
        f"the replications look paired ({sign}), as under common random numbers, but were "
        f"compared as independent; if they are paired, --block {flag} gives a sharper answer"
    ]
