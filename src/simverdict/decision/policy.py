"""The one place that decides what a finding does to an answer.

An answer is guaranteed exactly when none of its findings has the effect "withheld".
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from simverdict.results import Effect, Finding

# RELIED withholds the guarantee for the systems on which the verdict relies (see `Reliance`), and
# is a note for the others. REFUSED gives no answer at all.
Rule = Literal[Effect, "relied", "refused"]
WITHHELD: Rule = "withheld"
RELIED: Rule = "relied"
REFUSED: Rule = "refused"
WARNING: Rule = "warning"
NOTE: Rule = "note"

QUESTIONS = ("screen", "select", "estimate", "targets", "audit")
# fmt: off
TABLE: Mapping[str, Sequence[Rule]] = {
    #                       screen    select    estimate  targets   audit
    "one_run":             (REFUSED,  REFUSED,  REFUSED,  REFUSED,  REFUSED),
    "not_exact":           (REFUSED,  REFUSED,  REFUSED,  REFUSED,  REFUSED),
    "out_of_bounds":       (REFUSED,  REFUSED,  REFUSED,  REFUSED,  REFUSED),
    "serial_correlation":  (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "correlated_blocks":   (WARNING,  WARNING,  WITHHELD, WITHHELD, WITHHELD),
    "running_total":       (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "parts_of_a_run":      (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "batches_differ":      (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "shared_numbers":      (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "duplicates":          (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "seed_reset":          (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "seed_restarted":      (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "earlier_calls":       (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "output_rows":         (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "single_replication":  (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "run_too_short":       (WITHHELD, WITHHELD, WITHHELD, WITHHELD, WITHHELD),
    "constant":            (RELIED,   RELIED,   RELIED,   RELIED,   NOTE),
    "constant_difference": (RELIED,   RELIED,   NOTE,     RELIED,   NOTE),
    "constant_pilot":      (RELIED,   RELIED,   RELIED,   RELIED,   NOTE),
    "skewed":              (NOTE,     NOTE,     RELIED,   RELIED,   NOTE),
    "batch_too_small":     (WITHHELD, WITHHELD, WITHHELD, WITHHELD, NOTE),
    "pooling_fails":       (WITHHELD, WITHHELD, WITHHELD, WITHHELD, NOTE),
    "no_promise":          (WITHHELD, WITHHELD, WITHHELD, WITHHELD, NOTE),
    "budget_too_small":    (WITHHELD, WITHHELD, WITHHELD, WITHHELD, NOTE),
    "budget_spent":        (WITHHELD, WITHHELD, WITHHELD, WITHHELD, NOTE),
    "reading":             (WARNING,  WARNING,  WARNING,  WARNING,  WARNING),
    "seed_ignored":        (WARNING,  WARNING,  WARNING,  WARNING,  WARNING),
    "seed_argument":       (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
    "tie":                 (WARNING,  WARNING,  NOTE,     NOTE,     NOTE),
    "identical_systems":   (WARNING,  WARNING,  NOTE,     NOTE,     NOTE),
    "looks_paired":        (WARNING,  NOTE,     NOTE,     NOTE,     NOTE),
    "not_normal":          (WARNING,  NOTE,     NOTE,     NOTE,     NOTE),
    "unequal_variances":   (WARNING,  NOTE,     NOTE,     NOTE,     NOTE),
    "pairs_left_out":      (WARNING,  WARNING,  NOTE,     NOTE,     NOTE),
    "pilot_not_normal":    (NOTE,     WARNING,  NOTE,     NOTE,     NOTE),
    "crn_harmful":         (NOTE,     WARNING,  NOTE,     NOTE,     NOTE),
    "pooling_doubtful":    (WARNING,  WARNING,  NOTE,     NOTE,     NOTE),
    "half_width_missed":   (WARNING,  WARNING,  WARNING,  NOTE,     NOTE),
    "procedure_chosen":    (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
    "batched":             (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
    "pilot_will_grow":     (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
    "time_budget":         (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
    "bounded":             (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
    "binomial":            (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
    "variance_lent":       (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
    "approximate":         (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
    "few_replications":    (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
    "steady_state":        (NOTE,     NOTE,     NOTE,     NOTE,     NOTE),
}
# fmt: on
# A paper's study is run as the paper ran it, and the audit then tests these assumptions.
_AS_PUBLISHED: Mapping[str, Rule] = {"pooling_fails": WARNING, "pilot_not_normal": NOTE}
# In a measure that is only shown beside the verdict, these say nothing about the other measures.
_IN_SIDE_MEASURE: Mapping[str, Rule] = {"duplicates": WARNING, "correlated_blocks": WARNING}
# These warnings say which tables to trust, which is moot when none can be trusted.
_MOOT_IF_WITHHELD = ("not_normal", "unequal_variances")


@dataclass(frozen=True)
class Reliance:
    """What a verdict takes on trust about one measure.

    Attributes
    ----------
    variance
        The systems whose sample variances it uses, so that a variance of 0 would mislead it.
    symmetry
        The systems whose means it needs to be about normal.
    references
        The positions of the systems from which it takes paired differences.
    """

    measure: str
    variance: Sequence[str] = ()
    symmetry: Sequence[str] = ()
    references: Sequence[int] = ()


class RefusedError(Exception):
    """The results cannot answer the question at all, because of this finding."""

    def __init__(self, finding: Finding) -> None:
        self.finding = finding


def refuse(findings: Iterable[Finding], question: str) -> None:
    """Raise a `RefusedError` for the first finding that rules out any answer."""
    for finding in findings:
        if TABLE[finding.code][QUESTIONS.index(question)] == REFUSED:
            raise RefusedError(finding)


def _split(finding: Finding, reliances: Sequence[Reliance]) -> Iterator[Finding]:
    """Part the systems that the verdict relies on from the others."""
    relied = {
        name
        for own in reliances
        if own.measure == finding.measure
        for name in (own.symmetry if finding.code == "skewed" else own.variance)
    }
    for matters in (True, False):
        if systems := [name for name in finding.systems if (name in relied) == matters]:
            yield replace(finding, systems=systems, effect="withheld" if matters else "note")


def judge(
    findings: Iterable[Finding],
    question: str,
    reliances: Sequence[Reliance],
    *,
    published: bool = False,
    side_measures: Collection[str] = (),
) -> list[Finding]:
    """Give each finding its effect on a kind of question, and order them as the table does."""
    judged: list[Finding] = []
    for finding in sorted(findings, key=lambda own: list(TABLE).index(own.code)):
        rule = TABLE[finding.code][QUESTIONS.index(question)]
        rule = _AS_PUBLISHED.get(finding.code, rule) if published else rule
        rule = (
            _IN_SIDE_MEASURE.get(finding.code, rule) if finding.measure in side_measures else rule
        )
        if finding.code in _MOOT_IF_WITHHELD and not guaranteed(judged):
            rule = NOTE
        if rule == "refused":
            raise RefusedError(finding)
        judged += (
            _split(finding, reliances) if rule == "relied" else [replace(finding, effect=rule)]
        )
    return judged


def guaranteed(findings: Iterable[Finding]) -> bool:
    """Whether findings that have been judged leave the guarantee standing."""
    return all(finding.effect != "withheld" for finding in findings)


def leaves_bounds(withheld: Iterable[str]) -> bool:
    """Whether intervals and bounds still hold, given the codes that withhold the guarantee."""
    return set(withheld) <= {"budget_spent"}
