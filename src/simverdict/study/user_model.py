"""A study's own model, a Python function or a command, and whether it fits the systems."""

import ast
import inspect
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from simverdict import host, per_run
from simverdict.errors import InputError
from simverdict.models import checks
from simverdict.study import notebook
from simverdict.study.spec import Study, as_text


def target(study: Study) -> tuple[Path | str, str]:
    """The file, or else the module's name, and the name of the study's function."""
    place, _, name = study.model["python"].rpartition(":")
    path, parts = Path(os.path.normpath(study.home / place)), place.split(".")
    module = (
        all(map(str.isidentifier, parts))
        and path.suffix not in (".py", ".ipynb")
        and not path.is_file()
    )
    return place if module else path, name


def code_of(path: Path) -> bytes:
    """Return the Python in a file or a notebook."""
    return notebook.read(path).code.encode() if path.suffix == ".ipynb" else path.read_bytes()


def takes_seed(names: Sequence[str], needed: Sequence[str], parameters: Mapping[str, Any]) -> bool:
    """Whether a function with these arguments, some `needed`, takes `seed` in place of `rng`."""
    if "seed" not in names or "rng" in names or "seed" in parameters:
        return False
    return names[0] in ("seed", "n", *parameters) or names[0] not in needed


def seed_is_generator(study: Study) -> bool:
    """Whether a file's function has `seed` first, and uses it only as it would use `rng`.

    Release 0.1.0 gave the generator to the first argument, whatever its name.
    """
    path, name = ("", "") if study.function else target(study)
    body = ast.parse(code_of(path)).body if isinstance(path, Path) else []
    defined = [node for node in body if isinstance(node, ast.FunctionDef) and node.name == name]
    if not defined:
        return False
    signature, nodes = defined[-1].args, list(ast.walk(defined[-1]))
    if [own.arg for own in [*signature.posonlyargs, *signature.args][:1]] != ["seed"]:
        return False
    fitting: list[ast.expr] = []
    for node in nodes:
        if isinstance(node, ast.Attribute) and not hasattr(int, node.attr):
            fitting.append(node.value)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("default_rng"):
            fitting += [*node.args, *(keyword.value for keyword in node.keywords)]
    names = (node for node in nodes if isinstance(node, ast.Name) and node.id == "seed")
    return all(node in fitting for node in names if isinstance(node.ctx, ast.Load))


def _check_first(
    function: str, first: str, parameters: Mapping[str, Any], vectorised: bool
) -> None:
    """Refuse a function whose `first` argument, which is the generator's, is a parameter."""
    if first in parameters:
        added = "rng, n" if vectorised else "rng"
        raise InputError(
            f"model.python: the first argument of {function} receives the random generator, but "
            f"{first} is one of the study's parameters; add rng before it, as in "
            f"{function}({added}, {first}, ...)"
        )


def _check_signature(study: Study, definition: ast.FunctionDef) -> None:
    signature, supplied = definition.args, 2 if study.model["vectorised"] else 1
    positional = [argument.arg for argument in [*signature.posonlyargs, *signature.args]]
    if (
        "seed" in [*positional, *(argument.arg for argument in signature.kwonlyargs)]
        and "rng" not in positional
    ):
        return  # Which argument is whose is settled, for each system, when it is called.
    if positional and not (signature.posonlyargs and signature.kwarg):
        for parameters in study.systems.values():
            _check_first(definition.name, positional[0], parameters, supplied == 2)
    if len(positional) < supplied and not signature.vararg:
        first = "rng, n" if supplied == 2 else "rng"
        raise InputError(f"model.python: must be {definition.name}({first}, **parameters)")
    required = positional[supplied : len(positional) - len(signature.defaults)]
    keywords = list(zip(signature.kwonlyargs, signature.kw_defaults, strict=True))
    required += [argument.arg for argument, default in keywords if default is None]
    known = [*positional[supplied:], *(argument.arg for argument, _ in keywords)]
    for name, parameters in study.systems.items():
        if not known and parameters and not signature.kwarg:
            key = next(iter(parameters))
            raise InputError(f"systems.{name}.{key}: {definition.name} takes no parameters")
        optional = [
            key for key in (parameters if signature.kwarg else known) if key not in required
        ]
        checks.keys(parameters, required, optional, at=f"systems.{name}")


def _check_object(study: Study, function: Any) -> None:
    arguments = []
    with suppress(TypeError, ValueError):
        arguments = list(inspect.signature(function).parameters.values())
    names = [own.name for own in arguments]
    if not names or "seed" in names or arguments[0].kind != arguments[0].POSITIONAL_OR_KEYWORD:
        return
    called = getattr(function, "__name__", "simulate")
    for parameters in study.systems.values():
        _check_first(called, names[0], parameters, study.model["vectorised"])


