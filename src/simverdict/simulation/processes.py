"""Starting and ending processes. This imports no NumPy, so a command can start workers first."""

import contextlib
import json
import os
import signal
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from multiprocessing.connection import Connection, Pipe
from typing import IO, Any, NamedTuple

# In this environment neither the number of cores nor the order of a set changes a result.
_THREADS = ("OMP", "OPENBLAS", "MKL", "BLIS", "GOTO", "NUMEXPR", "NUMBA")
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREADS} | {"VECLIB_MAXIMUM_THREADS": "1"}
STEADY = ONE_THREAD | {"PYTHONHASHSEED": "0"}
_POLL_SECONDS = 0.2
_PATIENCE_SECONDS = 2.0


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _descendants(pid: int) -> list[Any]:
    import psutil

    with contextlib.suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def _kill(family: list[Any]) -> None:
    import psutil

    for member in family:
        with contextlib.suppress(psutil.Error):
            member.kill()


def kill_descendants(pid: int) -> None:
    """Kill every process that this one started, directly or not."""
    _kill(_descendants(pid))


def end(leaders: Sequence[subprocess.Popen], dismiss: Callable[[], None], patiently: bool) -> None:
    """End processes that lead groups of their own, and all that they have started.

    `dismiss` asks them to go, for which they are given a moment if `patiently`.
    """
    family = [
        own for leader in leaders if leader.poll() is None for own in _descendants(leader.pid)
    ]
    try:
        dismiss()
        deadline = time.monotonic() + _PATIENCE_SECONDS * patiently
        while time.monotonic() < deadline and any(leader.poll() is None for leader in leaders):
            time.sleep(0.005)
    finally:
        for leader in leaders:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(leader.pid, signal.SIGKILL)
            leader.wait()
        _kill(family)


def _leave() -> None:
    kill_descendants(os.getpid())
    if os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def end_with(parent: int, leave: Callable[[], None] = _leave) -> None:
    """Stop this process and its descendants once `parent` has gone, as it has after a kill -9."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
        leave()

    threading.Thread(target=watch, daemon=True).start()


# Which entry of its task a worker is making, and since when. It outlasts a crash.
POSITION = struct.Struct("qd")
_START = """
import gc, json, sys
gc.disable()
sys.path[:], numbers = json.loads(sys.argv.pop())
from simverdict.simulation.worker import main
gc.freeze(), gc.enable()
main(*numbers)
"""


class Spawned(NamedTuple):
    process: subprocess.Popen
    connection: Connection
    position: IO[bytes]


_spares: list[Spawned] = []


def _spawn() -> Spawned:
    connection, theirs = Pipe()
    position = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
    position.write(bytes(POSITION.size))
    numbers, search = [theirs.fileno(), position.fileno()], list(map(os.path.abspath, sys.path))
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps([search, [*numbers, os.getpid()]])],
            stdin=subprocess.DEVNULL,
            pass_fds=numbers,
            env=os.environ | STEADY | {"MPLBACKEND": "agg"},
            process_group=0,
        )
    return Spawned(process, connection, position)


def take() -> Spawned:
    """A worker that has been given no study, in a process group of its own."""
    return _spares.pop() if _spares else _spawn()


@contextmanager
def spares(count: int) -> Iterator[None]:
    """Let workers start up while this process does."""
    try:
        _spares.extend(_spawn() for _ in range(count))
        yield
    finally:
        while _spares:
            process, connection, position = _spares.pop()
            process.kill()
            process.wait()
            connection.close()
            position.close()
