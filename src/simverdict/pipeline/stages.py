"""The stages of a study, the same whoever drives them. Only planning and deciding import SciPy."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from simverdict.errors import RunError
from simverdict.files import read_json, write_json
from simverdict.pipeline import cost, migration, outputs
from simverdict.pipeline.open_store import OpenStore
from simverdict.pipeline.rounds import Clock, OutOfTimeError, Rounds
from simverdict.results import Results
from simverdict.study.calibration import fitted
from simverdict.study.spec import FORMAT_VERSION, Study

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
    with Clock(job.study, job.store.folder):
        job.make_pilot(dict.fromkeys(job.study.names, job.study.pilot_size))
    _write(job, "pilot.csv", pilot_sizes(job.study))


def _restore_pilot(job: Job) -> None:
    """Put pilot.csv back in the store, which the replication does not keep for a built-in model."""
    if any(job.store.missing(name, 0, job.study.pilot_size) for name in job.study.names):
        migration.restore(job.store, job.folder / "pilot.csv", job.study)


def plan(job: Job) -> Record:
    from simverdict.decision import stages as decision
    from simverdict.report.wording import records

    _restore_pilot(job)
    planned = decision.plan(_results(job, pilot_sizes(job.study)), job.study.question())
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
    shares = (own[part.start : part.stop] for own, part in zip(blocks, parts, strict=True))
    job.pool.fill(
        (name, share.start * sampler.block, share.stop * sampler.block)
        for name, share in zip(study.names, shares, strict=True)
    )


def rounds(job: Job) -> None:
    """Production for a sequential method: it goes on until the method can decide."""
    from simverdict.decision import stages as decision

    _restore_pilot(job)
    first, sizes, afforded = _results(job, pilot_sizes(job.study)), None, None
    with Clock(job.study, job.store.folder) as clock:
        fetch = Rounds(job.pool, job.max_replications, clock)
        while sizes is None:
            try:
                sizes = decision.rounds(first, job.study.question(afforded), fetch)
            except OutOfTimeError as stop:
                # What the time has bought is now the budget, and the method retraces its steps.
                afforded = stop.afforded
    write_json(job.work / "rounds.done", {"afforded": afforded, "sizes": sizes})


def final(job: Job) -> Record:
    """Decide from the store. It simulates nothing, as it may run on a cluster's login node."""
    from simverdict.decision import stages as decision
    from simverdict.report.wording import records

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
    answer = decision.decide(_results(job, sizes), study.question(afforded))
    _write(job, "replications.csv", sizes)
    write_json(job.folder / "result.json", records.of_answer(answer))
    return read_json(job.folder / "result.json")
