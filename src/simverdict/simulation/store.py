"""The replications made so far, on disk, so that no stage and no rerun makes one twice.

Each version of a model has a folder, in which each process appends to journals of its own. So a
kill loses only the replication in hand, no two writers share a file, and files do not multiply with
the systems.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simverdict.errors import RunError
from simverdict.files import digest
from simverdict.simulation.journal import Journal, read_journal, writer_name
from simverdict.study.spec import Study

__all__ = ["UNNAMED", "Floats", "Journal", "Store", "system_key", "writer_name"]

Floats = NDArray[np.float64]

# The measure of a model that gives one number, whatever the study calls it.
UNNAMED = ""


def system_key(study: Study, system: str) -> int:
    """A fingerprint of all, besides the model, that a system's replications depend on."""
    return int(digest(study.name, study.seed, study.crn, system, study.systems[system])[:16], 16)


class Store:
    """What a folder holds of a study's systems, in memory.

    A replication counts as stored if it has every measure that the study asks about.
    """

    def __init__(self, folder: Path, study: Study) -> None:
        self.folder, self.study = folder, study
        self.keys = {name: system_key(study, name) for name in study.systems}
        self.measures, self._asked = study.measures, len(study.measures)
        self._tables = dict.fromkeys(self.keys.values(), np.empty((0, self._asked)))
        # For each system: the seconds and the count of its usual calls, and then of first calls.
        self._costs: dict[int, Floats] = {}
        self._offsets: dict[str, int] = {}
        self.refresh()

    def refresh(self, promised: int = 0) -> None:
        """Take in what has been written since the last look, which is at least `promised` rows."""
        journals = sorted(self.folder.glob("*.journal"))
        found = 0
        for path in journals:
            offset = self._offsets.get(path.name, 0)
            if path.stat().st_size > offset:
                for layout, rows, end in read_journal(path, offset):
                    self._take([name or self.study.measure for name in layout.measures], rows)
                    self._offsets[path.name] = end
                    found += len(rows)
        if found < promised or self._offsets.keys() - {path.name for path in journals}:
            raise RunError(
                f"replications in {self.folder} were moved, deleted or damaged during the run. "
                "Run the same command again, which makes those that are missing"
            )

    def _take(self, measures: list[str], rows: NDArray[Any]) -> None:
        self.measures += [name for name in dict.fromkeys(measures) if name not in self.measures]
        columns = [self.measures.index(name) for name in measures]
        rows = rows[np.argsort(rows["system"], kind="stable")]
        keys, starts = np.unique(rows["system"], return_index=True)
        if not len(keys):
            return
        positions, seconds = rows["number"].astype(np.intp) - 1, rows["seconds"].astype(float)
        values = np.full((len(rows), len(self.measures)), np.nan)
        values[:, columns] = rows["values"]
        kinds = [np.maximum(seconds, 0), seconds > 0, np.maximum(-seconds, 0), seconds < 0]
        costs = np.add.reduceat(np.column_stack(kinds), starts)
        sizes = (np.maximum.reduceat(positions, starts) + 1).tolist()
        spans = map(slice, starts.tolist(), [*starts[1:].tolist(), None])
        for key, own, size, cost in zip(keys.tolist(), spans, sizes, costs, strict=True):
            if key in self._tables:
                self._grown(key, size)[positions[own]] = values[own]
                self._costs[key] = self._costs.get(key, 0) + cost

    def _grown(self, key: int, size: int) -> Floats:
        length, width = (table := self._tables[key]).shape
        if length < size or width < len(self.measures):
            rows = max(size, length * 3 // 2) if length < size else length
            self._tables[key] = np.full((rows, len(self.measures)), np.nan)
            self._tables[key][:length, :width] = table
        return self._tables[key]

    def _present(self, system: str, start: int, stop: int) -> Any:
        return np.isfinite(self._tables[self.keys[system]][start:stop, : self._asked]).all(axis=1)

    def count(self, system: str, stop: int = 2**62) -> int:
        """How many of a system's replications before `stop` are stored."""
        return int(self._present(system, 0, stop).sum())

    def missing(self, system: str, start: int, stop: int) -> list[range]:
        """The stretches of replications `start` to `stop` − 1 that are not stored."""
        count = np.count_nonzero(present := self._present(system, start, stop))
        if count >= stop - start:
            return []
        if present[:count].all():
            return [range(start + int(count), stop)]
        changes = np.diff(np.concatenate([[True], present, [start + len(present) == stop]]))
        edges = [*(np.flatnonzero(changes) + start).tolist(), stop]
        return [range(a, b) for a, b in zip(edges[::2], edges[1::2], strict=False)]

    def measures_in(self, sizes: Mapping[str, int]) -> list[str]:
        """The measures that these first replications have: those asked about, then by name."""
        held = np.zeros(len(self.measures), dtype=bool)
        for system, size in sizes.items() if len(held) > self._asked else ():
            held |= ~np.isnan(self._grown(self.keys[system], size)[:size]).all(axis=0)
        others = (self.measures[i] for i in np.flatnonzero(held) if i >= self._asked)
        return [*self.study.measures, *sorted(set(others) - {"system", "replication"})]

    def table(self, system: str, stop: int, measures: Sequence[str]) -> Floats:
        """The first replications of a system, a column a measure."""
        return self._grown(self.keys[system], stop)[:stop, list(map(self.measures.index, measures))]

    def read(self, system: str, stop: int, measure: str | None = None) -> Floats:
        """The same for one measure, by default the objective, without a copy."""
        column = self.measures.index(measure) if measure else 0
        return self._grown(self.keys[system], stop)[:stop, column]

    def timed(self, system: str) -> int:
        """How many of a system's replications were made for this store, and not taken in."""
        return int(self._costs.get(self.keys[system], np.zeros(4))[1::2].sum())

    def seconds_of_setting_up(self) -> float:
        """How much longer than the later calls a process's first call has taken, on average."""
        seconds, count, first_seconds, first_count = sum(self._costs.values(), np.zeros(4))
        if not count or not first_count:
            return 0.0
        return float(first_seconds / first_count - seconds / count)

    def seconds_each(self) -> list[float]:
        """What a replication of each system has taken; 0 if there is no record."""
        overall = sum(self._costs.values(), np.zeros(4))

        def rate(own: Floats) -> float:
            options = (own[:2], overall[:2], own[2:], overall[2:])
            return next((float(seconds / count) for seconds, count in options if count), 0.0)

        return [rate(self._costs.get(key, overall)) for key in self.keys.values()]
