"""Limits for bounded, skewed and 0/1 output, and the race, against independent computations."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simverdict import procedures as pr
from simverdict.procedures import bounded, skew

RNG = np.random.default_rng


@pytest.mark.parametrize("n", [1, 5, 60])
def test_gaffke_s_limit_is_the_quantile_of_its_dirichlet_mean(n):
    rng, draws = RNG(n), 200_000
    data = rng.beta(1, 6, n)
    means = rng.dirichlet(np.ones(n + 1), draws) @ np.append(data, 1)
    beyond = np.mean(means > data.mean() + bounded.gaffke_distance(data, 1, 0.025))
    assert 0.02 < beyond < 0.025 + 3 * np.sqrt(0.025 / draws)


@pytest.mark.parametrize("ones", [0, 1, 9, 29])
def test_at_the_two_bounds_it_is_clopper_and_pearson_s(ones):
    data = 7.0 * (np.arange(30) < ones)
    exact = 7 * stats.binomtest(ones, 30).proportion_ci(0.95).high
    upper = data.mean() + bounded.gaffke_distance(data, 7, 0.025)
    assert exact <= upper <= 1.03 * exact


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 5), min_size=2, max_size=300), st.floats(1e-4, 0.3))
def test_a_mean_beyond_the_anytime_limit_would_have_made_a_gambler_rich(values, tail):
    data = np.array(values)
    width = bounded.anytime_width(len(data), data.var(ddof=1), 5, tail)
    if (mean := data.mean() - width) > 0:
        wealth = np.log1p(np.outer(bounded._STAKES, data - mean) / 5).sum(axis=1)
        assert wealth.max() >= np.log(len(bounded._STAKES) / tail) - 1e-9


def test_the_moments_of_all_differences_are_those_of_each():
    rng = RNG(1)
    data = rng.normal(0, 1e4, 200) + rng.gamma([[0.2], [50], [0.3]], size=(3, 200)) * [
        [9],
        [0.1],
        [-1],
    ]
    variance, lean = skew.of_differences(data[:2], data, np.zeros(2), np.zeros(3))
    for i, j in ((0, 1), (0, 2), (1, 0)):
        gaps = data[i] - data[j]
        assert variance[i, j] == pytest.approx(gaps.var(ddof=1))
        assert lean[i, j] == pytest.approx(2 * stats.skew(gaps))
    assert variance[0, 0] == lean[0, 0] == 0


@pytest.mark.parametrize("n", [10, 30])
def test_normal_samples_keep_their_textbook_numbers(n):
    data = RNG(n).normal(10, 2, (2000, 4, n))
    summary, shape = pr.Summary.of(data), pr.Shape.of(data)
    plain = stats.t.isf(0.025, n - 1) * stats.sem(data, axis=-1)
    assert np.isclose(pr.estimate_interval(data).half_width, plain).mean() > 0.98
    assert pr.with_best(summary, shape=shape).keep.sum() < 1.01 * pr.subset(summary).keep.sum()


@pytest.mark.parametrize("n", [3, 12, 40])
def test_equal_shares_are_told_apart_no_more_often_than_stated(n):
    wins = np.array([*product(range(n + 1), repeat=2)])
    data = 1.0 * (np.arange(n) < wins[..., None])
    out = ~pr.with_best(pr.Summary.of(data), shape=pr.Shape(binary=True)).keep[:, 0]
    for p in (0.01, 0.1, 0.5, 0.95):
        assert stats.binom.pmf(wins, n, p).prod(axis=1)[out].sum() <= 0.05


def test_a_paired_share_is_ruled_out_only_if_mcnemar_s_exact_test_agrees():
    for behind, ahead in product(range(12), range(4)):
        pairs = [[0, 1]] * behind + [[1, 0]] * ahead + [[1, 1]] * 20
        kept = pr.with_best(np.transpose(pairs), shape=pr.Shape(binary=True)).keep[0]
        assert kept == (stats.binom.sf(behind - 1, behind + ahead, 0.5) > 0.05)


def test_the_race_ends_within_delta_and_spends_little_on_losers():
    rng, means, wrong, repeats = RNG(2), np.r_[0, [-0.31] * 4, [-3] * 20], 0, 60
    for _ in range(repeats):
        data = rng.normal(0, 5, 3000) + rng.normal(means[:, None], 1, (25, 3000))
        state = pr.race(data, 20, 0.3, 0.1)
        while not state.done:
            state = state.advance(data, state.wanted)
        wrong += state.best != 0
        assert np.median(state.n[5:]) == 20 and state.shortfall <= 0.3
    assert stats.binomtest(wrong, repeats, 0.1, "greater").pvalue > 0.01


def test_a_queue_s_run_earns_its_interval_by_degrees():
    rng, shares = RNG(3), []
    for n in (1_000, 2_000, 9_000, 11_000):
        walk = np.cumsum(rng.exponential(0.8, (100, n)) - rng.exponential(1, (100, n)), axis=1)
        waits = walk - np.minimum(np.minimum.accumulate(walk, axis=1), 0)
        shares.append(pr.steady_state(waits).enough.mean())
    assert shares[0] < shares[1] < 0.7 and min(shares[2:]) > 0.9
