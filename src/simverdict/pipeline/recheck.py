"""Making a few stored replications again before any is reused.

This shows a change in any input, watched or not, provided that it alters one of those few. Which
ones are made depends on the stored values alone, and never on how slow the model is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simverdict.diagnostics.duplicates import CHANCE
from simverdict.errors import RunError
from simverdict.pipeline.cost import duration
from simverdict.simulation import remaking
from simverdict.simulation.facts import Facts
from simverdict.simulation.orders import Task
from simverdict.simulation.pool import Pool
from simverdict.simulation.store import Floats, Store

# The most systems that are checked on any reuse, and after an edit (with --keep).
_MOST_SYSTEMS = 20
_MOST_SYSTEMS_AFTER_EDIT = 1000
# After an edit the systems share at least this many calls.
_LEAST_CALLS_AFTER_EDIT = 20
# A sample of the systems includes this many with the lowest means, and as many with the highest.
_EXTREMES = 3
# An ordinary check is announced only if it will take longer than this.
_SLOW_SECONDS = 5.0


@dataclass(frozen=True)
class Recheck:
    """How many `replications` of how many `systems` were made again, and whether they `agree`.

    If `agree` is None nothing was made again, and `unseeded` tells whether it could have been.
    `out_of` is the number of stored systems, if those that were checked are only a sample.
    """

    agree: bool | None = None
    replications: int = 0
    systems: int = 0
    unseeded: bool = False
    out_of: int = 0

    @property
    def systems_in_words(self) -> str:
        if self.out_of:
            return f"a sample of {self.systems:,} of the {self.out_of:,} systems"
        return "1 system" if self.systems == 1 else f"{self.systems:,} systems"

    def __str__(self) -> str:
        if self.agree is None:
            reason = "the model ignores its seed" if self.unseeded else "the check was skipped"
            return (
                f"They were not made again, because {reason}, so a change in an input that is not "
                "watched would go unnoticed."
            )
        were = "was" if self.replications == 1 else "were"
        outcome = "came out the same" if self.agree else "did not come out the same"
        return (
            f"{self.replications:,} of them, from {self.systems_in_words}, {were} made again and "
            f"{outcome}."
        )


def leading(store: Store, size: int) -> dict[str, int]:
    """Return how many replications each system has from its first on, in whole blocks."""
    sizes = {}
    for name in store.study.names:
        count = store.count(name)
        if count and (gaps := store.missing(name, 0, count)):
            count = gaps[0].start
        if count >= size:
            sizes[name] = count - count % size
    return sizes


def _systems(old: Store, sizes: dict[str, int], watched: str, most: int) -> list[str]:
    """Return every system, or else those with extreme means and others from across the range."""
    if len(sizes) <= most:
        return list(sizes)
    by_mean = sorted(sizes, key=lambda name: old.read(name, sizes[name], watched).mean())
    middle = remaking.evenly_spread(by_mean[_EXTREMES:-_EXTREMES], most - 2 * _EXTREMES)
    wanted = {*by_mean[:_EXTREMES], *middle, *by_mean[-_EXTREMES:]}
    return [name for name in sizes if name in wanted]


def _beyond_luck(values: Floats, size: int, least: int) -> list[int]:
    """Return blocks from across one system's values, enough that they cannot agree by luck.

    They are not the rarest, because an edit that makes a rare event common leaves those alone.
    """
    last, among = len(values) // size - 1, values[: remaking.MOST_VALUES]
    for count in range(least, max(least, remaking.MOST_CALLS) + 1):
        blocks = np.unique(np.linspace(last, 0, count, dtype=int)).tolist()
        chosen = np.concatenate([values[block * size : (block + 1) * size] for block in blocks])
        if remaking.chance_of(chosen, among) < CHANCE:
            break
    return blocks


def _sample(old: Store, sizes: dict[str, int], size: int, after_edit: bool) -> Task:
    """Choose blocks: those that cannot agree by luck, and then at least one of each system."""
    watched = remaking.watched_measure(old, sizes)
    names = _systems(old, sizes, watched, _MOST_SYSTEMS_AFTER_EDIT if after_edit else _MOST_SYSTEMS)
    data = {name: old.read(name, sizes[name], watched) for name in names}
    last_blocks = {name: sizes[name] // size - 1 for name in names}
    task = remaking.chosen(data, remaking.constant_systems(old, data), size)
    longest = max(names, key=sizes.__getitem__)
    task.append((longest, last_blocks[longest]))
    sampled = dict(task)
    task += [(name, last_blocks[name]) for name in names if name not in sampled]
    if after_edit:
        each = math.ceil(_LEAST_CALLS_AFTER_EDIT / len(names))
        for name in names:
            task += [(name, block) for block in _beyond_luck(data[name], size, each)]
    return list(dict.fromkeys(task))


def _repeatable(old: Store, sizes: dict[str, int], task: Task, after_edit: bool) -> set[str]:
    """Return the measures that must come out the same: the seeded ones, and the constants."""
    seeded = Facts.read(old.folder).seeded
    measures = {remaking.watched_measure(old, sizes), *filter(seeded.get, seeded)}
    for measure in old.measures if after_edit else old.study.measures:
        columns = [old.read(system, sizes[system], measure) for system in dict(task)]
        if all((column == column[0]).all() for column in columns):
            measures.add(measure)
    return measures


def _agrees(pool: Pool, old: Store, task: Task, measures: set[str], alone: bool) -> bool:
    for remade in remaking.remake(pool, task, alone):
        agreement = remade.agreement(old)
        if not all(agreement.get(measure, True) for measure in measures):
            return False
    return True


def recheck(
    pool: Pool, old: Store, say: Callable[[str], None], wanted: bool, after_edit: bool = False
) -> Recheck:
    """Make some of the `old` store's replications again with the pool's model, if `wanted`."""
    size, seeded = pool.sampler.block, Facts.read(old.folder).seeded
    sizes = leading(old, size)
    watched = remaking.watched_measure(old, sizes)
    if not wanted or not seeded.get(watched, True):
        return Recheck(unseeded=wanted)
    # In reverse, so that a system which spoilt the later ones does not again run first.
    task = _sample(old, sizes, size, after_edit)[::-1]
    systems = len(dict(task))
    planned = Recheck(
        replications=len(task) * size,
        systems=systems,
        out_of=len(sizes) if systems < len(sizes) else 0,
    )
    seconds = float(np.mean(old.seconds_each())) * size * math.ceil(len(task) / pool.size)
    if after_edit or seconds > _SLOW_SECONDS:
        cost = duration(seconds) if seconds < 1 else f"about {duration(seconds)}"
        say(
            f"Making {planned.replications:,} stored replications of {planned.systems_in_words} "
            f"again to check them, which takes {cost}. To skip this, give --no-recheck."
        )
    measures = _repeatable(old, sizes, task, after_edit)
    try:
        if _agrees(pool, old, task, measures, alone=False):
            return replace(planned, agree=True)
    except RunError:
        pool.close()
        if pool.size == 1:
            raise
    # Replications that were made one at a time must not be lost because two calls clash now.
    return replace(planned, agree=pool.size > 1 and _agrees(pool, old, task, measures, alone=True))
