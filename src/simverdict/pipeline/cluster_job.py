"""A job on a cluster, which makes a run's calls. `workflow/study.smk` starts it.

The run and its jobs meet in a shared folder, in which every file is written whole and then renamed.

    N.call         a call that waits; a job claims it by renaming it N.JOB.taken
    N.reply        its outcome
    JOB.id         its id in Slurm, if it has one
    JOB.pulse      rewritten while the job lives, as run.pulse is while the run does
    JOB.ended      the job has ended, as it does when it is preempted or at its time limit
    JOB.requeued   the cluster has started the job again
    JOB.dismissed  the run has given up on the job, and takes back any call in its name

Only the first start of a job makes calls. So a job's name stands for one process, whose files no
later start can be confused with.
"""

import contextlib
import os
import pickle
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

from simverdict.files import atomic, write_text
from simverdict.simulation import remote
from simverdict.simulation.processes import end_with
from simverdict.simulation.store import writer_name

POLL_SECONDS = 0.02
# A shared file system may take a minute to show that a file has changed.
SILENT_SECONDS = 120.0
_PULSE_SECONDS = 1.0


class Pulse:
    """A file that another process keeps rewriting. It needs no agreement between their clocks."""

    def __init__(self, path: Path) -> None:
        self.path, self.text, self.since = path, b"", time.monotonic()

    def silence(self) -> float:
        """Return the seconds since the file was last seen to change."""
        with contextlib.suppress(OSError):
            if (text := self.path.read_bytes()) != self.text:
                self.text, self.since = text, time.monotonic()
        return time.monotonic() - self.since


def call_name(path: Path) -> str:
    """Return the N of N.call, N.JOB.taken or N.reply."""
    return path.name.partition(".")[0]


def _is_first_start(queue: Path, job: str) -> bool:
    """Claim the job's name, which only one process can do."""
    try:
        (queue / f"{job}.pulse").touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def _claim(queue: Path, job: str) -> Path | None:
    for path in sorted(queue.glob("*.call")):
        if (queue / f"{job}.dismissed").exists():
            return None
        with contextlib.suppress(OSError):
            return path.rename(queue / f"{call_name(path)}.{job}.taken")
    return None


def _make_call(taken: Path) -> tuple[bool, Any]:
    """Return whether the call raised an error, with that error or else its value."""
    try:
        function, given, named = pickle.loads(taken.read_bytes())
        return False, function(*given, **named)
    except Exception as error:
        return True, error


def _make_calls(queue: Path, job: str, stop: threading.Event) -> None:
    idle_since = time.monotonic()
    while not stop.is_set():
        taken = _claim(queue, job)
        if not taken:
            # A job that has long been idle looks less often, which spares the file server.
            stop.wait(min(POLL_SECONDS + (time.monotonic() - idle_since) / 20, 1.0))
            continue
        raised, value = _make_call(taken)
        if raised or (isinstance(value, tuple) and isinstance(value[0], Exception)):
            # The signal that ends a job reaches the model too, which is no fault of the model's.
            stop.wait(2 * _PULSE_SECONDS)
        if stop.is_set() or not taken.exists():
            return  # The run takes the call back, or has done so already.
        with atomic(queue / f"{call_name(taken)}.reply") as path:
            path.write_bytes(pickle.dumps((raised, value)))
        taken.unlink(missing_ok=True)
        idle_since = time.monotonic()


def _beat(queue: Path, job: str, threads: list[threading.Thread], stop: threading.Event) -> None:
    """Keep up the job's pulse for as long as it works and the run wants it."""
    run = Pulse(queue / "run.pulse")
    while run.path.exists() and run.silence() < SILENT_SECONDS:
        write_text(queue / f"{job}.pulse", writer_name())
        if stop.wait(_PULSE_SECONDS) or (queue / f"{job}.dismissed").exists():
            return
        if not all(thread.is_alive() for thread in threads):
            return


def work(queue: Path, job: str, cpus: int, stop: threading.Event) -> None:
    """Make the run's calls, `cpus` at a time, until `stop` is set or the run has no more need."""
    if not (queue / "run.pulse").exists():
        return
    if not _is_first_start(queue, job):
        (queue / f"{job}.requeued").touch()
        return
    threads = [threading.Thread(target=_make_calls, args=(queue, job, stop)) for _ in range(cpus)]
    try:
        write_text(queue / f"{job}.id", os.environ.get("SLURM_JOB_ID", ""))
        for thread in threads:
            thread.start()
        _beat(queue, job, threads, stop)
    finally:
        stop.set()
        with contextlib.suppress(OSError):
            (queue / f"{job}.ended").touch()


def main(folder: str, job: str, cpus: str, parent: str) -> None:
    stop = threading.Event()
    end_with(int(parent), stop.set)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    try:
        work(Path(folder).absolute(), job, int(cpus), stop)
    finally:
        remote.dismiss()


if __name__ == "__main__":
    main(*sys.argv[1:])
