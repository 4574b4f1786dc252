"""Finding the variables of a Python model, by following references from its function.

References lead to the globals of its modules, and to classes, objects, closures and containers.
Everything here only reads. Of an installed package's modules and classes only the public, plain
values count, because the rest is mostly caches that no result depends on.
"""

import contextlib
import functools
import gc
import io
import operator
import pickle
import random
import sys
import tempfile
import types
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal

import numpy as np

from simverdict.simulation.callables import GENERAL, is_installed, is_plain, shared_generators

# Whose code defines something: the user's, an installed package's, or that of a general library
# such as NumPy or the standard library.
Author = Literal["user", "package", "general"]
# An object, with the name by which the model's code would reach it.
Named = tuple[str, Any]

ATOMS = frozenset({str, int, float, bool, bytes, complex, type(None)})
GENERATORS = (random.Random, np.random.Generator, np.random.RandomState, np.random.BitGenerator)
_ABSENT = object()
# Reading even an empty table takes about as long as reading this many bytes.
_BYTES_FOR_A_TABLE = 100_000


@dataclass(frozen=True)
class Depth:
    """How much of a model a look takes in. The limits bound its cost.

    Attributes
    ----------
    most_items
        Of a longer container, only the length is compared.
    most_followed
        Of a longer container, no item is looked into.
    most_variables
        No more references are followed once this many variables have been found.
    most_bytes
        The size of the largest array or table whose contents are compared.
    inside_libraries
        Whether to look into iterators, random generators, tables and other libraries' objects.
    """

    most_items: int
    most_followed: int
    most_variables: int
    most_bytes: int
    inside_libraries: bool


# A quick look follows every call of a worker that systems share. The checks take a thorough one.
QUICK = Depth(1000, 64, 8000, 8000, inside_libraries=False)
THOROUGH = Depth(1_000_000, 1000, 50_000, 32_000_000, inside_libraries=True)


def equal(first: Any, second: Any, deep: bool = True) -> bool:
    """Return whether two values are certainly equal. If `deep`, containers may hold arrays."""
    if first is second:
        return True
    if type(first) is not type(second):
        return False
    try:
        if type(first) is np.ndarray:
            return bool(np.array_equal(first, second))
        return (first == second) is True
    except ValueError:  # An array inside has refused to be True or False.
        if deep and type(first) is dict and first.keys() == second.keys():
            return all(equal(first[key], second[key]) for key in first)
        if deep and type(first) in (list, tuple) and len(first) == len(second):
            return all(map(equal, first, second))
        return False
    except Exception:  # The objects are the user's, and their comparison may fail in any way.
        return False


class Holder:
    """Something that holds variables. `live == saved` for as long as none of them has changed.

    Attributes
    ----------
    size, bytes_read
        How many variables it counts as, and roughly how much a comparison has to read.
    """

    is_generator = False

    def __init__(self, name: str, live: Any, saved: Any, size: int = 1) -> None:
        self.name = name
        self.live = live
        self.saved = saved
        self.size = size
        self.bytes_read = 16 * size

    def changed(self) -> list[str]:
        """Return the names of the variables that differ from those that were saved."""
        return [self.name]

    def values(self) -> Iterable[Any]:
        """Return the values that were saved, if the model's own code chose them."""
        return self.saved if isinstance(self.saved, list) else ()


class _Reader:
    """Compares equal to whatever its function returns now."""

    def __init__(self, read: Callable[[], Any]) -> None:
        self.read = read

    def __eq__(self, other: object) -> bool:
        return bool(self.read() == other)


def _reading(name: str, read: Callable[[], Any]) -> Holder:
    return Holder(name, _Reader(read), read())


def _checksum(name: str, contents: Callable[[], bytes], size: int, depth: Depth) -> Holder:
    holder = _reading(name, lambda: zlib.crc32(contents()))
    holder.bytes_read = size
    # A look takes in eight of the largest that it may, or more that are smaller.
    holder.size += size * depth.most_variables // (8 * depth.most_bytes)
    return holder


