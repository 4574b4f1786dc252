"""From a table to each system's values, in long form, wide form or one row a system."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from simverdict.errors import InputError
from simverdict.readers import roles as kinds
from simverdict.readers import vocabulary as words
from simverdict.readers.choices import Choices, listing, quote
from simverdict.readers.limits import check_systems
from simverdict.readers.roles import BY_ORDER, Roles, without
from simverdict.readers.samples import Part, Sample
from simverdict.readers.table import Codes, Column, Mask, Table
from simverdict.readers.values import numbers


def arrange(table: Table, choices: Choices, own_name: str, alone: bool) -> Part:
    """The samples in a table. Where it holds one system, that is called `own_name`."""
    roles = Roles(table, choices)
    across = [c for c in table.columns if words.ONE_REPLICATION.fullmatch(c.name)]
    if choices.layout == "rows" or (choices.layout is None and len(across) > 1):
        return _rows(roles, across, own_name, alone)
    if choices.layout == "wide":
        return _wide(roles)
    statistic = _statistic_column(roles)
    if statistic is not None:
        return _one_statistic(roles, statistic, own_name, alone)
    if choices.value and not roles.value:
        roles.named(choices.value, "--value")
    system = roles.system or _system(roles, alone)
    if system or not alone or roles.value or len(roles.with_numbers) < 2:
        return _long(roles, system, own_name)
    if choices.layout == "long":
        raise InputError(f"choose --system from {listing(table.names)}")
    return _wide(roles)


def _names(columns: list[Column]) -> str:
    return listing(column.name for column in columns)


def _system(roles: Roles, alone: bool) -> list[Column]:
    """The column of system labels, if the table has one."""
    candidates = roles.named_systems() or roles.text_factors()
    sure = alone or bool(roles.named_systems()) or roles.choices.layout == "long"
    if not candidates and alone and len(roles.numeric) + bool(roles.value) > 1:
        candidates = roles.number_factors()
        measured = roles.value or not all(c.whole for c in without(roles.numeric, candidates))
        if candidates and len(candidates) == len(roles.numeric) and not roles.value:
            candidates = [] if len(roles.table.rows) < 12 else candidates
        sure = bool(measured) or len(roles.table.rows) >= 12
        if not candidates and (candidates := roles.loose_factors()):
            sure = bool(roles.value)
    if not candidates and alone and len(roles.with_numbers) + bool(roles.value) == 1:
        candidates = roles.textual[:1]  # one system, or one value each: refused later, by name
    if len(candidates) > 1:
        raise InputError(
            f"the systems may be in any of the columns {_names(candidates)}; choose with "
            "--system COL, which you may repeat to combine them"
        )
    if candidates and not sure:
        name = quote(candidates[0].name)
        otherwise = "--layout wide if each column is a system" if alone else f"--ignore {name}"
        raise InputError(
            f"column {name} may label the systems; give --system {name} if so, or {otherwise}"
        )
    return candidates


def _statistic_column(roles: Roles) -> Column | None:
    """A column that names the measure of each row, as in tidy output with several measures."""
    factors = roles.text_factors()
    if not (roles.system or roles.named_systems() or len(factors) > 1 or roles.choices.value):
        return None
    named = [c for c in factors if words.MEASURE.fullmatch(c.name)]
    if roles.choices.value and not roles.value:
        named = [
            c for c in factors if c.labels and words.matches(roles.choices.value, c.labels[1])
        ] or named
    elif not (roles.system or roles.named_systems() or len(factors) > 1):
        return None
    return named[0] if named else None


def _pick(column: Column, wanted: str | None) -> tuple[str, Mask]:
    """The rows of the statistic that --value names."""
    codes, names = kinds.labels(column)
    if wanted is None and len(names) > 1:
        raise InputError(
            f"it holds several statistics; choose with --value from {listing(names, 60)}"
        )
    code = words.find(wanted, names, "--value", "statistic") if wanted else 0
    return names[code], codes == code


def _one_statistic(roles: Roles, statistic: Column, own_name: str, alone: bool) -> Part:
    measure, keep = _pick(statistic, None if roles.value else roles.choices.value)
    table = replace(roles.table, columns=without(roles.table.columns, [statistic])).take(keep)
    return replace(
        arrange(table, replace(roles.choices, value=None), own_name, alone), measure=measure
    )


def _labels(table: Table, system: list[Column], has_value: Mask) -> tuple[Codes, list[str]]:
    """Each row's system; several columns combine as "servers=2, rule=fifo"."""
    for column in system:
        if (unlabelled := column.blank & has_value).any():
            raise InputError(
                f"row {table.rows[unlabelled.argmax()]} has a value but no label in column "
                f"{quote(column.name)}; fill it in, or delete the row"
            )
    if len(system) == 1:
        return kinds.labels(system[0])
    labelled = ~np.any([column.blank for column in system], axis=0)
    codes = np.zeros(labelled.sum(), np.int64)
    for column in system:
        own, names = kinds.labels(column)
        codes = pd.factorize(codes * len(names) + own[labelled])[0]
        check_systems(codes.max(initial=0) + 1)
    first = np.flatnonzero(labelled)[np.unique(codes, return_index=True)[1]]
    combined = np.full(len(labelled), -1, np.int32)
    combined[labelled] = codes
    return combined, [", ".join(f"{c.name}={c.cell(row)}" for c in system) for row in first]


