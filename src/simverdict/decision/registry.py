"""Every procedure, with its settings, its promise and its limits.

A procedure gets only what it declares. Without a `promise` its answers carry no guarantee, and
without `crn` it is refused under common random numbers. The study loader, the policy, the wording
of the guarantee and the guarantee study all read these declarations.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any, Literal

from simverdict.results import MOST_PAIRED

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

MOST_SYSTEMS, _MOST_LISTED, _MOST_RANKED = 100_000, 200, 100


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
    crn, under_crn
        Whether the promise holds under common random numbers, and if not, what to use there.
    uses_pilot
        Whether its sample sizes, and so its promise, rest on the pilot's variances.
    chooses_batch
        Whether a skewed pilot is averaged in batches when the study gives no `batch`.
    variants
        Changes to this declaration that apply when a test of the settings is true.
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
    variances: Variances = "any"
    asymptotic: bool = False
    crn: bool = False
    under_crn: Sequence[str] = ("kn", "nelson_matejcik")
    uses_pilot: bool = True
    chooses_batch: bool = False
    variants: Sequence[tuple[Callable[[Settings], bool], Mapping[str, Any]]] = ()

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
        known = {"name": {}, **self.settings, "budget": self.settings.get("budget", _BUDGET)}
        return {"additionalProperties": False, "required": [*self.required], "properties": known}

    def with_defaults(self, **given: Any) -> dict[str, Any]:
        """Return the settings that a study has if it names this procedure and gives these."""
        defaults = {key: own["default"] for key, own in self.settings.items() if "default" in own}
        return {"name": self.name, **defaults, **given}


def _count(least: int, **more: Any) -> Settings:
    return {"type": "integer", "minimum": least, "maximum": 1_000_000, **more}


def _above(least: float, **more: Any) -> Settings:
    return {"type": "number", "exclusiveMinimum": least, **more}


_BUDGET = {
    "type": ["integer", "string"],
    "minimum": 1,
    "maximum": 10**12,
    "pattern": r"^(?=[\d.]*[1-9])\d{1,9}(\.\d{1,9})? ?"
    r"(s|secs?|seconds?|mins?|minutes?|h|hours?|d|days?)$",
    "description": "a number of replications, or a time such as 90 s, 10 min, 8 h or 2 days",
}
_DELTA = {"delta": _above(0, description="the smallest difference in means that matters")}
_PSTAR = {
    "pstar": {
        "type": "number",
        "minimum": 0.001,
        "exclusiveMaximum": 1,
        "maximum": 0.999999999,
        "description": "the probability of a correct decision, such as 0.95",
    }
}
_ALPHA = {"alpha": {"type": "number", "minimum": 1e-9, "exclusiveMaximum": 0.5, "default": 0.05}}
_SIGMA = {"sigma": _above(0, description="the known standard deviation of a replication")}
_PILOT = {"pilot": _count(2, default=20)}
_BATCHED = {**_PILOT, "batch": _count(1, default=1)}
_HALF_WIDTH = {"absolute": _above(0), "relative": _above(0)}
_SHARE = _above(0, exclusiveMaximum=1)
_CAPPED = {"budget": {**_BUDGET, "default": 1_000_000}}
_RUN = {
    "type": "object",
    "additionalProperties": False,
    "required": ["systems", "macro", "micro"],
    "properties": {
        "systems": {
            "type": "array",
            "minItems": 1,
            "uniqueItems": True,
            "items": {"type": "string"},
        },
        "macro": _count(2),
        "micro": _count(1),
    },
}
_ZONE: dict[str, Any] = {"settings": _DELTA | _PSTAR | _BATCHED, "required": ("delta", "pstar")}
_ADAPTIVE: dict[str, Any] = {**_ZONE, "chooses_batch": True}
_ADAPTIVE["settings"] = {**_ZONE["settings"], "batch": _count(1)}
_RANKS = {"promise": "order", "most_systems": _MOST_RANKED}

_NAMED = [
    Procedure(
        name="rinott",
        short_name="Rinott",
        label="Rinott's two-stage selection",
        method="selection.RINOTT",
        **_ZONE,
        promise="within_delta",
        most_systems=MOST_SYSTEMS,
    ),
    Procedure(
        name="bds",
        short_name="BDS",
        label="Bechhofer, Dunnett and Sobel's two-sample selection",
        method="selection.BDS",
        **_ZONE,
        promise="within_delta",
        variances="common",
        most_systems=MOST_SYSTEMS,
    ),
    Procedure(
        name="nsgs",
        short_name="NSGS",
        label="NSGS screening and selection",
        method="selection.NSGS",
        **_ZONE,
        promise="best",
        most_systems=MOST_SYSTEMS,
    ),
    Procedure(
        name="kn",
        short_name="KN",
        label="Kim and Nelson's fully sequential selection",
        method="sequential.KN",
        **_ZONE,
        promise="best",
        crn=True,
        most_systems=MOST_PAIRED,
    ),
    Procedure(
        name="kn++",
        short_name="KN++",
        label="Kim and Nelson's KN++ selection",
        method="sequential.KN_PLUS_PLUS",
        **_ADAPTIVE,
        promise="best",
        asymptotic=True,
        crn=True,
        most_systems=MOST_PAIRED,
    ),
    Procedure(
        name="envelope",
        short_name="Envelope",
        label="Ma and Henderson's Envelope procedure",
        method="sequential.ENVELOPE",
        **_ADAPTIVE,
        promise="within_delta",
        crn=True,
        most_systems=MOST_SYSTEMS,
    ),
    # `decision.choice` replaces this by one of the three above, so it promises what they all do.
    Procedure(
        name="auto",
        short_name="Chosen rule",
        label="The automatic choice",
        method="",
        **_ADAPTIVE,
        promise="best",
        crn=True,
        most_systems=MOST_SYSTEMS,
    ),
    Procedure(
        name="nelson_matejcik",
        short_name="Nelson–Matejcik",
        label="Nelson and Matejcik's two-stage selection",
        method="selection.NELSON_MATEJCIK",
        **_ZONE,
        promise="within_delta",
        variances="spherical",
        crn=True,
        most_systems=MOST_PAIRED,
    ),
    Procedure(
        name="dudewicz_dalal",
        short_name="Dudewicz–Dalal",
        label="Dudewicz and Dalal's two-stage procedure",
        method="selection.DUDEWICZ_DALAL",
        settings={**_ZONE["settings"], "goal": {"enum": ["best", "ranking"], "default": "best"}},
        required=("delta", "pstar"),
        promise="within_delta",
        most_systems=MOST_SYSTEMS,
        variants=[(lambda given: given["goal"] == "ranking", _RANKS)],
    ),
    Procedure(
        name="bechhofer",
        short_name="Bechhofer",
        label="Bechhofer's single-stage selection",
        method="selection.BECHHOFER",
        settings={
            **_DELTA,
            **_PSTAR,
            **_SIGMA,
            "top": {"type": "integer", "minimum": 1, "default": 1},
            "ordered": {"type": "boolean", "default": False},
            **_PILOT,
        },
        required=("delta", "pstar", "sigma"),
        promise="within_delta",
        variances="known",
        uses_pilot=False,
        most_systems=MOST_SYSTEMS,
        variants=[(lambda given: given["top"] > 1, {"promise": "best_few"})],
    ),
    Procedure(
        name="ranking",
        short_name="Complete ranking",
        label="Complete ranking of means",
        method="selection.RANKING",
        settings=_DELTA | _PSTAR | _SIGMA | _PILOT,
        required=("delta", "pstar", "sigma"),
        promise="order",
        variances="known",
        under_crn=["differences"],
        uses_pilot=False,
        most_systems=_MOST_RANKED,
    ),
    Procedure(
        name="variance_ranking",
        short_name="Ranking of variances",
        label="Complete ranking of variances",
        method="selection.VARIANCE_RANKING",
        settings={
            "ratio": _above(1, description="the smallest ratio of variances that matters"),
            **_PSTAR,
            **_PILOT,
        },
        required=("ratio", "pstar"),
        promise="variance_order",
        under_crn=["differences"],
        uses_pilot=False,
        most_systems=_MOST_RANKED,
    ),
    Procedure(
        name="anova",
        short_name="Tukey, n by power",
        label="Analysis of variance with multiple comparisons",
        method="comparisons.ANOVA",
        settings={
            **_ALPHA,
            "power": {**_SHARE, "default": 0.9},
            **_DELTA,
            "effects": {"type": "array", "items": {"type": "number"}},
            "control": {"type": "string"},
            **_BATCHED,
        },
        one_of=("delta", "effects"),
        promise="intervals",
        variances="common",
        under_crn=["differences"],
        most_systems=_MOST_LISTED,
    ),
    Procedure(
        name="mcb",
        short_name="MCB, n from a pilot",
        label="Multiple comparisons with the best",
        method="comparisons.MCB",
        settings={
            **_ALPHA,
            **_DELTA,
            **_BATCHED,
            "batches": _count(2),
            "rebatch": {"type": "boolean", "default": False},
        },
        required=["delta"],
        promise="with_best",
        variances="common",
        under_crn=["nelson_matejcik"],
        most_systems=MOST_SYSTEMS,
    ),
    Procedure(
        name="interactive",
        short_name="Interactive analysis",
        label="Interactive analysis",
        method="interactive.INTERACTIVE",
        settings={
            **_DELTA,
            **_BATCHED,
            "runs": {"type": "array", "minItems": 1, "maxItems": 100, "items": _RUN},
        },
        required=["delta"],
        crn=True,
        most_systems=MOST_SYSTEMS,
    ),
    Procedure(
        name="differences",
        short_name="Differences, n from a pilot",
        label="Differences to a stated error",
        method="comparisons.DIFFERENCES",
        settings={
            "method": {"enum": ["paired", "bonferroni", "range"], "default": "bonferroni"},
            **_ALPHA,
            **_HALF_WIDTH,
            "control": {"type": "string"},
            **_BATCHED,
        },
        one_of=("absolute", "relative"),
        promise="intervals",
        crn=True,
        most_systems=_MOST_LISTED,
        variants=[
            (lambda given: given["method"] == "range", {"variances": "spherical"}),
            (
                lambda given: "control" in given,
                {"method": "comparisons.WITH_CONTROL", "most_systems": MOST_SYSTEMS},
            ),
        ],
    ),
    Procedure(
        name="precision",
        short_name="Precision",
        label="Estimation to a stated error",
        method="estimation.PRECISION",
        settings={
            **_ALPHA,
            "absolute": _above(0, type=["number", "array"], items=_above(0)),
            "relative": {**_SHARE, "type": ["number", "array"], "items": _SHARE},
            "quantile": _SHARE,
            "pilot": _count(10, default=20),
            **_CAPPED,
        },
        one_of=("absolute", "relative"),
        goal="estimate",
        promise="intervals",
        crn=True,
        uses_pilot=False,
        most_systems=MOST_SYSTEMS,
    ),
    Procedure(
        name="constrained",
        short_name="Envelope with targets",
        label="The best that meets the targets",
        method="targets.SEARCH",
        settings=_ADAPTIVE["settings"] | _CAPPED,
        required=("delta", "pstar"),
        goal="targets",
        promise="targets",
        crn=True,
        uses_pilot=False,
        most_systems=MOST_SYSTEMS,
    ),
    Procedure(
        name="metamodel",
        short_name="Metamodel, n from a pilot",
        label="A polynomial metamodel",
        method="comparisons.METAMODEL",
        settings={
            "factor": {
                "type": "string",
                "description": "the parameter that the response is fitted against",
            },
            "degree": {"type": "integer", "minimum": 1, "maximum": 5, "default": 1},
            **_ALPHA,
            **_HALF_WIDTH,
            **_PILOT,
        },
        required=["factor"],
        one_of=("absolute", "relative"),
        promise="intervals",
        crn=True,
        most_systems=MOST_PAIRED,
    ),
]
# What a study may name.
PROCEDURES = {own.name: own for own in _NAMED}


def _at_hand(goal: Goal, promise: Promise, method: str, label: str) -> Procedure:
    """Declare a procedure that takes the replications as they are, paired or not."""
    names: dict[str, Any] = {"name": "", "short_name": "", "label": label, "method": method}
    limits: dict[str, Any] = {"crn": True, "uses_pilot": False, "most_systems": MOST_SYSTEMS}
    return Procedure(**names, **limits, goal=goal, promise=promise)


SCREENING = _at_hand(
    "screen", "subset", "screening.SCREENING", "Subset selection on the replications at hand"
)
TARGETS = _at_hand("targets", "targets", "targets.AT_HAND", "Targets on the replications at hand")
ESTIMATES = _at_hand("estimate", "intervals", "estimation.AT_HAND", "An interval for each system")
# With one system there is nothing to select, so a study's pilot gives an estimate.
ONE_SYSTEM = replace(ESTIMATES, label="The mean of one system", uses_pilot=True)


def declared(settings: Settings) -> Procedure:
    """Return the procedure that these settings name, with the variants that they call for."""
    procedure = PROCEDURES[settings["name"]]
    for applies, changes in procedure.variants:
        procedure = replace(procedure, **changes) if applies(settings) else procedure
    return procedure
