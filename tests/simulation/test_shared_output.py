"""Calls whose `model.output` lies outside their scratch copies never read one another's."""

import subprocess
import sys
import time

import pytest

from simverdict.errors import InputError, RunError
from simverdict.simulation import turns
from simverdict.simulation.failures import SimulatorError
from simverdict.simulation.sampler import Sampler, draw
from simverdict.study.loader import load_study, study_from

PROCEDURE = {"name": "precision", "absolute": 50, "pilot": 10}


@pytest.fixture
def study(write, tmp_path):
    """Write a study in a folder of its own, whose command lingers after it has written."""
    home, shared = tmp_path / "study", tmp_path / "shared"
    home.mkdir()
    shared.mkdir()
    (home / "linked").symlink_to(shared)

    def study(output, before="true", crn=False, **keys):
        script = f"{before}; echo {{level}}.{{seed}} > {output}; sleep 0.02"
        model = {"command": ["sh", "-c", script], "output": output, **keys}
        grid = {"level": [1, 2, 3]}
        path = write(model=model, systems=None, grid=grid, procedure=PROCEDURE, crn=crn)
        return path.rename(home / path.name)

    return study


def levels(done):
    return [set(system["value"].astype(int)) for system in done.replications.values()]


@pytest.mark.parametrize(
    ("output", "keys"),
    [("../shared/r", {}), ("linked/r{seed}", {"crn": True}), ("r", {"scratch": False})],
)
def test_calls_take_turns_at_a_shared_output(output, keys, study, run):
    assert levels(run(study(output, **keys), threads=2)) == [{1}, {2}, {3}]


def test_an_output_that_the_calls_themselves_link_to_one_file_is_refused(study, run, tmp_path):
    path = study("results/r", before=f"ln -s {tmp_path / 'shared'} results; sleep 0.05")
    with pytest.raises(InputError, match="--cores 1"):
        run(path, threads=2)
    assert (tmp_path / "shared" / "r").exists()


def test_only_calls_that_overlap_at_one_file_count_as_sharing(tmp_path):
    first, second, third = (turns.Register(tmp_path) for _ in range(3))
    assert not first.was_shared(tmp_path / "a")
    assert not second.was_shared(tmp_path / "b")
    assert third.was_shared(tmp_path / "a")
    assert not turns.Register(tmp_path).was_shared(tmp_path / "a")


@pytest.mark.parametrize("output", ["../old", "../shared/old", "linked/old"])
def test_an_old_file_outside_is_neither_read_nor_deleted(output, study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path / "study")
    old = tmp_path / "study" / output
    old.write_text("99")
    model = {"command": ["true"], "output": output}
    checked = study_from({"model": model, "systems": {"a": {}}, "procedure": PROCEDURE})
    with pytest.raises(RunError, match="did not write old"):
        draw(checked, "a", 0, 1)
    assert old.read_text() == "99"


@pytest.mark.parametrize(
    ("redirection", "how", "value"), [(">", "mean", 2), (">>", "last", 3), (">>", "mean", None)]
)
def test_the_rows_of_earlier_calls_are_not_reduced(redirection, how, value, write, tmp_path):
    command = ["sh", "-c", f"seq 3 {redirection} r.txt"]
    model = {"command": command, "output": "r.txt", "scratch": False, "per_run": how}
    sampler = Sampler(load_study(write(model=model)))
    (tmp_path / "r.txt").write_text("50\n")
    if value:
        assert sampler.simulate("a", 0).item() == value
    else:
        with pytest.raises(SimulatorError, match="seems to append"):
            sampler.simulator.simulate("a", 0)
        assert (tmp_path / "r.txt").read_text() == "50\n" + 2 * "1\n2\n3\n"


def test_studies_in_different_folders_take_turns_and_leave_nothing_beside_the_output(tmp_path):
    for name in ("first", "second", "shared"):
        (tmp_path / name).mkdir()
    output = tmp_path / "shared" / "r.txt"
    script = (
        "import pathlib; from simverdict.simulation import turns\n"
        "print(flush=True)\n"
        "with turns.turn(output := pathlib.Path('../shared/r.txt'), pathlib.Path.cwd()):\n"
        "    output.write_text('second')"
    )
    with turns.turn(output, tmp_path / "first"):
        second = subprocess.Popen(
            [sys.executable, "-c", script], cwd=tmp_path / "second", stdout=subprocess.PIPE
        )
        second.stdout.readline()
        time.sleep(0.1)
        assert not output.exists()
    second.communicate(timeout=30)
    assert list(output.parent.iterdir()) == [output]
