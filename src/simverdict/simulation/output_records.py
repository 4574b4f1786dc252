"""The records in the text of a `model.output` file, whether it is JSON, a table or a log."""

import csv
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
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
_Cells = list[float | str]

_DELIMITERS = "\t;|,"
# These also occur in text and inside cells, so they are tried only if the others find no table.
_LOOSE_DELIMITERS = "=: "
_BETWEEN_WORDS = re.compile(r"""[\s,;|=:"'{}\[\]]+""")
# How CSV spells a row whose only cell is empty.
_EMPTY_ROW = '""'


@dataclass(frozen=True)
class Table:
    """The records at the end of a file.

    Attributes
    ----------
    has_header
        Whether a row names the columns. If none does, they are named by their positions.
    has_earlier_rows
        Whether other text parts the records from more rows of the same kind above them.
    fault
        What shows that the records may not be all of the measures' rows, or not only those.
    opening
        The line above the table and its first line, if there is a line above it.
    """

    records: list[Record]
    has_header: bool = True
    has_earlier_rows: bool = False
    fault: str = ""
    opening: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Rows:
    """The last rows of a file that are equally wide, and the line at which each begins."""

    delimiter: str
    cells: list[_Cells]
    starts: list[int]


def shown(text: str) -> str:
    """Return a line or a cell as a message quotes it."""
    return repr(text.strip()[:200])


def _not_one_table(line: str, next_line: str) -> str:
    return f"wrote {shown(line)} and then {shown(next_line)}, which are not rows of one table"


def _cell_of_json(value: Any) -> float | str | None:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, str):
        return value or None
    number = json_number(value)
    return json.dumps(value) if number is None else number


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
    for name, value in entries.items():
        if name not in columns or len(value) == 1:
            records[-1].update(_record_of_json({name: value}))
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


def _records_on(line: str) -> list[Record]:
    """Return the records on a line that holds nothing but numbers or JSON."""
    if line.startswith("{") and (entries := parse_json(line)) is not None:
        return [_record_of_json(entries)]
    return [dict(row) for row in rows_on(line)]


def closing_values(lines: list[str]) -> list[list[Record]]:
    """Return the records on each of the last lines that hold nothing but numbers or JSON."""
    found: list[list[Record]] = []
    for line in reversed(lines):
        if line == _EMPTY_ROW and found:
            found.append([])
        elif records := _records_on(line):
            found.append(records)
        else:
            break
    return found[::-1]


def _has_values_of(measures: Sequence[str], lines: list[str]) -> bool:
    """Whether one of the lines names a measure, and that line or a later one has a number."""
    name = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, measures))})(?!\w)")
    is_named = False
    for line in lines:
        is_named = is_named or bool(name.search(line))
        if is_named and any(number_in(word) is not None for word in _BETWEEN_WORDS.split(line)):
            return True
    return False


def _form_of(line: str) -> str | int:
    """Return what the lines of a table share: the bracket of JSON or of R, or else a width."""
    return line[0] if line.startswith(("{", "[")) else len(line.split())


def _has_line_like(last_line: str, lines: list[str], measures: Sequence[str]) -> bool:
    """Whether one of the lines gives a measure in the way that the last line does."""
    form = _form_of(last_line)
    for line in lines:
        if _form_of(line) == form:
            for record in _records_on(line):
                if UNNAMED in record or any(
                    name in [*record, *record.values()] for name in measures
                ):
                    return True
    return False


def _table_of_values(
    records: list[Record], lines: list[str], start: int, measures: Sequence[str]
) -> Table:
    """Return the table of the records that are on the lines from `start` on."""
    above, first_line = lines[:start], lines[start]
    has_earlier_rows = _has_line_like(lines[-1], above, measures)
    form = _form_of(first_line)
    odd = next((at for at in range(start, len(lines)) if _form_of(lines[at]) != form), None)
    fault = ""
    if odd is not None:
        fault = _not_one_table(lines[odd - 1], lines[odd])
    elif has_earlier_rows or _has_values_of(measures, above):
        fault = _not_one_table(above[-1], first_line)
    elif above and UNNAMED in records[-1] and above[-1].strip('"') != measures[0]:
        fault = (
            f"wrote {shown(above[-1])} above its numbers, which is neither a number nor the name "
            f"of the study's measure, {measures[0]!r}"
        )
    return Table(records, has_earlier_rows=has_earlier_rows, fault=fault)


def _split(lines: list[str], delimiter: str) -> tuple[list[_Cells], list[int]]:
    """Return the rows, and the line at which each begins. A quoted cell may span lines."""
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    rows: list[_Cells] = []
    starts = [0]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for texts in reader:
            rows.append([_cell_of_text(text.strip(), delimiter) for text in texts])
            starts.append(reader.line_num)
    except csv.Error:
        return [], []
    return rows, starts[:-1]


def _cell_of_text(text: str, delimiter: str) -> float | str:
    # Semicolons separate the cells where the decimal mark is a comma.
    number = number_in(text.replace(",", ".") if delimiter == ";" else text)
    return text if number is None else number


def _is_text(row: _Cells) -> bool:
    return all(isinstance(cell, str) for cell in row)


def _closing_rows(lines: list[str], delimiter: str) -> _Rows | None:
    """Return the last rows that have the same number of cells, which leaves out any preamble."""
    if delimiter != " " and not any(delimiter in line for line in lines):
        return None
    rows, starts = _split(lines, delimiter)
    if not rows or len(rows[-1]) < 2:
        return None
    width, first = len(rows[-1]), len(rows) - 1
    while first and len(rows[first - 1]) == width:
        first -= 1
    # R's write.table gives the column of row names no cell in the header.
    if delimiter in "\t " and first and not _is_text(rows[first]):
        above = rows[first - 1]
        if len(above) == width - 1 and _is_text(above) and lines[-1].startswith('"'):
            above.insert(0, "")
            first -= 1
    if all(map(_is_text, rows[first:])):
        return None
    return _Rows(delimiter, rows[first:], starts[first:])


