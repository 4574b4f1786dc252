"""Filling in `{published: NAME}` from a paper's file of printed numbers."""

from pathlib import Path
from typing import Any

from simverdict.errors import InputError
from simverdict.study.yamlfile import dotted, read_yaml

_read: dict[Path, tuple[bytes, dict[str, Any]]] = {}


def _paper(path: Path) -> dict[str, Any]:
    """The paper's file, parsed once for all the studies that refer to it."""
    content = path.read_bytes()
    if path not in _read or _read[path][0] != content:
        _read[path] = content, read_yaml(path)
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
