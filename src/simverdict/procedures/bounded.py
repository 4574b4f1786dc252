"""Limits for the mean of output that cannot leave a stated range, whatever its distribution."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.procedures._numeric import Array, quotient

# The saddlepoint approximation is within a few per cent of a tail, so it is given this share of it.
_OF_TAIL = 0.95
# The stakes of the bets in `anytime_width`. Each has an equal share of the error rate.
_STAKES = 0.9 / 2.0 ** np.arange(14)


def gaffke_distance(data: Array, high: float, tail: ArrayLike) -> Array:
    """Return the distance from the mean of `(..., n)` data up to Gaffke's (2005) upper limit.

    The limit is a quantile of the mean of the data and `high` under flat Dirichlet weights
    (Learned-Miller and Thomas 2020). For data at the two bounds it is Clopper and Pearson's.
    The quantile is found by Lugannani and Rice's saddlepoint approximation.
    """
    below = np.concatenate([high - data, np.zeros((*data.shape[:-1], 1))], axis=-1)
    scale = below.max(axis=-1, keepdims=True)
    below = quotient(below, scale)
    low, top = np.full(scale.shape, -60.0), np.full(scale.shape, 10.0)
    for _ in range(32):
        # Each position of the saddlepoint, beyond `high`, belongs to one limit.
        shift = np.exp(middle := (low + top) / 2)
        weights = 1 / (below + shift)
        gap = (below * weights).sum(-1, keepdims=True) / weights.sum(-1, keepdims=True)
        logs = -np.log((gap + shift) * weights).sum(-1, keepdims=True)
        w = np.sqrt(np.maximum(2 * logs, 1e-12))
        u = np.sqrt(np.square((gap - below) * weights).sum(-1, keepdims=True) + 1e-12)
        beyond = special.ndtr(-w) + np.exp(-w * w / 2) / np.sqrt(2 * np.pi) * (1 / u - 1 / w)
        safe = beyond <= _OF_TAIL * np.asarray(tail)[..., None]
        low, top = np.where(safe, middle, low), np.where(safe, top, middle)
    return np.maximum(high - (gap * scale)[..., 0] - data.mean(axis=-1), 0)


def anytime_width(n: ArrayLike, variance: Array, width: float, tail: ArrayLike) -> Array:
    """Return how far a true mean may be on one side of the sample's, at every sample size at once.

    A gambler who stakes a share λ of their wealth on each value being above the true mean is ever
    1/p times as rich with probability at most p (Ville's inequality). With log(1 + λy) ≥ λy − gy²
    for y ≥ −1 and g = −log(1 − λ) − λ (Fan, Grama and Liu 2015), the wealth is bounded by the
    sample's mean and variance alone. `width` is the length of the output's range.
    """
    size = np.asarray(n, dtype=float)[..., None]
    g = -np.log1p(-_STAKES) - _STAKES
    squares = (size - 1) * variance[..., None] / width**2
    cost = (np.log(len(_STAKES) / np.asarray(tail)[..., None]) + g * squares) / size
    root = _STAKES**2 - 4 * g * cost
    distance = np.where(root >= 0, 2 * cost / (_STAKES + np.sqrt(np.abs(root))), 1)
    return width * np.minimum(distance.min(axis=-1), 1)
