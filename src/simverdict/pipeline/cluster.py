"""A cluster as a `concurrent.futures` executor, whose jobs Snakemake submits and cancels.

A job for each round of a sequential procedure would spend most of its time in the cluster's queue.
So a job stays for as long as it may, and takes calls from a folder that the nodes share. The other
end of that folder is `cluster_job.py`, which describes its files. This module sees to it that each
call is answered, and `cluster_fleet.py` that there are jobs to answer it.
"""

import contextlib
import itertools
import math
import pickle
import shutil
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import Any

from simverdict.errors import RunError
from simverdict.files import atomic
from simverdict.pipeline import folder
from simverdict.pipeline.cluster_fleet import FIRST_JOBS, Ending, Fleet, Job, Stage
from simverdict.pipeline.cluster_job import POLL_SECONDS, call_name
from simverdict.simulation.store import writer_name

# A run adds a job for each so many seconds of work that remain.
_SECONDS_A_JOB = 60.0
# The jobs are looked after this often.
_CARE_SECONDS = 2.0
# After this many jobs have ended on one call, more would fare no better. A job that the cluster
# interrupted says little about the call, so it counts only towards the second number.
_MOST_FAILURES, _MOST_INTERRUPTIONS = 3, 20


def _check_worth_repeating(endings: list[Ending]) -> None:
    """Stop the run if too many jobs have ended on one call."""
    failures = [ending for ending in endings if ending is not Ending.INTERRUPTED]
    if len(failures) >= _MOST_FAILURES:
        if set(failures) == {Ending.TIME_LIMIT}:
            advice = "They met their time limit. Raise runtime"
        elif set(failures) == {Ending.MEMORY}:
            advice = "They ran out of memory. Raise mem_mb"
        else:
            advice = "If they ran out of time or memory, raise runtime or mem_mb"
        raise RunError(
            f"{len(failures)} jobs ended before they had finished the same call of the model. "
            f"{advice} under default-resources in your profile"
        )
    if len(endings) - len(failures) >= _MOST_INTERRUPTIONS:
        raise RunError(
            f"the cluster interrupted {_MOST_INTERRUPTIONS} jobs before they had finished the same "
            "call of the model. Choose a partition in which jobs are not preempted, and the same "
            "command resumes the run"
        )


class Cluster(Executor):
    """Runs calls in jobs of `cores` CPUs. Nothing is submitted before the first call."""

    def __init__(
        self, out: Path, profiles: Sequence[Path], cores: int, say: Callable[[str], None]
    ) -> None:
        self.cores = cores
        self.queue = out / folder.QUEUES / writer_name()
        self.fleet = Fleet(out, self.queue, profiles, cores, say)
        self._futures: dict[str, Future] = {}
        self._numbers = itertools.count()
        self._lost_by: dict[str, list[Job]] = defaultdict(list)
        self._error: Exception | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    @property
    def slots(self) -> int:
        """How many calls the running jobs can make at once."""
        working = len(self.fleet.at(Stage.WORKING))
        return max(working, min(FIRST_JOBS, self.fleet.most)) * self.cores

    def expect(self, seconds: float) -> None:
        """Ask for enough jobs to do this much work."""
        fleet, jobs = self.fleet, math.ceil(seconds / _SECONDS_A_JOB / self.cores)
        # Each submission needs a Snakemake process, so the number of jobs grows by half at least.
        if jobs > fleet.wanted:
            fleet.wanted = min(max(jobs, fleet.wanted * 3 // 2), fleet.most)

    def submit(self, function: Callable[..., Any], /, *given: Any, **named: Any) -> Future:
        if self._error:
            raise self._error
        name, future = f"{next(self._numbers):09}", Future[Any]()
        self._futures[name] = future
        self.queue.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic(self.queue / f"{name}.call") as path:
            path.write_bytes(pickle.dumps((function, given, named)))
        if not self._thread.ident:
            self._thread.start()
        return future

    def _collect_replies(self) -> None:
        for path in self.queue.glob("*.reply"):
            raised, value = pickle.loads(path.read_bytes())
            path.unlink()
            future = self._futures.pop(call_name(path), None)
            if not future or not future.set_running_or_notify_cancel():
                continue
            if raised:
                future.set_exception(value)
            else:
                future.set_result(value)

    def _withdraw_cancelled_calls(self) -> None:
        for name, future in list(self._futures.items()):
            if future.cancelled():
                (self.queue / f"{name}.call").unlink(missing_ok=True)
                del self._futures[name]

    def _take_back_calls(self) -> None:
        """Put back every call in the name of a dismissed job, however late it was claimed."""
        dismissed = {job.name: job for job in self.fleet.at(Stage.DISMISSED, Stage.GONE)}
        for path in self.queue.glob("*.taken"):
            name, holder, _ = path.name.split(".")
            if holder not in dismissed:
                continue
            if name not in self._futures:
                path.unlink(missing_ok=True)
                continue
            with contextlib.suppress(OSError):
                path.replace(self.queue / f"{name}.call")
                self._lost_by[name].append(dismissed[holder])

    def _check_lost_calls(self) -> None:
        for name, jobs in self._lost_by.items():
            if name in self._futures:
                # Why a job ended is not known until it has gone.
                gone = [job for job in jobs if job.stage is Stage.GONE]
                _check_worth_repeating([self.fleet.ending(job) for job in gone])

    def _look_after(self) -> None:
        self.fleet.look_after()
        self._take_back_calls()
        self._check_lost_calls()

    def _serve(self) -> None:
        next_care = time.monotonic()
        try:
            while not self._stop.is_set():
                self._collect_replies()
                self._withdraw_cancelled_calls()
                if time.monotonic() >= next_care:
                    self._look_after()
                    next_care = time.monotonic() + _CARE_SECONDS
                self._stop.wait(POLL_SECONDS)
        except Exception as error:
            self._error = error
            for future in list(self._futures.values()):
                if future.set_running_or_notify_cancel():
                    future.set_exception(error)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End every job, and remove the shared folder."""
        self._stop.set()
        if self._thread.ident:
            self._thread.join()
        self.fleet.end()
        shutil.rmtree(self.queue, ignore_errors=True)
