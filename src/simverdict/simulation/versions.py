"""Versions of a model: each has a folder in the store, with a record of what it was made from.

A source is named like `file:data/arrivals.csv`, `package:simpy` or `program:Rscript`. Release 0.2.0
also recorded `listing:data/*.csv`. A process records each source that it meets before it stores a
replication that may depend on it. A version may be today's if all of its sources are unchanged.
"""

import contextlib
import glob
import json
import os
import re
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from simverdict.bundle import PACKAGE
from simverdict.files import digest, sha256
from simverdict.simulation import fingerprints
from simverdict.simulation.facts import Facts
from simverdict.study import notebook
from simverdict.study.spec import Study
from simverdict.study.user_model import program

# The keys of `model` whose change need not start a run over. A change of `argument` shows when
# stored replications are made again, and `unchanged` takes account of `fresh`.
HARMLESS = ("timeout", "ignore", "argument", "fresh")


def relative(study: Study, path: Path) -> str:
    """Return a path from the study's folder, unless it is on another drive."""
    with contextlib.suppress(ValueError):
        path = Path(os.path.relpath(path, study.home))
    return path.as_posix()


def source(study: Study, path: Path) -> str:
    return f"file:{relative(study, path)}"


def in_words(source: str) -> str:
    kind, _, name = source.partition(":")
    return {
        "file": name,
        "unseen": name,
        "listing": f"the list of the files {name}",
        "package": f"the package {name.partition('@')[0]}",
        "program": f"the program {name}",
    }[kind]


def _path(study: Study, name: str) -> Path:
    return Path(os.path.normpath(study.home / name))


def paths(study: Study, source: str) -> list[Path]:
    """The files and folders of which one is touched if a source changes during a run."""
    kind, _, name = source.partition(":")
    if kind != "file":
        return [_path(study, name).parent] * (kind == "listing")
    inside = fingerprints.files_in(path := _path(study, name))
    return [
        path,
        *filter(fingerprints.is_file, [fingerprints.log_of(path)]),
        *inside,
        *sorted({file.parent for file in inside} - {path}),
    ]


def content(study: Study, source: str) -> str:
    """A fingerprint of what a source holds now."""
    kind, _, name = source.partition(":")
    if kind == "package":
        name, _, root = name.partition("@")
        roots = [_path(study, root)] if root else map(Path, sys.path)
        return fingerprints.fingerprint(name, roots) or fingerprints.ABSENT
    if kind == "unseen":
        return fingerprints.ABSENT
    if kind == "listing":
        return digest(sorted(glob.glob(name, root_dir=study.home)))  # noqa: PTH207
    if kind == "program":
        found = program(study, name)
        files = [found, found.parent.parent / "pyvenv.cfg"] if found else []
        return digest(list(map(fingerprints.contents, files)))
    path = _path(study, name)
    return fingerprints.without_comments(path) or _whole(path)


def _whole(path: Path) -> str:
    """Return a fingerprint of all of a file, which release 0.2.0 used for scripts too."""
    with contextlib.suppress(OSError, ValueError):
        if fingerprints.is_file(log := fingerprints.log_of(path)) and log.stat().st_size:
            return digest(sha256(path), sha256(log))
        if path.suffix != ".ipynb":
            return fingerprints.contents(path)
        code = "\n".join(notebook.cells(path))
        return digest(re.sub(r"(?m)^([ \t]*)[%!]%?[A-Za-z].*", r"\1pass", code))
    return fingerprints.ABSENT


def changed(study: Study, record: Mapping[str, str]) -> list[str]:
    """Return the sources that no longer hold what the record says."""
    return [
        source
        for source, held in record.items()
        if content(study, source) != held
        and not (source.startswith("file:") and _whole(paths(study, source)[0]) == held)
    ]


def _entry(line: bytes) -> tuple[str, str]:
    """Return a source and its fingerprint. A damaged line becomes a source that has changed."""
    with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError):
        source, held = json.loads(line)
        if in_words(source) and isinstance(held, str):
            return source, held
    return "file:the record of the model's files", "damaged"


def recorded(folder: Path) -> dict[str, str]:
    """Return a version's sources. One that was seen two ways matches nothing."""
    record: dict[str, str] = {}
    for path in folder.glob("*.sources"):
        *lines, unfinished = path.read_bytes().split(b"\n")
        if b"\0" in unfinished:
            lines.append(unfinished)
        for source, held in map(_entry, lines):
            record[source] = held if record.get(source, held) == held else "mixed"
    return dict(sorted(record.items()))


def record(folder: Path, writer: str, found: Mapping[str, str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if not found:
        return
    with (folder / f"{writer}.sources").open("a", encoding="utf-8") as file:
        file.writelines(json.dumps(entry) + "\n" for entry in found.items())


def renew(study: Study, folder: Path) -> None:
    """Rewrite release 0.2.0's record of unchanged sources, so that comments no longer count."""
    old, files = recorded(folder), list(folder.glob("*.sources"))
    scripts = (own for own in old if own.startswith("file:"))
    new = {own: fingerprints.without_comments(paths(study, own)[0]) or old[own] for own in scripts}
    if not new.items() <= old.items():
        record(folder, "renewed", old | new)
        for file in files:
            file.unlink()


def give_up(folder: Path) -> None:
    """Mark a version whose replications are wrong, so that they are never used again."""
    record(folder, "given-up", {"unseen:the way in which the model is run": "changed"})


def is_given_up(folder: Path) -> bool:
    return any(source.startswith("unseen:") for source in recorded(folder))


@cache
def _builtin_code(name: str) -> str:
    models = PACKAGE / "models"
    files = fingerprints.imported(models / f"{name}.py", PACKAGE.parent, models)
    return digest(fingerprints.code("simulation/streams.py"), list(map(sha256, files)))


def family(study: Study, by: str = "fingerprint") -> str:
    """Return a fingerprint of the model as the study gives it, which names its versions."""
    entry = {key: value for key, value in study.model.items() if key not in HARMLESS}
    if study.builtin:
        return digest(entry, np.__version__, _builtin_code(study.builtin))
    return digest(entry, getattr(study.function, by, None))


def _number(folder: Path) -> int:
    return int(folder.name.partition("-")[2])


def stored(store: Path) -> list[Path]:
    """Return the folders of all versions, the latest first."""
    return sorted(store.glob("*-[0-9]*"), key=lambda own: (_number(own), own.name), reverse=True)


def unchanged(study: Study, store: Path) -> list[Path]:
    """Return the versions that the model may be today, as far as its sources show."""
    name, essence = family(study), family(study, "essence")
    found = []
    for folder in stored(store):
        facts = Facts.read(folder)
        same_family = folder.name.startswith(name) or facts.essence == essence
        if same_family and suits(study, facts) and not changed(study, recorded(folder)):
            found.append(folder)
    return found


def suits(study: Study, facts: Facts) -> bool:
    """Return whether a version's replications were made as the study asks for them to be."""
    return facts.only_clean_calls or not study.model.get("fresh")


def next_number(store: Path, name: str) -> int:
    return max(map(_number, store.glob(f"{name}-[0-9]*")), default=0) + 1


def new(study: Study, store: Path) -> Path:
    """Return a folder for a version that has no replications yet. Nothing is written."""
    empty = (own for own in unchanged(study, store) if not any(own.glob("*.journal")))
    return next(empty, store / f"{(name := family(study))}-{next_number(store, name)}")
