"""The probability that shifted copies of one random variable fall in the right order."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from simverdict.constants import numerics
from simverdict.constants.numerics import Floats

_ORDER = len(numerics.GAUSS_NODES)
# Turns values at the Gauss nodes into the Legendre series of their integral from −1.
_ANTIDERIVATIVE = legendre.legint(
    np.linalg.inv(legendre.legvander(numerics.GAUSS_NODES, _ORDER - 1)), lbnd=-1
)


@dataclass(frozen=True)
class Law:
    """A continuous distribution: panel edges that resolve it, and its density up to a factor."""

    edges: Floats
    density: Callable[[Floats], Floats]

    def for_chain(self, links: int) -> "Law":
        """The law on finer panels, which keep the digits of a long chain's tiny probability."""
        parts, count = 1 + links // 20, len(self.edges)
        positions = np.arange(parts * (count - 1) + 1) / parts
        return Law(np.interp(positions, np.arange(count), self.edges), self.density)


def normal_law() -> Law:
    """The standard normal, far enough out for two values to be 20 apart."""
    return Law(np.arange(-16, 16.25, 0.5), lambda x: np.exp(-x * x / 2))


def student_law(df: float, gap: float) -> Law:
    """Student's t, with edges for a chain of equal gaps.

    Heavy tails let a value stray by whole gaps, so the integrand has detail near −gap and
    −2 gap as well as near 0.
    """
    df = min(df, numerics.KNOWN_VARIANCE_DF)
    reach = max(-special.stdtrit(df, 1e-28), 16)
    side = [0.0]
    while side[-1] < reach:
        side.append(side[-1] + max(0.5, 0.3 * (side[-1] - 6)))
    centre = np.concatenate([np.negative(side[:0:-1]), side])
    echo = centre[np.abs(centre) < gap / 2]
    edges = np.unique(np.concatenate([centre, echo - gap, echo - 2 * gap]))
    return Law(edges, lambda x: np.exp(-(df + 1) / 2 * np.log1p(x * x / df)))


def log_scale_law(df: float) -> Law:
    """log S, where S² = χ²/df."""
    low, high = numerics.log_scale_window(np.array(df), 60)
    panels = math.ceil((high - low) * math.sqrt(8 * df + 4))
    return Law(np.linspace(low, high, panels + 1), lambda u: numerics.log_scale_density(u, df))


def ordering(law: Law, gaps: Sequence[float], rest: int = 1) -> tuple[float, float]:
    """The probabilities that a chain is in order and that it is not, each without cancellation.

    The chain holds if X_i < X_(i+1) + gaps[i] for all i, for independent X from `law`; its
    lowest link is the largest of `rest` such variables. Let g_i(x) be the probability that the
    links up to i hold, given X_(i+1) = x, and b_i = 1 − g_i. With y = x + gaps[i],

        g_i(x) = ∫_(−∞)^y f g_(i−1),        b_i(x) = P(X > y) + ∫_(−∞)^y f b_(i−1).
    """
    x, weights = numerics.gauss_panels(law.edges)
    density = law.density(x)
    density /= (density * weights).sum()
    mirrored = -law.edges[::-1]
    state = np.empty((2, *x.shape))
    for link, gap in enumerate(gaps):
        if link == 0 or gap != gaps[link - 1]:
            below = _integral_up_to(law.edges, x + gap)
            above = np.clip(_integral_up_to(mirrored, -x - gap)(density[::-1, ::-1]), 0, 1)
        if link == 0:
            with np.errstate(divide="ignore"):
                log_holds = rest * np.log1p(-above)
            state[:] = np.exp(log_holds), -np.expm1(log_holds)
        else:
            state[:] = below(density * state[0]), above + below(density * state[1])
    right, wrong = np.clip((state * density * weights).sum(axis=(1, 2)), 0, 1).tolist()
    return (right if right < 0.5 else 1 - wrong), wrong


def _integral_up_to(edges: Floats, limits: Floats) -> Callable[[Floats], Floats]:
    """The map from a function's values at the Gauss nodes to its integrals up to `limits`."""
    limits = np.clip(limits, edges[0], edges[-1])
    panel = np.searchsorted(edges[1:-1], limits, side="right")
    half = np.diff(edges)[panel] / 2
    basis = legendre.legvander((limits - edges[panel]) / half - 1, _ORDER)
    partial_weights = half[..., None] * (basis @ _ANTIDERIVATIVE)
    whole_weights = numerics.gauss_panels(edges)[1]

    def integrate(values: Floats) -> Floats:
        before = np.concatenate([[0], (values * whole_weights).sum(axis=1).cumsum()])
        return before[panel] + np.einsum("ijk,ijk->ij", partial_weights, values[panel])

    return integrate
