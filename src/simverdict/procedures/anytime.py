"""Limits that hold at every sample size at once, and Ma and Henderson's Envelope procedure."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.errors import InputError
from simverdict.procedures import bounded, skew
from simverdict.procedures._numeric import Array, at, each_of, quotient, t_critical
from simverdict.procedures.check import blocks, direction, positive, probability
from simverdict.procedures.intervals import Shape, share_limits
from simverdict.procedures.sizes import MOST
from simverdict.procedures.summary import Summary


def boundary(n: ArrayLike, tail: float, pilot: int) -> Array:
    """The η(n) with P(Ȳ_n − μ > η(n) S_n/√n for some n) ≤ `tail`, for normal observations.

    This is Ville's inequality for the t-test's likelihood ratio, mixed over a half-normal prior
    on μ/σ of precision ρ (after Lai 1976; Wang and Ramdas 2024). Any ρ is valid; it is chosen to
    make η small from `pilot` observations to 64 times as many. η is ∞ where n is too small.
    """
    return _boundary(
        np.asarray(n, dtype=float), min(tail, 0.25), _precision(min(tail, 0.25), pilot)
    )


def share_bounds(successes: Array, n: Array, tail: float, pilot: int) -> tuple[Array, Array]:
    """Limits for a share, each of which fails at some n from `pilot` on with at most `tail`.

    They are Clopper and Pearson's at `tail` × pilot/n(n + 1), which sums to `tail`.
    """
    return share_limits(successes, n, tail * pilot / n / (n + 1))


def paired_shortfall(
    data: ArrayLike,
    n: ArrayLike,
    leader: ArrayLike,
    pilot: int,
    alpha: float,
    *,
    best: str = "max",
    look: tuple[int, float] | None = None,
) -> Array:
    """`(...)`: how far at most `leader` is behind the true best, however sampling was stopped.

    `data` is `(..., k, m)`, of which system i has its first `n[..., i]` values; the rest is any
    finite padding. Each pair is compared on the replications that both have, by `boundary` at
    α/(k − 1), since only the pairs with the true best matter. It holds with or without CRN.
    A `look` is a size that was fixed beforehand, and a further α for a t test at that size.
    """
    array = direction(best) * blocks(data)
    k, m = array.shape[-2:]
    sizes, leader = np.broadcast_to(n, array.shape[:-1]), np.asarray(leader)
    if sizes.min() < 2 or sizes.max() > m:
        raise InputError(f"every system must have from 2 to {m} observations")
    shared = np.minimum(sizes, at(sizes, leader))
    gaps = array - at(array.swapaxes(-1, -2), leader[..., None]).swapaxes(-1, -2)

    def ahead(n: Array, critical: Array) -> Array:
        used = np.arange(m) < n[..., None]
        mean = gaps.sum(axis=-1, where=used) / n
        variance = np.square(gaps - mean[..., None]).sum(axis=-1, where=used) / (n - 1)
        return mean + quotient(np.sqrt(variance / n), 1 / critical)

    found = ahead(shared, boundary(shared, probability("alpha", alpha) / (k - 1), pilot))
    if look:
        once = ahead(np.minimum(shared, look[0]), t_critical(look[0] - 1, look[1] / (k - 1)))
        found = np.where(shared >= look[0], np.minimum(found, once), found)
    return found.max(axis=-1)


@lru_cache(maxsize=256)
def _precision(tail: float, pilot: int) -> float:
    candidates = 2.0 ** np.arange(-20, 20)
    sizes = pilot * 4.0 ** np.arange(4)[:, None]
    return float(candidates[(1 / _boundary(sizes, tail, candidates)).sum(axis=0).argmax()])


def _boundary(n: Array, tail: float, rho: Array | float) -> Array:
    """Where 2 G T ≥ 1/`tail`, with G the two-sided mixture and T the posterior P(μ > 0).

    G² = ρ/(n + ρ) × (1 − x)^(−n), where x = S²/((n + ρ) ΣY²) for the sum S of the centred values.
    T rises with x, so its value where 2G = 1/`tail` is a safe one to use further out.
    """

    def share(level: Array | float) -> Array:
        return -np.expm1((2 * np.log(level) - np.log1p(n / rho)) / n)

    x = share(2 * tail)
    x = share(2 * tail * special.stdtr(n, np.sqrt(quotient(n * x, 1 - x))))
    explained = x * (1 + rho / n)  # S²/(n ΣY²), which is t²/(t² + n − 1)
    return np.sqrt(quotient((n - 1) * explained, np.maximum(1 - explained, 0)))


# The sampling rule. It sets the cost and the number of rounds, and has no part in the guarantee.
ROUND = 0.05  # a round adds at most this share to all the observations so far,
LEAST_ROUND = 64  # but is filled up to this many, so that it can be shared among cores;
STEP = (0.04, 0.4)  # and a system that is in it grows by between these shares.
# The share of a round for the highest upper edges, which set the bound, by the mean sample size.
# At first no bound could be of use, and all goes to finding the best.
FOR_BOUND = ((40, 80), (0, 0.4))
BORROWED = 20  # observations' worth of the median variance steady each system's place in the queue
LEADER = 0.25  # the weight of the leader's need, most of which serves the proof and not the search
CUTS = np.linspace(0.1, 0.9, 9)


@dataclass(frozen=True, eq=False)
class Envelope:
    """The state of the procedure. Start with `envelope`; `request` and `advance` until `done`.

    Each mean lies in an envelope Ȳ ± η S/√n that holds at every n at once. Only the upper edge
    of the true best and the lower edges of the others matter, so each gets α/k. Then `best` is
    at most `shortfall` behind the true best at every moment, however the sampling was done.

    Attributes
    ----------
    summary
        All the observations so far.
    among : (..., k) booleans
        The systems that compete.
    shape
        What the edges allow for. Without one, the observations are taken as normal.
    """

    summary: Summary
    among: Array
    delta: float
    _tail: float = field(repr=False)
    _pilot: int = field(repr=False)
    _sign: int = field(repr=False)
    shape: Shape | None = None

    @property
    def n(self) -> Array:
        return np.broadcast_to(self.summary.n, self.summary.mean.shape)

    @property
    def mean(self) -> Array:
        return self.summary.mean

    @cached_property
    def eta(self) -> Array:
        return each_of(lambda n: boundary(n, self._tail, self._pilot), self.n)

    @cached_property
    def half_width(self) -> Array:
        return edge(self.summary, self.eta, self._tail, self.shape)

    @cached_property
    def best(self) -> Array:
        """The system with the best mean so far."""
        return np.where(self.among, self._means, -np.inf).argmax(axis=-1)

    @cached_property
    def shortfall(self) -> Array:
        """`(...)`: how far at most `best` is behind the true best; ∞ on too few observations."""
        return np.where(self._rivals, self.threat, 0).max(axis=-1, initial=0)

    @property
    def keep(self) -> Array:
        """`(..., k)`: the systems that could still be the best."""
        return self.among & (self.threat >= 0)

    @property
    def done(self) -> Array:
        return self.shortfall <= self.delta

    def request(self, budget: float = np.inf) -> Array:
        """`(..., k)`: the further observations to take of each system in the next round.

        They are all 0 once the procedure is `done`, or has `budget` observations in all. A
        budget only cuts the last round short, so a larger one retraces the same rounds.
        """
        need, urgency = self._needs()
        n, total = self.n, self.n.sum(axis=-1, keepdims=True)
        step = steps(n, need * ~self.done[..., None])
        room = np.maximum(np.ceil(ROUND * total), LEAST_ROUND)
        for_bound = np.floor(np.interp(total / self.summary.k, *FOR_BOUND) * room)
        counts = rationed(step, np.where(self._rivals, self.threat, 0), for_bound)
        counts += rationed(step - counts, urgency, room - counts.sum(axis=-1, keepdims=True))
        return rationed(counts, urgency, np.floor(budget) - total)

    def advance(self, counts: ArrayLike, values: ArrayLike) -> "Envelope":
        """The state after `counts` more observations, given end to end as for `Summary.extend`."""
        return replace(self, summary=self.summary.extend(counts, values))

    @cached_property
    def _means(self) -> Array:
        return self.summary.centred(self._sign)

    @cached_property
    def _rivals(self) -> Array:
        return self.among & (np.arange(self.summary.k) != self.best[..., None])

    @cached_property
    def threat(self) -> Array:
        """`(..., k)`: each upper edge less the leader's lower edge."""
        lead = self._means - at(self._means, self.best)
        return lead + self.half_width + at(self.half_width, self.best)

    def _needs(self) -> tuple[Array, Array]:
        """The sizes that would end the procedure most cheaply if the estimates stood.

        The rivals' upper edges must come under some level, and the leader's lower edge within δ
        of it. Serving first those with the least share of their need keeps the allocation in
        proportion throughout, which is what makes an early stop a good one.
        """
        behind = at(self._means, self.best) - self._means
        nearest = np.where(self._rivals, behind, np.inf).min(axis=-1, keepdims=True)
        nearest = np.where(np.isfinite(nearest), nearest, 0)
        # One η for all, since that of a small sample says little of the η that it will end with.
        spread = boundary(64 * self._pilot, self._tail, self._pilot) * self.summary.sd * self.among

        def room(cut: Array) -> Array:
            own = cut * (nearest + self.delta)
            return np.where(self._rivals, behind + self.delta - own, own)

        def sizes(spread: Array, cut: Array) -> Array:
            return np.minimum(quotient(spread, room(cut)), MOST) ** 2

        costs = [np.maximum(sizes(spread, cut), self.n).sum(axis=-1) for cut in CUTS]
        cut = CUTS[np.argmin(costs, axis=0)][..., None]
        if (sizes(spread, cut)[~self.done] > MOST).any():
            raise InputError(f"this may need over {MOST:g} observations: raise delta")
        # A hair more than the edges ask for, so that rounding cannot leave a round empty.
        need = 1.001 * self.n * sizes(self.half_width, cut) * self.among
        variance = self.summary.variance + (self.shape.lent if self.shape else 0)
        typical = np.median(variance, axis=-1, keepdims=True)
        steadied = (variance * self.n + typical * BORROWED) / (self.n + BORROWED)
        urgency = sizes(np.sqrt(steadied), cut) / self.n
        return need, urgency * np.where(self._rivals, 1, LEADER)


