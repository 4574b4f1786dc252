"""From a study file, or its keys as a dict, to a checked `Study`."""

import itertools
import json
import math
import os
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from simverdict import models
from simverdict.bundle import ROOT
from simverdict.decision import registry
from simverdict.errors import InputError, naming
from simverdict.question import bounds_of
from simverdict.study import suitability, user_model
from simverdict.study.calibration import calibrated
from simverdict.study.paper_tables import TEXT_KEYS, expanded
from simverdict.study.spec import DEFAULT_SEED, USER_STUDY, Study, as_text
from simverdict.study.yamlfile import MAX_DEPTH, checked, dotted, read_yaml, schema

_read: dict[Path, tuple[bytes, dict[str, Any]]] = {}


def _paper(path: Path) -> dict[str, Any]:
    """The paper's file, parsed once for all the studies that refer to it."""
    content = path.read_bytes()
    if path not in _read or _read[path][0] != content:
        paper = read_yaml(path)
        if "tables" in paper:
            with naming(f"{path}:"):
                paper = checked(read_yaml(path, TEXT_KEYS), schema("published"))
                paper = expanded(paper, path.parent)
        _read[path] = content, paper
    return _read[path][1]


def _value(name: Any, path: Path) -> Any:
    paper = _paper(path)
    if isinstance(name, str) and name in (paper.get("inputs") or {}):
        return paper["inputs"][name]
    for claim in paper.get("claims") or []:
        if isinstance(claim, dict) and claim.get("id") == name:
            try:
                return float(str(claim.get("published")).replace("−", "-"))
            except ValueError:
                raise InputError(f"the claim {name} in {path} is not a number") from None
    raise InputError(f"{path} has no input or claim named {name}")


