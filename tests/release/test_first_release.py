"""What release 0.1.0 stored still works.

0.1.0/project holds studies and the run folders that the release made of them, less the logs that
name a path. 0.1.0/expected has its replications of other studies. None of it may be edited.
"""

import os
import shutil
import time
from pathlib import Path

import pytest
from released import CHECKS, call, rows, run, same_numpy

RELEASE = Path(__file__).parent / "0.1.0"


@pytest.fixture
def project(tmp_path):
    return Path(shutil.copytree(RELEASE / "project", tmp_path / "project"))


@pytest.mark.parametrize("name", ["finished", "command"])
def test_a_finished_run_verifies_and_opens(project, name):
    from simverdict.pipeline import outputs

    assert "Verified" in call(project, "simverdict", "verify", name)
    done = outputs.load(project / name)
    assert [len(own["value"]) for own in done.replications.values()] == [
        own["n"] for own in done.result["systems"]
    ]


@same_numpy
@pytest.mark.parametrize("name", ["vectorised", "builtin", "interrupted"])
def test_a_study_gives_the_same_replications(project, name):
    shutil.rmtree(project / name, ignore_errors=True)
    run(project, name)
    assert rows(project / name / "replications.csv") == rows(RELEASE / "expected" / f"{name}.csv")


@same_numpy
@pytest.mark.parametrize("name", ["finished", "command"])
def test_a_finished_run_s_replications_are_reused(project, name):
    before = rows(project / name / "replications.csv")
    assert run(project, name) <= CHECKS
    assert rows(project / name / "replications.csv") == before
    assert "Verified" in call(project, "simverdict", "verify", name)


@same_numpy
def test_an_interrupted_run_resumes(project):
    stored = sum(p.stat().st_size for p in (project / "interrupted").rglob("*.journal")) // 16
    expected = rows(RELEASE / "expected" / "interrupted.csv")
    # A sequential procedure may look a tenth ahead.
    assert run(project, "interrupted") <= 1.1 * len(expected) - stored + CHECKS
    assert rows(project / "interrupted" / "replications.csv") == expected


@same_numpy
def test_a_fresh_checkout_still_resumes(project):
    now = time.time()
    for path in project.rglob("*"):
        os.utime(path, (now, now))
    assert run(project, "finished") <= CHECKS


@same_numpy
def test_an_input_that_the_release_did_not_record_and_is_newer_starts_over(project):
    """This edit changes no value, as one that is rarely met changes none of the few checked."""
    for path in project.rglob("*"):
        os.utime(path, (1e9, 1e9))
    os.utime(project / "shift.txt", (1e9 + 60, 1e9 + 60))
    assert run(project, "finished") >= len(rows(project / "finished" / "replications.csv"))


@same_numpy
@pytest.mark.parametrize("generator", ["np.random.default_rng(seed)", "seed"])
def test_a_first_argument_named_seed_keeps_its_replications(project, generator):
    source = f"import numpy as np\ndef simulate(seed, mean): return {generator}.normal(mean)"
    (project / "model.py").write_text(source)
    before = rows(project / "finished" / "replications.csv")
    shutil.rmtree(project / "finished")
    shift = float((project / "shift.txt").read_text())
    run(project, "finished")
    after = rows(project / "finished" / "replications.csv")
    assert [float(row[2]) + shift for row in after[1:]] == pytest.approx(
        [float(row[2]) for row in before[1:]]
    )
