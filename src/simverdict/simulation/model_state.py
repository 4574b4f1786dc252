"""Noticing that a call has changed a Python model's variables, and naming them.

This only looks. What it cannot see, such as the state of compiled code, is left to the checks,
which compare the model's values.
"""

import os
import pickle
import sys
import types
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from typing import Any

from simverdict.files import digest
from simverdict.simulation.callables import is_installed, shared_generators
from simverdict.simulation.variables import (
    ATOMS,
    GENERATORS,
    Depth,
    Globals,
    Holder,
    Named,
    Namespace,
    author_of,
    equal,
    parts_of,
)


@dataclass(frozen=True)
class Changes:
    """The names of the variables that have changed, and of the random generators that have.

    Each generator has a fingerprint of the state that it had before.
    """

    variables: list[str] = field(default_factory=list)
    generators: dict[str, str] = field(default_factory=dict)


class _Environment(Namespace):
    def __init__(self) -> None:
        # os.environ decodes every entry on each reading, so the dict behind it is compared.
        super().__init__("os.environ", getattr(os.environ, "_data", os.environ), "items")

    def name_of(self, key: Any) -> str:
        return super().name_of(os.fsdecode(key))


class ModelState:
    """The variables that can be reached from some `roots`, as they were when this was made."""

    def __init__(self, roots: Iterable[Any], depth: Depth) -> None:
        self.depth = depth
        self.roots: list[Any] = []
        self._holders: list[Holder] = [_Environment()]
        # The objects are kept, so that no other can take one's id.
        self._seen: dict[int, Any] = {}
        self.follow(roots)

    def follow(self, roots: Iterable[Any]) -> None:
        """Add the variables that these objects lead to, the nearest first."""
        new_roots = list(roots)
        self.roots += new_roots
        waiting: deque[Named] = deque(("model", root) for root in new_roots)
        found = 0
        while waiting and found < self.depth.most_variables:
            name, value = waiting.popleft()
            identity = id(value.variables if type(value) is Globals else value)
            if type(value) in ATOMS or identity in self._seen:
                continue
            self._seen[identity] = value
            try:
                holders, members = parts_of(name, value, self.depth)
            except Exception:  # A proxy or a lazy object may refuse to be looked at.
                continue
            self._holders += holders
            # A long container is cheap to compare, and must not crowd out the other variables.
            found += sum(min(holder.size, self.depth.most_variables // 8) for holder in holders)
            waiting += members
        self._live = [holder.live for holder in self._holders]
        self._saved = [holder.saved for holder in self._holders]
        self._generators = [holder for holder in self._holders if holder.is_generator]

    @property
    def bytes_read(self) -> int:
        """Roughly how much a look has to read."""
        return sum(holder.bytes_read for holder in self._holders)

    def has_drawn(self) -> bool:
        """Return whether any of the model's own generators has advanced."""
        return any(holder.live != holder.saved for holder in self._generators)

    def changes(self) -> Changes:
        """Return what differs from when the variables were found. It is quick when nothing does."""
        if equal(self._live, self._saved, deep=False):
            return Changes()
        variables, generators = [], {}
        for holder in self._holders:
            if equal([holder.live], [holder.saved], deep=False):
                continue
            if holder.is_generator:
                generators[holder.name] = digest(holder.saved)
            else:
                variables += holder.changed()
        return Changes(list(dict.fromkeys(variables)), generators)

    def fingerprint(self) -> str:
        """Return a fingerprint of the texts, paths, integers and generators that the model holds.

        It differs between two loads that each take a temporary folder, or an unseeded generator.
        """
        labels: list[object] = []
        for holder in self._holders:
            for value in holder.values():
                if type(value) in (str, bytes, int) or issubclass(type(value), os.PathLike):
                    labels.append(hash(value) if type(value) is int else str(value))
                elif issubclass(type(value), GENERATORS) and value not in shared_generators():
                    labels.append(pickle.dumps(value))
        return digest(labels)


def modules_of_the_user() -> list[types.ModuleType]:
    """Return the modules in this process that come from the user's own files."""
    modules = [module for module in sys.modules.values() if type(module) is types.ModuleType]
    with_files = [module for module in modules if vars(module).get("__file__")]
    return [module for module in with_files if author_of(module) == "user"]


class LateImports:
    """Reports each module of the user's that a call imports, before the call can change it."""

    def __init__(self, imported: Callable[[types.ModuleType], None]) -> None:
        self.imported = imported

    def install(self) -> None:
        finders: list[Any] = sys.meta_path
        place = finders.index(PathFinder) if PathFinder in finders else len(finders)
        finders.insert(place, self)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path)
        if not spec or type(spec.loader) is not SourceFileLoader or is_installed(str(spec.origin)):
            return None
        execute = spec.loader.exec_module

        def exec_module(module: types.ModuleType) -> None:
            execute(module)
            self.imported(module)

        vars(spec.loader)["exec_module"] = exec_module
        return spec
