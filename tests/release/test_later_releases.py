"""What the releases from 0.2.0 on stored and answered still holds.

In a release's folder, project/ holds studies and the folders that the release made of them, and
answers/ holds its answers to `questions.py`. None of it may be edited.
"""

import json
import os
import shutil
from itertools import product
from pathlib import Path

import pandas as pd
import pytest
import questions
from answers import page
from released import BIN, CHECKS, call, rows, run, same_numpy

from simverdict.pipeline import outputs
from simverdict.simulation import versions
from simverdict.study.loader import load_study

HERE = Path(__file__).parent
RELEASES = ["0.2.0", "0.3.0"]
FINISHED = [
    *product(RELEASES, ["finished", "command", "vectorised", "builtin", "budget"]),
    ("0.3.0", "output"),
]
# The keys that hold sentences. A later release may word them better, but must still give them.
SENTENCES = {"decision", "guarantee", "advice", "rule"}
LISTS_OF_SENTENCES = {"warnings", "doubts", "measures_doubts", "notes"}
# The keys whose numbers were too confident in 0.2.0. They must still be there.
CORRECTED = {
    "compare_identical": {"with_best"},
    "estimate_skewed": {"systems", "history"},
    "estimate_outlier": {"systems", "history"},
    "run_one_system": {"history"},
    "run_kn_budget": {"shortfall"},
}
# Since 0.2.0 these get another verdict, or other replications, so only their keys are compared.
REDECIDED = {"compare_constant", "run_constant", "run_skewed", "run_auto_budget", "budget"}


@pytest.fixture
def project(release, tmp_path, monkeypatch):
    """A copy of the folders, as if NumPy and Python had been this machine's builds."""
    project = Path(shutil.copytree(HERE / release / "project", tmp_path / "project"))
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    study = load_study(project / "finished.yaml")
    for path in project.rglob("*.sources"):
        entries = [json.loads(line) for line in path.read_text().splitlines()]
        for entry in entries:
            if entry[0].startswith(("package:", "program:")):
                entry[1] = versions.content(study, entry[0])
        path.write_text("".join(f"{json.dumps(entry)}\n" for entry in entries))
    return project


def assert_keys(now, then):
    if isinstance(then, dict):
        for name, value in then.items():
            assert_keys(now[name], value)
    elif isinstance(then, list) and then and now:
        assert_keys(now[0], then[0])


def assert_answer(now, then, name, release):
    if release != "0.2.0":
        assert_holds(now, then)
    elif name in REDECIDED:
        assert_keys(now, then)
    else:
        assert_holds(now, then, corrected={"against_chosen", *CORRECTED.get(name, ())})


def assert_holds(now, then, key="", corrected=()):
    """Every key of `then` is in `now`, with the same numbers, names and flags."""
    if key in corrected:
        assert_keys(now, then)
    elif key in SENTENCES and isinstance(then, str):
        assert bool(now) == bool(then), key
    elif key in LISTS_OF_SENTENCES:
        assert bool(now) == bool(then) and all(isinstance(text, str) for text in now), key
    elif isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value, name, corrected)
    elif isinstance(then, list):
        assert len(now) == len(then), key
        for ours, theirs in zip(now, then, strict=True):
            assert_holds(ours, theirs, key, corrected)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-7, abs=1e-12), key
    else:
        assert now == then, key


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[same_numpy] * n.startswith("run_")) for n in questions.QUESTIONS],
)
def test_an_answer_keeps_its_keys_and_numbers(name):
    today = questions.answer(name)
    for release in RELEASES:
        frozen = json.loads((HERE / release / "answers" / f"{name}.json").read_text("utf-8"))
        assert_answer(today, frozen, name, release)


@pytest.mark.parametrize(("release", "name"), FINISHED)
def test_a_finished_run_verifies_and_opens(release, name):
    folder = HERE / release / "project" / name
    assert "Verified" in call(folder, "simverdict", "verify", ".")
    done = outputs.load(folder)
    sizes = [len(own[done.study.measure]) for own in done.replications.values()]
    assert sizes == [own["n"] for own in done.result["systems"]]
    assert done.result["decision"] in page(folder)


@same_numpy
@pytest.mark.parametrize(("release", "name"), FINISHED)
def test_a_finished_run_s_replications_are_reused(project, release, name):
    before, result = (project / name / file for file in ("replications.csv", "result.json"))
    replications, answer = before.read_bytes(), json.loads(result.read_text("utf-8"))
    stored, made = rows(before), run(project, name)
    if release == "0.2.0" and name in REDECIDED:
        new = [row for row in rows(before) if row not in stored]
        assert made <= len(new) + CHECKS < len(stored) / 2
    else:
        assert made <= CHECKS and before.read_bytes() == replications
    assert_answer(json.loads(result.read_text("utf-8")), answer, name, release)


@same_numpy
@pytest.mark.parametrize("release", ["0.3.0"])
@pytest.mark.parametrize(
    ("name", "withheld"), [("settings", []), ("cached", []), ("multiplied", ["earlier_calls"])]
)
def test_a_model_with_state_keeps_the_values_that_undoing_gave(project, name, withheld):
    stored = rows(project / name / "replications.csv")
    assert run(project, name) < len(stored) / 2
    assert rows(project / name / "replications.csv") == stored
    findings = outputs.load(project / name).result["findings"]
    assert [found["code"] for found in findings if found["effect"] == "withheld"] == withheld
    shutil.rmtree(project / name)
    run(project, name)
    assert rows(project / name / "replications.csv") == stored


@same_numpy
@pytest.mark.parametrize("release", RELEASES)
def test_an_interrupted_run_resumes(project, release):
    stored = sum(p.stat().st_size for p in (project / "interrupted").rglob("*.journal")) // 24
    expected = rows(HERE / release / "expected" / "interrupted.csv")
    # A sequential procedure may look a tenth ahead.
    assert run(project, "interrupted") <= 1.1 * len(expected) - stored + CHECKS
    assert rows(project / "interrupted" / "replications.csv") == expected


@same_numpy
@pytest.mark.parametrize("release", RELEASES)
def test_an_audit_s_replications_are_reused(project):
    def numbers():
        rows = pd.read_csv(project / "audit" / "audit.csv", dtype=str, keep_default_na=False)
        return rows.loc[:, :"p_raw"].drop(columns="explanation").to_dict()

    before = numbers()
    assert run(project, "audit", "audit", "--repeats=250") <= CHECKS
    assert numbers() == before
