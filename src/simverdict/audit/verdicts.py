"""The verdict rules. Every claim of every paper is judged here, and nowhere else."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simverdict.audit.claims import Claim
from simverdict.audit.margins import LEVEL

VERDICTS = (
    "reproduced",
    "close",
    "erratum",
    "consistent",
    "inconsistent",
    "calibrated",
    "unverifiable",
)
CLOSE = 0.02
# A tail is counted while it holds this many repeats; past that it is fitted to this share of them.
FEWEST_COUNTED = 5
FITTED_SHARE = 0.02


def within_print(claim: Claim, low: float, high: float) -> bool:
    """Whether some value from `low` to `high` rounds to what was printed."""
    slack = claim.half_unit * (1 + 1e-9)
    return low - slack <= claim.value <= high + slack


def recomputed(claim: Claim, value: float | str, low: float, high: float) -> str:
    """The verdict on `value`, which the rounding of its inputs could move from `low` to `high`."""
    if isinstance(value, str):
        return "reproduced" if value == claim.published else "erratum"
    if within_print(claim, low, high):
        return "reproduced"
    gap = abs(value - claim.value)
    near = gap <= CLOSE * abs(value) or (claim.kind == "size" and gap <= 1)
    return "close" if near else "erratum"


def upper_tail(draws: NDArray[np.float64], x: float) -> float:
    """P(X ≥ x) from repeats of X.

    Counting cannot go below 1/(repeats + 1), which is too coarse for Holm's adjustment over a
    hundred claims. Far out, an exponential is therefore fitted to the excesses of the largest
    repeats. Normal and gamma tails fall faster than that, so the fit errs toward agreement.
    """
    beyond = int(np.count_nonzero(draws >= x))
    counted = (beyond + 1) / (draws.size + 1)
    size = int(FITTED_SHARE * draws.size)
    if beyond >= FEWEST_COUNTED or size < FEWEST_COUNTED:
        return counted
    threshold, *top = np.sort(draws)[-size - 1 :]
    scale = float(np.mean(top) - threshold)
    if scale == 0:
        return counted
    # Averaging over the error of the fitted scale turns exp(-t) into (1 + t/size)^-size.
    return float(size / draws.size * (1 + (x - threshold) / (scale * size)) ** -size)


def located(claim: Claim, draws: NDArray) -> float:
    """The two-sided p of the printed value as one more draw, its rounding allowed for."""
    if not claim.numeric:
        tail = (int(np.count_nonzero(draws == claim.published)) + 1) / (draws.size + 1)
    else:
        tail = min(
            upper_tail(draws, claim.value - claim.half_unit),
            upper_tail(-draws, -claim.value - claim.half_unit),
        )
    return min(1.0, 2 * float(tail))


def holm(p_values: Sequence[float]) -> NDArray[np.float64]:
    """Holm's step-down adjustment, in the order given."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p, kind="stable")
    adjusted = np.empty_like(p)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(p.size, 0, -1))
    return np.minimum(adjusted, 1.0)


def simulated(adjusted_p: float) -> str:
    return "consistent" if adjusted_p >= LEVEL else "inconsistent"
