"""Repeating an experiment on its own random stream, and judging the share that succeeds."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import special

from simverdict.errors import InputError
from simverdict.guarantees.scenarios import PILOT, Array, Sampler, Scenario
from simverdict.procedures.margins import LEVEL, share_margin


@dataclass(frozen=True, eq=False)
class Trials:
    """For each repeat: whether the promise was kept, and what that cost.

    `n` is the mean number of observations of a system, and `half_width` that of the intervals.
    `withheld` is 1 where a whole study gave no guarantee.
    """

    success: Array
    n: Array | int = PILOT
    half_width: Array | None = None
    withheld: Array | None = None

    @property
    def share(self) -> float:
        return float(self.success.mean())

    @property
    def se(self) -> float:
        return float(np.sqrt(self.share * (1 - self.share) / len(self.success)))

    @property
    def mean_n(self) -> float:
        return float(np.mean(self.n))

    def below(self, limit: float, tests: int = 1) -> bool:
        """Whether an exact binomial test, one of `tests`, puts the true share below `limit`."""
        return bool(special.bdtr(self.success.sum(), len(self.success), limit) < LEVEL / tests)

    def above(self, limit: float) -> bool:
        """Whether an exact binomial test puts the true share above `limit`."""
        return bool(special.bdtrc(self.success.sum() - 1, len(self.success), limit) < LEVEL)

    def margin(self, limit: float) -> float:
        """By how many standard errors the share exceeds `limit`."""
        return share_margin(int(self.success.sum()), len(self.success), limit)


Experiment = Callable[[Sampler], Trials]


@dataclass(frozen=True)
class Subsampled:
    """An experiment that gets `one_in` so many of the repeats, and runs `at_once` at a time."""

    experiment: Experiment
    one_in: int
    at_once: int = 500
    fewest: int = 40

    def __call__(self, sampler: Sampler) -> Trials:
        repeats = max(sampler.repeats // self.one_in, self.fewest)
        sizes = [min(self.at_once, repeats - done) for done in range(0, repeats, self.at_once)]
        parts = [self.experiment(replace(sampler, repeats=size)) for size in sizes]

        def joined(name: str) -> Any:
            each = [np.broadcast_to(getattr(part, name), part.success.shape) for part in parts]
            return None if getattr(parts[0], name) is None else np.concatenate(each)

        return Trials(*(joined(own.name) for own in fields(Trials)))


@dataclass(frozen=True)
class Streams:
    """A stream for each named cell, so that no result depends on which other cells are run."""

    seed: int
    repeats: int

    def __post_init__(self) -> None:
        if self.seed < 0 or self.repeats < 2:
            raise InputError("the guarantee study needs a seed of 0 or more and at least 2 repeats")

    def sampler(self, cell: str, scenario: Scenario) -> Sampler:
        key = tuple(f"guarantees/{cell}/{scenario.label}/{scenario.k}".encode())
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
        return Sampler(scenario, rng, self.repeats)
