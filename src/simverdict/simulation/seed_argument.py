"""What a function gets for a first argument that is named `seed`.

Release 0.1.0 gave it the generator, and 0.2.0 an integer, and models written for either must work.
So the function is tried with both. If it accepts both, it is also tried with a generator that
starts from the integer. A function that starts one stream gives the same values either way. One
that hands the integer to several samplers does not, because each of them starts afresh from it.
Such a function is then called once more, to see whether two of its streams are of the same kind.
"""

import contextlib
import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from simverdict.diagnostics.duplicates import has_many_digits
from simverdict.models.base import Outputs
from simverdict.simulation.failures import SimulatorError
from simverdict.simulation.python_function import FunctionSimulator

# Counts may agree by luck, so they are compared on this many seeds.
_MOST_SEEDS = 8


@dataclass(frozen=True)
class Signature:
    """The `systems` for which `seed` comes first, and whether it is plainly used as a generator."""

    systems: list[str]
    always_generator: bool


@dataclass(frozen=True)
class Attempt:
    """The outputs of one call, and whether it was seen to seed two generators of the same kind."""

    outputs: Outputs
    seeds_one_kind_twice: bool


@dataclass(frozen=True)
class Trial:
    """Which arguments the function runs with, and whether the integer `restarts` a stream."""

    integer: bool
    generator: bool
    restarts: bool = False


class _Counting(int):
    """An integer that counts the generators of each kind that are seeded with it."""

    uses: ClassVar[Counter[str]] = Counter()

    def __lt__(self, other: int) -> bool:
        self.uses["Generator"] += other == 0  # SeedSequence asks whether it is negative.
        return int(self) < other

    def __getattr__(self, name: str) -> Any:
        self.uses["RandomState"] += name == "squeeze"  # RandomState asks whether it is an array.
        raise AttributeError(name)


# What the first argument can be made into, from the integer seed.
_SOURCES: dict[str, Callable[[int], Any]] = {
    "integer": int,
    "counting": _Counting,
    "Generator": np.random.default_rng,
    "RandomState": np.random.RandomState,
    "Random": random.Random,
}


@contextlib.contextmanager
def _counting_uses() -> Iterator[None]:
    """Count the standard library's generators too, which ask the integer nothing."""
    kind: Any = random.Random
    original = kind.seed

    def seed(self: random.Random, a: Any = None, version: int = 2) -> None:
        _Counting.uses["Random"] += isinstance(a, _Counting)
        original(self, a, version)

    kind.seed = seed
    try:
        yield
    finally:
        kind.seed = original


def attempt(function: FunctionSimulator, system: str, block: int, source: str) -> Attempt | None:
    """In a worker: call the function with one of the sources. Return None if that fails."""
    _Counting.uses.clear()
    counting = _counting_uses() if source == "counting" else contextlib.nullcontext()
    try:
        with counting:
            outputs = function.simulate(system, block, _SOURCES[source])
    except SimulatorError:
        return None
    return Attempt(outputs, max(_Counting.uses.values(), default=0) > 1)


# Has a worker make an attempt, given a system, a block and the name of a source.
Try = Callable[[str, int, str], Attempt | None]


def _agreeing(first: Attempt, second: Attempt | None) -> set[str]:
    """Return the measures that came out the same in two attempts."""
    others = second.outputs if second else {}
    return {
        measure
        for measure, values in first.outputs.items()
        if np.array_equal(values, others.get(measure, []), equal_nan=True)
    }


def _restarts(
    try_source: Try, system: str, block: int, with_integer: Attempt, with_generator: Attempt
) -> bool:
    """Return whether one call starts several streams of the same kind from the integer."""
    if _agreeing(with_integer, with_generator) == with_integer.outputs.keys():
        return False
    # A measure that differs anyway, such as a running time, says nothing.
    steady = _agreeing(with_integer, try_source(system, block, "integer"))
    if steady <= _agreeing(with_integer, with_generator):
        return False
    for source in ("RandomState", "Random"):
        if steady <= _agreeing(with_integer, try_source(system, block, source)):
            return False
    # Generators of unlike kinds give unrelated numbers from one seed, as Mesa's two do.
    counted = try_source(system, block, "counting")
    return counted is None or counted.seeds_one_kind_twice


def trial(signature: Signature, try_source: Try) -> Trial | None:
    """Try the function with both arguments. Return None if its first argument is not `seed`."""
    systems = signature.systems
    if not systems:
        return None
    if signature.always_generator:
        return Trial(integer=False, generator=True)
    restarts = False
    for turn in range(max(_MOST_SEEDS, len(systems))):
        system = systems[turn % len(systems)]
        if not (with_generator := try_source(system, turn, "Generator")):
            return Trial(integer=True, generator=False)
        if not (with_integer := try_source(system, turn, "integer")):
            return Trial(integer=False, generator=True)
        restarts = restarts or _restarts(try_source, system, turn, with_integer, with_generator)
        precise = any(has_many_digits(float(values[0])) for values in with_integer.outputs.values())
        if turn + 1 >= len(systems) and (restarts or precise):
            break
    return Trial(integer=True, generator=True, restarts=restarts)
