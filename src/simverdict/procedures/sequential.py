"""Kim and Nelson's fully sequential selection, KN and KN++, fed in chunks of any size."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from simverdict.errors import InputError
from simverdict.procedures import skew
from simverdict.procedures._numeric import Array
from simverdict.procedures.check import blocks, direction, numbers, positive, probability
from simverdict.procedures.sizes import MOST
from simverdict.procedures.summary import difference_variances

# Pairs × steps examined at once; it bounds the memory, and has no effect on the result.
WINDOW = 2**18
NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class KimNelson:
    """The state of the procedure. Start with `kim_nelson`, then `advance` until `done`.

    Attributes
    ----------
    keep : (..., k) booleans
        The systems not yet eliminated.
    n : (..., k) integers
        The observations used: what taking one at a time would have cost.
    stage : int
        The observations offered so far for each active system, so the index of the next one.
    h2 : float
        The constant h²; for KN++, its value at the pilot.
    lean : (..., k, k), optional
        The skewness to allow for in system i minus system j. If it is positive, i may have good
        luck still to come, and must trail j by more before it is eliminated.
    """

    keep: Array
    n: Array
    stage: int
    h2: float
    delta: float
    _reach: Array = field(repr=False)  # (..., k, k): h² S_ij² / 2δ, the region's half-height at 0
    _sums: Array = field(repr=False)  # (..., k): sums of sign × (observation − origin)
    _origin: Array = field(repr=False)
    _sign: int = field(repr=False)
    _updates: "_Updates | None" = field(default=None, repr=False)
    lean: Array | None = field(default=None, repr=False)
    _z: float = field(default=0.0, repr=False)

    @property
    def done(self) -> Array:
        return self.keep.sum(axis=-1) == 1

    @property
    def active(self) -> Array:
        """`(..., k)`: the systems that need more observations."""
        return self.keep & ~self.done[..., None]

    @property
    def mean(self) -> Array:
        """The mean of the `n` observations used of each system."""
        return self._origin + self._sign * self._sums / self.n

    @property
    def best(self) -> Array:
        """The selected system once `done`; until then, the leading survivor."""
        return np.where(self.keep, self._sums, -np.inf).argmax(axis=-1)

    @property
    def limit(self) -> Array:
        """`(...)`: a number of observations of a system by which the procedure has ended.

        For KN++ it is only a forecast, as the variances move.
        """
        pairs = self.keep[..., :, None] & self.keep[..., None, :]
        closes = np.where(pairs, self._reach, 0).max(axis=(-2, -1)) * 2 / self.delta
        return np.maximum(np.floor(closes).astype(np.int64) + 1, self.n.max(axis=-1))

    def advance(self, chunk: ArrayLike) -> "KimNelson":
        """The state after the next m observations of each active system.

        `chunk` is `(active.sum(), m)`, as `data[..., stage : stage + m][active]` gives. The
        result does not depend on how the observations are cut into chunks: those that come after
        a system's elimination are ignored.
        """
        active = self.active
        if not active.any():
            return self
        rows = numbers(chunk, axes=2)
        if rows.shape[:-1] != (active.sum(),):
            raise InputError(f"give one row for each of the {active.sum()} active systems")
        steps = self._sign * (rows - np.broadcast_to(self._origin, active.shape)[active][:, None])
        # One running sum from the first observation on, so that rounding ignores the chunks too.
        steps[:, 0] += self._sums[active]
        return self._screened(np.cumsum(steps, axis=-1, out=steps), active)

    def _screened(self, paths: Array, active: Array) -> "KimNelson":
        """Eliminate along `paths`, the running sums of the `active` systems after `stage`."""
        shape, k = active.shape, active.shape[-1]
        keep, n, sums = (x.reshape(-1, k).copy() for x in (self.keep, self.n, self._sums))
        reach, updates = self._reach.reshape(-1, k, k), self._updates
        if updates:
            reach, updates = reach.copy(), replace(updates, squares=updates.squares.copy())
        row = np.maximum(np.cumsum(active).reshape(-1, k) - 1, 0)
        start = 0
        while start < paths.shape[-1] and (live := np.flatnonzero(keep.sum(axis=-1) > 1)).size:
            systems = np.flatnonzero(keep[live].any(axis=0))
            cells = np.ix_(live, systems)
            width = max(WINDOW // (live.size * systems.size**2), 1)
            window = paths[row[cells], start : start + width]
            stages = self.stage + start + 1 + np.arange(window.shape[-1])
            pairs = np.ix_(live, systems, systems)
            if updates:
                region = updates.follow(pairs, sums[cells], window, stages) / (2 * self.delta)
                reach[pairs] = region[..., -1]
            else:
                region = reach[pairs][..., None]
            if self.lean is not None and (lean := self.lean.reshape(-1, k, k)[pairs]).any():
                region = region * (skew.stretched(self._z, lean[..., None], stages) / self._z) ** 2
            before = keep[cells]
            after, last = _eliminate(_first_losses(window, region, self.delta * stages / 2), before)
            last = np.minimum(last, len(stages) - 1)
            reached = np.take_along_axis(window, last[..., None], -1)[..., 0]
            keep[cells] = after
            n[cells] = np.where(before, stages[last], n[cells])
            sums[cells] = np.where(before, reached, sums[cells])
            start += len(stages)
        return replace(
            self,
            keep=keep.reshape(shape),
            n=n.reshape(shape),
            stage=self.stage + paths.shape[-1],
            _reach=reach.reshape(self._reach.shape),
            _sums=sums.reshape(shape),
            _updates=updates,
        )


@dataclass(frozen=True, eq=False)
class _Updates:
    """What KN++ keeps to estimate every S_ij² again at each stage."""

    risk: float
    centre: Array  # (L, k, k): the pilot's mean differences
    squares: Array  # (L, k, k): the differences' sums of squares about those
    lent: Array  # (L, k, k): a variance to add to each difference's

    def follow(self, pairs: tuple[Array, ...], before: Array, sums: Array, stages: Array) -> Array:
        """`(L, k, k, w)`: h² S_ij² along `sums`, which go on from `before`; it moves `squares`."""
        centre = self.centre[pairs][..., None]
        terms = np.square(_between(np.diff(sums, prepend=before[..., None])) - centre)
        terms[..., 0] += self.squares[pairs]
        squares = np.cumsum(terms, axis=-1, out=terms)
        self.squares[pairs] = squares[..., -1]
        squares -= np.square(_between(sums) - stages * centre) / stages
        squares = np.maximum(squares, 0) + (stages - 1) * self.lent[pairs][..., None]
        return squares * (2 * eta(self.risk, stages))


def eta(risk: float, n: ArrayLike) -> Array:
    """Fabian's η = ((2β)^(−2/(n − 1)) − 1)/2, for a `risk` β of leaving a triangle wrongly."""
    return np.expm1(-2 * math.log(min(2 * risk, 1)) / (np.asarray(n) - 1)) / 2