class Namespace(Holder):
    """The variables of a module, class or object, or the items of a dict.

    Parameters
    ----------
    scope
        Which keys count: "items" and "attributes" for all of them, "existing" for those that are
        there at first, and "settings" for those that are public and hold plain values.
    """

    def __init__(
        self,
        name: str,
        mapping: Mapping[Any, Any],
        scope: Literal["items", "attributes", "existing", "settings"],
    ) -> None:
        super().__init__(name, mapping, dict(mapping), len(mapping))
        self.scope = scope
        self.first_keys = set(mapping)

    def name_of(self, key: Any) -> str:
        if self.scope == "items":
            return f"{self.name}[{key!r}]" if type(key) in ATOMS else self.name
        return f"{self.name}.{key}" if self.name else str(key)

    def _counts(self, key: Any, value: Any) -> bool:
        if self.scope == "items":
            return True
        if self.scope == "existing":
            return key in self.first_keys
        if self.scope == "settings":
            return not str(key).startswith("_") and is_plain(value)
        # Python itself adds names such as __warningregistry__, and the submodules of a package.
        return not str(key).startswith("__") and not self._is_submodule(value)

    def _is_submodule(self, value: Any) -> bool:
        prefix = f"{self.saved.get('__name__')}."
        return isinstance(value, types.ModuleType) and value.__name__.startswith(prefix)

    def changed(self) -> list[str]:
        now = dict(self.live)
        names = []
        for key in self.saved | now:
            value = now.get(key, _ABSENT)
            if not equal(value, self.saved.get(key, _ABSENT)) and self._counts(key, value):
                names.append(self.name_of(key))
        if not names:  # What differs does not count, so the next comparison can ignore it.
            self.saved.clear()
            self.saved.update(now)
        return names

    def values(self) -> Iterable[Any]:
        return () if self.scope == "settings" else self.saved.values()

    def _leads_on(self, key: Any, value: Any) -> bool:
        if self.scope == "settings":
            wanted = isinstance(value, (type, *GENERATORS)) or self._is_submodule(value)
            return not str(key).startswith("_") and (wanted or is_plain(value))
        if self.scope == "items" or isinstance(value, types.FunctionType):
            return True
        return not str(key).startswith("__")

    def members(self) -> list[Named]:
        """Return the values that may hold further variables."""
        return [
            (self.name_of(key), value)
            for key, value in self.saved.items()
            if type(value) not in ATOMS and self._leads_on(key, value)
        ]


def author_of(definition: Any) -> Author:
    """Return whose code defines a module, class or function."""
    if isinstance(definition, types.ModuleType):
        name = definition.__name__
    else:
        name = str(definition.__module__)
    module = sys.modules.get(name)
    file = getattr(module, "__dict__", {}).get("__file__")
    if name == "__main__" or not module or (isinstance(file, str) and not is_installed(file)):
        return "user"
    top = name.partition(".")[0]
    return "general" if top in GENERAL or top in sys.stdlib_module_names else "package"


# The holders of variables in one object, and the other objects that it refers to.
Parts = tuple[list[Holder], list[Named]]


def _container(name: str, container: Any, depth: Depth) -> Parts:
    if len(container) > depth.most_items:
        return [_reading(name, container.__len__)], []
    followed = len(container) <= depth.most_followed
    if isinstance(container, dict):
        items = Namespace(name, container, "items")
        return [items], items.members() if followed else []
    members = [(name, item) for item in container if type(item) not in ATOMS] if followed else []
    if isinstance(container, tuple):
        return [], members
    kind = next(kind for kind in (list, set, deque, bytearray) if isinstance(container, kind))
    return [Holder(name, container, kind(container), len(container))], members


def _array(name: str, array: np.ndarray, depth: Depth) -> Parts:
    if array.nbytes > depth.most_bytes or not array.flags.writeable:
        return [], []
    return [_checksum(name, array.tobytes, array.nbytes, depth)], []


def _namespace(name: str, mapping: Mapping[str, Any], author: Author) -> Parts:
    holder = Namespace(name, mapping, "attributes" if author == "user" else "settings")
    return [holder], holder.members()


@dataclass(frozen=True)
class Globals:
    """The globals of a function or a module. They are wrapped to tell them from a plain dict."""

    variables: dict[str, Any]
    author: Author


def _function(function: types.FunctionType, author: Author) -> Parts:
    members: list[Named] = [(str(function.__module__), Globals(function.__globals__, author))]
    if author != "user":
        return [], members
    code, name = function.__code__, function.__name__
    arguments = reversed(code.co_varnames[: code.co_argcount])
    defaults = dict(zip(arguments, reversed(function.__defaults__ or ()), strict=False))
    for argument, default in (defaults | (function.__kwdefaults__ or {})).items():
        members.append((f"{name}({argument}=)", default))
    members += zip(code.co_freevars, function.__closure__ or (), strict=True)
    holders, attributes = _namespace(name, vars(function), author)
    return holders, members + attributes


def _cell_contents(cell: types.CellType) -> list[Any]:
    with contextlib.suppress(ValueError):
        return [cell.cell_contents]
    return []


