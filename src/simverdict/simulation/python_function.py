"""A user's model as a Python function, of one replication or of a block of them."""

import copy
import dataclasses
import inspect
import os
import random
import reprlib
import sys
import traceback
import types
from collections.abc import Callable, Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from importlib import import_module
from itertools import takewhile
from numbers import Number
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from simverdict.files import digest
from simverdict.models.base import Outputs
from simverdict.simulation.callables import Packed
from simverdict.simulation.failures import SimulatorError
from simverdict.simulation.scratch import Scratch
from simverdict.simulation.store import UNNAMED
from simverdict.simulation.streams import streams_of
from simverdict.study.spec import Study
from simverdict.study.user_model import code_of, seed_is_generator, takes_seed, target


def _import(path: Path) -> types.ModuleType:
    """Run the file as a module that can import what lies beside it."""
    sys.path[:0] = [str(path.parent)] * (str(path.parent) not in sys.path)
    packages = list(takewhile(lambda folder: (folder / "__init__.py").exists(), path.parents))
    if packages:  # so that its relative imports work
        sys.path.append(str(packages[-1].parent))
    name = path.stem if path.stem not in sys.modules else f"simulator_{path.stem}"
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__, sys.argv[1:] = str(path), []
    module.__package__ = ".".join(folder.name for folder in reversed(packages))
    exec(compile(code_of(path), path, "exec"), module.__dict__)
    return module


def _load(study: Study) -> Callable[..., Any]:
    # Cached bytecode is trusted by size and second, so a quick edit could go unnoticed.
    sys.dont_write_bytecode = True
    sys.path[:0] = [str(study.home)] * (sys.path[:1] != [str(study.home)])
    if study.function:
        return study.function.unpack() if isinstance(study.function, Packed) else study.function
    place, name = target(study)
    return getattr(import_module(place) if isinstance(place, str) else _import(place), name)


def _raised(error: BaseException, home: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).is_relative_to(home)]
    place = f" ({os.path.relpath(own[-1].filename, home)}, line {own[-1].lineno})" if own else ""
    return f"raised {type(error).__name__}: {str(error)[:500]}{place}"


def _global_states() -> list[tuple[str, bool]]:
    """Of `random` and `numpy.random`: a fingerprint, and whether it has moved from its seed."""
    *python, position = random.getstate()[1]
    _, words, place, *_ = cast(Any, np.random.get_state())  # noqa: NPY002
    return [
        (digest(python), position != len(python)),
        (digest(words.tolist()), place != len(words)),
    ]


