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

# The most systems that are checked after the pilot if each has its own copy, and at the end.
_MOST_WITH_COPIES = 100
_MOST_AT_THE_END = 10
# Of replications that followed others in their system's copy, these many are made again in clean
# copies: after the pilot, and in all. Sixty notice, 19 times in 20, a dependence on earlier calls
# that alters 1 replication in 20. A small study spends no more than the share below.
_COMPARED_IN_PILOT = 20
_COMPARED_IN_ALL = 60
_MOST_SHARE = 0.25
_LEAST_COMPARED = 4
# A copy is tried with a sequence of up to this many calls, which covers the days of a week, and
# the systems share the second number.
_LONGEST_SEQUENCE = 8
_CALLS_IN_SEQUENCES = 24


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


def _affordable(pool: Pool, sizes: Sizes, most: int) -> int:
    """Return how many of these replications' blocks to make again."""
    share = int(_MOST_SHARE * sum(sizes.values()) / pool.sampler.block)
    return max(min(most, share), _LEAST_COMPARED)


def _later_blocks(pool: Pool, size: int) -> range:
    """Return a system's blocks from the last down, without the first unless it has no other."""
    return range(_last_block(pool, size), 0, -1) or range(1)


def _as_first_calls(pool: Pool, candidates: Mapping[str, range], calls: int) -> list[Remade]:
    """Make blocks that followed others in their systems' copies again, each in a clean copy.

    Every system has one. The rest of the `calls` go to the systems that change the model.
    """
    blocks = {}
    for turn, (system, numbers) in enumerate(candidates.items()):
        first = list(numbers[: calls + _LONGEST_SEQUENCE])
        # The systems start at different points, so that together they cover a short cycle.
        start = turn % min(len(first), _LONGEST_SEQUENCE)
        blocks[system] = first[start:] + first[:start]
    orders = [
        pool.order("probe", [(name, blocks[name][0])], "clean", look_from=0) for name in blocks
    ]
    remade = remake_by(pool, orders)

    changing = [entry.system for entry in remade if entry.probe.changes.variables]
    further: Task = []
    for step in range(1, calls):
        further += [(name, blocks[name][step]) for name in changing if step < len(blocks[name])]
    return remade + remake(pool, further[: max(calls - len(blocks), 0)])


def _as_later_calls(pool: Pool, sizes: Sizes) -> list[Remade]:
    """Make a few blocks of each system in one copy, for when the stored ones were first calls."""
    length = min(max(math.ceil(_CALLS_IN_SEQUENCES / len(sizes)), 2), _LONGEST_SEQUENCE)
    orders = []
    for system, size in sizes.items():
        count = _last_block(pool, size) + 1
        task = [(system, step % count) for step in reversed(range(length))]
        orders.append(pool.order("probe", task, "clean"))
    return remake_by(pool, orders)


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
        if "system" in facts.made_in:
            calls = _affordable(pool, sizes, _COMPARED_IN_PILOT)
            candidates = {name: _later_blocks(pool, size) for name, size in tried.items()}
            compared = _as_first_calls(pool, candidates, calls)
        else:
            compared = _as_later_calls(pool, tried)
        _judge(pool, compared, watched, unseeded)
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


def _latest_in_their_copies(pool: Pool, pilot: Sizes, sizes: Sizes) -> list[Remade]:
    tried = {name: sizes[name] for name in _contenders_and_others(sizes)}
    spent = _affordable(pool, pilot, _COMPARED_IN_PILOT)
    calls = _affordable(pool, sizes, _COMPARED_IN_ALL) - spent
    candidates = {}
    for name, size in tried.items():
        blocks = _later_blocks(pool, size)
        # The last blocks of the pilot have been tried already.
        candidates[name] = blocks if size > pilot[name] else blocks[::-1]
    remade = _as_first_calls(pool, candidates, calls)
    # With many cores and few replications, no copy may have made more than a call or two.
    calls_made = sum(sizes.values()) / pool.sampler.block
    if pool.size > len(sizes) and calls_made < pool.size * _LONGEST_SEQUENCE:
        remade += _as_later_calls(pool, tried)
    return remade


def examine_latest(pool: Pool, pilot: Sizes, sizes: Sizes) -> None:
    """Check the last of these replications of a Python model, unless they have been.

    They had the most calls before them, so they show a state that takes long to matter.
    It raises what `examine` does.
    """
    facts, watched = pool.facts, watched_measure(pool.store, sizes)
    if facts.unchecked and pool.place != "clean" and facts.seeded.get(watched, True):
        if pool.place == "system":
            remade = _latest_in_their_copies(pool, pilot, sizes)
        else:
            tried = {name: sizes[name] for name in _contenders_and_others(sizes)}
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
        numbers = {key: value for key, value in facts.history.items() if key != "system"}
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
