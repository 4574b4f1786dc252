"""Wide form: a column for each system, or for each replication."""

from collections import Counter
from dataclasses import replace

import numpy as np

from simverdict.errors import InputError
from simverdict.readers import filenames
from simverdict.readers import vocabulary as words
from simverdict.readers.choices import listing, quote
from simverdict.readers.columns import patterns
from simverdict.readers.columns.long import part_of, places, rows_of, system_labels
from simverdict.readers.columns.roles import Roles, headers, without
from simverdict.readers.limits import check_systems
from simverdict.readers.samples import Part, Sample, pooled
from simverdict.readers.tables.filtering import one_statistic
from simverdict.readers.tables.table import Column, Floats, Table
from simverdict.readers.tables.values import numbers


def wide_form(roles: Roles) -> Part:
    table, log = roles.table, roles.table.log
    columns = roles.with_numbers
    if roles.choices.layout is None:
        _check_not_rows(roles)
        runs = roles.choices.run or roles.choices.per_run or roles.choices.independent or roles.sign
        if roles.replications_repeat() and not (roles.block or runs):
            raise InputError(
                f"replication numbers repeat, so one of {headers(columns)} may label the systems; "
                "choose it with --system, or give --layout wide if each is a system"
            )
        columns = without(columns, _counter_in_disguise(roles, columns))
        summaries = [c for c in columns if words.SUMMARY_COLUMN.fullmatch(c.name)]
        if summaries and len(columns) - len(summaries) > 1:
            log.warnings.append(
                f"column {headers(summaries)} was taken for a summary and left out; give --layout "
                "wide if it is a system"
            )
            columns = without(columns, summaries)
    check_systems(len(columns))
    _check_names(table, columns)
    if empty := [c for c in roles.empty if c.named and not words.REMARK.fullmatch(c.name)]:
        log.warnings.append(f"column {headers(empty)} has no values and was left out")
    series = numbers(table, columns, roles.choices.decimal)
    whole = rows_of(roles, series[0], np.any([~np.isnan(values) for values in series], axis=0))
    if roles.choices.layout is None:
        _check_not_measures(columns, series, roles.sign is not None)
    roles.note_unused(columns)
    if whole.runs is None:
        whole = replace(whole, places=places(roles, columns, [np.arange(len(table.rows))]))
    samples = []
    for column, values in zip(columns, series, strict=True):
        padding = int(column.blank[::-1].argmin())  # the blanks under a short column
        own = replace(whole, name=column.name, values=values)
        samples.append(own.take(slice(len(values) - padding)))
    part = part_of(roles, samples, "wide form, one column a system", "")
    return part if whole.runs is not None or roles.choices.independent else _columns_as_runs(part)


def _columns_as_runs(part: Part) -> Part:
    """Columns such as fixed_run1 and fixed_run2 are runs of one system."""
    found = filenames.as_runs([(sample.name,) for sample in part.samples], bare_numbers=False)
    if not found or not all(name for name, _ in found):
        return part
    systems: dict[str, list[Sample]] = {}
    for sample, (name, number) in zip(part.samples, found, strict=True):
        systems.setdefault(name, []).append(replace(sample.as_run(number), name=name))
    samples = [replace(pooled(own), pieces=1) for own in systems.values()]
    layout = "wide form, one column a run"
    return replace(part, samples=samples, layout=layout, run="column", numbered=True, sign=None)


def _check_not_measures(columns: list[Column], series: list[Floats], log: bool) -> None:
    """Columns named like outputs are not systems: in a log, or if they differ in kind or size."""
    named = [found for column in columns if (found := words.output_words(column.name))]
    systems = any(words.SYSTEM_WORD.match(column.name) for column in columns)
    alike = patterns.one_stem([column.name for column in columns])
    most = not alike and len(named) > len(columns) / 2 and (log or len(set(named)) > 1)
    if systems or not (most or (log and len(set(named)) > 2)):
        return
    sizes = [
        np.nanmean(np.abs(values[:1000])) for values in series if np.isfinite(values[:1000]).any()
    ]
    if log or len(set(named)) == len(columns) or (sizes and max(sizes) > 2 * min(sizes)):
        raise InputError(
            f"the columns {headers(columns)} look like the measures of one system; give a file for "
            "each system and choose with --value, or name the column of labels with --system, or "
            "give --layout wide if each column is a system"
        )


def _counter_in_disguise(roles: Roles, columns: list[Column]) -> list[Column]:
    """A column that goes 1, 2, 3, ... under a header that does not say what it is."""
    long = len(roles.table.rows) >= 8
    decimals = not all(c.whole for c in columns)
    counting = [c for c in columns if patterns.counts(c) or (decimals and patterns.steps(c))]
    others = without(columns, counting)
    if not counting or not others:
        return []
    styles = {patterns.style(column.name) for column in columns}
    if columns[0].named and len(styles) == 1:
        return []
    if not long and not (decimals and len(others) > 1 and all(map(patterns.counts, counting))):
        roles.table.log.warnings.append(
            f"column {headers(counting)} counts up like a replication number but was read as a "
            "system; leave it out with --ignore if it is none"
        )
        return []
    roles.table.log.warnings.append(
        f"column {headers(counting)} counts the rows and was left out; give --layout wide if it "
        "is a system"
    )
    return counting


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
    if (
        first is roles.entity
        or first not in roles.textual
        or len(first.texts) < len(roles.table.rows)
    ):
        return
    stems = words.stems(first.texts)
    if len(stems) > 1 or not words.REPLICATION.fullmatch(stems.pop()):
        raise InputError(
            f"each row has a name ({listing(first.texts, 3)}); give --layout rows if the rows are "
            "the systems, or --layout wide if the columns are"
        )


def row_form(roles: Roles, across: list[Column], own_name: str, alone: bool) -> Part:
    """`across` has the columns named like Rep 1. Arena's summary has a row for each statistic."""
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
        picked, measure = one_statistic(table, [statistics[0].name], choices)
        keep = np.isin(table.rows, picked.rows)
    elif choices.value:
        raise InputError(f"--value {quote(choices.value[0])} does not apply: each row is a system")
    roles.note_unused([*columns, *system, *statistics[:1]])
    if not columns:
        raise InputError("no column holds numbers to compare")
    check_systems(int(keep.sum()))
    chosen = Table(columns + system, table.rows, table.log, table.usual_mark).take(keep)
    columns, system = chosen.columns[: len(columns)], chosen.columns[len(columns) :]
    grid = np.array(numbers(chosen, columns, choices.decimal)).T
    if system:
        codes, known = system_labels(chosen, system, np.isfinite(grid).sum(axis=1) > 0)
        names = [known[code] if code >= 0 else "" for code in codes]
    else:
        names = [own_name if statistics else str(i + 1) for i in range(len(grid))]
    if repeated := [name for name, n in Counter(filter(None, names)).items() if n > 1]:
        what = quote(repeated[0] if system else measure or "")
        raise InputError(
            f"several rows are called {what}; give each its own name, or pick with --where"
        )
    filled = ~np.array([column.blank for column in columns]).T
    samples = [
        Sample(name, values[: len(cells) - int(cells[::-1].argmax())])
        for name, values, cells in zip(names, grid, filled, strict=True)
        if name
    ]
    layout = "one row a statistic" if statistics else "one row a system"
    return Part(
        samples, f"{layout}, replications across", measure, None, own_name, numbered=len(across) > 1
    )
