"""While a user's simulator runs: noting its code and its input files, and noticing an edit to them.

A file is an input if Python code opens it to read, or a command names it, and the model does not
write it. This catches edits whose effect is too rare to show in a few replications. Every other
kind of input is left to `pipeline/recheck.py`, and no further kind should be added here.
"""

import builtins
import contextlib
import functools
import io
import os
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from simverdict.bundle import PACKAGE
from simverdict.errors import RunError
from simverdict.files import stamp
from simverdict.simulation import fingerprints, versions
from simverdict.simulation.callables import is_installed
from simverdict.simulation.scratch import Scratch, ignored
from simverdict.simulation.store import writer_name
from simverdict.study.spec import Study

Stamps = list[tuple[Path, Any]]

_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/run/", "/usr/share/", "/usr/lib/", "/System/")
_CACHES = {".cache", ".config", ".matplotlib", "Caches", "AppData"}
# A file's times come from a coarser clock than ours.
_CLOCK_NS = 20_000_000
# A file that has changed during this many calls is taken to be an output.
_CALLS_OF_AN_OUTPUT = 3


def _noting(opener: Any, note: Callable[[Any, str], None]) -> Any:
    @functools.wraps(opener)
    def open(file: Any, mode: str = "r", *more: Any, **named: Any) -> Any:
        note(file, mode)
        return opener(file, mode, *more, **named)

    open.__module__ = "io"  # where pickle will find it
    return staticmethod(open)  # As with a built-in, a class that holds it does not bind it.


