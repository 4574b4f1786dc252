"""Which layout a table has."""

import re
from dataclasses import replace

from simverdict.errors import InputError
from simverdict.readers import vocabulary as words
from simverdict.readers.choices import Choices, listing
from simverdict.readers.columns.labelling import system_columns
from simverdict.readers.columns.long import long_form
from simverdict.readers.columns.roles import Roles, without
from simverdict.readers.columns.wide import row_form, wide_form
from simverdict.readers.samples import Part
from simverdict.readers.tables.filtering import one_statistic
from simverdict.readers.tables.table import Column, Table


def arrange(table: Table, choices: Choices, own_name: str, alone: bool) -> Part:
    """The samples in a table. Where it holds one system, that is called `own_name`."""
    roles = Roles(table, choices)
    if table.export:
        return _exported(roles, own_name, alone)
    across = [c for c in table.columns if words.ONE_REPLICATION.fullmatch(c.name)]
    if choices.layout == "rows" or (choices.layout is None and len(across) > 1):
        return row_form(roles, across, own_name, alone)
    if choices.layout == "wide":
        return wide_form(roles)
    statistic = _statistic_column(roles, alone)
    if statistic is not None:
        table, measure = one_statistic(table, [statistic.name], choices)
        table = replace(table, columns=[c for c in table.columns if c.name != statistic.name])
        part = arrange(table, _by_column(roles), own_name, alone)
        return replace(part, measure=measure)
    if choices.measure:
        roles.named(choices.measure, "--value")
    system = roles.system or system_columns(roles, alone)
    if system or not alone or roles.value or len(roles.with_numbers) < 2:
        return long_form(roles, system, own_name, alone)
    if choices.layout == "long":
        raise InputError(f"choose --system from {listing(table.names)}")
    return wide_form(roles)


def _by_column(roles: Roles) -> Choices:
    """The choices that remain once the rows of a statistic are picked."""
    return roles.choices if roles.value else replace(roles.choices, value=())


def _exported(roles: Roles, own_name: str, alone: bool) -> Part:
    table, choices, measure = roles.table, roles.choices, None
    assert table.export is not None
    if table.export.statistic:
        table, measure = one_statistic(table, list(table.export.statistic), choices)
        roles = Roles(table, _by_column(roles))
    elif choices.measure:
        roles.named(choices.measure, "--value")
    taken = [*roles.ignored, roles.block, roles.value, roles.run]
    swept = [c for c in without(roles.factors, taken) if c.varies]
    for column in swept:  # a factor that some runs do not have
        if "" in column.texts and column.stored is None:
            named = replace(column, texts=[text or "none" for text in column.texts])
            columns = [named if c is column else c for c in table.columns]
            return _exported(Roles(replace(table, columns=columns), choices), own_name, alone)
    part = long_form(roles, roles.system or swept, own_name, alone)
    if measure and (part.measure or "").casefold() != "value":
        measure = f"{measure} {part.measure}" if not roles.value else part.measure
    return replace(part, measure=measure or part.measure)


def check_several_systems(table: Table, choices: Choices) -> None:
    """Say that a lone export holds one system before asking anything about its measures."""
    export = table.export
    if not export or choices.system:
        return
    if not any(table.column(name).varies for name in export.factors):
        raise InputError(
            f"this {export.tool} is of only one system, and a comparison needs two; give one "
            "file for each, or name a column of labels with --system"
        )


def _statistic_column(roles: Roles, alone: bool) -> Column | None:
    """A column that names the measure of each row, as in tidy output with several measures."""
    wanted, named = roles.choices.measure, roles.named_systems()
    several = [c for c in without(roles.textual, named) if len(c.texts) > 1]
    found = [c for c in several if words.MEASURE.fullmatch(c.name)]
    if wanted and not roles.value:
        found = [c for c in roles.textual if words.matches(wanted, c.texts)] or found
        return next(iter(found), None)
    if roles.system or named or len(roles.text_factors()) > 1 or not alone:
        found += [c for c in several if words.are_outputs(c.texts)]
    if any(map(words.VALUE.fullmatch, roles.table.names)):
        found += [
            c
            for c in several
            if words.KEY.fullmatch(c.name) and (c in roles.text_factors() or not alone)
        ]
    if alone and not (roles.system or named or len(roles.text_factors()) > 1):
        # The only labels there are: melting a wide table puts its systems under "variable".
        found = [c for c in found if not re.fullmatch(r"(?i)variable|name|key", c.name)]
    return next(iter(found), None)
