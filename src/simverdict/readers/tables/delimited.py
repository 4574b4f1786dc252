"""Delimited text: CSV, TSV, semicolons, bars or spaces."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from simverdict.errors import InputError
from simverdict.readers import limits
from simverdict.readers.choices import Choices, Log, count, quote
from simverdict.readers.tables.header import HEAD_ROWS, locate, name_columns
from simverdict.readers.tables.numerals import is_number
from simverdict.readers.tables.table import Column, ColumnBuilder, Table, bulk
from simverdict.readers.vocabulary import tidy

_CHUNK_CELLS = 500_000
_FEWEST_ROWS = 4 * limits.MAX_LEVELS  # enough to tell measurements from labels
# From 3.1 on pandas always rounds correctly; before, it has to be asked.
_EXACT: dict[str, Any] = (
    {"float_precision": "round_trip"} if pd.__version__.startswith("3.0") else {}
)


def too_long(line: object, width: int) -> str:
    return (
        f"row {line} has more fields than the {width} of the header; quote any label or number "
        "that holds the separator, and name every column"
    )


class Body:
    def __init__(self, data: bytes, separator: str, skipped: int, width: int) -> None:
        self.data, self.separator, self.skipped, self.width = data, separator, skipped, width
        self.lines = data.count(b"\n") + 1 - skipped
        limits.check_shape(self.lines - 1, width)

    def columns(self) -> list[Column]:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            try:
                *columns, spare = self._read()
            except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
                raise InputError(self._explain(str(error))) from None
        if not spare.blank.all():
            raise InputError(too_long(self.skipped + 1 + int(spare.blank.argmin()), self.width))
        return columns

    def _read(self) -> list[Column]:
        """Let pandas convert the columns that start as bare numbers, if they go on so."""
        if self.lines > 2 * _FEWEST_ROWS:
            first = next(self._chunks(_FEWEST_ROWS, (), ".")).to_numpy().T
            marks = {j: quick[1] for j, cells in enumerate(first) if (quick := bulk(cells))}
            mark = "," if "," in marks.values() else "."
            try:
                return self._build({j for j in marks if marks[j] in ("", mark)}, mark)
            except pd.errors.ParserError:
                raise
            except ValueError:
                pass
        return self._build((), ".")

    def _build(self, numeric: Collection[int], mark: str) -> list[Column]:
        builders = [ColumnBuilder(self.lines) for _ in range(self.width + 1)]
        for chunk in self._chunks(max(_FEWEST_ROWS, _CHUNK_CELLS // self.width), numeric, mark):
            for j, (_, cells) in enumerate(chunk.items()):
                if j in numeric:
                    builders[j].add_numbers(cells.to_numpy(), mark)
                else:
                    builders[j].add_text(cells.to_numpy())
        return [builder.finish() for builder in builders]

    def _chunks(self, rows: int, numeric: Collection[int], mark: str) -> Iterator[pd.DataFrame]:
        stream = io.BytesIO(self.data)
        for _ in islice(stream, self.skipped):
            pass
        # A spare column catches a long row, which pandas lets through at the start of a chunk.
        names = [f"c{j}" for j in range(self.width + 1)]
        options: dict[str, Any] = {
            "sep": r"\s+" if self.separator == " " else self.separator,
            "dtype": {name: float if j in numeric else object for j, name in enumerate(names)},
            "na_values": {names[j]: ["", "NA", "NaN", "nan"] for j in numeric},
            **_EXACT,
        }
        yield from pd.read_csv(
            _Headed(self.separator.join(names).encode() + b"\n", stream),
            chunksize=rows,
            decimal=mark,
            index_col=False,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            **options,
        )

    def _explain(self, error: str) -> str:
        if long := re.search(r"in line (\d+), saw", error):
            return too_long(int(long[1]) + self.skipped - 1, self.width)
        if opened := re.search(r"inside string starting at row (\d+)", error):
            return f"a quote opens in row {int(opened[1]) + self.skipped} and never closes"
        return too_long(f"{self.skipped + 1} or a later one", self.width)


class _Headed(io.RawIOBase):
    """A stream behind a made-up header, which tells pandas the width without a copy of the data."""

    def __init__(self, header: bytes, stream: io.BytesIO) -> None:
        self.parts = io.BytesIO(header), stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self.parts[0].readinto(buffer) or self.parts[1].readinto(buffer)


_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_ONE_COLUMN = "\x1f"  # a separator that no file has
_HEAD_CELLS = 20_000
# "#1" and "#N/A" are cells, and so is "#" above a column of row numbers.
_REMARK = re.compile(rb"\n(?:#(?![0-9,;\t]|[A-Z/0]+[!?]|N/A)|```|//)[^\n]*")


@dataclass(frozen=True)
class _Split:
    """The first rows under one separator; `ends` has the lines used up after each."""

    separator: str
    rows: list[list[str]]
    ends: list[int]

    @cached_property
    def data(self) -> list[int]:
        return [i for i, row in enumerate(self.rows) if any(map(is_number, row))]

    @cached_property
    def digits(self) -> int:
        """How much of the text this separator sets free as numbers."""
        cells = (cell for row in self.rows if len(row) > 1 for cell in row if is_number(cell))
        return sum(sum(map(str.isdigit, cell)) for cell in cells)

    @cached_property
    def regular(self) -> bool:
        """Whether a row of words stands above rows of numbers, all of its width."""
        data = self.data
        above = [row for row in self.rows[: data[0]] if any(row)] if data else []
        return bool(above) and {len(self.rows[i]) for i in data} == {len(above[-1])}


def read(data: bytes, choices: Choices, log: Log) -> Table:
    """The table in UTF-8 text."""
    limits.check_shape(data.count(b"\n") - 1, 1)
    declared = re.match(rb'"?sep=(.)"?[,;\t]*\n', data, re.IGNORECASE)
    if declared:
        data = data[declared.end() - 1 :]
    data, comment = _without_comments(data, log)
    lines = _first_lines(data)
    if re.match(r"\s*(<[?!]|<html|<table)", "".join(lines[:3]), re.IGNORECASE):
        sumo = " (SUMO has tools/xml/xml2csv.py for that)" if b"sumo" in data[:4000].lower() else ""
        raise InputError(f"this looks like XML or HTML; save the table as CSV, TSV or xlsx{sumo}")
    split = _split(lines, declared[1].decode()) if declared else _sniff(lines, choices.decimal)
    if split.separator == " " and (tabbed := _aligned(lines, split)):
        data, split = re.sub(rb"(?m)^ +| +$", b"", data), tabbed
        data = re.sub(rb" {2,}", b"\t", data)
    rows = [list(row) for row in split.rows]
    _restore_header(rows, split, comment)
    textual = {i for i, end in enumerate(split.ends) if _all_quoted(lines[end - 1], split)}
    header = locate(rows, textual, choices.header, log)
    width = _width(split, header.names, header.body)
    skipped = split.ends[header.body - 1] if header.body else 0
    return _table(Body(data, split.separator, skipped, width), header.names, log)


def read_at(data: bytes, start: int, separator: str, log: Log) -> Table:
    """The table whose header is known to be the line at byte `start`."""
    end = data.find(b"\n", start)
    (names,) = _split([data[start : end if end > 0 else None].decode()], separator).rows
    body = Body(data, separator, data.count(b"\n", 0, start) + 1, len(names))
    return _table(body, names, log)


def _table(body: Body, names: list[str] | None, log: Log) -> Table:
    columns = body.columns()
    name_columns(columns, names)
    if body.separator not in (",", _ONE_COLUMN):
        log.notes.append(f"fields are separated by {_NAMES.get(body.separator, body.separator)}")
    _check_last_line(body.data, body.separator, log)
    first = body.skipped + 1
    numbers = np.arange(first, first + len(columns[0].codes), dtype=np.int32)
    return Table(columns, numbers, log, "," if body.separator == ";" else ".")


def skip(data: bytes, rows: int) -> bytes:
    """`data` with its first lines blank, so that the rest keep their numbers."""
    if not rows:
        return data
    if rows > data.count(b"\n"):
        raise InputError(f"--skip-rows {rows} leaves nothing")
    return b"\n" * rows + data.split(b"\n", rows)[-1]


def _without_comments(data: bytes, log: Log) -> tuple[bytes, tuple[int, str] | None]:
    """Blank the comment lines. The last one above the data is returned: it may be the header."""
    if not any(sign in data for sign in (b"#", b"`", b"/")):
        return data, None
    data = b"\n" + data
    top = re.match(rb"(?:\n(?:(?:#|```|//)[^\n]*)?(?=\n))*", data)
    last = [m for m in _REMARK.finditer(data, 0, top.end() if top else 0) if m[0][1:2] == b"#"]
    comment = (data.count(b"\n", 0, last[-1].start()), last[-1][0][1:].decode()) if last else None
    data, removed = _REMARK.subn(b"\n", data)
    if removed:
        log.notes.append(f"{count(removed, 'comment line')} not read as data")
    return data[1:], comment


def _restore_header(rows: list[list[str]], split: _Split, comment: tuple[int, str] | None) -> None:
    """Put back the header that NumPy writes as a comment, and the corner that R leaves out."""
    filled = [i for i, row in enumerate(rows) if any(row)]
    if not filled or not split.data:
        return
    first, data = filled[0], [rows[i] for i in split.data]
    if comment and comment[0] == first - 1 and first == split.data[0]:
        names = _split([comment[1].lstrip("# ")], split.separator).rows[0]
        if len(names) == len(rows[first]) > 1 and not any(name.endswith(":") for name in names):
            rows[first - 1] = names
    for top in filled[:1] + [i for i in filled if i < split.data[0]][-1:]:
        below = [row for row in data if row is not rows[top]]
        if below and all(len(row) == len(rows[top]) + 1 and row[-1] for row in below):
            names = [row[0] for row in below]
            counted = names == [str(row + 1) for row in range(len(names))]
            worded = split.separator != "," and len(rows[top]) > 1
            if len(set(names)) == len(names) and (counted or worded) and rows[top][0]:
                rows[top].insert(0, "")
                return


def _first_lines(data: bytes) -> list[str]:
    lines: list[str] = []
    width = filled = 0
    for line in io.BytesIO(data):
        fields = 1 + max(line.count(separator.encode()) for separator in "\t;,|")
        limits.check_shape(1, fields)
        lines.append(line.decode())
        width, filled = max(width, fields), filled + bool(line.strip())
        cells = width * len(lines)
        if filled >= HEAD_ROWS or cells > _HEAD_CELLS * (1 if filled > 10 else 20):
            break
    return lines


def _split(lines: list[str], separator: str) -> _Split:
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    try:
        for row in reader:
            rows.append([tidy(cell) for cell in row])
            ends.append(reader.line_num)
    except csv.Error:  # an enormous field: the wrong separator, or an open quote
        return _Split(separator, [["(a field too long to read)"]], [1])
    return _Split(separator, rows, ends)


def _sniff(lines: list[str], decimal: str | None) -> _Split:
    """The separator that frees the most digits, unless the header shows another."""
    text = "".join(lines)
    splits = [_split(lines, separator) for separator in "\t;|," if separator in text]
    single = _split(lines, _ONE_COLUMN)
    best = max(splits, key=lambda split: (split.digits, split.regular), default=single)
    if best.digits and (best.separator != "," or best.regular):
        return best
    spaced = _split(lines, " ")
    if spaced.digits and spaced.regular and spaced.digits >= best.digits:
        return spaced
    if best.digits:
        # Commas that leave the header short may be decimal commas.
        titled = any("," in row[0] for row in single.rows[: best.data[0]] if row)
        decimals = (single.regular and not titled) or decimal == "comma"
        return single if decimals and single.data == best.data else best
    if sum(len(row) > 1 for row in best.rows) > sum(map(bool, best.rows)) / 2:
        return best
    apart = len(spaced.data) > 2 * len(single.data)
    beside = not single.regular and re.search(r"\d \d", text)
    return spaced if spaced.digits and (apart or beside) else single


def _aligned(lines: list[str], spaced: _Split) -> _Split | None:
    """Columns set apart by two spaces or more, whose labels may hold single ones."""
    tabbed = _split([re.sub(" {2,}", "\t", line.strip()) for line in lines], "\t")
    return tabbed if tabbed.regular and tabbed.digits and not spaced.regular else None


def _all_quoted(line: str, split: _Split) -> bool:
    return '"' in line and not re.sub(r'"[^"]*"', "", line).replace(split.separator, "").strip()


def _width(split: _Split, names: list[str] | None, body: int) -> int:
    """The number of columns, once it is sure that each value falls under its own name."""
    rows = [(split.ends[i], split.rows[i]) for i in split.data if i >= body]
    width = len(names) if names else max((len(row) for _, row in rows), default=1)
    for line, row in rows:
        if any(map(is_number, row[width:])):
            raise InputError(too_long(line, width))
        if split.separator == " " and len(row) != width:
            raise InputError(
                f"row {line} has {count(len(row), 'field')} between spaces, not {width}; write "
                "NA for a missing value and quote names with spaces, or save as CSV"
            )
    return max(width, *map(len, split.rows[body:]), 1)


def _check_last_line(data: bytes, separator: str, log: Log) -> None:
    """Warn of a last line that has no line end and stops short, as when a run was killed."""
    *before, last = data[-4000:].decode(errors="ignore").split("\n")[1:] or [""]
    before = [line for line in before[-20:] if line.strip()]
    if not last.strip() or len(before) < 4:
        return
    fewer = last.count(separator) < min(line.count(separator) for line in before)
    decimals = [
        len(re.sub(r".*?(?:[.,](\d+))?$", r"\1", line[-30:], count=1)) for line in (*before, last)
    ]
    usual = decimals[:-1]
    shorter = decimals[-1] < min(usual) - (0 if len(set(usual)) == 1 and len(usual) > 9 else 3)
    if fewer or shorter:
        log.warnings.append(
            f"the last line, {quote(last)}, looks cut short; if it is, delete that line"
        )
