"""One long run: its warm-up, its correlation, and an interval for its steady-state mean."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array, quotient, t_critical
from simverdict.procedures.assumption_tests import skewness
from simverdict.procedures.batching import batch_means
from simverdict.procedures.check import numbers, probability
from simverdict.procedures.intervals import Intervals, skewed_critical
from simverdict.procedures.summary import Summary

MSER_BATCH = 5
# An earlier cut serves if its MSER is within this factor of the least.
NEAR_ENOUGH = 1.15


@dataclass(frozen=True, eq=False)
class Warmup:
    """How many observations to drop `(...)`, and whether the run `settled` in its first half."""

    length: Array
    settled: Array


def find_warmup(series: ArrayLike) -> Warmup:
    """The warm-up of `(..., n)` series by MSER-5 (White 1997), held back from over-cutting.

    MSER cuts where the variance of the remaining batches of 5, over their number, is least. Left
    alone it also cuts away a queue's early busy spells, which biases the mean. So the cut goes no
    further than twice the first crossing of the second half's mean, unless that would leave MSER
    well above its least. For replications, pass their mean at each step.
    """
    array = numbers(series, axes=1)
    if array.shape[-1] < 4 * MSER_BATCH:
        raise InputError(f"finding a warm-up needs at least {4 * MSER_BATCH} observations")
    means = batch_means(array, MSER_BATCH)
    half = means.shape[-1] // 2
    z = means - means[..., half:].mean(axis=-1, keepdims=True)
    left = np.arange(1, z.shape[-1] + 1)
    sums, squares = (np.cumsum(z[..., ::-1] ** power, axis=-1) for power in (1, 2))
    mser = (np.maximum(squares - sums**2 / left, 0) / left**2)[..., ::-1][..., : half + 1]
    near = (mser <= NEAR_ENOUGH * mser.min(axis=-1, keepdims=True)).argmax(axis=-1)
    crossing = (z * np.sign(z[..., :1]) <= 0).argmax(axis=-1)
    cut = np.maximum(near, np.minimum(mser.argmin(axis=-1), 2 * crossing))
    return Warmup(cut * MSER_BATCH, cut < 0.9 * half)


def welch_average(replications: ArrayLike, window: int) -> Array:
    """Welch's `(..., n − window)` moving average of the mean of `(..., r, n)` replications.

    Point i averages steps i − `window` to i + `window`, or as many on each side as there are.
    """
    mean = numbers(replications, axes=2).mean(axis=-2)
    n = mean.shape[-1]
    if window not in range((n + 1) // 2):
        raise InputError(f"the window must be a whole number from 0 to {(n - 1) // 2}")
    step = np.arange(n - window)
    reach = np.minimum(step, window)
    sums = running_sums(mean - mean[..., -1:])
    return mean[..., -1:] + (sums[..., step + reach + 1] - sums[..., step - reach]) / (
        2 * reach + 1
    )


def time_averages(
    times: ArrayLike,
    values: ArrayLike,
    slices: int | None = None,
    *,
    start: float | None = None,
    end: float | None = None,
) -> Array:
    """The averages, over equal `slices` of time, of a level that holds until its next record.

    They span `start` to `end`, by default the first and last times, in as many slices as there
    are records between. Their mean is the time-weighted mean, so they serve as a plain series.
    """
    t, level = numbers(times, "the times", axes=1), numbers(values, axes=1)
    if t.ndim != 1 or t.shape != level.shape or (np.diff(t) < 0).any():
        raise InputError("give one time for each value, in rising order")
    first, last = t[0] if start is None else max(start, t[0]), t[-1] if end is None else end
    if not first < last:
        raise InputError(f"no time passes between {first:g} and {last:g}")
    count = slices or max(int(((t > first) & (t <= last)).sum()), 1)
    edges = np.linspace(first, last, count + 1)
    centred = level - level[-1]
    area = np.interp(edges, t, running_sums(centred[:-1] * np.diff(t)))
    return level[-1] + np.diff(area) * (count / (last - first))


def autocorrelation(series: ArrayLike, lags: int) -> Array:
    """`(..., lags + 1)`: the sample autocorrelations from lag 0; all 0 for a constant series."""
    covariances = _autocovariances(series, lags)
    return quotient(covariances, covariances[..., :1])


def spectrum(series: ArrayLike, lags: int) -> tuple[Array, Array]:
    """Frequencies from 0 to ½ cycles an observation, and the spectrum `(..., lags + 1)` there.

    It is c₀ + 2 Σ w(j/lags) c_j cos 2πfj with Parzen's window w, which keeps it positive. White
    noise is flat at its variance, and the value at 0 is n times the variance of the mean.
    """
    covariances, x = _autocovariances(series, lags), np.arange(lags + 1) / lags
    weighted = covariances * np.where(x <= 0.5, 1 - 6 * x**2 * (1 - x), 2 * (1 - x) ** 3)
    return x / 2, np.maximum(np.fft.hfft(weighted)[..., : lags + 1], 0)


def running_sums(values: Array) -> Array:
    """`(..., n + 1)`: the sums of the first 0, 1, … n values."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums


