"""What the user has said about the input, and what the readers say back."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from simverdict.errors import InputError

LAYOUTS = ("long", "wide", "rows")
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Choices:
    """The flags that settle an ambiguity. Whatever is not given is worked out from the data."""

    system: tuple[str, ...] = ()
    value: str | None = None
    block: str | None = None
    ignore: tuple[str, ...] = ()
    layout: str | None = None
    header: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise InputError(f"--layout must be long, wide or rows, not {self.layout!r}")
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}")
        if self.layout == "wide" and (self.system or self.value):
            raise InputError(
                "--layout wide takes every column for a system, so --system and --value do not "
                "apply; leave columns out with --ignore"
            )


@dataclass
class Log:
    """Notes say how the input was read; warnings say what may have changed the answer."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def absorb(self, other: "Log", prefix: str) -> None:
        self.notes += [prefix + note for note in other.notes]
        self.warnings += [prefix + warning for warning in other.warnings]


def quote(text: str) -> str:
    """A user's text for a one-line message."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listing(texts: Iterable[str], most: int = 30) -> str:
    items = list(texts)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quote, items[:most])) + more


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
