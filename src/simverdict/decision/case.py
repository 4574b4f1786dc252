"""Results together with the question about them, which is what every method is given."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from simverdict import procedures
from simverdict.decision import registry
from simverdict.decision.steady import Steady
from simverdict.diagnostics.measure import Measure
from simverdict.procedures import Shape, Summary
from simverdict.question import Question
from simverdict.results import Floats, Values

_NO_BUDGET = 10**18


@dataclass(frozen=True, eq=False)
class Case(Measure):
    """`steady` has, by measure, each system's runs after their warm-up, if there are series.

    A `secondary` case is about another measure than the one that δ was given for.
    """

    question: Question
    steady: Mapping[str, Sequence[Steady]] = field(default_factory=dict)
    secondary: bool = False

    @cached_property
    def procedure(self) -> registry.Procedure:
        if not self.question.from_study:
            if self.question.accuracy:
                return registry.ESTIMATES
            return registry.TARGETS if self.question.targets else registry.SCREENING
        named = registry.declared(self.settings)
        return registry.ONE_SYSTEM if len(self.names) == 1 and named.goal == "select" else named

    @property
    def settings(self) -> Mapping[str, Any]:
        """The settings of a study's procedure. A file has none."""
        return self.question.procedure

    def with_settings(self, **settings: object) -> Self:
        question = replace(self.question, procedure={**self.settings, **settings})
        return replace(self, question=question)

    def _about(self, name: str) -> Self:
        names = list(self.results.measures)
        best = self.question.directions(names)[names.index(name)]
        question = replace(self.question, best=best)
        return replace(self, results=self.results.about(name), question=question, secondary=True)

    def with_values(self, measures: Mapping[str, Values]) -> Self:
        """Return the same question about other replications of these measures."""
        results = replace(self.results, measures={**self.results.measures, **measures})
        return replace(self, results=results)

    @property
    def runs(self) -> Sequence[Steady]:
        """The objective's entry in `steady`."""
        return self.steady.get(self.name, ())

    @property
    def long(self) -> bool:
        """Whether a system has just one long run, so that `summary` counts no replications."""
        return any(own.single for runs in self.steady.values() for own in runs)

    @property
    def direction(self) -> str:
        return self.question.direction

    @property
    def sign(self) -> int:
        """1 if a larger mean is better, and −1 if a smaller one is."""
        return 1 if self.direction == "max" else -1

    @property
    def alpha(self) -> float:
        return self.question.error_rate

    @property
    def delta(self) -> float:
        return 0.0 if self.secondary else self.settings.get("delta", self.question.delta) or 0.0

    @cached_property
    def exact(self) -> Floats:
        stated = set(self.question.exact)
        return np.array([name in stated for name in self.names]) if stated else super().exact

    @property
    def bounds(self) -> tuple[float, float] | None:
        given = self.question.bounds
        # Under targets, a cost that is fixed for each system is not what bounds are given for.
        if not given or self.name in given or (self.question.targets and self.fixed):
            return given.get(self.name)
        return given.get("")

    @cached_property
    def shape(self) -> Shape:
        """A study stops when its limits allow, so under bounds they must hold at every size."""
        found = super().shape
        return replace(found, samples=None) if self.question.from_study else found

    @property
    def is_exactly_binomial(self) -> bool:
        """Whether a comparison treats its outcomes as 0 or 1, having seen both."""
        treated = self.procedure.goal == "screen" or self.settings.get("bounds") == (0, 1)
        return treated and self.is_share and bool(self.means.max() > 0 and self.means.min() < 1)

    @property
    def label(self) -> str:
        """The objective's name in a table."""
        return self.name or "value"

    @property
    def batch(self) -> int:
        """The number of replications that are averaged into one observation."""
        return self.settings.get("batch", 1)

    @property
    def pilot_size(self) -> int:
        return self.settings["pilot"] * self.batch

    @property
    def budget(self) -> int:
        """The most replications in all, the pilot's included."""
        given = self.question.afforded if self.question.timed else self.settings.get("budget")
        return given or _NO_BUDGET

    @cached_property
    def values(self) -> Values:
        """The objective's replications. A file's may lack an offset that they all share."""
        given = self.results.values
        return given if self.question.from_study or self.question.bounds else _without_offset(given)

    @property
    def sample(self) -> Summary | Floats:
        """The input of a procedure that takes either design: the paired matrix, or the summary."""
        return self.matrix if self.paired and not self.results.summarised else self.summary

    @cached_property
    def observed(self) -> Summary:
        """The summary of the observations, which are the batch means."""
        if self.batch == 1:
            return self.summary
        return Summary.of_samples(map(self.observations, self.values))

    @cached_property
    def pilot(self) -> Self:
        """The case as it stood after the pilot."""
        first = np.stack([values[: self.pilot_size] for values in self.values])
        return self.with_values({self.name: first})

    def true_summary(self) -> Summary:
        """Return `summary` with any offset put back."""
        return replace(self.summary, mean=self.means)

    def observations(self, replications: ArrayLike) -> Floats:
        """Average replications along the last axis in the study's batches."""
        return procedures.batch_means(replications, self.batch)

    def leader(self, summary: Summary) -> tuple[int, float]:
        """Return the position of the best sample mean, and that mean."""
        best = int(procedures.rank_means(summary, best=self.direction).best)
        return best, float(summary.mean[best])

    def tied(self) -> Floats:
        """Return the systems whose means differ from the best by no more than rounding."""
        lead = self.summary.centred(self.sign)
        return np.flatnonzero(lead >= lead.max() - 1e-13 * self.summary.sd)


def _without_offset(samples: Values) -> Values:
    """Subtract the smallest of some decimals that share their leading digits, without rounding.

    As a double, 1000000000000.4 keeps only four digits of its 0.4. But a decimal of up to 15
    digits can be recovered from its double, as a whole number of its last place.
    """
    low, high = min(s.min() for s in samples), max(s.max() for s in samples)
    size = max(high, -low)
    if not (1e-7 < size < 1e15 and high - low < size / 10):
        return samples
    scale = 10.0 ** (14 - math.floor(math.log10(size)))
    if not all((np.rint(s * scale) / scale == s).all() for s in samples):
        return samples
    return [(np.rint(s * scale) - np.rint(low * scale)) / scale for s in samples]
