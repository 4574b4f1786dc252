"""The tutorial's formulas, written out as printed and tried against what they should give."""

import math
from typing import Any

import numpy as np

from simverdict import procedures
from simverdict.audit.experiments import Tried
from simverdict.papers.setting import Floats, compared, yes
from simverdict.procedures import Summary

_DATA = "the database's pilot"


def _sample_mean(y: Floats) -> Tried:
    printed, mean = y[0].sum(), y[0].mean()
    text = f"As printed it is a sum with no 1/m, which gives {printed / mean:g} times the mean."
    mended = np.isclose(printed / len(y[0]), mean)
    return Tried(yes(np.isclose(printed, mean)), text, "the fraction 1/m" if mended else None)


def _sample_sizes(y: Floats, given: Any) -> Tried:
    m, pairs = y.shape[-1], procedures.differences(y)
    targets = {
        "absolute": given["absolute_error"],
        "relative": given["relative_error"] * abs(pairs.estimate),
    }
    met = []
    for kind, target in targets.items():
        n = procedures.precision_size(pairs, m, **{kind: given[f"{kind}_error"]}).n
        met.append((pairs.half_width * np.sqrt(m / n) / target).max())
    text = (
        f"On the database's pilot, the projected errors are at most {max(met):.4f} of the target."
    )
    return Tried(yes(max(met) < 1), text)


def _batch_size(y: Floats) -> Tried:
    variances = Summary.of(y).variance
    size = round(variances.max() / variances.min())
    left = variances.max() / size / variances.min()
    # Rounding the ratio to a whole batch size leaves at most this imbalance.
    text = f"On the database's pilot, a batch of {size} leaves a ratio of {left:.2f}."
    return Tried(yes(abs(left - 1) <= 0.5 / size), text)


def _difference(y: Floats) -> Tried:
    c = procedures.covariance_check(y).covariance
    return compared(c[0, 0] + c[1, 1] - 2 * c[0, 1], np.var(y[0] - y[1], ddof=1), _DATA)


def _least_squares(y: Floats) -> Tried:
    k, n = y.shape
    stacked = np.tile(np.eye(k), (n, 1))
    beta = np.linalg.solve(stacked.T @ stacked, stacked.T @ y.T.ravel())
    return compared(beta, y.mean(axis=1), _DATA)


def _residual(y: Floats) -> Tried:
    k, n = y.shape
    residuals = y - y.mean(axis=1, keepdims=True) - y.mean(axis=0) + y.mean()
    printed = np.square(residuals).sum() / ((k - 1) * (n - 1))
    return compared(printed, procedures.blocked_anova(y).error.mean_square, _DATA)


def _kleijnen(y: Floats, levels: list[float]) -> Tried:
    n, single = y.shape[-1], np.vander(levels, 3, increasing=True)
    covariance = procedures.covariance_check(y).covariance

    def formula(x: Floats) -> Floats:
        projection = np.linalg.solve(x.T @ x, x.T)
        return projection @ covariance @ projection.T / n

    try:
        formula(np.tile(single, (n, 1)))
    except ValueError:
        direct = procedures.metamodel(levels, y, 2).covariance
        mended = np.allclose(formula(single), direct, rtol=math.sqrt(np.finfo(float).eps) * 100)
        text = (
            f"As printed it multiplies a matrix of {n * len(levels)} columns, the design of all "
            f"replications, by one of {len(levels)} rows. With the design of one replication it "
            f"{'equals' if mended else 'still differs from'} the covariance of the fitted "
            "coefficients."
        )
        return Tried("no", text, "the bar over X" if mended else None)
    return Tried("yes", "Its dimensions match.")


def tried(database: Floats, clerk: Floats, levels: list[float], given: Any) -> dict[str, Tried]:
    return {
        "formula.mean": _sample_mean(database),
        "formula.size": _sample_sizes(database, given),
        "formula.batch": _batch_size(database),
        "formula.difference": _difference(database),
        "formula.ols": _least_squares(database),
        "formula.residual": _residual(database),
        "formula.kleijnen": _kleijnen(clerk, levels),
    }