class FunctionSimulator:
    # True while a model's file is being run, which must not start a study itself.
    loading = False

    def __init__(self, study: Study, scratch: Scratch) -> None:
        self.study, self.scratch = study, scratch
        self.home = self.folder = study.home
        self.size = (study.model["block"],) if study.model["vectorised"] else ()
        self.loaded = False
        self.rng: np.random.Generator | None = None

    @contextmanager
    def _in(self, folder: Path) -> Iterator[None]:
        try:
            with chdir(folder):
                yield
        except (Exception, SystemExit) as error:
            raise SimulatorError(_raised(error, self.home)) from error

    def load(self) -> None:
        try:
            FunctionSimulator.loading = True
            with self._in(self.home):
                self.function = _load(self.study)
                if ".ipynb:" in self.study.model["python"]:  # in which %cd lasts
                    self.folder = Path.cwd()
        finally:
            FunctionSimulator.loading = False
        arguments = []
        with suppress(TypeError, ValueError):
            arguments = list(inspect.signature(self.function).parameters.values())
        self.names = [own.name for own in arguments]
        self.needed = [own.name for own in arguments if own.default is own.empty]
        self.always_generator = self.names[:1] == ["seed"] and seed_is_generator(self.study)
        self.loaded = True

    def seed_comes_first(self, system: str) -> bool:
        """Whether the first argument is named `seed`, which the two releases read differently."""
        parameters = self.study.systems[system]
        return self.names[:1] == ["seed"] and takes_seed(self.names, self.needed, parameters)

    def may_want_generator(self, system: str) -> bool:
        undecided = self.loaded and "argument" not in self.study.model
        return undecided and self.seed_comes_first(system) and not self.always_generator

    def _call(self, system: str, block: int, source: Callable[[int], Any] | None) -> Any:
        streams = streams_of(self.study, system, block)
        # Models that draw from the global generators, as SimPy's examples do, are reproducible too.
        random.seed(seed := streams.integer_seed())
        np.random.seed(seed)  # noqa: NPY002
        parameters, self.rng = copy.deepcopy(self.study.systems[system]), None
        argument = self.study.model.get("argument")
        by_name = takes_seed(self.names, self.needed, parameters)
        if by_name and self.names[0] != "seed" and argument != "generator":
            return self.function(*self.size, seed=seed, **parameters)
        if source:
            return self.function(source(seed), *self.size, **parameters)
        if argument == "integer" or (not argument and by_name and not self.always_generator):
            return self.function(seed, *self.size, **parameters)
        self.rng = streams.generator("model")
        return self.function(self.rng, *self.size, **parameters)

    def randomness(self) -> tuple[bool | None, list[tuple[str, bool]]]:
        """What `orders.Probe` says of the last call."""
        states = _global_states()
        shared = any(drawn for _, drawn in states)
        if self.rng is None:
            return shared or None, states
        bits: Any = self.rng.bit_generator
        used = bits.seed_seq.n_children_spawned or bits.state != type(bits)(bits.seed_seq).state
        return bool(shared or used), states

    def _entries(self, result: Any) -> Any:
        """The measures in what the function returned, each with its name."""
        if isinstance(result, float):
            return [(UNNAMED, result)]
        if isinstance(result, Mapping) or hasattr(result, "columns"):
            return result.items()
        if hasattr(result, "_fields"):
            return result._asdict().items()
        if dataclasses.is_dataclass(result):
            return [(own.name, getattr(result, own.name)) for own in dataclasses.fields(result)]
        # A pandas Series is a mapping, unless it holds a block of replications, or one number.
        series = hasattr(result, "to_dict") and hasattr(result, "index") and not self.size
        if series and (len(result) > 1 or self.study.measure in result.index):
            return result.items()
        return [(UNNAMED, result)]

    def _numbers(self, result: Any) -> NDArray[np.float64] | None:
        try:
            given = np.float64(cast(Any, result)) if isinstance(result, Number) else result
            values = np.asarray(given)
        except (TypeError, ValueError, OverflowError):
            return None
        if values.dtype.kind not in "biuf" or values.shape not in (self.size, self.size or (1,)):
            return None
        values = values.astype(np.float64)
        if hasattr(result, "mask") and np.ma.isMaskedArray(result):
            values[np.ma.getmaskarray(result)] = np.nan  # What lies under a mask is no value.
        return values.reshape(-1)

    def simulate(
        self, system: str, block: int, source: Callable[[int], Any] | None = None
    ) -> Outputs:
        """Make a block. If given, `source` makes the first argument from the integer seed."""
        if not self.loaded:
            self.load()
        folder = self.scratch.fresh()
        with self._in(self.folder if folder is self.scratch.home else folder):
            entries = list(self._entries(self._call(system, block, source)))
        return self._outputs(entries)

    def _outputs(self, entries: list[Any]) -> Outputs:
        outputs = {}
        for name, value in entries:
            if (values := self._numbers(value)) is not None:
                outputs[str(name)] = values
            elif name in (UNNAMED, *self.study.measures):
                wanted = f"an array of {self.size[0]} numbers" if self.size else "a number"
                raise SimulatorError(f"returned {reprlib.repr(value)}, which is not {wanted}")
        return outputs
