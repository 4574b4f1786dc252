"""Checking a user's model before trusting it: does a replication follow from its seed alone?

A few replications are made again in other processes and other orders, after the pilot and again at
the end. What that shows is kept with the model's version, so nothing is checked twice.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from simverdict.diagnostics.duplicates import CHANCE, match_probability
from simverdict.files import digest
from simverdict.results import Finding
from simverdict.simulation import causes
from simverdict.simulation.orders import Order, Task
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
# Cycles that a model may count through: each system is tried for a week, and one for a month.
_WEEK = 8
_MONTH = 32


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


def _look_in_shared_workers(pool: Pool) -> None:
    """Start again if a shared worker's model has changed, unseen by the look after each call."""
    if pool.place == "shared":
        task = [(pool.study.names[0], 0)]
        pool.carry_out([pool.order("look", task, "shared") for _ in range(pool.size)])
    if pool.facts.spoilt and "shared" in pool.facts.made_in:
        raise causes.spoilt_by_sharing(pool)


def _in_several_orders(pool: Pool, task: Task) -> list[Remade]:
    """Make each block in a clean copy and, if systems share workers, in reverse order in one."""
    is_shared = pool.place == "shared"
    if not is_shared:
        # Two copies in a row come from different loads, so a block made twice shows if they differ.
        clean = [[block] for block in [task[0], *task]]
    elif pool.facts.imports:
        clean = [task[::-1]]  # Each copy would import, and perhaps compile, all over again.
    else:
        clean = [[block] for block in task]
    orders = [pool.order("probe", blocks, "clean", look_from=0) for blocks in clean]
    if is_shared:
        orders.append(pool.order("probe", task[::-1], "shared"))
    remade = remake_by(pool, orders)
    for entry in remade:
        if entry.probe.changes.variables and pool.place == "shared":
            pool.learn(apart=True, spoilt=True, changed=entry.probe.changes.variables)
    _look_in_shared_workers(pool)
    return remade


def _latest_when_shared(pool: Pool, sizes: Sizes) -> list[Remade]:
    """Make each system's last block in a clean copy, or else its first after all the others."""
    if pool.can_fork and not pool.facts.imports:
        task = [(system, _last_block(pool, size)) for system, size in sizes.items()]
        return remake_by(pool, [pool.order("probe", [block], "clean") for block in task])
    return remake(pool, [(system, 0) for system in sizes])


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
        first = list(numbers[: calls + _WEEK])
        # The systems start at different points, so that together they cover a short cycle.
        start = turn % min(len(first), _WEEK)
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


def _as_later_calls(pool: Pool, sizes: Sizes, longest: int = _MONTH) -> list[Remade]:
    """Make several blocks of each system in one copy, for when the stored ones were first calls."""
    orders: list[Order] = []
    for system, size in sizes.items():
        count, length = _last_block(pool, size) + 1, _WEEK if orders else longest
        task = [(system, step % count) for step in range(length)]
        orders.append(pool.order("probe", task, "clean"))
    return remake_by(pool, orders)


@dataclass
class _Differences:
    """The measures that came out differently: those that ignore the seed, and the others."""

    watched: str
    unseeded: set[str] = field(default_factory=set)
    unexplained: set[str] = field(default_factory=set)

    def judge(self, pool: Pool, remade: list[Remade]) -> None:
        """Look into each further measure that differs. One that the study asks about may raise."""
        agreements = [entry.agreement(pool.store) for entry in remade]
        for measure in dict.fromkeys([self.watched, *pool.store.measures]):
            pairs = zip(remade, agreements, strict=True)
            differing = [entry for entry, agreed in pairs if not agreed.get(measure, True)]
            if not differing or measure in self.unseeded | self.unexplained:
                continue
            # If the watched measure ignores the seed, the others will too.
            if self.watched in self.unseeded or causes.ignores_seed(
                pool, differing[0], measure, is_watched=measure == self.watched
            ):
                self.unseeded.add(measure)
            else:
                self.unexplained.add(measure)


def _check_copies(pool: Pool, sizes: Sizes, tried: Sizes, differences: _Differences) -> None:
    """Look for a dependence on earlier calls in a pilot, when each system has its own copy."""
    made_in = pool.facts.made_in
    if "system" in made_in:
        calls = _affordable(pool, sizes, _COMPARED_IN_PILOT)
        candidates = {name: _later_blocks(pool, size) for name, size in tried.items()}
        differences.judge(pool, _as_first_calls(pool, candidates, calls))
    if "system" not in made_in or "clean" in made_in:
        differences.judge(pool, _as_later_calls(pool, tried))


