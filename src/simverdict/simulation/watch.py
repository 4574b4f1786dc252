"""While a user's simulator runs: noting what it uses, and noticing an edit to any of that.

A file is an input if the model reads it, or its command names it, and the model does not write it.
"""

import ast
import contextlib
import os
import sys
import time
from pathlib import Path
from typing import Any

from simverdict.bundle import PACKAGE
from simverdict.errors import RunError
from simverdict.simulation import fingerprints, versions
from simverdict.simulation.store import writer_name
from simverdict.simulation.tracing import sitecustomize as tracing
from simverdict.study.spec import Study

Stamps = list[tuple[str, Any]]

_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/run/", "/usr/share/", "/usr/lib/", "/System/")
_CACHES = ("/.cache/", "/.config/", "/.matplotlib/", "/Library/Caches/")
# A file's times come from a coarser clock than ours.
_CLOCK_NS = 20_000_000
# A file that has changed during this many calls is taken to be an output.
_CALLS_OF_AN_OUTPUT = 3
_MOST_ASKED = 1000


class Watch:
    """Keeps replications of an edited simulator from being stored as those of the old one.

    A process can have only one, as it is traced from then on.
    """

    def __init__(self, study: Study, folder: Path) -> None:
        self.study, self.folder, self.writer = study, folder, writer_name()
        self.roots = {os.path.abspath(root) for root in sys.path}  # noqa: PTH100
        self.held: dict[str, str] = {}
        self.stamps: dict[str, Stamps] = {}
        self.files = 0
        # Paths that need no further thought: outputs, packages, and inputs that are followed.
        self.settled: set[str] = set()
        self.named: dict[str, list[Path]] = {}
        self.undecided: dict[Path, tuple[str, Stamps, int]] = {}
        self.asked: set[str] = set()
        self.uses: list[Any] = []
        self.tracing = False
        folder.mkdir(parents=True, exist_ok=True)
        self.trace = (folder / f"{self.writer}.trace").open("a+b", buffering=0)
        search = [str(Path(tracing.__file__).parent), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, search))
        os.environ[tracing.VARIABLE] = self.trace.name
        tracing.trace(lambda use: self.uses.append(use) if self.tracing else None)
        listed = (self._file(study.home / name) for name in study.model.get("files", []))
        own = ["package:numpy", *map(self._file, fingerprints.code_files(study, []))]
        self._follow([*listed, *own * ("python" in study.model)])

    def close(self) -> None:
        Path(self.trace.name).unlink(missing_ok=True)

    def _file(self, path: Path) -> str:
        return versions.source(self.study, "file", path)

    def _stamp(self, source: str) -> Stamps:
        return [(str(path), tracing.stamp(path)) for path in versions.paths(self.study, source)]

    def _stop(self, source: str) -> RunError:
        return RunError(
            f"{versions.in_words(source)} changed during the run, which has stopped; nothing made "
            "with the change is kept. Run the same command again: it starts over, or resumes if "
            "the change is undone. If the model itself writes that file, list it under model.ignore"
        )

    def _follow(self, wanted: list[str], first: dict[str, str] | None = None) -> None:
        """Follow these sources, and all that other processes have recorded, as `first` seen."""
        if not (new := [source for source in wanted if source not in self.held]):
            return
        known = versions.recorded(self.folder)
        own = {}
        for source in dict.fromkeys([*new, *known]):
            if source not in self.held:
                self.stamps[source] = self._stamp(source)
                now = versions.content(self.study, source)
                self.held[source] = known.get(source) or (first or {}).get(source, now)
                self.files += len(self.stamps[source])
                if source not in known:
                    own[source] = self.held[source]
                # Programs may differ between a cluster's nodes.
                if now != self.held[source] and not source.startswith("program:"):
                    versions.record(self.folder, self.writer, own)
                    raise self._stop(source)
        versions.record(self.folder, self.writer, own)

    def _ignored(self, path: str) -> bool:
        name = os.path.relpath(path, self.study.home)
        if fingerprints.ignored(self.study, name):
            return True
        if "/__pycache__" in path or path.startswith((f"{PACKAGE}/", f"{self.folder.parents[1]}/")):
            return True
        outside, system = name.startswith(".."), (*_SYSTEM, f"{sys.base_prefix}/lib/")
        return outside and (path.startswith(system) or any(part in path for part in _CACHES))

    def before(self, system: str) -> None:
        """Call this before simulating."""
        if "command" in self.study.model:
            if system not in self.named:
                program, code, others = fingerprints.command_inputs(self.study, system)
                self._follow([*(f"program:{word}" for word in program), *map(self._file, code)])
                others = [own for own in others if not self.folder.is_relative_to(own)]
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
        self.started, self.tracing = time.time_ns() - _CLOCK_NS, True

    def _traced(self) -> list[Any]:
        uses, self.uses, self.tracing = self.uses, [], False
        if os.fstat(self.trace.fileno()).st_size:
            self.trace.seek(0)
            lines = self.trace.read().splitlines()
            self.trace.truncate(0)
            for line in lines:
                with contextlib.suppress(SyntaxError, ValueError):
                    uses.append(ast.literal_eval(line.decode()))
        return uses

    def _packages(self, path: str, root: str) -> list[str]:
        top = path[len(root) + 1 :].partition(os.sep)[0]
        place = "" if root in self.roots else f"@{os.path.relpath(root, self.study.home)}"
        return [f"package:{name}{place}" for name in fingerprints.owners(Path(root), top)]

    def _ask(self, path: str) -> None:
        """Note a path that was only looked for. It may be a flag to stop, so it is no source."""
        if path not in self.asked and len(self.asked) < _MOST_ASKED:
            self.asked.add(path)
            if not self._ignored(path):
                name = os.path.relpath(path, self.study.home)
                versions.record(self.folder, self.writer, {name: ""}, "asked")

    def _inputs(self, uses: list[Any]) -> list[str]:
        """The sources among what a call has used."""
        self.settled.update(path for kind, path, *_ in uses if kind == "wrote")
        found = []
        for kind, path, then, root in uses:
            if path in self.settled:
                continue
            if kind == "asked":
                self._ask(path)
                continue
            installed = root.endswith("-packages")
            if ".dist-info" in path or ".egg-info" in path or path.startswith(f"{PACKAGE}/"):
                continue
            found += (owners := self._packages(path, root) if root else [])
            if (installed and owners) or self._ignored(path):
                self.settled.add(path)
                continue
            listing = kind == "listed"
            source = versions.source(self.study, "listing" if listing else "file", Path(path))
            now = tracing.stamp(Path(path).parent if listing else path)
            if then and then[-1] >= self.started:
                continue  # Something that the call started has just written it.
            log = tracing.stamp(fingerprints.log_of(Path(path))) if kind == "either" else None
            if (log and log[0] and log[1] >= self.started) or self.folder.is_relative_to(path):
                continue
            if now != then and kind == "read" and then:
                raise self._stop(source)
            if now == then and (
                kind in ("listed", "loaded")
                or fingerprints.is_file(Path(path))
                or (kind == "read" and not now)
            ):
                self.settled.add(path)
                found.append(source)
        return found

    def after(self, system: str) -> None:
        """Call this after simulating."""
        if uses := self._traced():
            self._follow(self._inputs(uses))
        for path in self.named.get(system, ()):
            if str(path) not in self.settled:
                (first, stamps, calls), source = self.undecided[path], self._file(path)
                self.undecided[path] = first, stamps, calls + 1
                if unchanged := self._stamp(source) == stamps:
                    self._follow([source], {source: first})
                if unchanged or calls + 1 == _CALLS_OF_AN_OUTPUT:
                    self.settled.add(str(path))

    def check(self) -> None:
        """Call this before storing."""
        for source, stamps in self.stamps.items():
            if any(tracing.stamp(path) != stamp for path, stamp in stamps):
                self.stamps[source] = self._stamp(source)
                if versions.content(self.study, source) != self.held[source]:
                    raise self._stop(source)
