"""Schmeiser's interactive analysis (Goldsman et al. 1991, §2); `run_length` projects its cost."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simverdict.procedures._numeric import Array, non_negative, numbers
from simverdict.procedures.batching import batch_means
from simverdict.procedures.summary import Summary

DOUBLE_DIGITS = 15


@dataclass(frozen=True, eq=False)
class SignificantDigits:
    """Estimates rounded to a multiple of 10 ** `place`."""

    value: Array
    place: Array

    @property
    def text(self) -> Array:
        """Each value in scientific notation with its significant digits alone: "1.1e+05"."""
        return np.vectorize(_scientific, otypes=[object])(self.value, self.place)[()]


def macroreplications(data: ArrayLike, micro: int) -> Summary:
    """The means and standard errors of `(..., k, n)` data in groups of `micro` replications."""
    summary = Summary.of(batch_means(data, micro))
    summary.own_df("a standard error from macroreplications")
    return summary


def significant_digits(estimate: ArrayLike, se: ArrayLike) -> SignificantDigits:
    """Round each estimate at the leading digit of its standard error; with none, at 15 digits."""
    values, errors = np.broadcast_arrays(numbers(estimate, "the estimate"), non_negative("se", se))
    finest = np.where(values == 0, 0, _leading_place(values) - DOUBLE_DIGITS + 1)
    place = np.where(errors > 0, _leading_place(errors), finest)
    place = np.where(values == 0, place, np.maximum(place, finest))
    rounded = np.vectorize(lambda x, at: round(float(x), -int(at)) + 0.0, otypes=[float])
    return SignificantDigits(rounded(values, place)[()], place[()])


def _leading_place(values: ArrayLike) -> Array:
    return np.floor(np.log10(np.where(np.equal(values, 0), 1, np.abs(values)))).astype(np.int64)


def _scientific(value: float, place: int) -> str:
    if value == 0:
        return f"0e{place:+03d}"
    return f"{value:.{max(int(_leading_place(value)) - place, 0)}e}"
