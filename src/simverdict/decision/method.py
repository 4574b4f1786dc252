"""What a procedure's code must provide, and how it is given its observations."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from simverdict import procedures
from simverdict.decision.answer import Sizes, Tables, Verdict
from simverdict.decision.case import Case
from simverdict.decision.policy import Reliance
from simverdict.decision.registry import Settings
from simverdict.procedures import Constrained, Envelope, Summary
from simverdict.results import Finding, Floats, Values

# Under a budget, a step adds a twentieth to the replications so far, which is the most that a stop
# can leave unused.
STEPS = 20
_LEAST_STEP = 8


class Fetch(Protocol):
    def __call__(self, least: Sequence[int], most: Sequence[int], measure: str = "", /) -> Values:
        """Return `least` or more replications of each system, of a measure or the objective."""


def stored(case: Case) -> Fetch:
    """Return a `Fetch` that makes nothing, with which a method retraces its steps."""
    return lambda _least, _most, measure="": case.about(measure or case.name).values


def at_sizes(case: Case, fetch: Fetch, sizes: list[int]) -> Case:
    """Return the case as it stands when each system has so many replications."""
    fetched = {name: fetch(sizes, sizes, name) for name in case.results.measures}
    cut = {m: [v[:n] for v, n in zip(own, sizes, strict=True)] for m, own in fetched.items()}
    return case.with_values(cut)


def time_steps(case: Case, start: int, stop: int) -> Iterator[int]:
    """Yield the totals between these two at which a time budget may end."""
    while case.question.timed and (start := start + max(start // STEPS, _LEAST_STEP)) < stop:
        yield start


class Tape(ABC):
    """The observations that a selection procedure reads, `(..., k)` systems at a time.

    A study's tape has no leading axes. The guarantee study's has one, for thousands of repeats, so
    it measures the very code that a study runs. `budget` is the most observations in all.
    """

    budget: float = np.inf

    @abstractmethod
    def first(self, n: int) -> Floats:
        """Return the first `(..., k, n)` observations."""

    @abstractmethod
    def summary(self, start: int, stop: Floats) -> Summary:
        """Return the sizes and means of each system's observations from `start` to its `stop`."""

    @abstractmethod
    def read(self, start: Floats, counts: Floats) -> Floats:
        """Return `counts` observations of each system from its `start` on, end to end."""

    @abstractmethod
    def block(self, active: Floats, start: int, least: Floats, most: Floats) -> Floats:
        """Return a row of observations from `start` on for each `active` system.

        The rows reach at least to `least`, and need not go past `most`.
        """

    def next_round(self, state: Envelope | Constrained) -> Floats:
        """Return the observations that the procedure asks for next, within the budget."""
        return state.request(self.budget)


class StudyTape(Tape):
    """The batch means of one measure of a study."""

    def __init__(self, case: Case, fetch: Fetch, measure: str = "", batch: int = 0) -> None:
        self.case, self.fetch, self.measure, self.batch = case, fetch, measure, batch or case.batch
        self.budget = case.budget // self.batch

    def _fetch(self, least: ArrayLike, most: ArrayLike) -> Values:
        sizes = (np.broadcast_to(own, len(self.case.names)) * self.batch for own in (least, most))
        return self.fetch(next(sizes).tolist(), next(sizes).tolist(), self.measure)

    def _means(self, replications: ArrayLike) -> Floats:
        if self.batch == 1:
            return np.asarray(replications)
        return procedures.batch_means(replications, self.batch)

    def _spans(self, start: ArrayLike, stop: Floats, systems: ArrayLike, data: Values) -> Values:
        first, last = (np.broadcast_to(own, len(data)) * self.batch for own in (start, stop))
        return [data[i][first[i] : last[i]] for i in np.flatnonzero(systems).tolist()]

    def first(self, n: int) -> Floats:
        return self._means([values[: n * self.batch] for values in self._fetch(n, n)])

    def summary(self, start: int, stop: Floats) -> Summary:
        spans = self._spans(start, stop, stop > start, self._fetch(stop, stop))
        return Summary.of_samples(map(self._means, spans))

    def read(self, start: Floats, counts: Floats) -> Floats:
        stop = start + counts
        return self._means(
            np.concatenate(self._spans(start, stop, counts, self._fetch(stop, stop)))
        )

    def block(self, active: Floats, start: int, least: Floats, most: Floats) -> Floats:
        rows = self._spans(start, most, active, self._fetch(least, most))
        length = min(map(len, rows))
        return self._means([values[:length] for values in rows])

    def next_round(self, state: Envelope | Constrained) -> Floats:
        counts, total = super().next_round(state), int(state.n.sum())
        for part in time_steps(self.case, total, total + int(counts.sum())):
            sizes = state.n + state.request(part)
            self._fetch(sizes, sizes)
        return counts


@dataclass(frozen=True)
class Selected:
    """What a selection procedure did, with the leading axes of its tape.

    Attributes
    ----------
    order
        The leading systems, the best first.
    n, estimate
        The observations that it took of each system, and what it compared.
    survivors, remaining
        The systems that screening left, and those that a sequential procedure had not ruled out.
    weight
        The weight of the pilot in a weighted mean.
    done, shortfall
        Whether it ended before its budget, and its bound on how far the leader is from the best.
    """

    order: Floats
    n: Floats
    estimate: Floats
    survivors: Floats | None = None
    remaining: Floats | None = None
    weight: Floats | None = None
    done: Floats | bool = True
    shortfall: Floats | None = None


@dataclass(frozen=True)
class Outcome:
    """What a method finds. A comparison relies on the objective's variances without saying so.

    `pooled` is the summary whose variances it pooled, if that is not of all the observations.
    """

    verdict: Verdict
    tables: Tables = field(default_factory=dict)
    findings: Sequence[Finding] = ()
    reliances: Sequence[Reliance] = ()
    pooled: Summary | None = None


def _pilot_only(case: Case) -> Sizes:
    return Sizes(case.pilot_size)


@dataclass(frozen=True)
class Method:
    """The code of a procedure.

    Attributes
    ----------
    decide
        From all the replications.
    plan
        From the pilot. By default, the pilot is enough.
    rounds
        For a sequential method: fetches replications until it can stop, and returns the number
        that it used of each system.
    select
        For a selection or a ranking: the whole procedure, from a tape, its settings and "max" or
        "min". `decide` and `rounds` call it.
    """

    decide: Callable[[Case], Outcome]
    plan: Callable[[Case], Sizes] = _pilot_only
    rounds: Callable[[Case, Fetch], list[int]] | None = None
    select: Callable[[Tape, Settings, str], Selected] | None = None
