"""Sending a model that was given as a callable to the workers, as it is in memory.

That includes the settings of an imported package that the caller has altered, as in
`library.RATE = 2`. A worker imports the package afresh, and would otherwise simulate another model.
"""

import ast
import contextlib
import dis
import functools
import hashlib
import io
import os
import pickle
import random
import re
import sys
import types
from collections.abc import Callable, Iterator, Set
from importlib import import_module
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from simverdict.bundle import PACKAGE
from simverdict.errors import InputError

Settings = list[tuple[str, str, Any]]

# These hold no settings of a model, and are long to read.
GENERAL = {"simverdict", "cloudpickle", "numpy", "scipy", "pandas", "pyarrow", "numba", "__main__"}
_MOST_BYTES = 2**21


_LIBRARIES = tuple(
    f"{folder}{os.sep}"
    for folder in (PACKAGE, Path(os.__file__).parent, Path(sys.base_prefix, "DLLs"))
)


def is_installed(file: str) -> bool:
    """Whether a file belongs to Python, to simverdict or to an installed package."""
    in_site = not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)
    return in_site or file.startswith(_LIBRARIES)


def is_plain(value: Any, depth: int = 5) -> bool:
    if type(value) in (list, tuple, set, dict):
        parts = value.items() if type(value) is dict else value
        return depth > 0 and all(is_plain(part, depth - 1) for part in parts)
    return value is None or type(value) in (bool, str) or isinstance(value, int | float)


def _literals(path: Path) -> Iterator[tuple[str, Any]]:
    """The names to which a module's top level assigns a plain value."""
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                with contextlib.suppress(ValueError, TypeError):
                    if isinstance(target, ast.Name):
                        yield target.id, ast.literal_eval(node.value)


def settings(packages: Set[str]) -> Settings:
    """Each public global of these packages that is plain, and not what its file says."""
    found: Settings = []
    wanted, read = packages - GENERAL - sys.stdlib_module_names, 0
    for name in sorted(name for name in list(sys.modules) if name.partition(".")[0] in wanted):
        held = getattr(sys.modules[name], "__dict__", {})
        plain = {key: own for key, own in held.items() if key[:1] != "_" and is_plain(own)}
        if plain and str(held.get("__file__")).endswith(".py") and read < _MOST_BYTES:
            with contextlib.suppress(OSError, SyntaxError, ValueError):
                read += (path := Path(held["__file__"])).stat().st_size
                written = dict(_literals(path))
                found += [
                    (name, k, plain[k]) for k, own in written.items() if plain.get(k, own) != own
                ]
    return found


def apply(found: Settings) -> None:
    for module, key, value in found:
        held = vars(import_module(module))
        # In place, for the sake of any module that has imported the same object.
        if type(held.get(key)) is type(value) is dict:
            held[key].clear()
            held[key].update(value)
        elif type(held.get(key)) is type(value) is list:
            held[key][:] = value
        else:
            held[key] = value


def shared_generators() -> list[Any]:
    """Those behind `random` and `numpy.random`, which a worker seeds before each call."""
    return [vars(random)["_inst"], vars(np.random.mtrand)["_rand"]]


def _shared_generator(index: int) -> Any:
    return shared_generators()[index]


