"""Parquet, JSON and JSON Lines."""

import io
import json
import re
from typing import Any

import pandas as pd

from simverdict.errors import InputError
from simverdict.readers import limits, memory
from simverdict.readers.choices import Choices, Log, Purpose
from simverdict.readers.tables.table import Table, from_cells

_SHAPES = "a list of records, one record a line, or an object with a list for each system"


def parquet(data: bytes, choices: Choices) -> Table | None:
    if not (data.startswith(b"PAR1") and b"\0" in data[:4096] + data[-8:]):
        return None
    import pyarrow
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(io.BytesIO(data))
        limits.check_shape(file.metadata.num_rows, file.metadata.num_columns)
        frame = file.read().flatten().to_pandas(strings_to_categorical=True)
    except (pyarrow.ArrowException, OSError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"not a readable Parquet file ({cause})") from None
    return memory.from_frame(frame, choices)


def parse(data: bytes, choices: Choices, purpose: Purpose, log: Log) -> Table | None:
    if not re.match(rb'\s*(\{\s*["}]|\[\s*([{\[\]]|-?[\d.]+\s*,))', data):
        return None
    limits.check(len(data), limits.MAX_JSON_BYTES, "bytes of JSON", "save it as CSV or Parquet")
    text, decoder, values = data.decode(), json.JSONDecoder(), []
    gap, end = re.compile(r"\s*"), 0
    try:
        while (end := gap.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            value, end = decoder.raw_decode(text, end)
            values.append(value)
        return _table(values[0] if len(values) == 1 else values, choices)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg} in line {error.lineno}") from None
    except RecursionError:
        raise InputError(f"this JSON is nested too deeply; it must be {_SHAPES}") from None


def _are(values: Any, *kinds: type) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(v, kinds) for v in values)


def _table(data: Any, choices: Choices) -> Table:
    scalar = (str, int, float, type(None))
    if _are(data, dict):
        limits.check_shape(len(data), len({key for record in data for key in record}))
        return memory.from_frame(pd.json_normalize(data), choices)
    if _are(data, *scalar):
        data = {"value": data}
    if isinstance(data, dict) and data:
        if _are(data.get("data"), list) and _are(data.get("columns"), *scalar):  # pandas' "split"
            return _table(
                [dict(zip(data["columns"], r, strict=False)) for r in data["data"]], choices
            )
        lists = {key: value for key, value in data.items() if _are(value, dict)}
        if len(lists) == 1:
            return _table(next(iter(lists.values())), choices)
        if len(lists) == len(data):  # the records of each system
            return _table([{"system": k, **r} for k, rows in lists.items() for r in rows], choices)
        inner = list(data.values())
        if (
            _are(inner, dict)
            and all(map(str.isdigit, data))
            and not all(map(str.isdigit, inner[0]))
        ):
            return _table(inner, choices)  # pandas' "index"
        if _are(inner, dict) and all(key.isdigit() for column in inner for key in column):
            return memory.from_frame(pd.DataFrame(data).reset_index(drop=True), choices)
        if all(_are(column, *scalar) for column in inner):
            length = max(map(len, inner))
            limits.check_shape(length, len(data))
            cells = {k: [*map(_cell, v), *[""] * (length - len(v))] for k, v in data.items()}
            return from_cells({memory.label(key): column for key, column in cells.items()})
        if not any(isinstance(value, list) for value in inner):  # the record of one run
            return _table([data], choices)
    raise InputError(f"this JSON is not a table; it must be {_SHAPES}")


def _cell(value: object) -> object:
    return "NA" if value is None else value
