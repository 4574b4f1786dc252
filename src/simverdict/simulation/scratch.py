"""`model.scratch`: a private copy of the study's folder for each call of the model.

Files are copied and not linked, so that a program which overwrites one cannot reach the original.
A worker makes one copy, and after each call undoes only what the call has changed in it.
"""

import contextlib
import os
import shutil
import tempfile
from fnmatch import fnmatch
from itertools import islice
from pathlib import Path

from simverdict import removal
from simverdict.errors import RunError
from simverdict.files import stamp
from simverdict.study.spec import Study

# The name of the folder that holds a copy starts with this.
COPY_PREFIX = "simverdict-"
# The names of the files by which calls take turns start with this.
TURNS_PREFIX = ".simverdict-turns"

_MOST_ENTRIES = 20_000
# A larger file is taken to be an input that is only read, and is linked where links are allowed.
_MOST_COPIED_BYTES = 2**28
# These mark a folder that is a run's output or a Python environment, which no call needs.
_MARKS = (".simverdict", "pyvenv.cfg", "conda-meta")
_LEFT_OUT = {".git", ".simverdict", ".snakemake", "__pycache__", ".ipynb_checkpoints"}
_MOST_NEIGHBOURS = 500

_State = tuple[int, ...] | None


def ignored(study: Study, name: str) -> bool:
    """Whether `model.ignore` covers a path, which is relative to the study."""
    patterns = study.model.get("ignore", [])
    return any(fnmatch(f"{name}/", f"{pattern.rstrip('/')}/*") for pattern in patterns)


def is_apart(folder: Path) -> bool:
    """Whether a folder holds a run's output, an environment or a cache, and so no input."""
    return folder.name in _LEFT_OUT or any(os.path.lexists(folder / mark) for mark in _MARKS)


def real_path(path: Path) -> Path:
    """Return where a path leads. Unlike `Path.resolve`, this takes a loop of links calmly."""
    return Path(os.path.realpath(path))


