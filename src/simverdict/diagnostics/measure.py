"""The statistics of one measure, which the tests and the procedures share."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from simverdict.diagnostics.variation import is_constant, lent_variance
from simverdict.procedures import Shape, Summary, is_binary
from simverdict.results import Floats, Results, Statistics, Values


@dataclass(frozen=True, eq=False)
class Measure:
    """The objective of some results. Each statistic is computed once, when it is first used."""

    results: Results

    @property
    def name(self) -> str:
        return self.results.measure or ""

    @property
    def delta(self) -> float:
        """The smallest difference in this measure that matters, or 0 if none was given."""
        return 0.0

    @cached_property
    def exact(self) -> Floats:
        """Which systems are stated to be deterministic."""
        return np.zeros(len(self.names), dtype=bool)

    @property
    def bounds(self) -> tuple[float, float] | None:
        """The range that this measure is stated never to leave."""
        return None

    def _about(self, name: str) -> Self:
        return replace(self, results=self.results.about(name))

    @cached_property
    def _others(self) -> dict[str, Self]:
        return {name: self._about(name) for name in self.results.measures if name != self.name}

    def about(self, name: str) -> Self:
        """Return the same results with another measure as their objective."""
        return self if name == self.name else self._others[name]

    @property
    def measures(self) -> list[Self]:
        """Every measure of the results, this one first."""
        return [self, *self._others.values()]

    @cached_property
    def names(self) -> list[str]:
        return list(self.results.names)

    def named(self, positions: Iterable[int]) -> list[str]:
        return [self.results.names[i] for i in positions]

    def where(self, mask: Floats | bool) -> list[str]:
        """Return the names of the systems for which `mask` is true."""
        return self.named(np.flatnonzero(mask))

    @property
    def paired(self) -> bool:
        return self.results.paired

    @property
    def values(self) -> Values:
        """The replications. A subclass may subtract an offset that they all share."""
        return self.results.values

    @cached_property
    def matrix(self) -> Floats:
        """The `(k, n)` replications that every system has."""
        if isinstance(self.values, np.ndarray):
            return self.values
        n = self.results.n.min()
        return np.array([values[:n] for values in self.values])

    @cached_property
    def summary(self) -> Summary:
        """The sizes, means and variances of `values`. One run of an exact system serves for two."""
        if isinstance(given := self.results.objective, Statistics):
            found = Summary.of_statistics(given.n, given.mean, given.sd)
        else:
            found = Summary.of_samples(self.values)
        return replace(found, n=np.maximum(found.n, 1 + self.exact))

    @cached_property
    def means(self) -> Floats:
        """The sample means, with any offset that `values` lacks."""
        whole = self.results.summarised or self.values is self.results.values
        return (self.summary if whole else Summary.of_samples(self.results.values)).mean

    @cached_property
    def constant(self) -> Floats:
        """Which systems vary by no more than rounding error."""
        return is_constant(self.summary.sd, self.means, self.delta)

    @property
    def fixed(self) -> bool:
        """Whether the measure varies only between systems, as a cost does."""
        return bool(self.constant.all() and np.ptp(self.means) > 0)

    @cached_property
    def binary(self) -> bool:
        """Whether every replication of every system is 0 or 1."""
        results = self.results
        if results.summarised or results.series:
            return False
        # An exact baseline may be any share, unless its replications are to be paired.
        aside = self.exact & (self.means >= 0) & (self.means <= 1) & (not self.paired)
        return not aside.all() and all(map(is_binary, compress(results.values, ~aside)))

    @property
    def is_share(self) -> bool:
        """Whether a constant 0 or 1 may be read as an event that has not happened yet."""
        return self.binary and self.is_random

    @property
    def is_random(self) -> bool:
        """False only if no system varies, and the model was seen to draw no random numbers."""
        return self.results.draws is not False or not self.constant.all()

    @cached_property
    def shape(self) -> Shape:
        """The skewness, and what stands in for the variance of a constant that is not exact."""
        found = Shape() if self.results.summarised else Shape.of_samples(self.results.values)
        doubted = self.constant & ~self.exact & (not self.binary and not self.bounds)
        lent = lent_variance(self.summary.variance, self.constant, doubted)
        return Shape(
            np.where(self.constant | bool(self.bounds), 0, found.skewness),
            self.binary and self.bounds in (None, (0, 1)),
            doubted & (bool(self.constant.all()) and not self.fixed),
            np.where(self.constant | bool(self.bounds), 0, found.implied),
            lent,
            self.exact,
            self.bounds,
            () if self.results.summarised else self.results.values,
        )
