"""Everything that differs between Windows and other systems. No other module asks which it is on.

`make lint` type-checks this module for Linux, macOS and Windows.
"""

import codecs
import contextlib
import glob
import os
import shlex
import signal
import subprocess
import sys
import unicodedata
from collections.abc import Mapping, Sequence
from multiprocessing import connection
from typing import IO, Any, NoReturn

WINDOWS = os.name == "nt"
# Windows has no fork, and the system libraries of macOS can crash in a forked process.
CAN_FORK = sys.platform == "linux"
# The exit code of a fork that SIGKILL has ended.
KILLED = -9
# The signals, besides Ctrl-C, that ask a program to end.
STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def command_line(words: Sequence[str]) -> str:
    """Return a command as it would be typed in this system's shell."""
    if not WINDOWS:
        return shlex.join(words)
    # cmd.exe gives these characters a meaning unless they are quoted.
    special = set("&|<>^();,")
    quoted = (subprocess.list2cmdline([word]) for word in words)
    return " ".join(f'"{own}"' if special & {*own} and own[0] != '"' else own for own in quoted)


def expanded(names: Sequence[str]) -> list[str]:
    """Return file names with * and ? expanded, which Windows' shells leave to the program."""
    if not WINDOWS:
        return list(names)
    # Brackets can be part of a file's name there.
    found = (sorted(glob.glob(name.replace("[", "[[]"))) or [name] for name in names)  # noqa: PTH207
    return [path for own in found for path in own]


def has_folder(word: str) -> bool:
    """Whether the name of a program is a path, so that it is not looked up on the PATH."""
    return "/" in word or os.sep in word


def is_executable(path: os.PathLike[str]) -> bool:
    if WINDOWS:  # There, every file passes the test of access.
        return os.fspath(path).lower().endswith((".exe", ".com", ".bat", ".cmd"))
    return os.access(path, os.X_OK)


def start_again(environment: Mapping[str, str]) -> NoReturn:
    """Replace this process by the same command in another environment."""
    words = [sys.executable, *sys.orig_argv[1:]]
    if WINDOWS:
        sys.exit(subprocess.call(words, env=environment))
    os.execve(sys.executable, words, environment)


if sys.platform == "win32":
    import ctypes
    import msvcrt
    import time

    # A worker points its output at a log file. Python's console streams cannot write to a file,
    # so it gets plain ones, and these would use the console's code page unless told otherwise.
    _PLAIN_STREAMS = {"PYTHONLEGACYWINDOWSSTDIO": "1", "PYTHONIOENCODING": "utf-8"}

    def lock_byte(descriptor: int, position: int) -> None:
        """Wait for the lock on one byte of a file. Closing the file frees it."""
        os.lseek(descriptor, position, os.SEEK_SET)
        while True:
            try:
                return msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            except PermissionError:
                time.sleep(0.005)

    def handle_of(file: IO[bytes]) -> int:
        """Return the number by which a child process opens an inherited file."""
        return msvcrt.get_osfhandle(file.fileno())

    def inherited(channel: int, file: int) -> tuple[Any, int]:
        """Open what the parent has passed on, and keep it from this process's own children."""
        for handle in (channel, file):
            os.set_handle_inheritable(handle, False)
        return connection.PipeConnection(channel), msvcrt.open_osfhandle(file, os.O_RDWR)

    def end_own_group() -> None:
        """Do nothing, since Windows ends a job when the process that made it has gone."""

    class Group:
        """A Python process and all that it starts, which end when this process does.

        They are in a job object, which Windows ends when its last handle is closed.
        """

        def __init__(self, words: list[str], handles: list[int], env: Mapping[str, str]) -> None:
            for handle in handles:
                os.set_handle_inheritable(handle, True)
            # In a virtual environment, python.exe is a launcher that starts the real interpreter.
            self.leader = subprocess.Popen(
                [getattr(sys, "_base_executable", sys.executable), *words],
                stdin=subprocess.DEVNULL,
                env={**env, **_PLAIN_STREAMS, "__PYVENV_LAUNCHER__": sys.executable},
                startupinfo=subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles}),
                creationflags=subprocess.CREATE_NEW_PROCESS_GROUP,
            )
            self._kernel = kernel = ctypes.WinDLL("kernel32", use_last_error=True)
            kernel.CreateJobObjectW.restype = ctypes.c_void_p
            self._job: Any = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
            # JOBOBJECT_EXTENDED_LIMIT_INFORMATION (class 9), with KILL_ON_JOB_CLOSE in LimitFlags.
            limits = (ctypes.c_uint32 * (36 if sys.maxsize > 2**32 else 28))()
            limits[4] = 0x2000
            kernel.SetInformationJobObject(self._job, 9, limits, ctypes.sizeof(limits))
            process = ctypes.c_void_p(int(vars(self.leader)["_handle"]))
            kernel.AssignProcessToJobObject(self._job, process)

        def kill(self) -> None:
            job, self._job = self._job, None
            if job:
                self._kernel.CloseHandle(job)
            kill_group(self.leader)

