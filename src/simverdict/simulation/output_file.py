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
from simverdict.simulation.output_records import Record, Table, closing_values, table_in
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


def _by_name(records: list[Record], names: str, values: str, carried: list[str]) -> list[Row]:
    """Turn rows of name and value into rows of measures, which keep the `carried` columns.

    A new row begins where a name comes again, or where a carried column changes.
    """
    rows: list[Row] = []
    last_context = None
    for record in records:
        name, value = record.get(names), record.get(values)
        if isinstance(name, str) and isinstance(value, float):
            context = {key: cell for key, cell in _numbers_in(record).items() if key in carried}
            if context != last_context or name in rows[-1]:
                rows.append(dict(context))
            rows[-1][name], last_context = value, context
    return rows


def _if_each_row_is_named(records: list[Record]) -> list[Row]:
    """Keep a column headed `value` from passing for one measure if every row has its own name."""
    for column in _columns_of(records, str):
        rows = _by_name(records, column, _VALUE, [])
        if len(rows) == 1 and len(rows[0]) > 1:
            if _VALUE in rows[0]:
                return rows
            raise SimulatorError(
                f"wrote rows of name and value, with the names {listed(list(rows[0])[:10])}. "
                "Set measure to one of them, or set model.per_run if the rows are all "
                "observations of one measure"
            )
    return []


class OutputReader:
    """Reads a study's output files.

    Attributes
    ----------
    several_rows
        Whether a replication has been read as the last of several rows, for want of `per_run`.
    """

    def __init__(self, study: Study) -> None:
        self.measures = study.measures
        self.how: str | None = study.model.get("per_run")
        self.time: str | None = study.model.get("time")
        self.several_rows = False

    def read(self, path: Path, seeds: Sequence[int]) -> Outputs:
        """Return the replications that have these seeds."""
        rows = self._end_of_log(path) if len(seeds) == 1 and not self.how else []
        if not rows:
            table = table_in(_text_of(path), self.measures, len(seeds))
            rows = self._rows_of(table, seeds)
        replications = self._by_replication(rows, seeds)
        return as_outputs([self._one_row(its_rows) for its_rows in replications])

    def _end_of_log(self, path: Path) -> list[Row]:
        """Return the closing rows if they have the measures, which saves reading a long file."""
        with path.open("rb") as file:
            values_by_line = closing_values(last_lines(file, _TAIL_LINES))
        if not values_by_line or len(values_by_line[-1]) > 1:
            return []
        last_record = values_by_line[-1][0]
        # Beside a name, a `value` may be that of another measure, which only the whole file shows.
        if _VALUE in last_record and _columns_of([last_record], str):
            return []
        rows = [_numbers_in(records[-1]) for records in values_by_line]
        return rows if self._has_measure(rows[-1]) else []

    def _has_measure(self, row: Row) -> bool:
        return UNNAMED in row or any(measure in row for measure in self.measures)

    def _time_column(self, columns: list[str]) -> str | None:
        if self.time:
            return self.time if self.time in columns else None
        return next((name for name in columns if name.casefold() == "time"), None)

    def _rows_of(self, table: Table, seeds: Sequence[int]) -> list[Row]:
        """Return the table with a column for each measure."""
        rows = [_numbers_in(record) for record in table.records]
        number_columns = _columns_of(rows, float)
        if table.has_header and self.measures[0] in number_columns:
            if number_columns == [_VALUE] and not self.how and len(seeds) == 1:
                return _if_each_row_is_named(table.records) or rows
            return rows
        carried = [self._time_column(number_columns), _seed_column(rows, seeds)]
        if named := self._named_values(table, [name for name in carried if name]):
            return named
        if not table.has_header:
            raise SimulatorError("wrote a table whose columns have no names; add a row of names")
        return rows

    def _named_values(self, table: Table, carried: list[str]) -> list[Row]:
        """Return the rows of a table of names and values, or none if it is another kind."""
        records = table.records
        value_columns = [name for name in _columns_of(records, float) if name not in carried]
        if len(value_columns) > 1:
            value_columns = [name for name in value_columns if name.casefold() == _VALUE]
        if len(value_columns) != 1:
            return []
        values = value_columns[0]
        readings = [_by_name(records, text, values, carried) for text in _columns_of(records, str)]
        for rows in readings:
            if any(self.measures[0] in row for row in rows):
                return rows
        # The study's measure is not there, and the error is to list those that are.
        if readings and (not table.has_header or values.casefold() == _VALUE):
            return readings[0]
        return []

    def _by_replication(self, rows: list[Row], seeds: Sequence[int]) -> list[list[Row]]:
        if len(seeds) == 1:
            return [rows]
        if len(rows) == len(seeds):
            return [[row] for row in rows]
        if column := _seed_column(rows, seeds):
            by_seed: dict[float, list[Row]] = {seed: [] for seed in seeds}
            for row in rows:
                by_seed[row[column]].append(row)
            return list(by_seed.values())
        if len(rows) < len(seeds):
            raise SimulatorError(
                f"ended with only {len(rows)} values for its {len(seeds)} seeds; write one for each"
            )
        raise SimulatorError(
            f"ended with more values for its {len(seeds)} seeds; write one for each, or add a "
            "column that gives the seed of each row"
        )

    def _one_row(self, rows: list[Row]) -> Row:
        if self.how:
            return self._reduced(rows, self.how)
        if sum(map(self._has_measure, rows)) > 1:
            self.several_rows = True
        return rows[-1]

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


def _seed_column(rows: list[Row], seeds: Sequence[int]) -> str | None:
    """Return the name of the column that holds just these seeds, if there is one."""
    for name in rows[0] if rows else ():
        if {row.get(name) for row in rows} == set(seeds):
            return name
    return None