def _state(path: Path) -> _State:
    """Return numbers that change if the entry itself does. A folder's contents do not count."""
    try:
        status = path.lstat()
    except OSError:
        return None
    if removal.is_real_folder(path):
        return (status.st_mode,)
    return status.st_mode, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class Scratch:
    """The folder in which a model's calls run. Without `model.scratch` it is the study's own."""

    def __init__(self, study: Study, work: Path | None) -> None:
        self.study, self.home, self.work = study, study.home, work
        self.folder = self.home
        # The folder that holds the copy and the links to its neighbours. Its path has no links.
        self._root: Path | None = None
        self._state_of_copy: _State = None
        # For each folder of the copy, the state of each entry as it was copied.
        self._entries: dict[Path, dict[str, _State]] = {}
        self._count = 0

    def _copy(self, original: Path, path: Path) -> None:
        self._count += 1
        if self._count > _MOST_ENTRIES:
            raise RunError(
                f"model.scratch copies the study's folder, which holds over {_MOST_ENTRIES:,} "
                "files. List those that the model does not need under model.ignore"
            )
        if original.is_dir() and original.is_symlink():
            try:
                path.symlink_to(self._target_of_link(original), target_is_directory=True)
            except OSError:
                shutil.copytree(original, path)
        elif original.is_dir():
            self._copy_folder(original, path)
        elif original.stat().st_size > _MOST_COPIED_BYTES:
            try:
                path.symlink_to(original)
            except OSError:
                shutil.copy2(original, path)
        else:
            shutil.copy2(original, path)

    def _copy_folder(self, original: Path, path: Path) -> None:
        path.mkdir()
        self._entries[path] = {}
        for entry in original.iterdir():
            # The files by which calls take turns may go at any moment.
            if entry.name.startswith(TURNS_PREFIX):
                continue
            if not ignored(self.study, os.path.relpath(entry, self.home)):
                self._bring(entry, path / entry.name)

    def _target_of_link(self, link: Path) -> Path:
        """A link to another folder of the study leads to the copy of that folder, if it has one."""
        target, home = real_path(link), real_path(self.home)
        if not target.is_relative_to(home):
            return link
        name = target.relative_to(home)
        steps = [name, *name.parents][:-1]
        if ignored(self.study, str(name)) or any(is_apart(home / step) for step in steps):
            return link
        return self.folder / name

    def _bring(self, original: Path, path: Path) -> None:
        if original.is_dir() and is_apart(original):
            if original.name not in _LEFT_OUT:  # A command may name an environment's interpreter.
                with contextlib.suppress(OSError):
                    path.symlink_to(original)
        elif original.is_dir() or (original.is_file() and os.access(original, os.R_OK)):
            self._copy(original, path)
        if state := _state(path):
            self._entries[path.parent][path.name] = state

    def _make(self) -> None:
        place = None
        if self.work:
            place = self.work / "scratch"
            place.mkdir(parents=True, exist_ok=True)
        self._root = real_path(Path(tempfile.mkdtemp(prefix=COPY_PREFIX, dir=place)))
        self.folder = self._root / (self.home.name or "study")
        self._entries, self._count = {}, 0
        self._copy_folder(self.home, self.folder)
        self._state_of_copy = _state(self.folder)
        # So that a path such as ../data can still be read.
        with contextlib.suppress(OSError):
            for neighbour in islice(self.home.parent.iterdir(), _MOST_NEIGHBOURS):
                if neighbour != self.home:
                    (self._root / neighbour.name).symlink_to(neighbour)

    def _is_in_place(self) -> bool:
        """Whether the copy is still there, with no link in place of it or of a folder above it."""
        if self._root is None or real_path(self.folder) != self.folder:
            return False
        return _state(self.folder) == self._state_of_copy

    def _reset(self, folder: Path) -> None:
        entries = self._entries[folder]
        for name in {entry.name for entry in folder.iterdir()} | entries.keys():
            path = folder / name
            if name not in entries:
                removal.remove(path, within=folder)
            elif entries[name] != _state(path):
                removal.remove(path, within=folder)
                self._count = 0
                self._bring(self.home / path.relative_to(self.folder), path)
            elif path in self._entries and removal.is_real_folder(path):
                self._reset(path)

    def fresh(self) -> Path:
        """Return the folder for one call."""
        if self._is_in_place():
            self._reset(self.folder)
        elif self.study.model.get("scratch"):
            self.close()
            self._make()
        return self.folder

    def is_private(self, path: Path) -> bool:
        """Whether a path leads to a place that no other worker's calls use."""
        return self._root is not None and real_path(path).is_relative_to(self._root)

    def leave_out(self, path: Path) -> None:
        """Remove an old output file if it is a copy, so that it cannot pass for a new one."""
        entry = real_path(path.parent) / path.name
        if self._root is None or entry.is_dir():
            return
        # The link to a neighbour stays, since the program may write there by its full path.
        if entry.is_relative_to(self.folder) or self.is_private(entry):
            self._entries.get(entry.parent, {}).pop(entry.name, None)
            removal.remove(entry, within=self._root)

    def reachable(self, word: str) -> str:
        """Return an argument, as a full path if it names something outside the study's folder."""
        outside = self._root and word.startswith("..") and stamp(self.home / word)
        return os.path.normpath(self.home / word) if outside else word

    def original(self, path: str) -> str:
        """Return the path in the study's folder that a path in the copy stands for."""
        inside = self._root and path.startswith(f"{self._root}{os.sep}")
        return f"{self.home.parent}{path.removeprefix(str(self._root))}" if inside else path

    def copy_of(self, path: Path) -> Path:
        inside = path.is_relative_to(self.home)
        return self.folder / path.relative_to(self.home) if inside else path

    def close(self) -> None:
        if self._root:
            # The model may have put a link in place of any folder above the copy.
            removal.remove_if_possible(self._root, within=Path(self._root.anchor))
        self._root, self.folder = None, self.home
