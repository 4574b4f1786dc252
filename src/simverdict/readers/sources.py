"""What each file, sheet or Python object holds of each measure."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from simverdict.errors import InputError
from simverdict.readers import filenames, formats, limits, memory
from simverdict.readers.choices import Choices, Log, Purpose, UnsettledError, count, listing
from simverdict.readers.columns import summaries
from simverdict.readers.columns.layouts import arrange, check_several_systems
from simverdict.readers.columns.roles import Roles
from simverdict.readers.opening import STANDARD_INPUT, paths_in, shown, tables_in
from simverdict.readers.replications import runs
from simverdict.readers.samples import Part
from simverdict.readers.tables.cleaning import clean
from simverdict.readers.tables.filtering import NoRowsError, where
from simverdict.readers.tables.table import Table
from simverdict.readers.vocabulary import tidy

_SMALL_BYTES, _SMALL_CELLS = 10_000_000, 1_000_000


@dataclass(frozen=True)
class Source:
    """Paths, or else a DataFrame or a mapping."""

    paths: list[Path]
    data: Any = None

    @classmethod
    def of(cls, data: Any, purpose: Purpose) -> "Source":
        if purpose.one_system and memory.is_array(data):
            data = {memory.label(getattr(data, "name", None) or "values"): data}
        if isinstance(data, Mapping | pd.DataFrame):
            return cls([], data)
        return cls(paths_in([data] if isinstance(data, str | os.PathLike) else data))

    @property
    def small(self) -> bool:
        """Whether it can be read again, and quickly."""
        if not self.paths:
            return isinstance(self.data, Mapping) or self.data.size < _SMALL_CELLS
        files = all(str(path) != STANDARD_INPUT and path.is_file() for path in self.paths)
        return files and sum(path.stat().st_size for path in self.paths) < _SMALL_BYTES

    @property
    def name(self) -> str:
        names = list(map(shown, self.paths))
        if not names:
            return "a dict" if isinstance(self.data, Mapping) else "a DataFrame"
        return (
            ", ".join(names) if len(names) < 5 else f"{count(len(names), 'file')} ({names[0]}, ...)"
        )


def parts_of(source: Source, choices: Choices, purpose: Purpose, log: Log) -> list[list[Part]]:
    """For each measure, what each table holds: a row a run, unless every row is wanted."""
    if source.paths:
        return _from_files(source.paths, choices, purpose, log)
    if choices.sheet or choices.encoding or choices.header is not None or choices.skip_rows:
        raise InputError("sheet, encoding, header and skip_rows apply to files only")
    data = memory.as_mapping(source.data, choices)
    if isinstance(data, Mapping):
        if not memory.is_table(data, choices):
            return [[runs.replications(memory.from_mapping(data, choices), choices, True, log)]]
        data = memory.as_frame(data)
    table = memory.from_frame(data, choices)
    parts = _parts(table, choices, purpose, "the DataFrame", True, None)
    _absorb(log, {"": table.log})
    return [[part] for part in parts]


def _parts(
    table: Table, choices: Choices, purpose: Purpose, name: str, alone: bool, run: float | None
) -> list[Part]:
    """What one table holds of each measure. `run` is the number in its file's name."""
    table = formats.recognised(table, choices)
    if not table.export:
        table = clean(summaries.upright(table))
    table = where(table, choices)
    if alone and not purpose.one_system:
        check_several_systems(table, choices)
    parts = []
    for i in range(max(1, len(choices.value))):
        own = replace(choices, value=choices.value[i:] + choices.value[:i])
        try:
            plain = run is None and not table.export
            part = summaries.summarised(table, own, name, alone) if plain else None
            part = part or arrange(table, own, name, alone)
            part = part if run is None else runs.in_file(part, run)
            parts.append(
                part if purpose.every_row else runs.replications(part, own, alone, table.log)
            )
        except UnsettledError as error:
            roles = Roles(table, own)
            error.columns = roles.survey()
            labels = [c.name for c in roles.textual if len(c.texts) == len(table.rows) > 1]
            if run is not None and "per_run" in error.choices and labels and not roles.sign:
                error.choices = {"system": tuple(labels[:1])}  # a run's file, a row for each system
            raise
    return parts


@contextmanager
def _about(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


def _from_files(
    paths: list[Path], choices: Choices, purpose: Purpose, log: Log
) -> list[list[Part]]:
    several = len(choices.sheet) > 1
    alone = len(paths) == 1 and not several
    own_names = filenames.own_names(paths)
    words = list(map(filenames.parts, paths))
    as_runs = None if several else filenames.as_runs(words, choices.per_run is not None)
    # run1.csv and run2.csv may be two experiments, each with its own replications.
    bare = as_runs is not None and not filenames.as_runs(words, False)
    unsure = bare or (as_runs is not None and len({name for name, _ in as_runs}) == 1)
    found: list[list[Part]] = []
    logs: dict[str, Log] = {}
    empty: list[NoRowsError] = []
    size = 0
    for i, path in enumerate(paths):
        with _about(shown(path)):
            tables = tables_in(path, choices, purpose)
        name, run = as_runs[i] if as_runs else (own_names[i], None)
        if unsure and choices.independent:
            name, run = own_names[i], None
        choices = _as_in_a_run(path, tables, choices, log)
        for sheet in list(tables):
            place = f"{shown(path)}, sheet {tidy(sheet)}" if several else shown(path)
            own = name if not several else tidy(sheet if len(paths) == 1 else f"{name}/{sheet}")
            logs[place] = tables[sheet].log
            try:
                with _about(place):
                    parts = _parts(tables.pop(sheet), choices, purpose, own, alone, run)
            except NoRowsError as error:
                empty.append(error)
                continue
            if unsure and parts[0].run != "file" and (bare or not purpose.one_system):
                parts = [_renamed(part, own_names[i]) for part in parts]
            found.append(parts)
            size += sum(len(sample.values) for sample in parts[0].samples)
            limits.check_shape(size, 1)
    if not found:
        raise empty[0]
    if empty:
        log.warnings.append(f"left out {count(len(empty), 'file')}; the first is {empty[0]}")
    if as_runs and any(parts[0].run == "file" for parts in found):
        said = log.warnings if bare else log.notes
        said.append("files whose names differ only in a number were taken as runs of one system")
    _absorb(log, logs)
    return [list(parts) for parts in zip(*found, strict=True)]


def _as_in_a_run(path: Path, tables: dict[str, Table], choices: Choices, log: Log) -> Choices:
    """The replications.csv of `simverdict run` has the study's own measure first."""
    names = tables[""].names if path.name == "replications.csv" and "" in tables else []
    names = [name for name in names if not name.isdigit()]
    if choices.value or len(names) < 4 or names[:2] != ["system", "replication"]:
        return choices
    log.warnings.append(f"of {listing(names[2:], 8)}, the first was taken; --value picks another")
    return replace(choices, value=(names[2],))


def _renamed(part: Part, name: str) -> Part:
    samples = [replace(s, name=name) if s.name == part.own_name else s for s in part.samples]
    return replace(part, samples=samples, own_name=name)


def _absorb(log: Log, logs: dict[str, Log]) -> None:
    """Say once what holds for every file, and name the file otherwise."""
    times = Counter(text for own in logs.values() for text in {*own.notes, *own.warnings})
    for place, own in logs.items():
        for texts, into in ((own.notes, log.notes), (own.warnings, log.warnings)):
            into += [t if times[t] == len(logs) else f"in {place}: {t}" for t in texts]
        log.findings += own.findings
