import numpy as np
import pytest
from pytest import approx
from scipy import signal

from simverdict import procedures as pr
from simverdict.errors import InputError


def autoregressive(seed, shape, phi, start=0):
    noise = np.random.default_rng(seed).normal(size=shape)
    noise[..., 0] += start
    return signal.lfilter([1], [1, -phi], noise)


def waits(seed, shape, load):
    rng = np.random.default_rng(seed)
    walk = np.cumsum(rng.exponential(1, shape) - rng.exponential(1 / load, shape), axis=-1)
    return walk - np.minimum(np.minimum.accumulate(walk, axis=-1), 0)


def test_the_warm_up_ends_where_the_transient_does():
    series = autoregressive(1, (50, 4000), 0) + 5 * (np.arange(4000) < 300)
    assert np.median(pr.warmup(series).length) == 300
    assert np.median(pr.warmup(autoregressive(2, (50, 4000), 0.5)).length) == 0
    assert 20 <= np.median(pr.warmup(autoregressive(3, (20, 50_000), 0.9, 100)).length) <= 100
    assert not pr.warmup(np.arange(1000)).settled


def test_welchs_average_narrows_its_window_at_the_start():
    assert pr.welch_average([[0, 2, 4, 12, 0], [2, 2, 8, 8, 2]], 1) == approx([1, 3, 6, 17 / 3])


def test_time_averages_weigh_by_duration():
    times, level = [0, 1, 1, 4, 6], [2, 9, 0, 3, 7]
    assert pr.time_averages(times, level, 3) == approx([1, 0, 3])
    assert pr.time_averages(times, level, 2, start=0.5, end=8.5) == approx([2.5 / 4, 22 / 4])
    assert pr.time_averages(times, level).mean() == approx(8 / 6)
    with pytest.raises(InputError, match="rising order"):
        pr.time_averages([1, 0], [1, 1])


def test_correlation_and_spectrum_are_those_of_the_process():
    series = autoregressive(4, 400_000, 0.6)
    assert pr.autocorrelation(series, 5) == approx(0.6 ** np.arange(6), abs=0.01)
    frequency, density = pr.spectrum(series, 100)
    assert density == approx(1 / (1.36 - 1.2 * np.cos(2 * np.pi * frequency)), rel=0.07)
    d = series[:50] - series[:50].mean()
    assert pr.autocorrelation(d, 49) == approx(np.correlate(d, d, "full")[49:] / (d @ d))


@pytest.mark.parametrize(
    ("make", "truth"),
    [
        (lambda: autoregressive(5, (600, 3000), 0.9, 100), 0),
        (lambda: waits(6, (300, 12_000), 0.8), 4),
        (lambda: 1e9 + autoregressive(7, (600, 200), 0), 1e9),
    ],
)
def test_an_adequate_run_is_covered(make, truth):
    result = pr.steady_state(make(), 0.1)
    assert result.enough.mean() > 0.95
    assert 0.87 < result.covers(truth)[result.enough].mean() < 0.985


def test_a_run_that_is_too_short_gets_no_limits():
    walks = pr.steady_state(autoregressive(8, (300, 2000), 1))
    assert not walks.enough.any()
    assert np.isinf(walks.upper).all()
    assert pr.steady_state(waits(9, (500, 2000), 0.9)).enough.mean() < 0.02
    assert [pr.steady_state(np.arange(n)).reason for n in (1, 30, 500)] == [
        "few",
        "few",
        "drifting",
    ]
    with pytest.raises(InputError, match="too short"):
        pr.long_run_summary([walks])


def test_a_given_warm_up_is_dropped_exactly_and_runs_compare():
    series = autoregressive(10, (2, 1003), 0.3) + np.arange(2)[:, None]
    runs = [pr.steady_state(row, warmup=17) for row in series]
    assert [run.estimate for run in runs] == approx(series[:, 17:].mean(axis=1))
    summary = pr.long_run_summary(runs)
    assert pr.mean_intervals(summary).half_width == approx([run.half_width for run in runs])
    assert pr.with_best(summary).keep.tolist() == [False, True]
