"""Formulas: arithmetic on `{names}`, read with Python's grammar and never run as Python.

The tree is walked here, and only the nodes below have a meaning. Every number is a double, so no
power or product can take long or fill the memory.
"""

import ast
import inspect
import operator
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any

import numpy as np
from scipy import special

from simverdict import constants
from simverdict.errors import InputError
from simverdict.models.checks import suggestion

Function = Callable[..., Any]


def _flat(values: tuple[Any, ...]) -> np.ndarray:
    return np.concatenate([np.atleast_1d(value) for value in values])


def _over_all(reduce: Function) -> Function:
    """`max(a, b)` and `max([a, b])` alike."""
    return lambda *values: reduce(_flat(values))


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
    "min": _over_all(np.min),
    "max": _over_all(np.max),
    "sum": _over_all(np.sum),
    "prod": _over_all(np.prod),
    "count": _over_all(np.size),
    "all": _over_all(np.all),
    "any": _over_all(np.any),
    "sort": _over_all(np.sort),
    "argmax": _over_all(lambda x: np.argmax(x) + 1),
    "argmin": _over_all(lambda x: np.argmin(x) + 1),
    "order": _over_all(lambda x: np.argsort(x, kind="stable") + 1),
    "which": _over_all(lambda x: np.flatnonzero(x) + 1),
    "pick": _pick,
}
STATISTICS: dict[str, Function] = {
    "mean": _over_all(np.mean),
    "median": _over_all(np.median),
    "var": _over_all(lambda x: np.var(x, ddof=1)),
    "sd": _over_all(lambda x: np.std(x, ddof=1)),
    "se": _over_all(lambda x: np.std(x, ddof=1) / np.sqrt(x.size)),
    "quantile": lambda values, p: np.quantile(values, p),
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


MAX_CHARACTERS = 2_000
MAX_DEPTH = 100
MAX_QUADRATURES = 10
MAX_STEPS = 250_000
# What a step costs beyond 1: a call by quadrature, and each value that a list holds.
_QUADRATURE_STEPS, _VALUE_STEPS = 2_000, 0.01

_NAME = re.compile(r"\bprinted\(\s*\{([^{}]*)\}\s*\)|\{([^{}]*)\}")
_SPELLINGS = str.maketrans({"^": "**", "−": "-", "×": "*", "≤": "<=", "≥": ">=", "∞": "inf"})
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_OPERATIONS = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call)
_ALLOWED = (*_OPERATIONS, *_OPERATORS, ast.Constant, ast.Name, ast.List, ast.keyword, ast.Load)


@dataclass(frozen=True)
class Reference:
    """A `{name}`. In `printed({name})` it is `literal`: the digits as they stand."""

    name: str
    literal: bool = False


@dataclass
class Work:
    """What one claim's evaluations have cost, and the calls by quadrature that they have made."""

    steps: float = 0
    known: dict[str, Any] = field(default_factory=dict)

    def spend(self, steps: float) -> None:
        self.steps += steps
        if self.steps > MAX_STEPS:
            raise InputError("takes too many steps to work out; split it into claims")


