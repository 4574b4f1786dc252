"""What each column of a table is for: a counter, a label or a measure."""

import re

import numpy as np
import pandas as pd

from simverdict.errors import InputError
from simverdict.readers import vocabulary as words
from simverdict.readers.choices import Choices, listing, quote
from simverdict.readers.limits import MAX_SYSTEMS, check_systems
from simverdict.readers.table import Codes, Column, Mask, Table

BY_ORDER = "row"


class Roles:
    """The columns that flags name, the counters, and the `free` columns that remain."""

    def __init__(self, table: Table, choices: Choices) -> None:
        self.table, self.choices = table, choices
        ignored = [self.named(name, "--ignore") for name in choices.ignore]
        self.system = [self.named(name, "--system") for name in choices.system]
        self.value = self._if_named(choices.value, "--value")
        self.block = self._if_named(choices.block, "--block")
        given = [*ignored, *self.system, *filter(None, (self.value, self.block))]
        if len(set(given)) < len(given):
            raise InputError("--system, --value, --block and --ignore must name different columns")
        self.free = without(table.columns, given)
        self.empty = [c for c in self.free if not c.numbers and not c.words and not _names_na(c)]
        self.free = without(self.free, self.empty)
        self.counters = [c for c in self.free if self._is_counter(c)]
        self.free = without(self.free, self.counters)
        if choices.block and not self.block:
            self._check_pairing_by_order(choices.block)

    def named(self, name: str, flag: str) -> Column:
        return self.table.columns[words.find(name, self.table.names, flag)]

    def _if_named(self, name: str | None, flag: str) -> Column | None:
        return self.named(name, flag) if name and words.matches(name, self.table.names) else None

    def _check_pairing_by_order(self, block: str) -> None:
        if block != BY_ORDER and (self.replication or not words.REPLICATION.fullmatch(block)):
            raise InputError(
                f"--block {quote(block)} is not a column; there are {listing(self.table.names)}, "
                f"or give --block {BY_ORDER} to pair the values in their order"
            )

    def _is_counter(self, column: Column) -> bool:
        name = column.name if column.named else ""
        if words.REPLICATION.fullmatch(name):
            return column.whole or not column.numeric
        if name and words.INDEX.fullmatch(name):
            return column.whole
        if words.WEAK_INDEX.fullmatch(name):
            return counts(column) or (column.whole and _rises(column))
        corner = not name and column is self.table.columns[0]
        return corner and column.whole and any(c.named for c in self.table.columns)

    @property
    def replication(self) -> Column | None:
        """The column that numbers the replications of each system."""
        named = [c for c in self.counters if words.REPLICATION.fullmatch(c.name)]
        return self.block or min(named, key=lambda c: "seed" in c.name.lower(), default=None)

    @property
    def numeric(self) -> list[Column]:
        return [c for c in self.free if c.numeric and not _is_system_name(c)]

    @property
    def with_numbers(self) -> list[Column]:
        """The numeric columns, and those that may be numeric but for some stray words."""
        free = [c for c in self.free if c.numbers]
        return [c for c in free if c.numeric or not words.REMARK.fullmatch(c.name)]

    @property
    def textual(self) -> list[Column]:
        free = without(self.free, self.numeric)
        return [c for c in free if not words.REMARK.fullmatch(c.name) and not _dates(c)]

    def named_systems(self) -> list[Column]:
        """Columns whose header says that they hold the systems."""
        return distinct([c for c in self.free if _is_system_name(c)])

    def text_factors(self) -> list[Column]:
        """Columns of words that group the rows."""
        return distinct([c for c in self.textual if groups(c)])

    def number_factors(self) -> list[Column]:
        """Columns of numbers that group the rows in runs or in cycles, as a parameter does."""
        factors = [c for c in self.numeric if groups(c) and _repeats(c) and _patterned(c)]
        return distinct([c for c in factors if not counts_in_groups(c, factors)])

    def loose_factors(self) -> list[Column]:
        """Columns of a few whole numbers in no order, beside a column of measurements."""
        few = len(self.table.rows) / 4
        whole = [c for c in self.numeric if c.whole and groups(c) and _repeats(c)]
        factors = [c for c in whole if len(labels(c)[1]) <= few]
        if not all(c.whole for c in self.numeric):
            return factors
        # Among counts, a column stands out as labels only by having each equally often.
        balanced = [c for c in factors if _balanced(c)]
        return balanced if len(factors) < len(self.numeric) else []

    def keys(self, has_value: Mask) -> np.ndarray | None:
        """What identifies each row's replication; None leaves that to the order of the rows."""
        column = self.replication
        if column is None or (self.choices.block == BY_ORDER and not self.block):
            return None
        if (blank := column.blank & has_value).any():
            if not self.choices.block:
                return None
            raise InputError(
                f"row {self.table.rows[blank.argmax()]} has a value but no block in column "
                f"{quote(column.name)}; fill it in, or delete the row"
            )
        values = column.rough
        if column.numbers == (~column.blank).sum() and (
            not column.texts or np.nanmax(np.abs(values)) < 2**53
        ):
            return values
        if column.stored is None:
            return np.array(column.texts, object)[column.codes]
        return np.array([column.cell(row) for row in range(len(values))], object)

    def note_unused(self, used: list[Column]) -> None:
        if unused := without(self.table.columns, [*used, *filter(None, [self.block])]):
            names = (c.name if c.named else f"unnamed column {c.name}" for c in unused)
            self.table.log.notes.append(f"columns not compared: {listing(names, 15)}")

    def replications_repeat(self) -> bool:
        """Whether a replication number occurs in several rows, as it does in long form."""
        keys = self.keys(np.zeros(len(self.table.rows), bool))
        return keys is not None and not pd.Index(keys).dropna().is_unique


