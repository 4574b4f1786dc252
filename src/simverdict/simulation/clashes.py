"""Noticing that calls of a model which run at the same time use the same file.

A clash may spoil only a few replications. So if the calls overwrite files near the study, more
replications are made again than usual, one at a time, and the most suspect first.
"""

import contextlib
import os
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from simverdict.errors import InputError, RunError
from simverdict.files import stamp
from simverdict.simulation import causes, remaking
from simverdict.simulation.orders import Task
from simverdict.simulation.pool import Pool
from simverdict.simulation.scratch import is_apart
from simverdict.study.spec import Study
from simverdict.words import listed

_MOST_ENTRIES, _MOST_CALLS = 500, 20
_MOST_VALUES = 100_000


def _near(home: Path) -> Iterator[Path]:
    folders = deque([home])
    while folders:
        yield (folder := folders.popleft())
        with contextlib.suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                if not entry.is_dir(follow_symlinks=False):
                    yield Path(entry)
                elif not entry.name.startswith(".") and not is_apart(Path(entry)):
                    folders.append(Path(entry))


class SharedFiles:
    """The files near a study that change while its model runs."""

    def __init__(self, study: Study) -> None:
        self.home, self.watching = study.home, not study.builtin
        self.stamps = self._stamps()
        self.names: set[str] = set()
        self.touched = self.folder_changed = False

    def _stamps(self) -> dict[Path, tuple[int, int, int] | None]:
        near = islice(_near(self.home), _MOST_ENTRIES * self.watching)
        return {path: stamp(path) for path in near}

    def look(self, calls: int) -> None:
        """Note what these further calls have overwritten. A log that only grows does no harm."""
        before, self.stamps = self.stamps, self._stamps()
        self.touched |= before != self.stamps
        for path, then in before.items():
            if (now := self.stamps.get(path)) != then and now and then and calls:
                if path.is_dir():
                    self.folder_changed |= self.stamps.keys() == before.keys()
                elif now[0] < then[0] + calls:
                    self.names.add(path.relative_to(self.home).as_posix())

    @property
    def suspect(self) -> bool:
        return bool(self.names) or self.folder_changed


def _suspects(pool: Pool, sizes: Mapping[str, int], measure: str) -> Task:
    """Return blocks to make again. A call that read another's result holds a copy of its value."""
    each = max(_MOST_VALUES // len(sizes), 1)
    spans = {name: range(max(count - each, 0), count) for name, count in sizes.items()}
    places = [(name, index) for name, span in spans.items() for index in span]
    values = [pool.store.read(name, own.stop, measure)[own.start :] for name, own in spans.items()]
    _, kinds, counts = np.unique(np.concatenate(values), return_inverse=True, return_counts=True)
    shuffled = np.random.default_rng(0).permutation(len(counts))
    order = np.lexsort((shuffled[kinds], counts[kinds] != 2))[: 4 * _MOST_CALLS]
    blocks = ((places[i][0], places[i][1] // pool.sampler.block) for i in order)
    return list(dict.fromkeys(blocks))[:_MOST_CALLS]


def check(pool: Pool, sizes: Mapping[str, int]) -> None:
    """Make suspect replications again, alone. If one was spoilt, raise an error."""
    measure = remaking.watched_measure(pool.store, sizes)
    if not pool.facts.seeded.get(measure, True):
        return
    for block in _suspects(pool, sizes, measure):
        (remade,) = remaking.remake(pool, [block])
        if not remade.agreement(pool.store)[measure]:
            causes.ignores_seed(pool, remade, measure, is_watched=True)
            return


def works_alone(pool: Pool, files: SharedFiles, failed: tuple[str, int]) -> bool:
    """Whether a call that failed among others succeeds alone, and overwrites a file as it does."""
    pool.close()
    files.look(0)
    if not (scratch := bool(pool.study.model.get("scratch"))) and not files.touched:
        return False
    try:
        for _ in range(2):
            pool.probe([failed])
            files.look(1)
    except RunError:
        return False
    return scratch or files.suspect


def refusal(pool: Pool, files: SharedFiles, fault: str) -> InputError:
    """Return the error for calls that interfere with one another, as the `fault` has shown."""
    shared = f"They all write {listed(sorted(files.names)[:3])}. " * bool(files.names)
    if pool.study.model.get("scratch"):
        return InputError(
            f"model: {fault}. Each call has a scratch folder, so the model depends on something "
            "outside it, such as the clock or a file in another folder. Give each call a file of "
            f"its own, or use --cores 1"
        )
    if pool.size > 1 or files.names:
        return InputError(
            f"model: {fault}, so the calls probably overwrite one another's files. {shared}Add "
            "`scratch: true` under model to give each call a folder of its own"
            + ", or use --cores 1" * (pool.size > 1)
            + ". If the model writes no file, it depends on something else, such as the clock"
            * (not files.suspect)
        )
    return InputError(
        f"model: {fault}, so the model depends on something that has changed, such as the clock "
        f"or a file that an earlier call wrote. {causes.seed_fix(pool.store)}; or add "
        "`scratch: true` under model"
    )
