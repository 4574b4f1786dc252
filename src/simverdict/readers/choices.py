"""What the user has said about the input, and what the readers say back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from simverdict import per_run
from simverdict.errors import InputError
from simverdict.results import Finding, Results

BY_ORDER = "row"  # the --block that pairs values in their order
LAYOUTS = ("long", "wide", "rows")
DECIMAL_MARKS = {"point": ".", "comma": ","}
ESTIMATE_INSTEAD = "For the mean of one system and its interval, use simverdict estimate"


@dataclass(frozen=True)
class Choices:
    """The reading flags of every command. Whatever is not given is worked out from the data.

    `readers.choose` makes one from a function's keyword arguments.
    """

    system: tuple[str, ...] = ()
    value: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    run: str | None = None
    per_run: str | None = None
    time: str | None = None
    independent: bool = False
    block: str | None = None
    ignore: tuple[str, ...] = ()
    layout: str | None = None
    header: bool | None = None
    skip_rows: int = 0
    decimal: str | None = None
    encoding: str | None = None
    sheet: tuple[str, ...] = ()
    summary: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise InputError(f"--layout must be long, wide or rows, not {self.layout!r}")
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}")
        if self.per_run is not None and not per_run.is_choice(self.per_run):
            raise InputError(f"--per-run must be {per_run.CHOICES}, not {self.per_run!r}")
        if not isinstance(self.skip_rows, Integral) or self.skip_rows < 0:
            raise InputError(f"--skip-rows must be a number of rows, not {self.skip_rows!r}")
        if len(set(self.value)) < len(self.value):
            raise InputError("--value names one measure twice")
        if self.layout == "wide" and (self.system or self.value):
            raise InputError(
                "--layout wide takes every column for a system, so --system and --value do not "
                "apply; leave columns out with --ignore"
            )

    @property
    def columns(self) -> list[str]:
        """The columns that a flag gives a role."""
        single = filter(None, (self.block, self.run, self.time))
        return [*self.system, *self.value, *self.ignore, *single]

    @property
    def measure(self) -> str | None:
        """The measure that is being read: the first --value."""
        return self.value[0] if self.value else None


@dataclass(frozen=True)
class Purpose:
    """What the caller will do with the data. `command` and `flags` go into a command to paste."""

    command: str = "compare"
    flags: tuple[str, ...] = ()
    one_system: bool = False  # whether a single system is enough
    every_row: bool = False  # whether a run's rows are wanted, even if the file has final values
    vet: Callable[[Results], None] = lambda results: None  # tries a reading before it is suggested
    exact: tuple[str, ...] = ()  # the systems for which one value is enough
    shared_flags: tuple[str, ...] = ()  # those of `flags` that `estimate` takes too
    best_assumed: bool = False  # whether `flags` has a --best that the user did not give
    previews: list[Any] | None = None  # if given, it receives a `Preview` of the first tables


@dataclass(frozen=True)
class Reading:
    """One way to read an ambiguous table.

    Attributes
    ----------
    meaning, result
        What it assumes and what it gives, in words.
    function, keywords, command
        The call that reads the table so, as its parts and as a command or Python arguments.
    """

    meaning: str
    result: str
    function: str
    keywords: dict[str, Any]
    command: str


class UnsettledError(InputError):
    """The data can be read in several ways. Each of the `options` is the flags for one of them."""

    def __init__(self, message: str, *options: dict[str, Any], **first: Any) -> None:
        super().__init__(message)
        self.options = [own for own in (first, *options) if own]
        self.question, self.readings = message, list[Reading]()


@dataclass
class Log:
    """Notes say how the input was read, and warnings what may have changed the answer.

    Findings are what the columns show and the values cannot, for the policy to judge.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    complete: bool = True  # whether no value was missing


def quote(text: str) -> str:
    """A user's text for a one-line message."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listing(texts: Iterable[str], most: int = 30) -> str:
    items = list(texts)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quote, items[:most])) + more


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
