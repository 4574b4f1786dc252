"""The joint test, against χ² where that is exact and against its own level where it is not."""

import numpy as np
import pytest
from scipy import stats

from simverdict.audit import experiments
from simverdict.audit.experiments import Experiment, Simulation
from simverdict.audit.printed import Number


def joint_test(values, repeats):
    printed = {str(i): Number(f"{value:.6f}") for i, value in enumerate(values)}
    return experiments.JointTest(printed, dict(zip(printed, repeats.T, strict=True)))


@pytest.mark.parametrize("values", [(0.5, 1, -1), (1, -1, 2), (2, 2, -1)])
def test_for_normal_statistics_it_is_chi_squared(values):
    covariance = np.array([[1, 0.5, 0], [0.5, 2, 0.3], [0, 0.3, 1]])
    repeats = np.random.default_rng(1).multivariate_normal([0, 0, 0], covariance, 100_000)
    p = stats.chi2.sf(values @ np.linalg.inv(covariance) @ values, 3)
    assert joint_test(values, repeats).p() == pytest.approx(p, abs=6 * np.sqrt(p / len(repeats)))


def test_it_keeps_its_level_on_many_skewed_statistics_and_few_repeats():
    rng, trials = np.random.default_rng(2), 1500
    p = [joint_test(x[0], x[1:]).p() for x in rng.exponential(size=(trials, 251, 20))]
    assert np.mean(np.less(p, 0.05)) == pytest.approx(0.05, abs=4 * np.sqrt(0.05 * 0.95 / trials))


def test_the_smallest_detected_change_is_that_of_a_z_test():
    test = joint_test([100], np.random.default_rng(3).normal(100, 2, (100_000, 1)))
    found = experiments.detection(test, experiments.scaling(test), [])
    # Scaled by c, the model has mean 100 c and sd 2 c. The scan's step is 0.00225.
    assert (found.down, found.up) == pytest.approx((1 / 1.0392 - 1, 1 / 0.9608 - 1), abs=0.003)


def test_small_shifts_that_no_single_value_shows_are_one_finding(audited):
    rng, names = np.random.default_rng(4), list("abcdefgh")
    simulation = Simulation(
        own=dict.fromkeys([*names, "fixed"], 0.0),
        draws={name: rng.normal(size=2000) for name in names} | {"fixed": np.zeros(2000)},
        primary=dict.fromkeys([*names, "fixed"], "paper"),
        experiments=[Experiment("joint", "p. 1", "all", [*names, "fixed"])],
    )
    rows = audited(*((n, "2.00", None) for n in names), ("fixed", "0", None), simulation=simulation)
    assert {rows[name].verdict for name in names} == {"consistent"}
    assert rows["a"].p_raw < rows["a"].p_value
    assert (rows["joint"].verdict, rows["joint"].cause) == ("inconsistent", "joint")
    assert rows["fixed"].role == "trivial"
    assert "8 degrees" in rows["joint"].explanation
