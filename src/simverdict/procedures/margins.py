"""Putting a statement in words to a Monte Carlo test."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, bdtrc, ndtr, ndtri

# The chance of a false alarm that a family of tests shares.
LEVEL = 0.05
# No number of repeats can show that a procedure is right exactly as often as it promises. So a
# promise is confirmed once its error rate is shown to be under this many times the stated one.
TOLERATED = 1.25
_CERTAIN = 1e6


def estimate(values: ArrayLike) -> tuple[float, float]:
    """The mean of independent values, and its standard error."""
    array = np.asarray(values, dtype=float)
    return float(array.mean()), float(array.std(ddof=1) / np.sqrt(array.size))


def margin(values: ArrayLike) -> float:
    """By how many standard errors the mean of independent values exceeds 0."""
    mean, se = estimate(values)
    return mean / se if se else _CERTAIN * float(np.sign(mean))


def share_margin(successes: int, trials: int, limit: float) -> float:
    """The same for a share and its `limit`: the normal score of the exact binomial tail."""
    if successes < limit * trials:
        return float(np.clip(ndtri(bdtr(successes, trials, limit)), -_CERTAIN, 0))
    return float(np.clip(-ndtri(bdtrc(successes - 1, trials, limit)), 0, _CERTAIN))


def tolerated(promised: float) -> float:
    """Return the least probability of success that passes for the promised one."""
    return max(1 - TOLERATED * (1 - promised), promised / TOLERATED)


@dataclass(frozen=True)
class Tested:
    """A statement as margins in standard errors, each of which is positive if it is true.

    Attributes
    ----------
    finding
        What was measured, in a sentence.
    effects
        Margins that must be significantly positive. A significantly negative one refutes it.
    bounds, tolerated
        For a promised probability, the margin over the promise and that over the `tolerated` one.
        The first can refute it, and the second must be significantly positive.
    evidence
        Whether the "paper"'s own model decides it, a "reconstruction", or an "extension": a
        threshold or scenario of ours.
    criterion
        What the margins are, in a sentence.
    """

    finding: str
    effects: Sequence[float] = ()
    bounds: Sequence[float] = ()
    evidence: str = "extension"
    criterion: str = ""
    tolerated: Sequence[float] = ()

    def __post_init__(self) -> None:
        assert len(self.bounds) == len(self.tolerated), "each bound needs its tolerated margin"

    def p_value(self, published: str) -> float:
        """The two-sided p against the answer "yes", or against "no", allowing for each margin."""
        if published != "yes":
            return min(1.0, 2 * float(ndtr(-min([*self.effects, *self.tolerated]))))
        margins = [*self.effects, *self.bounds]
        return min(1.0, 2 * len(margins) * float(ndtr(min(margins))))

    @property
    def answer(self) -> str:
        """Return "yes" if every margin shows it, "no" if one refutes it, or else "undecided"."""
        if self.p_value("yes") < LEVEL:
            return "no"
        return "yes" if self.p_value("no") < LEVEL else "undecided"
