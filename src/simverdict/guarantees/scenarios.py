"""The one setting that all experiments share, and the kinds of output that they are given."""

from dataclasses import dataclass, replace
from enum import Flag, auto
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from simverdict.decision.method import Tape
from simverdict.procedures import Summary

Array = NDArray[Any]

K = 5
PILOT = 20  # also the sample size of the single-stage intervals and tests
ALPHA = 0.05
PSTAR = 0.9
DELTA = 1.0
SIGMA = 3.0  # the root of the mean variance, in every scenario
HAIR = 1e-6  # a difference that decides what is true, and that no sample can show


class Trait(Flag):
    """What a scenario has, and what a procedure's promise rests on."""

    NORMAL = auto()
    EQUAL_VARIANCES = auto()
    INDEPENDENT = auto()
    SPHERICAL = auto()  # all differences between two systems have the same variance


@dataclass(frozen=True, eq=False)
class Scenario:
    """The joint distribution of one replication of all systems, less their means.

    It is normal, unless `exponentials` says how many exponential variates an observation averages.
    """

    label: str
    description: str
    covariance: Array
    exponentials: int | None = None

    @property
    def k(self) -> int:
        return len(self.covariance)

    def quantile(self, p: float) -> float:
        """The p-quantile of the first system."""
        m = self.exponentials
        z = special.ndtri(p) if m is None else (special.gammaincinv(m, p) - m) / np.sqrt(m)
        return float(z * np.sqrt(self.covariance[0, 0]))

    @property
    def traits(self) -> Trait:
        own = np.diag(self.covariance)
        pairs = np.triu_indices(self.k, 1)
        differences = (own[:, None] + own - 2 * self.covariance)[pairs]
        present = {
            Trait.NORMAL: self.exponentials is None,
            Trait.EQUAL_VARIANCES: np.allclose(own, own[0]),
            Trait.INDEPENDENT: not self.covariance[pairs].any(),
            Trait.SPHERICAL: np.allclose(differences, differences[:1]),
        }
        return Trait(sum(trait.value for trait, has in present.items() if has))


@dataclass(frozen=True)
class Sampler:
    """Draws the output of `repeats` independent experiments under one scenario."""

    scenario: Scenario
    rng: np.random.Generator
    repeats: int

    def data(self, n: int, means: ArrayLike = 0.0, batch: int = 1) -> Array:
        """`(repeats, k, n)` observations, each the mean of `batch` replications."""
        return self._totals(batch, n) / batch + np.reshape(means, (-1, 1))

    def first(self, k: int) -> "Sampler":
        """A sampler of the first k systems alone, on the same stream."""
        fewer = replace(self.scenario, covariance=self.scenario.covariance[:k, :k])
        return replace(self, scenario=fewer)

    def sums(self, counts: Array, means: ArrayLike) -> Array:
        """`(repeats, k)` sums of the first `counts` of a run of new replications.

        The sums are drawn exactly, without their terms. Systems share the replications that they
        have in common, so the run is cut wherever a system stops.
        """
        order = np.argsort(counts, axis=-1)
        lengths = np.diff(np.take_along_axis(counts, order, -1), prepend=0)
        running = self._totals(lengths[:, None, :], self.scenario.k).cumsum(axis=-1)
        stop = np.argsort(order, axis=-1)[..., None]
        return np.take_along_axis(running, stop, -1)[..., 0] + counts * np.asarray(means)

    def _totals(self, lengths: Array | int, columns: int) -> Array:
        """`(repeats, k, columns)`: each column is the total noise of `lengths` replications."""
        shape, m = (self.repeats, self.scenario.k, columns), self.scenario.exponentials
        if m is None:
            noise = self.rng.standard_normal(shape) * np.sqrt(lengths)
        else:
            noise = (self.rng.standard_gamma(m * lengths, shape) - m * lengths) / np.sqrt(m)
        return np.linalg.cholesky(self.scenario.covariance) @ noise


