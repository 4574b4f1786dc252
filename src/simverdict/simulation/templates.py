"""A template is a process that has loaded a model and never calls it, so its forks are clean.

A worker leaves one behind just after it has loaded the model. The run sends the template the two
channels of each copy that it wants, and from then on talks to that copy as to any worker.
"""

import contextlib
import gc
import io
import os
import select
import socket
import stat
import sys
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from simverdict.simulation.processes import POSITION, STATUS, kill_descendants

# How often a template looks for copies that have ended.
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Resources:
    """The threads and the open files of this process, by their numbers."""

    threads: set[str]
    files: set[str]

    @classmethod
    def now(cls) -> "Resources":
        threads = {path.name for path in Path("/proc/self/task").iterdir()}
        # One entry is for the listing itself, and has gone by the time that it is looked at.
        files = {path.name for path in list(Path("/proc/self/fd").iterdir()) if path.is_symlink()}
        return cls(threads, files)


def _access(descriptor: int) -> int | None:
    """Return how an ordinary file is open: to read, to write or both. None if it is no file."""
    import fcntl

    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        return None
    return fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE


def _opened_since(before_loading: Resources) -> list[int]:
    return [int(number) for number in Resources.now().files - before_loading.files]


def _has_children() -> bool:
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


def obstacle(before_loading: Resources) -> str:
    """Return what loading the model did that makes a fork unlike a fresh load, or "" if nothing.

    A fork has none of the threads that the model has started, and it would share the model's
    subprocesses and connections with every other fork. Forks can share a file that is only
    written, such as a log, and each opens again a file that is only read.
    """
    if Resources.now().threads - before_loading.threads:
        return "starts a thread"
    if _has_children():
        return "starts a subprocess"
    if set(map(_access, _opened_since(before_loading))) - {os.O_RDONLY, os.O_WRONLY}:
        return "leaves a connection or a database open"
    return ""


def _open_again(positions: dict[int, int]) -> None:
    """Give this process a position of its own in each file that is open for reading."""
    for descriptor, position in positions.items():
        again = os.open(f"/proc/self/fd/{descriptor}", os.O_RDONLY)
        os.lseek(again, position, os.SEEK_SET)
        os.dup2(again, descriptor, inheritable=os.get_inheritable(descriptor))
        os.close(again)


def _flush(files: list[io.IOBase]) -> None:
    for file in (sys.stdout, sys.stderr, *files):
        with contextlib.suppress(Exception):  # It may be closed, or of a class of the user's.
            file.flush()


def _open_files() -> list[io.IOBase]:
    """Return the buffered files among the objects that the collector has not frozen."""
    kinds = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)
    return [value for value in gc.get_objects() if type(value) in kinds]


def _fork_to(work: Callable[[], None]) -> int:
    """Do some work in a fork, which then ends without running what was registered for the exit."""
    with warnings.catch_warnings():
        # Python warns of any other thread, but ours only sleeps until the run has gone.
        warnings.simplefilter("ignore", DeprecationWarning)
        pid = os.fork()
    if pid == 0:
        _work_and_exit(work)
    return pid


def _work_and_exit(work: Callable[[], None]) -> NoReturn:
    try:
        work()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


class _Template:
    """Forks a copy for each request, and records how each copy ends."""

    def __init__(
        self, requests: socket.socket, serve: Callable[[int, int], None], before_loading: Resources
    ) -> None:
        self.requests = requests
        self.serve = serve
        self.positions = {
            descriptor: os.lseek(descriptor, 0, os.SEEK_CUR)
            for descriptor in _opened_since(before_loading)
            if _access(descriptor) == os.O_RDONLY
        }
        self.files_of_the_model = _open_files()
        # For each copy that is running, the file in which its status goes.
        self.status_files: dict[int, int] = {}

    def run(self) -> None:
        gc.freeze()  # or each copy's collector would touch, and so copy, every page of memory
        while True:
            if select.select([self.requests], [], [], _POLL_SECONDS)[0]:
                message, descriptors, *_ = socket.recv_fds(self.requests, 1, 2)
                if not message:
                    break
                self._fork(*descriptors)
            self._note_endings(os.WNOHANG)
        self._note_endings(0)

    def _fork(self, channel: int, position: int) -> None:
        pid = _fork_to(lambda: self._be_a_copy(channel, position))
        os.close(channel)
        os.pwrite(position, STATUS.pack(pid, False, 0), POSITION.size)
        self.status_files[pid] = position

    def _be_a_copy(self, channel: int, position: int) -> None:
        self.requests.close()
        for descriptor in self.status_files.values():
            os.close(descriptor)
        _open_again(self.positions)
        try:
            self.serve(channel, position)
        finally:
            if _has_children():
                kill_descendants(os.getpid())
            _flush(self.files_of_the_model + _open_files())

    def _note_endings(self, options: int) -> None:
        while self.status_files:
            pid, status = os.waitpid(-1, options)
            if not pid:
                return
            position = self.status_files.pop(pid)
            ended = STATUS.pack(pid, True, os.waitstatus_to_exitcode(status))
            os.pwrite(position, ended, POSITION.size)
            os.close(position)


def leave(
    requests: int,
    before_loading: Resources,
    serve: Callable[[int, int], None],
    tidy: Callable[[], None],
) -> int:
    """Fork a template off this process, and return its process id.

    Parameters
    ----------
    requests
        The socket on which the run asks for copies. The template ends when that is closed.
    serve
        What a copy does, given its channel to the run and the file for its position.
    tidy
        What the template does first, to close what is the worker's alone.
    """
    with socket.socket(fileno=requests) as channel:
        template = _Template(channel, serve, before_loading)
        _flush(template.files_of_the_model)  # or every copy would write the same text again

        def be_the_template() -> None:
            tidy()
            template.run()

        return _fork_to(be_the_template)
