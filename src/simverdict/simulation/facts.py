"""What the checks have found out about a version of a model, which is kept in its folder."""

import contextlib
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from simverdict.files import read_json, write_json

_FILE = "checks.json"


@dataclass
class Facts:
    """The findings of the checks, and how the stored replications were made.

    Attributes
    ----------
    seeded
        For each measure that was checked, whether it follows from the seed.
    drew
        Whether a constant system drew random numbers, if that could be told.
    resets, copied
        Whether the model resets a global generator, and the systems whose blocks are copies.
    systems
        A fingerprint of the systems on which the model was last checked, and of how it was called.
    measures
        The measures for which that check holds.
    apart
        Whether calls change the model, so that each system must have its own copy of it.
    changed, drawing, imports
        What workers have seen (see `lookout.Sighting`): the variables that calls change, a
        block of each system that advanced a generator of the model's own, and whether calls import
        modules.
    spoilt
        Whether calls were made in a shared worker after one that had changed its model.
    history
        If a value may depend on earlier calls of its system: the `system` and the `measure` in
        which that showed, whether it is `certain`, the `variables` that keep changing, and those
        that are only `set`. Each call must then have its own copy.
    may_fork
        False if each load gives the model other random numbers, which its forks would share.
    made_in
        The places (see `orders.Place`) in which replications were made. It is empty for those
        of release 0.3.0 and earlier.
    unchecked
        Whether replications have been made since the latest ones were checked.
    several_rows
        Whether a command's output file held several rows, of which only the last was read.
    argument
        What a first argument named `seed` gets: "integer" or "generator". It is "" if the
        function has no such argument, and None if that is not known yet.
    tried, both_run, restarts
        Whether the function was tried with both, whether it runs with either, and whether it
        starts several streams from the integer in one call.
    essence
        A fingerprint of the model as the study gives it, which ignores a callable's docstrings.
    """

    seeded: dict[str, bool] = field(default_factory=dict)
    drew: bool | None = None
    resets: bool = False
    copied: list[str] = field(default_factory=list)
    systems: str = ""
    measures: list[str] = field(default_factory=list)
    apart: bool = False
    changed: list[str] = field(default_factory=list)
    drawing: dict[str, int] = field(default_factory=dict)
    imports: bool = False
    spoilt: bool = False
    history: dict[str, Any] | None = None
    may_fork: bool = True
    made_in: list[str] = field(default_factory=list)
    unchecked: bool = False
    several_rows: bool = False
    argument: str | None = None
    tried: bool = False
    both_run: bool = False
    restarts: bool = False
    essence: str = ""

    @property
    def only_clean_calls(self) -> bool:
        """Whether no replication is known to come from a process that had been called before."""
        return set(self.made_in) <= {"clean"}

    def for_a_new_version(self) -> "Facts":
        """Return what still holds of the same model when its replications are made anew."""
        kept = ("argument", "tried", "both_run", "restarts", "essence", "changed")
        how_called = ("apart", "history", "may_fork")
        return Facts(**{name: getattr(self, name) for name in kept + how_called})

    @classmethod
    def read(cls, folder: Path) -> Self:
        with contextlib.suppress(OSError, ValueError, TypeError):
            stored = read_json(folder / _FILE)
            names = [entry.name for entry in fields(cls) if entry.name in stored]
            return cls(**{name: stored[name] for name in names})
        return cls()

    def write(self, folder: Path) -> None:
        write_json(folder / _FILE, vars(self))
