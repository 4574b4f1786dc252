"""The files that the page has been given, and the calls of the public API on them."""

import contextlib
import io
import re
import shutil
import threading
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import simverdict
from simverdict import host, removal
from simverdict.errors import InputError
from simverdict.readers.ambiguity import flags_of

MOST_BYTES, MOST_FILES = 50_000_000, 200
# The keywords that the browser may give. None of them is a path.
_READING = {"system", "value", "run", "time", "per_run", "block", "where", "ignore", "sheet"}
_READING |= {"header", "skip_rows", "decimal", "encoding", "independent", "layout", "series"}
_READING |= {"summary"}
_SHARED = {"alpha", "warmup", "title", "unit", "exact", "bounds"}
_ASKED = {
    "compare": {"best", "control", "delta", "subject_to", *_SHARED},
    "estimate": {"absolute", "relative", "quantile", *_SHARED},
}


def _safe(name: str) -> str:
    """Return one part of a browser's file name, as a name that any file system takes."""
    name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", name)[-120:]
    return name.lstrip("-. ").rstrip(". ") or "_"


def _distinct(names: list[str]) -> list[str]:
    """Return safe, different paths. Each keeps its folder, and as many more as tell them apart."""
    parts = [list(map(_safe, re.split(r"[/\\]", name))) for name in names]
    for depth in range(2, 9):
        paths = ["/".join(own[-depth:]) for own in parts]
        if len({own.casefold() for own in paths}) == len(paths):
            return paths
    return [f"{position}/{own[-1]}" for position, own in enumerate(parts, 1)]


def _checked(given: Any, allowed: set[str]) -> dict[str, Any]:
    if not isinstance(given, Mapping) or not given.keys() <= allowed:
        raise InputError("the page sent an option that it does not have; reload it")
    for value in given.values():
        if not all(
            isinstance(own, str | int | float)
            for own in (value if isinstance(value, list) else [value])
        ):
            raise InputError("the page sent a value that is neither text nor a number; reload it")
    return dict(given)


class Workspace:
    """Holds one set of files in a temporary `folder`, and answers one request at a time."""

    def __init__(self, folder: Path) -> None:
        self.files, self.output = folder / "files", folder / "output"
        self.names: list[str] = []
        self.typed: list[str] = []
        self._lock = threading.Lock()

    def replace(self, files: Iterable[tuple[str, IO[bytes]]], typed: Sequence[str] = ()) -> None:
        """Keep these files in place of the last. `typed` has their paths on the command line."""
        with self._lock:
            removal.remove_if_possible(self.files, within=self.files.parent)
            self.names, given = [], list(files)
            if not 0 < len(given) <= MOST_FILES:
                raise InputError(f"give from 1 to {MOST_FILES} files")
            for own, (_, stream) in zip(_distinct([name for name, _ in given]), given, strict=True):
                (self.files / own).parent.mkdir(parents=True, exist_ok=True)
                with (self.files / own).open("wb") as file:
                    shutil.copyfileobj(stream, file)
                self.names.append(own)
            self.typed = list(typed) or self.names

    @contextlib.contextmanager
    def _at_files(self) -> Iterator[None]:
        """Work in the files' folder, so that messages name them as the user does."""
        with self._lock:
            if not self.names:
                raise InputError("choose a file first")
            with contextlib.chdir(self.files):
                yield

    def inspect(self, reading: Any) -> dict[str, Any]:
        with self._at_files():
            found = simverdict.inspect(self.names, **_checked(reading, _READING))
            return found.to_dict() | {"files": self.typed}

    def _result(self, request: Mapping[str, Any]) -> tuple[Any, str, dict[str, Any]]:
        if (function := str(request.get("function"))) not in _ASKED:
            raise InputError("the page asked a question that it does not have; reload it")
        keywords = _checked(request.get("keywords"), _READING | _ASKED[function])
        call: Any = simverdict.compare if function == "compare" else simverdict.estimate
        return call(self.names, **keywords), function, keywords

    def _report(self, result: Any) -> bytes:
        result.write_report(self.output / "report.html")
        return (self.output / "report.html").read_bytes()

    def answer(self, request: Mapping[str, Any]) -> dict[str, str]:
        """Return the report, and the command and the Python call that give the same."""
        with self._at_files():
            result, function, keywords = self._result(request)
            data = self.typed if len(self.typed) > 1 else self.typed[0]
            arguments = ", ".join([repr(data), *(f"{k}={own!r}" for k, own in keywords.items())])
            return {
                "report": self._report(result).decode(),
                "command": host.command_line(
                    ["simverdict", function, *self.typed, *flags_of(keywords)]
                ),
                "python": f"import simverdict\nresult = simverdict.{function}({arguments})",
            }

    def download(self, kind: str, request: Mapping[str, Any]) -> bytes:
        """Return the report, or a zip archive of the figures or of the tables."""
        with self._at_files():
            result = self._result(request)[0]
            if kind == "report":
                return self._report(result)
            folder = self.output / kind
            removal.remove_if_possible(folder, within=self.output)
            folder.mkdir(parents=True)
            if kind == "tables":
                result.export(folder)
                (folder / "table.tex").write_text(result.to_latex(), "utf-8")
                (folder / "table.md").write_text(result.to_markdown(), "utf-8")
                (folder / "methods.txt").write_text(result.methods(), "utf-8")
            for name in (None, "values", "warmup", "tradeoff") * (kind == "figures"):
                with contextlib.suppress(InputError):
                    figure = result.plot(name)
                    for ending in ("png", "svg", "pdf"):
                        figure.savefig(folder / f"{name or 'answer'}.{ending}", dpi=200)
            with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
                for file in sorted(folder.iterdir()):
                    archive.write(file, file.name)
            return data.getvalue()
