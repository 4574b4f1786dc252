"""Formulas: arithmetic on `{names}`, read with Python's grammar and never run as Python.

The tree is walked here, and only the nodes below have a meaning. Every number is a double, so no
power or product can take long or fill the memory.
"""

import ast
import contextlib
import copy
import operator
import re
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simverdict.audit.functions import CONSTANTS, FUNCTIONS, POSITIONS, QUADRATURE, REDUCERS, STEPS
from simverdict.errors import InputError
from simverdict.models.checks import suggestion

MAX_CHARACTERS = 2_000
MAX_DEPTH = 100
MAX_QUADRATURES = 10
MAX_STEPS = 250_000
# What a step costs beyond 1: a call by quadrature, and each value that a list holds.
_QUADRATURE_STEPS, _VALUE_STEPS = 2_000, 0.01

_NAME = re.compile(r"\bprinted\(\s*\{([^{}]*)\}\s*\)|\{([^{}]*)\}")
_SLOT = re.compile(r"\b_\d+\b")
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

    def __str__(self) -> str:
        return f"printed({{{self.name}}})" if self.literal else f"{{{self.name}}}"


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
        # Whether NumPy can work out many repeats at once.
        self.stacks = not any(isinstance(node, ast.List) for node in nodes) and not (
            {*POSITIONS, *QUADRATURE, "solve"} & set(self.calls)
        )
        if sum(name in QUADRATURE for name in self.calls) > MAX_QUADRATURES:
            raise InputError(f"calls for more than {MAX_QUADRATURES} critical values")

    def filled(self, texts: Sequence[str]) -> str:
        """The formula with a text in place of each reference."""
        remaining = iter(texts)
        return _NAME.sub(lambda _: next(remaining), self.text)

    def joined(self, outputs: Collection[str]) -> list[set[str]]:
        """Return each set of the `outputs` that some operation takes together, row by row."""
        found: list[set[str]] = []

        def rows(node: ast.AST) -> set[str]:
            if isinstance(node, ast.Name) and node.id in self._slots:
                return {self.references[self._slots[node.id]].name}.intersection(outputs)
            names = set().union(*map(rows, ast.iter_child_nodes(node)))
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in REDUCERS:
                return set()
            found.append(names)
            return names

        rows(self._tree)
        return [names for names in found if len(names) > 1]

    def series(self, outputs: Collection[str]) -> tuple["Formula", dict[str, "Formula"]]:
        """Name each part that works on the `outputs` row by row, as `{a} - {b}` or `{a} == 0`.

        Returns
        -------
        The formula with those names in place of the parts, and the formula of each part.
        """
        whole = {*REDUCERS, *POSITIONS, *QUADRATURE, "solve"}
        slots = {slot: self.references[index] for slot, index in self._slots.items()}
        parts: dict[str, Formula] = {}

        def written(node: ast.AST) -> Formula:
            return Formula(_SLOT.sub(lambda own: str(slots.get(own[0], own[0])), ast.unparse(node)))

        class Naming(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> ast.AST:
                nodes = list(ast.walk(node))
                words = {own.id for own in nodes if isinstance(own, ast.Name)}
                reads = any(slots[word].name in outputs for word in words & slots.keys())
                by_row = not words & {*whole, "x"} and ast.List not in map(type, nodes)
                if not (reads and by_row and isinstance(node, _OPERATIONS)):
                    return self.generic_visit(node)
                part = written(node)
                parts[name := f"{len(slots)} of the formula"] = part
                name = next(key for key, own in parts.items() if own.text == part.text)
                slots[slot := f"_{len(slots)}"] = Reference(name)
                return ast.Name(slot)

        outer = written(Naming().visit(copy.deepcopy(self._tree)))
        return outer, {own.name: parts[own.name] for own in outer.references if own.name in parts}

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

    def evaluate_repeats(self, values: Sequence[Any], repeats: int) -> list[Any] | np.ndarray:
        """Return its value in each repeat. A matrix among the `values` has a row for each."""
        if self.stacks:
            names = CONSTANTS | {slot: values[index] for slot, index in self._slots.items()}
            # If anything is amiss, the loop below says what.
            with (
                contextlib.suppress(ArithmeticError, ValueError, TypeError, Warning),
                np.errstate(all="raise", under="ignore"),
                warnings.catch_warnings(action="error"),
            ):
                found = _StackedWalk(names, Work(), False).value(self._tree)
                if np.shape(found) == (repeats, 1):
                    return found[:, 0]
        rows = (own if np.ndim(own) == 2 else [own] * repeats for own in values)
        return [self.evaluate(arguments, Work()) for arguments in zip(*rows, strict=True)]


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


def _array(value: Any, axes: int = 1) -> Any:
    """A double, a truth value or a text; or a list of one kind."""
    array = np.asarray(value)
    if array.ndim > axes:
        raise ValueError("a list cannot hold a list")
    if array.dtype.kind not in "bU":
        array = array.astype(float, copy=False)
        if np.isnan(array).any():
            raise ValueError("a function is undefined for its arguments")
    return array[()]


def _numeric(value: Any) -> Any:
    if value.dtype.kind == "U":
        raise ValueError("text is not a number")
    return value.astype(float, copy=False)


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


class _StackedWalk(_Walk):
    """The same walk with a row for each repeat, in which a single value is a column."""

    def value(self, node: ast.expr) -> Any:
        if isinstance(node, ast.IfExp):
            return np.where(*(self.value(part) for part in (node.test, node.body, node.orelse)))
        return _array(self._raw(node), 2)

    def _call(self, node: Any) -> Any:
        found = super()._call(node)
        return found[:, None] if node.func.id in REDUCERS and np.ndim(found) else found