else:
    import fcntl

    def lock_byte(descriptor: int, position: int) -> None:
        """Wait for the lock on one byte of a file. Closing the file frees it."""
        fcntl.lockf(descriptor, fcntl.LOCK_EX, 1, position)

    def handle_of(file: IO[bytes]) -> int:
        """Return the number by which a child process opens an inherited file."""
        return file.fileno()

    def inherited(channel: int, file: int) -> tuple[Any, int]:
        """Open what the parent has passed on, and keep it from this process's own children."""
        for number in (channel, file):
            os.set_inheritable(number, False)
        return connection.Connection(channel), file

    def end_own_group() -> None:
        if os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)

    class Group:
        """A Python process and all that it starts, which end when this process does.

        A shell in the same process group waits for this process to close a pipe, and then kills
        the group. That works even while the leader is stuck in compiled code. The shell first
        gives the leader a second in which to end any descendants that have left the group.
        """

        def __init__(self, words: list[str], handles: list[int], env: Mapping[str, str]) -> None:
            self.leader = subprocess.Popen(
                [sys.executable, *words],
                stdin=subprocess.DEVNULL,
                pass_fds=handles,
                env=env,
                process_group=0,
            )
            self._guard = None
            with contextlib.suppress(OSError):
                self._guard = subprocess.Popen(
                    ["/bin/sh", "-c", "read line; sleep 1; kill -s KILL 0"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    process_group=self.leader.pid,
                )

        def kill(self) -> None:
            kill_group(self.leader)
            if self._guard:
                self._guard.kill()
                self._guard.communicate()


def start_group(words: Sequence[str], output: IO[bytes]) -> subprocess.Popen:
    """Start a program in a process group of its own. Windows has no such groups."""
    streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
    return subprocess.Popen(words, **streams, process_group=None if WINDOWS else 0)


def kill_group(leader: subprocess.Popen) -> None:
    """Kill a process, with the process group that it leads if the system has such groups."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader.pid, signal.SIGKILL)
    leader.kill()
    leader.wait()


_SPELLINGS = {"−": "-", "≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "√": "sqrt", "∞": "inf"}
_SPELLINGS |= {"±": "+/-", "×": "x", "·": "*", "“": '"', "”": '"', "’": "'", "…": "...", "→": "->"}
_SPELLINGS |= {"–": "-", "—": "-", "─": "-", "²": "^2", "\u0304": "-bar", "⌈": "ceil(", "⌉": ")"}


def _spelling(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    name = unicodedata.name(character, "").split()
    if name[:1] == ["GREEK"] and name[2:3] == ["LETTER"] and len(name) == 4:
        return name[3].capitalize() if name[1] == "CAPITAL" else name[3].lower()
    similar = unicodedata.normalize("NFKC", character)
    return (
        (similar if similar.isascii() else character).encode("ascii", "backslashreplace").decode()
    )


def _spell(error: Any) -> tuple[str, int]:
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


codecs.register_error("simverdict.spell", _spell)


def spell_missing_characters() -> None:
    """Print "delta" for δ, and so on, wherever the console's encoding lacks a character."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="simverdict.spell")


def printable(text: str) -> str:
    """Return the text as `spell_missing_characters` would print it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "simverdict.spell").decode(encoding)
