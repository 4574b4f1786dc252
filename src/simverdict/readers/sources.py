"""Opening files, standard input and Python objects, and reading the samples from them."""

import gzip
import io
import os
import sys
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from simverdict.errors import InputError
from simverdict.readers import delimited, limits, memory, workbooks
from simverdict.readers.choices import Choices, Log, count, listing
from simverdict.readers.cleaning import clean
from simverdict.readers.decoding import to_utf8
from simverdict.readers.layouts import arrange
from simverdict.readers.samples import Part, Samples, gather
from simverdict.readers.table import Table
from simverdict.readers.vocabulary import tidy

STANDARD_INPUT = "-"


def read(data: Any, choices: Choices) -> Samples:
    """The samples in a DataFrame, a mapping of arrays, a path or several paths."""
    log = Log()
    if isinstance(data, str | os.PathLike):
        data = [data]
    if isinstance(data, Mapping) and memory.is_table(data, choices):
        data = memory.as_frame(data)
    if isinstance(data, Mapping | pd.DataFrame):
        if choices.sheet or choices.encoding or choices.header is not None:
            raise InputError("sheet, encoding and header apply to files only")
        source, parts = _from_memory(data, choices, log)
    else:
        source, parts = _from_files(_paths(data), choices, log)
    return gather(parts, source, choices.block is not None, log)


def _from_memory(data: Any, choices: Choices, log: Log) -> tuple[str, list[Part]]:
    if isinstance(data, Mapping):
        return "a dict", [memory.from_mapping(data, choices)]
    table = clean(memory.from_frame(data, choices))
    part = arrange(table, choices, "the DataFrame", alone=True)
    log.absorb(table.log, "")
    return "a DataFrame", [part]


def _paths(data: Any) -> list[Path]:
    items: list[Any] = list(data) if isinstance(data, Sequence | Iterator) else [None]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        hint = "; name its rows or columns in a dict" if isinstance(data, np.ndarray | list) else ""
        raise InputError(
            "the data must be a DataFrame, a dict of arrays, a path or a list of paths, not this "
            f"{type(data).__name__}{hint}"
        )
    if not items:
        raise InputError("no file was given")
    limits.check(len(items), limits.MAX_SYSTEMS, "files", "join them into one table")
    paths = [Path(item) for item in items]
    times = Counter(os.path.realpath(path) for path in paths)
    if twice := [str(path) for path in paths if times[os.path.realpath(path)] > 1]:
        raise InputError(f"{listing(twice[:1])} is given twice")
    return paths


def _own_names(paths: list[Path]) -> list[str]:
    """Each file's name without its endings, and with as many folders as tell the files apart."""
    stems = [
        Path(p.name.removesuffix(".gz") or ".").stem.removesuffix(".SummaryStats") for p in paths
    ]
    folders = [Path(os.path.abspath(path)).parent.parts for path in paths]  # noqa: PTH100
    for depth in range(max(map(len, folders))):
        names = [
            tidy("/".join([*folder[max(1, len(folder) - depth) :], stem]))
            for folder, stem in zip(folders, stems, strict=True)
        ]
        if len(set(names)) == len(names):
            return names
    return [tidy(str(path)) for path in paths]


@contextmanager
def _about(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _from_files(paths: list[Path], choices: Choices, log: Log) -> tuple[str, list[Part]]:
    parts, size = [], 0
    alone = len(paths) == 1 and len(choices.sheet) < 2
    shown = ["standard input" if str(p) == STANDARD_INPUT else tidy(str(p)) for p in paths]
    for path, own_name, where in zip(paths, _own_names(paths), shown, strict=True):
        with _about(where):
            tables = _tables(path, choices)
        for sheet in list(tables):
            several = len(choices.sheet) > 1
            name = own_name if not several else sheet if len(paths) == 1 else f"{own_name}/{sheet}"
            place = f"{where}, sheet {tidy(sheet)}" if several else where
            with _about(place):
                table = clean(tables.pop(sheet))
                parts.append(arrange(table, choices, tidy(name), alone))
            log.absorb(table.log, "" if alone else f"in {place}: ")
            size += sum(len(sample.values) for sample in parts[-1].samples)
            limits.check_shape(size, 1)
    source = (
        ", ".join(shown) if len(paths) < 5 else f"{count(len(paths), 'file')} ({shown[0]}, ...)"
    )
    return source, parts


def _tables(path: Path, choices: Choices) -> dict[str, Table]:
    data = _bytes(path)
    if data.startswith(workbooks.SIGNATURES):
        return workbooks.read(data, choices)
    if choices.sheet:
        raise InputError("--sheet applies to workbooks, and this is text")
    log = Log()
    data = to_utf8(data, choices.encoding, log)
    return {"": delimited.read(data, choices, log)}


def _bytes(path: Path) -> bytes:
    try:
        if str(path) == STANDARD_INPUT:
            data = _bounded(sys.stdin.buffer)
        else:
            _check_size(path.stat().st_size)
            with path.open("rb") as stream:
                data = _bounded(stream)
        return (
            _bounded(gzip.GzipFile(fileobj=io.BytesIO(data))) if data[:2] == b"\x1f\x8b" else data
        )
    except IsADirectoryError:
        raise InputError("this is a folder; give the files in it, such as FOLDER/*.csv") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _bounded(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    data = io.BytesIO()
    while block := stream.read(1 << 22):
        data.write(block)
        _check_size(data.tell())
    return data.getvalue()


def _check_size(size: int) -> None:
    limits.check(size, limits.MAX_BYTES, "bytes", "save only the columns to compare")
