"""The stages of a study, from its pilot through rounds of replications to its result."""

import contextlib
import math
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from simverdict.errors import RunError
from simverdict.files import digest, read_json, write_json
from simverdict.pipeline import cost, migration, outputs
from simverdict.pipeline.cost import over_the_cap
from simverdict.pipeline.open_store import OpenStore
from simverdict.results import Results
from simverdict.simulation.pool import Pool
from simverdict.simulation.store import Floats
from simverdict.study.calibration import fitted
from simverdict.study.spec import FORMAT_VERSION, Study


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
            with contextlib.suppress(OSError, ValueError, TypeError, AttributeError):
                self.spent = {key: float(spent) for key, spent in read_json(self.path).items()}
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
        asking = self.pool.seconds_of_asking(growing)
        worthwhile = 10 * (deciding + asking) / (step * self.seconds_a_replication)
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
        further = self._further(least, len(short))
        wanted = {i: min(least[i] + further, most[i]) for i in short}
        spans = [(names[i], len(self.data[i]), stop) for i, stop in wanted.items()]
        started = time.perf_counter()
        made = self.pool.fill(spans, self.clock.deadline)
        self.clock.save()
        late = time.monotonic() > self.clock.deadline
        if late and any(store.missing(*span) for span in spans):
            raise OutOfTimeError(self.given)
        self.simulated_at = time.perf_counter()
        seconds = max(self.simulated_at - started - self.pool.crew.latency, 1e-6)
        self.seconds_a_replication = seconds / made if made else 1e-9
        for i, stop in wanted.items():
            self.data[i] = store.read(names[i], stop)
        return self.data


Record = dict[str, Any]


@dataclass(kw_only=True)
class Job(OpenStore):
    """A study's store, with the `folder` for its files and the most that a stage may spend."""

    folder: Path
    max_replications: int


def _results(job: Job, sizes: Sequence[int]) -> Results:
    return job.results(dict(zip(job.study.names, sizes, strict=True)))


def _write(job: Job, file: str, sizes: Sequence[int]) -> None:
    named = dict(zip(job.study.names, sizes, strict=True))
    measures = job.pool.sampler.measures if job.study.builtin else job.store.measures_in(named)
    tables = ((name, job.store.table(name, size, measures)) for name, size in named.items())
    outputs.write_replications(job.folder / file, measures, tables)


def pilot_sizes(study: Study) -> list[int]:
    return [study.pilot_size] * len(study.systems)


def sizes_of(planned: Record) -> list[int]:
    return [system["replications"] for system in planned["systems"]]


def calibrate(study: Study, folder: Path) -> None:
    write_json(folder / "calibration.json", {"format_version": FORMAT_VERSION, **fitted(study)})


def pilot(job: Job) -> None:
    with Clock(job.study, job.store.folder) as clock:
        job.make_pilot(dict.fromkeys(job.study.names, job.study.pilot_size))
        clock.path = job.place / clock.path.name  # The pilot may have moved to another version.
    _write(job, "pilot.csv", pilot_sizes(job.study))


def _restore_pilot(job: Job) -> None:
    """Put pilot.csv back in the store, which the replication does not keep for a built-in model."""
    if any(job.store.missing(name, 0, job.study.pilot_size) for name in job.study.names):
        migration.restore(job.store, job.folder / "pilot.csv", job.study)


def plan(job: Job) -> Record:
    from simverdict.decision import stages as decision
    from simverdict.report.wording import messages, records

    _restore_pilot(job)
    asked = _results(job, pilot_sizes(job.study)), job.study.question()
    with messages.refusals_in_words(*asked):
        planned = decision.plan(*asked)
    write_json(job.folder / "plan.json", records.of_plan(planned))
    return read_json(job.folder / "plan.json")


def shards(job: Job, planned: Record, most: int, slots: int, cluster: bool) -> int:
    """How many jobs to cut production into. It depends on timings, and no result on it."""
    sizes = [min(size, sys.maxsize) for size in sizes_of(planned)]
    more = [size - job.study.pilot_size for size in sizes]
    seconds = float(np.dot(np.array(more, dtype=float), job.store.seconds_each()))
    blocks = [len(job.pool.sampler.blocks(job.study.pilot_size, size)) for size in sizes]
    return cost.shard_count(blocks, sum(more), seconds, most, slots, cluster)


def planned_sizes(job: Job) -> list[int]:
    sizes = sizes_of(read_json(job.folder / "plan.json"))
    if sum(sizes) > job.max_replications:
        raise RunError(cost.over_the_cap("the plan needs", sum(sizes), job.max_replications))
    return sizes


def production(job: Job, index: int = 0, count: int = 1) -> None:
    """Make one shard of the planned replications."""
    study, sampler = job.study, job.pool.sampler
    blocks = [sampler.blocks(study.pilot_size, size) for size in planned_sizes(job)]
    parts = cost.shard_blocks(list(map(len, blocks)), index, count)
    spans = []
    for name, planned, part in zip(study.names, blocks, parts, strict=True):
        share = planned[part.start : part.stop]
        spans.append((name, share.start * sampler.block, share.stop * sampler.block))
    pilot = dict.fromkeys(study.names, study.pilot_size)
    if count == 1:
        sizes = dict(zip(study.names, planned_sizes(job), strict=True))
    else:
        sizes = {name: stop for name, start, stop in spans if start < stop} or pilot
    with job.simulating():
        job.pool.fill(spans)
        job.check_production(pilot, sizes, is_whole=count == 1)


def rounds(job: Job) -> None:
    """Production for a sequential method: it goes on until the method can decide."""
    from simverdict.decision import stages as decision

    _restore_pilot(job)
    first, sizes, afforded = _results(job, pilot_sizes(job.study)), None, None
    with Clock(job.study, job.store.folder) as clock, job.simulating():
        fetch = Rounds(job.pool, job.max_replications, clock)
        while sizes is None:
            try:
                sizes = decision.rounds(first, job.study.question(afforded), fetch)
            except OutOfTimeError as stop:
                # What the time has bought is now the budget, and the method retraces its steps.
                afforded = stop.afforded
        pilot = dict.fromkeys(job.study.names, job.study.pilot_size)
        job.check_production(pilot, dict(zip(job.study.names, sizes, strict=True)))
    write_json(job.work / "rounds.done", {"afforded": afforded, "sizes": sizes})


def final(job: Job) -> Record:
    """Decide from the store. It simulates nothing, as it may run on a cluster's login node."""
    from simverdict.decision import stages as decision
    from simverdict.report.wording import messages, records

    _restore_pilot(job)
    study, planned = job.study, read_json(job.folder / "plan.json")
    if planned["sizes"] == "exact":
        sizes, afforded = planned_sizes(job), None
    else:
        afforded, sizes = read_json(job.work / "rounds.done").values()
    if any(job.store.missing(name, 0, n) for name, n in zip(study.names, sizes, strict=True)):
        for mark in job.work.glob("*.done"):
            mark.unlink()
        raise RunError("replications have gone from the store; run the same command again")
    asked = _results(job, sizes), study.question(afforded)
    with messages.refusals_in_words(*asked):
        answer = decision.decide(*asked)
    _write(job, "replications.csv", sizes)
    write_json(job.folder / "result.json", records.of_answer(answer))
    return read_json(job.folder / "result.json")
