"""Reading YAML as people write and save it, and checking it against a schema.

Keys are always text, so `01`, `no` and `1.10` stay as typed; a repeated key is refused; `1e-3`
is a number, while `010` is ten, and `1:30` and dates are text.
"""

import codecs
import math
import re
import reprlib
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from simverdict.bundle import ROOT
from simverdict.errors import InputError
from simverdict.models.checks import suggestion

MAX_BYTES = 16 * 2**20
MAX_VALUES = 2_000_000
MAX_DEPTH = 40
_TAG = "tag:yaml.org,2002:"
_INTEGER = re.compile(r"[-+]?\d+(_\d+)*", re.ASCII)
_FLOAT = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_INFINITY = re.compile(r"[-+]?\.(inf|Inf|INF)")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES // 2**20} MB")
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8-sig")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: not UTF-8 or UTF-16 text; save the file as UTF-8") from None


def _scalar(node: yaml.ScalarNode) -> Any:
    text = node.value
    if node.style:
        return text
    if node.tag == _TAG + "null":
        return None
    if node.tag == _TAG + "bool":
        return text.lower() in ("true", "yes", "on")
    if _INTEGER.fullmatch(text) and len(text) < 300:
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    return float(text.replace(".", "")) if _INFINITY.fullmatch(text) else text


class _Builder:
    """Turns YAML's nodes into plain values."""

    def __init__(self, text_keys: Collection[str]) -> None:
        self.text_keys = text_keys
        self.values = 0

    def build(self, node: yaml.Node, at: tuple[str, ...] = (), depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError("has too many values, or an alias that contains itself")
        if not node.tag.startswith(_TAG) or "python" in node.tag:
            raise InputError(f"line {node.start_mark.line + 1}: tags are not read; use quotes")
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, at, depth + 1) for item in node.value]
        if isinstance(node, yaml.ScalarNode):
            return node.value if ".".join(at) in self.text_keys else _scalar(node)
        if ".".join(at) in self.text_keys and len(node.value) == 1 and not node.value[0][1].value:
            raise InputError(f"{'.'.join(at)}: write {{{node.value[0][0].value}}} in quotes")
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            line = f"line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{line}: a key must be text; put it in quotes")
            if key.tag == _TAG + "merge":
                parts = self.build(value, at, depth + 1)
                for part in parts if isinstance(parts, list) else [parts]:
                    if not isinstance(part, dict):
                        raise InputError(f"{line}: only mappings can be merged with <<")
                    merged = part | merged
            elif key.value in own:
                raise InputError(f"{'.'.join([*at, key.value])}: given twice ({line})")
            else:
                own[key.value] = self.build(value, (*at, key.value), depth + 1)
        return merged | own


def read_yaml(path: Path, text_keys: Collection[str] = ()) -> dict[str, Any]:
    """The mapping in a YAML file. Values under the dotted `text_keys` stay as typed."""
    try:
        node = yaml.compose(_text(path), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        if not isinstance(node, yaml.MappingNode):
            raise InputError("is empty" if node is None else "must hold `key: value` lines")
        return _Builder(text_keys).build(node)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{path}: {line}not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path}: not a YAML text file") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


_TYPES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "empty",
    "number": "a number",
    "object": "a mapping",
    "string": "text",
}
_BOUNDS = {
    "minimum": "at least",
    "maximum": "at most",
    "exclusiveMinimum": "greater than",
    "exclusiveMaximum": "less than",
}


@cache
def schema(name: str) -> dict[str, Any]:
    return read_yaml(ROOT / "workflow" / "schemas" / f"{name}.schema.yaml")


def dotted(keys: Iterable[str | int]) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def _explain(error: Any, at: list[str | int]) -> str:
    rule, limit, given = error.validator, error.validator_value, error.instance
    if rule == "additionalProperties":
        known = list(error.schema["properties"])
        key = next(key for key in given if key not in known)
        return f"{dotted([*at, str(key)])}: unknown key; {suggestion(key, known)}"
    if rule == "required":
        key = next(key for key in limit if key not in given)
        about = error.schema["properties"][key].get("description")
        return f"{dotted([*at, key])}: missing" + (f"; give {about}" if about else "")
    if rule == "enum":
        problem = f"{reprlib.repr(given)} is unknown; {suggestion(given, limit)}"
    elif rule == "type":
        kinds = " or ".join(_TYPES[kind] for kind in ([limit] if isinstance(limit, str) else limit))
        problem = f"must be {kinds}, not {'empty' if given is None else reprlib.repr(given)}"
    elif rule in _BOUNDS:
        problem = f"must be {_BOUNDS[rule]} {limit:,}, not {reprlib.repr(given)}"
    elif rule in ("minItems", "minProperties", "minLength"):
        problem = "must not be empty" if limit == 1 else f"needs at least {limit} entries"
    elif rule in ("maxItems", "maxProperties"):
        problem = f"has {len(given):,} entries; the limit is {limit:,}"
    elif rule == "uniqueItems":
        problem = "lists the same value twice"
    else:
        problem = f"must be {error.schema['description']}, not {reprlib.repr(given)}"
    return f"{dotted(at)}: {problem}"


def _normalised(value: Any, rules: Any, at: list[str | int]) -> Any:
    """`value` with the schema's defaults, and whole numbers such as 1e3 as integers."""
    if isinstance(value, dict) and "properties" in rules:
        known = rules["properties"]
        defaults = {key: rule["default"] for key, rule in known.items() if "default" in rule}
        given = defaults | value
        return {
            key: _normalised(given[key], known[key], [*at, key]) for key in known if key in given
        }
    if isinstance(value, list) and "items" in rules:
        return [_normalised(item, rules["items"], [*at, i]) for i, item in enumerate(value)]
    if rules.get("type") == "number" and not math.isfinite(value):
        raise InputError(f"{dotted(at)}: must be a finite number")
    return int(value) if rules.get("type") == "integer" else value


def checked(value: Any, rules: dict[str, Any], *at: str) -> Any:
    """`value` with its defaults, or an `InputError` for its first fault. `at` is its own key."""
    errors = jsonschema.Draft202012Validator(rules).iter_errors(value)
    # A misspelt key explains a missing one, so it comes first.
    if error := min(errors, key=lambda e: e.validator != "additionalProperties", default=None):
        raise InputError(_explain(error, [*at, *error.absolute_path]))
    return _normalised(value, rules, list(at))
