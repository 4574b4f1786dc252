"""Starting and ending processes. This imports no NumPy, so a command can start workers first."""

import contextlib
import json
import mmap
import os
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from multiprocessing.connection import Pipe
from typing import Any

from simverdict import host

# In this environment neither the number of cores nor the order of a set changes a result.
_THREADS = ("OMP", "OPENBLAS", "MKL", "BLIS", "GOTO", "NUMEXPR", "NUMBA")
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREADS} | {"VECLIB_MAXIMUM_THREADS": "1"}
STEADY = ONE_THREAD | {"PYTHONHASHSEED": "0"}
_POLL_SECONDS = 0.2
_PATIENCE_SECONDS = 2.0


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


@contextmanager
def ending(leaders: Sequence[subprocess.Popen], patiently: bool) -> Iterator[None]:
    """End processes that lead groups of their own, and all that they have started.

    The block asks them to go, for which they are given a moment if `patiently`.
    """
    family = []
    for leader in leaders:
        if leader.poll() is None:
            family += _descendants(leader.pid)
    try:
        yield
        deadline = time.monotonic() + _PATIENCE_SECONDS * patiently
        while time.monotonic() < deadline and any(leader.poll() is None for leader in leaders):
            time.sleep(0.005)
    finally:
        for leader in leaders:
            host.kill_group(leader)
        _kill(family)


def _leave() -> None:
    kill_descendants(os.getpid())
    host.end_own_group()
    os._exit(1)


def end_with(parent: int, leave: Callable[[], None] = _leave) -> None:
    """Stop this process and its descendants once `parent` has gone, as it has after a kill -9."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
        leave()

    threading.Thread(target=watch, daemon=True).start()


# A small file that a worker shares with the run, so that it outlasts a crash. POSITION is which
# entry of its task the worker is making, and since when. A template adds the STATUS of its copy:
# the process id, whether it has ended, and its exit code.
POSITION = struct.Struct("qd")
STATUS = struct.Struct("qqq")
_START = """
import gc, json, sys
gc.disable()
sys.path[:], numbers = json.loads(sys.argv.pop())
from simverdict.simulation.worker import main
gc.freeze(), gc.enable()
main(*numbers)
"""
# Without the second, importing pandas starts a thread of Arrow's, and so rules out forking.
_WORKER_SETTINGS = {"MPLBACKEND": "agg", "JE_ARROW_MALLOC_CONF": "background_thread:false"}


class WorkerProcess(ABC):
    """A worker process, and the two channels to it."""

    def __init__(self) -> None:
        self.connection, their_end = Pipe()
        with their_end, tempfile.TemporaryFile(buffering=0) as file:
            size = file.write(bytes(POSITION.size + STATUS.size))
            self.position = mmap.mmap(file.fileno(), size)
            self._start([their_end.fileno(), host.handle_of(file)])

    @abstractmethod
    def _start(self, handles: list[int]) -> None: ...

    @property
    @abstractmethod
    def pid(self) -> int: ...

    @abstractmethod
    def has_ended(self) -> bool: ...

    @abstractmethod
    def exit_code(self) -> int:
        """Wait for the process, which has closed its connection, and return how it ended."""

    def hang_up(self) -> None:
        """Close the channels, at which an idle worker ends."""
        self.connection.close()
        self.position.close()

    def private_bytes(self) -> int:
        """Return how much memory would be freed if the process ended."""
        import psutil

        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self.pid)
            return process.memory_full_info().uss if host.CAN_FORK else process.memory_info().rss
        return 0


class Spawned(WorkerProcess):
    """A new Python process, which has been given no study yet.

    Attributes
    ----------
    requests
        Where the system can fork: the socket on which to ask its template for copies.
    """

    def _start(self, handles: list[int]) -> None:
        self.requests: socket.socket | None = None
        with contextlib.ExitStack() as stack:
            if host.CAN_FORK:
                self.requests, their_end = socket.socketpair()
                handles = [*handles, stack.enter_context(their_end).fileno()]
            search = list(map(os.path.abspath, sys.path))
            words = ["-P", "-c", _START, json.dumps([search, [os.getpid(), *handles]])]
            self.group = host.Group(words, handles, os.environ | STEADY | _WORKER_SETTINGS)

    @property
    def pid(self) -> int:
        return self.group.leader.pid

    def has_ended(self) -> bool:
        return self.group.leader.poll() is not None

    def exit_code(self) -> int:
        return self.group.leader.wait()

    def hang_up(self) -> None:
        super().hang_up()
        if self.requests:
            self.requests.close()


class Forked(WorkerProcess):
    """A fork of the template that a worker has left. It is in that worker's process group."""

    def __init__(self, origin: Spawned) -> None:
        self.origin = origin
        super().__init__()

    def _start(self, handles: list[int]) -> None:
        assert self.origin.requests
        # If the template has been killed, this copy's connection ends, which is reported.
        with contextlib.suppress(OSError):
            socket.send_fds(self.origin.requests, [b"+"], handles)

    def _status(self) -> tuple[int, bool, int]:
        return STATUS.unpack_from(self.position, POSITION.size)

    @property
    def pid(self) -> int:
        return self._status()[0]

    def has_ended(self) -> bool:
        return self._status()[1]

    def exit_code(self) -> int:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not self.has_ended():
            if time.monotonic() > deadline:  # The template has gone too, and can tell us nothing.
                return host.KILLED
            time.sleep(0.01)
        return self._status()[2]


def dismiss(workers: Sequence[WorkerProcess], patiently: bool) -> None:
    """End workers. A fork that is busy ends only with the worker that it came from."""
    groups = [worker.group for worker in workers if isinstance(worker, Spawned)]
    try:
        with ending([group.leader for group in groups], patiently):
            for worker in workers:
                worker.hang_up()
    finally:
        for group in groups:
            group.kill()


_spares: list[Spawned] = []


def take() -> Spawned:
    return _spares.pop() if _spares else Spawned()


@contextmanager
def spares(count: int) -> Iterator[None]:
    """Let workers start up while this process does."""
    try:
        _spares.extend(Spawned() for _ in range(count))
        yield
    finally:
        unused, _spares[:] = list(_spares), []
        for worker in unused:
            worker.group.kill()
            worker.hang_up()
