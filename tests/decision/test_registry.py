"""A procedure gets what it declares and nothing more, and the policy covers every finding."""

import ast
import re

import numpy as np
import pytest
from answers import findings, withheld
from scipy import stats

import simverdict
from simverdict import InputError
from simverdict.bundle import PACKAGE, ROOT
from simverdict.decision import policy, registry
from simverdict.decision.policy import Reliance
from simverdict.guarantees import catalogue
from simverdict.report.wording.messages import MESSAGES
from simverdict.results import Finding
from simverdict.study.loader import load_study

ZONE = {"delta": 0.5, "pstar": 0.9}


@pytest.fixture
def declare(monkeypatch):
    """Register a procedure that has Rinott's code, and only these declarations."""

    def declare(**keys):
        rinott = registry.named()["rinott"]
        given = {"name": "new", "short_name": "New", "label": "A new one", "most_systems": 3}
        given |= {"method": rinott.method, "settings": rinott.settings, "required": rinott.required}
        monkeypatch.setitem(registry.named(), "new", registry.Procedure(**given, **keys))
        return {"name": "new", **ZONE}

    return declare


def test_a_new_procedure_is_allowed_nothing_that_it_does_not_declare(declare, write, run):
    procedure = declare()
    with pytest.raises(InputError, match="crn: "):
        load_study(write(procedure=procedure, crn=True))
    with pytest.raises(InputError, match="at most 3 systems"):
        load_study(write(procedure=procedure, systems=None, grid={"mean": [1, 2, 3, 4]}))
    with pytest.raises(InputError, match=r"procedure\.sigma: unknown key"):
        load_study(write(procedure=procedure | {"sigma": 1}))
    result = run(write(procedure=procedure)).result
    assert (result["best"], result["guaranteed"]) == ("c", False)
    assert withheld(result) == {"no_promise": []} and "%" not in result["guarantee"]


def test_a_declaration_is_all_that_a_study_and_the_guarantee_study_need(declare, write, run):
    procedure = declare(promise="best", variances="common", crn=True)
    result = run(write(procedure=procedure)).result
    assert (result["best"], result["guaranteed"], result["promise"]) == ("c", True, "best")
    assert load_study(write(procedure=procedure, crn=True)).crn
    assumptions, _ = catalogue._selecting()["New"]
    assert assumptions == catalogue.NORMAL | catalogue.Trait.EQUAL_VARIANCES


@pytest.mark.parametrize("name", registry.named())
def test_every_promise_has_code_and_a_row_in_the_guarantee_study(name):
    own = registry.named()[name]
    assert name == "auto" or callable(own.load().decide)
    assert {*own.required, *own.one_of} <= own.settings.keys()
    assert all(registry.named()[other].crn for other in own.under_crn)
    rows = [row for goal in catalogue.GOALS for row in goal.procedures]
    assert any(row.startswith(own.short_name) for row in rows) == (own.promise is not None)


def test_a_selection_s_level_is_stored_apart_from_its_intervals(study):
    values = np.random.default_rng(1).normal([[0], [2]], 1, (2, 999))
    record = study(values, {"name": "rinott", "delta": 1, "pstar": 0.99, "pilot": 10}).to_dict()
    assert (record["pstar"], record["confidence"]) == (0.99, 0.95)
    assert record["confidence_of"] == "intervals" and not findings(record, "withheld")


def test_every_finding_has_a_rule_a_message_and_its_row_in_the_manual():
    made = {
        code
        for path in PACKAGE.rglob("*.py")
        for code in re.findall(r'Finding\(\s*"(\w+)"', path.read_text("utf-8"))
    }
    assert made <= policy.TABLE.keys() == MESSAGES.keys()
    rows = re.findall(
        r"^\| `(\w+)` \|.*\|((?: \w+ \|){5})$", (ROOT / "docs/findings.md").read_text("utf-8"), re.M
    )
    assert {code: tuple(rules.replace("|", "").split()) for code, rules in rows} == policy.TABLE


def test_a_finding_that_the_policy_does_not_know_is_an_error():
    with pytest.raises(ValueError, match="unheard_of"):
        policy.judge([Finding("unheard_of")], "screen", [])


def test_a_constant_withholds_only_for_the_systems_that_the_verdict_relies_on():
    constant = Finding("constant", ["a", "b"], "wait")
    judged = policy.judge([constant], "targets", [Reliance("wait", ["b"]), Reliance("cost", ["a"])])
    assert [(own.systems, own.effect) for own in judged] == [(["b"], "withheld"), (["a"], "note")]
    assert policy.guaranteed(policy.judge([constant], "targets", []))


@pytest.mark.parametrize("package", ["decision", "diagnostics"])
def test_no_sentence_is_written_before_the_report(package):
    """The registry has names, and describes its settings for the study loader."""
    for path in (own for own in (PACKAGE / package).rglob("*.py") if own.name != "registry.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        assert not [text for text in texts if isinstance(text, str) and text.count(" ") > 1], path


def test_a_procedure_that_is_silent_on_variances_is_tested_for_equal_ones(declare, study):
    values = np.random.default_rng(1).normal([[0], [9]], [[1], [4]], (2, 2000))
    procedure = declare(promise="best") | {"pilot": 20}
    assert withheld(study(values, procedure)).keys() == {"pooling_fails"}
    declare(promise="best", variances="any")
    assert study(values, procedure).guaranteed


def test_a_spent_budget_gives_no_level_to_a_procedure_without_a_promise(declare, study):
    values = np.random.default_rng(1).normal(0, 2, (2, 99))
    record = study(values, declare(variances="any") | {"pilot": 20, "budget": 44}).to_dict()
    assert withheld(record).keys() == {"no_promise", "budget_spent"}
    assert "%" not in record["guarantee"]


def test_the_limits_of_a_study_with_targets_are_at_its_confidence(write, run):
    target = [{"measure": "value", "at_most": 1, "tolerance": 0.3}]
    result = run(write(procedure=ZONE | {"pstar": 0.99}, subject_to=target)).result
    own = result["systems"][0]
    level = 1 - 2 * stats.t.sf((own["upper"] - own["mean"]) / own["se"], own["n"] - 1)
    assert result["confidence"] == pytest.approx(0.99) == level


def test_rounding_error_is_neither_skewed_nor_tested_for_normality(study):
    values = np.random.default_rng(1).normal(0, 1, (2, 999))
    shifted = simverdict.compare({"a": values[0], "b": values[0] + 0.1}, block="row")
    assert findings(shifted).keys() == {"constant_difference", "few_replications"}
    values[1] = 0
    values[1, 3] = 5.5e-17
    assert "batched" not in findings(study(values, {"name": "kn++", "pilot": 20, **ZONE}))
