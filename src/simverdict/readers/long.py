"""Long form: one row a value, with its system in a column of labels or in the file's name."""

import numpy as np
import pandas as pd

from simverdict.errors import InputError
from simverdict.readers import roles as kinds
from simverdict.readers import vocabulary as words
from simverdict.readers.choices import listing, quote
from simverdict.readers.limits import check_systems
from simverdict.readers.roles import Roles, headers, without
from simverdict.readers.samples import Part, Sample
from simverdict.readers.table import Codes, Column, Mask, Table
from simverdict.readers.values import numbers


def long_form(roles: Roles, system: list[Column], own_name: str) -> Part:
    table = roles.table
    nothing = np.zeros(len(table.rows), bool)
    codes, names = (
        system_labels(table, system, nothing) if system else (nothing.astype(np.int32), [own_name])
    )
    check_systems(len(names))
    column = _measure(roles, system, codes)
    (values,) = numbers(table, [column], roles.choices.decimal)
    has_value = ~np.isnan(values)
    if system and (codes < 0).any():
        system_labels(table, system, has_value)
    keys = roles.keys(has_value)
    roles.note_unused([*system, column])
    order = np.argsort(codes.astype(np.int16), kind="stable")
    ends = np.cumsum(np.bincount(codes + 1, minlength=len(names) + 1))
    samples = [
        Sample(name, values[order[start:end]], None if keys is None else keys[order[start:end]])
        for name, start, end in zip(names, ends, ends[1:], strict=False)
    ]
    if roles.choices.block and keys is None and len({len(s.values) for s in samples}) > 1:
        raise InputError(
            "the systems have different numbers of rows, so their order does not tell which "
            "belong together; add a column of replication numbers and name it with --block"
        )
    if keys is not None and any(sample.repeated() is not None for sample in samples):
        _check_hidden_factors(roles, system, codes, keys)
    layout = f"long form, systems in {headers(system)}" if system else "one system"
    key = roles.replication.name if roles.replication and keys is not None else None
    return Part(samples, layout, column.name if column.named else None, key, own_name)


def system_labels(table: Table, system: list[Column], has_value: Mask) -> tuple[Codes, list[str]]:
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
        check_systems(int(codes.max(initial=0)) + 1)
    first = np.flatnonzero(labelled)[np.unique(codes, return_index=True)[1]]
    combined = np.full(len(labelled), -1, np.int32)
    combined[labelled] = codes
    return combined, [", ".join(f"{c.name}={c.cell(row)}" for c in system) for row in first]


def pick_statistic(column: Column, wanted: str | None) -> tuple[str, Mask]:
    """The rows of the statistic that --value names."""
    codes, names = kinds.labels(column)
    if wanted is None and len(names) > 1:
        raise InputError(
            f"it holds several statistics; choose with --value from {listing(names, 60)}"
        )
    code = words.find(wanted, names, "--value", "statistic") if wanted else 0
    return names[code], codes == code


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
            f"it holds several measures; choose with --value from {headers(candidates)}{wide}"
        )
    return candidates[0]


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
            f"replication numbers repeat within a system, and {headers(hidden)} tells such rows "
            "apart; give --system once for each column that defines a system"
        )
