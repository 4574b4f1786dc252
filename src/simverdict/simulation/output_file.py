"""From the file that `model.output` names to one row of measures for each replication."""

import codecs
import math
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simverdict import per_run
from simverdict.models.base import Outputs
from simverdict.simulation.failures import SimulatorError
from simverdict.simulation.output_records import Record, Table, closing_values, shown, table_in
from simverdict.simulation.printed_values import Row, as_outputs, last_lines
from simverdict.simulation.store import UNNAMED
from simverdict.study.spec import Study
from simverdict.words import listed

# The measure of a study that names none, and the usual name of a column of values.
_VALUE = "value"
_TAIL_LINES, _TAIL_BYTES = 200, 2**16


def signature(path: Path) -> tuple[object, ...] | None:
    """Return something that changes when a file is written, even within a tick of its clock."""
    if not path.is_file():
        return None
    # Opening the file makes a network file system fetch its present state.
    with path.open("rb") as file:
        status = os.fstat(file.fileno())
        file.seek(max(status.st_size - _TAIL_BYTES, 0))
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns, file.read()


def was_appended_to(path: Path, old_contents: bytes) -> bool:
    """Whether a file that was not empty still begins with all that it held, and has grown."""
    if not old_contents:
        return False
    with path.open("rb") as file:
        return file.read(len(old_contents)) == old_contents and bool(file.read(1))


def _text_of(path: Path) -> str:
    data = path.read_bytes()
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")


def _numbers_in(record: Record) -> Row:
    return {name: cell for name, cell in record.items() if isinstance(cell, float)}


def _columns_of(records: Sequence[Record] | Sequence[Row], kind: type) -> list[str]:
    """Return the names of the columns that have a cell of this kind."""
    names: dict[str, None] = {}
    for record in records:
        names.update((name, None) for name, cell in record.items() if isinstance(cell, kind))
    return list(names)


def _by_name(
    records: list[Record], names: str, values: str, carried: list[str], measures: Sequence[str]
) -> list[Record]:
    """Turn rows of name and value into rows of measures, which keep the `carried` columns.

    A new row begins where a name comes again, or where a carried column changes.
    """
    # A first row that has text for a measure's value has been taken for the header.
    if names in measures:
        records = [{names: names, values: values}, *records]
    rows: list[Record] = []
    last_context = None
    for record in records:
        name, value = record.get(names), record.get(values)
        if not isinstance(name, str) or value is None:
            continue
        if isinstance(value, float) or name in measures:
            context = {key: cell for key, cell in _numbers_in(record).items() if key in carried}
            if context != last_context or name in rows[-1]:
                rows.append(dict(context))
            rows[-1][name], last_context = value, context
    return rows


def _if_each_row_is_named(records: list[Record]) -> list[Record]:
    """Keep a column headed `value` from passing for one measure if every row has its own name."""
    for column in _columns_of(records, str):
        rows = _by_name(records, column, _VALUE, [], [])
        if len(rows) == 1 and len(rows[0]) > 1:
            if _VALUE in rows[0]:
                return rows
            raise SimulatorError(
                f"wrote rows of name and value, with the names {listed(list(rows[0])[:10])}. "
                "Set measure to one of them, or set model.per_run if the rows are all "
                "observations of one measure"
            )
    return []


def _without_header(table: Table) -> SimulatorError:
    if not table.opening:
        return SimulatorError("wrote a table whose columns have no names; add a row of names")
    above, first_row = map(shown, table.opening)
    return SimulatorError(
        f"wrote {above} and then {first_row}, which have different numbers of cells. A table needs "
        "a row of names, and then only rows that have one cell for each name"
    )