def edge(summary: Summary, eta: Array, tail: float, shape: Shape | None) -> Array:
    """Return the half-width of each mean's envelope. A shape's `implied` skewness is its lean."""
    if shape is None:
        return quotient(summary.se, 1 / eta)
    if shape.bounds:
        half = bounded.anytime_width(summary.n, summary.variance, np.ptp(shape.bounds), tail)
    else:
        se = np.sqrt((summary.variance + shape.lent) / summary.n)
        half = quotient(se, 1 / skew.stretched(eta, np.abs(shape.implied), summary.n))
    return np.where(shape.exact, 0, np.where(shape.unseen, np.inf, half))


def envelope(
    pilot: Summary,
    delta: float,
    pstar: float,
    *,
    best: str = "max",
    among: ArrayLike = True,
    shape: Shape | None = None,
) -> Envelope:
    """Start the Envelope procedure. It holds under CRN too, but gains nothing from it."""
    n0 = int(pilot.own_df("the Envelope procedure").min()) + 1
    tail = (1 - probability("pstar", pstar)) / pilot.k
    competing = np.broadcast_to(np.asarray(among, dtype=bool), pilot.mean.shape)
    return Envelope(pilot, competing, positive("delta", delta), tail, n0, direction(best), shape)


def steps(n: Array, need: Array) -> Array:
    """`(..., k)`: the next observations for each system that has fewer than it seems to `need`."""
    step = np.ceil(np.clip(need - n, STEP[0] * n, STEP[1] * n)) * (need > n)
    total = np.maximum(step.sum(axis=-1, keepdims=True), 1)
    return np.ceil(step * np.maximum(LEAST_ROUND / total, 1))


def rationed(wanted: Array, priority: Array, room: Array) -> Array:
    """`wanted` `(..., k)`, granted by falling `priority` until `room` `(..., 1)` is used up."""
    order = np.argsort(-priority, axis=-1, kind="stable")
    queue = np.take_along_axis(wanted, order, -1)
    granted = np.empty(wanted.shape, dtype=np.int64)
    left = room - (np.cumsum(queue, axis=-1) - queue)
    np.put_along_axis(granted, order, np.clip(left, 0, queue).astype(np.int64), -1)
    return granted
