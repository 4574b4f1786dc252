"""Which findings withhold a verdict, with several measures and with paired systems."""

import numpy as np
import pandas as pd
from answers import dependence, warned, withheld

import simverdict
from simverdict.results import Results


def test_copies_in_a_side_measure_withhold_only_the_table_of_measures():
    rng = np.random.default_rng(1)
    table = {"system": np.repeat(["a", "b"], 100), "replication": np.tile(np.arange(100), 2)}
    table |= {"wait": rng.normal(size=200), "npv": rng.choice(rng.normal(size=8), 200)}
    side = simverdict.compare(pd.DataFrame(table), value=["wait", "npv"])
    assert side.guaranteed and side.to_dict()["measures_doubts"]
    assert "duplicates" in withheld(simverdict.compare(pd.DataFrame(table), value=["npv", "wait"]))


def test_a_count_has_copies_if_it_repeats_with_a_measure_that_shows_them():
    rng = np.random.default_rng(1)
    seeds = rng.integers(7, size=200) + np.repeat([0, 7], 100)
    table = {"system": np.repeat(["a", "b"], 100), "replication": np.tile(np.arange(100), 2)}
    table |= {"served": rng.poisson(30, 14)[seeds], "wait": rng.normal(size=14)[seeds]}
    found = simverdict.compare(pd.DataFrame(table), value=["served", "wait"])
    assert withheld(found) == {"duplicates": ["a", "b"]}


def test_a_shared_drift_withholds_only_where_its_measure_has_a_target():
    rng, block = np.random.default_rng(1), np.tile(np.arange(60), 2)
    table = pd.DataFrame(rng.normal(size=(120, 3)), columns=["cost", "wait", "heat"])
    table = table.assign(system=np.repeat(["a", "b"], 60), replication=block)
    table["heat"] += block / 5
    asked = {"value": ["cost", "heat"], "block": "replication"}
    beside = simverdict.compare(table, **asked, subject_to="wait<=3")
    assert beside.guaranteed and "correlated_blocks" in warned(beside)
    assert "correlated_blocks" in withheld(
        simverdict.compare(table, **asked, subject_to="heat<=30")
    )


def test_the_differences_of_the_last_contenders_are_tested_beyond_the_common_blocks():
    a, b, c = np.random.default_rng(1).normal(size=(3, 2000))
    a[20:] += np.sin(np.arange(1980) / 30)
    found = dependence(Results(["a", "b", "c"], {"y": [a, b, c[:20]]}, paired=True))
    assert found.keys() == {"serial_correlation"}
