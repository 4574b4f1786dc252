"""Calls of a command take turns if their `model.output` is the same file.

Each output has one byte of a file in the study's folder, which every worker of every run can reach,
on other nodes too. A call holds the system's lock on that byte, which is freed however it ends.
"""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from simverdict import host
from simverdict.files import digest
from simverdict.simulation.scratch import real_path

FILE = ".simverdict-turns"
# Windows cannot read a locked byte, so the bytes that are locked lie far beyond the file's end.
_FIRST_BYTE = _BYTES = 2**30


def _key(output: Path) -> str:
    """Many file systems ignore case, and a needless turn does no harm."""
    return digest(str(output).casefold())


@contextlib.contextmanager
def turn(output: Path, home: Path) -> Iterator[bool]:
    """Wait until no other call uses this output. Yield False if there can be no lock."""
    # The name is locked as well as where it leads, since a call may put a link in its way.
    keys = {_key(output), _key(real_path(output))}
    positions = sorted(_FIRST_BYTE + int(key, 16) % _BYTES for key in keys)
    folder = home if os.access(home, os.W_OK) else real_path(output).parent
    with contextlib.ExitStack() as held:
        locked = False
        with contextlib.suppress(OSError):
            file = held.enter_context((folder / FILE).open("ab"))
            for position in positions:
                host.lock_byte(file.fileno(), position)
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
        self.path = folder / f"{FILE}-missed"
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
