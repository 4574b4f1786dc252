"""The records in the text of a `model.output` file, whether it is JSON, a table or a log."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simverdict.simulation.failures import SimulatorError
from simverdict.simulation.printed_values import (
    json_number,
    lines_of,
    number_in,
    parse_json,
    rows_on,
)
from simverdict.simulation.store import UNNAMED

# The cells of one row that are not empty, by the names of their columns.
Record = dict[str, float | str]

_DELIMITERS = "\t;|,"
# These also occur in text and inside cells, so they are tried only if the others find no table.
_LOOSE_DELIMITERS = "=: "
# How CSV spells a row whose only cell is empty.
_EMPTY_ROW = '""'


@dataclass(frozen=True)
class Table:
    """A file's records. If no row names the columns, they are named by their positions."""

    records: list[Record]
    has_header: bool = True


def _cell_of_json(value: Any) -> float | str | None:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    return value if isinstance(value, str) else json_number(value)


def _record_of_json(entries: dict[str, Any]) -> Record:
    cells = {name: _cell_of_json(value) for name, value in entries.items()}
    return {name: cell for name, cell in cells.items() if cell is not None}


def _records_of_columns(entries: dict[str, Any]) -> list[Record]:
    """Read a JSON object whose lists are columns. Its other entries join the last record."""
    columns = {name: cells for name, cells in entries.items() if isinstance(cells, list)}
    records: list[Record] = [{} for _ in range(max(map(len, columns.values())))]
    for name, cells in columns.items():
        for record, value in zip(records, cells, strict=False):
            record.update(_record_of_json({name: value}))
    records[-1].update(_record_of_json(entries))
    return records


def _table_of_list(document: list[Any]) -> Table:
    records: list[Record] = []
    has_header = True
    for item in document:
        if isinstance(item, dict):
            records.append(_record_of_json(item))
        elif isinstance(item, list) and len(item) > 1:
            records.append(_record_of_json({str(at): value for at, value in enumerate(item)}))
            has_header = False
        else:
            records.append(_record_of_json({UNNAMED: item}))
    return Table(records, has_header)


def closing_values(lines: list[str]) -> list[list[Record]]:
    """Return the records on each of the last lines that hold nothing but numbers or JSON."""
    found: list[list[Record]] = []
    for line in reversed(lines):
        if line == _EMPTY_ROW and found:
            continue
        if line.startswith("{") and (entries := parse_json(line)) is not None:
            found.append([_record_of_json(entries)])
        elif rows := rows_on(line):
            found.append([dict(row) for row in rows])
        else:
            break
    return found[::-1]


def _split(lines: list[str], delimiter: str) -> list[list[float | str]]:
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    rows: list[list[float | str]] = []
    try:
        for texts in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            rows.append([_cell_of_text(text.strip(), delimiter) for text in texts])
    except csv.Error:
        return []
    return rows


def _cell_of_text(text: str, delimiter: str) -> float | str:
    # Semicolons separate the cells where the decimal mark is a comma.
    number = number_in(text.replace(",", ".") if delimiter == ";" else text)
    return text if number is None else number


def _is_text(row: list[float | str]) -> bool:
    return all(isinstance(cell, str) for cell in row)


def _closing_rows(lines: list[str], delimiter: str) -> list[list[float | str]]:
    """Return the last rows that have the same number of cells, which leaves out any preamble."""
    if delimiter not in lines[-1] and delimiter != " ":
        return []
    rows = _split(lines, delimiter)
    if not rows or len(rows[-1]) < 2:
        return []
    width, start = len(rows[-1]), len(rows) - 1
    while start and len(rows[start - 1]) == width:
        start -= 1
    table = rows[start:]
    # R's write.table gives the column of row names no cell in the header.
    if delimiter in "\t " and start and not _is_text(table[0]):
        above = rows[start - 1]
        if len(above) == width - 1 and _is_text(above) and lines[-1].startswith('"'):
            table.insert(0, ["", *above])
    return [] if all(map(_is_text, table)) else table


def _delimited_rows(lines: list[str]) -> list[list[float | str]]:
    """Return the rows by the delimiter that explains the most lines."""
    rows = max((_closing_rows(lines, delimiter) for delimiter in _DELIMITERS), key=len)
    for delimiter in _LOOSE_DELIMITERS:
        rows = rows or _closing_rows(lines, delimiter)
    return rows


def _delimited_table(lines: list[str], measures: Sequence[str]) -> Table | None:
    if not (rows := _delimited_rows(lines)):
        return None
    first_numbers = next(index for index, row in enumerate(rows) if not _is_text(row))
    headings = rows[:first_numbers]
    names = [str(position) for position in range(len(rows[0]))]
    if headings:
        # A title or a row of units may be as wide as the header.
        header = next((row for row in headings if measures[0] in row), headings[0])
        names = [str(name) for name in header]
    records = []
    for row in rows[first_numbers:]:
        record = {name: cell for name, cell in zip(names, row, strict=True) if cell != ""}
        # pandas and R leave the column of row numbers without a name.
        if names[0] == "" and isinstance(row[0], float):
            record.pop("", None)
        records.append(record)
    return Table(records, has_header=bool(headings))


def table_in(text: str, measures: Sequence[str], count: int) -> Table:
    """Return the table at the end of a file that holds `count` replications of these measures."""
    if not (lines := lines_of(text)):
        raise SimulatorError("wrote nothing; its last line must be the value")
    document = parse_json(text)
    if document and isinstance(document, list):
        return _table_of_list(document)
    if isinstance(document, dict):
        column = document.get(measures[0])
        if isinstance(column, list) and len(column) > 1:
            return Table(_records_of_columns(document))
        return Table([_record_of_json(document)])

    values_by_line = closing_values(lines)
    values: list[Record] = []
    for line_values in values_by_line:
        values += line_values
    one_a_line = bool(values) and len(values_by_line[-1]) == 1
    if one_a_line or len(values) == count:
        return Table(values)

    # A tab at either end of a line stands beside an empty cell.
    unstripped = [line for line in text.splitlines() if line.strip()]
    table = _delimited_table(unstripped, measures)
    is_vector = len(values_by_line) == 1 or lines[-1].startswith("[")
    if values and is_vector and not (table and measures[0] in table.records[-1]):
        return Table(values)
    if table is None:
        raise SimulatorError(
            f"wrote {lines[-1][:200]!r} last, which is not a number, JSON or a row of a table"
        )
    return table
