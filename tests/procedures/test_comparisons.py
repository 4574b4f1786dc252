import numpy as np
import pytest
from pytest import approx
from scipy import stats

from simverdict import procedures as pr


@pytest.fixture
def samples(rng):
    return [rng.normal(i / 2, 1, n) for i, n in enumerate([6, 11, 8, 20])]


@pytest.fixture
def summary(samples):
    return pr.Summary.of_samples(samples)


@pytest.mark.parametrize("equal", [True, False])
def test_tukey_and_games_howell_match_scipy(samples, summary, equal):
    ours = (pr.tukey if equal else pr.games_howell)(summary, 0.1)
    theirs = stats.tukey_hsd(*samples, equal_var=equal)
    assert ours.lower == approx(theirs.confidence_interval(0.9).low[ours.a, ours.b], abs=1e-7)
    assert ours.p == approx(theirs.pvalue[ours.a, ours.b], abs=1e-8)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_dunnett_matches_scipy_within_its_noise(samples, summary, alternative):
    ours = pr.dunnett(summary, 1, alternative=alternative)
    others = [samples[i] for i in ours.a]
    theirs = stats.dunnett(*others, control=samples[1], alternative=alternative, rng=1)
    assert ours.p == approx(theirs.pvalue, abs=1e-3)
    assert ours.lower == approx(theirs.confidence_interval().low, abs=5e-3)
    assert ours.upper == approx(theirs.confidence_interval().high, abs=5e-3)


def test_two_systems_reduce_to_the_t_test(samples):
    summary, test = pr.Summary.of_samples(samples[:2]), stats.ttest_ind(*samples[:2])
    for result in (pr.tukey(summary), pr.dunnett(summary, 1), pr.t_differences(summary)):
        assert (*result.lower, *result.upper) == approx(tuple(test.confidence_interval()))
        assert result.p == approx([test.pvalue])
    for method in (pr.scheffe_contrasts, pr.tukey_contrasts):
        assert method(summary, [1, -1]).lower == approx([test.confidence_interval().low])


def test_an_interval_touches_zero_at_its_p_value(summary, rng):
    data = rng.normal(size=(4, 10)) + np.arange(4)[:, None] / 2
    for method in (
        lambda alpha: pr.tukey(summary, alpha),
        lambda alpha: pr.games_howell(summary, alpha),
        lambda alpha: pr.dunnett(summary, 3, alpha),
        lambda alpha: pr.differences(data, alpha, method="bonferroni"),
    ):
        p = method(0.05).p
        at = method(float(p.min()))
        assert at.half_width[p.argmin()] == approx(abs(at.estimate[p.argmin()]), rel=1e-6)


def test_a_given_constant_and_error_replace_the_computed_ones():
    summary, error = pr.Summary.of_statistics(8, [1, 2, 4]), pr.ErrorEstimate(16, 21)
    assert pr.tukey(summary, error=error, critical=3).half_width == approx([3 * 2**0.5] * 3)
    assert pr.dunnett(summary, error=error, critical=3).half_width == approx([6, 6])
    assert pr.mcb(summary, error=error, critical=3).upper == approx([3, 4, 8])
    assert pr.bds_size(summary, 2, 0.9, error=error, critical=3).n.tolist() == [72] * 3


def test_contrasts_follow_the_textbook_formulas(rng):
    data, weights = rng.normal(size=(5, 10)), np.array([[2, 2, 2, -3, -3], [1, -2, 1, 0, 0]])
    summary, mse = pr.Summary.of(data), data.var(axis=1, ddof=1).mean()
    scheffe, tukey = pr.scheffe_contrasts(summary, weights), pr.tukey_contrasts(summary, weights)
    assert scheffe.estimate == approx(weights @ data.mean(axis=1))
    assert scheffe.half_width**2 == approx(4 * stats.f.isf(0.05, 4, 45) * mse * np.array([3, 0.6]))
    q = stats.studentized_range.isf(0.05, 5, 45)
    assert tukey.half_width == approx(q * np.sqrt(mse / 10) * np.array([6, 2]))


def test_intervals_for_means_and_for_a_ratio(samples, summary):
    limits = [stats.ttest_1samp(x, 0).confidence_interval(0.99).high for x in samples]
    assert pr.mean_intervals(summary, 0.01).upper == approx(limits)
    assert pr.mean_intervals(summary, normal=True).half_width == approx(1.959964 * summary.se)
    ratios = np.exp(samples[0])
    logs, ours = stats.ttest_1samp(samples[0], 0).confidence_interval(), pr.ratio_interval(ratios)
    assert (ours.lower, ours.upper) == approx(tuple(np.exp(logs)))
    assert ours.estimate == approx(stats.gmean(ratios))


