"""The constants against closed forms, published tables and other implementations."""

import math

import mpmath
import numpy as np
import pytest
from scipy import special, stats

from simverdict import constants

INF = math.inf
ROOT_2 = math.sqrt(2)


def close(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("df", [1, 1.01, 2.5, 19, 1e3, 1e6, 1e12, 1e19, 1e300, INF])
@pytest.mark.parametrize("p", [0.51, 0.75, 0.999, 1 - 1e-12])
def test_two_systems_give_students_t(df, p):
    one, two = stats.t.isf([1 - p, (1 - p) / 2], df)
    assert constants.tukey(2, df, p) == close(ROOT_2 * two)
    assert constants.dunnett(2, df, p) == close(two)
    assert constants.dunnett(2, df, p, sides=1, sizes=[3, 3000]) == close(one)
    assert constants.bds(2, df, p) == close(one)
    assert constants.ranking(2, p, df) == close(ROOT_2 * one)


@pytest.mark.parametrize("df", [1, 2.5, 30, 1e3, 1e8, INF])
def test_two_system_tails_keep_their_digits_until_they_underflow(df):
    t = np.concatenate([np.linspace(0.01, 37, 50), np.logspace(2, 100, 50)])
    expected = stats.t.sf(t, df)
    t, expected = t[expected > 1e-300], expected[expected > 1e-300]
    assert constants.tukey_sf(ROOT_2 * t, 2, df) == close(2 * expected)
    assert constants.dunnett_sf(t, 2, df, sizes=[1e6, 1]) == close(2 * expected)
    assert constants.dunnett_sf(t, 2, df, sides=1) == close(expected)
    assert constants.dunnett_sf(-t, 2, df, sides=1) == close(1 - expected)


def test_tails_at_the_ends_of_the_doubles():
    assert constants.dunnett_sf(1e300, 2, 1, sides=1) == close(1 / (math.pi * 1e300))
    subnormal = float(6 * mpmath.ncdf(-38))  # three pairs, which no longer overlap
    assert constants.tukey_sf(38 * ROOT_2, 3, INF) == close(subnormal, rel=1e-6)
    assert constants.tukey_sf([-INF, -1, 0, 1e3, INF], 5, 1e6).tolist() == [1, 1, 1, 0, 0]
    assert constants.dunnett_sf([-INF, INF], 5, 1, sides=1) == close([1, 0], rel=1e-12)
    assert constants.tukey_sf([], 5, 10).shape == (0,)


def test_orthant_probabilities():
    assert constants.dunnett(2, 10, 0.5, sides=1) == 0
    assert abs(constants.dunnett(1000, 10, 0.001, sides=1)) < 1e-9
    assert constants.dunnett_sf(0, 10_000, 3, sides=1) == close(1 - 1e-4, rel=1e-11)
    correlation = math.sqrt(5 / 7 * 900 / 902)  # Sheppard's formula
    expected = 3 / 4 - math.asin(correlation) / (2 * math.pi)
    assert constants.dunnett_sf(0, 3, 3, sides=1, sizes=[2, 5, 900]) == close(expected)


def test_equal_systems_leave_a_guess():
    assert constants.bechhofer_probability(0, 10, top=3) == close(1 / 120)
    assert constants.bechhofer_probability(0, 10, top=3, ordered=True) == close(1 / 720)
    for k in (2, 5, 20, 100):
        assert constants.ranking_probability([0] * (k - 1)) == close(1 / math.factorial(k), 1e-6)
    for df in (1, 2.5, 1e12):
        assert constants.variance_ranking_probability(8, 1, df) == close(1 / math.factorial(8))


@pytest.mark.parametrize("p", [0.6, 0.999, 1 - 1e-12])
def test_two_cauchy_variables_add_their_scales(p):
    expected = 2 / math.tan(math.pi * (1 - p))
    assert constants.rinott(2, 2, p) == close(expected)
    assert constants.dudewicz_dalal(2, 2, p) == close(expected)
    assert constants.dudewicz_dalal_ranking(2, 2, p) == close(expected)


@pytest.mark.parametrize("n0", [1e13, 1e19, INF])
def test_a_long_first_stage_gives_the_known_variance_constants(n0):
    assert constants.rinott(50, n0, 0.9) == close(ROOT_2 * special.ndtri(0.9 ** (1 / 49)))
    assert constants.dudewicz_dalal(50, n0, 0.9) == close(constants.bechhofer(50, 0.9))
    assert constants.dudewicz_dalal_ranking(7, n0, 0.9) == close(constants.ranking(7, 0.9))


@pytest.mark.parametrize(("k", "df", "p"), [(3, 2, 0.95), (20, 980, 0.95), (100, 7.5, 0.5)])
def test_tukey_agrees_with_scipy(k, df, p):
    assert stats.studentized_range.cdf(constants.tukey(k, df, p), k, df) == close(p)


def test_unequal_gaps_agree_with_the_multivariate_normal():
    gaps = [0.3, 2.0, 0.0, 1.1]
    covariance = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    expected = stats.multivariate_normal.cdf(gaps, cov=covariance, abseps=1e-7, rng=1)
    assert constants.ranking_probability(gaps) == pytest.approx(expected, abs=1e-6)
    split = constants.ranking_probability([1, INF, 2])
    assert split == close(special.ndtr(1 / ROOT_2) * special.ndtr(2 / ROOT_2))


def test_ordered_best_three_with_an_estimated_variance_by_simulation():
    rng, repeats, k, df = np.random.default_rng(1), 200_000, 8, 5
    tau = constants.bechhofer(k, 0.8, top=3, ordered=True, df=df)
    leads = tau * np.sqrt(rng.chisquare(df, (repeats, 1)) / df) * np.maximum(3 - np.arange(k), 0)
    order = np.argsort(-(leads + rng.standard_normal((repeats, k))))
    achieved = (order[:, :3] == [0, 1, 2]).all(axis=1).mean()
    assert achieved == pytest.approx(0.8, abs=4 * math.sqrt(0.8 * 0.2 / repeats))


@pytest.mark.parametrize(
    ("k", "n0", "p", "h"),
    [
        (2, 5, 0.9, 2.291),
        (10, 20, 0.9, 3.437),
        (10, 5, 0.95, 5.797),
        (2, 10, 0.95, 2.614),
        (8, 10, 0.95, 4.106),
        (10, 20, 0.95, 3.875),
        (2, 50, 0.95, 2.373),
        (8, 10, 0.975, 4.635),
    ],
)
def test_rinott_table(k, n0, p, h):
    """Banks, Carson, Nelson and Nicol, 5th edition, table A.12, which is good to 0.003."""
    assert constants.rinott(k, n0, p) == pytest.approx(h, abs=0.003)


def test_rinott_with_a_very_short_and_a_long_first_stage():
    assert constants.rinott(5, 2, 0.95) == pytest.approx(41.6356, abs=5e-5)
    assert constants.rinott(10, 80, 0.99) == pytest.approx(4.42505, abs=5e-6)


def test_values_from_r():
    """TukeyHSD on PlantGrowth, and multcomp's Monte Carlo quantiles for the recovery data."""
    error = math.sqrt(10.49209 / 27 / 10)
    assert constants.tukey(3, 27, 0.95) * error == pytest.approx(0.6912161, abs=1e-7)
    found = constants.tukey_sf(np.array([0.371, 0.494, 0.865]) / error, 3, 27)
    assert found == pytest.approx([0.3908711, 0.197996, 0.0120064], abs=1e-7)
    sizes = [20, 3, 3, 15]
    assert constants.dunnett(4, 37, 0.95, 1, sizes) == pytest.approx(2.1816, abs=0.005)
    assert constants.dunnett(4, 37, 0.95, 2, sizes) == pytest.approx(2.4887, abs=0.005)


@pytest.mark.parametrize("df", [1, 2.5, 70, 1e6])
def test_two_variances_give_the_f_distribution(df):
    ratio = 1 + 3 / math.sqrt(df)
    assert constants.variance_ranking_probability(2, ratio, df) == close(stats.f.cdf(ratio, df, df))


def test_variances_on_two_degrees_of_freedom_are_exponential():
    """Exponentials come in order with probability Π rate_i / Σ_(j ≥ i) rate_j."""
    rates = 30.0 ** -np.arange(100)
    expected = np.prod(rates / np.cumsum(rates[::-1])[::-1])
    assert constants.variance_ranking_probability(100, 30, 2) == close(expected)


@pytest.mark.parametrize(("k", "ratio", "p"), [(5, 1.6, 0.9), (100, 1.01, 0.999), (2, 9, 0.8)])
def test_variance_ranking_df_is_the_smallest(k, ratio, p):
    df = constants.variance_ranking_df(k, ratio, p)
    assert constants.variance_ranking_probability(k, ratio, df) >= p
    assert constants.variance_ranking_probability(k, ratio, df - 1) < p


@pytest.mark.parametrize(
    ("k", "n", "effect", "alpha"),
    [(2, 2, 9, 0.05), (5, 20, 0.8, 0.01), (10_000, 3, 150, 0.001), (3, 10**6, 6e-5, 1e-12)],
)
def test_f_power_against_its_poisson_series(k, n, effect, alpha):
    a, b, mean = (k - 1) / 2, k * (n - 1) / 2, n * effect / 2
    j = np.arange(1000)
    beyond = special.betaincc(a + j, b, special.betainccinv(a, b, alpha))
    assert constants.f_power(k, n, effect, alpha) == close(stats.poisson.pmf(j, mean) @ beyond)


@pytest.mark.parametrize(("k", "effect"), [(2, 1), (5, 0.5), (10_000, 1e-4)])
def test_f_sample_size_is_the_smallest(k, effect):
    n = constants.f_sample_size(k, effect, 0.05, 0.9)
    assert constants.f_power(k, n - 1, effect, 0.05) < 0.9 <= constants.f_power(k, n, effect, 0.05)


def test_no_effect_and_an_overwhelming_one():
    assert constants.f_power(5, 20, 0, 0.05) == close(0.05)
    assert constants.f_power(5, 20, 1e30, 0.05) == 1
    assert constants.f_sample_size(5, INF, 0.05, 0.9) == 2
