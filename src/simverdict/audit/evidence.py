"""What a paper's module hands to the audit."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simverdict import files
from simverdict.audit.margins import Tested

Value = float | str
Values = dict[str, Value]


def yes(condition: Any) -> str:
    return "yes" if condition else "no"


def yeses(conditions: ArrayLike) -> NDArray[np.str_]:
    return np.where(conditions, "yes", "no")


@dataclass(frozen=True)
class Printed:
    """A paper's numbers by claim id, and its stated inputs.

    The audit moves each number across its rounding interval to see how far the results move.
    `exact` is for a number that the authors themselves had to these digits only, such as a
    constant from a table.
    """

    numbers: Mapping[str, float]
    exact: Mapping[str, float]
    inputs: Mapping[str, Any]

    def __getitem__(self, claim: str) -> float:
        return self.numbers[claim]

    def each(self, prefix: str, names: Any) -> NDArray[np.float64]:
        """The numbers `prefix.name`, as an array."""
        return np.array([self.numbers[f"{prefix}.{name}"] for name in names])


def named(prefix: str, names: Any, values: Any) -> dict[str, Any]:
    """`values` under the ids `prefix.name`."""
    return {f"{prefix}.{name}": value for name, value in zip(names, values, strict=True)}


@dataclass(frozen=True)
class Cause:
    """A guess at how a printed value arose. It is reported only if `value` rounds to the print."""

    text: str
    value: float


Remarks = dict[str, list[str | Cause]]


@dataclass(frozen=True)
class Simulation:
    """The simulated side of a paper's audit.

    Attributes
    ----------
    own
        Each claim's value in this run's own study.
    draws
        Its values over independent repeats of the paper's whole experiment.
    calibrated
        The claims to which the model was fitted.
    tried
        Answer and explanation for claims that are settled by calculation on this run's data.
    reconstructed
        The claims whose evidence comes from a model that the paper does not specify.
    facts
        Further figures for the report.
    """

    own: Values = field(default_factory=dict)
    draws: dict[str, NDArray] = field(default_factory=dict)
    tested: dict[str, Tested] = field(default_factory=dict)
    calibrated: list[str] = field(default_factory=list)
    tried: dict[str, tuple[str, str]] = field(default_factory=dict)
    reconstructed: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    def save(self, folder: Path, paper: str) -> None:
        record = {name: value for name, value in vars(self).items() if name != "draws"}
        record["tested"] = {claim: asdict(test) for claim, test in self.tested.items()}
        files.write_json(folder / f"{paper}.json", {"format_version": 1, **record})
        with files.atomic(folder / f"{paper}.npz") as partial, partial.open("wb") as stream:
            np.savez_compressed(stream, allow_pickle=False, **self.draws)

    @classmethod
    def load(cls, folder: Path, paper: str) -> "Simulation":
        record = files.read_json(folder / f"{paper}.json")
        del record["format_version"]
        record["tested"] = {claim: Tested(**test) for claim, test in record["tested"].items()}
        with np.load(folder / f"{paper}.npz") as draws:
            return cls(draws=dict(draws), **record)


@dataclass(frozen=True)
class Recomputation:
    """The side of a paper's audit that needs nothing but the paper.

    Attributes
    ----------
    numbers
        Numbers from the printed numbers and inputs that they derive from.
    statements
        Stars and conclusions from numbers. The audit calls it with the numbers as printed and
        as corrected.
    remarks
        Causes and consequences, from the printed numbers.
    follows
        For a number that inherits the error of another, that other.
    facts
        Further figures for the report.
    """

    numbers: Callable[[Printed], Values]
    statements: Callable[[Printed], Values]
    remarks: Callable[[Printed], Remarks]
    follows: Mapping[str, str] = field(default_factory=dict)
    facts: Callable[[Printed], dict[str, Any]] = lambda printed: {}