def _autocovariances(series: ArrayLike, lags: int) -> Array:
    array = numbers(series, axes=1)
    n = array.shape[-1]
    if lags not in range(1, n):
        raise InputError(f"the lags must be a whole number from 1 to {n - 1}, not {lags}")
    deviations = array - array[..., :1]
    deviations -= deviations.mean(axis=-1, keepdims=True)
    size = 1 << (n + int(lags)).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(deviations, size)) ** 2, size)[..., : lags + 1] / n


BATCHES = (64, 32, 16, 8)
MOST_CORRELATION = 0.5  # between neighbours among the 64 batch means
# A queue's mean rests on rare busy spells, and a short run that met none looks calm and precise.
# Several runs count as a queue's if they are both this skewed and this persistent.
QUEUE_SKEWNESS, QUEUE_CORRELATION = 0.5, 0.9
# A series with skewness g and lag-1 correlation r needs r³/(1 − r) observations for each spell.
# It must hold this many spells for each unit of g², and from g = 1 on at least FEWEST_SPELLS.
# Both numbers were fitted by simulation on M/M/1 queues, with and without breakdowns.
SPELLS, FEWEST_SPELLS = 10, 140
# Each of several runs must last this many integrated autocorrelation times, summed until `FADED`.
MEMORIES, FADED = 6, 0.05
# A slope through the batch means is a trend if a steady run shows one so steep this seldom.
TREND_LEVEL = 0.002
# Output that rests at a floor or a ceiling must leave it in this many of the 64 batches.
FEWEST_EVENTFUL = 16


@dataclass(frozen=True, eq=False)
class SteadyState(Intervals):
    """An interval `(...)` whose limits are infinite unless the run is long `enough`.

    Attributes
    ----------
    warmup
        The observations dropped.
    reason
        Why the run is too short: "few" observations, "drifting" after any warm-up, "correlated"
        batches, "queue" for a skewed and persistent series, or "rare" events; "" if it is not.
    correlation
        Between neighbours among 64 batch means.
    try_length
        For a run that is too short, a length to try next; otherwise its own.
    """

    warmup: Array
    reason: Array
    correlation: Array
    try_length: Array

    @property
    def enough(self) -> Array:
        return self.reason == ""


