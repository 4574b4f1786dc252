"""Every procedure, with its settings, its promise and its limits.

Those that a study may name are declared in procedures.yaml. A procedure gets only what it
declares: without a `promise` its answers carry no guarantee, and without `crn` it is refused under
common random numbers. The study loader, the policy, the wording of the guarantee and the guarantee
study all read these declarations.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

Settings = Mapping[str, Any]
# The kind of question, which is a column of the policy.
Goal = Literal["screen", "select", "estimate", "targets"]
# "best": the best is selected if it leads by δ. "within_delta": the selection is within δ of the
# best, whatever the means. "best_few", "order" and "variance_order" need gaps of δ, or of a ratio.
# The others say that intervals, a subset or the verdicts on targets hold.
Promise = (
    Literal["best", "within_delta", "best_few", "order", "variance_order"]
    | Literal["intervals", "with_best", "subset", "targets"]
)
# What is assumed of the variances, besides normal observations. "spherical" means that the
# differences between systems all have one variance.
Variances = Literal["any", "common", "known", "spherical"]

MOST_SYSTEMS = 100_000


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """A way to answer a question.

    Attributes
    ----------
    name, short_name, label
        Its name in a study file, in a table, and in full.
    method
        Where its `Method` is in `decision.methods`. That is imported on first use, with SciPy.
    settings, required, one_of
        The JSON schema of each setting; those that a study must give; and a pair of which it must
        give exactly one. Every procedure also takes a `budget`.
    promise, variances, asymptotic
        What it guarantees, what that assumes, and whether it is proved only as δ shrinks.
        Unless it declares otherwise, it is taken to pool the variances, and that is tested.
    crn, under_crn
        Whether the promise holds under common random numbers, and if not, what to use there.
    uses_pilot
        Whether its sample sizes, and so its promise, rest on the pilot's variances.
    chooses_batch
        Whether a skewed pilot is averaged in batches when the study gives no `batch`.
    takes_bounds
        Whether it can use stated bounds in place of normality.
    variants
        Changes to this declaration that apply `when`, or `unless`, a setting has a value.
    """

    name: str
    short_name: str
    label: str
    method: str
    most_systems: int
    settings: Mapping[str, Settings] = field(default_factory=dict)
    required: Sequence[str] = ()
    one_of: Sequence[str] = ()
    goal: Goal = "select"
    promise: Promise | None = None
    variances: Variances = "common"
    asymptotic: bool = False
    crn: bool = False
    under_crn: Sequence[str] = ("kn", "nelson_matejcik")
    uses_pilot: bool = True
    chooses_batch: bool = False
    takes_bounds: bool = False
    variants: Sequence[Mapping[str, Any]] = ()

    def load(self) -> Any:
        """Return its `decision.method.Method`."""
        module, name = self.method.rsplit(".", 1)
        return getattr(import_module(f"simverdict.decision.methods.{module}"), name)

    @property
    def bounds_leader(self) -> bool:
        """Whether a spent budget leaves a bound on the leader, in place of the usual verdict."""
        return self.promise in ("best", "within_delta", "best_few", "order", "with_best")

    @property
    def schema(self) -> dict[str, Any]:
        """The JSON schema of a study's `procedure` entry."""
        known = {"name": {}, **self.settings}
        known.setdefault("budget", _document()["settings"]["budget"])
        return {"additionalProperties": False, "required": [*self.required], "properties": known}

    def with_defaults(self, **given: Any) -> dict[str, Any]:
        """Return the settings that a study has if it names this procedure and gives these."""
        defaults = {key: own["default"] for key, own in self.settings.items() if "default" in own}
        return {"name": self.name, **defaults, **given}


@cache
def _document() -> dict[str, Any]:
    # Only a study names a procedure, so `compare` need not wait for YAML.
    import yaml

    text = Path(__file__).with_name("procedures.yaml").read_text("utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def named() -> dict[str, Procedure]:
    """Return the procedures that a study may name."""
    return {name: Procedure(name=name, **own) for name, own in _document()["procedures"].items()}


def _at_hand(goal: Goal, promise: Promise, method: str, label: str) -> Procedure:
    """Declare a procedure that takes the replications as they are, paired or not."""
    names: dict[str, Any] = {"name": "", "short_name": "", "label": label, "method": method}
    limits: dict[str, Any] = {"crn": True, "uses_pilot": False, "most_systems": MOST_SYSTEMS}
    return Procedure(**names, **limits, goal=goal, promise=promise, variances="any")


SCREENING = _at_hand(
    "screen", "subset", "screening.SCREENING", "Subset selection on the replications at hand"
)
TARGETS = _at_hand("targets", "targets", "targets.AT_HAND", "Targets on the replications at hand")
ESTIMATES = _at_hand("estimate", "intervals", "estimation.AT_HAND", "An interval for each system")
# With one system there is nothing to select, so a study's pilot gives an estimate.
ONE_SYSTEM = replace(ESTIMATES, label="The mean of one system", uses_pilot=True)


def declared(settings: Settings) -> Procedure:
    """Return the procedure that these settings name, with the variants that they call for."""
    procedure = named()[settings["name"]]
    for variant in map(dict, procedure.variants):
        when, unless = variant.pop("when", {}), variant.pop("unless", {})
        if when.items() <= settings.items() and all(settings.get(k) != unless[k] for k in unless):
            procedure = replace(procedure, **variant)
    return procedure
