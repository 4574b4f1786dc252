"""Which selection procedure to run when none is named, and in what batches."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simverdict.procedures._numeric import Array
from simverdict.procedures.assumption_tests import skewness
from simverdict.procedures.check import numbers

PILOT = 20
MOST_INDEPENDENT = 30  # systems, up to which KN++ is the cheaper on independent runs
MOST_PAIRED = 500  # systems, up to which its table of all pairs is worth keeping under CRN
MOST_BATCH = 100


@dataclass(frozen=True)
class Choice:
    """A procedure's `name` in a study file, and the `reason`, a clause to follow "because"."""

    name: str
    reason: str


def choose_procedure(
    k: int, *, crn: bool, pilot: int = PILOT, budget: bool = False, bounded: bool = False
) -> Choice:
    """The procedure for selecting the best of k systems; see docs/methods-sequential.md."""
    if bounded:
        name = "race" if crn or k <= MOST_INDEPENDENT else "envelope"
        return Choice(name, "for output with known bounds it needs no normality")
    if crn and k > MOST_PAIRED:
        return Choice("race", f"it gains from common random numbers among {k:,} systems")
    if crn:
        reason = "it compares paired differences, and so gains from common random numbers"
    elif k > MOST_INDEPENDENT:
        return Choice("envelope", f"among {k:,} systems it spends little on those far behind")
    elif budget:
        return Choice("race", "it stops when the best is clear, and otherwise bounds what is left")
    else:
        reason = f"it needs the fewest runs for up to {MOST_INDEPENDENT} systems"
    if pilot < PILOT:
        return Choice("kn", f"{reason}, and unlike KN++ it is proved for a pilot under {PILOT}")
    return Choice("kn++", reason)


def choose_batch(pilot: ArrayLike, procedure: str = "kn++", *, paired: bool = False) -> Array:
    """`(...)`: the batch size for a `(..., k, n₀)` pilot, which then grows to n₀ batches.

    Cochran's rule asks for 25 g² observations behind a mean whose terms have skewness g. Small
    samples understate g, so the batch is twice what that gives; but half, for the "envelope",
    which has much more to spare. g is the root mean square over the systems, less what normal
    samples would show, and counts as 0 unless it stands out. Noise that `paired` systems share
    hides the skewness of their differences, so each less the mean of all is judged as well.
    """
    array = numbers(pilot, axes=2)
    k, n = array.shape[-2:]
    if n < 3:
        return np.ones(array.shape[:-2], dtype=np.int64)[()]
    size = _batch(array, k, procedure)
    if not paired or k == 1:
        return size
    gaps = array - array.mean(axis=-2, keepdims=True)
    rounding = 64 * np.finfo(float).eps * abs(array).max(axis=(-2, -1), keepdims=True)
    gaps *= np.ptp(gaps, axis=-1, keepdims=True) > rounding
    return np.maximum(size, _batch(gaps, k - 1, procedure))


def _batch(array: Array, free: int, procedure: str) -> Array:
    """For series of which `free` vary independently."""
    n = array.shape[-1]
    varying = np.maximum((np.ptp(array, axis=-1) > 0).sum(axis=-1), 1)
    squares = np.square(skewness(array)).sum(axis=-1) / varying
    by_chance = 6 * (n - 2) / ((n + 1) * (n + 3))
    stands_out = squares > by_chance * (1 + 3 * np.sqrt(2 / free))
    margin = 0.5 if procedure == "envelope" else 2
    size = np.ceil(margin * 25 * (squares - by_chance) * stands_out / n)
    return np.clip(size, 1, MOST_BATCH).astype(np.int64)
