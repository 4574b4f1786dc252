"""Checking a user's model before trusting it: does a replication follow from its seed alone?

A few replications are made again in other processes and other orders, after the pilot and again at
the end. What that shows is kept with the model's version, so nothing is checked twice.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simverdict.diagnostics.duplicates import CHANCE, match_probability
from simverdict.files import digest
from simverdict.results import Finding
from simverdict.simulation import causes
from simverdict.simulation.orders import Task
from simverdict.simulation.pool import Pool
from simverdict.simulation.remaking import (
    Remade,
    chosen,
    constant_systems,
    evenly_spread,
    remake,
    remake_by,
    same,
    watched_measure,
)
from simverdict.simulation.store import Store

Sizes = Mapping[str, int]

# The most systems whose own copies are tried after the pilot, and the most that are checked at
# the end.
_MOST_WITH_COPIES = 100
_MOST_AT_THE_END = 10
# Systems whose variables keep changing share this many calls, but none gets more than the second
# number, which covers a cycle of the days of a week.
_HISTORY_CALLS = 24
_MOST_HISTORY_CALLS = 8


@dataclass(frozen=True)
class Known:
    """What the checks have shown of a model, and its values alone cannot. See `Results`."""

    seeded: bool
    draws: bool | None
    findings: list[Finding]


def exposed_first(store: Store, names: list[str]) -> list[str]:
    """Order systems so that those which set the fewest parameters, and most may inherit, lead."""
    return sorted(names, key=lambda name: len(store.study.systems[name]))


def _last_block(pool: Pool, size: int) -> int:
    return (size - 1) // pool.sampler.block


def _in_several_orders(pool: Pool, task: Task) -> list[Remade]:
    """Make each block in a clean copy and, if systems share workers, in reverse order in one."""
    # Two copies in a row come from different loads, so a block made twice shows if loads differ.
    clean = task if pool.place == "shared" else [task[0], *task]
    orders = [pool.order("probe", [block], "clean", look_from=0) for block in clean]
    if pool.place == "shared":
        orders.append(pool.order("probe", task[::-1], "shared"))
    remade = remake_by(pool, orders)
    if any(entry.probe.changes.variables for entry in remade):
        pool.learn(apart=True)
    return remade


def _last_in_clean_copies(pool: Pool, sizes: Sizes) -> list[Remade]:
    """Make each system's last block in a clean copy. Without forks, one new process makes all."""
    task = [(system, _last_block(pool, size)) for system, size in sizes.items()]
    if pool.crew.can_fork and pool.facts.may_fork:
        return remake_by(pool, [pool.order("probe", [block], "clean") for block in task])
    return remake_by(pool, [pool.order("probe", task[::-1], "clean")])


def _after_their_own_calls(pool: Pool, sizes: Sizes) -> list[Remade]:
    """Make blocks again in their systems' copies, each after other calls than in the run."""
    orders = []
    for system, size in sizes.items():
        task = [(system, _last_block(pool, size)), (system, 0)]
        orders.append(pool.order("probe", task, "system", look_from=1))
    remade = remake_by(pool, orders)

    # Settings stay as a first call leaves them. Variables that keep changing need more calls,
    # in reverse, so that no cycle can come round to the same point for every block.
    restless = [entry.system for entry in remade if entry.probe.changes.variables]
    orders = []
    for turn, system in enumerate(restless):
        calls = min(math.ceil(_HISTORY_CALLS / len(restless)), _MOST_HISTORY_CALLS) - 2
        between = range(1, _last_block(pool, sizes[system]))
        steps = reversed(range(min(calls, len(between))))
        if task := [(system, between[(turn * calls + step) % len(between)]) for step in steps]:
            orders.append(pool.order("probe", task, "system"))
    return remade + remake_by(pool, orders)


def _judge(pool: Pool, remade: list[Remade], watched: str, unseeded: set[str]) -> None:
    """Look into each measure that came out differently, and add those that ignore the seed."""
    agreements = [entry.agreement(pool.store) for entry in remade]
    for measure in dict.fromkeys([watched, *pool.store.measures]):
        differing = [
            entry
            for entry, agreed in zip(remade, agreements, strict=True)
            if not agreed.get(measure, True)
        ]
        # If the watched measure ignores the seed, the others will too.
        if differing and measure not in unseeded:
            if watched not in unseeded:
                causes.explain_difference(pool, differing[0], measure, measure == watched)
            unseeded.add(measure)


def _note_randomness(pool: Pool, remade: list[Remade], watched: str, constant: list[str]) -> None:
    """Record whether the model resets a global generator, or gives each block the same seed."""
    facts, blocks_by_state = pool.facts, dict[str, set[int]]()
    for entry in remade:
        is_constant = entry.system in constant
        if is_constant:
            facts.drew = entry.probe.drew
        # A reset does no harm if nothing is drawn after it and the values come from elsewhere.
        for state, drawn in entry.probe.states:
            if drawn or (is_constant and entry.probe.drew is False):
                blocks_by_state.setdefault(state, set()).add(entry.block)
        first = pool.store.read(entry.system, pool.sampler.block, watched)
        is_copy = entry.block > 0 and same(first, entry.probe.outputs[watched])
        if is_copy and match_probability(first, first) < CHANCE:
            facts.copied = [entry.system]
    facts.resets = any(len(blocks) > 1 for blocks in blocks_by_state.values())