class Watch:
    """Keeps replications of an edited simulator from being stored as those of the old one.

    A process can have only one, since it replaces `open`.
    """

    def __init__(self, study: Study, folder: Path, scratch: Scratch) -> None:
        self.study, self.folder, self.scratch, self.writer = study, folder, scratch, writer_name()
        self.held: dict[str, str] = {}
        self.stamps: dict[str, Stamps] = {}
        self.files = 0
        # Paths that need no further thought: outputs, packages, and inputs that are followed.
        self.settled: set[str] = set()
        self.named: dict[str, list[Path]] = {}
        self.undecided: dict[Path, tuple[str, Stamps, int]] = {}
        # What the present call has opened to read, with the stamp that each file had then.
        self.opened: dict[str, Any] | None = None
        self.modules = set(sys.modules)
        if "python" in study.model:
            builtins.open = io.open = _noting(io.open, self._note)
        listed = (self._file(study.home / name) for name in study.model.get("files", []))
        own = ["package:numpy", *map(self._file, fingerprints.code_files(study, []))]
        self._follow([*listed, *own * ("python" in study.model)])

    def _note(self, file: Any, mode: str) -> None:
        with contextlib.suppress(OSError, TypeError, ValueError):  # It may be a file's number.
            if self.opened is not None:
                path = self.scratch.original(os.path.abspath(os.fsdecode(file)))  # noqa: PTH100
                if "r" not in mode:
                    self.settled.add(path)
                elif path not in self.settled:
                    self.opened.setdefault(path, ("+" in mode, stamp(path)))

    def _file(self, path: Path) -> str:
        return versions.source(self.study, path)

    def _stamp(self, source: str) -> Stamps:
        return [(path, stamp(path)) for path in versions.paths(self.study, source)]

    def _follow(self, wanted: list[str], first: dict[str, str] | None = None) -> None:
        """Follow these sources, and all that other processes have recorded, as `first` seen."""
        if not (new := [source for source in wanted if source not in self.held]):
            return
        known = versions.recorded(self.folder)
        own = {}
        for source in dict.fromkeys([*new, *known]):
            if source not in self.held:
                self.stamps[source] = self._stamp(source)
                held = known.get(source) or (first or {}).get(source)
                self.held[source] = held or versions.content(self.study, source)
                self.files += len(self.stamps[source])
                if source not in known:
                    own[source] = self.held[source]
                # Programs may differ between a cluster's nodes.
                if held and not source.startswith("program:") and self._differs(source):
                    versions.record(self.folder, self.writer, own)
                    raise edited(source)
        versions.record(self.folder, self.writer, own)

    def _differs(self, source: str) -> bool:
        return bool(versions.changed(self.study, {source: self.held[source]}))

    def _ignored(self, path: str) -> bool:
        name, parts = versions.relative(self.study, Path(path)), {*Path(path).parts}
        if ignored(self.study, name) or "__pycache__" in parts or is_installed(path):
            return True
        if Path(path).is_relative_to(self.folder.parents[1]) or self.folder.is_relative_to(path):
            return True
        outside = not Path(path).is_relative_to(self.study.home)
        return outside and (path.startswith(_SYSTEM) or bool(parts & _CACHES))

    def before(self, system: str) -> None:
        """Call this before simulating."""
        if "command" in self.study.model:
            if system not in self.named:
                program, code, others = fingerprints.command_inputs(self.study, system)
                self._follow([*(f"program:{word}" for word in program), *map(self._file, code)])
                self.named[system] = [own for own in others if not self._ignored(str(own))]
            for path in self.named[system]:
                if str(path) not in self.settled:
                    stamps = self._stamp(source := self._file(path))
                    first = self.undecided.get(path) or (
                        versions.content(self.study, source),
                        [],
                        0,
                    )
                    self.undecided[path] = first[0], stamps, first[2]
        self.started, self.opened = time.time_ns() - _CLOCK_NS, {}

    def _imported(self) -> list[str]:
        """Return the sources of the modules that have been imported since the last look."""
        new, self.modules = sys.modules.keys() - self.modules, set(sys.modules)
        found, packages = [], set()
        for name in sorted(new):
            file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
            if not isinstance(file, str) or file.startswith(f"{PACKAGE}{os.sep}"):
                continue
            if site := re.match(r"(.*[/\\](?:site|dist)-packages)[/\\]([^/\\]+)", file):
                packages.add((Path(site[1]), site[2]))
            elif not self._ignored(file):
                found.append(self._file(Path(file)))
        owners = (name for own in sorted(packages) for name in fingerprints.owners(*own))
        return [*found, *(f"package:{name}" for name in owners)]

    def _inputs(self, opened: dict[str, Any]) -> list[str]:
        """Return the sources among the files that a call has opened."""
        found = []
        for path, (may_write, then) in opened.items():
            if path in self.settled or self._ignored(path):
                self.settled.add(path)
            elif then and then[-1] >= self.started:
                continue  # Something that the call started has just written it.
            elif stamp(path) != then:
                if then and not may_write and stamp(path):
                    raise edited(self._file(Path(path)))
            elif fingerprints.is_file(Path(path)):
                self.settled.add(path)
                found.append(self._file(Path(path)))
        return found

    def after(self, system: str) -> None:
        """Call this after simulating."""
        opened, self.opened = self.opened, None
        if opened:
            self._follow(self._inputs(opened))
        if len(sys.modules) != len(self.modules) and "python" in self.study.model:
            self._follow(self._imported())
        for path in self.named.get(system, ()):
            if str(path) not in self.settled:
                (first, stamps, calls), source = self.undecided[path], self._file(path)
                self.undecided[path] = first, stamps, calls + 1
                # In a scratch folder the call has changed its own copy, if any.
                copy = self.scratch.copy_of(path)
                rewritten = copy != path and (stamp(copy) or [0])[:2] != (stamp(path) or [0])[:2]
                if unchanged := self._stamp(source) == stamps and not (
                    rewritten and path.is_file()
                ):
                    self._follow([source], {source: first})
                if unchanged or calls + 1 == _CALLS_OF_AN_OUTPUT:
                    self.settled.add(str(path))

    def check(self) -> None:
        """Call this before storing."""
        self.opened = None
        for source, stamps in self.stamps.items():
            if any(stamp(path) != held for path, held in stamps):
                self.stamps[source] = self._stamp(source)
                if not self.study.home.is_dir():
                    raise RunError(
                        f"the study's folder {self.study.home} was moved or deleted during the "
                        "run, which has stopped. Give the study's new place to resume the run"
                    )
                if self._differs(source):
                    raise edited(source)


def edited(source: str) -> RunError:
    return RunError(
        f"{versions.in_words(source)} changed during the run, which has stopped; nothing made "
        "with the change is kept. Run the same command again: it starts over, or resumes if "
        "the change is undone. If the model itself edits that file, restore it and add "
        "`scratch: true` under model; if the file is only an output, list it under model.ignore"
    )
