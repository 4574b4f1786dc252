"""The files in which replications are stored: a line that names the measures, and then rows.

Each row ends with a checksum that also depends on the first line, so a row that is damaged, or
whose first line is, counts as missing. Releases 0.2.0 and 0.3.0 wrote no checksums.
"""

import hashlib
import json
import math
import os
import struct
import time
from collections.abc import Iterator, Mapping, Sequence
from operator import mul
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.typing import NDArray

from simverdict import removal
from simverdict.files import atomic

Floats = NDArray[np.float64]
Rows = NDArray[Any]

# This keeps the first line from being JSON, so that earlier releases pass over the file.
_MARK = b"checksummed "
_BYTES_AT_ONCE = 2**22
_SMALLEST_ROW_BYTES = 24
# Jobs that work on different stretches leave gaps of up to about this many replications.
_LONGEST_GAP = 2**20


def writer_name() -> str:
    """Return a name that no other process has, and that sorts after those of earlier runs."""
    return f"{time.time_ns():x}-{os.urandom(4).hex()}"


class Layout:
    """How the rows of one journal are written.

    `number` counts from 1, and `seconds` is negative in a process's first call, which is slow. The
    checksum is a weighted sum of the row's 32-bit words, modulo 2⁶⁴, with weights that come from a
    hash of the first line. That is quick both for one row and for an array of them.
    """

    def __init__(self, header: bytes, measures: list[str]) -> None:
        self.header, self.measures = header, measures
        self.has_checksums = header.startswith(_MARK)
        fields: list[Any] = [("system", "<u8"), ("number", "<u4"), ("seconds", "<f4")]
        fields.append(("values", "<f8", (len(measures),)))
        if self.has_checksums:
            fields.append(("checksum", "<u8"))
        self.row = np.dtype(fields)

        word_count = 4 + 2 * len(measures)
        self._fields = struct.Struct(f"<QIf{len(measures)}d")
        self._words = struct.Struct(f"<{word_count}I")
        hashed = hashlib.shake_128(header).digest(8 * (word_count + 1))
        odd_numbers = np.frombuffer(hashed, "<u8") | np.uint64(1)
        self._start, self._weights = int(odd_numbers[0]), odd_numbers[1:]
        self._weight_list = self._weights.tolist()

    @classmethod
    def new(cls, measures: list[str]) -> Self:
        return cls(_MARK + json.dumps(measures).encode() + b"\n", measures)

    @classmethod
    def of(cls, header: bytes) -> Self | None:
        """Return the layout that a first line describes, unless that line is damaged."""
        try:
            measures = json.loads(header.removeprefix(_MARK))
        except (ValueError, RecursionError):
            return None
        if not header.endswith(b"\n") or not isinstance(measures, list) or not measures:
            return None
        return cls(header, measures) if all(isinstance(name, str) for name in measures) else None

    def one_row(self, key: int, number: int, seconds: float, values: list[float]) -> bytes:
        fields = self._fields.pack(key, number, seconds, *values)
        checksum = sum(map(mul, self._words.unpack(fields), self._weight_list), self._start)
        return fields + (checksum % 2**64).to_bytes(8, "little")

    def checksums(self, rows: Rows) -> NDArray[np.uint64]:
        words = rows.view("<u4").reshape(len(rows), -1)[:, :-2]
        return words @ self._weights + self._start


class Journal:
    """What one process adds to a store. It starts another file when a new measure turns up."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._layout = Layout.new([])
        self._known: set[str] = set()
        self._file: BinaryIO | None = None

    def _start_file(self, outputs: Mapping[str, Floats]) -> BinaryIO:
        self.close()
        measures = list(dict.fromkeys([*self._layout.measures, *outputs]))
        self._layout, self._known = Layout.new(measures), set(measures)
        self.folder.mkdir(parents=True, exist_ok=True)
        self._file = (self.folder / f"{writer_name()}.journal").open("xb")
        self._file.write(self._layout.header)
        return self._file

    def add(self, key: int, first: int, outputs: Mapping[str, Floats], seconds: float = 0) -> None:
        """Store replications of the system with this key, from number `first` + 1 on."""
        file = self._file
        if file is None or not self._known.issuperset(outputs):
            file = self._start_file(outputs)
        layout, size = self._layout, len(next(iter(outputs.values())))
        if size == 1:
            values = [outputs[name][0] if name in outputs else math.nan for name in layout.measures]
            file.write(layout.one_row(key, first + 1, seconds, values))
        else:
            rows = np.empty(size, layout.row)
            rows["system"], rows["seconds"] = key, seconds / size
            rows["number"] = np.arange(first + 1, first + 1 + size)
            for column, name in enumerate(layout.measures):
                rows["values"][:, column] = outputs.get(name, np.nan)
            rows["checksum"] = layout.checksums(rows)
            file.write(rows.tobytes())
        file.flush()

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()


def _look_sound(rows: Rows, is_followed: bool, highest_number: int) -> NDArray[np.bool_]:
    """Tell which rows without checksums show no damage. `is_followed` is about the last of them.

    A power cut leaves zeros from some byte on. A row that it has cut ends with a zero byte, as a
    true value of 0 does too, and no sound row follows it.
    """
    numbered = (rows["number"] > 0) & (rows["number"] <= highest_number)
    ends_with_zero = rows.view(np.uint8).reshape(len(rows), -1)[:, -1] == 0
    followed = np.append(numbered[1:], is_followed)
    return numbered & np.isfinite(rows["seconds"]) & (followed | ~ends_with_zero)


def _highest_number(folder: Path) -> int:
    """Return a bound on the number of any replication in a folder, from the size of its files."""
    size = sum(path.stat().st_size for path in folder.glob("*.journal"))
    return size // _SMALLEST_ROW_BYTES + _LONGEST_GAP


def read_journal(path: Path, offset: int = 0) -> Iterator[tuple[Layout, Rows, int]]:
    """Yield a journal's layout, a stretch of its sound rows from `offset` on, and the next offset.

    A last row that is cut short is left for a later look, since its writer may still be at work.
    """
    with path.open("rb") as file:
        if (layout := Layout.of(file.readline())) is None:
            return
        offset, row_bytes = max(offset, file.tell()), layout.row.itemsize
        most_rows = _BYTES_AT_ONCE // row_bytes + 1
        while True:
            file.seek(offset)
            data = file.read((most_rows + 1) * row_bytes)
            all_rows = np.frombuffer(data, layout.row, len(data) // row_bytes)
            rows, next_row = all_rows[:most_rows], all_rows[most_rows:]
            if not len(rows):
                return
            if layout.has_checksums:
                sound = rows["checksum"] == layout.checksums(rows)
            else:
                highest = _LONGEST_GAP
                if rows["number"].max() > highest:
                    highest = _highest_number(path.parent)
                sound = _look_sound(rows, bool(next_row["number"].any()), highest)
            offset += len(rows) * row_bytes
            yield layout, rows[sound], offset


def keep_only(folder: Path, keys: Sequence[int]) -> None:
    """Delete the replications of every other system. Each journal keeps its layout."""
    kept_keys = np.array(keys, np.uint64)
    for path in list(folder.glob("*.journal")):
        with atomic(path) as partial, partial.open("wb") as file:
            for layout, rows, _ in read_journal(path):
                kept = rows[np.isin(rows["system"], kept_keys)]
                if len(kept) and not file.tell():
                    file.write(layout.header)
                file.write(kept.tobytes())
        if not path.stat().st_size:
            removal.remove(path, within=folder)
