"""The functions and constants that a formula may use."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from scipy import special

from simverdict import constants

Function = Callable[..., Any]


def _flat(values: tuple[Any, ...]) -> np.ndarray:
    """Join values and lists into one list, or stacks of lists into one stack."""
    lists = [np.atleast_1d(value) for value in values]
    stack = np.broadcast_shapes(*(own.shape[:-1] for own in lists))
    return np.concatenate([np.broadcast_to(own, (*stack, own.shape[-1])) for own in lists], axis=-1)


def _over_all(reduce: Function) -> Function:
    """`max(a, b)` and `max([a, b])` alike."""
    return lambda *values: reduce(_flat(values), axis=-1)


def _pick(values: Any, positions: Any) -> Any:
    at = np.asarray(positions, dtype=float)
    if ((at != np.rint(at)) | (at < 1) | (at > len(values))).any():
        raise ValueError(f"a position must be a whole number from 1 to {len(values)}")
    return np.take(values, at.astype(int) - 1)


def _round(x: Any, decimals: float = 0) -> Any:
    """Halves go away from zero, as they do on paper."""
    scale = np.power(10.0, decimals)
    return np.sign(x) * np.floor(np.abs(x) * scale + 0.5 + 1e-9) / scale


def _with_infinite_df(f: Function, limit: Function) -> Function:
    """F's functions, which SciPy leaves undefined for a denominator of ∞ degrees of freedom."""
    return lambda x, df1, df2: np.where(np.isinf(df2), limit(x, df1), f(df1, df2, x))


def _chi2_quantile(p: Any, df: Any) -> Any:
    return 2 * special.gammaincinv(df / 2, p)


def _quadrature(function: Function) -> Function:
    """One of `simverdict.constants`, on one set of arguments at a time."""
    signature = inspect.signature(function)

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name, value in signature.bind(*arguments, **keywords).arguments.items():
            if np.ndim(value) and name not in ("sizes", "gaps"):
                raise ValueError(f"{name} must be one number, not a list")
        return function(*arguments, **keywords)

    return call


# A slack of 1e-12 keeps the last bit of 0.1 * 30 from making it 4.
STEPS: dict[str, Function] = {
    "ceil": lambda x: np.ceil(x - 1e-12 * np.abs(x)),
    "floor": lambda x: np.floor(x + 1e-12 * np.abs(x)),
    "round": _round,
}
_TOTALS: dict[str, Function] = {
    "min": np.min,
    "max": np.max,
    "sum": np.sum,
    "prod": np.prod,
    "count": lambda x, axis: np.full(x.shape[:-1], x.shape[axis]),
    "all": np.all,
    "any": np.any,
}
ESTIMATES: dict[str, Function] = {
    "mean": np.mean,
    "median": np.median,
    "var": lambda x, axis: np.var(x, axis, ddof=1),
    "sd": lambda x, axis: np.std(x, axis, ddof=1),
    "se": lambda x, axis: np.std(x, axis, ddof=1) / np.sqrt(x.shape[axis]),
}
# These turn a list into one value. Given a stack of lists, they return a value for each.
REDUCERS = {*_TOTALS, *ESTIMATES, "quantile"}
POSITIONS: dict[str, Function] = {
    "sort": _over_all(np.sort),
    "argmax": _over_all(lambda x, axis: np.argmax(x) + 1),
    "argmin": _over_all(lambda x, axis: np.argmin(x) + 1),
    "order": _over_all(lambda x, axis: np.argsort(x, kind="stable") + 1),
    "which": _over_all(lambda x, axis: np.flatnonzero(x) + 1),
    "pick": _pick,
}
ARITHMETIC: dict[str, Function] = {
    **STEPS,
    "abs": lambda x: np.abs(x),
    "sqrt": lambda x: np.sqrt(x),
    "exp": lambda x: np.exp(x),
    "log": lambda x, base=np.e: np.log(x) / np.log(base),
    "log10": lambda x: np.log10(x),
    "log2": lambda x: np.log2(x),
    "sin": lambda x: np.sin(x),
    "cos": lambda x: np.cos(x),
    "tan": lambda x: np.tan(x),
    "atan": lambda x: np.arctan(x),
    "tanh": lambda x: np.tanh(x),
    "atanh": lambda x: np.arctanh(x),
    "pow": lambda x, y: np.power(x, y),
    "hypot": lambda x, y: np.hypot(x, y),
    "gamma": lambda x: special.gamma(x),
    "factorial": lambda n: special.gamma(n + 1),
    "comb": lambda n, k: special.binom(n, k),
    **{name: _over_all(reduce) for name, reduce in _TOTALS.items()},
    **POSITIONS,
}
STATISTICS: dict[str, Function] = {
    **{name: _over_all(reduce) for name, reduce in ESTIMATES.items()},
    "quantile": lambda values, p: np.quantile(np.atleast_1d(values), p, axis=-1),
    "normal_cdf": lambda x: special.ndtr(x),
    "normal_sf": lambda x: special.ndtr(-x),
    "normal_quantile": lambda p: special.ndtri(p),
    "t_cdf": lambda x, df: special.stdtr(df, x),
    "t_sf": lambda x, df: special.stdtr(df, -x),
    "t_quantile": lambda p, df: special.stdtrit(df, p),
    "chi2_cdf": lambda x, df: special.chdtr(df, x),
    "chi2_sf": lambda x, df: special.chdtrc(df, x),
    "chi2_quantile": _chi2_quantile,
    "f_cdf": _with_infinite_df(special.fdtr, lambda x, df: special.chdtr(df, x * df)),
    "f_sf": _with_infinite_df(special.fdtrc, lambda x, df: special.chdtrc(df, x * df)),
    "f_quantile": _with_infinite_df(special.fdtri, lambda p, df: _chi2_quantile(p, df) / df),
    "binomial_cdf": lambda x, n, p: np.where(x < n, special.betaincc(x // 1 + 1, n - x // 1, p), 1),
    "poisson_cdf": lambda x, mean: special.pdtr(x, mean),
}
QUADRATURE = {name: _quadrature(getattr(constants, name)) for name in constants.__all__}
FUNCTIONS = ARITHMETIC | STATISTICS | QUADRATURE
CONSTANTS = {"inf": np.inf, "pi": np.pi, "e": np.e, "true": True, "false": False}
