"""Experiments on intervals, tests and subsets, and on what a mistaken constant delivers."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict import constants
from simverdict import procedures as pr
from simverdict.guarantees import scenarios
from simverdict.guarantees.scenarios import ALPHA, DELTA, PILOT, PSTAR, SIGMA, Array, K, Sampler
from simverdict.guarantees.selection import CorrectSelection, with_sizes
from simverdict.guarantees.trials import Experiment, Streams, Trials

# Every comparison of the mean of one group of systems with the mean of another.
_SIGNS = np.array([s for s in product((1, 0, -1), repeat=K) if s > (0,) * K and -1 in s])
CONTRASTS = _SIGNS / np.where(
    _SIGNS > 0, (_SIGNS > 0).sum(axis=1, keepdims=True), (_SIGNS < 0).sum(axis=1, keepdims=True)
)
LEVELS = np.arange(K) - (K - 1) / 2
SUBSAMPLES = 4
POWER_RANGE = 3 * DELTA


def covered(intervals: pr.Intervals, truth: ArrayLike = 0.0) -> Trials:
    """Success is that all the intervals hold."""
    return Trials(intervals.covers(truth).min(axis=-1), PILOT, intervals.half_width.mean(axis=-1))


def coverage(intervals: Callable[[Array], pr.Intervals], systems: int = K) -> Experiment:
    """Intervals from the first `systems`, all with mean 0: coverage is the same at any means."""
    return lambda sampler: covered(intervals(sampler.data(PILOT)[:, :systems]))


def size(test: Callable[[Array], pr.FTest | pr.Check]) -> Experiment:
    """Success is that a true null hypothesis stands."""
    return lambda sampler: Trials(test(sampler.data(PILOT)).p > ALPHA)


def power(sampler: Sampler) -> Trials:
    """The F-test at its planned size, with two means a range apart and the rest midway."""
    n = int(pr.anova_size(K, SIGMA, ALPHA, PSTAR, delta=POWER_RANGE).largest)
    means = np.r_[0.5, np.zeros(K - 2), -0.5] * POWER_RANGE
    return Trials(pr.anova(pr.Summary.of(sampler.data(n, means))).p <= ALPHA, n)


def with_the_best(*, blocked: bool) -> Experiment:
    def experiment(sampler: Sampler) -> Trials:
        means, truth = barely_best(sampler.scenario.k)
        data = sampler.data(PILOT, means)
        error = pr.blocked_error(data) if blocked else None
        return covered(pr.mcb(pr.Summary.of(data), ALPHA, error=error), truth)

    return experiment


def with_best_unequal(*, paired: bool) -> Experiment:
    def experiment(sampler: Sampler) -> Trials:
        means, truth = barely_best(sampler.scenario.k)
        data = sampler.data(PILOT, means)
        return covered(pr.with_best(data if paired else pr.Summary.of(data), ALPHA), truth)

    return experiment


def barely_best(k: int) -> tuple[Array, Array]:
    """MCB's least favourable means, where the best leads by a hair, and each less the best other.

    At an exact tie every true value would be 0, which a constrained interval always holds.
    """
    hair = scenarios.HAIR * DELTA
    first = np.arange(k) == 0
    return hair * first, np.where(first, hair, -hair)


def retention(screen: Callable[[Array], pr.Subset]) -> Experiment:
    """Success is that the first system stays, when the others tie with it."""
    return lambda sampler: Trials(screen(sampler.data(PILOT)).keep[:, 0])


def slope(sampler: Sampler) -> Trials:
    """The interval for the linear term of a quadratic metamodel that is the true model."""
    fit = pr.metamodel(LEVELS, sampler.data(PILOT, 1 + LEVELS + LEVELS**2), 2, ALPHA)
    return Trials(fit.covers(1.0)[:, 1], half_width=fit.half_width[:, 1])


def variance_ratio(sampler: Sampler) -> Trials:
    """The log-t interval on the ratios of two systems' sample variances in a few subsamples."""
    variances = [pr.Summary.of(sampler.data(PILOT)[:, :2]).variance for _ in range(SUBSAMPLES)]
    interval = pr.ratio_interval(np.stack([v[:, 1] / v[:, 0] for v in variances], axis=-1), ALPHA)
    truth = sampler.scenario.covariance[1, 1] / sampler.scenario.covariance[0, 0]
    return Trials(interval.covers(truth), SUBSAMPLES * PILOT, interval.half_width)


def mistaken_constants(
    k: int,
    n: int,
    f: float,
    q: float,
    d: float,
    h: float,
    *,
    seed: int,
    repeats: int,
    alpha: float = ALPHA,
    pstar: float = PSTAR,
) -> list[dict[str, Any]]:
    """A row for each printed constant, used on k normal systems with n observations each.

    Parameters
    ----------
    f, q, d, h
        The printed critical values of the F-test, Tukey's intervals, Dunnett's two-sided
        intervals and the BDS procedure.

    Returns
    -------
    Rows of `constant`, `procedure`, `event`, `printed`, `correct`, `promised`, `exact` (the
    probability of the event by quadrature), `achieved` and `se` (by simulation), and `holds`
    (whether the printed value is large enough). For BDS, `exact` is the guarantee, which is reached
    when δ is so small that the second stage dominates; the simulation uses such a δ.
    """
    streams, scenario, df = Streams(seed, repeats), scenarios.independent(k), k * (n - 1)
    summary = pr.Summary.of(streams.sampler("mistaken constants", scenario).data(n))
    table = pr.anova(summary)
    delta = SIGMA / (10 * np.sqrt(n))
    bds = with_sizes(lambda x: pr.bds_size(pr.Summary.of(x), delta, pstar, critical=h), n)
    selection = CorrectSelection(bds, -delta * np.minimum(np.arange(k), 1))
    return [
        _row(
            ("F", "F-test", "equal means are not rejected"),
            (f, table.critical(alpha), 1 - alpha, special.fdtr(k - 1, df, f)),
            Trials(table.f < f),
        ),
        _row(
            ("q", "Tukey", "all intervals hold"),
            (q, constants.tukey(k, df, 1 - alpha), 1 - alpha, 1 - constants.tukey_sf(q, k, df)),
            covered(pr.tukey(summary, critical=q)),
        ),
        _row(
            ("d", "Dunnett", "all intervals hold"),
            (d, constants.dunnett(k, df, 1 - alpha), 1 - alpha, 1 - constants.dunnett_sf(d, k, df)),
            covered(pr.dunnett(summary, critical=d)),
        ),
        _row(
            ("h", "BDS", "the best system is selected"),
            (h, constants.bds(k, df, pstar), pstar, 1 - constants.dunnett_sf(h, k, df, sides=1)),
            selection(streams.sampler("mistaken h", scenario)),
        ),
    ]


def _row(words: tuple[str, ...], figures: tuple[Any, ...], trials: Trials) -> dict[str, Any]:
    constant, procedure, event = words
    printed, correct, promised, exact = map(float, figures)
    return {
        "constant": constant,
        "procedure": procedure,
        "event": event,
        "printed": printed,
        "correct": correct,
        "promised": promised,
        "exact": exact,
        "achieved": trials.share,
        "se": trials.se,
        "holds": printed >= correct,
    }
