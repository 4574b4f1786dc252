"""The distribution of M/S: a maximum of standard normal variables over an estimated scale."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from simverdict.constants.quadrature import KNOWN_VARIANCE_DF, Floats, Interpolant, scale_rules
from simverdict.constants.roots import invert_tail

# Below the first edge P(M > w) is 1 in double precision, and well before the last it is 0.
_EDGES = (-9, -6, -4, -2, -1, 0, 1, 2, 3, 4, 5, 6, 8, 11, 14, 20, 30, 44)


class StudentizedMaximum:
    """M/S, where M is the largest of some correlated standard normals and S² = χ²/df.

    Parameters
    ----------
    log_tail
        log P(M > w) for an array of w.
    events
        How many variables M is the largest of; |Z| counts as two.
    signed
        Whether M can be negative.
    reach
        The largest w at which `log_tail` is accurate.
    """

    def __init__(
        self,
        log_tail: Callable[[Floats], Floats],
        events: int,
        signed: bool,
        reach: float = math.inf,
    ) -> None:
        self._events = events
        self._least = -math.inf if signed else 0.0
        self._log_ratio = Interpolant(
            lambda w: log_tail(w) + np.maximum(w, 0) ** 2 / 2,
            [edge for edge in _EDGES if self._least <= edge <= reach],
        )

    def tail(self, t: Floats, df: Floats) -> Floats:
        """P(M/S > t), with relative accuracy however small; `t` and `df` have one shape.

        Write P(M > w) = R(w) exp(−w²/2). By Bonferroni's inequality R varies only slowly, and
        the other factor merges with the density of S into the same density on another scale:

            P(M/S > t) = (1 + t²/df)^(−df/2) E R(t S / √(1 + t²/df)).

        So the rule that integrates over S is as good far in the tail as at the centre.
        """
        shape = t.shape
        t, df = t.ravel(), np.minimum(df, KNOWN_VARIANCE_DF).ravel()
        finite = np.clip(t, -1e306, 1e306)
        x = np.maximum(finite, 0) / np.sqrt(df)
        stretch = np.hypot(1, x)
        log_stretch = np.where(x < 1, np.log1p(np.minimum(x, 1) ** 2) / 2, np.log(stretch))
        tilted = finite / stretch
        mean = np.empty_like(t)
        for rows, scales, weights in scale_rules(df, self._events, 30 + math.log(self._events)):
            mean[rows] = (np.exp(self._log_ratio(tilted[rows, None] * scales)) * weights).sum(1)
        tails = np.minimum(np.exp(np.log(mean) - df * log_stretch), 1)
        tails[t <= self._least] = 1
        tails[t == math.inf] = 0
        return tails.reshape(shape)

    def quantile(self, p: float, df: float) -> float:
        """The t with P(M/S ≤ t) = p, which lies between Student's and Bonferroni's."""
        alpha = 1 - p
        low, high = -special.stdtrit(df, [alpha, alpha / self._events])
        return invert_tail(
            lambda t: float(self.tail(np.array(t), np.array(df))),
            alpha,
            max(low, self._least),
            high,
        )