def _cached(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


class _Sender(cloudpickle.Pickler):
    """Notes in `named` the packages that a worker will import for itself."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.named: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        # A copy of these, as in a SciPy distribution, would be a generator that nobody seeds.
        for index, generator in enumerate(shared_generators()):
            if value is generator:
                return _shared_generator, (index,)
        if isinstance(value, types.ModuleType):
            self.named.add(value.__name__.partition(".")[0])
        elif isinstance(value, type | types.FunctionType):
            self.named.add(str(value.__module__).partition(".")[0])
        elif isinstance(value, functools._lru_cache_wrapper):
            sent = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            cached: Any = value
            if cached.__module__ in sent or "<" in getattr(cached, "__qualname__", "<"):
                return _cached, (cached.__wrapped__, cached.cache_parameters())
        return super().reducer_override(value)


def _order(value: Any) -> str:
    """A key to sort a set by, which is the same in every session."""
    if isinstance(value, frozenset):
        return repr(sorted(map(_order, value)))
    if isinstance(value, tuple):
        return repr(list(map(_order, value)))
    text = repr(value)
    return re.sub(
        " at 0x[0-9a-f]+", "", text + repr(getattr(value, "__dict__", "")) * (" at 0x" in text)
    )


class _Steady(_Sender):
    """Leaves out what differs between two sessions that run the same code on the same data."""

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, types.CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars, value.co_cellvars
            counts = value.co_argcount, value.co_kwonlyargcount, value.co_flags
            return [value.co_code, value.co_exceptiontable, value.co_consts, names, counts]
        if type(value) in (set, frozenset):
            return sorted(value, key=_order)
        if type(value) is str:
            # As new bytes, since a pickle tells equal strings from identical ones.
            tracked = value in cloudpickle.cloudpickle._DYNAMIC_CLASS_TRACKER_BY_ID
            return b"a class" if tracked else value.encode(errors="surrogatepass")
        return None


def _without_docstrings(state: Any) -> Any:
    if type(state) is dict:
        return {k: own for k, own in state.items() if k not in ("__doc__", "__firstlineno__")}
    return tuple(map(_without_docstrings, state)) if type(state) is tuple else state


class _Essential(_Steady):
    """Also leaves out docstrings, which cannot change a replication."""

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if isinstance(value, types.ModuleType):
            reduced = self.dispatch_table[types.ModuleType](value)
        documented = isinstance(value, type | types.FunctionType | types.ModuleType)
        return _without_docstrings(reduced) if documented else reduced

    def persistent_id(self, value: Any) -> Any:
        kept = super().persistent_id(value)
        if isinstance(value, types.CodeType):
            # A docstring is one of the constants, but no instruction of a function loads it.
            kept[0], kept[2] = [(own.opcode, own.argval) for own in dis.get_instructions(value)], 0
        return kept


def _digest(pickler: type[_Steady], value: Any) -> str:
    pickler(data := io.BytesIO()).dump(value)
    return hashlib.sha256(data.getbuffer()).hexdigest()


@contextlib.contextmanager
def _own_modules_by_value(home: str) -> Iterator[None]:
    """The user's modules travel as they are in memory, where a notebook may have changed them.

    They are those under `home` that are not installed.
    """
    own = []
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        is_source = isinstance(file, str) and file.endswith(".py") and module.__name__ == name
        if is_source and str(file).startswith(home) and not is_installed(str(file)):
            own += [module] * (name not in cloudpickle.list_registry_pickle_by_value())
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


class Packed:
    """A callable as it was when the run began. Its `essence` is its fingerprint less docstrings."""

    def __init__(self, function: Callable[..., Any], home: Path) -> None:
        self.warnings: list[str] = []
        # If a module holds what cannot be sent, fewer of them travel.
        for under in ("", f"{home}{os.sep}", None):
            try:
                with contextlib.nullcontext() if under is None else _own_modules_by_value(under):
                    (sender := _Sender(data := io.BytesIO())).dump(function)
                    by_name = sender.named - cloudpickle.list_registry_pickle_by_value()
                    self.data, self.settings = data.getvalue(), settings(by_name)
                    self.fingerprint = _digest(_Steady, (function, self.settings))
                    self.essence = _digest(_Essential, (function, self.settings))
            except Exception as error:
                cause = error
                self.warnings = [
                    f"one of your modules cannot be sent to other processes ({cause}), so they "
                    "import it from its file. If this session has changed more in it than plain "
                    "settings, make that change inside the model"
                ]
            else:
                return
        raise InputError(
            f"model.python: the function cannot be sent to other processes ({cause}); make such "
            "objects inside the function"
        )

    def unpack(self) -> Callable[..., Any]:
        apply(self.settings)
        return pickle.loads(self.data)
