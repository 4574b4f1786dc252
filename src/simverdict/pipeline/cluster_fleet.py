"""The jobs that a run keeps on a cluster: submitting them, and replacing those that end.

A job that has ended is dismissed at once, so that other jobs can make its calls. But Slurm may
requeue it. So it counts towards the profile's limit until Slurm has finished with it, and is
cancelled if need be. Only then is another submitted.
"""

import contextlib
import enum
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from simverdict.bundle import ROOT
from simverdict.files import write_text
from simverdict.pipeline import launch, slurm
from simverdict.pipeline.cluster_job import SILENT_SECONDS, Pulse
from simverdict.simulation.store import writer_name

FIRST_JOBS = 2
# The pause between two questions to Slurm doubles from the first of these to the second. It starts
# again whenever a job is submitted or ends.
_SHORTEST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 10.0, 160.0
# A dismissed job that is still on its node after this long is cancelled.
_LEAVING_SECONDS = 60.0
# If Slurm's commands fail for this long, a dismissed job is taken to be gone.
_UNANSWERED_SECONDS = 600.0
# At the end of a run, jobs have this long to end by themselves.
_ENDING_SECONDS = 15.0


class Stage(enum.Enum):
    WAITING = enum.auto()
    WORKING = enum.auto()
    DISMISSED = enum.auto()
    GONE = enum.auto()


class Ending(enum.Enum):
    """Why a job ended early."""

    INTERRUPTED = "was preempted or requeued, or its node failed"
    TIME_LIMIT = "has met its time limit"
    MEMORY = "has run out of memory"
    UNKNOWN = "has ended early"


@dataclass
class Job:
    """A job, with the Snakemake process that submitted it and that process's log."""

    name: str
    engine: subprocess.Popen
    log: Path
    stage: Stage = Stage.WAITING
    pulse: Pulse | None = None
    dismissed_at: float = 0.0
    status: slurm.Status | None = None


def _waiting_message(numbers: list[str], reason: str) -> str:
    if len(numbers) == 1:
        subject = f"Job {numbers[0]} is"
    elif len(numbers) <= 3:
        subject = f"Jobs {', '.join(numbers)} are"
    else:
        subject = f"Jobs {', '.join(numbers[:3])} and {len(numbers) - 3} more are"
    return f"{subject} waiting in the cluster's queue. The reason is: {reason}."


