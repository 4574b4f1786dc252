"""NetLogo's BehaviorSpace, after TableExporter.scala and SpreadsheetExporter.scala.

A table has a row for each measurement: [run number], the inputs, [step], the reporters. A
spreadsheet has the same on its side, with a column for each run and reporter.
"""

import csv
import io
import re
from dataclasses import replace
from itertools import zip_longest

from simverdict.errors import InputError
from simverdict.readers import limits
from simverdict.readers import vocabulary as words
from simverdict.readers.choices import Choices, Log, Purpose
from simverdict.readers.tables import delimited
from simverdict.readers.tables.cleaning import numbered
from simverdict.readers.tables.table import Export, Table, from_cells

RUN, STEP = "[run number]", "[step]"
HEADER = re.compile(rb'(?mi)^ *"? *\[run number\] *"? *([,;\t]) *("*)(\d+"*(?:[,;\t]|$))?')
_SUMMARIES = {None: "[final]", "last": "[final]", "min": "[min]", "max": "[max]", "mean": "[mean]"}
_DATA = ("[all run data]", "[final value]", "[initial & final values]")


def parse(data: bytes, choices: Choices, purpose: Purpose, log: Log) -> Table | None:
    top = data[:20_000]
    header = HEADER.search(top)
    if not header:
        stats_or_lists = b"[run number]" not in top or re.search(rb'(?m)^"?\[reporter\]', top)
        if stats_or_lists and re.match(rb'\s*"?BehaviorSpace results', top):
            raise InputError(
                "this BehaviorSpace output has no [run number] at the start of a row, as its Stats "
                "and Lists outputs have none; run the experiment with Table output"
            )
        return None
    if header[0].startswith(b'"[run number]' + header[1]):
        log.notes.append(
            "each row was wrapped in quotes, as a spreadsheet program saves one column"
        )
        return parse(_unwrapped(data), choices, purpose, log)
    if data.find(RUN.encode(), header.end()) > 0:
        raise InputError(
            "this file joins several BehaviorSpace outputs, whose run numbers overlap; give each "
            "as a file of its own"
        )
    separator = header[1].decode()
    if not header[3]:
        return delimited.read_at(data, header.start(), separator, log)
    limits.check(data.count(header[1]), limits.MAX_WORKBOOK_CELLS, "cells", "use Table output")
    try:
        rows = list(csv.reader(io.StringIO(data[header.start() :].decode()), delimiter=separator))
    except csv.Error as error:
        raise InputError(f"a BehaviorSpace spreadsheet that cannot be read ({error})") from None
    table = _spreadsheet(
        [[c.strip() for c in row] for row in rows if any(row)], choices, purpose, log
    )
    return replace(table, usual_mark="," if separator == ";" else ".")


def _unwrapped(data: bytes) -> bytes:
    lines = (line.rstrip(b";,\t") for line in data.split(b"\n"))
    return b"\n".join(
        line[1:-1].replace(b'""', b'"') if line[:1] == line[-1:] == b'"' else line for line in lines
    )


def _spreadsheet(rows: list[list[str]], choices: Choices, purpose: Purpose, log: Log) -> Table:
    """The same as a table: final values, unless the flags ask about the steps."""
    width = len(rows[0])
    rows = [row + [""] * (width - len(row)) for row in rows]
    at = {row[0]: i for i, row in enumerate(rows) if row[0].startswith("[")}
    inputs = rows[1 : min([i for i in at.values() if i] or [len(rows)])]
    section = next((at[name] for name in _DATA if name in at), None)
    steps = next((rows[at[name]] for name in ("[total steps]", "[steps]") if name in at), [])
    reporters = rows[at.get("[reporter]", section or 0)] if section or "[reporter]" in at else []
    body = [row for row in rows[(section or len(rows)) + 1 :] if not row[0]]
    by_step = purpose.every_row or choices.time or any(STEP in w for w in choices.where)
    summary = None if by_step else _SUMMARIES.get(choices.per_run)
    if summary in at:
        body = [rows[at[summary]]]
        log.notes.append(f"each run counts with its {summary} value; --per-run gives others")
    elif "[initial & final values]" in at:
        body = body[-1:]
    places: dict[str, list[int]] = {}
    for j, run in enumerate(rows[0][1:], 1):
        places.setdefault(run, []).append(j)
    places.pop("", None)
    first = next(iter(places.values()))
    reported = [i for i, j in enumerate(first) if reporters and reporters[j] != STEP]
    records = []
    for run, own in places.items():
        given = [run, *(row[own[0]] for row in inputs)]
        total = steps[own[0]] if steps else ""
        for number, row in enumerate(body or [[""] * width]):
            if any(row[j] for j in own) or not number:
                step = row[own[0]] if reporters and reporters[own[0]] == STEP else str(number)
                values = [row[own[i]] for i in reported if i < len(own)]
                records.append([*given, step if len(body) > 1 else total, *values])
    names = [RUN, *(row[0] for row in inputs), STEP, *(reporters[first[i]] for i in reported)]
    table = from_cells({str(j): c for j, c in enumerate(zip_longest(*records, fillvalue=""))})
    for column, name in zip(table.columns, names, strict=False):
        column.name = words.tidy(name)
    return table


def describe(table: Table) -> Table | None:
    # R's read.csv and janitor respell the two names.
    plain = [re.sub(r"^x(?=[\W_])|[\W_]", "", name.casefold()) for name in table.names]
    if "runnumber" not in plain or "step" not in plain:
        return None
    first, last = plain.index("runnumber"), plain.index("step")
    if first > last or not re.match(r"\[|X\.", table.names[first]):
        return None
    for j, column in enumerate(table.columns):
        if column.name in table.names[:j]:  # an input that is reported as well
            column.name += f" ({table.names[:j].count(column.name) + 1})"
    names = table.names
    inputs = [c.name for c in table.columns[:first] if words.SYSTEM.fullmatch(c.name)]
    inputs += names[first + 1 : last]
    counters = [name for name in inputs if words.REPLICATION.fullmatch(name)]
    varied = [name for name in counters if table.column(name).varies]
    export = Export(
        "NetLogo experiment",
        measures=names[last + 1 :],
        factors=[name for name in inputs if name not in counters],
        run=names[first],
        replication=next(iter(varied), None),
        seed=next(filter(words.SEED.fullmatch, [*counters, *names[last + 1 :]]), None),
        time=names[last],
    )
    return replace(numbered(table, names[first]), export=export)