def _measure(roles: Roles, system: list[Column], codes: Codes) -> Column:
    if roles.value:
        return roles.value
    candidates = without(roles.numeric, system)
    named = [c for c in without(roles.free, system) if words.VALUE.fullmatch(c.name)]
    if len(named) == 1:
        return named[0]
    for is_not_measure in (
        lambda c: kinds.counts(c) or kinds.counts_within(c, codes),
        lambda c: bool(system) and kinds.constant_within(c, codes),
    ):
        if len(candidates) > 1:
            candidates = [c for c in candidates if not is_not_measure(c)] or candidates
    # A column that is mostly words is still the measure if there is no other: it is then reported.
    candidates = candidates or [c for c in without(roles.free, system) if c.numbers]
    if not candidates:
        raise InputError(
            f"no column holds a measure to compare; the columns are {listing(roles.table.names)}"
        )
    if len(candidates) > 1:
        wide = (
            ""
            if roles.system or roles.named_systems()
            else ", or give --layout wide if each is a system"
        )
        raise InputError(
            f"it holds several measures; choose with --value from {_names(candidates)}{wide}"
        )
    return candidates[0]


def _keys(roles: Roles, has_value: Mask) -> np.ndarray | None:
    """What identifies each row's replication; None leaves that to the order of the rows."""
    column = roles.replication
    if column is None or (roles.choices.block == BY_ORDER and not roles.block):
        return None
    if (blank := column.blank & has_value).any():
        if not roles.choices.block:
            return None
        raise InputError(
            f"row {roles.table.rows[blank.argmax()]} has a value but no block in column "
            f"{quote(column.name)}; fill it in, or delete the row"
        )
    values = column.rough
    if column.numbers == (~column.blank).sum() and (
        not column.texts or np.nanmax(np.abs(values)) < 2**53
    ):
        return values
    return np.array([column.cell(row) for row in range(len(values))], object)


def _unused(roles: Roles, used: list[Column]) -> None:
    if unused := without(roles.table.columns, [*used, *filter(None, [roles.block])]):
        names = (c.name if c.named else f"unnamed column {c.name}" for c in unused)
        roles.table.log.notes.append(f"columns not compared: {listing(names, 15)}")


def _long(roles: Roles, system: list[Column], own_name: str) -> Part:
    table = roles.table
    nothing = np.zeros(len(table.rows), bool)
    codes, names = (
        _labels(table, system, nothing) if system else (nothing.astype(np.int32), [own_name])
    )
    check_systems(len(names))
    column = _measure(roles, system, codes)
    (values,) = numbers(table, [column], roles.choices.decimal)
    has_value = ~np.isnan(values)
    if system and (codes < 0).any():
        _labels(table, system, has_value)
    keys = _keys(roles, has_value)
    _unused(roles, [*system, column])
    order = np.argsort(codes.astype(np.int16), kind="stable")
    ends = np.cumsum(np.bincount(codes + 1, minlength=len(names) + 1))
    samples = [
        Sample(name, values[order[start:end]], None if keys is None else keys[order[start:end]])
        for name, start, end in zip(names, ends, ends[1:], strict=False)
    ]
    if keys is not None and any(sample.repeated() is not None for sample in samples):
        _check_hidden_factors(roles, system, codes, keys)
    layout = f"long form, systems in {_names(system)}" if system else "one system"
    key = roles.replication.name if roles.replication and keys is not None else None
    return Part(samples, layout, column.name if column.named else None, key, own_name)


def _check_hidden_factors(
    roles: Roles, system: list[Column], codes: Codes, keys: np.ndarray
) -> None:
    """Refuse to pool runs that another column tells apart, unless --system says to."""
    if roles.system:
        return
    factors = without(roles.text_factors() + roles.number_factors(), system)
    repeats = pd.DataFrame({"system": codes, "key": keys})
    before = repeats.duplicated().sum()
    if hidden := [
        c
        for c in factors
        if c.labels and repeats.assign(by=c.labels[0]).duplicated().sum() < before
    ]:
        raise InputError(
            f"replication numbers repeat within a system, and {_names(hidden)} tells such rows "
            "apart; give --system once for each column that defines a system"
        )


def _counter_in_disguise(roles: Roles, columns: list[Column]) -> list[Column]:
    """A column that goes 1, 2, 3, ... under a header that does not say what it is."""
    counting = [c for c in columns if kinds.counts(c)]
    others = without(columns, counting)
    if not counting or not others or roles.choices.layout == "wide":
        return []
    if len(roles.table.rows) < 8 and all(c.whole for c in others):
        roles.table.log.warnings.append(
            f"column {_names(counting)} counts up like a replication number but was read as a "
            "system; leave it out with --ignore if it is none"
        )
        return []
    roles.table.log.warnings.append(
        f"column {_names(counting)} counts the rows and was left out; give --layout wide if it "
        "is a system"
    )
    return counting


