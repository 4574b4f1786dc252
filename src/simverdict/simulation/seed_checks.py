"""Checking a user's model before trusting it: does a replication follow from its seed alone?

A few replications of the pilot are made again in other processes. What that shows is kept with the
model's version, so a model is checked once.
"""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import filterfalse
from typing import Any

import numpy as np

from simverdict.diagnostics.duplicates import (
    CHANCE,
    has_many_digits,
    many_repeat,
    match_probability,
)
from simverdict.diagnostics.variation import varies
from simverdict.errors import InputError
from simverdict.files import read_json, write_json
from simverdict.results import Finding
from simverdict.simulation.pool import Pool
from simverdict.simulation.store import Floats, Store
from simverdict.simulation.worker import Probe, Task
from simverdict.words import SEED_FIX

_FILE = "checks.json"
_MOST_SYSTEMS, _MOST_CALLS, _MOST_VALUES = 5, 20, 1000


@dataclass(frozen=True)
class Known:
    """What the checks have shown of a model, and its values alone cannot. See `Results`."""

    seeded: bool
    draws: bool | None
    findings: list[Finding]


def _fix(store: Store) -> str:
    return SEED_FIX["python" if "python" in store.study.model else "command"]


def _constant(store: Store, data: Mapping[str, Floats]) -> list[str]:
    delta = store.study.procedure.get("delta") or 0.0
    return [name for name, values in data.items() if not varies(values, delta)]


def _chance_of(values: Floats, among: Floats) -> float:
    """Roughly the chance that a model that gave `among` gives these values whatever its seed."""
    counts = [max(int((among == value).sum()), 1) for value in values]
    fine = (
        count == 1 and has_many_digits(v) for count, v in zip(counts, values.tolist(), strict=True)
    )
    return 0.0 if any(fine) else float(np.prod(np.divide(counts, len(among))))


def same(ours: Any, theirs: Any) -> bool:
    return bool(np.allclose(ours, theirs, rtol=1e-9, atol=0, equal_nan=True))


def _chosen(data: Mapping[str, Floats], constant: list[str], size: int) -> Task:
    """Blocks to make again: of systems that look odd, of others, and then those of rare values."""
    varying = list(filterfalse(set(constant).__contains__, data))
    suspects = (name for name in varying[:_MOST_VALUES] if many_repeat(data[name][:_MOST_VALUES]))
    odd = [next(suspects, None), *constant[:1]]
    most = min(len(varying), _MOST_SYSTEMS if size == 1 else 1)
    spread = [varying[i] for i in np.linspace(0, len(varying) - 1, most, dtype=int)]
    systems = list(dict.fromkeys(filter(None, [*odd, *spread])))
    task: Task = []
    chance = float(bool(varying))
    for turn in range(max(_MOST_CALLS, len(systems))):
        if turn >= len(systems) and chance < CHANCE:
            break
        values = data[system := systems[turn % len(systems)]][:_MOST_VALUES]
        _, kinds, counts = np.unique(values, return_inverse=True, return_counts=True)
        order = np.lexsort(((np.arange(len(values)) - turn) % len(values), counts[kinds])) // size
        if (
            block := next((b for b in order.tolist() if (system, b) not in task), None)
        ) is not None:
            task.append((system, block))
            chance *= _chance_of(values[block * size : (block + 1) * size], values)
    return task


def _watched(store: Store, sizes: Mapping[str, int]) -> str:
    """The objective; but under targets, where that may be a fixed cost, a measure that varies."""
    study = store.study
    targeted = (target["measure"] for target in study.subject_to)
    varying = (
        m for m in targeted if any(varies(store.read(*own, m)) for own in sizes.items() if own[1])
    )
    return next(varying, study.measure)


def _diagnose(pool: Pool, system: str, measure: str, values: Floats, drew: bool | None) -> None:
    """Refuse a model whose replications came out differently, unless it is simply unseeded."""
    size = pool.sampler.block
    count = next(
        (n for n in range(1, _MOST_CALLS) if _chance_of(values[: n * size], values) < CHANCE),
        _MOST_CALLS,
    )
    task = [(system, block) for block in range(count)]
    twice, once = (
        np.concatenate([probe.outputs[measure] for probe in made])
        for made in pool.probe([[*task, (system, count), *task], task], fresh=True)
    )
    pool.close()
    first, second = twice[: len(once)], twice[-len(once) :]
    if not same(first, once) or _chance_of(once, values) >= CHANCE:
        return
    if same(first, second):
        raise InputError(
            f"model: replications of “{system}” came out differently when made again, so the model "
            "depends on something that has changed, such as the clock or a file that is not "
            f"watched. {_fix(pool.store)}; or list the file under model.files"
        )
    kept = "its own generator" if drew is False else "its own generator, or other state,"
    raise InputError(
        f"model: it keeps {kept} from one call to the next, and every process starts that afresh, "
        f"so the replications of “{system}” would hold duplicates or depend on their order. Make "
        f"nothing that changes outside the function. {_fix(pool.store)}"
    )


