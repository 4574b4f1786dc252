"""`simverdict run` from end to end. Each run costs seconds, so a test checks several things."""

import json
import os
import shlex
import signal
import subprocess
import time

import psutil
import pytest

from simverdict.bundle import ROOT

# The calls that checking a model of three systems takes.
CHECKS = 9
SIMULATOR = """
import os, time
import helper

def simulate(rng, mean):
    with open("calls.txt", "a") as file:
        print(os.getpid(), file=file)
    if os.path.exists("slow"):
        time.sleep(0.05)
    value = rng.normal(mean)
    if os.path.exists("fragile") and value > 2:
        raise ValueError(f"too large: {value}")
    return value + helper.SHIFT
"""
STUDY = """
model: {python: "sim.py:simulate"}
systems:
  "a/b {x}": {mean: 0}
  café au lait: {mean: 0.4}
  01: {mean: 0.5}
best: max
procedure: {name: %s, delta: 0.15, pstar: 0.95, pilot: 10}
"""


def project(parent, procedure):
    home = parent / "my {project} é"
    home.mkdir()
    (home / "sim.py").write_text(SIMULATOR)
    (home / "helper.py").write_text("SHIFT = 0")
    (home / "it's a study.yaml").write_text(STUDY % procedure, "utf-16")
    return home, ["run", home / "it's a study.yaml", "--out", parent / "out {1} $HOME"]


def calls(home):
    path = home / "calls.txt"
    return path.read_text().split() if path.exists() else []


def result(command):
    return json.loads((command[-1] / "result.json").read_text("utf-8"))


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory, simverdict, data):
    """The data of a run on one core that nothing disturbs, by procedure."""
    found = {}
    for procedure in ("rinott", "kn"):
        _, command = project(tmp_path_factory.mktemp(procedure), procedure)
        simverdict(*command, "--cores", "1")
        found[procedure] = data(command[-1])
    return found


@pytest.mark.parametrize(
    ("name", "best"),
    [("clinic", "nurses=5, grade=trainee"), ("inventory", "up_to=50"), ("firm", "spread evenly")],
)
def test_the_examples_run(simverdict, tmp_path, name, best):
    (tmp_path / "notes.txt").write_text("mine")
    out, _ = simverdict("run", ROOT / "examples" / name / "study.yaml", "--out", ".", cwd=tmp_path)
    found = result([tmp_path])
    assert best in found["best"] and found["decision"] in out and "replications in all" in out
    assert found["decision"] in (tmp_path / "report" / "index.html").read_text("utf-8")
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert "Verified" in simverdict("verify", tmp_path)[0]


def test_cost_first_then_the_cap_the_run_no_rerun_and_an_edit(simverdict, data, unbroken, tmp_path):
    home, command = project(tmp_path, "rinott")
    total = json.loads(unbroken["rinott"]["plan.json"])["total_replications"]
    out, _ = simverdict(*command, "--pilot-only")
    assert f"{total:,} replications in all" in out and "Projected time" in out
    assert "above the cap" in simverdict(*command, "--max-replications", total - 1, code=1)[1]
    assert len(calls(home)) <= 30 + 2 * CHECKS and not (command[-1] / "result.json").exists()

    simverdict(*command, "--cores", "2")
    assert data(command[-1]) == unbroken["rinott"]
    assert total < len(calls(home)) <= total + 2 * CHECKS
    before = result(command)
    assert [own["name"] for own in before["systems"]] == ["a/b {x}", "café au lait", "01"]
    compared = json.loads(simverdict("compare", command[-1] / "replications.csv", "--json")[0])
    assert [(own["name"], own["n"]) for own in compared["systems"]] == [
        (own["name"], own["n"]) for own in before["systems"]
    ]

    outputs = [*command[-1].glob("*.*n"), command[-1] / "report" / "index.html"]
    stamps = [path.stat().st_mtime_ns for path in outputs]
    simverdict(*command, "--cores", "1")
    assert [path.stat().st_mtime_ns for path in outputs] == stamps
    assert len(calls(home)) <= total + 3 * CHECKS

    (home / "helper.py").write_text("SHIFT = 9")
    simverdict(*command)
    assert result(command)["systems"][0]["mean"] == pytest.approx(before["systems"][0]["mean"] + 9)

    (command[-1] / "result.json").write_text("{}")
    assert "changed: result.json" in simverdict("verify", command[-1], code=1)[1]
    assert "output of simverdict run" in simverdict("replicate", "--out", command[-1], code=2)[1]


@pytest.mark.parametrize("procedure", ["rinott", "kn"])
def test_a_run_survives_every_way_of_stopping_it(
    start, simverdict, data, unbroken, tmp_path, procedure
):
    home, command = project(tmp_path, procedure)
    (home / "slow").touch()
    stops = [
        (os.kill, signal.SIGKILL, 12),  # in the pilot, leaving orphans
        (os.killpg, signal.SIGINT, 40),  # Ctrl-C, in production
        (os.killpg, signal.SIGKILL, 60),
    ]
    for send, number, after in stops:
        process = start(
            *command,
            "--cores=2",
            start_new_session=True,
            # A shell starts background jobs with Ctrl-C ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        wait_for(lambda n=after, p=process: len(calls(home)) >= n or p.poll() is not None)
        family = psutil.Process(process.pid).children(recursive=True)
        send(process.pid, number)
        err = process.communicate(timeout=60)[1]
        if number == signal.SIGINT:
            assert process.returncode == 130 and "resumes" in err and "Traceback" not in err
        wait_for(lambda family=family: not any(map(alive, family)))
    (home / "slow").unlink()
    simverdict(*command, "--cores=2")
    assert data(command[-1]) == unbroken[procedure]
    assert not list(command[-1].rglob("*.partial"))
    # Each stop can lose the replication that each of the two workers has in hand.
    used = result(command)["total_replications"]
    assert len(calls(home)) <= used * (1.1 if procedure == "kn" else 1) + 7 * len(stops) + CHECKS


def test_progress_shows_and_a_second_run_in_the_folder_is_refused(start, simverdict, tmp_path):
    home, command = project(tmp_path, "rinott")
    (home / "slow").touch()
    with start(*command) as process:
        try:
            line = next(line for line in process.stderr if line.startswith("Production"))
            assert "another run is using" in simverdict(*command, code=2)[1]
            assert process.poll() is None and " replications (" in line
        finally:
            process.kill()


def test_a_crash_can_be_replayed_and_then_resumed(simverdict, data, unbroken, tmp_path):
    home, command = project(tmp_path, "rinott")
    simverdict(*command, "--pilot-only")
    (home / "fragile").touch()
    *_, cause, replay = simverdict(*command, code=1)[1].splitlines()
    assert all(word in cause for word in ("system", "replication", "seed", "too large"))
    again = subprocess.run(
        shlex.split(replay.removeprefix("Replay it with: ")), capture_output=True, text=True
    )
    assert again.returncode == 1 and "Traceback" in again.stderr and cause in again.stderr
    (home / "fragile").unlink()
    simverdict(*command)
    assert data(command[-1]) == unbroken["rinott"]
    replayed = simverdict("replay", command[1], "--system", "01", "--replication", 17)[0]
    assert f"\n01,17,{replayed}".encode() in unbroken["rinott"]["replications.csv"]
