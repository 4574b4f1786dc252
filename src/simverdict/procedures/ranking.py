"""The decision step of the selection and ranking procedures, and Bishop's Monte Carlo bound."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array, quotient
from simverdict.procedures.check import direction, numbers, several
from simverdict.procedures.sizes import SampleSize
from simverdict.procedures.summary import Summary


@dataclass(frozen=True, eq=False)
class Ranking:
    """`order` `(..., k)` lists positions from best to worst by `estimate`; ties go to the first."""

    order: Array
    estimate: Array

    @property
    def best(self) -> Array:
        return self.order[..., 0][()]


@dataclass(frozen=True, eq=False)
class WeightedRanking(Ranking):
    """A ranking by weighted means; `weight` `(..., k)` is that of the first stage."""

    weight: Array


@dataclass(frozen=True, eq=False)
class Proportion:
    """A probability estimated from independent trials."""

    estimate: Array
    se: Array
    trials: int

    @classmethod
    def of(cls, successes: ArrayLike) -> "Proportion":
        """Count `(..., trials)` booleans."""
        share, trials = np.asarray(successes).mean(axis=-1), np.shape(successes)[-1]
        return cls(share, np.sqrt(share * (1 - share) / trials), trials)


def rank_means(summary: Summary, *, best: str = "max", among: ArrayLike = True) -> Ranking:
    """Order the systems by the means of all their observations.

    This is the decision of BDS, Rinott, Bechhofer, Nelson–Matejcik and complete ranking. For
    NSGS, `among` is the screening's `keep`: the other systems come last.
    """
    scores = summary.centred(direction(best))
    out = ~np.broadcast_to(np.asarray(among, dtype=bool), scores.shape)
    return Ranking(np.lexsort((-scores, out), axis=-1), summary.mean)


def rank_variances(summary: Summary, *, best: str = "min") -> Ranking:
    """Order the systems by their sample variances, by default from the least variable."""
    summary.own_df("ranking variances")
    return Ranking(_order(direction(best) * summary.variance), summary.variance)


def dudewicz_dalal(
    pilot: Summary, second: Summary, size: SampleSize, *, best: str = "max"
) -> WeightedRanking:
    """Order the systems by Dudewicz and Dalal's weighted means of the two stages.

    `second` summarises the second stage alone, and `size` is from `dudewicz_dalal_size`. The
    pilot's weight W = (n₀/N)(1 + √((N − n₀)/n₀ · (N δ²/(h S)² − 1))) gives every weighted mean
    the same t distribution. A pilot with no variance gets the plain mean.
    """
    total = pilot.n + second.n
    if (total < size.required).any():
        raise InputError("the second stage is smaller than the Dudewicz–Dalal plan asks for")
    surplus = np.where(size.required > 0, quotient(total, size.required) - 1, 0)
    weight = pilot.n / total * (1 + np.sqrt(second.n / pilot.n * surplus))
    shift = (1 - weight) * ((second.mean - pilot.mean) + (second.remainder - pilot.remainder))
    sign = direction(best)
    return WeightedRanking(_order(pilot.centred(sign) + sign * shift), pilot.mean + shift, weight)


def bishop_bound(statistics: ArrayLike, ratio: float) -> Proportion:
    """Bishop's (1978, IV) lower bound on the probability of ranking k scale parameters correctly.

    `statistics` `(..., trials, k)` are independent draws of the ranking statistic at scale 1, from
    any family: χ² for normal variances, gamma for exponential means. The bound is
    P(Z₁ < cZ₂ < … < c^(k−1) Z_k), where neighbouring parameters differ by the factor c = `ratio`.
    """
    z = numbers(statistics, "the statistics", axes=2)
    several(z.shape[-1])
    if not 1 <= ratio < np.inf:
        raise InputError(f"the ratio must be finite and at least 1, not {ratio}")
    return Proportion.of((z[..., :-1] / ratio < z[..., 1:]).all(axis=-1))


def _order(scores: Array) -> Array:
    return np.argsort(-scores, axis=-1, kind="stable")