def _delimited_rows(lines: list[str], measure: str) -> _Rows | None:
    """Return the rows by the delimiter that finds the measure, and then explains the most lines."""

    def merit(rows: _Rows) -> tuple[bool, int]:
        return any(measure in row for row in rows.cells), len(rows.cells)

    readings = [rows for delimiter in _DELIMITERS if (rows := _closing_rows(lines, delimiter))]
    if readings:
        return max(readings, key=merit)
    for delimiter in _LOOSE_DELIMITERS:
        if rows := _closing_rows(lines, delimiter):
            return rows
    return None


def _record_of_cells(names: list[str], row: _Cells) -> Record:
    record = {name: cell for name, cell in zip(names, row, strict=True) if cell != ""}
    # pandas and R leave the column of row numbers without a name.
    if names[0] == "" and isinstance(row[0], float):
        record.pop("", None)
    return record


def _text_among_numbers(rows: list[_Cells], lines: list[str]) -> str:
    """Describe a row, such as one of totals, that has text in a column of mostly numbers."""
    for column in zip(*rows, strict=True):
        texts = [index for index, cell in enumerate(column) if isinstance(cell, str) and cell]
        # R writes NA for missing text too.
        numbers = [cell for cell in column if isinstance(cell, float) and not math.isnan(cell)]
        if texts and len(numbers) >= len(texts):
            return (
                f"wrote the row {shown(lines[texts[0]])}, which has {shown(column[texts[0]])} in "
                "a column of numbers"
            )
    return ""


def _row_inside_a_cell(lines: list[str], rows: _Rows) -> str:
    """Return a line that looks like a row, but that a quotation mark has made part of a cell."""
    starts, separator = set(rows.starts), rows.delimiter.strip(" ") or None
    for index in range(rows.starts[0], len(lines)):
        cells = lines[index].split(separator)
        closes_a_cell = separator is not None and '"' in lines[index]
        if index not in starts and len(cells) == len(rows.cells[0]) and not closes_a_cell:
            return lines[index]
    return ""


def _delimited_table(lines: list[str], measures: Sequence[str]) -> Table | None:
    if not (rows := _delimited_rows(lines, measures[0])):
        return None
    cells, row_lines = rows.cells, [lines[start] for start in rows.starts]
    first_numbers = next(index for index, row in enumerate(cells) if not _is_text(row))
    names = [str(position) for position in range(len(cells[0]))]
    header = 0
    if first_numbers:
        # A title or a row of units may be as wide as the header.
        header = next((at for at in range(first_numbers) if measures[0] in cells[at]), 0)
        names = [str(name) for name in cells[header]]

    above = lines[: rows.starts[0]]
    opening = [above[-1], row_lines[0]] if above else []
    has_values_above = _has_values_of(measures, above)
    fault = ""
    if swallowed := _row_inside_a_cell(lines, rows):
        fault = f"wrote {shown(swallowed)} inside a cell, after a quotation mark that is not closed"
    elif has_values_above:
        fault = _not_one_table(*opening)
    elif repeated := [name for name in measures if names.count(name) > 1]:
        fault = f"wrote several columns named {repeated[0]!r}"
    elif measures[0] in names:
        column = names.index(measures[0])
        with_text = [at for at in range(header + 1, first_numbers) if cells[at][column] != ""]
        if with_text:
            fault = f"wrote the row {shown(row_lines[with_text[0]])}, which has no number"
        else:
            fault = _text_among_numbers(cells[first_numbers:], row_lines[first_numbers:])
    rows_above = _split(above, rows.delimiter)[0] if has_values_above else []
    is_named_above = any(name in row for row in rows_above for name in measures)
    return Table(
        [_record_of_cells(names, row) for row in cells[first_numbers:]],
        has_header=first_numbers > 0,
        has_earlier_rows=is_named_above or bool(swallowed),
        fault=fault,
        opening=opening,
    )


def _without_mark_before_header(text: str, measure: str) -> str:
    """NumPy's savetxt writes the row of names as a comment, on the first line."""
    first_line, _, rest = text.partition("\n")
    names = _BETWEEN_WORDS.split(first_line.removeprefix("# ").strip())
    first_row = _BETWEEN_WORDS.split(rest.partition("\n")[0].strip())
    is_header = measure in names and len(names) == len(first_row)
    return text.removeprefix("# ") if is_header else text


def table_in(text: str, measures: Sequence[str], count: int, skips_empty: bool) -> Table:
    """Return the table at the end of a file that holds `count` replications of these measures.

    With `skips_empty`, a single column may end with empty cells.
    """
    text = _without_mark_before_header(text, measures[0])
    lines = lines_of(text)
    while skips_empty and lines and lines[-1] == _EMPTY_ROW:
        lines.pop()
    if not lines:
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
    start = len(lines) - len(values_by_line)
    one_a_line = bool(values) and len(values_by_line[-1]) == 1
    if one_a_line or len(values) == count:
        return _table_of_values(values, lines, start, measures)

    # A tab at either end of a line stands beside an empty cell.
    unstripped = [line for line in text.splitlines() if line.strip()]
    table = _delimited_table(unstripped, measures)
    is_vector = len(values_by_line) == 1 or lines[-1].startswith("[")
    if values and is_vector and not (table and measures[0] in table.records[-1]):
        return _table_of_values(values, lines, start, measures)
    if table is None:
        raise SimulatorError(
            f"wrote {shown(lines[-1])} last, which is not a number, JSON or a row of a table"
        )
    return table
