"""Finding out why a replication came out differently, or failed, and what would cure that."""

from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from simverdict.diagnostics.duplicates import CHANCE
from simverdict.errors import InputError, RunError
from simverdict.simulation.facts import Facts
from simverdict.simulation.model_state import Changes
from simverdict.simulation.orders import Probe, Task
from simverdict.simulation.pool import Pool
from simverdict.simulation.remaking import MOST_CALLS, MOST_VALUES, Remade, chance_of, same
from simverdict.simulation.store import Floats, Store
from simverdict.words import SEED_FIX, listed

# The most names of variables that are kept for a finding.
_MOST_KEPT = 50


class InterferenceError(Exception):
    """A system gives steady values when it is simulated alone, but gave others in the run."""

    def __init__(self, system: str) -> None:
        self.system = system


class IsolationError(Exception):
    """The model's calls must be kept further apart than they have been.

    Attributes
    ----------
    needed
        The facts under which it must be called.
    reason
        A sentence that tells the user why.
    is_proven
        Whether calls that were made alone have shown the cause, which rules out a clash of files.
    """

    def __init__(self, system: str, needed: Facts, reason: str, is_proven: bool) -> None:
        self.system = system
        self.needed = needed
        self.reason = reason
        self.is_proven = is_proven


def seed_fix(store: Store) -> str:
    return SEED_FIX["python" if "python" in store.study.model else "command"]


def needs_a_copy_for_each_system(pool: Pool, system: str) -> IsolationError:
    reason = f"The replications of “{system}” depended on which systems had run before it."
    return IsolationError(system, replace(pool.facts, apart=True), reason, is_proven=False)


def _needs_a_copy_for_each_call(
    pool: Pool,
    system: str,
    first_changes: Changes,
    later_changes: Changes,
    measure: str = "",
    certain: bool = True,
) -> IsolationError:
    # Any of these may be the cause: a flag that a call leaves set does as much harm as a counter.
    changing = later_changes.variables[:_MOST_KEPT]
    only_set = [name for name in first_changes.variables[:_MOST_KEPT] if name not in changing]
    history = {"system": system, "measure": measure, "certain": certain}
    history |= {"variables": changing, "set": only_set}
    depends = "depends" if certain else "may depend"
    reason = f"A replication of “{system}” {depends} on the calls before it."
    needed = replace(pool.facts, apart=True, history=history)
    return IsolationError(system, needed, reason, is_proven=True)


@dataclass(frozen=True)
class _Repeats:
    """A few blocks of a system, made several times by calls that ran one at a time.

    Attributes
    ----------
    clean
        Their values from each of three clean copies of the model, of two loads.
    again
        Their values when the first of those copies made them once more.
    first_changes, later_changes
        What a copy's first calls changed in the model, and what a call changed that only repeated
        the one before it.
    can_be_luck
        Whether the values are so common that they could agree without following from the seed.
    """

    clean: list[Floats]
    again: Floats
    first_changes: Changes
    later_changes: Changes
    can_be_luck: bool

    @property
    def follow_from_seed(self) -> bool:
        first, *others = self.clean
        return not self.can_be_luck and all(same(first, other) for other in others)

    @property
    def show_history(self) -> bool:
        return not same(self.clean[0], self.again)

    @property
    def changes(self) -> tuple[Changes, Changes]:
        return self.first_changes, self.later_changes

    @property
    def show_variables(self) -> bool:
        return bool(self.first_changes.variables or self.later_changes.variables)


def _repeat(pool: Pool, system: str, block: int, measure: str) -> _Repeats:
    """Repeat this block, and as many of the system's first ones as it takes to rule out luck."""
    size = pool.sampler.block
    stored = pool.store.read(system, MOST_VALUES, measure)
    stored = stored[np.isfinite(stored)]
    count = 1
    while count < MOST_CALLS and chance_of(stored[: count * size], stored) >= CHANCE:
        count += 1
    numbers = list(dict.fromkeys([block, *range(count + 1)]))
    task: Task = [(system, number) for number in numbers[:count]]
    twice = [*task, (system, numbers[count]), *task, task[-1]]
    orders = [
        pool.order("probe", twice, "clean", look_from=len(twice) - 1),
        pool.order("probe", task, "clean", look_from=0),
        pool.order("probe", task, "clean"),
    ]
    first, second, third = pool.carry_out(orders, alone=True)

    def values(probes: list[Probe]) -> Floats:
        return np.concatenate([probe.outputs.get(measure, [np.nan] * size) for probe in probes])

    return _Repeats(
        clean=[values(first[:count]), values(second), values(third)],
        again=values(first[count + 1 : -1]),
        first_changes=second[-1].changes,
        later_changes=first[-1].changes,
        can_be_luck=chance_of(values(second), stored) >= CHANCE,
    )