def kim_nelson(
    pilot: ArrayLike,
    delta: float,
    pstar: float,
    *,
    best: str = "max",
    update: bool = False,
    lean: Array | None = None,
    lent: Array | float = 0.0,
) -> KimNelson:
    """Start the KN procedure on a `(..., k, n₀)` pilot, with or without common random numbers.

    With h² = (n₀ − 1)((2α/(k − 1))^(−2/(n₀ − 1)) − 1), system i is eliminated after r observations
    if its sum trails a survivor's by more than (h² S_ij²/2δ − δr/2)⁺. Two systems that are exactly
    tied when that allowance reaches 0 are settled in favour of the first, so it always ends.

    With `update` it is KN++ (Kim and Nelson 2006): S_ij² and h² come from all r observations at
    each stage. That is cheaper, and its guarantee is asymptotic, as δ shrinks.

    `lean` and `lent`, a variance to add to each system's, are no part of the published procedure.
    Both widen a pair's region. With a `lean` that is not 0, the level is measured and not proved.
    """
    data, sign = blocks(pilot), direction(best)
    k, n0 = data.shape[-2:]
    risk = (1 - probability("pstar", pstar)) / (k - 1)
    h2, variances = 2 * (n0 - 1) * float(eta(risk, n0)), difference_variances(data)
    own = np.broadcast_to(lent, data.shape[:-1])
    added = own[..., :, None] + own[..., None, :]
    with np.errstate(over="ignore"):
        reach = h2 * (variances + added) / (2 * positive("delta", delta))
    if (reach > MOST * delta / 2).any():
        raise InputError(f"this may need over {MOST:g} observations: raise delta or the pilot")
    origin = data[..., :1, 0].copy()
    sums = np.cumsum(sign * (data - origin[..., None]), axis=-1)[..., -1]
    everyone = np.ones(sums.shape, dtype=bool)
    state = KimNelson(
        everyone, np.full(sums.shape, n0), n0 - 1, h2, delta, reach, sums, origin, sign
    )
    z = math.sqrt(-2 * math.log(min(2 * risk, 0.5)))
    state = replace(state, lean=lean, _z=z)._screened(sums.reshape(-1, 1), everyone)
    if not update:
        return state
    centre = _between(sums.reshape(-1, k, 1))[..., 0] / n0
    squares, added = ((n0 - 1) * variances).reshape(-1, k, k), added.reshape(-1, k, k)
    return replace(state, _updates=_Updates(risk, centre, squares, added))


def _between(values: Array) -> Array:
    """`(L, k, k, w)`: system j less system i, of `(L, k, w)` values."""
    return values[:, None, :, :] - values[:, :, None, :]


def _first_losses(sums: Array, reach: Array, shrinkage: Array) -> Array:
    """`(L, k, k)`: the first step of `(L, k, w)` sums at which i trails j by too much."""
    deficit = _between(sums)
    allowance = np.maximum(reach - shrinkage, 0)
    beaten = deficit > allowance
    later = np.tri(sums.shape[1], k=-1, dtype=bool)[..., None]
    beaten |= later & (deficit == 0) & (allowance == 0)
    return np.where(beaten.any(axis=-1), beaten.argmax(axis=-1), NEVER)


def _eliminate(losses: Array, keep: Array) -> tuple[Array, Array]:
    """Play `losses` in order of time, since a system that is out eliminates no other.

    Returns the survivors and the step at which each system stopped (`NEVER` if it goes on).
    """
    keep, last = keep.copy(), np.full(keep.shape, NEVER)
    live = np.arange(len(keep))
    while live.size:
        pairs = keep[live][:, :, None] & keep[live][:, None, :]
        falls = np.where(pairs, losses[live], NEVER).min(axis=-1)
        step = falls.min(axis=-1, keepdims=True)
        event = step[:, 0] < NEVER
        live, falls, step = live[event], falls[event], step[event]
        remain = keep[live] & (falls > step)
        stops = keep[live] & (~remain | (remain.sum(axis=-1, keepdims=True) == 1))
        last[live] = np.where(stops, step, last[live])
        keep[live] = remain
    return keep, last
