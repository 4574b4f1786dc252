"""What most procedures need of the data: sizes, means, variances and an estimate of error."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array
from simverdict.procedures.check import SMALLEST, blocks, non_negative, numbers
from simverdict.results import by_size


@dataclass(frozen=True, eq=False)
class Summary:
    """The size, mean and variance of each of k samples.

    Build one with `of`, `of_samples` or `of_statistics`.

    Attributes
    ----------
    n : (k,) or (..., k) integers
    mean, variance : (..., k)
        A sample of one value has variance 0 on no degrees of freedom: it adds nothing to a
        pooled error, and procedures that need its own variance refuse it.
    remainder : (..., k)
        What rounding took from `mean`. Differences add it back, so that a large common offset
        costs them no digits.
    """

    n: Array
    mean: Array
    variance: Array
    remainder: Array

    @classmethod
    def of(cls, data: ArrayLike) -> "Summary":
        """Summarise `(..., k, n)` data: k samples of equal size."""
        array = numbers(data, axes=2)
        return cls(np.full(array.shape[-2], array.shape[-1]), *moments(array))

    @classmethod
    def of_samples(cls, samples: Iterable[ArrayLike]) -> "Summary":
        """Summarise k samples of any sizes, each `(..., n_i)`."""
        given = list(samples)
        if given and all(isinstance(own, np.ndarray) and own.ndim == 1 for own in given):
            found = np.empty((3, len(given)))
            for positions, rows in by_size(given):
                found[:, positions] = moments(numbers(rows, "each sample", axes=1))
            return cls(np.array([np.size(own) for own in given]), *found)
        arrays = [numbers(sample, "each sample", axes=1) for sample in given]
        if len({array.shape[:-1] for array in arrays}) != 1:
            raise InputError("give one or more samples, alike in all axes but the last")
        columns = zip(*map(moments, arrays), strict=True)
        sizes = np.array([array.shape[-1] for array in arrays])
        return cls(sizes, *(np.stack(column, axis=-1) for column in columns))

    @classmethod
    def of_statistics(cls, n: ArrayLike, mean: ArrayLike, sd: ArrayLike = 0.0) -> "Summary":
        """Take printed statistics. Leave `sd` out only where an `ErrorEstimate` replaces it."""
        sizes = numbers(n, "n")
        if ((sizes < 1) | (sizes > 2**53) | (sizes != np.floor(sizes))).any():
            raise InputError("n must be whole numbers of at least 1")
        means, sds = numbers(mean, "the means", axes=1), non_negative("sd", numbers(sd, "sd"))
        _refuse_underflow(sds[sds > 0] ** 2)
        try:
            means, sds, _ = np.broadcast_arrays(means, sds, sizes)
        except ValueError:
            raise InputError("n, mean and sd must have one value for each system") from None
        sizes = np.broadcast_to(sizes, (*sizes.shape[:-1], means.shape[-1])).astype(np.int64)
        return cls(sizes, means, np.where(sizes > 1, sds**2, 0.0), np.zeros(means.shape))

    @property
    def k(self) -> int:
        return self.mean.shape[-1]

    @property
    def sd(self) -> Array:
        return np.sqrt(self.variance)

    @property
    def se(self) -> Array:
        """The standard error of each mean, from its own variance."""
        return np.sqrt(self.variance / self.n)

    def take(self, systems: ArrayLike) -> "Summary":
        """The summary of the systems at the given positions."""
        fields = (self.n, self.mean, self.variance, self.remainder)
        return Summary(*(field[..., np.asarray(systems)] for field in fields))

    def extend(self, counts: ArrayLike, values: ArrayLike) -> "Summary":
        """The summary after `counts` `(..., k)` more observations of each sample.

        `values` holds them end to end, the first sample's first. The update is Chan's.
        """
        more, flat = np.broadcast_to(counts, self.mean.shape), numbers(values)
        if (more < 0).any() or flat.shape != (more.sum(),):
            raise InputError(f"give the {more.sum()} new observations as one list")
        owner = np.repeat(np.arange(more.size), more.ravel())

        def totals(terms: Array) -> Array:
            return np.bincount(owner, terms, more.size).reshape(more.shape)

        deviations = flat - self.mean.ravel()[owner] - self.remainder.ravel()[owner]
        shift, n = totals(deviations) / np.maximum(more, 1), self.n + more
        within = totals(np.square(deviations - shift.ravel()[owner]))
        squares = (self.n - 1) * self.variance + within + shift**2 * (self.n / n) * more
        move = self.remainder + shift * (more / n)
        mean = self.mean + move
        return Summary(n, mean, squares / np.maximum(n - 1, 1), move - (mean - self.mean))

    def difference(self, a: ArrayLike, b: ArrayLike) -> Array:
        """mean[a] − mean[b] for arrays of positions, to full precision."""
        a, b = np.asarray(a), np.asarray(b)
        rough = self.mean[..., a] - self.mean[..., b]
        return rough + (self.remainder[..., a] - self.remainder[..., b])

    def centred(self, sign: int = 1) -> Array:
        """sign × mean, less its largest value, to full precision."""
        top = np.argmax(sign * self.mean, axis=-1, keepdims=True)
        rough = self.mean - np.take_along_axis(self.mean, top, -1)
        return sign * (rough + (self.remainder - np.take_along_axis(self.remainder, top, -1)))

    def own_df(self, purpose: str) -> Array:
        """n − 1, for a `purpose` that needs the variance of every system."""
        if (self.n < 2).any():
            raise InputError(f"{purpose} needs at least 2 observations of every system")
        return self.n - 1


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    """An estimate `(...)` of the common variance, and its degrees of freedom.

    It comes from `pooled_error` or `blocked_error`, or from print: `ErrorEstimate(2.5, 36)`.
    Infinite degrees of freedom mean a known variance.
    """

    mean_square: Array
    df: Array

    def __init__(self, mean_square: ArrayLike, df: ArrayLike) -> None:
        if not (np.asarray(df) >= 1).all():
            raise InputError("an error estimate needs at least 1 degree of freedom")
        object.__setattr__(self, "mean_square", non_negative("the mean square", mean_square)[()])
        object.__setattr__(self, "df", np.asarray(df)[()])

    @property
    def sd(self) -> Array:
        return np.sqrt(self.mean_square)


def pooled_error(summary: Summary) -> ErrorEstimate:
    """The error mean square of the one-way layout, on Σ(n_i − 1) degrees of freedom."""
    df = (summary.n - 1).sum(axis=-1)
    if (df < 1).any():
        raise InputError("one value for each system gives no estimate of error: replicate them")
    return ErrorEstimate(((summary.n - 1) * summary.variance).sum(axis=-1) / df, df)


def blocked_error(data: ArrayLike) -> ErrorEstimate:
    """The residual mean square of `(..., k, n)` data blocked by replication (Nelson 1992, §6.1)."""
    residuals = _residuals(blocks(data))
    k, n = residuals.shape[-2:]
    df = (k - 1) * (n - 1)
    return ErrorEstimate(np.square(residuals).sum(axis=(-2, -1)) / df, df)


def difference_variances(data: ArrayLike) -> Array:
    """The `(..., k, k)` sample variances of the differences between paired systems."""
    array = blocks(data)
    residuals = _residuals(array)
    products = residuals @ residuals.swapaxes(-1, -2) / (array.shape[-1] - 1)
    own = np.diagonal(products, axis1=-2, axis2=-1)
    total = own[..., :, None] + own[..., None, :]
    variances = total - 2 * products
    # Where two systems move almost as one, that subtraction cancels: difference them directly.
    cancelled = np.triu(variances < 1e-4 * total, 1)
    for i in np.unique(np.nonzero(cancelled)[-2]):
        *lead, j = np.nonzero(cancelled[..., i, :])
        direct = moments(array[(*lead, j)] - array[(*lead, i)])[1]
        variances[(*lead, i, j)] = variances[(*lead, j, i)] = direct
    return variances


def moments(data: Array) -> tuple[Array, Array, Array]:
    """Mean, variance and the mean's rounding error along the last axis, in two corrected passes."""
    rough = data.mean(axis=-1)
    deviations = data - rough[..., None]
    correction = deviations.mean(axis=-1)
    deviations -= correction[..., None]
    varies = deviations.any(axis=-1)
    variance = np.square(deviations, out=deviations).sum(axis=-1) / max(data.shape[-1] - 1, 1)
    _refuse_underflow(np.asarray(variance)[varies])
    mean = rough + correction
    return mean, variance, correction - (mean - rough)


def _residuals(data: Array) -> Array:
    """Y_ij − Ȳ_i. − Ȳ_.j + Ȳ, exactly 0 for identical systems and for constant ones."""
    residuals = data - data[..., :1, :]
    residuals -= residuals[..., :1].copy()
    residuals -= residuals.mean(axis=-1, keepdims=True)
    residuals -= residuals.mean(axis=-2, keepdims=True)
    size = np.maximum(residuals.max(axis=(-2, -1)), -residuals.min(axis=(-2, -1)))
    _refuse_underflow(np.asarray(size)[size > 0] ** 2)
    return residuals


def _refuse_underflow(variances: Array) -> None:
    if (variances < SMALLEST**2).any():
        raise InputError(f"the data vary by less than {SMALLEST:g}: use a smaller unit")