def _refuse_generator(pool: Pool, system: str, generators: list[str]) -> NoReturn:
    raise InputError(
        f"model: it keeps its own generator from one call to the next ({listed(generators[:3])}), "
        f"and every process starts that afresh, so the replications of “{system}” would hold "
        f"duplicates or depend on their order. {seed_fix(pool.store)}"
    )


def _refuse_unseen_state(pool: Pool, system: str) -> NoReturn:
    raise InputError(
        "model: it keeps its own generator, or other state, from one call to the next, in a place "
        f"that cannot be seen, such as compiled code. So the replications of “{system}” would hold "
        f"duplicates or depend on their order. {seed_fix(pool.store)}. If no generator is kept, "
        "and every call should start from the model as it was loaded, set `fresh: true` under model"
    )


def _allow_for_ignored_seed(pool: Pool, system: str, measure: str, repeats: _Repeats) -> None:
    """Keep the calls of an unseeded model independent, although no two can be compared."""
    first, second, third = repeats.clean
    forks_agree = same(first, second) or same(first, third) or same(second, third)
    if pool.facts.may_fork and (forks_agree or repeats.later_changes.generators):
        pool.learn(may_fork=False)
        if set(pool.facts.made_in) - {"shared"}:
            reason = "The model has a generator that ignores the seed, and its copies shared that."
            raise IsolationError(system, pool.facts, reason, is_proven=True)
    if pool.place != "clean" and repeats.later_changes.variables:
        raise _needs_a_copy_for_each_call(pool, system, *repeats.changes, measure, certain=False)


def _raise_the_cure(pool: Pool, system: str, measure: str, repeats: _Repeats) -> NoReturn:
    """A model that follows its seed in a clean copy has given another value in the run."""
    if repeats.show_history and repeats.later_changes.generators:
        _refuse_generator(pool, system, repeats.later_changes.generators)
    if repeats.show_history and pool.place != "clean":
        if not repeats.show_variables:
            _refuse_unseen_state(pool, system)
        raise _needs_a_copy_for_each_call(pool, system, *repeats.changes, measure)
    if pool.place == "shared" or pool.facts.made_in != [pool.place]:
        raise needs_a_copy_for_each_system(pool, system)
    # Its copy has served no other system, so this is a history too long for the repeats to show.
    if pool.place == "system" and repeats.show_variables:
        raise _needs_a_copy_for_each_call(pool, system, *repeats.changes, measure)
    raise InterferenceError(system)


def explain_difference(pool: Pool, remade: Remade, measure: str, is_watched: bool) -> None:
    """Find out why a measure of a block came out differently. Return if it just ignores the seed.

    Raises
    ------
    IsolationError
        If the model must be called in another way.
    InputError, InterferenceError
        If no way of calling it would help.
    """
    system = remade.system
    repeats = _repeat(pool, system, remade.block, measure)
    is_python = "python" in pool.study.model
    if not repeats.follow_from_seed:
        if is_python and is_watched:
            _allow_for_ignored_seed(pool, system, measure, repeats)
    elif not is_python:
        raise InterferenceError(system)
    elif measure in pool.study.measures:
        _raise_the_cure(pool, system, measure, repeats)
    elif repeats.show_history and repeats.later_changes.variables and pool.place != "clean":
        # More is asked of a measure that is only stored, since it may be a rounded running time.
        raise _needs_a_copy_for_each_call(pool, system, *repeats.changes, measure)


def check_generators(pool: Pool, system: str, measure: str) -> None:
    """Refuse a generator that calls do not seed, since every clean copy would repeat its values."""
    repeats = _repeat(pool, system, 0, measure)
    if repeats.follow_from_seed and repeats.show_history and repeats.later_changes.generators:
        _refuse_generator(pool, system, repeats.later_changes.generators)


def _probes_if_sound(pool: Pool, task: Task) -> list[Probe]:
    """Make the blocks in one clean copy. Return nothing if a call fails."""
    try:
        return pool.carry_out([pool.order("probe", task, "clean", look_from=0)])[0]
    except RunError:
        pool.close()
        return []


def succeeds_in_a_clean_copy(pool: Pool, failed: tuple[str, int]) -> bool:
    """Return whether a call of a Python model that has failed succeeds in a clean copy.

    Raises
    ------
    IsolationError
        If earlier calls of its own system make it fail again.
    """
    pool.close()
    if not (probes := _probes_if_sound(pool, [failed])):
        return False
    system, block = failed
    if (changes := probes[0].changes).variables:
        earlier = [(system, number) for number in range(min(max(block, 1), MOST_CALLS))]
        if not _probes_if_sound(pool, [*earlier, failed]):
            raise _needs_a_copy_for_each_call(pool, system, changes, Changes())
    return True