def _facts(store: Store) -> dict[str, Any]:
    with contextlib.suppress(OSError, ValueError):
        return read_json(store.folder / _FILE)
    return {"seeded": {}}


def examine(pool: Pool, sizes: Mapping[str, int]) -> None:
    """Check the model on these first replications, which are stored, unless it has been.

    Raises
    ------
    InputError
        If its replications cannot be used.
    """
    study, store, size = pool.study, pool.store, pool.sampler.block
    watched = _watched(store, sizes)
    data = {name: store.read(name, count, watched) for name, count in sizes.items() if count}
    facts, still = _facts(store), _constant(store, data)
    checked = watched in facts["seeded"] or len(still) == len(data)
    if study.builtin or (checked and (not still or "drew" in facts)):
        return
    task = _chosen(data, still, size)
    tasks = [task[::2], task[1::2]]
    if "python" in study.model:
        tasks[1].append(task[0])  # One of two processes is not the first maker.
    elif pool.size == 1:
        tasks = [[*task]]
    # A reset, or a seed that is the same for each block, shows only with two seeds.
    if len({block for _, block in task}) == 1 and ("python" in study.model or size > 1):
        tasks[0].append((task[0][0], task[0][1] + 1))
    tasks = list(filter(None, tasks))
    replies = zip(tasks, pool.probe(tasks), strict=True)
    probes: list[tuple[tuple[str, int], Probe]] = [
        pair for own, made in replies for pair in zip(own, made, strict=True)
    ]
    agrees: dict[str, bool] = {}
    for (system, block), probe in probes:
        for measure in (probe.outputs.keys() & store.measures) if (system, block) in task else ():
            stored = store.read(system, max((block + 1) * size, sizes[system]), measure)
            own = stored[block * size : (block + 1) * size]
            again = probe.outputs[measure]
            agreed = same(np.where(np.isnan(own), again, own), again)
            if measure == watched and not agreed and agrees.get(measure, True):
                _diagnose(pool, system, measure, data[system][:_MOST_VALUES], probe.drew)
            if not agreed or np.ptp(stored[: sizes[system]]) > 0:
                agrees[measure] = agreed and agrees.get(measure, True)
    # Another measure that differs, such as a run's time, is looked into if it is ever compared.
    facts["seeded"] |= {m: agreed for m, agreed in agrees.items() if agreed or m == watched}
    seeds: dict[str, set[int]] = {}
    for (system, block), probe in probes:
        constant = system in still
        facts |= {"drew": probe.drew} if constant else {}
        # A reset does no harm if nothing is drawn after it and the values come from elsewhere.
        for state, drawn in probe.states:
            if drawn or (constant and probe.drew is False):
                seeds.setdefault(state, set()).add(block)
        first = store.read(system, size, watched)
        if (
            block
            and same(first, probe.outputs[watched])
            and match_probability(first, first) < CHANCE
        ):
            facts["copied"] = [system]
    facts["resets"] = any(len(blocks) > 1 for blocks in seeds.values())
    write_json(store.folder / _FILE, facts)


def reproduces(pool: Pool, sizes: Mapping[str, int]) -> bool | None:
    """Whether a few of these first replications come out as stored; None for an unseeded model."""
    store, size, watched = pool.store, pool.sampler.block, _watched(pool.store, sizes)
    seeded = _facts(store)["seeded"]
    data = {name: store.read(name, count, watched) for name, count in sizes.items()}
    task = _chosen(data, _constant(store, data), size)
    task += [(name, 0) for name in [*data][:_MOST_SYSTEMS] if name not in dict(task)]
    measures = {watched, *filter(seeded.get, seeded)} & {*store.measures}
    for (system, block), probe in zip(task, pool.probe([task])[0], strict=True):
        for measure in measures & probe.outputs.keys():
            own = store.read(system, (block + 1) * size, measure)[-size:]
            if not same(
                np.where(np.isnan(own), probe.outputs[measure], own), probe.outputs[measure]
            ):
                return False if seeded.get(watched, True) else None
    return True


def known(store: Store, sizes: Mapping[str, int]) -> Known:
    """Return what `examine` has found out about the model."""
    facts, watched = _facts(store), _watched(store, sizes)
    seeded, found = facts["seeded"].get(watched, True), []
    if facts.get("resets"):
        found.append(Finding("seed_reset"))
    if not seeded:
        found.append(Finding("seed_ignored", numbers={"crn": store.study.crn}))
    elif facts.get("copied"):
        found.append(Finding("duplicates", facts["copied"], watched))
    return Known(seeded, facts.get("drew"), found)
