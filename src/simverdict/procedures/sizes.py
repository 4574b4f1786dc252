"""How many observations to take: the sample-size step of every procedure that has one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simverdict import constants
from simverdict.errors import InputError
from simverdict.procedures._numeric import Array, critical_value, each, quotient, t_critical
from simverdict.procedures.allowances import Allowances
from simverdict.procedures.best import subset
from simverdict.procedures.check import (
    blocks,
    confidence,
    non_negative,
    numbers,
    one_of,
    positive,
    probability,
    several,
)
from simverdict.procedures.intervals import Intervals, Shape
from simverdict.procedures.summary import (
    ErrorEstimate,
    Summary,
    blocked_error,
    difference_variances,
    pooled_error,
)

MOST = 1e15


@dataclass(frozen=True, eq=False)
class SampleSize:
    """The observations that a procedure asks for.

    Attributes
    ----------
    n : (..., k) integers
        For each system, the pilot included.
    required : (..., k)
        The value of the formula, before rounding up and before the pilot's size is a floor.
    critical : (...) or None
        The constant in the formula, if it has one.
    """

    n: Array
    required: Array
    critical: Array | None

    @property
    def total(self) -> Array:
        return self.n.sum(axis=-1)

    @property
    def largest(self) -> Array:
        return self.n.max(axis=-1)


@dataclass(frozen=True, eq=False)
class ScreenedSize(SampleSize):
    """Sample sizes after screening: `keep` `(..., k)` marks the systems still in contention."""

    keep: Array


def bds_size(
    pilot: Summary,
    delta: float,
    pstar: float,
    *,
    top: int = 1,
    ordered: bool = False,
    error: ErrorEstimate | None = None,
    critical: float | None = None,
) -> SampleSize:
    """Bechhofer, Dunnett and Sobel: N = 2 MSe (h/δ)² for all, under a common unknown variance.

    The goal is the best `top` systems, `ordered` or not; all k in order are a complete ranking.
    """
    k, p = several(pilot.k), probability("pstar", pstar)
    error = error or pooled_error(pilot)
    h = critical_value(critical, lambda df: constants.bds(k, df, p, top, ordered), error.df)
    required = 2 * squared(h * error.sd, delta)[..., None] * np.ones(k)
    return rounded(required, pilot.n.max(axis=-1, keepdims=True), h)


def rinott_size(
    pilot: Summary, delta: float, pstar: float, *, critical: float | None = None
) -> SampleSize:
    """Rinott: N_i = (h S_i/δ)². With unequal pilots, h is that of the smallest."""
    k, p = several(pilot.k), probability("pstar", pstar)
    n0 = pilot.own_df("Rinott's procedure").min(axis=-1) + 1
    h = critical_value(critical, lambda n: constants.rinott(k, int(n), p), n0)
    return rounded(squared(h[..., None] * pilot.sd, delta), pilot.n, h)


def dudewicz_dalal_size(
    pilot: Summary, delta: float, pstar: float, *, goal: str = "best"
) -> SampleSize:
    """Dudewicz and Dalal: N_i = max(n₀ + 1, (h S_i/δ)²), for the "best" or the whole "ranking"."""
    k, p = several(pilot.k), probability("pstar", pstar)
    df = pilot.own_df("the Dudewicz–Dalal procedure")
    if (df != df[..., :1]).any():
        raise InputError("the Dudewicz–Dalal procedure needs pilots of equal size")
    ranking = one_of("goal", goal, "best", "ranking") == "ranking"
    constant = constants.dudewicz_dalal_ranking if ranking else constants.dudewicz_dalal
    h = each(lambda n0: constant(k, int(n0), p), pilot.n[..., 0])
    return rounded(squared(h[..., None] * pilot.sd, delta), pilot.n + 1, h)


def nsgs_size(pilot: Summary, delta: float, pstar: float, *, best: str = "max") -> ScreenedSize:
    """Nelson, Swann, Goldsman and Song: screen, then Rinott for the survivors, each at α/2.

    Rinott's constant is that for all k systems. A lone survivor needs no second stage.
    """
    half = (1 - probability("pstar", pstar)) / 2
    second = rinott_size(pilot, delta, 1 - half)
    keep = subset(pilot, half, best=best, delta=delta).keep
    go_on = keep & (keep.sum(axis=-1, keepdims=True) > 1)
    return ScreenedSize(np.where(go_on, second.n, pilot.n), second.required, second.critical, keep)


def nelson_matejcik_size(
    pilot: ArrayLike, delta: float, pstar: float, *, method: str = "sphericity"
) -> SampleSize:
    """Nelson and Matejcik: one size for all systems from a `(..., k, n₀)` pilot under CRN.

    "sphericity" assumes that all differences have one variance, and is BDS on the blocked error.
    "bonferroni" holds for any covariances: N = max (t S_ij/δ)², t at 1 − α/(k − 1).
    """
    data = blocks(pilot)
    if one_of("method", method, "sphericity", "bonferroni") == "sphericity":
        return bds_size(Summary.of(data), delta, pstar, error=blocked_error(data))
    k, n0 = data.shape[-2:]
    t = t_critical(n0 - 1, (1 - probability("pstar", pstar)) / (k - 1))
    widest = np.sqrt(difference_variances(data).max(axis=(-2, -1)))
    return rounded(squared(t * widest, delta)[..., None] * np.ones(k), n0, t)


def bechhofer_size(
    k: int, sigma: ArrayLike, delta: float, pstar: float, *, top: int = 1, ordered: bool = False
) -> SampleSize:
    """Bechhofer's single stage for the best `top` of k, in order or not, with σ known."""
    tau = constants.bechhofer(several(k), probability("pstar", pstar), top=top, ordered=ordered)
    return _common(k, sigma, delta, np.asarray(tau)[()])