def check_function(study: Study) -> None:
    """Check the function and its parameters, as far as can be done without running the file."""
    if "block" in study.model and not study.model["vectorised"]:
        raise InputError("model.block: is only for a function with vectorised: true")
    if study.function:
        _check_object(study, study.function)
        return
    path, name = target(study)
    if isinstance(path, str):
        top = path.partition(".")[0]
        if not PathFinder.find_spec(top, [str(study.home)]) and not find_spec(top):
            raise InputError(f"model.python: there is no file {path}, and no module named {top}")
        return
    try:
        tree = ast.parse(code_of(path), path)
    except OSError as error:
        raise InputError(f"model.python: cannot read {path}: {error.strerror}") from None
    except (SyntaxError, ValueError) as error:
        raise InputError(f"model.python: {path} is not valid Python: {error}") from None
    bound = [
        node
        for node in ast.walk(tree)
        if (isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Store))
        or (isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name)
        or (isinstance(node, ast.alias) and (node.asname or node.name) in (name, "*"))
    ]
    if not bound:
        raise InputError(f"model.python: {path} has no function named {name}")
    only = bound[0]
    if len(bound) == 1 and isinstance(only, ast.FunctionDef) and not only.decorator_list:
        _check_signature(study, only)


_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([^\W\d][\w.-]*)\}")
_SUPPLIED = ("seed", "replication", "system")
# Each stands for all the replications of one call, unless a system has a parameter of its name.
LISTS = ("seeds", "replications")


def filled(word: str, values: Mapping[str, Any]) -> str:
    return _PLACEHOLDER.sub(
        lambda found: as_text(values[found[1]]) if found[1] else found[0][0], word
    )


def program(study: Study, word: str) -> Path | None:
    """The file that a command's first word names."""
    if host.has_folder(word):
        path = study.home / word
        return next((own for own in (path, Path(f"{path}.exe")) if own.is_file()), None)
    found = shutil.which(word)
    return Path(found) if found else None


def _placeholders(study: Study) -> set[str]:
    words = [*study.model["command"], study.model.get("output", "")]
    return {name for word in words for name in _PLACEHOLDER.findall(word) if name}


def makes_many(study: Study) -> bool:
    """Whether the command makes a block of replications in one call."""
    parameters = next(iter(study.systems.values()))
    return "seeds" in _placeholders(study) and "seeds" not in parameters


def _check_per_run(model: Mapping[str, Any]) -> None:
    if "per_run" in model:
        if not per_run.is_choice(model["per_run"]):
            raise InputError(f"model.per_run: must be {per_run.CHOICES}, not {model['per_run']!r}")
        if "output" not in model:
            raise InputError(
                "model.per_run: reduces the rows of the file that model.output names, so set "
                "model.output too"
            )
    if "time" in model and model.get("per_run") != "time-average":
        raise InputError("model.time: is only for per_run: time-average")


def check_command(study: Study) -> None:
    _check_per_run(study.model)
    used, supplied = _placeholders(study), (*_SUPPLIED, *LISTS * makes_many(study))
    if "block" in study.model and not makes_many(study):
        raise InputError("model.block: is only for a command with {seeds}")
    for name, parameters in study.systems.items():
        if "seed" in parameters:
            raise InputError(f"systems.{name}.seed: is supplied for each replication; remove it")
        if missing := sorted(used - {*parameters, *supplied}):
            raise InputError(
                f"systems.{name}.{missing[0]}: missing, but model.command has {{{missing[0]}}}; "
                "double the braces if they are meant literally"
            )
        word = filled(study.model["command"][0], {**dict.fromkeys(supplied, name), **parameters})
        if (path := program(study, word)) is None:
            beside = f"; write ./{word}" if (study.home / word).is_file() else ""
            raise InputError(f"model.command: the program {word} was not found{beside}")
        if not host.is_executable(path):
            fix = "put its interpreter before it" if host.WINDOWS else "run chmod +x on it"
            raise InputError(f"model.command: {word} is not executable; {fix}")


def likely_mistakes(study: Study) -> list[str]:
    """Return a warning for each thing in the model that is allowed but may be a mistake."""
    if "python" in study.model and not study.function:
        path = target(study)[0]
        is_notebook = isinstance(path, Path) and path.suffix == ".ipynb"
        if is_notebook and (skipped := notebook.read(Path(path)).skipped):
            return [
                f"these commands in {Path(path).name} are not Python, and were skipped: "
                f"{', '.join(skipped[:5])}. If the model needs what they do, run them first"
            ]
    if "command" not in study.model:
        return []
    used = _placeholders(study)
    given = dict.fromkeys(key for parameters in study.systems.values() for key in parameters)
    found = [f"model.command never uses the parameter {key}" for key in given if key not in used]
    if "seed" not in used and not makes_many(study):
        found.append("model.command has no {seed}, so its replications cannot be reproduced")
    return found
