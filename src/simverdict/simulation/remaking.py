"""Making stored replications again: which to choose, and whether they came out the same."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simverdict.diagnostics.duplicates import CHANCE, has_many_digits, many_repeat
from simverdict.diagnostics.variation import varies
from simverdict.simulation.orders import Order, Probe, Task
from simverdict.simulation.pool import Pool
from simverdict.simulation.store import Floats, Store

_MOST_SYSTEMS = 5
# Counts can agree by luck, so a check goes on until luck is ruled out or it has made this many.
MOST_CALLS = 20
# How rare a value is gets judged among this many of its system's replications.
MOST_VALUES = 1000


def same(ours: Any, theirs: Any) -> bool:
    return bool(np.allclose(ours, theirs, rtol=1e-9, atol=0, equal_nan=True))


@dataclass(frozen=True)
class Remade:
    """A block of a system that was made again.

    `follows_own_calls` tells whether its process had made earlier blocks, all of the same system.
    """

    system: str
    block: int
    probe: Probe
    follows_own_calls: bool = False

    def agreement(self, store: Store) -> dict[str, bool]:
        """Return for each measure whether it came out as it is stored, or is not stored."""
        agreed = {}
        for measure, again in self.probe.outputs.items():
            if measure in store.measures:
                size = len(again)
                stored = store.read(self.system, (self.block + 1) * size, measure)[-size:]
                agreed[measure] = same(np.where(np.isnan(stored), again, stored), again)
        return agreed


def remake(pool: Pool, task: Task, alone: bool = False) -> list[Remade]:
    """Make the blocks again, wherever the pool would make such a check."""
    probes = pool.probe(task, alone)
    return [Remade(*block, probe) for block, probe in zip(task, probes, strict=True)]


def remake_by(pool: Pool, orders: Sequence[Order]) -> list[Remade]:
    """Carry out orders to probe, and return every block that they made."""
    remade = []
    for order, probes in zip(orders, pool.carry_out(orders), strict=True):
        is_alone = order.place != "shared" and len(dict(order.task)) == 1
        for index, probe in enumerate(probes):
            remade.append(Remade(*order.task[index], probe, is_alone and index > 0))
    return remade


def evenly_spread(names: Sequence[str], most: int) -> list[str]:
    """Return all of the names, or the first, the last and others at equal steps between them."""
    return [names[i] for i in np.linspace(0, len(names) - 1, min(len(names), most), dtype=int)]


def constant_systems(store: Store, data: Mapping[str, Floats]) -> list[str]:
    delta = store.study.procedure.get("delta") or 0.0
    return [name for name, values in data.items() if not varies(values, delta)]


def watched_measure(store: Store, sizes: Mapping[str, int]) -> str:
    """The objective; but under targets, where that may be a fixed cost, a measure that varies."""
    for target in store.study.subject_to:
        for name, size in sizes.items():
            if size and varies(store.read(name, size, target["measure"])):
                return target["measure"]
    return store.study.measure


def chance_of(values: Floats, among: Floats) -> float:
    """Roughly the chance that a model that gave `among` gives these values whatever its seed."""
    chance = 1.0
    for value in values.tolist():
        count = max(int((among == value).sum()), 1)
        if count == 1 and has_many_digits(value):
            return 0.0
        chance *= count / len(among)
    return chance


def rarest_blocks(values: Floats, size: int, start: int = 0) -> list[int]:
    """Return the blocks of a system, those with its rarest values first, and then from `start`."""
    _, kinds, counts = np.unique(values, return_inverse=True, return_counts=True)
    distance_from_start = (np.arange(len(values)) - start) % len(values)
    blocks = np.lexsort((distance_from_start, counts[kinds])) // size
    return list(dict.fromkeys(blocks.tolist()))


def _telling_systems(data: Mapping[str, Floats], constant: list[str], size: int) -> list[str]:
    """Return a system whose values repeat, a constant one, and a few others."""
    is_constant = set(constant)
    varying = [name for name in data if name not in is_constant]
    systems = []
    for name in varying[:MOST_VALUES]:
        if many_repeat(data[name][:MOST_VALUES]):
            systems.append(name)
            break
    systems += constant[:1] + evenly_spread(varying, _MOST_SYSTEMS if size == 1 else 1)
    return list(dict.fromkeys(systems))


def chosen(data: Mapping[str, Floats], constant: list[str], size: int) -> Task:
    """Return blocks of a few systems, and enough that they cannot all agree by luck."""
    systems = _telling_systems(data, constant, size)
    task: Task = []
    chance = 1.0 if len(constant) < len(data) else 0.0
    for turn in range(max(MOST_CALLS, len(systems))):
        if turn >= len(systems) and chance < CHANCE:
            break
        system = systems[turn % len(systems)]
        values = data[system][:MOST_VALUES]
        for block in rarest_blocks(values, size, turn):
            if (system, block) not in task:
                task.append((system, block))
                chance *= chance_of(values[block * size : (block + 1) * size], values)
                break
    return task
