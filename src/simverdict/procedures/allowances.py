"""How far one sample mean may overstate its lead over another.

With b the true best and e the errors of the sample means, e_j − e_b ≤ W_bj holds for every j at
once with probability at least 1 − α, whatever the variances. Subsets, comparisons with the best
and the bound on a leader's shortfall all follow from that one event, so they share one α.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simverdict.procedures import check, skew
from simverdict.procedures._numeric import Array, at, quotient, t_critical
from simverdict.procedures.intervals import Shape, share_limits, sides
from simverdict.procedures.summary import Summary, difference_variances

# Up to this many systems, trying every rival is quicker than sorting out those that matter.
FEW = 64


@dataclass(frozen=True, eq=False)
class Allowances:
    """The allowances W_ij, and the `means` `(..., k)`, centred and signed so larger is better."""

    summary: Summary
    means: Array
    critical: Array
    # Independent: how much worse, and how much better, each system may be than it looks.
    _sides: tuple[Array, Array] | None = None
    # Paired, (..., k, k): the standard errors of the differences, and W for j ahead of i.
    _pairs: tuple[Array, Array] | None = None
    _join: Callable[[Array, Array], Array] = np.hypot
    _skewed: Array | bool = False

    @classmethod
    def of(
        cls, data: Summary | ArrayLike, alpha: float, best: str, shape: Shape | None = None
    ) -> "Allowances":
        """From the `Summary` of independent systems, or from paired `(..., k, n)` data.

        Independent, W_ij² = t_i² S_i²/n_i + t_j² S_j²/n_j, with t_i the (1 − α)^(1/(k − 1))
        quantile on n_i − 1 degrees of freedom. Paired, W_ij = t S_ij/√n, t at 1 − α/(k − 1).
        With a `shape`, its `sides` stand for each tS/√n. Under bounds they are at α/k and are
        added, which holds for any dependence.
        """
        sign, alpha = check.direction(best), check.probability("alpha", alpha)
        summary = data if isinstance(data, Summary) else Summary.of(check.blocks(data))
        k, means = check.several(summary.k), summary.centred(sign)
        bounded = bool(shape and shape.bounds)
        if bounded or isinstance(data, Summary):
            tail = alpha / k if bounded else -math.expm1(math.log1p(-alpha) / (k - 1))
            t = np.maximum(t_critical(summary.own_df("subset selection"), tail), 0)
            down, up = sides(summary, shape, tail) if shape else (t * summary.se,) * 2
            own = (down, up) if sign > 0 else (up, down)
            skewed = shape is not None and (shape.lean(summary) != 0) & (summary.variance > 0)
            return cls(summary, means, t, own, None, np.add if bounded else np.hypot, skewed)
        array, tail = check.blocks(data), alpha / (k - 1)
        n, lent = array.shape[-1], np.broadcast_to(shape.lent if shape else 0, means.shape)
        se = np.sqrt((difference_variances(array) + lent[..., None] + lent[..., None, :]) / n)
        t = t_critical(n - 1, tail)
        if shape and np.all(shape.binary):
            allowed = _discordant(array if sign > 0 else 1 - array, tail)
        elif shape:
            lean = np.broadcast_to(shape.own_lean(n), means.shape)
            allowed = (
                skew.stretched(t, sign * skew.of_differences(array, array, lean, lean)[1], n) * se
            )
        else:
            allowed = t * se
        return cls(summary, means, t, None, (se, allowed))

    @property
    def paired(self) -> bool:
        return self._pairs is not None

    @cached_property
    def cautious(self) -> Summary:
        """The independent systems, with their variances raised as their sides are lengthened."""
        assert self._sides
        se = quotient(np.maximum(*self._sides), self.critical)
        longer = np.isfinite(se) & (se > (1 + 1e-9) * self.summary.se)
        # Most of a skewed side allows for the mean, and the variance needs only its root.
        se = np.where(self._skewed, np.sqrt(se * self.summary.se), se)
        variance = np.where(longer, se**2 * self.summary.n, self.summary.variance)
        # A system with no variance must not set the degrees of freedom of the others.
        n = np.where(variance > 0, self.summary.n, self.summary.n.max(axis=-1, keepdims=True))
        return replace(
            self.summary, n=n if np.any(n != self.summary.n) else self.summary.n, variance=variance
        )

    def se(self, j: ArrayLike) -> Array:
        """`(..., k)`: the standard error of each mean less that of system `j` `(...)`."""
        if self._pairs is None:
            return np.hypot(self.summary.se, at(self.summary.se, j))
        return at(self._pairs[0], np.asarray(j)[..., None])[..., 0]

    def against(self, j: ArrayLike, side: int = -1) -> Array:
        """`(..., k)`: by how much the lead of system `j` `(...)` over each may be overstated.

        With a `side` of 1, it is by how much that lead may be understated.
        """
        if self._pairs is not None:
            allowed = self._pairs[1] if side < 0 else self._pairs[1].swapaxes(-1, -2)
            return at(allowed, np.asarray(j)[..., None])[..., 0]
        assert self._sides
        return self._join(self._sides[side < 0], at(self._sides[side > 0], j))

    def widest(self, among: Array) -> Array:
        """`(...)`: the largest W of a paired difference within `among`, over its constant."""
        assert self._pairs is not None
        pairs = among[..., :, None] & among[..., None, :]
        return np.where(pairs, self._pairs[1], 0).max(axis=(-2, -1)) / self.critical

    def rivals(self, side: int, among: ArrayLike = True) -> list[int]:
        """The j of `among` that can be first or second in Ȳ_j + `side` × W_ij for some i.

        W_ij grows with j's own term, and no faster. So j is outdone by any system that is ahead
        of it both in its mean and in its mean + `side` × its own term, and few are left.
        """
        k = self.summary.k
        among = np.broadcast_to(among, self.means.shape).reshape(-1, k)
        if self._sides is None or k <= FEW:
            return np.flatnonzero(among.any(axis=0)).tolist()
        order = np.argsort(-self.means.reshape(-1, k), axis=-1, kind="stable")
        reach = (self.means + side * self._sides[side > 0]).reshape(-1, k)
        reach = np.take_along_axis(np.where(among, reach, -np.inf), order, -1)
        found = []
        for _ in range(2):
            highest = np.maximum.accumulate(reach, axis=-1)
            record = reach > np.insert(highest[:, :-1], 0, -np.inf, axis=-1)
            found.append(order[record])
            reach[record] = -np.inf
        return np.unique(np.concatenate(found)).tolist()

    def unbeaten(self, delta: ArrayLike = 0.0, by: ArrayLike = True) -> Array:
        """`(..., k)`: whether no system of `by` leads each system by more than (W − δ)⁺."""
        keep, by = np.ones(self.means.shape, dtype=bool), np.broadcast_to(by, self.means.shape)
        for j in self.rivals(-1, by):
            lead = self.means[..., j, None] - self.means
            keep &= (lead <= np.maximum(self.against(j) - delta, 0)) | ~by[..., j, None]
        return keep

    def shortfall(self, leader: Array, among: ArrayLike = True) -> Array:
        """`(...)`: how far at most the true mean of `leader` is behind the best of `among`."""
        others = np.asarray(among) & (np.arange(self.summary.k) != np.asarray(leader)[..., None])
        gaps = self.means - at(self.means, leader) + self.against(leader)
        return np.where(others, gaps, 0).max(axis=-1, initial=0)


def _discordant(wins: Array, tail: float) -> Array:
    """Return W for paired outcomes of 0 and 1, from the replications in which two systems differ.

    A lead exceeds it only if McNemar's exact test finds that lead. It is at least the exact limit
    for a difference that has never shown.
    """
    n = wins.shape[-1]
    behind = np.rint((1 - wins) @ wins.swapaxes(-1, -2)).astype(np.int64)
    kinds, where = np.unique(behind * (n + 1) + behind.swapaxes(-1, -2), return_inverse=True)
    ahead, differ = kinds // (n + 1), kinds // (n + 1) + kinds % (n + 1)
    lower = share_limits(ahead, np.maximum(differ, 1), tail)[0]
    allowed = 2 * (ahead - differ * lower) / n
    # The number that differ is itself in doubt, which matters once a lead is certain.
    doubt = (differ / n - share_limits(differ, np.array(n), tail)[0]) * (2 * lower > 1)
    allowed = np.maximum(np.maximum(allowed, doubt), -math.expm1(math.log(tail) / n))
    return allowed[where].reshape(behind.shape)