class Formula:
    """A checked formula. An `InputError` says what is wrong with it, to follow its name."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}")
        self.text = " ".join(text.split())
        self.references = [
            Reference((literal or plain).strip(), bool(literal))
            for literal, plain in _NAME.findall(self.text)
        ]
        slots = [f"_{index}" for index in range(len(self.references))]
        self._slots = {slot: index for index, slot in enumerate(slots)}
        source = self.filled([f" {slot} " for slot in slots]).translate(_SPELLINGS).strip()
        try:
            with warnings.catch_warnings(action="ignore"):
                self._tree = ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError("cannot be read; check its brackets, commas and operators") from None
        self._check(self._tree, 0, solving=False)
        nodes = list(ast.walk(self._tree))
        self.calls = [node.func.id for node in nodes if isinstance(node, ast.Call)]  # type: ignore[attr-defined]
        constants = (node.value for node in nodes if isinstance(node, ast.Constant))
        self.texts = [value for value in constants if isinstance(value, str)]
        self.operations = sum(isinstance(node, _OPERATIONS) for node in nodes)
        if sum(name in QUADRATURE for name in self.calls) > MAX_QUADRATURES:
            raise InputError(f"calls for more than {MAX_QUADRATURES} critical values")

    def filled(self, texts: Sequence[str]) -> str:
        """The formula with a text in place of each reference."""
        remaining = iter(texts)
        return _NAME.sub(lambda _: next(remaining), self.text)

    def _check(self, node: ast.AST, depth: int, solving: bool) -> None:
        if depth > MAX_DEPTH:
            raise InputError(f"is nested more than {MAX_DEPTH} deep")
        children = list(ast.iter_child_nodes(node))
        odd = isinstance(node, ast.Constant) and not isinstance(node.value, int | float | str)
        odd |= isinstance(node, ast.keyword) and node.arg is None
        if odd or not isinstance(node, _ALLOWED):
            raise InputError("may hold only numbers, {names}, lists, operators and functions")
        if isinstance(node, ast.Call):
            name = getattr(children.pop(0), "id", None)
            if name == "solve" and (solving or len(node.args) != 3 or node.keywords):
                raise InputError("must write solve(an expression in x, low, high), and not nest it")
            if name not in (known := [*FUNCTIONS, "solve"]):
                if name is None or name in self._slots:
                    raise InputError("calls what is no function; to multiply, write *")
                raise InputError(f"has no function {name[:40]}; {suggestion(name, known)}")
            solving |= name == "solve"
        words = [*self._slots, *CONSTANTS, *"x" * solving]
        if isinstance(node, ast.Name) and node.id not in words:
            raise InputError(f"has the bare word {node.id[:40]}; write a name in {{braces}}")
        for child in children:
            self._check(child, depth + 1, solving)

    def evaluate(self, values: Sequence[Any], work: Work, smooth: bool = False) -> Any:
        """Its value, from that of each reference. If `smooth`, nothing is rounded."""
        names = CONSTANTS | {slot: values[index] for slot, index in self._slots.items()}
        try:
            with np.errstate(all="raise", under="ignore"), warnings.catch_warnings(action="error"):
                return _Walk(names, work, smooth).value(self._tree)
        except InputError:
            raise
        except (ArithmeticError, ValueError, TypeError, IndexError, Warning) as error:
            raise InputError(f"cannot be worked out: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    for sign, words in (
        ("overflow", "a number in it is too large"),
        ("too large", "a number in it is too large"),
        ("divide by zero", "it divides by zero, or takes the logarithm of zero"),
        ("invalid value", "a part of it is undefined, such as the root of a negative number"),
        ("broadcast", "its lists differ in length"),
    ):
        if sign in str(error):
            return words
    return str(error).splitlines()[0][:160]


def _array(value: Any) -> Any:
    """A double, a truth value or a text; or a list of one kind."""
    array = np.asarray(value)
    if array.ndim > 1:
        raise ValueError("a list cannot hold a list")
    if array.dtype.kind not in "bU":
        array = array.astype(float)
        if np.isnan(array).any():
            raise ValueError("a function is undefined for its arguments")
    return array[()]


def _numeric(value: Any) -> Any:
    if value.dtype.kind == "U":
        raise ValueError("text is not a number")
    return value.astype(float)


@dataclass
class _Walk:
    names: Mapping[str, Any]
    work: Work
    smooth: bool

    def value(self, node: ast.expr) -> Any:
        result = _array(self._raw(node))
        self.work.spend(1 + _VALUE_STEPS * result.size)
        return result

    def _raw(self, node: Any) -> Any:
        match node:
            case ast.Constant():
                return float(node.value) if type(node.value) is int else node.value
            case ast.Name():
                return self.names[node.id]
            case ast.List():
                return [self.value(item) for item in node.elts]
            case ast.UnaryOp():
                return _OPERATORS[type(node.op)](_numeric(self.value(node.operand)))
            case ast.BinOp():
                sides = (_numeric(self.value(side)) for side in (node.left, node.right))
                return _OPERATORS[type(node.op)](*sides)
            case ast.BoolOp():
                truths = np.broadcast_arrays(*(_numeric(self.value(x)) for x in node.values))
                return _OPERATORS[type(node.op)].reduce(truths)  # type: ignore[attr-defined]
            case ast.Compare():
                terms = [self.value(term) for term in (node.left, *node.comparators)]
                tests = [_OPERATORS[type(op)](*terms[i : i + 2]) for i, op in enumerate(node.ops)]
                return np.all(np.broadcast_arrays(*tests), axis=0)
            case ast.IfExp():
                return self.value(node.body if self.value(node.test) else node.orelse)
        return self._solve(*node.args) if node.func.id == "solve" else self._call(node)

    def _call(self, node: Any) -> Any:
        name, arguments = node.func.id, [self.value(argument) for argument in node.args]
        keywords = {keyword.arg: self.value(keyword.value) for keyword in node.keywords}
        if self.smooth and name in STEPS and arguments:
            return arguments[0]
        try:
            if name not in QUADRATURE:
                return FUNCTIONS[name](*arguments, **keywords)
            plain, named = (
                [x.tolist() for x in arguments],
                {k: x.tolist() for k, x in keywords.items()},
            )
            if (key := repr((name, plain, named))) not in self.work.known:
                self.work.spend(_QUADRATURE_STEPS)
                self.work.known[key] = QUADRATURE[name](*plain, **named)
            return self.work.known[key]
        except TypeError:
            raise ValueError(f"{name} does not take those arguments") from None

    def _solve(self, expression: ast.expr, low: ast.expr, high: ast.expr) -> float:
        from scipy.optimize import brentq

        def at(x: float) -> float:
            return float(_Walk({**self.names, "x": x}, self.work, self.smooth).value(expression))

        ends = float(self.value(low)), float(self.value(high))
        if at(ends[0]) * at(ends[1]) > 0:
            raise ValueError("solve's expression has the same sign at both ends")
        return brentq(at, *ends, disp=False)