def _history_matters(pool: Pool) -> bool:
    """Return whether earlier calls are known to alter a measure that the study asks about."""
    history = pool.facts.history
    return bool(history and history["measure"] in ("", *pool.asked))


def _check_asked_measures(pool: Pool, tried: Sizes, differences: _Differences) -> None:
    """Earlier calls alter a measure that is only stored. Find out if they alter the others too."""
    for entry in _as_later_calls(pool, tried):
        agreed = entry.agreement(pool.store)
        for measure in set(pool.asked) - differences.unseeded:
            if pool.facts.history and not agreed.get(measure, True):
                key = pool.store.keys[entry.system]
                found = {"system": entry.system, "key": key, "measure": measure}
                pool.learn(history=pool.facts.history | found)
                return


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


def _note_seeded(pool: Pool, remade: list[Remade], sizes: Sizes, differences: _Differences) -> None:
    """Record the measures that follow from the seed. Agreement shows nothing of a constant."""
    store, facts = pool.store, pool.facts
    systems = {entry.system for entry in remade}
    facts.measures = []
    for measure in store.measures:
        if measure in differences.unexplained:
            facts.seeded.pop(measure, None)
            continue
        if measure in differences.unseeded:
            facts.seeded[measure] = False
        elif any(np.ptp(store.read(name, sizes[name], measure)) > 0 for name in systems):
            facts.seeded[measure] = True
        if measure not in differences.unseeded or measure in pool.asked:
            facts.measures.append(measure)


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
    study, facts = pool.study, pool.facts
    systems = [study.systems[name] for name, size in sizes.items() if size]
    under_history = [study.model.get("fresh"), pool.asked] if facts.history else []
    return digest(pool.place, systems, under_history, facts.drawing)


def forget_removed_system(pool: Pool) -> None:
    """If the system that depended on earlier calls has left the study, the rest start afresh."""
    history = pool.facts.history
    if history and pool.store.keys.get(history["system"]) != history["key"]:
        pool.learn(history=None)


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
    if facts.systems == _subject(pool, sizes) and set(pool.asked) <= set(facts.measures):
        return
    watched = watched_measure(store, sizes)
    names = exposed_first(store, [name for name, size in sizes.items() if size])
    data = {name: store.read(name, sizes[name], watched) for name in names}
    constant = constant_systems(store, data)
    task = _sample(pool, data, constant)

    differences = _Differences(watched)
    remade = _in_several_orders(pool, task) if "python" in study.model else remake(pool, task)
    differences.judge(pool, remade)
    for system, block in list(facts.drawing.items()):
        if system in data:
            causes.check_generators(pool, system, block)
    if watched not in differences.unseeded:
        tried = {name: sizes[name] for name in evenly_spread(names, _MOST_WITH_COPIES)}
        if pool.place == "system":
            _check_copies(pool, sizes, tried, differences)
        elif facts.history and not _history_matters(pool) and not study.model.get("fresh"):
            _check_asked_measures(pool, tried, differences)

    _note_seeded(pool, remade, sizes, differences)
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
    # With many cores or few replications, no copy may have made more than a few calls.
    calls_made = sum(sizes.values()) / pool.sampler.block
    if calls_made < max(pool.size, len(sizes)) * _WEEK:
        remade += _as_later_calls(pool, tried, longest=_WEEK)
    return remade


def examine_latest(pool: Pool, pilot: Sizes, sizes: Sizes) -> None:
    """Check the last of these replications of a Python model, unless they have been.

    They had the most calls before them, so they show a state that takes long to matter.
    It raises what `examine` does.
    """
    facts, watched = pool.facts, watched_measure(pool.store, sizes)
    if not facts.unchecked:
        return
    _look_in_shared_workers(pool)
    if pool.place != "clean" and facts.seeded.get(watched, True):
        if pool.place == "system":
            remade = _latest_in_their_copies(pool, pilot, sizes)
        else:
            tried = {name: sizes[name] for name in _contenders_and_others(sizes)}
            remade = _latest_when_shared(pool, tried)
        unseeded = {measure for measure, seeded in facts.seeded.items() if not seeded}
        _Differences(watched, unseeded).judge(pool, remade)
        pool.learn(seeded=facts.seeded | dict.fromkeys(unseeded, False))
    pool.learn(unchecked=False)


def known(pool: Pool, sizes: Sizes) -> Known:
    """Return what the checks have found out about the model."""
    facts, watched, model = pool.facts, watched_measure(pool.store, sizes), pool.study.model
    seeded, found = facts.seeded.get(watched, True), []
    if facts.history and not model.get("fresh") and _history_matters(pool):
        numbers = {key: facts.history[key] for key in ("measure", "certain", "variables", "set")}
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