def test_nelsons_intervals_are_t_tests(rng):
    data = rng.normal(size=(3, 12)) + rng.normal(size=12)
    for options, test, level in [
        ({}, stats.ttest_rel, 0.95),
        ({"method": "bonferroni"}, stats.ttest_rel, 1 - 0.05 / 3),
        ({"crn": False}, stats.ttest_ind, 0.95),
    ]:
        ours = pr.differences(data, **options)
        expected = test(data[ours.a], data[ours.b], axis=1).confidence_interval(level)
        assert ours.lower == approx(expected.low)


def test_variances_of_differences_survive_almost_perfect_correlation(rng):
    data = rng.normal(size=(2, 4, 30))
    data[1, 3] = data[1, 1] + 1e-9 * rng.normal(size=30)
    direct = (data[:, :, None] - data[:, None]).var(axis=-1, ddof=1)
    assert pr.difference_variances(data) == approx(direct, rel=1e-10, abs=0)


def test_covariance_check(rng):
    data = rng.normal(size=(3, 40)) + 2 * rng.normal(size=40)
    check = pr.covariance_check(data)
    assert check.covariance == approx(np.cov(data))
    assert check.correlation == approx(np.corrcoef(data))
    paired, apart = pr.differences(data), pr.differences(data, crn=False)
    assert check.variance_ratio == approx((paired.se**2).sum() / (apart.se**2).sum())
    assert check.positive
    assert not pr.covariance_check(data * [[1], [1], [-1]]).positive


def test_metamodel_is_least_squares_with_kleijnens_covariance(rng):
    x, n = np.array([10.0, 12, 15, 20]), 9
    data = (x**2)[:, None] / 10 + rng.normal(size=(4, n)) + rng.normal(size=n)
    design = np.vander(x, 3, increasing=True)
    hat = np.linalg.solve(design.T @ design, design.T)
    fit, covariance = pr.metamodel(x, data, 2), hat @ np.cov(data) @ hat.T / n
    assert fit.estimate == approx(np.polyfit(np.repeat(x, n), data.ravel(), 2)[::-1])
    assert fit.covariance == approx(covariance)
    assert fit.half_width == approx(stats.t.isf(0.025, n - 1) * np.sqrt(np.diag(covariance)))
    assert fit.predict(x).estimate == approx(design @ fit.estimate)
    assert fit.predict(x).se ** 2 == approx(np.diag(design @ covariance @ design.T))


def test_balanced_mcb_is_the_formula_of_goldsman_nelson_and_schmeiser(rng):
    data = rng.normal(size=(200, 4, 40)) + np.array([0, 0.2, 0.4, 0.8])[:, None]
    result, means = pr.mcb(pr.Summary.of(data)), data.mean(axis=-1)
    gaps = np.stack([means[:, i] - np.delete(means, i, 1).max(axis=1) for i in range(4)], axis=1)
    half = 2.078 * np.sqrt(2 * data.var(axis=-1, ddof=1).mean(axis=1, keepdims=True) / 40)  # §4.4.2
    assert result.estimate == approx(gaps)
    assert result.lower == approx(np.minimum(gaps - half, 0), abs=1e-4)
    assert result.upper == approx(np.maximum(gaps + half, 0), abs=1e-4)
    assert (result.keep == (result.r_value > 0.05)).all()
    assert ((result.keep.sum(axis=1) == 1) == (result.s_value < 0.05)).all()


def test_unbalanced_mcb_and_subset_cover_with_unequal_sizes(rng):
    sizes, sds, repeats = [4, 30, 8, 15], [3, 0.5, 1, 2], 20_000
    noise = [rng.normal(size=(repeats, n)) for n in sizes]
    allowance = 4 * np.sqrt(0.05 * 0.95 / repeats)
    summary = pr.Summary.of_samples([noise[0] + 1e-9, *noise[1:]])
    assert pr.mcb(summary).keep.mean(axis=0) == approx([0.95] * 4, abs=allowance)
    assert pr.mcb(summary).covers([1e-9, -1e-9, -1e-9, -1e-9]).all(axis=1).mean() > 0.95 - allowance
    unequal = pr.Summary.of_samples([x * sd for x, sd in zip(noise, sds, strict=True)])
    assert pr.subset(unequal).keep.mean(axis=0).min() > 0.95 - allowance


def test_subsets_of_two_are_one_sided_t_tests(rng):
    data = rng.normal(size=(300, 2, 8)) + np.array([0, 0.8])[:, None]
    paired = stats.ttest_rel(data[:, 0], data[:, 1], axis=1, alternative="less")
    assert (pr.paired_subset(data).keep[:, 0] == (paired.pvalue > 0.05)).all()
    t = stats.ttest_ind(data[:, 0], data[:, 1], axis=1).statistic
    assert (pr.subset(pr.Summary.of(-data), best="min").keep[:, 0] == (t > -1.894579)).all()