def _note_seeded(pool: Pool, remade: list[Remade], sizes: Sizes, unseeded: set[str]) -> None:
    """Record the measures that follow from the seed. Agreement shows nothing of a constant."""
    store, facts = pool.store, pool.facts
    systems = {entry.system for entry in remade}
    for measure in store.measures:
        if measure in unseeded:
            facts.seeded[measure] = False
        elif any(np.ptp(store.read(name, sizes[name], measure)) > 0 for name in systems):
            facts.seeded[measure] = True
    facts.measures = [
        measure
        for measure in store.measures
        if measure not in unseeded or measure in pool.study.measures
    ]


def _sample(pool: Pool, data: Mapping[str, np.ndarray], constant: list[str]) -> Task:
    size, is_python = pool.sampler.block, "python" in pool.study.model
    task = chosen(data, constant, size)
    if is_python:
        names, sampled = list(data), dict(task)
        task += [(name, 0) for name in evenly_spread(names, 2) if name not in sampled]
    # A reset, or a seed that is the same for each block, shows only with two seeds.
    system, block = task[0]
    if (is_python or size > 1) and all(other == block for _, other in task):
        task.append((system, block + 1))
    return task


def _subject(pool: Pool, sizes: Sizes) -> str:
    """Return a fingerprint of what `examine` checks, which changes if it must do so again."""
    return digest(pool.place, [pool.study.systems[name] for name, size in sizes.items() if size])


def examine(pool: Pool, sizes: Sizes) -> None:
    """Check the model on these first replications, which are stored, unless it has been.

    Raises
    ------
    InputError, causes.InterferenceError, causes.IsolationError
        If the replications cannot be used.
    """
    study, store, facts = pool.study, pool.store, pool.facts
    if study.builtin:
        return
    if facts.systems == _subject(pool, sizes) and set(study.measures) <= set(facts.measures):
        return
    watched = watched_measure(store, sizes)
    names = exposed_first(store, [name for name, size in sizes.items() if size])
    data = {name: store.read(name, sizes[name], watched) for name in names}
    constant = constant_systems(store, data)
    task = _sample(pool, data, constant)

    unseeded: set[str] = set()
    remade = _in_several_orders(pool, task) if "python" in study.model else remake(pool, task)
    _judge(pool, remade, watched, unseeded)
    if pool.place == "system" and watched not in unseeded:
        tried = {name: sizes[name] for name in evenly_spread(names, _MOST_WITH_COPIES)}
        _judge(pool, _after_their_own_calls(pool, tried), watched, unseeded)
    drawing = [entry.system for entry in remade if entry.probe.changes.generators]
    if pool.place == "clean" and drawing and watched not in unseeded:
        causes.check_generators(pool, drawing[0], watched)

    _note_seeded(pool, remade, sizes, unseeded)
    _note_randomness(pool, remade, watched, constant)
    facts.systems = _subject(pool, sizes)
    facts.write(store.folder)


def _contenders_and_others(sizes: Sizes) -> list[str]:
    """Return the systems with the most replications, and as many of the rest, in their order."""
    by_size = sorted(sizes, key=sizes.__getitem__, reverse=True)
    half = _MOST_AT_THE_END // 2
    wanted = {*by_size[:half], *evenly_spread(by_size[half:], half)}
    return [name for name in sizes if name in wanted]


def examine_latest(pool: Pool, sizes: Sizes) -> None:
    """Check the last of these replications of a Python model, unless they have been.

    They had the most calls before them, so they show a state that takes long to matter.
    It raises what `examine` does.
    """
    facts, watched = pool.facts, watched_measure(pool.store, sizes)
    if facts.unchecked and pool.place != "clean" and facts.seeded.get(watched, True):
        tried = {name: sizes[name] for name in _contenders_and_others(sizes)}
        if pool.place == "system":
            remade = _after_their_own_calls(pool, tried)
        else:
            remade = _last_in_clean_copies(pool, tried)
        unseeded = {measure for measure, seeded in facts.seeded.items() if not seeded}
        _judge(pool, remade, watched, unseeded)
        pool.learn(seeded=facts.seeded | dict.fromkeys(unseeded, False))
    pool.learn(unchecked=False)


def known(pool: Pool, sizes: Sizes) -> Known:
    """Return what the checks have found out about the model."""
    facts, watched, model = pool.facts, watched_measure(pool.store, sizes), pool.study.model
    seeded, found = facts.seeded.get(watched, True), []
    if facts.history and not model.get("fresh"):
        numbers = {key: facts.history[key] for key in ("variables", "measure", "certain")}
        found.append(Finding("earlier_calls", [facts.history["system"]], numbers=numbers))
    if facts.several_rows:
        found.append(Finding("output_rows", numbers={"output": model.get("output", "")}))
    if facts.resets:
        found.append(Finding("seed_reset"))
    if facts.both_run and "argument" not in model:
        found.append(Finding("seed_argument", numbers={"argument": facts.argument}))
        if facts.restarts and facts.argument == "integer":
            found.append(Finding("seed_restarted"))
    if not seeded:
        found.append(Finding("seed_ignored", numbers={"crn": pool.study.crn}))
    elif facts.copied:
        found.append(Finding("duplicates", facts.copied, watched))
    return Known(seeded, facts.drew, found)
