"""Replications for a sequential procedure, which asks for a few more at a time, and its clock."""

import contextlib
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np

from simverdict.errors import RunError
from simverdict.files import digest, read_json, write_json
from simverdict.pipeline.cost import over_the_cap
from simverdict.simulation.pool import Pool
from simverdict.simulation.store import Floats
from simverdict.study.spec import Study


class OutOfTimeError(Exception):
    """The time ran out when a method had been given this many replications in all."""

    def __init__(self, afforded: int) -> None:
        self.afforded = afforded


class Clock:
    """Charges the time inside it to the study. `deadline` is in `time.monotonic`'s seconds."""

    def __init__(self, study: Study, store: Path) -> None:
        self.path, self.allowed = store / "seconds.json", study.seconds
        self.spent: dict[str, float] = {}
        self.deadline = math.inf
        if self.allowed:
            same = {**study.as_record(), "title": "", "model": ""}
            self.key = digest(same | {"procedure": {**study.procedure, "budget": ""}})
            with contextlib.suppress(OSError, ValueError):
                self.spent = read_json(self.path)
            self.origin = time.monotonic() - self.spent.get(self.key, 0)
            self.deadline = self.origin + self.allowed

    def save(self) -> None:
        if self.allowed:
            write_json(self.path, self.spent | {self.key: time.monotonic() - self.origin})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            self.save()


# A round ends with cores idle, so it holds about this many replications for each that can be.
_TURNS = 16


class Rounds:
    """Feeds a sequential method, simulating ahead only while that is cheaper than asking again."""

    def __init__(self, pool: Pool, cap: int, clock: Clock) -> None:
        self.pool, self.cap, self.names = pool, cap, pool.study.names
        self.clock, self.given = clock, 0
        self.data = [np.empty(0)] * len(pool.study.systems)
        self.simulated_at = time.perf_counter()
        self.seconds_a_replication = math.inf

    def _further(self, least: Sequence[int], growing: int) -> int:
        """Replications of each growing system to make beyond the least, in whole observations."""
        batch, cores = self.pool.study.batch, self.pool.size
        step = growing * batch
        deciding = time.perf_counter() - self.simulated_at
        worthwhile = 10 * deciding / (step * self.seconds_a_replication)
        even = max(cores // math.gcd(cores, step), _TURNS * (cores - 1) / step)
        steps = max(math.ceil(cores / step), min(max(even, worthwhile), max(least) / batch / 10))
        return min(int(steps) - 1, (self.cap - sum(least)) // step) * batch

    def __call__(
        self, least: Sequence[int], most: Sequence[int], measure: str = ""
    ) -> list[Floats]:
        data = self._objective(least, most)
        self.given = sum(least)
        if not measure:
            return data
        return [
            self.pool.store.read(name, n, measure)
            for name, n in zip(self.names, least, strict=True)
        ]

    def _objective(self, least: Sequence[int], most: Sequence[int]) -> list[Floats]:
        if sum(least) > (cap := self.cap):
            raise RunError(
                over_the_cap("there is no decision yet; going on needs", sum(least), cap)
            )
        names, store = self.names, self.pool.store
        short = [i for i, values in enumerate(self.data) if len(values) < least[i]]
        # Nothing is made ahead while the store can still answer.
        if not any(store.missing(names[i], len(self.data[i]), least[i]) for i in short):
            for i in short:
                gaps = store.missing(names[i], least[i], stop := min(2 * least[i], most[i]))
                self.data[i] = store.read(names[i], gaps[0].start if gaps else max(stop, least[i]))
            return self.data
        further = self._further(least, len(short)) if self.pool.size else 0
        wanted = {i: min(least[i] + further, most[i]) for i in short}
        spans = [(names[i], len(self.data[i]), stop) for i, stop in wanted.items()]
        started = time.perf_counter()
        made = self.pool.fill(spans, self.clock.deadline)
        self.clock.save()
        late = time.monotonic() > self.clock.deadline
        if late and any(store.missing(*span) for span in spans):
            raise OutOfTimeError(self.given)
        self.simulated_at = time.perf_counter()
        self.seconds_a_replication = (self.simulated_at - started) / made if made else 1e-9
        for i, stop in wanted.items():
            self.data[i] = store.read(names[i], stop)
        return self.data
