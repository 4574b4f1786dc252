"""A polynomial metamodel by least squares, with errors that allow for common random numbers."""

from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from simverdict.errors import InputError
from simverdict.procedures._numeric import Array, blocks, numbers, probability, t_critical
from simverdict.procedures.intervals import Intervals, around
from simverdict.procedures.summary import moments


@dataclass(frozen=True, eq=False)
class Metamodel(Intervals):
    """Separate intervals `(..., degree + 1)` for β₀, β₁, …, and the estimates' `covariance`."""

    covariance: Array
    _fits: Array = field(repr=False)  # (..., degree + 1, n): each replication's fit in scaled x
    _centre: float = field(repr=False)
    _scale: float = field(repr=False)

    def predict(self, x: ArrayLike) -> Intervals:
        """Separate intervals `(..., m)` for the mean response at m values of the factor."""
        scaled = (np.atleast_1d(numbers(x, "the factor")) - self._centre) / self._scale
        basis = polynomial.polyvander(scaled, self._fits.shape[-2] - 1)
        return _across_replications(basis @ self._fits, self.critical)


def metamodel(x: ArrayLike, data: ArrayLike, degree: int, alpha: float = 0.05) -> Metamodel:
    """Fit a polynomial in the factor `x` `(k,)` to `(..., k, n)` data (Nelson 1992, §6.2).

    Kleijnen's covariance is A Σ̂ A′/n, with A = (X′X)⁻¹X′ for the design X of one replication.
    That is the sample covariance of the n single-replication fits, over n, which is how it is
    computed; the intervals use t on n − 1 degrees of freedom.
    """
    array, levels = blocks(data), numbers(x, "the factor", axes=1)
    k, n = array.shape[-2:]
    if levels.shape != (k,):
        raise InputError(f"give one value of the factor for each of the {k} systems")
    distinct = len(np.unique(levels))
    if degree not in range(1, distinct):
        raise InputError(f"the degree must be at least 1 and below the factor's {distinct} levels")
    centre, scale = float(levels.mean()), float(np.ptp(levels)) / 2
    design = polynomial.polyvander((levels - centre) / scale, degree)
    if np.linalg.cond(design) > 1e10:
        raise InputError(f"the factor's levels cannot support degree {degree}: lower the degree")
    fits = np.linalg.pinv(design) @ (array - array[..., :1, :])
    fits[..., 0, :] += array[..., 0, :]
    unscale = np.zeros((degree + 1, degree + 1))
    with np.errstate(over="ignore", invalid="ignore"):
        for power in range(degree + 1):
            column = polynomial.polypow([-centre / scale, 1 / scale], power, maxpower=degree)
            unscale[: len(column), power] = column
        coefficients = numbers(unscale @ fits, "the metamodel's coefficients")
    t = t_critical(n - 1, probability("alpha", alpha) / 2)
    intervals = _across_replications(coefficients, t)
    deviations = coefficients - intervals.estimate[..., None]
    covariance = deviations @ deviations.swapaxes(-1, -2) / (n * (n - 1))
    return Metamodel(
        **vars(intervals), covariance=covariance, _fits=fits, _centre=centre, _scale=scale
    )


def _across_replications(values: Array, t: Array) -> Intervals:
    mean, variance, _ = moments(values)
    return around(mean, np.sqrt(variance / values.shape[-1]), t, t)
