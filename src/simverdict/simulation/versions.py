"""Versions of a model: each has a folder in the store, with a record of what it was made from.

A source is named like `file:data/arrivals.csv`, `listing:data/*.csv`, `package:simpy` or
`program:Rscript`. A process records each source that it meets before it stores a replication that
may depend on it. A version is today's if all of its sources are unchanged.
"""

import contextlib
import glob
import json
import os
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from simverdict.bundle import PACKAGE
from simverdict.files import digest, sha256
from simverdict.simulation import fingerprints
from simverdict.study.spec import Study
from simverdict.study.user_model import code_of, program

# The keys of `model` that change no replication.
_HARMLESS = ("timeout", "ignore")
# Starts a source that nothing matches: files whose change showed only in the replications.
UNSEEN = "unseen:"


def source(study: Study, kind: str, path: Path) -> str:
    return f"{kind}:{os.path.relpath(path, study.home)}"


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
    with contextlib.suppress(OSError, ValueError):
        # A notebook's file also holds what its cells have printed.
        path = _path(study, name)
        if fingerprints.is_file(log := fingerprints.log_of(path)) and log.stat().st_size:
            return digest(sha256(path), sha256(log))
        return (
            digest(code_of(path).decode())
            if path.suffix == ".ipynb"
            else fingerprints.contents(path)
        )
    return fingerprints.ABSENT


def changed(study: Study, record: Mapping[str, str]) -> list[str]:
    return [source for source in record if content(study, source) != record[source]]


def recorded(folder: Path, kind: str = "sources") -> dict[str, str]:
    """A version's sources, or paths `asked` about. One that was seen two ways matches nothing."""
    record: dict[str, str] = {}
    for path in folder.glob(f"*.{kind}"):
        for line in path.read_bytes().splitlines():
            with contextlib.suppress(ValueError):
                source, held = json.loads(line)
                record[source] = held if record.get(source, held) == held else "mixed"
    return dict(sorted(record.items()))


def record(folder: Path, writer: str, found: Mapping[str, str], kind: str = "sources") -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / f"{writer}.{kind}").open("a") as file:
        file.writelines(json.dumps(entry) + "\n" for entry in found.items())


@cache
def _builtin_code(name: str) -> str:
    models = PACKAGE / "models"
    files = fingerprints.imported(models / f"{name}.py", PACKAGE.parent, models)
    return digest(fingerprints.code("simulation/streams.py"), list(map(sha256, files)))


def family(study: Study) -> str:
    """A fingerprint of the model as the study gives it, which its versions' names start with."""
    entry = {key: value for key, value in study.model.items() if key not in _HARMLESS}
    if study.builtin:
        return digest(entry, np.__version__, _builtin_code(study.builtin))
    return digest(entry, getattr(study.function, "fingerprint", None))


def current(study: Study, store: Path) -> str:
    """The name of the version that the model is today. Nothing is written."""
    name, now = family(study), cache(lambda source: content(study, source))
    numbers = sorted(int(path.name.partition("-")[2]) for path in store.glob(f"{name}-[0-9]*"))
    for number in numbers:
        if all(
            now(source) == held for source, held in recorded(store / f"{name}-{number}").items()
        ):
            return f"{name}-{number}"
    return f"{name}-{max(numbers, default=0) + 1}"
