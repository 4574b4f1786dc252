"""A study: a model, the systems to compare, and a procedure."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from simverdict.decision import registry
from simverdict.question import Accuracy, Limit, Question

FORMAT_VERSION = 1
DEFAULT_SEED = 1967
USER_STUDY = "study"
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def as_text(value: Any) -> str:
    """A parameter as it is written in an argument or in a grid's system names."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


@dataclass(frozen=True)
class Study:
    """A checked study, with published values and defaults filled in.

    Attributes
    ----------
    name
        Part of the key of every random stream, with `seed`, and the system's name unless `crn`.
    model
        `builtin`, `python` or `command`, with its settings.
    systems
        Each system's parameters, merged with those that all share.
    measure
        The output that is compared.
    procedure
        `name` and the procedure's settings.
    calibrate
        A `parameter` and the target `means`, by system, that it is fitted to.
    also
        Further measures to report on, each with its best direction.
    subject_to
        Targets: a `measure`, its limit as `at_most` or `at_least`, and a `tolerance`.
    exact, bounds
        The systems that are deterministic, and by measure the range that it cannot leave.
    path
        The study file, which a user's model is relative to. It is never stored.
    function
        The model, if it was given as a callable. It is never stored.
    """

    name: str
    title: str
    paper: str | None
    model: Mapping[str, Any]
    systems: Mapping[str, Mapping[str, Any]]
    best: str
    crn: bool
    measure: str
    procedure: Mapping[str, Any]
    seed: int
    calibrate: Mapping[str, Any] | None = None
    also: Mapping[str, str] = field(default_factory=dict)
    subject_to: Sequence[Mapping[str, Any]] = field(default_factory=list)
    exact: Sequence[str] = field(default_factory=list)
    bounds: Mapping[str, Sequence[float]] = field(default_factory=dict)
    path: Path = field(default=Path("study.yaml"), compare=False)
    function: Any = field(default=None, compare=False)

    @property
    def home(self) -> Path:
        return self.path.absolute().parent

    @property
    def names(self) -> list[str]:
        return list(self.systems)

    @property
    def measures(self) -> list[str]:
        """The measures that are asked about, the objective first."""
        targeted = (target["measure"] for target in self.subject_to)
        return list(dict.fromkeys([self.measure, *self.also, *targeted]))

    @property
    def bests(self) -> list[str]:
        return [self.best, *self.also.values()]

    @property
    def builtin(self) -> str | None:
        """The name of the model, if it is a built-in one."""
        return self.model.get("builtin")

    @property
    def batch(self) -> int:
        """Replications averaged into one observation."""
        return self.procedure.get("batch", 1)

    @property
    def pilot_size(self) -> int:
        """Replications of each system in the pilot."""
        return self.procedure["pilot"] * self.batch

    @property
    def seconds(self) -> float | None:
        """The budget, if it is a time such as "10 min"."""
        found = re.match(r"([\d.]+) ?([smhd])", str(self.procedure.get("budget")))
        return float(found[1]) * _SECONDS[found[2]] if found else None

    def question(self, afforded: int | None = None) -> Question:
        """Return what the study asks. `afforded` is what a time budget came to, if it ran out."""
        settings, accuracy = self.procedure, None
        if registry.declared(settings).goal == "estimate":
            accuracy = Accuracy(*map(settings.get, ("absolute", "relative", "quantile")))
        return Question(
            self.bests,
            procedure=settings,
            published=bool(self.paper),
            targets=[Limit.of(target) for target in self.subject_to],
            accuracy=accuracy,
            afforded=afforded,
            exact=self.exact,
            bounds={measure: (own[0], own[1]) for measure, own in self.bounds.items()},
        )

    def as_record(self) -> dict[str, Any]:
        """What study.json holds."""
        record = {own.name: getattr(self, own.name) for own in fields(self) if own.compare}
        optional = ("also", "subject_to", "exact", "bounds")
        record = {k: v for k, v in record.items() if v or k not in optional}
        return {"format_version": FORMAT_VERSION, **record}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Study":
        return cls(**{key: record[key] for key in record if key != "format_version"})