def _slots(instance: Any) -> dict[str, Any]:
    found = {}
    for kind in type(instance).__mro__:
        for name, member in vars(kind).items():
            if isinstance(member, types.MemberDescriptorType) and not name.startswith("__"):
                with contextlib.suppress(AttributeError):
                    found[name] = member.__get__(instance)
    return found


def _instance(name: str, instance: Any, author: Author) -> Parts:
    holders: list[Holder] = []
    members: list[Named] = [(type(instance).__name__, type(instance))]
    if type(attributes := getattr(instance, "__dict__", None)) is dict:
        holder = Namespace(name, attributes, "attributes" if author == "user" else "existing")
        holders.append(holder)
        members += holder.members()
    if author == "user" and (slots := _slots(instance)):
        holders.append(_reading(name, functools.partial(_slots, instance)))
        members += [(f"{name}.{slot}", value) for slot, value in slots.items()]
    return holders, members


def _position(iterator: Iterator[Any]) -> list[Any]:
    """Return values that change when an iterator advances."""
    if isinstance(iterator, io.IOBase):
        with contextlib.suppress(OSError, ValueError):
            if iterator.readable():
                return [iterator.tell()]
        return []
    held = [part for part in gc.get_referents(iterator) if type(part) in ATOMS]
    if isinstance(iterator, types.GeneratorType):
        held.append(getattr(iterator.gi_frame, "f_lasti", None))
    return [repr(iterator), operator.length_hint(iterator), *held]


def _library_object(name: str, value: Any, depth: Depth) -> Parts:
    """Look into an object of the standard library, NumPy, SciPy or pandas."""
    if isinstance(value, GENERATORS):
        if any(value is shared for shared in shared_generators()):
            return [], []  # These are seeded before each call.
        holder = _reading(name, lambda: pickle.dumps(value))
        holder.is_generator = True
        return [holder], []
    if isinstance(value, Iterator):
        inner = (part for part in gc.get_referents(value) if isinstance(part, Iterator))
        return [_reading(name, lambda: tuple(_position(value)))], [(name, it) for it in inner]
    if hasattr(type(value), "to_numpy"):  # a table or a column of pandas
        if 8 * value.size > depth.most_bytes:
            return [], []
        size = 8 * value.size + _BYTES_FOR_A_TABLE
        return [_checksum(name, functools.partial(pickle.dumps, value), size, depth)], []
    if callable(value):  # A compiled function changes when it is first called, but holds no data.
        return [], []
    public = {key: part for key, part in vars(value).items() if not key.startswith("_")}
    public["random_state"] = getattr(value, "random_state", None)  # of a SciPy distribution
    return [], [(f"{name}.{key}", part) for key, part in public.items()]


def parts_of(name: str, value: Any, depth: Depth) -> Parts:
    """Return the holders of variables in an object, and the other objects that it refers to."""
    kind = type(value)
    if kind is Globals:
        return _namespace(name, value.variables, value.author)
    if issubclass(kind, dict | list | set | tuple | deque | bytearray):
        return _container(name, value, depth)
    if issubclass(kind, np.ndarray):
        return _array(name, value, depth)
    if kind is types.CellType:
        contents = [(name, content) for content in _cell_contents(value)]
        return [_reading(name, functools.partial(_cell_contents, value))], contents
    if issubclass(kind, functools.partial):
        return [], [(name, value.func), (name, value.args), *value.keywords.items()]
    if kind is types.MethodType:
        return [], [("self", value.__self__), (name, value.__func__)]
    if kind is types.BuiltinMethodType:  # such as the `normal` of a generator
        return [], [(name, value.__self__)]
    if kind in (staticmethod, classmethod):
        return [], [(name, value.__wrapped__)]
    if kind is functools._lru_cache_wrapper and author_of(value) == "user":
        cache = f"the cache of {value.__name__}"
        held = [(cache, part) for part in islice(gc.get_referents(value), depth.most_followed)]
        return [_reading(cache, lambda: value.cache_info().misses)], held
    if kind.__name__.endswith("Namespace") or kind is tempfile.TemporaryDirectory:
        return _instance(name, value, "user")

    is_definition = issubclass(kind, type | types.FunctionType | types.ModuleType)
    author = author_of(value if is_definition else kind)
    if author == "general":
        if depth.inside_libraries and not is_definition:
            return _library_object(name, value, depth)
        return [], []
    if kind is types.FunctionType:
        return _function(value, author)
    if issubclass(kind, types.ModuleType):
        return [], [(value.__name__, Globals(vars(value), author))]
    if issubclass(kind, type):
        holders, members = _namespace(value.__name__, vars(value), author)
        return holders, members + [(base.__name__, base) for base in value.__bases__]
    return _instance(name, value, author)
