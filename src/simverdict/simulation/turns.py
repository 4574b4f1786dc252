"""Calls of a command take turns if their `model.output` is the same file.

A call holds two of the system's locks, which are freed however it ends. One is on a file beside the
output, where every study finds it, and that file lasts only as long as the call. The other is on a
byte of a file in the study's folder, and holds even if a call removes the output's folder.
"""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from simverdict import host, removal
from simverdict.files import digest
from simverdict.simulation.scratch import TURNS_PREFIX, real_path

# Windows cannot read a locked byte, so the bytes that are locked lie far beyond the file's end.
_FIRST_BYTE = _BYTES = 2**30


def _key(output: Path) -> str:
    """Many file systems ignore case, and a needless turn does no harm."""
    return digest(str(output).casefold())


@contextlib.contextmanager
def _lock_in_study(output: Path, home: Path) -> Iterator[None]:
    # The name is locked as well as where it leads, since a call may put a link in its way.
    keys = {_key(output), _key(real_path(output))}
    with (home / TURNS_PREFIX).open("ab") as file:
        for position in sorted(_FIRST_BYTE + int(key, 16) % _BYTES for key in keys):
            host.lock_byte(file.fileno(), position)
        yield


def _is_at(path: Path, file: IO[bytes]) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False


@contextlib.contextmanager
def _lock_beside(output: Path) -> Iterator[None]:
    target = real_path(output)
    path = target.parent / f"{TURNS_PREFIX}-{_key(Path(target.name))}"
    while True:
        with path.open("ab") as file:
            host.lock_byte(file.fileno(), _FIRST_BYTE)
            # The call before this one removes the file, and then its lock keeps nobody out.
            if not _is_at(path, file):
                continue
            try:
                yield
            finally:
                # Windows removes a file only when nobody has it open, this call included.
                if host.WINDOWS:
                    file.close()
                removal.remove_if_possible(path, within=path.parent)
            return


@contextlib.contextmanager
def turn(output: Path, home: Path) -> Iterator[bool]:
    """Wait until no other call uses this output. Yield False if there can be no lock."""
    with contextlib.ExitStack() as held:
        locked = False
        for lock in (_lock_in_study(output, home), _lock_beside(output)):
            with contextlib.suppress(OSError):
                held.enter_context(lock)
                locked = True
        yield locked


class Register:
    """Notices calls that used one output at the same time, where they could not take turns.

    That happens if a call itself links its output to a shared file, or if there are no locks. Such
    a call signs the register when it ends, so of two that overlap, the later one finds the other.
    Make one of these as a call starts.
    """

    def __init__(self, home: Path) -> None:
        folder = home if os.access(home, os.W_OK) else Path(tempfile.gettempdir())
        self.path = folder / f"{TURNS_PREFIX}-missed"
        self.size_at_start = 0
        with contextlib.suppress(OSError), self.path.open("rb") as file:
            self.size_at_start = file.seek(0, os.SEEK_END)

    def was_shared(self, output: Path) -> bool:
        """Sign for an output, and return whether another call has done so since this one began."""
        signature = f"{_key(real_path(output))}\n".encode()
        with self.path.open("a+b", buffering=0) as file:
            file.write(signature)
            file.seek(self.size_at_start)
            return file.read().count(signature) > 1
