"""The headline says no more of the Pareto front than the table of measures does."""

import numpy as np
import pandas as pd

import simverdict
from simverdict.report.measures import MOST_DOTS, _cells, _dots
from simverdict.report.plots import BLUE, GREY


def said(gap):
    rng, system = np.random.default_rng(1), np.repeat(range(4), 20)
    wait, spell = rng.normal(gap * system), rng.lognormal(size=80) + gap * system
    frame = pd.DataFrame({"system": system, "wait": wait, "spell": spell})
    result = simverdict.compare(frame, system="system", value=["wait", "spell"], best="min")
    return " ".join(str(result).split())


def test_a_front_of_all_systems_and_a_doubt_are_in_the_headline():
    assert "any of the 4 systems could be on the Pareto front. The intervals behind" in said(0)
    assert "it seems that no other is. The intervals behind this have no guarantee" in said(50)


def test_many_systems_are_thinned_but_those_on_the_front_are_drawn():
    rows = [{"system": f"{i}", "mean": 1.0, "lower": 0.0, "upper": 2.0} for i in range(5000)]
    dots = _dots(rows, rows, lambda name: BLUE if name == "777" else GREY)
    assert len(dots) <= MOST_DOTS and [dot.name for dot in dots if dot.colour == BLUE] == ["777"]
    assert _cells([rows[0], rows[0] | {"upper": 5.0}]) == ["1.00 ± 1.00", "1.00 (0.00 to 5.00)"]