class Fleet:
    """Keeps `wanted` jobs of `cores` CPUs on the cluster, each taking calls from `queue`."""

    def __init__(
        self,
        out: Path,
        queue: Path,
        profiles: Sequence[Path],
        cores: int,
        say: Callable[[str], None],
    ) -> None:
        self.out, self.queue, self.profiles, self.cores, self.say = out, queue, profiles, cores, say
        self.most = launch.most_jobs(profiles)
        self.wanted = min(FIRST_JOBS, self.most)
        self.jobs: list[Job] = []
        self._reasons_told: dict[str, str] = {}
        self._asked_at = time.monotonic()
        self._pause = _SHORTEST_PAUSE_SECONDS

    def at(self, *stages: Stage) -> list[Job]:
        return [job for job in self.jobs if job.stage in stages]

    def _live(self) -> list[Job]:
        """Return the jobs that count towards the profile's limit."""
        return self.at(Stage.WAITING, Stage.WORKING, Stage.DISMISSED)

    def _file(self, job: Job, kind: str) -> Path:
        return self.queue / f"{job.name}.{kind}"

    def ending(self, job: Job) -> Ending:
        """Return why a job ended, as far as is known by now."""
        if job.status and job.status.state == "TIMEOUT":
            return Ending.TIME_LIMIT
        if job.status and job.status.state == "OUT_OF_MEMORY":
            return Ending.MEMORY
        if (job.status and job.status.was_interrupted) or self._file(job, "requeued").exists():
            return Ending.INTERRUPTED
        return Ending.UNKNOWN

    def look_after(self) -> None:
        """Bring the jobs up to date with their files and with Slurm, and submit any that lack."""
        write_text(self.queue / "run.pulse", writer_name())
        for job in self.at(Stage.WAITING, Stage.WORKING):
            self._observe(job)
        for job in self.at(Stage.DISMISSED):
            is_overdue = time.monotonic() > job.dismissed_at + _UNANSWERED_SECONDS
            if is_overdue or not slurm.job_name(job.log):
                self._let_go(job)
        is_due = time.monotonic() >= self._asked_at + self._pause
        if is_due and self.at(Stage.WAITING, Stage.DISMISSED):
            self._ask_slurm()
        lacking = self.wanted - len(self._live())
        if lacking > 0:
            self._submit(lacking)

    def _submit(self, count: int) -> None:
        first, last = len(self.jobs) + 1, len(self.jobs) + count
        options = [
            f"--jobs={count}",
            "--keep-going",
            # These override a profile: the run replaces a job itself, and it reads the log.
            "--retries=0",
            "--quiet=host",
            "--config",
            f"cpus={self.cores}",
            f"queue=q{self.queue.name}",
            f"first={first}",
            f"last={last}",
        ]
        log = self.out / "logs" / f"snakemake-{first}.log"
        snakefile = ROOT / "workflow" / "study.smk"
        engine = launch.start(snakefile, self.out, count * self.cores, self.profiles, log, options)
        self.jobs += [Job(str(number), engine, log) for number in range(first, last + 1)]
        self._asked_at, self._pause = time.monotonic(), _SHORTEST_PAUSE_SECONDS

    def _observe(self, job: Job) -> None:
        engine_has_ended = job.engine.poll() is not None
        if not job.pulse and self._file(job, "pulse").exists():
            job.stage, job.pulse = Stage.WORKING, Pulse(self._file(job, "pulse"))
        if not job.pulse:
            if engine_has_ended:
                self._go_without(job)
            return
        is_marked = self._file(job, "ended").exists() or self._file(job, "requeued").exists()
        if is_marked or engine_has_ended or job.pulse.silence() > SILENT_SECONDS:
            write_text(self._file(job, "dismissed"), "")
            job.stage, job.dismissed_at = Stage.DISMISSED, time.monotonic()
            self._pause = _SHORTEST_PAUSE_SECONDS

    def _go_without(self, job: Job) -> None:
        """Give up a job that could not start, since another would fare no better."""
        write_text(self._file(job, "dismissed"), "")
        job.stage = Stage.GONE
        if not self._live():
            raise launch.failure(job.log)
        self.wanted = self.most = max(self.wanted - 1, 1)

    def _let_go(self, job: Job) -> None:
        job.stage = Stage.GONE
        self.say(f"A job {self.ending(job).value}. Submitting another.")

    def _statuses(self) -> dict[str, slurm.Status] | None:
        """Ask Slurm about all of the live jobs in one question."""
        logs = {job.log for job in self._live()}
        return slurm.statuses(sorted(filter(None, map(slurm.job_name, logs))))

    def _slurm_id(self, job: Job) -> str:
        with contextlib.suppress(OSError):
            return self._file(job, "id").read_text("utf-8")
        return ""

    def _ask_slurm(self) -> None:
        statuses = self._statuses()
        self._asked_at = time.monotonic()
        self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
        if statuses is None:
            return
        for job in self.at(Stage.DISMISSED):
            job.status = statuses.get(self._slurm_id(job))
            if self._remove_from_slurm(job):
                self._let_go(job)
        self._report_waiting(statuses)

    def _remove_from_slurm(self, job: Job) -> bool:
        """Cancel a dismissed job unless it is ending anyway. Return whether it is now gone."""
        if not job.status or job.status.has_finished:
            return True
        # Slurm says why a job ended only once it has left its node.
        if job.status.is_on_a_node and time.monotonic() < job.dismissed_at + _LEAVING_SECONDS:
            return False
        return slurm.cancel(self._slurm_id(job))

    def _report_waiting(self, statuses: dict[str, slurm.Status]) -> None:
        started = {self._slurm_id(job) for job in self.jobs if job.pulse}
        news: dict[str, list[str]] = defaultdict(list)
        for number, status in statuses.items():
            is_waiting = status.state == "PENDING" and number not in started
            if is_waiting and self._reasons_told.get(number) != status.reason:
                self._reasons_told[number] = status.reason
                news[status.reason].append(number)
        for reason, numbers in news.items():
            self.say(_waiting_message(numbers, reason))

    def _wait_for_working_jobs(self) -> None:
        """Let the jobs end by themselves, so that the cluster records them as completed."""
        deadline = time.monotonic() + _ENDING_SECONDS
        # A job may have started since the jobs were last looked after.
        undismissed = self.at(Stage.WAITING, Stage.WORKING)
        working = [job for job in undismissed if self._file(job, "pulse").exists()]
        for job in working:
            while not self._file(job, "ended").exists() and time.monotonic() < deadline:
                time.sleep(0.1)
        if not any(slurm.job_name(job.log) for job in working):
            return
        pause = 2.0
        while time.monotonic() + pause < deadline:
            time.sleep(pause)
            statuses = self._statuses() or {}
            if not any(status.state == "RUNNING" for status in statuses.values()):
                return
            pause *= 2

    def end(self) -> None:
        """Tell the jobs that the run is over, and cancel those that do not end."""
        (self.queue / "run.pulse").unlink(missing_ok=True)
        try:
            self._wait_for_working_jobs()
        finally:
            engines = list({job.engine for job in self.jobs})
            self.jobs = []
            launch.stop(engines, submitted=True)