class SimulatedTape(Tape):
    """The observations of all the repeats, drawn as a procedure asks for them.

    Observation j of every system belongs to one replication, as common random numbers require.
    `summary` and `block` draw what they need afresh, so each is for a single pass.
    """

    def __init__(self, sampler: Sampler, means: Array, batch: int = 1) -> None:
        self.sampler, self.means, self.batch = sampler, means, batch
        self.drawn = np.empty((sampler.repeats, sampler.scenario.k, 0))

    def draw(self, n: int) -> Array:
        return self.sampler.data(n, self.means, self.batch)

    def first(self, n: int) -> Array:
        if (missing := n - (have := self.drawn.shape[-1])) > 0:
            self.drawn = np.concatenate([self.drawn, self.draw(max(missing, have // 2))], axis=-1)
        return self.drawn[..., :n]

    def summary(self, start: int, stop: Array) -> Summary:
        more = np.broadcast_to(stop, self.drawn.shape[:-1]) - self.drawn.shape[-1]
        later = self.sampler.sums(more * self.batch, self.means) / self.batch
        totals = self.drawn[..., start:].sum(axis=-1) + later
        return Summary.of_statistics(stop - start, totals / (stop - start))

    def read(self, start: Array, counts: Array) -> Array:
        self.first(int((start + counts).max()))
        flat = counts.ravel()
        starts = np.arange(flat.size) * self.drawn.shape[-1] + start.ravel()
        offsets = np.repeat(starts - (flat.cumsum() - flat), flat)
        return self.drawn.ravel()[offsets + np.arange(flat.sum())]

    def block(self, active: Array, start: int, least: Array, most: Array) -> Array:
        live = active.any(axis=-1)
        sampler = replace(self.sampler, repeats=int(live.sum()))
        n = max(PILOT, int(np.broadcast_to(least, active.shape)[active].max()) - start)
        return sampler.data(n, self.means, self.batch)[active[live]]


def independent(k: int) -> Scenario:
    return Scenario(
        "Normal",
        "Independent normal output with equal variances: what the classical procedures assume.",
        SIGMA**2 * np.eye(k),
    )


def _correlated(correlation: Array) -> Array:
    return SIGMA**2 * np.where(np.eye(K), 1, correlation)


_POSITION = np.arange(K)

# The first system is the best one wherever there is a best, and it is Dunnett's control.
SCENARIOS = {
    "normal": independent(K),
    "unequal": Scenario(
        "Unequal variances",
        "Independent normal output with variances in the ratio 9:7:5:3:1, the best system (or the "
        "control) being the most variable.",
        SIGMA**2 * np.diag(np.linspace(9, 1, K) / 5),
    ),
    "skewed": Scenario(
        "Skewed",
        "Independent exponential output, shifted to each system's mean: the shape of an unbatched "
        "time to failure.",
        SIGMA**2 * np.eye(K),
        exponentials=1,
    ),
    "batched": Scenario(
        "Skewed, batched",
        "Each observation is the mean of 20 independent exponential replications, scaled to the "
        "same variance as in the other scenarios.",
        SIGMA**2 * np.eye(K),
        exponentials=20,
    ),
    "crn": Scenario(
        "CRN, equal correlations",
        "Normal output under common random numbers, with a correlation of 0.5 between every two "
        "systems.",
        _correlated(np.array(0.5)),
    ),
    "crn_chain": Scenario(
        "CRN, fading correlations",
        "Normal output under common random numbers, with a correlation of 0.8 between neighbouring "
        "systems that fades geometrically with distance.",
        _correlated(0.8 ** np.abs(_POSITION[:, None] - _POSITION)),
    ),
    "crn_outlier": Scenario(
        "CRN, one system apart",
        "Normal output under common random numbers, where the best system (or the control) "
        "correlates 0.3 with the others and they 0.9 with each other.",
        _correlated(np.where(np.outer(_POSITION, _POSITION) == 0, 0.3, 0.9)),
    ),
}
CRN = [name for name, scenario in SCENARIOS.items() if Trait.INDEPENDENT not in scenario.traits]
