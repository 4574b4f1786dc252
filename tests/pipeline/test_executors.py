"""A study gives the same files wherever its model runs."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest

import simverdict
from simverdict.errors import InputError, RunError

MODEL = """
import os, random, time
class Settings:
    mean = 0
def simulate(rng, **changes):
    for key, value in changes.items():
        setattr(Settings, key, value)
    print("noise")
    print(os.getpid(), file=open("calls.txt", "a"), flush=True)
    time.sleep(0.002)
    return random.gauss(Settings.mean, 1)
"""
STUDY = {"systems": {"b": {"mean": 0.3}, "a": {}}, "procedure": {"delta": 0.3, "pstar": 0.95}}


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize("pool", [lambda: ThreadPoolExecutor(3), processes])
def test_an_executor_gives_the_same_files(pool, write, data, tmp_path, calls, rechecked):
    simverdict.run(path := write(MODEL, **STUDY), tmp_path / "local", 1)
    before = set(psutil.Process().children())
    with pool() as executor:
        simverdict.run(path, tmp_path / "out", executor=executor)
        calls()
        simverdict.run(path, tmp_path / "out", executor=executor)
    assert data("out") == data("local") and rechecked()
    assert "noise" in (tmp_path / "out" / "logs" / "model.log").read_text()
    left = set(psutil.Process().children(recursive=True)) - before
    assert not [own for own in left if "simulation.worker" in " ".join(own.cmdline())]


def test_a_built_in_model_runs_through_an_executor(write):
    with ThreadPoolExecutor(2) as executor:
        ours = simverdict.run(write(), executor=executor)
    assert ours.to_dict() == simverdict.run(write(), cores=1).to_dict()


def test_a_crash_in_an_executor_names_its_replication(write):
    path = write("import os\ndef simulate(rng, mean): return mean and os._exit(7)")
    with ThreadPoolExecutor(2) as executor, pytest.raises(RunError, match=r"replication 1.*code 7"):
        simverdict.run(path, executor=executor)


def test_options_that_cannot_work_are_refused(write):
    for given in ({"profile": "slurm"}, {"executor": 4}):
        with pytest.raises(InputError, match=next(iter(given))):
            simverdict.run(write(), **given)


def test_a_profile_spreads_the_rounds_and_replaces_a_job_that_is_ended(
    write, data, tmp_path, capsys
):
    """Snakemake's local executor stands in for the cluster. One call sends its job SIGTERM."""
    ending = """
    if os.path.exists("armed") and len(open("calls.txt").readlines()) > 25:
        import contextlib, psutil
        with contextlib.suppress(FileNotFoundError):  # The other job may have come first.
            os.rename("armed", "fired")
            job = next(p for p in psutil.Process().parents() if "cluster_job" in str(p.cmdline()))
            job.terminate(), os.kill(os.getpid(), 15)
    return"""
    entry = {"python": "sim.py:simulate", "ignore": ["calls.txt"]}
    path = write(MODEL.replace("\n    return", ending), model=entry, **STUDY)
    simverdict.run(path, tmp_path / "local", 1)
    (tmp_path / "calls.txt").write_text("")
    (tmp_path / "armed").touch()
    (tmp_path / "site.yaml").write_text("jobs: 2\n")
    simverdict.run(path, tmp_path / "out", profile=tmp_path / "site.yaml")
    assert data("out") == data("local") and (tmp_path / "fired").exists()
    pids = set(map(int, (tmp_path / "calls.txt").read_text().split()))
    assert len(pids - {os.getpid()}) >= 2 and not any(map(psutil.pid_exists, pids))
    assert len(list((tmp_path / "out" / "logs").glob("job-*.log"))) >= 2
