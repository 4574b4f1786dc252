"""Deleting what simverdict made, without ever following a link to something that it did not."""

import contextlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from simverdict.errors import FileInUseError

# The reparse tag of a junction, which is a link to a folder that Windows reports as a folder.
_JUNCTION = 0xA0000003


def is_real_folder(path: Path) -> bool:
    """Whether the path is a folder itself, and not a link to one."""
    try:
        status = path.lstat()
    except OSError:
        return False
    return stat.S_ISDIR(status.st_mode) and getattr(status, "st_reparse_tag", 0) != _JUNCTION


def walk(folder: Path) -> Iterator[Path]:
    """Yield all that a folder holds at any depth, but nothing that lies behind a link in it."""
    try:
        entries = list(folder.iterdir())
    except OSError:
        return
    for entry in entries:
        yield entry
        if is_real_folder(entry):
            yield from walk(entry)


def lies_in(path: Path, folder: Path) -> bool:
    """Whether the way from `folder` down to `path` leads through real folders only."""
    if path == folder or not path.is_relative_to(folder):
        return False
    steps = path.relative_to(folder)
    if ".." in steps.parts:
        return False
    return all(is_real_folder(folder / step) for step in steps.parents[:-1])


def remove(path: Path, within: Path) -> None:
    """Delete a file, a folder with all that it holds, or a link but not what it points to.

    `within` is a folder that the caller trusts, so it may be a link that the user made. Nothing is
    deleted if there is a link between it and `path`.
    """
    if lies_in(path, within):
        _delete(path)


def remove_if_possible(path: Path, within: Path) -> None:
    """Do as `remove` does, for a leftover that is harmless if it stays."""
    with contextlib.suppress(OSError):
        remove(path, within)


def remove_link(path: Path) -> None:
    """Delete a link that stands in place of one of simverdict's folders, but not its target."""
    if path.is_symlink() or (path.is_dir() and not is_real_folder(path)):
        _unlink(path)


def remove_if_empty(folder: Path, within: Path) -> None:
    if lies_in(folder, within) and is_real_folder(folder):
        with contextlib.suppress(OSError):
            folder.rmdir()


def _delete(path: Path) -> None:
    if not is_real_folder(path):
        _unlink(path)
        return
    if path.stat().st_mode & stat.S_IRWXU != stat.S_IRWXU:
        path.chmod(stat.S_IRWXU)
    for entry in list(path.iterdir()):
        _delete(entry)
    path.rmdir()


def _unlink(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except PermissionError as error:
        # Windows does not delete a read-only file. A file with a second name is not ours to change.
        status = path.lstat()
        if not stat.S_ISREG(status.st_mode) or status.st_nlink > 1 or os.access(path, os.W_OK):
            raise FileInUseError.of(path) from error
        path.chmod(stat.S_IWUSR | stat.S_IRUSR)
        path.unlink()