def ranking_size(
    k: int, sigma: ArrayLike, delta: float, pstar: float, *, critical: float | None = None
) -> SampleSize:
    """n = (λσ/δ)² to rank all k means with σ known (Bishop 1978, III.A)."""
    p = probability("pstar", pstar)
    constant = critical_value(critical, lambda df: constants.ranking(several(k), p, df), np.inf)
    return _common(k, sigma, delta, constant)


def variance_ranking_size(k: int, ratio: float, pstar: float) -> SampleSize:
    """n to rank k normal variances, each `ratio` times the last or more (Bishop 1978, III.B)."""
    df = constants.variance_ranking_df(several(k), ratio, probability("pstar", pstar))
    return rounded(np.full(k, df + 1.0), 2, None)


def mcb_size(
    k: int,
    sigma: ArrayLike,
    delta: float,
    alpha: float = 0.05,
    *,
    df: float = np.inf,
    critical: float | None = None,
) -> SampleSize:
    """n = (√2 dσ/δ)², for MCB half-widths of about δ (Goldsman et al. 1991, formula 3).

    `df` is that of d; the pilot's is a cautious choice.
    """
    level = confidence(alpha)
    d = critical_value(critical, lambda nu: constants.dunnett(several(k), nu, level, sides=1), df)
    return rounded(2 * _common(k, sigma, delta, d).required, 2, d)


def anova_size(
    k: int,
    sigma: ArrayLike,
    alpha: float = 0.05,
    power: float = 0.9,
    *,
    delta: float | None = None,
    effects: ArrayLike | None = None,
) -> SampleSize:
    """The smallest n at which the F-test has the given `power`.

    Give either the k `effects` (means, about any origin) or `delta`, the range of the means,
    which is hardest to detect when all the other means lie midway.
    """
    if delta is not None and effects is None:
        spread = positive("delta", delta) / np.sqrt(2)
    elif effects is not None and delta is None:
        means = numbers(effects, "the effects", axes=1)
        if means.shape != (k,) or np.ptp(means) == 0:
            raise InputError(f"give {k} effects, one for each system, and not all equal")
        spread = float(np.linalg.norm(means - means.mean()))
    else:
        raise InputError("the F-test's sample size needs either delta or effects, and not both")
    level = (probability("alpha", alpha), probability("power", power))

    def size(noise: float) -> int:
        effect = 1 / noise if noise > 1 / MOST else MOST
        return constants.f_sample_size(several(k), effect, *level) if effect < MOST else 2

    n = each(size, squared(non_negative("sigma", sigma), spread))
    return rounded(n[..., None] * np.ones(k), 2, None)