def _wide(roles: Roles) -> Part:
    table, log = roles.table, roles.table.log
    columns = roles.with_numbers
    if roles.choices.layout is None:
        _check_not_rows(roles)
        columns = without(columns, _counter_in_disguise(roles, columns))
        summaries = [c for c in columns if words.SUMMARY_COLUMN.fullmatch(c.name)]
        if summaries and len(columns) - len(summaries) > 1:
            log.warnings.append(
                f"column {_names(summaries)} was taken for a summary and left out; give --layout "
                "wide if it is a system"
            )
            columns = without(columns, summaries)
    check_systems(len(columns))
    _check_names(table, columns)
    if empty := [c for c in roles.empty if c.named and not words.REMARK.fullmatch(c.name)]:
        log.warnings.append(f"column {_names(empty)} has no values and was left out")
    series = numbers(table, columns, roles.choices.decimal)
    keys = _keys(roles, np.any([~np.isnan(values) for values in series], axis=0))
    _unused(roles, columns)
    samples = []
    for column, values in zip(columns, series, strict=True):
        end = len(values) - int(
            column.blank[::-1].argmin()
        )  # blanks under a short column are padding
        samples.append(Sample(column.name, values[:end], None if keys is None else keys[:end]))
    key = roles.replication.name if roles.replication and keys is not None else None
    return Part(samples, "wide form, one column a system", None, key)


def _check_names(table: Table, columns: list[Column]) -> None:
    if repeated := [name for name, n in Counter(c.name for c in columns).items() if n > 1]:
        raise InputError(f"several columns are called {listing(repeated)}; give each its own name")
    if any(c.named for c in columns) and (unnamed := [c for c in columns if not c.named]):
        raise InputError(
            f"column {unnamed[0].name} has numbers but no name; name it, or give --ignore "
            f"{unnamed[0].name}"
        )


def _check_not_rows(roles: Roles) -> None:
    """A first column of distinct names may label replications, or systems."""
    first = roles.table.columns[0]
    if first not in roles.textual or len(first.texts) < len(roles.table.rows):
        return
    stems = {re.sub(r"[\W_]*\d+$", "", text) for text in first.texts}
    if len(stems) > 1 or not words.REPLICATION.fullmatch(stems.pop()):
        raise InputError(
            f"each row has a name ({listing(first.texts, 3)}); give --layout rows if the rows are "
            "the systems, or --layout wide if the columns are"
        )


def _rows(roles: Roles, across: list[Column], own_name: str, alone: bool) -> Part:
    """Replications across the columns: a row is a system or, as Arena writes it, a statistic."""
    table, choices = roles.table, roles.choices
    named = roles.named_systems()
    if len(across) > 1:
        available = {*roles.free, *roles.empty}
        columns = [c for c in across if c in available]
    else:
        columns = [c for c in roles.numeric if not words.SUMMARY_COLUMN.fullmatch(c.name)]
    others = without(table.columns, columns + roles.counters + roles.empty)
    statistics = [c for c in without(others, roles.system) if words.MEASURE.fullmatch(c.name)]
    system = roles.system or named[:1]
    labels = [c for c in without(others, system + statistics) if not c.numeric]
    if not statistics and labels and (choices.value or (not alone and not system)):
        statistics = labels[:1]
    if not system and not statistics:
        system = labels[:1] or [c for c in others[:1] if c is table.columns[0]]
        if not system and choices.layout is None:
            raise InputError(
                f"columns such as {quote(across[0].name)} may be systems or replications; give "
                "--layout wide or --layout rows"
            )
    measure, keep = None, np.ones(len(table.rows), bool)
    if statistics:
        measure, keep = _pick(statistics[0], choices.value)
    elif choices.value:
        raise InputError(f"--value {quote(choices.value)} does not apply: each row is a system")
    _unused(roles, [*columns, *system, *statistics[:1]])
    if not columns:
        raise InputError("no column holds numbers to compare")
    check_systems(int(keep.sum()))
    chosen = Table(columns + system, table.rows, table.log, table.usual_mark).take(keep)
    columns, system = chosen.columns[: len(columns)], chosen.columns[len(columns) :]
    grid = np.array(numbers(chosen, columns, choices.decimal)).T
    if system:
        codes, known = _labels(chosen, system, np.isfinite(grid).sum(axis=1) > 0)
        names = [known[code] if code >= 0 else "" for code in codes]
    else:
        names = [own_name if statistics else str(i + 1) for i in range(len(grid))]
    if repeated := [name for name, n in Counter(filter(None, names)).items() if n > 1]:
        what = quote(repeated[0] if system else measure or "")
        raise InputError(f"several rows are called {what}; give each its own name")
    filled = ~np.array([column.blank for column in columns]).T
    samples = [
        Sample(name, values[: len(cells) - int(cells[::-1].argmax())])
        for name, values, cells in zip(names, grid, filled, strict=True)
        if name
    ]
    layout = "one row a statistic" if statistics else "one row a system"
    return Part(samples, f"{layout}, replications across", measure, None, own_name)