def steady_state(
    series: ArrayLike, alpha: float = 0.05, *, warmup: int | None = None
) -> SteadyState:
    """Batch means for `(..., n)` series, after `warmup` observations or a warm-up that it finds.

    As in N-Skart (Tafazzoli, Steiger and Wilson 2011), the variance of b batch means with lag-1
    correlation r is raised by (1 + r)/(1 − r), and Willink's correction lengthens the side that
    they are skewed to. Here the variance is the largest from 8 to 64 batches, on 7 degrees of
    freedom, and no side is shortened. The level is approximate.
    """
    array, tail = numbers(series, axes=1), probability("alpha", alpha) / 2
    n = array.shape[-1]
    if warmup is not None and warmup not in range(n):
        raise InputError(f"the warm-up must be from 0 to {n - 1} observations, not {warmup}")
    found = Warmup(np.full(array.shape[:-1], warmup or 0), np.array(True))
    if warmup is None and n >= BATCHES[0]:
        found = find_warmup(array)
    centred = array - array[..., -1:]
    means = _equal_batches(centred, found.length)
    groupings = [means.reshape(*means.shape[:-1], b, -1).mean(axis=-1) for b in BATCHES]
    r, t = _lag_one(means), t_critical(BATCHES[-1] - 1, tail)
    # A run that only just passes the test of r has usually had a calm spell; 1 + r² allows for it.
    se = (1 + r * r) * np.sqrt(np.max([_variance_of_mean(each) for each in groupings], axis=0))
    # The skewness of the mean of 64 terms of an AR(1) process, over 6.
    beta = skewness(means) / 48 * (1 + 4 * r + r * r) / ((1 + r) * np.sqrt(1 - r * r))
    down, up = skewed_critical(t, -beta) * se, skewed_critical(t, beta) * se

    needed = _needed_for_spells(centred, found.length, warmup or 0)
    signs = {
        "few": n - found.length < BATCHES[0],
        "rare": _rare(means),
        "drifting": ~found.settled | _trends(means),
        "correlated": r >= MOST_CORRELATION,
        "queue": n < needed,
    }
    reason = np.select(list(signs.values()), list(signs), "")
    down, up = (np.where(reason == "", side, np.inf)[()] for side in (down, up))
    longer = np.maximum(max(4 * n, 2 * BATCHES[0]), np.ceil(2 * needed).astype(np.int64))
    mean = array[..., -1] + means.mean(axis=-1)
    limits = mean, mean - down, mean + up, np.maximum(down, up), se, t
    return SteadyState(*limits, found.length[()], reason[()], r, np.where(reason == "", n, longer))


@dataclass(frozen=True, eq=False)
class SteadyRuns:
    """Several runs' `warmup`, and the `reason` if they are too short: as above, or "memory".

    The means of a queue's runs are skewed, and a few of them seldom show it. For such output
    `joined` is the interval from the runs end to end, which allows for that.
    """

    warmup: int
    reason: str
    joined: SteadyState | None = None


