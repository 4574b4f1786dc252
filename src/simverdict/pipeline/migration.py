"""Taking replications into the store from a run's CSV files, or from release 0.1.0's store."""

import contextlib
import json
import os
import re
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from simverdict import removal
from simverdict.files import digest, read_json, stamp
from simverdict.pipeline import outputs
from simverdict.simulation import fingerprints, versions
from simverdict.simulation.pool import Pool
from simverdict.simulation.remaking import same
from simverdict.simulation.scratch import ignored
from simverdict.simulation.store import Floats, Journal, Store, system_key
from simverdict.study.spec import Study

# The fingerprint that release 0.1.0 had of its own sampling code.
_FIRST_RELEASE = "9cb98848ed043459294b"
# An input that is a little newer than the store may come from a slow checkout: more is checked.
_MAYBE_SECONDS, _SURELY_SECONDS, _MORE_CHECKS = 0.1, 2.0, 100


def restore(store: Store, table: Path, study: Study) -> None:
    """Store a CSV file that `study` wrote with the same version of the model."""
    with contextlib.closing(Journal(store.folder)) as journal:
        for name, measures in outputs.read_replications(table, study).items():
            journal.add(system_key(study, name), 0, measures)
    store.refresh()


def _old_sources(work: Path) -> dict[str, str]:
    """The modules that release 0.1.0 saw imported, and what each first held."""
    first: dict[str, str] = {}
    text = path.read_text("utf-8") if (path := work / "sources.txt").exists() else ""
    for held, name in re.findall(r'^(\w+) (".*")$', text, re.MULTILINE):
        first.setdefault(json.loads(name), held)
    return first


def _old_folders(study: Study, work: Path) -> dict[str, Path]:
    """Where release 0.1.0 would keep each system of the model as it is now."""
    first = _old_sources(work)
    now = ((name, fingerprints.contents(study.home / name)) for name in first)
    changes = sorted((name, held) for name, held in now if held != first[name])
    listed = (study.home / name for name in study.model.get("files", []))
    files = [
        fingerprints.contents(file)
        for file in (*fingerprints.code_files(study, study.names), *listed)
    ]
    simulator = digest([np.__version__, _FIRST_RELEASE], files, changes)
    model = {key: value for key, value in study.model.items() if key not in versions.HARMLESS}
    shared = digest(simulator, model, study.name, study.seed, study.crn, study.measure)
    return {name: work / "store" / digest(shared, name, own) for name, own in study.systems.items()}


def _old_rows(folder: Path) -> Floats:
    """The number, from 1, and the value of each replication, in order."""
    data = (path.read_bytes() for path in folder.glob("*.journal"))
    parts = [np.frombuffer(own, "<f8", len(own) // 16 * 2).reshape(-1, 2) for own in data]
    rows = np.concatenate([np.empty((0, 2)), *parts])
    rows = rows[rows[:, 0] > 0]
    return rows[np.unique(rows[:, 0], return_index=True)[1]]


def _agree(pool: Pool, checks: list[Any]) -> bool:
    """Whether replications, each a system, a number and a value, come out the same again."""
    size = pool.sampler.block
    blocks = list(dict.fromkeys((name, int(number - 1) // size) for name, number, _ in checks))
    made = dict(zip(blocks, pool.probe(blocks), strict=True))
    places = ((name, *divmod(int(number - 1), size)) for name, number, _ in checks)
    again = [made[name, block].outputs[pool.study.measure][at] for name, block, at in places]
    return same(again, [value for *_, value in checks])


def _written(path: Path) -> float:
    files = [path, *fingerprints.files_in(path)]
    return max((held[1] / 1e9 for held in map(stamp, files) if held), default=0.0)


def _newer_inputs(pool: Pool, work: Path, stored: float, begun: float) -> dict[Path, float]:
    """Files that the release did not record, and by how many seconds each is newer than its store.

    A copy or a checkout makes all files new, so none counts that is no newer than the model's code.
    One that the code only names may be no input, and gets no more than `_SURELY_SECONDS`.
    """
    study = pool.study
    known = [
        *fingerprints.code_files(study, study.names),
        *map(study.home.joinpath, _old_sources(work)),
    ]
    since = max([stored, *map(_written, known)])
    named = (
        own
        for file in filter(fingerprints.is_file, known)
        for own in fingerprints.mentioned(file, study.home)
    )
    ages = {path: min(_written(path) - since, _SURELY_SECONDS) for path in named}
    for source in versions.recorded(pool.store.folder):
        if source.startswith("file:"):
            path = versions.paths(study, source)[0]
            ages[path] = _written(path) - since
    return {
        path: age
        for path, age in ages.items()
        if age > _MAYBE_SECONDS
        and _written(path) < begun
        and not ignored(study, os.path.relpath(path, study.home))
        and not any(path.is_relative_to(study.home / own) for own in study.model.get("files", []))
    }


def from_first_release(work: Path) -> bool:
    """Whether release 0.1.0 has left replications in a working folder, or a result beside it."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if read_json(work.parent / "manifest.json")["versions"]["simverdict"] == "0.1.0":
            return True
    return any("-" not in path.name for path in (work / "store").glob("*"))


def adopt_first_release(pool: Pool, work: Path) -> tuple[int, int] | None:
    """Move in what release 0.1.0 stored. Return the replications and systems that were checked.

    That release did not notice every edit, so each system's first replication, and the last of
    all, must come out the same again, and no input may be newer than the store.
    """
    study, store = pool.study, pool.store
    if study.builtin or all("-" in path.name for path in store.folder.parent.glob("*")):
        return None
    folders = _old_folders(study, work)
    found = {name: _old_rows(folders[name]) for name in study.names if not store.count(name)}
    if not (old := {name: rows for name, rows in found.items() if len(rows)}):
        return None
    longest = max(old, key=lambda name: len(old[name]))
    checks: list[Any] = [
        *((name, *rows[0]) for name, rows in old.items()),
        (longest, *old[longest][-1]),
    ]
    begun = time.time() - 0.02  # A file's times come from a coarser clock.
    if not _agree(pool, checks):
        return None
    stored = min(_written(path) for name in old for path in folders[name].glob("*.journal"))
    if newer := _newer_inputs(pool, work, stored, begun):
        each = -(-_MORE_CHECKS // len(old))
        more = [
            (name, *row) for name, rows in old.items() for row in rows[:: -(-len(rows) // each)]
        ]
        if newer[newest := max(newer, key=newer.__getitem__)] > _SURELY_SECONDS or not _agree(
            pool, more
        ):
            print(
                f"warning: {os.path.relpath(newest, study.home)} is newer than the replications "
                "that release 0.1.0 stored, so they are not reused",
                file=sys.stderr,
            )
            return None
    with contextlib.closing(Journal(store.folder)) as journal:
        for name, rows in old.items():
            for run in np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > 1) + 1):
                journal.add(store.keys[name], int(run[0, 0]) - 1, {study.measure: run[:, 1]})
    store.refresh()
    for name in old:
        removal.remove(folders[name], within=work / "store")
    return len(checks), len(old)
