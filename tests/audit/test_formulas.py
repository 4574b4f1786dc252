"""The formula language: what it computes, against SciPy and Python, and what it refuses."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simverdict import constants
from simverdict.audit.formulas import Formula, Work
from simverdict.audit.functions import FUNCTIONS
from simverdict.bundle import ROOT
from simverdict.errors import InputError


def value(text):
    return Formula(text).evaluate([], Work())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 * 3^2 − 1", 17),
        ("-2^2", -4),
        ("ceil(0.1 * 30) + floor(0.29 * 100)", 32),
        ("round(2.5) + round(1.005, 2)", 4.01),
        ("log(8, 2) + comb(5, 2) + factorial(3)", 19),
        ("sd([1, 2, 4]) + se(1, 2, 4)", stats.tstd([1, 2, 4]) + stats.sem([1, 2, 4])),
        ("sum(([1, 2] - 3)^2) + pick(sort(9, 7, 8), 2) + argmax([1, 5, 2])", 15),
        ("1 if 1 < 2 <= 2 and not 3 > 4 else 0", 1),
        ("solve(x^2 - 2, 0, 2)", math.sqrt(2)),
        ("t_quantile(0.975, 9) + t_sf(2, 9)", stats.t.ppf(0.975, 9) + stats.t.sf(2, 9)),
        ("chi2_quantile(0.95, 3) + chi2_cdf(2, 3)", stats.chi2.ppf(0.95, 3) + stats.chi2.cdf(2, 3)),
        (
            "f_quantile(0.95, 4, 45) + f_sf(2, 4, 45)",
            stats.f.ppf(0.95, 4, 45) + stats.f.sf(2, 4, 45),
        ),
        ("f_quantile(0.95, 5, inf)", stats.chi2.ppf(0.95, 5) / 5),
        ("binomial_cdf(3, 10, 0.4)", stats.binom.cdf(3, 10, 0.4)),
        ("binomial_cdf(10, 10, 0.4)", 1),
        ("poisson_cdf(3, 2.5) + normal_sf(1)", stats.poisson.cdf(3, 2.5) + stats.norm.sf(1)),
        ("tukey(3, 12, 0.95)", stats.studentized_range.ppf(0.95, 3, 12)),
        ("dunnett(k=2, df=10, p=0.95, sides=1, sizes=[3, 9])", stats.t.ppf(0.95, 10)),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-7)


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.recursive(
        st.integers(1, 99).map(str),
        lambda parts: st.tuples(parts, st.sampled_from("+-*"), parts, st.booleans()).map(
            lambda x: ("({} {} {})" if x[3] else "{} {} {}").format(*x)
        ),
        max_leaves=7,
    )
)
def test_arithmetic_is_pythons(text):
    assert value(text) == eval(text)


def test_every_constant_is_a_function_and_every_function_is_documented():
    manual = (ROOT / "docs" / "audit.md").read_text("utf-8")
    assert set(constants.__all__) <= set(FUNCTIONS)
    assert [name for name in FUNCTIONS.keys() - constants.__all__ if f"`{name}" not in manual] == []


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("__import__('os').getcwd()", "calls what is no function"),
        ("open('x', 'w')", "has no function open"),
        ("(1).real", "may hold only"),
        ("[x for x in [1]]", "may hold only"),
        ("lambda: 1", "may hold only"),
        ("max(**{n})", "may hold only"),
        ("sqr(2)", "did you mean sqrt"),
        ("n + 1", "bare word n"),
        ("{n}(2)", "to multiply"),
        ("1 +", "cannot be read"),
        ("{nn} + 1", r"did you mean \{n\}"),
        ("{bad} + 1", "circular: bad → bad"),
        ("{other}", "circular"),
        ("9^9^9^9", "too large"),
        ("9" * 400, "too large"),
        ("factorial(1000)", "infinite"),
        ("'a' * 1e9", "text is not a number"),
        ("1 / ({n} - 3)", "divides by zero"),
        ("sqrt(-{n})", "undefined"),
        ("t_quantile(2, 5)", "undefined"),
        ("sqrt(1, 2)", "sqrt does not take"),
        ("tukey(1, 5, 0.95)", "number of systems"),
        ("tukey(3, [5, 6], 0.95)", "one number"),
        ("[1, 2]", "where one number is printed"),
        ("[1, 2] + [1, 2, 3]", "differ in length"),
        ("1" + "+1" * 2000, "the limit is 2,000"),
        ("-" * 300 + "1", "nested"),
        ("(" * 400 + "1" + ")" * 400, "cannot be read"),
        ("+".join(["tukey(3, 9, 0.9)"] * 11), "more than 10"),
        ("solve(solve(x, 0, 1), 0, 1)", "not nest"),
        ("sum({many})", "more than 1,000 values"),
    ],
)
def test_a_bad_formula_is_refused_with_its_claim(audited, formula, message):
    inputs = {"n": 3, "many": list(range(1001))}
    with pytest.raises(
        InputError, match=rf"paper\.yaml: claim (bad|other): its formula .*{message}"
    ):
        audited(("bad", "1", formula), ("other", "1", "{bad}"), inputs=inputs)


def test_a_long_chain_of_claims_needs_no_recursion(audited):
    chain = [
        (f"c{i}", str(i), {"formula": f"{{c{i - 1}}} + 1", "kind": "count"}) for i in range(1, 1500)
    ]
    rows = audited(*reversed(chain), ("c0", "0", {"kind": "count"}))
    assert rows["c1499"].verdict == "reproduced"


def test_terms_that_multiply_the_work_are_refused(audited):
    terms = [{"id": f"t.{i}", "formula": "+".join(["sum({x})"] * 50)} for i in range(200)]
    with pytest.raises(InputError, match=r"claim big: .*too many steps"):
        audited(
            ("big", "1", "sum({t.*})"),
            terms=terms,
            inputs={"x": ["1.0"] * 500},
        )
