"""The pipeline's config, and the studies that it names, all checked before any job."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from re import fullmatch
from typing import Any

from simverdict.bundle import ROOT
from simverdict.errors import InputError
from simverdict.models.checks import suggestion
from simverdict.pipeline.cost import over_the_cap
from simverdict.study.loader import load_study
from simverdict.study.spec import Study
from simverdict.study.yamlfile import checked, read_yaml, schema

DEFAULTS = ROOT / "config" / "config.yaml"
SMOKE = ROOT / "config" / "smoke.yaml"


def _merged(base: Mapping[str, Any], override: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in override.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if both else value
    return merged


def _typed(value: Any, rules: Mapping[str, Any]) -> Any:
    """Undo Snakemake's reading of --config, which makes `run=7` a number and nested values text."""
    if isinstance(value, Mapping):
        known = rules.get("properties", {})
        return {key: _typed(item, known.get(key, {})) for key, item in value.items()}
    kind = rules.get("type")
    if kind == "integer" and isinstance(value, str) and fullmatch(r"-?\d{1,30}", value):
        return int(value)
    if kind == "string" and type(value) is int:
        return str(value)
    return [value] if isinstance(value, str) and "items" in rules else value


def load_config(files: Iterable[Path | str], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults, overridden by each file and then by `overrides`. A fault names its source."""
    rules = schema("config")
    config: dict[str, Any] = {}
    layers = [(str(file), read_yaml(Path(file), ["run"])) for file in [DEFAULTS, *files]]
    for source, layer in [*layers, ("--config", overrides)]:
        try:
            config = checked(_merged(config, _typed(layer, rules)), rules)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    return config


def folder_of(config: Mapping[str, Any], kind: str) -> Path:
    """The folder of "studies" or of "published" values."""
    return Path(config[f"{kind}_dir"] or ROOT / "config" / kind).absolute()


def _named_files(config: Mapping[str, Any]) -> Iterator[tuple[str, Path]]:
    folder = folder_of(config, "studies")
    files = {file.stem: file for file in sorted(folder.glob("[!.]*.yaml"))}
    if not files:
        raise InputError(f"studies_dir: there is no .yaml file in {folder}")
    for name in config["studies"] or files:
        if name not in files:
            raise InputError(f"studies: {folder} has no {name}.yaml; {suggestion(name, files)}")
        if not fullmatch(r"\w[\w.+-]*", name):
            raise InputError(f"{files[name]}: name the file with letters, digits and dashes")
        yield name, files[name]


def cap(given: int | None) -> int:
    """The most replications that one study may take."""
    rules = schema("config")["properties"]["max_replications"]
    most = read_yaml(DEFAULTS)["max_replications"] if given is None else given
    return checked(most, rules, "max_replications")


def check_pilot(study: Study, most: int) -> None:
    if (size := study.pilot_size * len(study.systems)) > most:
        raise InputError(f"{study.path.name}: procedure.pilot: {over_the_cap('makes', size, most)}")


def load_studies(config: Mapping[str, Any]) -> dict[str, Study]:
    """The studies that the config names."""
    published, studies = folder_of(config, "published"), {}
    for name, file in _named_files(config):
        studies[name] = load_study(file, name=name, seed=config["seed"], published_dir=published)
        check_pilot(studies[name], config["max_replications"])
    return studies
