"""Which layout a table has, and which of its columns labels the systems."""

from dataclasses import replace

from simverdict.errors import InputError
from simverdict.readers import vocabulary as words
from simverdict.readers.choices import Choices, listing, quote
from simverdict.readers.long import long_form, pick_statistic
from simverdict.readers.roles import Roles, headers, without
from simverdict.readers.samples import Part
from simverdict.readers.table import Column, Table
from simverdict.readers.wide import row_form, wide_form


def arrange(table: Table, choices: Choices, own_name: str, alone: bool) -> Part:
    """The samples in a table. Where it holds one system, that is called `own_name`."""
    roles = Roles(table, choices)
    across = [c for c in table.columns if words.ONE_REPLICATION.fullmatch(c.name)]
    if choices.layout == "rows" or (choices.layout is None and len(across) > 1):
        return row_form(roles, across, own_name, alone)
    if choices.layout == "wide":
        return wide_form(roles)
    statistic = _statistic_column(roles)
    if statistic is not None:
        return _one_statistic(roles, statistic, own_name, alone)
    if choices.value and not roles.value:
        roles.named(choices.value, "--value")
    system = roles.system or _system(roles, alone)
    if system or not alone or roles.value or len(roles.with_numbers) < 2:
        return long_form(roles, system, own_name)
    if choices.layout == "long":
        raise InputError(f"choose --system from {listing(table.names)}")
    return wide_form(roles)


def _system(roles: Roles, alone: bool) -> list[Column]:
    """The column of system labels, if the table has one."""
    candidates = roles.named_systems() or roles.text_factors()
    sure = alone or bool(roles.named_systems())
    measures = len(roles.with_numbers) + bool(roles.value)
    if not candidates and alone and measures > 1:
        candidates = roles.number_factors()
        # A few whole numbers can fall into runs by chance.
        decimals = not all(c.whole for c in roles.numeric)
        sure = decimals or len(roles.table.rows) >= 12
        if not candidates:
            candidates, sure = roles.loose_factors(), False
        sure = sure or bool(roles.value) or roles.replications_repeat()
    if not candidates and alone and measures == 1:
        candidates = roles.textual[:1]  # one system, or one value each: refused later, by name
    if len(candidates) > 1:
        wide = "; or give --layout wide" if all(c.numeric for c in candidates) else ""
        raise InputError(
            f"the systems may be in any of the columns {headers(candidates)}; choose with "
            f"--system COL, which you may repeat to combine them{wide}"
        )
    if candidates and not sure and roles.choices.layout != "long":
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


def _one_statistic(roles: Roles, statistic: Column, own_name: str, alone: bool) -> Part:
    measure, keep = pick_statistic(statistic, None if roles.value else roles.choices.value)
    table = replace(roles.table, columns=without(roles.table.columns, [statistic])).take(keep)
    return replace(
        arrange(table, replace(roles.choices, value=None), own_name, alone), measure=measure
    )
