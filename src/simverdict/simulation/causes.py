"""Finding out why a replication came out differently, or failed, and what would cure that."""

from collections.abc import Iterable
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
# Values such as 0 and 1 can agree by luck many times over, so this many may be repeated.
_MOST_REPEATED = 100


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
    reason = f"The replications of “{system}” depended on the calls before them."
    return IsolationError(system, replace(pool.facts, apart=True), reason, is_proven=False)


def spoilt_by_sharing(pool: Pool) -> IsolationError:
    reason = (
        f"A call changed {listed(pool.facts.changed[:3])} in a model that several systems shared."
    )
    return IsolationError("", replace(pool.facts, apart=True), reason, is_proven=True)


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
    ever_changed = dict.fromkeys(first_changes.variables[:_MOST_KEPT] + pool.facts.changed)
    only_set = [name for name in ever_changed if name not in changing]
    history = {
        "system": system,
        "key": pool.store.keys[system],
        "measure": measure,
        "certain": certain,
    }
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
    fixed_generators
        The generators that calls advance without seeding them, and that every load starts alike.
    chance
        Roughly the chance that a model which ignores its seed gives the second copy's values.
    """

    clean: list[Floats]
    again: Floats
    first_changes: Changes
    later_changes: Changes
    fixed_generators: list[str]
    chance: float

    @property
    def agree(self) -> bool:
        first, *others = self.clean
        return all(same(first, other) for other in others)

    @property
    def can_be_luck(self) -> bool:
        return self.chance**2 >= CHANCE

    @property
    def two_agree(self) -> bool:
        """Whether two of the three copies agree, beyond luck, as forks of one load may."""
        first, second, third = self.clean
        pairs = [(first, second), (first, third), (second, third)]
        return self.chance < CHANCE and any(same(*pair) for pair in pairs)

    @property
    def show_history(self) -> bool:
        return not same(self.clean[0], self.again)

    @property
    def changes(self) -> tuple[Changes, Changes]:
        return self.first_changes, self.later_changes


def _repeat(pool: Pool, system: str, block: int, measure: str) -> _Repeats:
    """Repeat this block, and as many of the system's first ones as it takes to rule out luck."""
    size = pool.sampler.block
    stored = pool.store.read(system, MOST_VALUES, measure)
    stored = stored[np.isfinite(stored)]
    count = 1
    while count < MOST_CALLS and chance_of(stored[: count * size], stored) >= CHANCE:
        count += 1
    repeats = _repeat_blocks(pool, system, block, count, measure, stored)
    if repeats.agree and repeats.can_be_luck:
        return _repeat_blocks(pool, system, block, max(_MOST_REPEATED // size, 2), measure, stored)
    return repeats


def _repeat_blocks(
    pool: Pool, system: str, block: int, count: int, measure: str, stored: Floats
) -> _Repeats:
    size = pool.sampler.block
    numbers = list(dict.fromkeys([block, *range(count + 1)]))
    task: Task = [(system, number) for number in numbers[:count]]
    twice = [*task, (system, numbers[count]), *task, task[0], task[0]]
    orders = [
        pool.order("probe", twice, "clean", look_from=len(twice) - 1),
        pool.order("probe", task, "clean", look_from=0),
        pool.order("probe", task, "clean", look_from=0),
    ]
    first, second, third = pool.carry_out(orders, alone=True)

    def values(probes: list[Probe]) -> Floats:
        return np.concatenate([probe.outputs.get(measure, [np.nan] * size) for probe in probes])

    starts, other_starts = second[-1].changes.generators, third[-1].changes.generators
    unseeded_by_calls = first[-1].changes.generators
    return _Repeats(
        clean=[values(first[:count]), values(second), values(third)],
        again=values(first[count + 1 : -2]),
        first_changes=second[-1].changes,
        later_changes=first[-1].changes,
        fixed_generators=[
            name for name in unseeded_by_calls if starts.get(name, "") == other_starts.get(name)
        ],
        chance=chance_of(values(second), stored),
    )


def _refuse_generator(pool: Pool, system: str, generators: Iterable[str]) -> NoReturn:
    names = listed(list(generators)[:3])
    raise InputError(
        f"model: it keeps its own generator from one call to the next ({names}), "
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


def _keep_copies_independent(pool: Pool, system: str, repeats: _Repeats) -> None:
    """See that copies of a model which ignores its seed do not repeat one another's numbers."""
    if repeats.fixed_generators and pool.place != "shared":
        _refuse_generator(pool, system, repeats.fixed_generators)
    if pool.facts.may_fork and (repeats.two_agree or repeats.later_changes.generators):
        used_forks = pool.can_fork and set(pool.facts.made_in) - {"shared"}
        pool.learn(may_fork=False)
        if used_forks:
            reason = "The model has a generator that ignores the seed, and its copies shared that."
            raise IsolationError(system, pool.facts, reason, is_proven=True)


def _raise_the_cure(pool: Pool, remade: Remade, measure: str, repeats: _Repeats) -> None:
    """Clean copies of the model agree, but the run gave another value. Return if none helps."""
    system, again = remade.system, remade.probe.outputs[measure]
    differs_from_clean = not same(again, repeats.clean[0][: len(again)])
    shows_history = repeats.show_history or (remade.follows_own_calls and differs_from_clean)
    has_variables = any(changes.variables for changes in repeats.changes) or pool.facts.changed
    if repeats.show_history and repeats.later_changes.generators:
        _refuse_generator(pool, system, repeats.later_changes.generators)
    if shows_history and pool.place != "clean":
        if not has_variables:
            _refuse_unseen_state(pool, system)
        raise _needs_a_copy_for_each_call(pool, system, *repeats.changes, measure)
    if pool.place == "shared" or pool.facts.made_in != [pool.place]:
        raise needs_a_copy_for_each_system(pool, system)
    # Its copy has served no other system, so this is a history that the repeats did not meet.
    if pool.place == "system" and has_variables:
        raise _needs_a_copy_for_each_call(pool, system, *repeats.changes, measure)


def ignores_seed(pool: Pool, remade: Remade, measure: str, is_watched: bool) -> bool:
    """Find out why a measure of a block came out differently. Return whether it ignores the seed.

    It returns False only for a measure that the study does not ask about.

    Raises
    ------
    IsolationError
        If the model must be called in another way.
    InputError, InterferenceError
        If no way of calling it would help.
    """
    system, is_python = remade.system, "python" in pool.study.model
    repeats = _repeat(pool, system, remade.block, measure)
    keeps_changing = bool(repeats.later_changes.variables) and pool.place != "clean"
    if measure not in pool.asked:
        # More is asked of a measure that is only stored, since it may be a rounded running time.
        if repeats.agree and repeats.show_history and keeps_changing:
            raise _needs_a_copy_for_each_call(pool, system, *repeats.changes, measure)
        return not repeats.agree
    if not repeats.agree:
        if is_python:
            _keep_copies_independent(pool, system, repeats)
        if is_watched and keeps_changing:
            raise _needs_a_copy_for_each_call(pool, system, *repeats.changes, measure, False)
        return True
    if is_python:
        _raise_the_cure(pool, remade, measure, repeats)
    if repeats.can_be_luck:
        return True
    raise InterferenceError(system)


def check_generators(pool: Pool, system: str, block: int) -> None:
    """Refuse a generator that calls do not seed, since every copy would repeat its values."""
    order = pool.order("probe", [(system, block), (system, block)], "clean", look_from=1)
    if not pool.carry_out([order])[0][-1].changes.generators:
        return  # The call seeds it, and so leaves it as the same call did before.
    for measure in pool.asked:
        repeats = _repeat(pool, system, block, measure)
        if not repeats.agree:
            _keep_copies_independent(pool, system, repeats)
        elif repeats.show_history:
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
