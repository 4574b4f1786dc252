"""A study's budget: sharing it out, and what is known when it ends a procedure early.

A method knows a budget only as `Case.budget`, in replications. Under a time budget the methods ask
for replications in small steps, and those that were made when the time ran out become the budget.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from simverdict import procedures
from simverdict.decision.answer import Selection, Sizes
from simverdict.decision.case import Case
from simverdict.decision.method import Fetch, Method, Outcome, time_steps
from simverdict.procedures.race import FOR_EQUAL_SPLIT
from simverdict.results import Finding, Floats


def within(case: Case, wanted: ArrayLike, made: Floats, total: int | None = None) -> Floats:
    """Return `wanted`, or the share of each system's further batches that the budget allows."""
    further = (np.asarray(wanted, dtype=float) - made) / case.batch
    room = max((case.budget if total is None else total) - int(made.sum()), 0) // case.batch
    if further.sum() <= room:
        return np.broadcast_to(wanted, made.shape).astype(np.int64)
    return made + (further * room // further.sum()).astype(np.int64) * case.batch


def approach(case: Case, fetch: Fetch, wanted: ArrayLike, made: Floats) -> Floats:
    """Fetch what is `within` the budget, and return those sizes."""
    sizes = within(case, wanted, made)
    for total in time_steps(case, int(made.sum()), int(sizes.sum())):
        step = within(case, wanted, made, total).tolist()
        fetch(step, step)
    fetch(sizes.tolist(), sizes.tolist())
    return sizes


def spent(case: Case, is_spent: bool = True, **numbers: object) -> list[Finding]:
    """Return the finding that the budget ran out before the procedure could end, if it did."""
    numbers = {"replications": case.budget, **numbers}
    return [Finding("budget_spent", numbers=numbers)] if is_spent else []


def _level(case: Case) -> float:
    return case.settings.get("pstar", 1 - case.alpha)


def equal_share(case: Case) -> int:
    """Return the observations that each system would have if the budget were split equally."""
    return max(case.budget // case.batch // len(case.names), case.settings["pilot"])


def paired_shortfall(case: Case, best: int) -> float:
    """Bound how far `best` is behind the true best, at whatever sizes the systems stopped."""
    sizes = case.observed.n
    data = np.zeros((len(sizes), sizes.max()))
    for row, values, n in zip(data, case.values, sizes.tolist(), strict=True):
        row[:n] = case.observations(values)
    pilot, alpha = case.settings["pilot"], 1 - _level(case)
    look = equal_share(case), FOR_EQUAL_SPLIT * alpha
    given = data, sizes, best, pilot, alpha - look[1]
    return float(procedures.paired_shortfall(*given, best=case.direction, look=look))


def _leader_so_far(case: Case) -> Selection:
    """These bounds hold at any sizes, as they must, since the sizes came from the pilot's data."""
    if case.paired:
        best, _ = case.leader(case.observed)
        shortfall = paired_shortfall(case, best)
    else:
        start = procedures.envelope(case.pilot.observed, 1, _level(case), best=case.direction)
        state = replace(start, summary=case.observed)
        best, shortfall = int(state.best), float(state.shortfall)
    return Selection(case.names[best], case.means[best], shortfall=shortfall, finished=False)


def _needed(method: Method, pilot: Case) -> Floats:
    return np.broadcast_to(method.plan(pilot).replications, len(pilot.names)).astype(float)


def _plan(method: Method, case: Case) -> Sizes:
    sizes, made = method.plan(case), case.summary.n
    wanted = np.broadcast_to(sizes.replications, len(made)).astype(float)
    if case.question.timed:
        return replace(sizes, kind="at most" if (wanted > made).any() else "exact")
    if (needed := int(wanted.sum())) <= case.budget:
        return sizes
    return replace(sizes, replications=within(case, wanted, made), needed_replications=needed)


def _rounds(method: Method, case: Case, fetch: Fetch) -> list[int]:
    return approach(case, fetch, _needed(method, case), case.summary.n).tolist()


def _decide(method: Method, case: Case) -> Outcome:
    if ((needed := _needed(method, case.pilot)) <= case.summary.n).all():
        return method.decide(case)
    # Intervals hold at any size. They are only wider than was asked for.
    found = Outcome(_leader_so_far(case)) if case.procedure.bounds_leader else method.decide(case)
    findings = [own for own in found.findings if own.code != "half_width_missed"]
    return replace(found, findings=findings + spent(case, needed=int(needed.sum())))


def limited(method: Method) -> Method:
    """Make a method of fixed size keep to a budget."""
    return Method(partial(_decide, method), partial(_plan, method), partial(_rounds, method))