def headers(columns: list[Column]) -> str:
    return listing(column.name for column in columns)


def without(columns: list[Column], others: list[Column]) -> list[Column]:
    taken = set(others)
    return [column for column in columns if column not in taken]


def labels(column: Column) -> tuple[Codes, list[str]]:
    if column.labels is None:
        check_systems(MAX_SYSTEMS + 1)
    assert column.labels is not None
    return column.labels


def groups(column: Column) -> bool:
    """Whether a column has several labels, and some of them more than once."""
    if column.labels is None:
        return not column.numeric and len(column.texts) <= len(column.codes) / 2
    codes, names = column.labels
    return 1 < len(names) < int((codes >= 0).sum())


def distinct(columns: list[Column]) -> list[Column]:
    """One column for each way of grouping the rows, words before numbers."""
    kept: list[Column] = []
    for column in sorted(columns, key=lambda c: c.numeric):
        if not any(
            c.labels and column.labels and np.array_equal(c.labels[0], column.labels[0])
            for c in kept
        ):
            kept.append(column)
    return kept


def steps(column: Column) -> bool:
    """Whether a column of whole numbers rises in equal steps."""
    if not column.whole or column.words or len(column.codes) < 3:
        return False
    gaps = np.diff(column.rough)
    return bool(gaps[0] > 0 and (gaps == gaps[0]).all())


def counts(column: Column) -> bool:
    """Whether a column goes 0, 1, 2, ... or 1, 2, 3, ..."""
    return steps(column) and tuple(column.rough[:2]) in ((0, 1), (1, 2))


def counts_within(column: Column, codes: Codes) -> bool:
    """Whether a column counts up within each group."""
    if not column.whole or column.words or len(codes) < 4:
        return False
    values = column.rough
    if values[0] not in (0, 1):
        return False
    return bool((values == values[0] + positions(codes)).all()) and values.max() > values[0]


def counts_in_groups(column: Column, factors: list[Column]) -> bool:
    """Whether a column numbers the replications of the groups of an earlier column."""
    earlier = factors[: factors.index(column)]
    return any(counts_within(column, labels(other)[0]) for other in earlier)


def positions(codes: Codes) -> np.ndarray:
    """The place of each row within its group."""
    return pd.Series(codes).groupby(codes).cumcount().to_numpy()


def constant_within(column: Column, codes: Codes) -> bool:
    """Whether a column is a parameter of the systems: one value for each."""
    if column.labels is None:
        return False
    own = column.labels[0]
    last = np.zeros(codes.max() + 2, np.int32)
    last[codes] = own
    return bool((last[codes] == own).all())


def _rises(column: Column) -> bool:
    return bool((np.diff(column.rough) > 0).all())


def _labelled(column: Column) -> Codes:
    codes = labels(column)[0]
    return codes[codes >= 0]


def _repeats(column: Column) -> bool:
    return int(np.bincount(_labelled(column)).min()) > 1


def _balanced(column: Column) -> bool:
    return np.ptp(np.bincount(_labelled(column))) == 0


def _patterned(column: Column) -> bool:
    codes, names = _labelled(column), labels(column)[1]
    changes = np.flatnonzero(np.diff(codes))
    runs = codes[np.append(0, changes + 1)]
    if len(runs) == len(names):
        return True
    lengths = np.diff(changes, prepend=-1, append=len(codes) - 1)
    return np.ptp(lengths) == 0 and bool((runs == np.arange(len(runs)) % len(names)).all())


def _is_system_name(column: Column) -> bool:
    """A header such as Scenario; but Treatment above measurements is a system in wide form."""
    if not words.SYSTEM.fullmatch(column.name):
        return False
    if not column.numeric:
        return True
    if column.name.casefold().startswith(("system", "scenario")):
        return column.whole or groups(column)
    if column.labels is None or not _repeats(column):
        return False
    return _patterned(column) or _balanced(column)


def _names_na(column: Column) -> bool:
    """Systems called NA and None are not an empty column."""
    return sum(text[:1].isalpha() for text in column.texts) > 1 or (
        _is_system_name(column) and not column.blank.all()
    )


def _dates(column: Column) -> bool:
    pattern = re.compile(r"|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}([ T].*)?|\d+:\d\d.*")
    return all(pattern.fullmatch(text) for text in column.texts[:50])
