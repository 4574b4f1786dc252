"""The verdict rules, against hand calculations and known distributions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simverdict.audit import verdicts
from simverdict.audit.claims import Claim
from simverdict.audit.printed import Span
from simverdict.procedures import margins


def claim(published, **fields):
    return Claim("x", "Table 1", "a value", published, **fields)


@pytest.mark.parametrize(
    ("printed", "value", "verdict"),
    [
        (claim("2.21"), 2.2149, "reproduced"),
        (claim("2.21"), 2.2151, "close"),
        (claim("2.210"), 2.2149, "close"),
        (claim("2.21"), 2.255, "close"),
        (claim("2.21"), 2.256, "erratum"),
        (claim("-133.4"), 133.4, "erratum"),
        (claim("20", kind="size"), 21, "close"),
        (claim("20", kind="size"), 22, "erratum"),
        (claim("20", kind="count"), 21, "erratum"),
        (claim("11.1e4"), 110_510, "reproduced"),
        (claim("11.1e4"), 110_490, "close"),
        (claim("5000", unit=1000), 4600, "reproduced"),
        (claim("5000"), 4600, "erratum"),
        (claim("0"), 3, "erratum"),
        (claim("*", kind="statement"), "*", "reproduced"),
        (claim("*", kind="statement"), "no star", "erratum"),
    ],
)
def test_recomputed(printed, value, verdict):
    assert (
        verdicts.recomputed(
            printed, Span.exactly(value if isinstance(value, str) else float(value))
        )
        == verdict
    )


def test_the_rounding_of_the_inputs_counts():
    assert verdicts.recomputed(claim("1.60"), Span(1.592, 1.583, 1.602)) == "reproduced"
    assert verdicts.recomputed(claim("1.60"), Span(1.592, 1.590, 1.594)) == "close"


def test_holm_by_hand():
    assert verdicts.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert verdicts.holm([]).size == 0


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_holm_keeps_the_order_and_lies_between_p_and_bonferroni(p):
    adjusted = verdicts.holm(p)
    assert (adjusted >= p).all()
    assert (adjusted <= np.minimum(np.multiply(p, len(p)), 1)).all()
    assert (np.diff(adjusted[np.argsort(p, kind="stable")]) >= 0).all()


@pytest.mark.parametrize("z", [-2.5, -1, 0.3, 2])
def test_a_counted_p_is_the_two_sided_normal_tail(z):
    draws = np.random.default_rng(1).normal(size=40_000)
    tail = stats.norm.sf(abs(z))
    se = 2 * np.sqrt(tail * (1 - tail) / draws.size)
    assert verdicts.located(claim(f"{z:.6f}"), draws) == pytest.approx(2 * tail, abs=4 * se)


def test_the_fitted_tail_reaches_far_below_one_in_the_repeats():
    draws = np.random.default_rng(2).normal(size=1000)
    assert verdicts.located(claim("10.00"), draws) < 1e-6
    assert verdicts.located(claim("-10.00"), draws) < 1e-6


@pytest.mark.parametrize("law", [stats.norm(), stats.expon(), stats.chi2(3)])
def test_the_fitted_tail_raises_no_more_false_alarms_than_its_level(law):
    """Given the repeats, the chance of p < level is the true tail beyond where p reaches it."""
    rng, level = np.random.default_rng(3), 2.5e-4
    grid = law.isf(np.geomspace(0.02, 1e-12, 120))
    rates = []
    for _ in range(150):
        draws = law.rvs(1000, random_state=rng)
        alarms = [x for x in grid if verdicts.upper_tail(draws, x) < level]
        rates.append(law.sf(alarms[0]) if alarms else 0)
    assert np.mean(rates) < level + 3 * stats.sem(rates)


def test_a_printed_value_on_an_atom_is_not_rare():
    draws = np.minimum(np.random.default_rng(4).normal(1, 1, 1000), 0)
    assert verdicts.located(claim("0"), draws) == 1


def test_a_conclusion_is_as_likely_as_its_share_of_the_repeats():
    draws = np.array(["IV"] * 990 + ["V"] * 9)
    assert verdicts.located(claim("IV", kind="conclusion"), draws) == pytest.approx(0.991)
    assert verdicts.located(claim("V", kind="conclusion"), draws) == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("effects", "bounds", "answer"),
    [([5], [-1], "yes"), ([1], [], "undecided"), ([5], [-4], "no"), ([-4], [], "no")],
)
def test_an_effect_must_show_and_a_bound_must_not_break(effects, bounds, answer):
    assert margins.Tested("", effects, bounds).answer == answer


def test_a_statement_is_tested_against_what_was_published():
    test = margins.Tested("", [3.0, 4.0])
    assert test.p_value("yes") == 1
    assert test.p_value("no") == pytest.approx(2 * stats.norm.sf(3))
    assert margins.Tested("", [-3.0, 4.0]).p_value("yes") == pytest.approx(4 * stats.norm.sf(3))
