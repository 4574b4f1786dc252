"""Long form: a row for each value, whose columns give its system, its run and its time."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from simverdict.diagnostics import serial
from simverdict.errors import InputError
from simverdict.readers import vocabulary as words
from simverdict.readers.choices import Log, UnsettledError, listing, quote
from simverdict.readers.columns import labelling, patterns
from simverdict.readers.columns.roles import Roles, headers, without
from simverdict.readers.limits import check_systems
from simverdict.readers.samples import Part, Sample, system_name
from simverdict.readers.tables.cleaning import without_means
from simverdict.readers.tables.table import (
    Codes,
    Column,
    Floats,
    Mask,
    Table,
    combinations,
    combined,
    constant_in,
    tell_apart,
)
from simverdict.readers.tables.values import numbers
from simverdict.results import Finding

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
        runs = keys if same else patterns.identifiers(roles.run)
    elif roles.table.export:
        runs = np.zeros(len(values))
    times = None
    if roles.time and (roles.choices.time or not roles.time.words):
        (times,) = numbers(replace(roles.table, log=Log()), [roles.time], roles.choices.decimal)
    seeds = None
    if roles.seed:
        seeds = runs if roles.seed is roles.run else patterns.identifiers(roles.seed)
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
    # A column of replication numbers is still that when it also pairs the systems.
    name = roles.replication.name if roles.replication and roles.choices.block else ""
    numbered |= bool(
        words.REPLICATION.fullmatch(name) and not words.WEAK_REPLICATION.fullmatch(name)
    )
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


def long_form(roles: Roles, system: list[Column], own_name: str, alone: bool) -> Part:
    table, export = roles.table, roles.table.export
    codes, names = _systems(table, system, own_name)
    _choose_run(roles, codes)
    more = _other_inputs(roles, system, codes, alone)
    if more and not export and not roles.system:
        labelling.check_one_reading(roles, system, more)
        prefix = "" if system or alone else f"{own_name}, " + f"{more[0].name}=" * (len(more) == 1)
        system, more = [c for c in table.columns if c in system + more], []
        codes, names = _systems(table, system, own_name)
        names = [prefix + name for name in names]
    column = _measure(roles, system + more, codes)
    (values,) = numbers(table, [column], roles.choices.decimal)
    if system and (codes < 0).any():
        system_labels(table, system, ~np.isnan(values))
    codes = without_means(table, roles.run, codes, values)
    whole = rows_of(roles, values, ~np.isnan(values) & (codes >= 0))
    if more and whole.runs is not None:
        whole = _pooled(roles, whole, codes, more)
    if whole.seeds is not None and roles.others and not roles.choices.per_run:
        # A fixed cost repeats under any seed; it is the other measures that tell copies.
        alike = combined(codes, whole.seeds)
        if not all(constant_in(other.identity, alike) for other in roles.others):
            whole = replace(whole, seeds=None)
    roles.note_unused([*system, column, *roles.others])
    own = _rows_by_system(roles, codes, len(names))
    whole = replace(
        whole, sorter=sorter(without(roles.numeric, [*system, column, *roles.clocks]), own)
    )
    if more and whole.runs is None:  # pooled cells may be runs, so each is tested about its mean
        cells = combined(*more)
        whole = replace(whole, sorter=cells.astype(float), places=cells)
    elif whole.runs is None:
        whole = replace(whole, places=places(roles, [*system, column], own))
    inputs = {
        c: c.identity
        for c in dict.fromkeys([*roles.factors, *system, *more])
        if c is not roles.block
    }
    samples = [
        replace(whole.take(rows), name=name, factors=_levels(inputs, system, rows))
        for name, rows in zip(names, own, strict=True)
    ]
    if roles.choices.block and whole.keys is None and not roles.choices.per_run:
        _check_pairing_by_order(samples)
    swept = [c for c in system if not export or patterns.groups(c) or roles.system]
    layout = f"long form, systems in {headers(swept)}" if swept else "one system"
    part = part_of(roles, samples, layout, own_name)
    if (
        not part.numbered
        and not part.sign
        and (each := labelling.one_row_each(roles, [*system, column], codes))
    ):
        sign = f"they differ in {quote(each.name)}, which may call for --where or --block"
        part = replace(part, sign=sign)
    return replace(part, measure=column.name if column.named else None)


def _systems(table: Table, system: list[Column], own_name: str) -> tuple[Codes, list[str]]:
    nothing = np.zeros(len(table.rows), bool)
    codes, names = (
        system_labels(table, system, nothing) if system else (nothing.astype(np.int32), [own_name])
    )
    check_systems(len(names))
    return codes, names


def _other_inputs(roles: Roles, system: list[Column], codes: Codes, alone: bool) -> list[Column]:
    """The inputs that are not, or not yet, among the columns of labels."""
    if roles.table.export:
        return without(roles.factors, [*system, roles.block])
    more = labelling.hidden(roles, system, codes)
    if not roles.choices.per_run:
        return more
    if not (roles.run or (alone and roles.time)):
        return []  # the file is one run
    more = [c for c in more if not words.ENTITY.fullmatch(c.name)]  # objects are what it reduces
    return [c for c in more if not labelling.counts_in_runs(c, roles)]


def _rows_by_system(roles: Roles, codes: Codes, systems: int) -> list[np.ndarray]:
    order = np.argsort(codes.astype(np.int16) if systems < 2**15 else codes, kind="stable")
    ends = np.cumsum(np.bincount(codes + 1, minlength=systems + 1))
    own = [order[start:end] for start, end in pairwise(ends)]
    if roles.table.export and roles.run and roles.run.numeric:
        runs = roles.run.rough  # parallel runs are written as they finish
        return [rows[np.argsort(runs[rows], kind="stable")] for rows in own]
    return own


def _choose_run(roles: Roles, codes: Codes) -> None:
    """Of several columns named like runs, take one that varies within the systems."""
    if roles.choices.run or len(roles.numbering) < 2:
        return
    varying = [c for c in roles.numbering if not patterns.constant_within(c, codes)]
    roles.run = next(iter(varying), roles.run)
    strong = [c for c in varying if not words.WEAK_REPLICATION.fullmatch(c.name)]
    if roles.choices.per_run and strong:  # then "iteration" counts the steps
        roles.run = strong[0]


def _pooled(roles: Roles, whole: Sample, codes: Codes, more: list[Column]) -> Sample:
    """Rows that differ in an input are different runs, even under one replication number."""
    assert whole.runs is not None
    runs = combined(whole.runs, *more)
    if not roles.table.export and combinations(codes, runs) > combinations(codes, whole.runs):
        if any(words.ENTITY.fullmatch(column.name) for column in more):
            return whole
        how = roles.choices.per_run
        if how and not (roles.time and how in ("last", "time-average")):
            return whole  # the rows of one number make one value
        if not roles.choices.independent:
            roles.table.log.findings.append(Finding("shared_numbers", detail=headers(more)))
    seeds = None if whole.seeds is None else combined(whole.seeds, *more)
    return replace(whole, runs=runs, seeds=seeds) if any(c.varies for c in more) else whole


def _levels(
    inputs: dict[Column, np.ndarray], system: list[Column], rows: np.ndarray
) -> dict[str, str | None]:
    return {
        c.name: c.cell(rows[0]) if c in system or len(pd.unique(cells[rows])) == 1 else None
        for c, cells in inputs.items()
        if len(rows)
    }


def _check_pairing_by_order(samples: list[Sample]) -> None:
    if len({len(s.values) for s in samples}) > 1 and not any(s.repeated(s.runs) for s in samples):
        raise InputError(
            "the systems have different numbers of rows, so their order does not tell which "
            "belong together; add a column of replication numbers and name it with --block"
        )


def _measure(roles: Roles, system: list[Column], codes: Codes) -> Column:
    if roles.value:
        return roles.value
    candidates = without(roles.numeric, system)
    named = [c for c in without(roles.free, system) if words.VALUE.fullmatch(c.name)]
    if len(named) == 1:
        return named[0]
    for is_not_measure in (
        lambda c: c in roles.clocks and not (roles.run and tell_apart(codes, roles.run)),
        lambda c: patterns.counts(c) or patterns.counts_within(c, codes),
        lambda c: bool(system) and patterns.constant_within(c, codes),
    ):
        if len(candidates) > 1:
            candidates = [c for c in candidates if not is_not_measure(c)] or candidates
    # A column that is mostly words is still the measure if there is no other: it is then reported.
    candidates = candidates or [c for c in without(roles.free, system) if c.numbers]
    if not candidates and roles.table.export and roles.time:
        raise UnsettledError(
            f"it has no outputs; --value {quote(roles.time.name)} compares the lengths of the runs",
            value=(roles.time.name,),
        )
    if not candidates:
        raise InputError(
            f"no column holds a measure to compare; the columns are {listing(roles.table.names)}"
        )
    if len(candidates) > 1:
        guessed = (
            len(system) == 1 and system[0].numeric and not (roles.system or roles.table.export)
        )
        wide = ", or give --layout wide if each is a system" * (
            guessed and not roles.named_systems()
        )
        variety = {c: len(set(c.identity[:1000])) for c in candidates}
        likely = [c for c in variety if variety[c] > max(variety.values()) / 2 and c.name != "n"]
        likely = likely or candidates
        raise UnsettledError(
            f"it holds several measures; choose with --value from {headers(candidates)}{wide}",
            value=(likely[0].name,),
        )
    return candidates[0]
