"""Jobs that end early or start again. The tests play Snakemake and Slurm, and turn the clock."""

import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from simverdict.errors import RunError
from simverdict.pipeline import cluster, cluster_fleet, cluster_job, launch, slurm


class Site:
    """A run with one call, on a Slurm that allows one job. Job N has the id 10N."""

    def __init__(self, out: Path, monkeypatch):
        self.now = 0.0
        self.states, self.commands, self.said = {}, [], []
        self.is_slurm = self.answers = True
        clock = SimpleNamespace(monotonic=lambda: self.now, sleep=self.sleep)
        monkeypatch.setattr(cluster_fleet, "time", clock)
        monkeypatch.setattr(cluster_job, "time", clock)
        monkeypatch.setattr(launch, "most_jobs", lambda profiles: 1)
        monkeypatch.setattr(launch, "start", self.start_snakemake)
        monkeypatch.setattr(launch, "stop", lambda engines, submitted: None)
        monkeypatch.setattr(slurm, "_output", self.command)
        monkeypatch.setattr(cluster.Cluster, "_serve", lambda self: None)
        self.cluster = cluster.Cluster(out, [], 1, self.said.append)
        self.queue = self.cluster.queue
        self.future = self.cluster.submit(abs, -7)

    def sleep(self, seconds):
        self.now += seconds

    def poll(self):
        """Answer for a Snakemake process that is still running."""

    def start_snakemake(self, snakefile, out, cores, profiles, log, options):
        if self.is_slurm:
            assert not {"PENDING", "RUNNING", "COMPLETING"} & set(self.states.values())
        self.states[f"10{len(self.states) + 1}"] = "PENDING"
        log.parent.mkdir(exist_ok=True)
        log.write_text("SLURM run ID: name\n" if self.is_slurm else "")
        return self

    def command(self, words):
        self.commands.append(words[0])
        if not self.answers:
            return None
        if words[0] == "scancel":
            self.states[words[1]] = "CANCELLED"
        return "".join(f"{number} {state} Priority\n" for number, state in self.states.items())

    def pass_time(self, seconds=2):
        for _ in range(seconds // 2):
            self.now += 2
            self.cluster._collect_replies()
            self.cluster._look_after()

    def take_call(self, job):
        """Leave the files of a job that is in the middle of the call."""
        self.states[f"10{job}"] = "RUNNING"
        (self.queue / f"{job}.pulse").touch()
        (self.queue / f"{job}.id").write_text(f"10{job}")
        assert cluster_job._claim(self.queue, str(job))

    def end(self, job, state):
        self.states[f"10{job}"] = state
        (self.queue / f"{job}.ended").touch()

    def start_again(self, job):
        cluster_job.work(self.queue, str(job), 1, threading.Event())

    def call_is_waiting(self):
        return [path.suffix for path in self.queue.glob("000*")] == [".call"]

    def answer_through(self, job):
        stop = threading.Event()
        thread = threading.Thread(target=cluster_job.work, args=(self.queue, str(job), 1, stop))
        thread.start()
        deadline = time.monotonic() + 60
        while not self.future.done() and time.monotonic() < deadline:
            self.cluster._collect_replies()
            time.sleep(0.005)
        stop.set()
        thread.join()
        return self.future.result(0)


@pytest.fixture
def site(tmp_path, monkeypatch):
    return Site(tmp_path, monkeypatch)


@pytest.mark.parametrize("is_slurm", [True, False])
@pytest.mark.parametrize(
    ("left_a_mark", "seconds_until_restart"), [(True, 0), (True, 20), (False, 0), (False, 200)]
)
def test_a_job_that_starts_again_claims_nothing_and_is_replaced(
    site, is_slurm, left_a_mark, seconds_until_restart
):
    site.is_slurm = is_slurm
    site.pass_time()
    site.take_call(1)
    if left_a_mark:
        site.end(1, "PENDING")
    site.pass_time(seconds_until_restart)
    site.start_again(1)
    site.start_again(1)
    site.states["101"] = "COMPLETED"
    site.pass_time(20)
    assert site.call_is_waiting() and len(site.states) == 2
    assert site.answer_through(2) == 7


def test_a_dismissed_job_that_is_still_alive_cannot_keep_a_call(site):
    site.pass_time()
    site.take_call(1)
    site.start_again(1)
    site.pass_time()
    assert cluster_job._claim(site.queue, "1") is None
    # On a shared file system, the job may not have seen its dismissal yet.
    (site.queue / "000000000.call").rename(site.queue / "000000000.1.taken")
    site.pass_time()
    assert site.call_is_waiting()


def test_a_job_does_not_answer_a_call_that_was_taken_back(site, monkeypatch):
    def lose_call(taken):
        taken.rename(site.queue / "000000000.call")
        return False, 0

    monkeypatch.setattr(cluster_job, "_make_call", lose_call)
    cluster_job._make_calls(site.queue, "1", threading.Event())
    assert site.call_is_waiting()


def test_a_job_that_starts_after_the_run_leaves_nothing_behind(site):
    site.pass_time()
    site.cluster.shutdown()
    site.start_again(1)
    assert not site.queue.exists()


def test_a_requeued_job_is_cancelled_before_another_is_submitted(site):
    site.pass_time()
    site.take_call(1)
    site.end(1, "COMPLETING")
    site.pass_time(20)
    assert site.call_is_waiting() and site.states == {"101": "COMPLETING"}
    site.states["101"] = "PENDING"
    site.pass_time(40)
    assert site.states == {"101": "CANCELLED", "102": "PENDING"}
    assert "preempted" in site.said[0] and "time limit" not in site.said[0]


def test_a_job_that_slurm_does_not_list_as_ours_is_never_cancelled(site):
    site.pass_time()
    site.take_call(1)
    (site.queue / "1.id").write_text("999")
    site.end(1, "FAILED")
    site.pass_time(200)
    assert "scancel" not in site.commands and len(site.states) == 2


def test_a_job_is_replaced_in_the_end_if_slurm_does_not_answer(site):
    site.pass_time()
    site.take_call(1)
    site.end(1, "FAILED")
    site.answers = False
    site.pass_time(300)
    assert len(site.states) == 1
    site.pass_time(320)
    assert len(site.states) == 2


@pytest.mark.parametrize(
    ("state", "jobs", "advice"),
    [
        ("TIMEOUT", 3, "Raise runtime under"),
        ("OUT_OF_MEMORY", 3, "Raise mem_mb under"),
        ("FAILED", 3, "runtime or mem_mb"),
        ("PENDING", 20, "not preempted"),
        ("PREEMPTED", 20, "not preempted"),
        ("NODE_FAIL", 20, "not preempted"),
    ],
)
def test_the_run_stops_when_too_many_jobs_end_on_one_call(site, state, jobs, advice):
    site.pass_time()
    with pytest.raises(RunError, match=advice):
        for job in range(1, 30):
            site.take_call(job)
            site.end(job, state)
            site.pass_time(12)
    assert job == jobs


def test_another_scheduler_may_requeue_many_jobs_on_one_call(site):
    site.is_slurm = False
    site.pass_time()
    for job in range(1, 7):
        site.take_call(job)
        site.end(job, "")
        site.pass_time()
        site.start_again(job)
    assert site.answer_through(7) == 7 and not site.commands


def test_slurm_is_asked_seldom_about_a_job_that_waits(site):
    site.pass_time(600)
    assert site.commands == ["squeue"] * 6
    assert site.said == ["Job 101 is waiting in the cluster's queue. The reason is: Priority."]


def test_slurm_is_asked_seldom_about_a_job_that_works_and_will_not_end(site):
    site.pass_time()
    site.take_call(1)
    site.pass_time(100)
    assert not site.commands
    site.end(1, "RUNNING")
    site.cluster.shutdown()
    assert site.commands == ["squeue"] * 3
