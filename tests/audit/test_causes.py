"""Rounding, hedges, doubt and causes, on small papers made for each rule."""

import pytest

from simverdict.audit.findings import disagreements, findings
from simverdict.errors import InputError


def verdicts(rows):
    return {name: (row.verdict, row.cause) for name, row in rows.items() if row.method != "none"}


def test_a_wrong_constant_is_the_root_of_what_follows_from_it(audited):
    rows = audited(
        ("t", "1.70", "t_quantile(0.975, 30)"),
        ("allowance", "17.0", "{t} * 10"),
        ("twice", "34.0", "2 * {allowance}"),
        ("right", "20.4", "{t} * 10"),
        ("apart", "99", "{t} * 10"),
        ("level", ".95", {"kind": "promise", "formula": "1 - 2 * t_sf({t}, 30)"}),
        ("differs", "yes", {"kind": "conclusion", "formula": "18 > {allowance}"}),
    )
    following = dict.fromkeys(["t", "allowance", "twice", "level", "differs"], ("erratum", "t"))
    assert verdicts(rows) == following | {
        "right": ("reproduced", ""),
        "apart": ("erratum", "apart"),
    }
    assert {name for name, row in rows.items() if row.changes_conclusion} == {
        "t",
        "level",
        "differs",
    }
    assert rows["level"].regenerated == pytest.approx(0.9005, abs=1e-4)
    assert rows["allowance"].working == "2.042272 * 10 = 20.42272"
    assert sorted(one.tier for one in findings(list(rows.values()))) == ["decision", "error"]


@pytest.mark.parametrize(
    ("published", "formula", "verdict"),
    [
        ("about 1.5", "1.46", "reproduced"),
        ("about 1.5", "1.403", "close"),
        ("about 250", "266.7", "close"),
        ("≈ 250", "280", "erratum"),
        ("250", "266.7", "erratum"),
        ("at most 10", "3", "reproduced"),
        ("at most 10", "10.3", "close"),
        ("at most 10", "12", "erratum"),
        ("< .001", "0.0004", "reproduced"),
        ("< .001", "0.002", "erratum"),
        ("< .05", "2 * normal_sf(1.92)", "erratum"),
        ("> .05", "0.3", "reproduced"),
        ("−1.5", "-1.5", "reproduced"),
    ],
)
def test_hedges_are_read_as_such(audited, published, formula, verdict):
    assert audited(("x", published, formula))["x"].verdict == verdict


def test_a_rough_figure_is_no_disagreement_and_a_broken_bound_is(audited):
    assert (
        disagreements(list(audited(("x", "about 1.5", "1.4"), ("y", "3.0", "2 * {x}")).values()))
        == 0
    )
    assert disagreements(list(audited(("x", "at most 10", "10.3")).values())) == 1


@pytest.mark.parametrize(
    ("published", "formula", "verdict"),
    [
        ("8", "3", "doubtful"),
        ("-133.4", "133.4", "doubtful"),
        ("1334", "133.4", "doubtful"),
        ("13.4", "133.4", "doubtful"),
        ("no star", "'*' if 2 > 1 else 'no star'", "doubtful"),
        ("1.58", "1.85", "erratum"),
        ("-138.4", "133.4", "erratum"),
        ("yes", "1 > 2", "erratum"),
    ],
)
def test_only_one_mark_in_a_scan_is_doubtful(audited, published, formula, verdict):
    assert audited(("x", published, formula), scan=True)["x"].verdict == verdict
    assert audited(("x", published, formula))["x"].verdict == "erratum"


def test_a_cause_or_a_follower_removes_the_doubt(audited):
    f = ("f", "2.21", "f_quantile(0.95, 4, 245)")
    cause = {"location": "p. 1", "instead": {"4, 245": "5, inf"}, "text": "Wrong row."}
    assert audited(f, scan=True)["f"].verdict == "doubtful"
    assert audited(f, scan=True, causes=[cause])["f"].verdict == "erratum"
    assert audited(f, ("g", "4.42", "2 * {f}"), scan=True)["f"].verdict == "erratum"
    assert audited(f, ("g", "4.82", "2 * {f}"), scan=True)["f"].verdict == "doubtful"


def test_a_cause_must_fit_every_like_claim(audited):
    cut = [("a", "12", "12.7"), ("b", "30", "30.6")]
    assert "Cutting off" not in audited(cut[0])["a"].explanation
    assert "Cutting off" in audited(*cut)["a"].explanation
    assert "Cutting off" not in audited(*cut, ("c", "41", "40.8"))["a"].explanation
    cause = {"location": "p. 1", "instead": {"ceil(": "round("}, "text": "To the nearest."}
    sizes = [("a", "12", "ceil(12.2)"), ("b", "31", "ceil(30.7)")]
    assert audited(*sizes, causes=[cause])["a"].named == "To the nearest."
    assert not audited(*sizes, ("c", "41", "ceil(40.2)"), causes=[cause])["a"].named


