"""A small table as rows of text, for a table that must stay as it was printed."""

import csv
import io
import zipfile
from pathlib import Path

from python_calamine import CalamineError

from simverdict.errors import InputError
from simverdict.readers import workbooks
from simverdict.readers.choices import Log
from simverdict.readers.tables.decoding import to_utf8
from simverdict.readers.vocabulary import tidy

MAX_BYTES = 2_000_000


def _split(text: str) -> list[list[str]]:
    """Split by the separator that gives the most lines as many fields as the first has."""
    if text[:4].casefold() == "sep=":
        separators, text = text[4:5], text.partition("\n")[2]
    else:
        separators = "\t;|,"

    def evenness(rows: list[list[str]]) -> int:
        filled = [row for row in rows if any(row)]
        return sum(len(row) == len(filled[0]) > 1 for row in filled)

    def rows(separator: str, strict: bool = False) -> list[list[str]]:
        lines = io.StringIO(text)
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict))

    try:
        chosen = max(separators, key=lambda own: evenness(rows(own)))
        # An open quote would swallow the rows after it.
        found = rows(chosen, strict=text.count('"') % 2 == 1)
        width = max(map(len, found), default=0)
        lines = (line for row in found for cell in row for line in cell.split("\n")[1:])
        if any(line.count(chosen) >= width - 1 > 0 for line in lines):
            raise csv.Error
        return found
    except (csv.Error, ValueError):
        raise InputError("cannot be read as CSV; look for a quote that is not closed") from None


def read_grid(path: Path, sheet: str | None, encoding: str | None, skip: int) -> list[list[str]]:
    """Return the cells of a CSV or TSV file, or of a sheet of a workbook, after `skip` rows."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes for a printed table")
    if data.startswith(workbooks.SIGNATURES):
        try:
            return workbooks.texts(data, sheet)[skip:]
        except (CalamineError, zipfile.BadZipFile, KeyError, OSError):
            raise InputError("is not a readable workbook; save it as xlsx or CSV") from None
    lines = to_utf8(data, encoding, Log()).decode().split("\n")
    return [list(map(tidy, row)) for row in _split("\n".join(lines[skip:]))]