def steady_runs(runs: ArrayLike, alpha: float = 0.05, *, warmup: int | None = None) -> SteadyRuns:
    """Judge `(r, n)` runs from one start, whose means after the warm-up are to be replications.

    More runs narrow the interval and leave the start's bias as it was. That bias fades as the
    autocorrelation does, so the warm-up of their mean is lengthened by twice its integrated time.
    """
    array = numbers(runs, axes=2)
    n, cut = array.shape[1], warmup or 0
    if n - cut < BATCHES[0]:
        return SteadyRuns(cut, "few")
    found = find_warmup(array[:, cut:].mean(axis=0))
    cut = int(found.length) if warmup is None else cut
    late = array[:, cut:].ravel()
    correlation = autocorrelation(late, (n - cut) // 2)[1:]
    memory = 1 + 2 * correlation[: np.argmax(np.append(correlation, 0) < FADED)].sum()
    if not found.settled or MEMORIES * memory > n - cut:
        return SteadyRuns(cut, "memory" if found.settled else "drifting")
    cut += round(2 * (memory - 1)) if warmup is None else 0
    if _rare(_equal_batches(late - late[-1], np.array(0))):
        return SteadyRuns(cut, "rare")
    if _trends(_equal_batches(array.mean(axis=0) - array[0, -1], np.array(cut))):
        return SteadyRuns(cut, "drifting")
    if abs(skewness(late)) <= QUEUE_SKEWNESS or correlation[0] <= QUEUE_CORRELATION:
        return SteadyRuns(cut, "")
    joined = steady_state(array[:, cut:].ravel(), alpha, warmup=0)
    return SteadyRuns(cut, str(joined.reason), joined)


def long_run_summary(runs: Sequence[SteadyState]) -> Summary:
    """Independent long runs as a `Summary`, for `with_best`, `with_control` and the like.

    Each counts as 8 observations, whose t interval is as long as the longer side of its own.
    """
    if not all(np.all(run.enough) for run in runs):
        raise InputError("a run that is too short for an interval cannot be compared")
    mean = np.stack([run.estimate for run in runs], axis=-1)
    se = np.stack([run.half_width / run.critical for run in runs], axis=-1)
    return Summary.of_statistics(BATCHES[-1], mean, se * np.sqrt(BATCHES[-1]))


def _needed_for_spells(series: Array, warmup: Array, given: int) -> Array:
    """Return the observations that a skewed and persistent series needs.

    It is judged from where it first crosses its later median, because the rule for the warm-up may
    have cut away the only breakdown.
    """
    n, needed = series.shape[-1], np.zeros(series.shape[:-1])
    for at in np.ndindex(needed.shape) if n - given >= BATCHES[0] else ():
        above = series[at][given:] - np.median(series[at][n // 2 :])
        start = min(given + int((above * np.sign(above[0]) <= 0).argmax()), warmup[at])
        squared, r = (
            float(skewness(series[at][start:])) ** 2,
            _lag_one(series[at][start:], 1 - 1 / n),
        )
        needed[at] = start + max(FEWEST_SPELLS * min(squared, 1), SPELLS * squared) * r**3 / (1 - r)
    return needed


def _equal_batches(series: Array, start: Array) -> Array:
    """64 batch means of all that follows `start`; a value on a border is shared by both sides."""
    n = series.shape[-1]
    size = (n - start[..., None]) / BATCHES[0]
    edges = start[..., None] + size * np.arange(BATCHES[0] + 1)
    whole = np.minimum(edges.astype(np.int64), n - 1)
    sums = np.take_along_axis(running_sums(series), whole, -1)
    return np.diff(sums + (edges - whole) * np.take_along_axis(series, whole, -1)) / size


def _trends(means: Array) -> Array:
    """The t test of a line through 32 batch means, allowing for its residuals' correlation."""
    pairs = (means[..., ::2] + means[..., 1::2]) / 2
    b = pairs.shape[-1]
    x = np.arange(b) - (b - 1) / 2
    x /= np.linalg.norm(x)
    slope = (pairs * x).sum(axis=-1)
    noise = _variance_of_mean(pairs - slope[..., None] * x) * b * (b - 1) / (b - 2)
    return np.abs(slope) > t_critical(b - 2, TREND_LEVEL / 2) * np.sqrt(noise)


def _rare(means: Array) -> Array:
    """Whether all but a few batch means are the least one, or the greatest, up to rounding."""
    low, high = means.min(axis=-1, keepdims=True), means.max(axis=-1, keepdims=True)
    rounding = 1e-7 * (high - low)
    eventful = np.minimum((means > low + rounding).sum(-1), (means < high - rounding).sum(-1))
    return (eventful > 0) & (eventful < FEWEST_EVENTFUL)


def _lag_one(values: Array, most: float = 0.8) -> Array:
    d = values - values.mean(axis=-1, keepdims=True)
    return np.clip(quotient((d[..., 1:] * d[..., :-1]).sum(-1), (d * d).sum(-1)), 0, most)


def _variance_of_mean(batches: Array) -> Array:
    r = _lag_one(batches)
    return batches.var(axis=-1, ddof=1) / batches.shape[-1] * (1 + r) / (1 - r)
