"""Fixed quadrature rules, piecewise interpolation and root finding, all deterministic."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

from simverdict.errors import InputError

Floats = NDArray[np.float64]

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
GAUSS_NODES, GAUSS_WEIGHTS = legendre.leggauss(12)

# From here on, an estimated standard deviation equals the true one to double precision.
KNOWN_VARIANCE_DF = 1e20

_CHEBYSHEV_NODES = chebyshev.chebpts1(16)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_CHEBYSHEV_NODES, 15))
_TOLERANCE = 1e-10
_MAX_PIECES = 100
_NODES_A_BATCH = 16_384


def gauss_panels(edges: Floats) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights between the edges, of shape (..., panels, 12)."""
    half = np.diff(edges)[..., None] / 2
    return edges[..., :-1, None] + half * (1 + GAUSS_NODES), half * GAUSS_WEIGHTS


def gauss_rule(points: Floats, masses: Floats, order: int) -> tuple[Floats, Floats]:
    """Fewer points and masses whose first 2 × `order` moments are the same.

    This is the Gauss rule of a discrete measure, from the eigenvectors of its Jacobi matrix
    (Golub and Welsch 1969).
    """
    centre, spread = points.mean(), np.ptp(points)
    x = (points - centre) / spread
    basis = np.linalg.qr(np.sqrt(masses)[:, None] * legendre.legvander(x, order - 1))[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (x[:, None] * basis))
    return centre + spread * nodes, masses.sum() * vectors[0] ** 2


def log_scale_window(df: Floats, depth: float) -> tuple[Floats, Floats]:
    """Bounds on u = log S, S² = χ²/df, outside which the density is below e^-depth of its peak."""
    drop = depth / df
    root = np.sqrt(drop)
    return -np.minimum(root + drop / 2 * (1 + root / 2), drop + 0.5), np.log1p(
        2 * (root + drop)
    ) / 2


def log_scale_density(u: Floats, df: Floats | float) -> Floats:
    """The density of u = log S up to a factor, which callers fix by summing the weights to 1."""
    return np.exp(df * (u - np.expm1(2 * u) / 2))


def scale_rules(
    df: Floats, events: float, depth: float
) -> Iterator[tuple[NDArray[np.intp], Floats, Floats]]:
    """Trapezoid rules in log S for E f(S), where S² = χ²/df, for each element of `df`.

    The error of the trapezoid rule falls exponentially with the step for such integrands
    (Trefethen and Weideman 2014). The step resolves both the density, whose width falls as
    1/√df, and f, the chance of any of `events` normal exceedances, whose width falls as
    1/log(events). An element's rule depends on its own df alone.

    Yields
    ------
    rows, scales, weights
        Positions in `df`, and one row of nodes and weights for each (or one row for all).
    """
    known = df >= KNOWN_VARIANCE_DF
    df = np.minimum(df, KNOWN_VARIANCE_DF)
    low, high = log_scale_window(df, depth)
    steps_a_unit = np.sqrt(3 * df + (7 + 3.5 * math.log(events)) ** 2)
    counts = np.where(known, 1, 8 * np.ceil((high - low) * steps_a_unit / 8)).astype(int)
    for count in np.unique(counts):
        matching = np.flatnonzero(counts == count)
        if count == 1:
            yield matching, np.ones((1, 1)), np.ones((1, 1))
            continue
        batch = max(1, _NODES_A_BATCH // count)
        for start in range(0, len(matching), batch):
            rows = matching[start : start + batch]
            own = (rows[:1] if np.ptp(df[rows]) == 0 else rows)[:, None]
            u = low[own] + (high[own] - low[own]) * (np.arange(count) / (count - 1))
            density = log_scale_density(u, df[own])
            yield rows, np.exp(u), density / density.sum(axis=1, keepdims=True)


class Interpolant:
    """A smooth function as Chebyshev series on panels, each fitted when it is first needed.

    A panel is halved until its series has converged to 1e-10. The panels are fixed in advance,
    so a value never depends on which others were asked for. Outside the edges the function is
    taken to be constant.
    """

    def __init__(self, function: Callable[[Floats], Floats], edges: Sequence[float]) -> None:
        self._function = function
        self._edges = np.array(edges, dtype=float)
        self._panels: dict[int, Floats] = {}

    def __call__(self, x: Floats) -> Floats:
        x = np.clip(x, self._edges[0], self._edges[-1])
        first, last = np.searchsorted(self._edges[1:-1], [x.min(), x.max()], side="right")
        pieces = np.concatenate([self._panel(i) for i in range(first, last + 1)])
        left, half, *series = np.ascontiguousarray(pieces.T)
        at = np.searchsorted(left[1:], x, side="right")
        y = (x - left[at]) / half[at] - 1
        twice, b1, b2 = 2 * y, series[-1][at], 0.0
        for coefficient in series[-2:0:-1]:  # Clenshaw's recurrence
            b1, b2 = coefficient[at] + twice * b1 - b2, b1
        return series[0][at] + y * b1 - b2

    def _panel(self, index: int) -> Floats:
        """One row a piece, from left to right: left edge, half-width, coefficients."""
        if index not in self._panels:
            pieces: list[list[float]] = []
            pending = [(self._edges[index], (self._edges[index + 1] - self._edges[index]) / 2)]
            while pending:
                left, half = pending.pop()
                values = self._function(left + half * (1 + _CHEBYSHEV_NODES))
                series = (_TO_CHEBYSHEV * values).sum(axis=1)
                if np.abs(series[-2:]).max() < _TOLERANCE:
                    pieces.append([left, half, *series])
                elif len(pieces) + len(pending) < _MAX_PIECES:
                    pending += [(left + half, half / 2), (left, half / 2)]
                else:
                    raise InputError("the quadrature does not converge for these arguments")
            self._panels[index] = np.array(pieces)
        return self._panels[index]


def invert_tail(tail: Callable[[float], float], alpha: float, low: float, high: float) -> float:
    """The x between `low` and `high` at which the falling function `tail` equals `alpha`.

    This is regula falsi with the weights of Anderson and Björck (1973), on the log-odds of the
    tail against asinh x, where both normal and Cauchy tails are close to straight lines.
    """

    def log_odds(probability: float) -> float:
        inside = min(max(probability, 1e-300), 1 - 1e-15)
        return math.log(inside) - math.log1p(-inside)

    def excess(y: float) -> float:
        return log_odds(tail(math.sinh(y))) - log_odds(alpha)

    # The margin keeps the root inside when a bound is attained, as it is for two systems.
    a, b = math.asinh(low) - 1e-4, math.asinh(high) + 1e-4
    fa, fb = excess(a), excess(b)
    if fa > 0 > fb:
        for _ in range(200):
            c = b - fb * (b - a) / (fb - fa)
            fc = excess(c)
            if abs(fc) < 1e-12 or abs(c - a) < 1e-13:
                return math.sinh(c)
            if fc * fb < 0:
                a, fa = b, fb
            else:
                fa *= 1 - fc / fb if abs(fc) < abs(fb) else 0.5
            b, fb = c, fc
    raise InputError("the search for the constant does not converge for these arguments")


def smallest_whole(suffices: Callable[[int], bool], low: int, high: int) -> int | None:
    """The first whole number from `low` to `high` that suffices, or None if none does."""
    fails, works = low - 1, low
    while not suffices(works):
        if works == high:
            return None
        fails, works = works, min(2 * works, high)
    while works - fails > 1:
        middle = (fails + works) // 2
        if suffices(middle):
            works = middle
        else:
            fails = middle
    return works
