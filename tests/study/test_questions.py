"""Targets, precision and a control, from a study to its answer."""

import numpy as np
import pytest
from scipy import stats

import simverdict
from simverdict.errors import InputError
from simverdict.study.loader import load_study

MODEL = """
def simulate(rng, nurses):
    wait = rng.normal(3.5 / nurses, 0.3)
    late, spell = float(rng.random() < 0.03), rng.exponential()
    return {"cost": 100 * nurses, "wait": wait, "late": late, "spell": spell}
"""
TARGETS = {
    "systems": None,
    "grid": {"nurses": [2, 3, 4, 5]},
    "measure": "cost",
    "best": "min",
    "subject_to": [{"measure": "wait", "at_most": 1.0, "tolerance": 0.05}],
    "procedure": {"delta": 5, "pstar": 0.95},
}
ONE = {"systems": {"only": {"nurses": 2}}, "best": None}


def test_the_cheapest_feasible_system_and_its_page(write, tmp_path):
    result = simverdict.run(write(MODEL, **TARGETS, crn=True), tmp_path / "out", cores=1)
    record = result.to_dict()
    assert (result.best, result.guaranteed, result.warnings) == ("nurses=4", True, [])
    assert record["infeasible"] == ["nurses=2", "nurses=3"] and not record["undecided"]
    assert "The targets" in (tmp_path / "out/report/index.html").read_text("utf-8")


def test_a_budget_ends_a_search_on_the_limit_and_says_so(write):
    keys = {"subject_to": [{"measure": "wait", "at_most": 3.5 / 3}]}
    keys["procedure"] = {"delta": 5, "pstar": 0.95, "budget": 600}
    record = simverdict.run(write(MODEL, **TARGETS | keys), cores=1).to_dict()
    assert (record["undecided"], record["settled"]) == (["nurses=3"], False)
    assert record["total_replications"] <= 600 and "budget" in record["advice"]
    assert not record["guaranteed"] and record["budget"]["spent"]


def test_a_skewed_target_is_batched_unless_the_study_forbids_it(write):
    keys = TARGETS | {"subject_to": [{"measure": "spell", "at_least": 3}]}
    result = simverdict.run(write(MODEL, **keys), cores=1)
    assert result.plan["batch"] > 1 and result.guaranteed and result.best is None
    keys["procedure"] = {"delta": 5, "pstar": 0.95, "batch": 1}
    assert not simverdict.run(write(MODEL, **keys), cores=1).guaranteed


def test_precision_meets_each_error_and_outlasts_a_pilot_with_no_event(write):
    procedure = {"name": "precision", "absolute": [0.05, 0.03], "pilot": 10}
    result = simverdict.run(
        write(MODEL, **ONE, measure=["wait", "late"], procedure=procedure), cores=1
    )
    wait, late = result.to_dict()["measures"]
    assert result.guaranteed and late["kind"] == "share"
    assert wait["lower"] < 1.75 < wait["upper"] <= wait["estimate"] + 0.05
    assert late["lower"] < 0.03 < late["upper"] <= late["estimate"] + 0.03


def test_precision_stops_near_the_size_that_the_true_variance_gives(write):
    result = simverdict.run(write(procedure={"name": "precision", "absolute": 0.1}), cores=1)
    ideal = (stats.norm.isf(0.02) / 0.1) ** 2
    assert all(0.8 * ideal < n < 1.5 * ideal for n in result.to_frame().n)
    assert result.best is None and not result.to_frame().further.any()


def test_a_control_under_common_random_numbers_gets_paired_intervals(write, tmp_path):
    source = "def simulate(rng, mean): return mean + 5 * rng.normal() + mean * rng.normal()"
    procedure = {"name": "differences", "control": "b", "absolute": 0.3}
    result = simverdict.run(write(source, crn=True, procedure=procedure), tmp_path / "o", cores=1)
    a, b, _ = np.loadtxt(
        tmp_path / "o/replications.csv", delimiter=",", skiprows=1, usecols=2
    ).reshape(3, -1)
    row = result.to_dict()["with_control"][0]
    assert (row["lower"], row["upper"]) == pytest.approx(
        stats.ttest_rel(a, b).confidence_interval(0.975)
    )
    assert (
        result.guaranteed and "“c” is better than it; “a” is worse" in result.to_dict()["decision"]
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"subject_to": [{"measure": "wait"}]}, "either at_most or at_least"),
        ({"procedure": {"name": "kn", "delta": 1, "pstar": 0.9}}, "leave the name out"),
        ({"procedure": {"delta": 1, "pstar": 0.9, "budget": 9}}, "must cover the pilot"),
        ({"best": None}, "best: missing"),
        ({"subject_to": None, "procedure": {"name": "precision"}}, "either absolute or relative"),
    ],
)
def test_a_study_that_cannot_be_answered_is_refused(write, keys, message):
    with pytest.raises(InputError, match=message):
        load_study(write(MODEL, **TARGETS | keys))
