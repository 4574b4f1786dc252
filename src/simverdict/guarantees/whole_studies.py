"""Experiments that take each repeat through `decision.stages`, just as the commands do.

They include the diagnostics and the policy, so a repeat fails only if its answer is guaranteed and
wrong. The share of answers whose guarantee is withheld is given beside that.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simverdict.decision import stages
from simverdict.decision.answer import Answer, Feasibility, Rows, Selection, Subset
from simverdict.decision.registry import Settings, declared
from simverdict.guarantees.inference import LEVELS, barely_best
from simverdict.guarantees.scenarios import (
    DELTA,
    HAIR,
    PILOT,
    Array,
    K,
    Sampler,
    SimulatedTape,
    Trait,
)
from simverdict.guarantees.selection import SLIPPAGE, settings_of
from simverdict.guarantees.trials import Experiment, Trials
from simverdict.question import Accuracy, Limit, Question
from simverdict.results import Results

QUANTILE = 0.9


def study(
    question: Question,
    names: Sequence[str],
    fetch: Callable[..., Array],
    paired: bool,
    measures: Sequence[str] = ("value",),
) -> Answer:
    """Take a study from its pilot to its answer, on the replications that `fetch` gives."""
    levels = {"x": LEVELS[: len(names)].tolist()} if "factor" in question.procedure else {}

    def results(sizes: Sequence[int]) -> Results:
        rows = {name: zip(fetch(sizes, sizes, name), sizes, strict=True) for name in measures}
        values = {name: [row[:n] for row, n in own] for name, own in rows.items()}
        return Results(names, values, levels, paired)

    sizes = stages.rounds(results([question.procedure["pilot"]] * len(names)), question, fetch)
    return stages.decide(results(sizes), question)


def answer(settings: Settings, tape: SimulatedTape, output: Callable[[Array], Array]) -> Answer:
    """Run one study on the replications of a tape that has a single repeat."""
    procedure, scenario = declared(settings), tape.sampler.scenario
    wanted = map(settings.get, ("absolute", "relative", "quantile"))
    accuracy = Accuracy(*wanted) if procedure.goal == "estimate" else None
    names, question = (
        list(map(str, range(scenario.k))),
        Question(procedure=settings, accuracy=accuracy, history=False),
    )
    paired = procedure.crn and Trait.INDEPENDENT not in scenario.traits

    def fetch(least: Sequence[int], *_: Any) -> Array:
        return output(tape.first(max(least) + PILOT)[0])

    return study(question, names, fetch, paired)


@dataclass(frozen=True, eq=False)
class WholeStudy:
    """A study of systems with these true `means`, and a test of whether an answer `is_right`."""

    settings: Settings
    means: Array
    is_right: Callable[[Answer], bool]
    output: Callable[[Array], Array] = np.asarray

    def __call__(self, sampler: Sampler) -> Trials:
        one, rows = replace(sampler.first(len(self.means)), repeats=1), []
        for _ in range(sampler.repeats):
            found = answer(self.settings, SimulatedTape(one, self.means), self.output)
            # A spent budget still claims a bound, which is what `is_right` then judges.
            withheld = found.data_are_doubted
            rows.append((withheld or self.is_right(found), found.results.n.mean(), withheld))
        success, n, withheld = np.transpose(rows)
        return Trials(success > 0, n, withheld=withheld)


def cover(rows: Rows, truth: Any) -> bool:
    each = zip(rows, np.broadcast_to(truth, len(rows)), strict=True)
    return all(row["lower"] <= value <= row["upper"] for row, value in each)


def _best_or_bounded(found: Answer) -> bool:
    verdict = found.verdict
    assert isinstance(verdict, Selection)
    bound = 0 if verdict.finished else verdict.shortfall
    return -SLIPPAGE[int(verdict.best or 0)] <= bound


def selection(name: str, **given: Any) -> Experiment:
    return WholeStudy(settings_of(name, **given), SLIPPAGE, _best_or_bounded)


def intervals(name: str, table: str, **given: Any) -> Experiment:
    """All the intervals in a table of differences must hold, when the means are equal."""
    return WholeStudy(settings_of(name, **given), np.zeros(K), lambda a: cover(a.tables[table], 0))


def with_the_best() -> Experiment:
    means, truth = barely_best(K)
    return WholeStudy(settings_of("mcb"), means, lambda a: cover(a.tables["mcb"], truth))


def slope() -> Experiment:
    settings = settings_of("metamodel", factor="x", absolute=DELTA / 4)
    return WholeStudy(settings, LEVELS, lambda a: cover(a.tables["coefficients"][1:], 1))


def _at_hand(
    sampler: Sampler, question: Question, means: dict[str, Array], is_right: Callable[..., bool]
) -> Trials:
    """Ask what `compare` or `estimate` asks of a file, whose measures have these true means."""
    paired, rows = Trait.INDEPENDENT not in sampler.scenario.traits, []
    one = replace(sampler, repeats=1)
    for _ in range(sampler.repeats):
        measures = {name: list(one.data(PILOT, own)[0]) for name, own in means.items()}
        found = stages.decide(Results(list(map(str, range(K))), measures, {}, paired), question)
        rows.append((not found.guaranteed or is_right(found, one), not found.guaranteed))
    success, withheld = np.transpose(rows)
    return Trials(success, withheld=withheld)


def compare(sampler: Sampler) -> Trials:
    """The printed subset must hold the best, and the printed further runs must then select it."""
    means = (1 + HAIR) * SLIPPAGE

    def is_right(found: Answer, one: Sampler) -> bool:
        assert isinstance(found.verdict, Subset)
        plan = found.tables["replications"]
        more = np.array([[row["further"] for row in plan]])
        totals = np.sum(found.results.values, axis=1) + one.sums(more, means)[0]
        final = np.where([row["contender"] for row in plan], totals / (PILOT + more[0]), -np.inf)
        return "0" in found.verdict.could_be_best and final.argmax() == 0

    return _at_hand(sampler, Question(delta=DELTA), {"value": means}, is_right)


def compare_with_target(sampler: Sampler) -> Trials:
    """Every system misses the target by a hair, so none may be called feasible."""

    def is_right(found: Answer, _: Sampler) -> bool:
        return isinstance(found.verdict, Feasibility) and not found.verdict.feasible

    means = {"value": SLIPPAGE, "wait": np.full(K, HAIR)}
    return _at_hand(sampler, Question(targets=[Limit("wait", 0.0)]), means, is_right)


def estimate(sampler: Sampler) -> Trials:
    question, means = Question(accuracy=Accuracy(), history=False), {"value": np.zeros(K)}
    return _at_hand(sampler, question, means, lambda a, _: cover(a.tables["systems"][:1], 0))


def _precise(sampler: Sampler, mean: float, truth: float, output: Any, **goal: float) -> Trials:
    def is_right(found: Answer) -> bool:
        return cover(found.tables["systems"], truth)

    return WholeStudy(settings_of("precision", **goal), np.array([mean]), is_right, output)(sampler)


def precise_mean(sampler: Sampler) -> Trials:
    return _precise(sampler, 10 * DELTA, 10 * DELTA, np.asarray, relative=0.05)


def precise_share(sampler: Sampler) -> Trials:
    limit = sampler.scenario.quantile(QUANTILE)
    return _precise(sampler, 0, 1 - QUANTILE, lambda x: 1.0 * (x > limit), absolute=0.05)


def precise_quantile(sampler: Sampler) -> Trials:
    truth = sampler.scenario.quantile(QUANTILE)
    return _precise(sampler, 0, truth, np.asarray, absolute=DELTA, quantile=QUANTILE)
