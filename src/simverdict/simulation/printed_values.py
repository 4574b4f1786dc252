"""Reading the values that a command prints: numbers, R's vectors and lines of JSON."""

import json
import math
import os
import re
from typing import IO, Any

import numpy as np

from simverdict.models.base import Outputs
from simverdict.simulation.failures import SimulatorError
from simverdict.simulation.store import UNNAMED

# The value of each measure.
Row = dict[str, float]

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|nan?|inf|infinity)", re.I | re.A)
# R starts each line of a printed vector with the position of its first element.
_POSITION = re.compile(r"\[\d+\]\s+")
_LOGICAL = {"TRUE": "1", "FALSE": "0"}
_BYTES_A_LINE = 2**16


def number_in(word: str) -> float | None:
    """Return the number that a word spells, also as Fortran's 1D3 or R's NA."""
    if not _NUMBER.fullmatch(word):
        return None
    spelling = word.lower()
    return math.nan if spelling.endswith("na") else float(spelling.replace("d", "e"))


def json_number(value: Any) -> float | None:
    """Return the number that a JSON value is. R's jsonlite puts each in a list of its own."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if value is None:
        return math.nan
    return float(value) if isinstance(value, float | bool) else None


def parse_json(text: str) -> Any:
    """Return the JSON document that a text is, with every number a float; None if it is not one."""
    try:
        return json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        return None


def rows_on(line: str) -> list[Row]:
    """Return the replications on a line, if it holds nothing else."""
    if line.startswith("{"):
        entries = parse_json(line)
        if entries is None:
            return []
        numbers = {name: json_number(value) for name, value in entries.items()}
        return [{name: number for name, number in numbers.items() if number is not None}]
    words = line.split()
    if _POSITION.match(line):
        words = [_LOGICAL.get(word, word) for word in words[1:]]
    rows = []
    for word in words:
        if (number := number_in(word)) is None:
            return []
        rows.append({UNNAMED: number})
    return rows


def lines_of(text: str) -> list[str]:
    """Return the lines that are not blank."""
    return [line.strip() for line in text.splitlines() if line.strip()]


def last_lines(file: IO[bytes], count: int) -> list[str]:
    size = file.seek(0, os.SEEK_END)
    file.seek(max(size - _BYTES_A_LINE * count, 0))
    return lines_of(file.read().decode("utf-8-sig", errors="replace"))[-count:]


def as_outputs(rows: list[Row]) -> Outputs:
    """Return a row for each replication as an array for each measure."""
    outputs: dict[str, Any] = {}
    for index, row in enumerate(rows):
        for name, value in row.items():
            if name not in outputs:
                outputs[name] = np.full(len(rows), np.nan)
            outputs[name][index] = value
    return outputs


def printed(lines: list[str], count: int) -> Outputs:
    """Return the `count` replications at the end of a command's lines, of which none is blank."""
    if not lines:
        raise SimulatorError("printed nothing; its last line must be the value")
    rows = rows_on(lines[-1])
    if not rows or (count == 1 and len(rows) > 1):
        raise SimulatorError(
            f"printed {lines[-1][:200]!r} last, which is not a number or a line of JSON"
        )
    if count > 1:
        # Every line of values is counted, so that a seed printed beside each cannot pass for one.
        for line in reversed(lines[:-1]):
            if not (earlier_rows := rows_on(line)):
                break
            rows = earlier_rows + rows
    if len(rows) != count:
        found = "more" if len(rows) > count else f"only {len(rows)}"
        raise SimulatorError(f"ended with {found} values for its {count} seeds; print one for each")
    return as_outputs(rows)