def resolve(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The study's mapping with every reference replaced by its value."""
    if "paper" not in document:
        return document
    path = folder / f"{document['paper']}.yaml"
    if not path.is_file():
        raise InputError(f"paper: there is no file {path}")

    def filled(value: Any, at: list[str | int]) -> Any:
        if isinstance(value, list):
            return [filled(item, [*at, index]) for index, item in enumerate(value)]
        if not isinstance(value, dict):
            return value
        if list(value) != ["published"]:
            return {key: filled(item, [*at, key]) for key, item in value.items()}
        try:
            return _value(value["published"], path)
        except InputError as error:
            raise InputError(f"{dotted(at)}: {error}") from None

    return filled(document, [])


DEFAULT_MEASURE = "value"
# An audit only draws replications, so it supplies the question that a study leaves out.
_NO_QUESTION = {"best": "max", "procedure": {"name": "precision", "relative": 0.1}}
_DEFAULT_BLOCK, _COMMAND_BLOCK = 100, 20
_PUBLISHED = ROOT / "config" / "published"
_TEXT_KEYS = (
    "title",
    "measure",
    "exact",
    "subject_to.measure",
    "model.command",
    "model.output",
    "model.time",
    "model.files",
    "model.ignore",
    "procedure.control",
    "procedure.runs.systems",
)


def _model(given: Mapping[str, Any]) -> dict[str, Any]:
    kinds = schema("study")["$defs"]["models"]
    chosen = [kind for kind in kinds if kind in given]
    if len(chosen) != 1:
        known: dict[str, Any] = {key: {} for kind in kinds.values() for key in kind["properties"]}
        checked(given, {"properties": known, "additionalProperties": False}, "model")
        raise InputError(f"model: give exactly one of {', '.join(kinds)}")
    model = checked(given, kinds[chosen[0]], "model")
    if model.get("vectorised"):
        model.setdefault("block", _DEFAULT_BLOCK)
    if "output" in model:
        model.setdefault("scratch", True)
    return model


def _procedure(document: Mapping[str, Any]) -> dict[str, Any]:
    given, procedures = document["procedure"], registry.named()
    if "subject_to" in document:
        # The search among the feasible systems is the Envelope procedure's.
        if (name := given.get("name", "constrained")) not in ("constrained", "envelope", "auto"):
            raise InputError(
                f"procedure.name: {name} cannot keep to subject_to; leave the name out"
            )
        given = {**given, "name": "constrained"}
    if "name" not in given and not given.keys() & {"delta", "pstar"}:
        raise InputError(
            "procedure.name: missing; give delta and pstar to select the best, or choose from "
            + ", ".join(procedures)
        )
    given = {"name": "auto", **given}
    name = checked(given["name"], {"enum": list(procedures)}, "procedure", "name")
    settings = checked(given, procedures[name].schema, "procedure")
    if isinstance(settings.get("budget"), float):
        settings["budget"] = int(settings["budget"])
    return settings


def _check_count(what: str, count: int) -> None:
    if count > (limit := schema("study")["properties"]["systems"]["maxProperties"]):
        advice = "start with a coarser grid, or a shortlist"
        raise InputError(f"{what} {count:,} systems; the limit is {limit:,}, so {advice}")


def _grid(factors: Mapping[str, list[Any]]) -> dict[str, dict[str, Any]]:
    _check_count("grid: gives", count := math.prod(map(len, factors.values())))
    systems = {}
    for levels in itertools.product(*factors.values()):
        cell = dict(zip(factors, levels, strict=True))
        systems[", ".join(f"{key}={as_text(level)}" for key, level in cell.items())] = cell
    if len(systems) < count:
        raise InputError("grid: two levels of a factor read the same")
    return systems


def _systems(document: Mapping[str, Any], shared: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    if ("systems" in document) == ("grid" in document):
        raise InputError("systems: give either systems, by name, or a grid of factors")
    systems = document.get("systems") or _grid(document["grid"])
    for name in systems:
        if not name.strip() or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
            raise InputError(f"systems: {name!r} cannot be a name; use printable text")
    # JSON has no shared parts, so the study is the same whether or not it came from study.json.
    return json.loads(
        json.dumps({name: {**shared, **(own or {})} for name, own in systems.items()})
    )


def _builtin_measure(study: Study, document: Mapping[str, Any]) -> str:
    """Check every system's parameters, and return the measure to compare."""
    try:
        model = models.get(study.model["builtin"])
    except InputError as error:
        raise InputError(f"model.builtin: {error}") from None
    shared = document["model"].get("parameters", {})
    measure = study.measure if "measure" in document else None
    known = None
    for name, parameters in calibrated(study).systems.items():
        try:
            measures = model.measures(model.parse(parameters))
        except InputError as error:
            key = str(error).split(":")[0].split(".")[0].split("[")[0]
            own = document.get("grid") or document["systems"][name] or {}
            at = "grid" if "grid" in document else f"systems.{name}"
            at = "model.parameters" if key in shared and key not in own else at
            raise InputError(f"{at}.{error}") from None
        measure = measure or measures[0]
        for asked in (measure, *study.measures[1:]) if measures != known else ():
            checked(asked, {"enum": measures}, "measure")
        known = measures
    return str(measure)


def _measures(document: Mapping[str, Any]) -> dict[str, str]:
    """Each measure that is asked about, with its best direction."""
    rules, lists = schema("study")["$defs"], []
    named = registry.named().get(str(document["procedure"].get("name")))
    if "best" not in document and not (named and named.goal == "estimate"):
        raise InputError("best: missing; give max or min")
    document = {"best": "max", **document}
    for key, given in (
        ("measure", document.get("measure", DEFAULT_MEASURE)),
        ("best", document["best"]),
    ):
        own = given if isinstance(given, list) else [given]
        lists.append([checked(item, rules[key], key) for item in own])
    names, bests = lists
    if len(bests) not in (1, len(names)):
        raise InputError("best: give one direction, or one for each measure")
    return dict(zip(names, itertools.cycle(bests)))


def _plain(value: Any, at: list[str | int]) -> Any:
    """A value of a study that was given in Python, as a file would have given it."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if len(at) > MAX_DEPTH:
        raise InputError(f"{at[0]}: is nested too deeply, or contains itself")
    if isinstance(value, Mapping):
        own = {str(key): _plain(item, [*at, str(key)]) for key, item in value.items()}
        if len(own) < len(value):
            raise InputError(f"{dotted(at)}: two keys read the same")
        return own
    if isinstance(value, list | tuple | range):
        return [_plain(item, [*at, index]) for index, item in enumerate(value)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(
        f"{dotted(at)}: must be a number, text, list or mapping, not a {type(value).__name__}; "
        "hand other objects to the model with functools.partial or a closure"
    )


def _study(
    document: dict[str, Any], path: Path, name: str | None, seed: int, given: Any = None
) -> Study:
    if isinstance(document.get("systems"), dict):
        _check_count("systems: names", len(document["systems"]))
    document = checked(document, schema("study"))
    (measure, best), *also = _measures(document).items()
    model = _model(document["model"])
    shared = model.pop("parameters", {})
    study = Study(
        name=name or (path.stem if "paper" in document else USER_STUDY),
        title=document.get("title", ""),
        paper=document.get("paper"),
        model=model,
        systems=_systems(document, shared),
        best=best,
        crn=document["crn"],
        measure=measure,
        procedure=_procedure(document),
        seed=document.get("seed", seed),
        calibrate=document.get("calibrate"),
        also=dict(also),
        subject_to=document.get("subject_to", []),
        exact=document.get("exact", []),
        bounds={m: [*own] for m, own in bounds_of(document.get("bounds"), "bounds:").items()},
        path=path.absolute(),
        function=given,
    )
    suitability.check(study)
    if study.builtin:
        return replace(study, measure=_builtin_measure(study, document))
    if study.calibrate:
        raise InputError("calibrate: only a built-in model can be calibrated")
    for file in model.get("files", []):
        if not (study.home / file).exists():
            raise InputError(f"model.files: there is no {file} beside the study file")
    if "command" in model and user_model.makes_many(study):
        model.setdefault("block", _COMMAND_BLOCK)
    (user_model.check_function if "python" in model else user_model.check_command)(study)
    return study


def load_study(
    path: Path | str,
    *,
    name: str | None = None,
    seed: int = DEFAULT_SEED,
    published_dir: Path = _PUBLISHED,
    for_audit: bool = False,
) -> Study:
    """Read and check a study file. `calibration.calibrated` then fills in fitted parameters.

    Parameters
    ----------
    name
        By default the file's stem for a paper's study. A user's is always "study", so that
        renaming the file changes no result.
    seed
        Used unless the file gives its own.
    for_audit
        Whether the study may leave out `best` and `procedure`.

    Raises
    ------
    InputError
        Naming the file and the key.
    """
    path = Path(path)
    document = (_NO_QUESTION if for_audit else {}) | read_yaml(path, _TEXT_KEYS)
    try:
        return _study(resolve(document, published_dir), path, name, seed)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def study_from(document: Mapping[str, Any]) -> Study:
    """Check a study that is given as a dict. Its paths are relative to the current folder."""
    model = document.get("model")
    model = {"python": model} if callable(model) else model
    given = model.get("python") if isinstance(model, Mapping) else None
    if isinstance(model, Mapping) and callable(given):
        label = getattr(given, "__name__", type(given).__name__)
        label = "".join(filter(str.isidentifier, label)) if not label.isidentifier() else label
        document = {**document, "model": {**model, "python": f"<callable>:{label or 'model'}"}}
    resolved = resolve(_plain(document, []), _PUBLISHED)
    path = Path.cwd() / "<dict>"
    return _study(resolved, path, USER_STUDY, DEFAULT_SEED, given if callable(given) else None)