class OutputReader:
    """Reads a study's output files.

    Attributes
    ----------
    several_rows
        Whether a replication has been read as the last of several rows, for want of `per_run`.
    uses_every_row
        Whether `per_run` makes a replication depend on more than its last row.
    """

    def __init__(self, study: Study) -> None:
        self.measures = study.measures
        self.how: str | None = study.model.get("per_run")
        self.time: str | None = study.model.get("time")
        self.several_rows = False
        self.uses_every_row = self.how not in (None, "last")

    def read(self, path: Path, seeds: Sequence[int]) -> Outputs:
        """Return the replications that have these seeds."""
        rows = self._end_of_log(path) if len(seeds) == 1 and not self.how else []
        # Once several rows have been seen, the rest of a long file can add nothing.
        if sum(map(self._has_measure, rows)) < 2:
            table = table_in(_text_of(path), self.measures, len(seeds), bool(self.how))
            rows = rows or self._rows_of(table, seeds)
            if table.fault and self.uses_every_row:
                raise SimulatorError(
                    f"{table.fault}. For per_run: {self.how}, every line from the table's start "
                    "must be one of its observations"
                )
            if table.has_earlier_rows and not self.how:
                self.several_rows = True
        replications = self._by_replication(rows, seeds)
        return as_outputs([self._one_row(its_rows) for its_rows in replications])

    def _end_of_log(self, path: Path) -> list[Record]:
        """Return the closing lines of numbers or JSON, if they have the measures."""
        with path.open("rb") as file:
            values_by_line = closing_values(last_lines(file, _TAIL_LINES))
        if not values_by_line or len(values_by_line[-1]) > 1:
            return []
        last_record = values_by_line[-1][0]
        # Beside a name, a `value` may be that of another measure, which only the whole file shows.
        if _VALUE in last_record and _columns_of([last_record], str):
            return []
        rows = [records[-1] for records in values_by_line if records]
        return rows if self._has_measure(_numbers_in(last_record)) else []

    def _has_measure(self, row: Record | Row) -> bool:
        return UNNAMED in row or any(measure in row for measure in self.measures)

    def _time_column(self, columns: list[str]) -> str | None:
        if self.time:
            return self.time if self.time in columns else None
        return next((name for name in columns if name.casefold() == "time"), None)

    def _rows_of(self, table: Table, seeds: Sequence[int]) -> list[Record]:
        """Return the table with a column for each measure."""
        rows = table.records
        number_columns = _columns_of(rows, float)
        if table.has_header and self.measures[0] in number_columns:
            if number_columns == [_VALUE] and not self.how and len(seeds) == 1:
                return _if_each_row_is_named(rows) or rows
            return rows
        carried = [self._time_column(number_columns), _seed_column(rows, seeds)]
        if named := self._named_values(table, [name for name in carried if name]):
            return named
        if not table.has_header:
            raise _without_header(table)
        return rows

    def _named_values(self, table: Table, carried: list[str]) -> list[Record]:
        """Return the rows of a table of names and values, or none if it is another kind."""
        records = table.records
        value_columns = [name for name in _columns_of(records, float) if name not in carried]
        if len(value_columns) > 1:
            value_columns = [name for name in value_columns if name.casefold() == _VALUE]
        if len(value_columns) != 1:
            return []
        values = value_columns[0]
        name_columns = [name for name in _columns_of(records, str) if name != values]
        readings = [
            _by_name(records, name, values, carried, self.measures) for name in name_columns
        ]
        for rows in readings:
            if any(self.measures[0] in row for row in rows):
                return rows
        # The study's measure is not there, and the error is to list those that are.
        if readings and (not table.has_header or values.casefold() == _VALUE):
            return readings[0]
        return []

    def _by_replication(self, rows: list[Record], seeds: Sequence[int]) -> list[list[Record]]:
        if len(seeds) == 1:
            return [rows]
        if column := _seed_column(rows, seeds):
            by_seed: dict[float | str, list[Record]] = {seed: [] for seed in seeds}
            for row in rows:
                by_seed[row[column]].append(row)
            return [by_seed[seed] for seed in seeds]
        if len(rows) == len(seeds):
            return [[row] for row in rows]
        if len(rows) < len(seeds):
            raise SimulatorError(
                f"ended with only {len(rows)} values for its {len(seeds)} seeds; write one for each"
            )
        raise SimulatorError(
            f"ended with more values for its {len(seeds)} seeds; write one for each, or add a "
            "column that gives the seed of each row"
        )

    def _refuse_text(self, rows: list[Record]) -> None:
        """Stop at a measure's cell that is not a number, if the replication's value rests on it."""
        # A column with no name holds the measure only in a file that has no other.
        names = [UNNAMED] if _columns_of(rows, object) == [UNNAMED] else self.measures
        for name in names:
            cells = [row[name] for row in rows if name in row]
            for cell in cells if self.uses_every_row else cells[-1:]:
                if isinstance(cell, str):
                    raise SimulatorError(
                        f"wrote {shown(cell)} for {name or self.measures[0]}, which is not a number"
                    )

    def _one_row(self, rows: list[Record]) -> Row:
        self._refuse_text(rows)
        if self.how:
            return self._reduced([_numbers_in(row) for row in rows], self.how)
        if sum(map(self._has_measure, rows)) > 1:
            self.several_rows = True
        return _numbers_in(rows[-1])

    def _reduced(self, rows: list[Row], how: str) -> Row:
        columns = _columns_of(rows, float)
        time = None
        if how == "time-average":
            time = self._time_column(columns)
            if time is None or not all(math.isfinite(row.get(time, math.nan)) for row in rows):
                raise SimulatorError(
                    f"did not write a number for {self.time or 'time'!r} in every row, which "
                    "per_run: time-average needs. Name the column of times with model.time"
                )
            rows = sorted(rows, key=lambda row: row[time])
        reduced = {}
        for name in columns:
            filled_rows = [row for row in rows if name in row]
            values = np.array([row[name] for row in filled_rows])
            times = np.array([row[time] for row in filled_rows]) if time else None
            if how != "last" and np.isnan(values).any():
                reduced[name] = math.nan
            else:
                reduced[name] = float(per_run.reduce_runs(how, values, np.array([0]), times)[0])
        return reduced


def _seed_column(rows: list[Record], seeds: Sequence[int]) -> str | None:
    """Return the name of the column that holds just these seeds, if there is one."""
    for name in rows[0] if rows else ():
        if {row.get(name) for row in rows} == set(seeds):
            return name
    return None