def test_one_value_that_mends_two_discrepancies_is_a_misprint(audited):
    given = [("sd", "5.10", None), ("mean", "10.00", None)]
    both = [("variance", "22.09", "{sd}^2"), ("upper", "19.40", "{mean} + 2 * {sd}")]
    rows = audited(*given, *both, ("double", "44.18", "2 * {variance}"))
    assert rows["sd"].regenerated == pytest.approx(4.7)
    assert verdicts(rows) == dict.fromkeys(["sd", "variance", "upper"], ("erratum", "sd")) | {
        "double": ("reproduced", "")
    }
    # Not from one discrepancy, nor against a claim that bears the printed value out.
    assert audited(*given, both[0])["sd"].verdict == "unverifiable"
    assert audited(*given, *both, ("half", "2.55", "{sd} / 2"))["sd"].verdict == "unverifiable"


def test_rounding_is_carried_through_steps_and_quoted_inputs(audited):
    given = [("a", "1.0", None), ("b", "2.0", None), ("c", "2.9", None)]
    assert (
        audited(*given, ("n", "7", "ceil({a} + {b} + {c} + 0.0001)"))["n"].verdict == "reproduced"
    )
    assert audited(*given, ("n", "8", "ceil({a} + {b} + {c})"))["n"].verdict == "erratum"
    assert audited(("x", "30.4", "10 * {a}"), inputs={"a": "3.0"})["x"].verdict == "reproduced"
    assert audited(("x", "30.4", "10 * {a}"), inputs={"a": 3.0})["x"].verdict == "close"


def test_trivial_identities_and_our_own_thresholds_are_set_apart(audited):
    rows = audited(
        ("square", "100", "10^2"),
        ("quantile", "1.96", "normal_quantile(0.975)"),
        ("small", "yes", {"formula": "{quantile} < 1", "evidence": "extension"}),
    )
    assert (rows["square"].role, rows["quantile"].role) == ("trivial", "")
    assert rows["small"].verdict == "inconsistent"
    assert not findings(list(rows.values()))


def test_no_misprint_is_named_where_an_input_would_serve_or_one_number_is_repeated(audited):
    sd, se = ("sd", "2.00", None), ("se", "0.447", "{sd} / sqrt({n})")
    for other in (("t", "22.4", "10 / ({sd} / sqrt({n}))"), ("again", *se[1:])):
        assert audited(sd, se, other, inputs={"n": 25})["sd"].verdict == "unverifiable"


@pytest.mark.parametrize(
    ("published", "formula", "verdict"),
    [
        ("0.15", "abs({a} - {b}) / 0.5", "reproduced"),
        ("0.25", "abs({a} - {b}) / 0.5", "erratum"),
        ("0.00", "({c} - {a})^2 / 0.01", "reproduced"),
        ("5.0", "1 / ({a} - {b} + 0.02)", "erratum"),
        ("20.0", "1 / ({a} - {b} + 0.02)", "reproduced"),
    ],
)
def test_rounding_is_followed_through_kinks_and_not_across_poles(
    audited, published, formula, verdict
):
    given = [("a", "5.1", None), ("b", "5.1", None), ("c", "5.12", None)]
    assert audited(*given, ("x", published, formula))["x"].verdict == verdict


@pytest.mark.parametrize(
    ("published", "formula"),
    [
        ("significant", "2 > 1"),
        ("“yes”", "2 > 1"),
        ("n.s.", "'*' if 1 > 2 else 'no star'"),
        ("2 and 3", "which([0, 1, 1])"),
        ("NA", "1.5"),
    ],
)
def test_words_that_the_formula_cannot_give_convict_nobody(audited, published, formula):
    with pytest.raises(InputError, match=r"claim x: its formula gives .* and never"):
        audited(("x", published, {"formula": formula, "kind": "conclusion"}))


def test_a_rough_figure_does_not_excuse_a_large_error_after_it(audited):
    rows = audited(("x", "about 100", "109"), ("y", "10.0", "{x} - 90"))
    assert (rows["y"].verdict, rows["y"].cause) == ("erratum", "x")
    assert disagreements(list(rows.values())) == 2


def test_a_thousands_separator_in_the_inputs_is_refused(audited):
    with pytest.raises(InputError, match="thousands"):
        audited(("x", "50", "sqrt({n})"), inputs={"n": 2, "500": None})


def test_a_correction_uses_all_the_digits_that_are_known(audited):
    assert audited(("a", "0.33", "1 / 3"), ("b", "7.0", "30 * {a}"))[
        "b"
    ].regenerated == pytest.approx(10)


def test_a_threshold_of_ours_corrects_nothing_in_the_paper(audited):
    rows = audited(
        ("days", "5", {"formula": "3", "evidence": "extension"}), ("hours", "120", "24 * {days}")
    )
    assert (rows["days"].verdict, rows["hours"].verdict) == ("inconsistent", "reproduced")


def test_a_forecast_from_an_approximate_figure_breaks_no_bound(audited):
    forecast = ("hours", "at most 10", "1600 * {seconds} / 3600")
    for seconds, verdict in (("about 24", "reproduced"), ("24", "close"), ("about 30", "erratum")):
        assert audited(("seconds", seconds, None), forecast)["hours"].verdict == verdict
