"""A race on paired differences from the leaders, for any number of systems.

Only the k − 1 differences from the true best matter. Each has a limit that holds at every sample
size at once, so the best is never ruled out, and the bound on the leader holds whenever the race
stops. No table of all pairs is kept. It holds with or without common random numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simverdict.procedures import bounded, skew
from simverdict.procedures._numeric import Array, quotient, t_critical
from simverdict.procedures.anytime import boundary
from simverdict.procedures.check import direction, positive, probability
from simverdict.procedures.intervals import Shape

Samples = Sequence[Array] | Array
# These set the cost and the number of rounds, and have no part in the guarantee.
LEADERS, GROWTH = 10, 1.15
# Under a budget, this share of α is kept for one look at the sizes of an equal split.
FOR_EQUAL_SPLIT = 0.8
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Race:
    """The state of the race. Start with `race`, and `advance` to what is `wanted` until `done`.

    Attributes
    ----------
    n, keep : (k,)
        The observations of each system, and whether it could still be the best.
    threat : (k,)
        How far each system may be ahead of the `best` so far.
    """

    n: Array
    keep: Array
    best: int
    threat: Array
    delta: float
    _tail: float
    _pilot: int
    _sign: int
    _shape: Shape

    @property
    def shortfall(self) -> float:
        """How far at most `best` is behind the true best."""
        return float(self.threat.max(initial=0))

    @property
    def done(self) -> bool:
        return self.shortfall <= self.delta

    @property
    def wanted(self) -> Array:
        """The sizes after the next round. A system that cannot lead by δ waits."""
        goes_on, top = self.threat > self.delta, self.n[self.best]
        grown = np.ceil(GROWTH * self.n).astype(np.int64)
        if (behind := goes_on & (self.n < top)).any():
            return np.where(behind, np.minimum(grown, top), self.n)
        goes_on[self.best] = goes_on.any()
        return np.where(goes_on, grown, self.n)

    def advance(self, samples: Samples, n: Array) -> "Race":
        """Return the state when each system has the first `n` of its `samples`."""
        most = n[self.keep].max()
        front = np.flatnonzero(self.keep & (n == most))
        means = self._sign * _rows(samples, front, most).mean(axis=1)
        leaders = front[np.argsort(-means, kind="stable")[:LEADERS]]
        keep, threat = self.keep.copy(), np.zeros(len(n))
        for size in np.unique(n[keep]).tolist():
            systems = np.flatnonzero(self.keep & (n == size))
            ahead = self._ahead(samples, leaders, systems, size, self._tail)
            keep[systems], threat[systems] = (ahead >= 0).all(axis=0), ahead[0]
        keep[leaders[0]], threat[leaders[0]] = True, 0
        return replace(self, n=n, keep=keep, best=int(leaders[0]), threat=threat * keep)

    def _ahead(
        self,
        samples: Samples,
        leaders: Array,
        systems: Array,
        n: int,
        tail: float,
        once: bool = False,
    ) -> Array:
        """Return how far each system may be ahead of each leader, by their first n values.

        The limits hold at every n, or for a look that is taken only `once`.
        """
        a, b = (self._sign * _rows(samples, own, n) for own in (leaders, systems))
        variance, lean = skew.of_differences(a, b, *(Shape.of(x).own_lean(n) for x in (a, b)))
        lead, shape = (a - a[0]).mean(axis=1)[:, None] - (b - a[0]).mean(axis=1), self._shape
        lent, exact = (np.broadcast_to(own, len(self.n)) for own in (shape.lent, shape.exact))
        if not shape.bounds:
            t = t_critical(n - 1, tail) if once else boundary(n, tail, self._pilot)
            # A difference that has not varied yet is taken to vary as independent systems' would.
            apart = a.var(axis=1, ddof=1)[:, None] + b.var(axis=1, ddof=1)
            variance = np.where(variance > _ROUNDING * apart, variance, apart)
            se = np.sqrt((variance + lent[leaders, None] + lent[systems]) / n)
            return quotient(se, 1 / skew.stretched(t, -lean, n)) - lead
        span, varying = np.ptp(shape.bounds), 2 - exact[leaders, None].astype(int) - exact[systems]
        if once:
            return bounded.gaffke_distance(b - a[:, None], span, tail) * (varying > 0) - lead
        width = np.maximum(varying, 1) * span
        return bounded.anytime_width(n, variance / width**2, 1, tail) * width * (varying > 0) - lead

    def likely(self, samples: Samples) -> Array:
        """Return the sizes at which the race would end if the pilot were typical."""
        rows = self._sign * _rows(samples, np.arange(len(self.n)), self._pilot)
        gaps, eta = rows[self.best] - rows, boundary(64 * self._pilot, self._tail, self._pilot)
        room = gaps.mean(axis=1) + self.delta
        sizes = (eta * gaps.std(axis=1, ddof=1) / room) ** 2
        if self._shape.bounds:
            sizes += eta**2 * np.ptp(self._shape.bounds) / room
        sizes = np.maximum(np.ceil(sizes) * (self.threat > self.delta), self.n)
        sizes[self.best] = sizes.max()
        return sizes

    def with_look(self, samples: Samples, size: int, alpha: float) -> "Race":
        """Narrow the bound by one test of each pair's first `size` values, at α in all.

        The size must not depend on the data.
        """
        systems = np.flatnonzero(self.keep & (self.n >= size))
        if self.best not in systems:
            return self
        tail, threat = alpha / (len(self.n) - 1), self.threat.copy()
        ahead = self._ahead(samples, np.array([self.best]), systems, size, tail, once=True)[0]
        threat[systems] = np.minimum(threat[systems], ahead)
        return replace(self, threat=threat)


def _rows(samples: Samples, systems: Array, n: int) -> Array:
    return np.array([samples[i][:n] for i in systems.tolist()])


def race(
    samples: Samples,
    pilot: int,
    delta: float,
    alpha: float,
    *,
    best: str = "max",
    shape: Shape | None = None,
) -> Race:
    """Start the race on the first `pilot` values of each system.

    With probability at least 1 − α it ends within δ of the best, whatever the means. Of a `shape`
    it uses the lent variances, the exact systems and the bounds.
    """
    k = len(samples)
    n, tail = np.full(k, pilot), probability("alpha", alpha) / (k - 1)
    fixed = positive("delta", delta), tail, pilot, direction(best), shape or Shape()
    return Race(n, np.ones(k, dtype=bool), 0, np.zeros(k), *fixed).advance(samples, n)
