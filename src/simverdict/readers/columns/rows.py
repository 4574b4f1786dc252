"""What the columns of a table say of each row: its system, its run, its time, its seed."""

from dataclasses import replace

import numpy as np

from simverdict.diagnostics import serial
from simverdict.errors import InputError
from simverdict.readers import vocabulary as words
from simverdict.readers.choices import Log, quote
from simverdict.readers.columns import shapes
from simverdict.readers.columns.roles import Roles, without
from simverdict.readers.limits import check_systems
from simverdict.readers.samples import Part, Sample, system_name
from simverdict.readers.tables.table import (
    Codes,
    Column,
    Floats,
    Mask,
    Table,
    combined,
)
from simverdict.readers.tables.values import numbers

_SORTED_BY_HAND = 1_000_000  # rows


def rows_of(roles: Roles, values: Floats, has_value: Mask) -> Sample:
    """All the rows of a table, with their keys, runs, times and seeds."""
    keys = roles.keys(has_value)
    runs = None
    if roles.run and (roles.run.blank & has_value).any():
        if roles.choices.run or roles.choices.per_run:
            raise InputError(
                f"row {roles.table.rows[(roles.run.blank & has_value).argmax()]} has a value but "
                f"no run in column {quote(roles.run.name)}; fill it in, or delete the row"
            )
    elif roles.run:
        same = keys is not None and roles.run is roles.replication
        runs = keys if same else shapes.identifiers(roles.run)
    elif roles.table.export:
        runs = np.zeros(len(values))
    times = None
    if roles.time and (roles.choices.time or not roles.time.words):
        (times,) = numbers(replace(roles.table, log=Log()), [roles.time], roles.choices.decimal)
    seeds = None
    if roles.seed:
        seeds = runs if roles.seed is roles.run else shapes.identifiers(roles.seed)
    return Sample("", values, keys, runs, times, seeds)


def places(roles: Roles, used: list[Column], systems: list[np.ndarray]) -> Floats | None:
    """A column that numbers each system's rows, as a day does, if they are out of its order."""
    for column in without(roles.counters + roles.numeric, used):
        if column.whole and len(column.codes) <= _SORTED_BY_HAND:
            own = [column.rough[rows] for rows in systems if len(rows) > 4]
            if own and all((np.diff(np.sort(numbers)) == 1).all() for numbers in own):
                return None if all((np.diff(n) == 1).all() for n in own) else column.rough
    return None


def part_of(roles: Roles, samples: list[Sample], layout: str, own_name: str) -> Part:
    export, first = roles.table.export, samples[0]
    run = None if first.runs is None else quote(roles.run.name) if roles.run else "export"
    weak = (
        not roles.run
        or words.WEAK_REPLICATION.fullmatch(roles.run.name)
        or roles.run not in roles.numbering
    )
    numbered = bool(run) and bool(export or roles.choices.run or not weak)
    if roles.daily and not (run or roles.choices.independent or roles.choices.per_run):
        roles.table.log.warnings.append(
            f"each {quote(roles.daily.name)} counts as a replication, which holds only if it "
            "starts afresh; if the days follow on from one another, give --series"
        )
    return Part(
        samples,
        f"{export.tool}, {layout.removeprefix('long form, ')}" if export else layout,
        key=roles.replication.name if roles.replication and first.keys is not None else None,
        own_name=own_name,
        run=run,
        numbered=numbered,
        sign=None if numbered else roles.sign,
        entity=roles.entity.name if roles.entity else None,
        per_run=export.per_run if export else "mean",
        exported=export is not None,
        unnamed=export is not None and not roles.system,
    )


def sorter(outputs: list[Column], systems: list[np.ndarray]) -> Floats | None:
    """The output in whose order each system's rows are, if that is not a counter."""
    for column in outputs:
        values = column.rough
        tops = [values[rows[:1000]] for rows in systems if len(rows) > 2]
        if all(map(serial.is_sorted, tops)) and any(np.ptp(np.diff(top)) > 1e-9 for top in tops):
            return values
    return None


def system_labels(table: Table, system: list[Column], has_value: Mask) -> tuple[Codes, list[str]]:
    """Each row's system; several columns combine as "servers=2, rule=fifo"."""
    for column in system:
        if (unlabelled := column.blank & has_value).any():
            raise InputError(
                f"row {table.rows[unlabelled.argmax()]} has a value but no label in column "
                f"{quote(column.name)}; fill it in, or delete the row"
            )
    if len(system) == 1:
        return system[0].all_labels
    labelled = ~np.any([column.blank for column in system], axis=0)
    codes = combined(*(column.all_labels[0][labelled] for column in system))
    check_systems(int(codes.max(initial=0)) + 1)
    first = np.flatnonzero(labelled)[np.unique(codes, return_index=True)[1]]
    own = np.full(len(labelled), -1, np.int32)
    own[labelled] = codes
    return own, [system_name({c.name: c.cell(row) for c in system}) for row in first]
