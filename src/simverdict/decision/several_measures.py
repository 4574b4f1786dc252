"""Several measures at once: a table of them all, and which systems could be on the Pareto front."""

from collections.abc import Sequence

import numpy as np

from simverdict import procedures
from simverdict.decision import policy, tables
from simverdict.decision.answer import Front, Rows
from simverdict.decision.case import Case
from simverdict.decision.policy import Reliance
from simverdict.procedures import Summary
from simverdict.results import Finding, Floats


def _sample(case: Case, made: Floats, among: Floats) -> Summary | Floats:
    """Paired systems are compared on the blocks that all of them have."""
    # A measure that some replications lack no longer lines up.
    if not case.paired or case.results.summarised or (case.summary.n != made).any():
        return case.summary.take(among)
    return case.matrix[among]


def _could_be_on_front(case: Case, directions: list[str]) -> Floats:
    """A constant that may hide a rare event neither rules its system out, nor rules out another."""
    front = np.ones(len(case.names), dtype=bool)
    known = np.flatnonzero(
        ~np.any([own.constant & ~own.exact & (not own.fixed) for own in case.measures], 0)
    )
    if len(known) > 1 and all((own.summary.n > 1).all() for own in case.measures):
        samples = [_sample(own, case.summary.n, known) for own in case.measures]
        front[known] = procedures.pareto(samples, directions, case.alpha)
    return front


def side_by_side(case: Case, findings: Sequence[Finding]) -> tuple[Front, Rows] | None:
    """Return the front and the table, if a measure besides the objective and targets was asked for.

    The table is a question of its own, so the policy judges the `findings` again for it.
    """
    names = list(case.results.measures)
    directions = case.question.directions(names)
    if case.question.accuracy or {own.measure for own in case.question.targets} >= {*names[1:]}:
        return None
    reliances = [
        Reliance(own.name, own.where(own.shape.unseen | np.greater(own.shape.lent, 0)), own.names)
        for own in case.measures
    ]
    judged = policy.judge(findings, "estimate", reliances)
    front = Front(
        dict(zip(names, directions, strict=True)),
        case.where(_could_be_on_front(case, directions)),
        [own for own in judged if own.effect == "withheld"],
    )
    each = case.alpha / (len(names) * len(case.names))
    rows = Rows()
    for own in case.measures:
        means = tables.means(own, each, shaped=True)
        rows += tables.rows("system", case.names, measure=own.name, **means)
    return front, rows
