"""Plans and answers as data. Systems are named, and there are no sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from simverdict.decision import policy
from simverdict.decision.registry import Procedure
from simverdict.question import Question
from simverdict.results import Finding, Results

if TYPE_CHECKING:
    from simverdict.diagnostics.assumptions import Check

Row = dict[str, Any]
Rows = list[Row]
# The numbers that support a verdict, as rows or as a single row, under their keys in the JSON.
Tables = dict[str, Any]
Names = Sequence[str]


@dataclass(frozen=True)
class Verdict:
    """What a procedure concludes. `best` is None if it chooses none; `mean` is that of `best`."""

    best: str | None
    mean: float


@dataclass(frozen=True)
class Selection(Verdict):
    """The selected system, the best few (`selected`), or all of them in order (`ranking`).

    `shortfall` bounds how far `best` is behind the true best. A selection is not `finished` if a
    budget stopped it, and then that bound is all that it has earned.
    """

    selected: Names | None = None
    ranking: Names | None = None
    survivors: Names | None = None
    contenders: Names | None = None
    shortfall: float | None = None
    finished: bool = True


@dataclass(frozen=True)
class Subset(Verdict):
    """The systems that could be the best. `tied` and `leaders` list systems from the best mean on.

    `further` has the replications that each system needs for the δ that was asked about. Long runs
    get the bound `behind` instead, and the `growth` in their length that would bring it under δ.
    """

    tied: Names
    leaders: Names
    could_be_best: Names
    further: Mapping[str, int] | None = None
    behind: float | None = None
    growth: float | None = None


@dataclass(frozen=True)
class AllPairs(Verdict):
    """The systems that do not differ significantly from the sample best, and any F-test."""

    not_separated: Names
    means_differ: bool | None = None


@dataclass(frozen=True)
class WithBest(Verdict):
    """Hsu's comparisons with the best. The sample best is at most `behind` the true best."""

    could_be_best: Names
    behind: float


@dataclass(frozen=True)
class WithControl(Verdict):
    """The systems that are significantly better and worse than the control, and the rest."""

    control: str
    better: Names
    worse: Names
    close: Names


@dataclass(frozen=True)
class Polynomial(Verdict):
    """A fitted metamodel, with the constant term first."""

    coefficients: Sequence[float]


@dataclass(frozen=True)
class Inspection(Verdict):
    """Estimates with no confidence level."""

    largest_se: float


@dataclass(frozen=True)
class Estimate:
    """One measure of one system. `further` replications would give the wanted half-width."""

    system: str
    measure: str | None
    kind: Literal["mean", "share", "quantile"]
    estimate: float
    lower: float
    upper: float
    sd: float
    further: int | None = None
    projected: bool = True


@dataclass(frozen=True)
class Estimates(Verdict):
    """Every estimate, the replications still to make in all, and those that a quantile needs."""

    estimates: Sequence[Estimate]
    further: int | None
    needed_for_quantile: int | None


@dataclass(frozen=True)
class MoreRuns:
    """What would settle a question about targets.

    `too_close` systems may take far more. Long runs grow by the factor `growth` instead. Paired
    systems all get the same number, though only `needed_alone` would need it if they were not.
    """

    further: Mapping[str, int]
    too_close: Names
    growth: float
    needed_alone: Names | None


@dataclass(frozen=True)
class Feasibility(Verdict):
    """Which systems meet the targets, and the best of those that do.

    Attributes
    ----------
    looks_best
        The best system whose sample means meet the targets, if there is one.
    exact, always_zero
        The measures that never varied and are taken as exact, or as events that did not happen.
    unclear
        By measure, the systems that are undecided because their variation has hardly shown.
    """

    feasible: Names
    infeasible: Names
    undecided: Names
    could_be_best: Names
    settled: bool
    shortfall: float
    looks_best: str | None
    exact: Names
    always_zero: Names
    unclear: Mapping[str, Names]
    more: MoreRuns | None = None


@dataclass(frozen=True)
class Front:
    """The systems that could be on the Pareto front, and what withholds that table's guarantee."""

    directions: Mapping[str, str]
    systems: Names
    doubts: Sequence[Finding]


@dataclass(frozen=True)
class Sizes:
    """The replications that a pilot calls for.

    Attributes
    ----------
    replications
        For each system, the pilot included.
    critical, required
        The constant in the formula, and the formula's value for each system before rounding.
    kind, likely
        Whether `replications` is exact or a bound, and beside a bound, what is likely.
    pooled_sd, survivors, batch
        For the procedures that have them: the pilot's pooled standard deviation, the systems that
        screening left, and the number of replications that make one observation.
    projected_replications, needed_replications
        The total that the pilot projects, and the total that a budget does not cover.
    """

    replications: ArrayLike
    critical: Any = None
    required: ArrayLike | None = None
    kind: Literal["exact", "at most", "at least", "projected"] = "exact"
    likely: ArrayLike | None = None
    pooled_sd: float | None = None
    survivors: Names | None = None
    batch: int | None = None
    projected_replications: int | None = None
    needed_replications: int | None = None
    tables: Tables = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class Judged:
    """What a plan and an answer share. `question` names the procedure that was really used."""

    results: Results
    question: Question
    procedure: Procedure
    findings: Sequence[Finding]
    tables: Tables
    total_replications: int

    @property
    def guaranteed(self) -> bool:
        return policy.guaranteed(self.findings)

    @property
    def doubts(self) -> list[Finding]:
        """The findings that take away a guarantee which the procedure would otherwise have now."""
        withheld = (own for own in self.findings if own.effect == "withheld")
        return [own for own in withheld if own.code not in ("no_promise", "budget_too_small")]

    @property
    def data_are_doubted(self) -> bool:
        """Whether more than a larger budget is lacking, so that not even a bound holds."""
        return not policy.leaves_bounds(own.code for own in self.doubts)

    def finding(self, code: str) -> Finding | None:
        """Return the first finding with this code, if there is one."""
        return next((own for own in self.findings if own.code == code), None)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Judged):
    """What a study should do after its pilot."""

    sizes: Sizes


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Judged):
    """A verdict, with the findings that bear on it and the tables that support it."""

    verdict: Verdict
    checks: Sequence["Check"] = ()
    front: Front | None = None

    @property
    def long(self) -> bool:
        """Whether a system has one long run, in place of replications."""
        return any(row["runs"] == 1 for row in self.tables.get("series", ()))
