"""The one way to reach a study's stored replications, for `run`, `audit` and the replication."""

import contextlib
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from simverdict.pipeline import migration, untracked_inputs
from simverdict.results import Results
from simverdict.simulation import seed_checks, versions
from simverdict.simulation.pool import Pool
from simverdict.simulation.store import Store
from simverdict.study.spec import Study

# Pairing is looked for among this many systems at most, in this many replications of each.
_MOST_ALIGNED = (1000, 10_000)


@dataclass
class OpenStore:
    """A calibrated study's replications in a working folder. Use it in a `with` block.

    On entry it finds the version of the model as it is today. If a file near the study has changed,
    a few stored replications are made again first, so that none is reused when it is out of date.

    Attributes
    ----------
    cores
        With none, asking for a replication that is not stored raises `NoWorkersError`.
    log
        Where the model prints.
    version
        Given only to a job whose parent has opened the store, and found the version.
    kept
        False if the folder is temporary, so that nothing needs recording for a later run.
    outdated_by
        After entry, the files whose change was found to have altered the model.
    """

    study: Study
    work: Path
    cores: int
    log: Path
    version: str = ""
    kept: bool = True
    outdated_by: Sequence[str] = field(default=(), init=False)
    _noting: bool = field(default=False, repr=False)
    _closing: contextlib.ExitStack = field(default_factory=contextlib.ExitStack, repr=False)

    def __enter__(self) -> Self:
        while not self.version:
            self.version = versions.current(self.study, self.work / "store")
            if changed := untracked_inputs.changed(self.study, self.place):
                self._recheck(changed)
        if self.place.exists():
            self._note_surroundings()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def _recheck(self, changed: list[str]) -> None:
        """Give up this version if the change in these files shows in its replications."""
        with contextlib.closing(Pool(Store(self.place, self.study), self.cores, self.log)) as pool:
            outdated = untracked_inputs.outdates(pool, changed)
        if outdated is None:
            print(f"warning: {untracked_inputs.unchecked(changed)}", file=sys.stderr)
        if outdated:
            untracked_inputs.give_up(self.place, changed)
            self.version, self.outdated_by = "", changed

    def _note_surroundings(self) -> None:
        if self.kept and not self._noting:
            self._noting = True
            self._closing.enter_context(untracked_inputs.noting(self.study, self.place))

    @property
    def place(self) -> Path:
        """The folder of the model's present version."""
        assert self.version, "the store has not been opened"
        return self.work / "store" / self.version

    @cached_property
    def store(self) -> Store:
        self._note_surroundings()
        return Store(self.place, self.study)

    @cached_property
    def pool(self) -> Pool:
        pool = Pool(self.store, self.cores, self.log)
        self._closing.callback(pool.close)
        return pool

    def make_pilot(self, sizes: Mapping[str, int]) -> None:
        """Make these first replications, and check the model on them before it makes any more."""
        migration.adopt_first_release(self.pool, self.work)
        self.pool.fill((name, 0, size) for name, size in sizes.items())
        seed_checks.examine(self.pool, sizes)

    def results(self, sizes: Mapping[str, int]) -> Results:
        """Return the first replications of these systems, with what is known of their model."""
        study, known = self.study, seed_checks.known(self.store, sizes)
        measures = {
            measure: [self.store.read(name, n, measure).copy() for name, n in sizes.items()]
            for measure in study.measures
        }
        first, *others = systems = [study.systems[name] for name in sizes]
        varied = (key for key in first if any(own.get(key) != first[key] for own in others))
        paired, n = study.crn and known.seeded, min(*sizes.values(), _MOST_ALIGNED[1])
        lined_up = not paired and len(sizes) <= _MOST_ALIGNED[0]
        return Results(
            list(sizes),
            measures,
            {key: [own.get(key) for own in systems] for key in varied},
            paired,
            np.array([own[:n] for own in measures[study.measure]]) if lined_up else None,
            "replication",
            findings=known.findings,
            model=next(kind for kind in ("builtin", "python", "command") if kind in study.model),
            draws=known.draws,
        )


def recheck_together(stores: Sequence[OpenStore]) -> None:
    """Open these stores, so that a change which shows in one outdates all that share its model."""
    with contextlib.ExitStack() as stack:
        opened = [(stack.enter_context(own), (own.study.home, own.study.model)) for own in stores]
        for own, model in opened:
            changed = [name for one, same in opened if same == model for name in one.outdated_by]
            if changed and own.place.exists():
                untracked_inputs.give_up(own.place, sorted(set(changed)))
