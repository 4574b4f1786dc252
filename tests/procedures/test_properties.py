"""What holds for every procedure: leading axes, changes of unit, and degenerate or bad data."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from simverdict import procedures as pr
from simverdict.errors import InputError

S = pr.Summary.of


def dudewicz_dalal(data, unit):
    size = pr.dudewicz_dalal_size(S(data), unit, 0.9)
    second = pr.Summary.of_statistics(size.n - data.shape[-1], data[..., 0])
    return pr.dudewicz_dalal(S(data), second, size).weight


# Each takes (..., 3, n) data and their unit, and gives a result that is free of that unit.
PROCEDURES = {
    "anova": lambda x, u: pr.anova(S(x)).p,
    "blocked": lambda x, u: pr.blocked_anova(x).p + pr.blocked_anova(x).blocks.p,
    "welch": lambda x, u: pr.welch(S(x)).p,
    "means": lambda x, u: pr.mean_intervals(S(x)).lower / u,
    "tukey": lambda x, u: pr.tukey(S(x)).p + pr.tukey(S(x)).lower / u,
    "games_howell": lambda x, u: pr.games_howell(S(x)).p + pr.games_howell(S(x)).lower / u,
    "dunnett": lambda x, u: pr.dunnett(S(x), 1).p + pr.dunnett(S(x), 1).lower / u,
    "scheffe": lambda x, u: pr.scheffe_contrasts(S(x), [1, 1, -2]).lower / u,
    "contrast": lambda x, u: pr.tukey_contrasts(S(x), [1, 1, -2]).lower / u,
    "paired": lambda x, u: pr.differences(x).p + pr.differences(x, method="range").lower / u,
    "mcb": lambda x, u: pr.mcb(S(x)).r_value + pr.mcb(S(x), best="min").lower / u,
    "subset": lambda x, u: pr.subset(S(x)).keep * 2 + pr.paired_subset(x).keep,
    "bartlett": lambda x, u: pr.bartlett(S(x)).p,
    "shapiro": lambda x, u: pr.shapiro_wilk(x).p,
    "covariance": lambda x, u: pr.covariance_check(x).variance_ratio,
    "rebatch": lambda x, u: pr.rebatch(x, 0.5, min_batches=2).after.p,
    "bds": lambda x, u: pr.bds_size(S(x), u, 0.9).n,
    "nsgs": lambda x, u: pr.nsgs_size(S(x), u, 0.9).n,
    "nelson_matejcik": lambda x, u: pr.nelson_matejcik_size(x, u, 0.9, method="bonferroni").n,
    "dudewicz_dalal": dudewicz_dalal,
    "kim_nelson": lambda x, u: pr.kim_nelson(x, u, 0.9).limit,
    "precision": lambda x, u: pr.precision_size(pr.differences(x), 6, relative=0.1).n,
    "metamodel": lambda x, u: pr.metamodel([1, 2, 4], x, 2).lower / u,
}
every_procedure = pytest.mark.parametrize("run", PROCEDURES.values(), ids=PROCEDURES)


@every_procedure
def test_leading_axes_give_what_separate_calls_give(run, rng):
    data = rng.normal(size=(2, 2, 3, 8)) * np.array([[1], [2], [3]])
    separate = np.array([[run(x, 1) for x in row] for row in data], dtype=float)
    assert run(data, 1) == approx(separate)


@every_procedure
@pytest.mark.parametrize("unit", [2.0**-300, 2.0**300])
def test_the_unit_does_not_matter(run, unit, rng):
    data = rng.normal(size=(3, 8))
    assert run(data * unit, unit) == approx(run(data, 1))


AWKWARD = st.sampled_from([0, 0.1, 1, -1, 1e15, 1e-90, 1e-170, 5e-324, 1e99, 1e300])


@every_procedure
@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(data=arrays(float, st.tuples(st.just(3), st.integers(1, 4)), elements=AWKWARD))
def test_awkward_data_give_a_number_or_a_refusal(run, data):
    with contextlib.suppress(InputError):
        assert not np.isnan(run(data, 1)).any()


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(data=arrays(int, (4, 4), elements=st.integers(-3, 3)), order=st.permutations(range(4)))
def test_results_follow_their_systems_and_ignore_an_offset(data, order):
    plain, moved = S(data), S(data[order] + 2.0**48)
    assert pr.anova(moved).f == approx(pr.anova(plain).f)
    assert pr.mcb(moved).lower == approx(pr.mcb(plain).lower[order])
    assert pr.mcb(moved).keep[pr.rank_means(moved).best]
    assert (pr.subset(moved).keep == pr.subset(plain).keep[order]).all()
    assert moved.take(np.argsort(order)).variance == approx(plain.variance)


def test_constant_systems_give_the_limits():
    data = np.full((3, 3), 0.1) + np.array([[0], [0.2], [0.2]])
    summary = S(data)
    assert summary.variance.tolist() == [0, 0, 0]
    assert (pr.anova(summary).f, pr.blocked_anova(data).f) == (np.inf, np.inf)
    for result in (pr.tukey(summary), pr.games_howell(summary), pr.differences(data)):
        assert (result.p.tolist(), result.half_width.tolist()) == ([0, 0, 1], [0, 0, 0])
    for result in (pr.mcb(summary), pr.subset(summary), pr.paired_subset(data)):
        assert result.keep.tolist() == [False, True, True]
    assert pr.bartlett(summary).p == 1
    assert pr.bartlett(S([[1, 1], [1, 2]])).p == 0


def test_identical_systems_do_not_differ(rng):
    data = np.tile(rng.normal(size=7), (3, 1))
    assert (pr.anova(S(data)).p, pr.blocked_anova(data).p) == (1, 1)
    assert pr.differences(data, method="range").p.tolist() == [1, 1, 1]


def test_a_single_value_borrows_the_pooled_error():
    summary = pr.Summary.of_samples([[5], [1, 2, 3]])
    assert pr.tukey(summary).se == approx([np.sqrt(4 / 3)])
    with pytest.raises(InputError, match="at least 2 observations"):
        pr.subset(summary)


GOOD = np.array([[1.0, 2, 4], [2, 4, 3]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: S([[1, np.nan]]), "NaN or infinity"),
        (lambda: S([[1, 2], [1]]), "equal length"),
        (lambda: S([1, 2]), "axes"),
        (lambda: pr.Summary.of_samples([[1], []]), "non-empty"),
        (lambda: S(GOOD * 1e200), "larger unit"),
        (lambda: S(GOOD * 1e-200), "smaller unit"),
        (lambda: pr.Summary.of_statistics(2.5, [1, 2]), "whole"),
        (lambda: pr.Summary.of_statistics(3, [1, 2], [1, 1, 1]), "each system"),
        (lambda: pr.Summary.of_statistics(3, [1, 2], 1e-200), "smaller unit"),
        (lambda: pr.anova(S(GOOD[:1])), "at least 2 systems"),
        (lambda: pr.anova(S(GOOD[:, :1])), "replicate"),
        (lambda: pr.tukey(S(GOOD), 5), "alpha"),
        (lambda: pr.dunnett(S(GOOD), 2), "control"),
        (lambda: pr.mcb(S(GOOD), best="high"), "max, min"),
        (lambda: pr.scheffe_contrasts(S(GOOD), [1, 1]), "add up to 0"),
        (lambda: pr.rinott_size(S(GOOD), 0, 0.9), "delta"),
        (lambda: pr.rinott_size(S(GOOD), 1e-300, 0.9), "less precision"),
        (lambda: pr.kim_nelson(GOOD, 1e-300, 0.9), "raise delta"),
        (lambda: pr.kim_nelson(GOOD, 0.01, 0.9).advance([[1.0]]), "2 active"),
        (lambda: pr.anova_size(3, 1), "either delta or effects"),
        (lambda: pr.ratio_interval([1, 0]), "positive"),
        (lambda: pr.batch_means(GOOD, 4), "from 1 to 3"),
        (lambda: pr.metamodel([1, 2], GOOD, 2), "degree"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
