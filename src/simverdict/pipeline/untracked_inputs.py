"""A backstop for reads that cannot be seen, such as those of compiled code.

Each version of a model keeps a stamp of the other files around the study. If one has changed, a
few stored replications are made again before any is reused.
"""

import contextlib
import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path

from simverdict.files import read_json, sha256, write_json
from simverdict.pipeline.folder import WORK
from simverdict.simulation import fingerprints, seed_checks, versions
from simverdict.simulation.pool import Pool
from simverdict.simulation.store import writer_name
from simverdict.simulation.tracing.sitecustomize import stamp
from simverdict.study.spec import Study
from simverdict.words import listed

_FILE = "surroundings.json"
_MOST_ENTRIES = 2000
# A file up to this size is known by what it holds, so that a copy or a checkout changes nothing.
_SMALL_BYTES = 2**16
# Python is seen when it is imported, and the rest are written for people.
_NO_INPUTS = {".py", ".pyc", ".ipynb", ".md", ".log", ".out", ".html", ".pdf", ".png", ".svg"}
# In place of the stamp of a file that has changed during a run.
_OUTPUT = "output"


def _walk(home: Path) -> Iterator[Path]:
    """The nearest first, and nothing hidden, of a run or of a virtual environment."""
    folders = deque([home])
    while folders:
        with contextlib.suppress(OSError):
            names = sorted(os.listdir(folder := folders.popleft()))  # noqa: PTH208
            if folder == home or not {WORK, "pyvenv.cfg"} & {*names}:
                for name in (own for own in names if not own.startswith((".", "__pycache__"))):
                    yield (path := folder / name)
                    folders += [path] * (path.is_dir() and not path.is_symlink())


@lru_cache(2 * _MOST_ENTRIES)
def _fingerprint(path: Path, held: tuple[int, int, int]) -> str:
    with contextlib.suppress(OSError):
        if held[0] <= _SMALL_BYTES:
            return sha256(path)[:16]
    return f"{held[0]} {held[1]}"


def _is_printed_to(path: Path) -> bool:
    with contextlib.suppress(OSError):
        return any(os.path.samestat(os.fstat(stream), path.stat()) for stream in (1, 2))
    return False


def _stamps(study: Study, folder: Path) -> dict[str, str]:
    """Of the files around the study, and of the paths that the model has asked about."""
    out = next((own.parent for own in folder.parents if own.name == WORK), None)
    found: dict[str, str] = {}
    asked = {study.home / name for name in versions.recorded(folder, "asked") if name[-1] != "*"}
    near = (own for own in islice(_walk(study.home), _MOST_ENTRIES) if own.parent != out)
    for path in [*(own for own in near if own.suffix not in _NO_INPUTS), *asked]:
        name = os.path.relpath(path, study.home)
        if path == study.path or fingerprints.ignored(study, name):
            continue
        if not fingerprints.is_file(path):
            found |= {name: "folder"} if path in asked and stamp(path) else {}
        elif held := stamp(path):
            found[name] = _OUTPUT if _is_printed_to(path) else _fingerprint(path, held)
    return found


def _last(folder: Path) -> dict[str, str] | None:
    with contextlib.suppress(OSError, ValueError):
        return read_json(folder / _FILE)
    return None


def changed(study: Study, folder: Path) -> list[str]:
    """Return the files that differ from the last run's. A new one counts if the model seeks it."""
    if study.builtin:
        return []
    if (last := _last(folder)) is None:
        # Release 0.2.0 kept no stamps for an audit, so any file may have changed.
        return ["the files near the study"] * any(folder.glob("*.journal"))
    now, followed = _stamps(study, folder), versions.recorded(folder)
    new, asked = now.keys() - last.keys(), {*versions.recorded(folder, "asked")}
    if new and "command" in study.model:
        named = fingerprints.command_inputs(study, study.names[0])[2]
        asked |= {os.path.relpath(path, study.home) for path in named}
    sought = {name for name in new if {name, str(Path(name).parent / "*")} & asked}
    edited = {name for name in last if now.get(name) != last[name] != _OUTPUT}
    return sorted(
        name
        for name in sought | edited
        if f"file:{name}" not in followed
        and now.get(name) != _OUTPUT
        and not fingerprints.ignored(study, name)
    )


@contextlib.contextmanager
def noting(study: Study, folder: Path) -> Iterator[None]:
    """Stamp the surroundings for a version. What changes meanwhile is taken for an output."""
    if study.builtin:
        yield
        return
    last = _last(folder) or {}
    before = _stamps(study, folder) | {name: own for name, own in last.items() if own == _OUTPUT}
    if before != last or not last:
        write_json(folder / _FILE, before)
    try:
        yield
    finally:
        now, asked = _stamps(study, folder), versions.recorded(folder, "asked")
        for name in before.keys() | now.keys():
            first_seen = name in asked and name not in before
            steady = first_seen or before.get(name) == now.get(name)
            before[name] = now[name] if steady else _OUTPUT
        with contextlib.suppress(OSError):
            write_json(folder / _FILE, before)


def outdates(pool: Pool, files: Iterable[str]) -> bool | None:
    """Whether stored replications come out differently now; None if that cannot be told."""
    study, store, size = pool.study, pool.store, pool.sampler.block
    if not (names := [name for name in study.names if not store.missing(name, 0, size)]):
        return True  # Those of other seeds and systems cannot be made again from this study.
    if not pool.size:
        return None
    most = max(size, study.pilot_size)
    sizes = {
        name: next((gap.start for gap in store.missing(name, 0, most)), most) for name in names
    }
    agrees = seed_checks.reproduces(pool, sizes)
    # To read a file that it did not read before, the model must have taken another course.
    if {f"file:{name}" for name in files} & versions.recorded(store.folder).keys():
        return True
    return None if agrees is None else not agrees


def _in_words(names: Sequence[str]) -> str:
    return listed([*names[:3]] + [f"{len(names) - 3:,} more"] * (len(names) > 3))


def give_up(folder: Path, names: Sequence[str]) -> None:
    """Mark a version as altered by these files, so that it is never the present one again."""
    versions.record(folder, writer_name(), {f"{versions.UNSEEN}{_in_words(names)}": "changed"})


def unchecked(names: list[str]) -> str:
    return (
        f"{_in_words(names)} changed since the last run, and the effect is not checked. If the "
        "model reads that, list it under model.files and use a new --out"
    )