def precision_size(
    intervals: Intervals,
    pilot: int,
    *,
    absolute: float | None = None,
    relative: float | None = None,
) -> SampleSize:
    """Replications that shrink `intervals`, from `pilot` replications, to a stated error.

    n = ⌈(c σ̂/a)²⌉ + 1, with a the `absolute` error, or `relative` times the estimate
    (Nelson 1992, §4.1). Here `n` has an entry for each interval; `largest` serves them all.
    """
    spread = intervals.half_width * np.sqrt(positive("pilot", pilot))
    if absolute is not None and relative is None:
        required = squared(spread, positive("absolute", absolute))
    elif relative is not None and absolute is None:
        if ((intervals.estimate == 0) & (spread > 0)).any():
            raise InputError("an estimate of 0 has no relative error: give an absolute error")
        required = squared(quotient(spread, intervals.estimate), positive("relative", relative))
    else:
        raise InputError("give either an absolute or a relative error, and not both")
    return SampleSize(np.maximum(rounded(required, 1, None).n + 1, pilot), required, None)


def run_length(summary: Summary, delta: float, *, micro: int = 1) -> SampleSize:
    """Replications that bring each standard error down to δ/2 (Goldsman et al. 1991, §2.3).

    `summary` is of macroreplications, each the mean of `micro` replications; the result counts
    replications.
    """
    summary.own_df("a run-length projection")
    required = 4 * positive("micro", micro) * squared(summary.sd, delta)
    return rounded(required, summary.n * micro, None)


def _common(k: int, sigma: ArrayLike, delta: float, constant: Array) -> SampleSize:
    required = squared(constant * non_negative("sigma", sigma), delta)
    return rounded(required[..., None] * np.ones(k), 1, constant)


def squared(spread: Array, delta: float) -> Array:
    """(spread/δ)², capped far above any size that can be planned, so that it cannot overflow."""
    return np.minimum(np.abs(quotient(spread, positive("delta", delta))), MOST) ** 2


def rounded(required: Array, floor: ArrayLike, critical: Array | None) -> SampleSize:
    if (required > MOST).any():
        raise InputError(f"this needs over {MOST:g} observations: ask for less precision")
    return SampleSize(np.maximum(np.ceil(required).astype(np.int64), floor), required, critical)


@dataclass(frozen=True, eq=False)
class FollowUp(ScreenedSize):
    """Bring each system to `n` observations, then take the best mean among `keep`.

    `keep` holds the true best, and `best` `(...)`, today's leader, is at most `shortfall` behind
    it. Where that is within δ the question is `settled`, and `n` is what there is already.
    """

    best: Array
    shortfall: Array
    settled: Array


def follow_up(
    data: Summary | ArrayLike,
    delta: float,
    alpha: float = 0.05,
    *,
    best: str = "max",
    shape: Shape | None = None,
) -> FollowUp:
    """A plan that ends within δ of the best, whatever the means, with probability 1 − α or more.

    `data` is the `Summary` of independent systems, or paired `(..., k, n)` data. Half of α goes
    to `subset`, and so to everything said of today's data. The rest goes to the second stage:
    Rinott's sizes for all k systems, or if paired, N = max (t S_ij/δ)² over the survivors.

    Which pairs survive depends on the means, which Stein's argument forbids. But a normal walk
    with a drift of −δ is above 0 at some time after N at most twice as often as at N itself
    (by reflection), so t at α/4(k − 1) covers any N that is large enough for the pair. With two
    systems there is only one pair, and α/2 serves.

    A `shape` raises the variances as it lengthens the allowances. Under bounds the second stage has
    Hoeffding's size, which needs no variance.
    """
    half = probability("alpha", alpha) / 2
    allowed = Allowances.of(data, half, best, shape)
    summary, keep, leader = allowed.summary, allowed.unbeaten(), allowed.means.argmax(axis=-1)
    shortfall = allowed.shortfall(leader, keep)
    settled = shortfall <= positive("delta", delta)
    go_on = keep & ~settled[..., None]
    if shape and shape.bounds:
        t = np.sqrt((1 if isinstance(data, Summary) else 2) * np.log((summary.k - 1) / half))
        required = squared(t * np.ptp(shape.bounds), delta) * (go_on & ~np.asarray(shape.exact))
        second = rounded(required, summary.n, t)
    elif allowed.paired:
        k, n0 = summary.k, summary.n[0]
        t = t_critical(n0 - 1, half / (1 if k == 2 else 2 * (k - 1)))
        required = squared(t * allowed.widest(keep) * np.sqrt(n0), delta)
        second = rounded(required[..., None] * go_on, n0, t)
    else:
        second = rinott_size(allowed.cautious, delta, 1 - half)
        go_on = go_on & (allowed.cautious.variance > 0)
    n = np.where(go_on, second.n, summary.n)
    return FollowUp(n, second.required, second.critical, keep, leader, shortfall, settled)
