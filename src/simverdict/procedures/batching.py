"""Batch means and macroreplications (Goldsman et al. 1991, §2 and §4.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array, quotient
from simverdict.procedures.assumption_tests import Check, bartlett
from simverdict.procedures.check import non_negative, numbers, positive, probability
from simverdict.procedures.summary import Summary, moments

# Variances count as equal when the largest is at most this multiple of the smallest.
EQUAL_ENOUGH = 1.25
# Rounding a batch size of 5 or more errs by at most a tenth, which is always equal enough.
BASE_SIZES = np.arange(1, 6)


@dataclass(frozen=True, eq=False)
class Rebatching:
    """The batch `sizes` `(..., k)`, the new batch means' `summary`, and Bartlett's two tests."""

    sizes: Array
    summary: Summary
    before: Check
    after: Check


def batch_means(data: ArrayLike, size: int) -> Array:
    """Means of `size` consecutive values along the last axis; a last, short batch is left out.

    These are also the macroreplications of `size` microreplications each.
    """
    array = numbers(data, axes=1)
    n = array.shape[-1]
    if size not in range(1, n + 1):
        raise InputError(f"the batch size must be a whole number from 1 to {n}, not {size}")
    size = int(size)
    return array[..., : n - n % size].reshape(*array.shape[:-1], n // size, size).mean(axis=-1)


def equalising_sizes(summary: Summary, *, min_batches: int = 20) -> Array:
    """The smallest batch sizes `(..., k)` nearly proportional to the variances.

    No system is left with fewer than `min_batches` batches; if that rules out equal variances,
    the sizes that come nearest are returned.
    """
    summary.own_df("rebatching")
    most = np.maximum(summary.n // max(positive("min_batches", min_batches), 2), 1)
    varies = summary.variance > 0
    least = np.where(varies, summary.variance, np.inf).min(axis=-1, keepdims=True)
    relative = np.clip(quotient(summary.variance, least), 1, 1e15)[..., None, :]
    sizes = np.minimum(np.rint(relative * BASE_SIZES[:, None]), most[..., None, :])
    projected = relative / sizes
    imbalance = np.maximum(projected.max(axis=-1) / projected.min(axis=-1), EQUAL_ENOUGH)
    choice = imbalance.argmin(axis=-1)[..., None, None]
    return np.take_along_axis(sizes, choice, -2)[..., 0, :].astype(np.int64)


def rebatch(data: ArrayLike, alpha: float = 0.05, *, min_batches: int = 20) -> Rebatching:
    """Batch `(..., k, n)` data to equal variances, if Bartlett's test rejects at `alpha`."""
    array = numbers(data, axes=2)
    summary = Summary.of(array)
    before = bartlett(summary)
    unequal = before.p[..., None] < probability("alpha", alpha)
    sizes = np.where(unequal, equalising_sizes(summary, min_batches=min_batches), 1)
    statistics = np.stack([summary.mean, summary.variance, summary.remainder])
    for size in np.unique(sizes[sizes > 1]):
        statistics[:, sizes == size] = moments(batch_means(array[sizes == size], size))
    batched = Summary(array.shape[-1] // sizes, *statistics)
    return Rebatching(sizes, batched, before, bartlett(batched))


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
