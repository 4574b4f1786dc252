"""The verdict rules, against hand calculations and known distributions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simverdict.audit import verdicts
from simverdict.audit.claims import Claim
from simverdict.audit.experiments import Simulation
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
    ("effects", "bound", "tolerated", "answer"),
    [
        ([5], -1, 4, "yes"),
        ([5], -1, 1, "undecided"),
        ([1], 3, 8, "undecided"),
        ([5], -4, 1, "no"),
        ([-4], 3, 8, "no"),
    ],
)
def test_a_statement_must_be_shown_and_not_only_unrefuted(effects, bound, tolerated, answer):
    assert margins.Tested("", effects, [bound], tolerated=[tolerated]).answer == answer


@pytest.mark.parametrize(("successes", "side"), [(230, "less"), (246, "greater"), (250, "greater")])
def test_a_shares_margin_is_the_exact_binomial_test(successes, side):
    exact = stats.binomtest(successes, 250, 0.95, alternative=side).pvalue
    assert stats.norm.sf(abs(margins.share_margin(successes, 250, 0.95))) == pytest.approx(exact)


def judged(audited, published, draws, others=30, **keys):
    """The row of one claim among `others` that agree."""
    rng, names = np.random.default_rng(5), [f"c{i}" for i in range(others)]
    draws = {"x": draws} | {name: rng.normal(size=len(draws)) for name in names}
    own = {name: values[0].item() for name, values in draws.items()}
    simulation = Simulation(own, draws, dict.fromkeys(draws, "paper"))
    entries = [("x", published, keys), *((name, "0.1", None) for name in names)]
    return audited(*entries, simulation=simulation)["x"]


@pytest.mark.parametrize("lower", [0, 2])
def test_a_value_far_beyond_a_cap_is_inconsistent_among_many_tests(audited, lower):
    draws = np.array([0.97, 0.95][:lower] + [1.0] * (250 - lower))
    assert judged(audited, "9.00", draws).verdict == "inconsistent"
    assert judged(audited, "1.00", draws).verdict == "consistent"


@pytest.mark.parametrize(
    ("times", "verdict"), [(0, "inconsistent"), (3, "unverifiable"), (50, "consistent")]
)
def test_a_rare_outcome_is_not_consistent_for_want_of_repeats(audited, times, verdict):
    draws = np.array(["yes"] * times + ["no"] * (250 - times))
    assert judged(audited, "yes", draws).verdict == verdict


@pytest.mark.parametrize(
    ("kept", "repeats", "verdict"),
    [(235, 250, "unverifiable"), (9500, 10_000, "consistent"), (9400, 10_000, "inconsistent")],
)
def test_a_promise_needs_repeats_enough_to_confirm_it(audited, kept, repeats, verdict):
    draws = (np.arange(repeats) < kept).astype(float)
    assert judged(audited, ".95", draws, kind="promise").verdict == verdict


def test_a_statement_that_the_repeats_go_against_is_never_consistent(audited):
    tested = {f"s{i}": margins.Tested("", [-2.2 if i == 0 else 9]) for i in range(10)}
    rows = audited(*((name, "yes", None) for name in tested), simulation=Simulation(tested=tested))
    assert (rows["s0"].verdict, rows["s1"].verdict) == ("unverifiable", "consistent")


def test_a_statement_is_tested_against_what_was_published():
    test = margins.Tested("", [3.0, 4.0])
    assert test.p_value("yes") == 1
    assert test.p_value("no") == pytest.approx(2 * stats.norm.sf(3))
    assert margins.Tested("", [-3.0, 4.0]).p_value("yes") == pytest.approx(4 * stats.norm.sf(3))
