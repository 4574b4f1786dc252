"""Whole answers on output that is far from normal: skewed, constant, 0 or 1, or with rare events.

Each repeat goes through `decision.stages`, and fails only if it is guaranteed and wrong.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simverdict.decision import registry, stages
from simverdict.decision.answer import Answer, Feasibility, Subset
from simverdict.guarantees.scenarios import Array, Sampler
from simverdict.guarantees.trials import Trials
from simverdict.guarantees.whole_studies import cover, study
from simverdict.question import Accuracy, Limit, Question
from simverdict.results import Results, Series

LEVEL = 0.95
Rng = np.random.Generator
# From a generator and a number of replications to each measure's `(k, n)` output.
Draw = Callable[[Rng, int], dict[str, Array]]


@dataclass(frozen=True)
class Family:
    """A distribution, with its mean and its standard deviation."""

    draw: Callable[[Rng, Any], Array]
    mean: float
    sd: float

    def moved(self, sign: int, shift: float = 0.0) -> "Family":
        def draw(rng: Rng, shape: Any) -> Array:
            return shift + sign * self.draw(rng, shape)

        return Family(draw, shift + sign * self.mean, self.sd)


_LOGNORMAL = Family(lambda rng, n: rng.lognormal(0, 1, n), np.exp(0.5), np.sqrt(np.e * (np.e - 1)))
FAMILIES = {
    "normal": Family(lambda rng, n: rng.normal(10, 2, n), 10, 2),
    "lognormal": _LOGNORMAL,
    "lognormal, mirrored": _LOGNORMAL.moved(-1),
    "lognormal, far from 0": _LOGNORMAL.moved(1, 100),
    "gamma": Family(lambda rng, n: rng.gamma(0.5, 3, n), 1.5, 3 * np.sqrt(0.5)),
    "gamma, mirrored and far from 0": Family(
        lambda rng, n: 100 - rng.gamma(0.5, 3, n), 98.5, 3 * np.sqrt(0.5)
    ),
    "Pareto": Family(lambda rng, n: 4.5 * rng.pareto(4, n), 1.5, 1.5 * np.sqrt(2)),
}


@dataclass(frozen=True, eq=False)
class Asked:
    """A question about drawn output: of `n` replications at hand, or as a study if `n` is 0."""

    question: Question
    draw: Draw
    is_right: Callable[[Answer], bool]
    n: int = 0
    paired: bool = False
    series: bool = False

    def answer(self, rng: Rng) -> Answer:
        made = self.draw(rng, self.n or self.question.procedure["pilot"])
        names = list(map(str, range(len(next(iter(made.values()))))))
        if self.series:
            runs = {name: [[Series(row)] for row in own] for name, own in made.items()}
            return stages.decide(Results.of_series(names, runs), self.question)
        if self.n:
            measures = {name: list(own) for name, own in made.items()}
            return stages.decide(Results(names, measures, {}, self.paired), self.question)

        def fetch(least: Sequence[int], _: Any = None, measure: str = "") -> Array:
            if (missing := max(least) - made["value"].shape[1]) > 0:
                for name, more in self.draw(rng, max(missing, max(least) // 2)).items():
                    made[name] = np.concatenate([made[name], more], axis=1)
            return made[measure or "value"]

        return study(self.question, names, fetch, self.paired, list(made))

    def __call__(self, sampler: Sampler) -> Trials:
        rows = []
        for _ in range(sampler.repeats):
            withheld = (found := self.answer(sampler.rng)).data_are_doubted
            rows.append((withheld or self.is_right(found), found.results.n.mean(), withheld))
        success, n, withheld = np.transpose(rows)
        return Trials(success > 0, n, withheld=withheld)


def settings(name: str = "auto", **given: Any) -> registry.Settings:
    level = {} if name == "precision" else {"pstar": LEVEL}
    return registry.named()[name].with_defaults(**level, **given)


def _quiet_best(family: Family, lead: float, sd: float = 0.2) -> tuple[Draw, str]:
    """A steady system leads three rivals, whose long tails point away from what is best."""
    left = np.median(family.draw(np.random.default_rng(0), 999)) > family.mean
    mean = family.mean + (lead if left else -lead)

    def draw(rng: Rng, n: int) -> dict[str, Array]:
        return {"value": np.vstack([rng.normal(mean, sd, n), family.draw(rng, (3, n))])}

    return draw, "max" if left else "min"


def _is_first(found: Answer) -> bool:
    return found.verdict.best == "0"


def _keeps_first(found: Answer) -> bool:
    return isinstance(found.verdict, Subset) and "0" in found.verdict.could_be_best


def run(family: Family, sd: float = 0.2, **given: Any) -> Asked:
    """No procedure is named, and the steady system leads by δ."""
    draw, best = _quiet_best(family, 0.301, sd)
    return Asked(Question(best, procedure=settings(delta=0.3, **given)), draw, _is_first)


def compare(family: Family, n: int, delta: float | None = None, **more: Any) -> Asked:
    """The steady system leads by little, and must not be ruled out."""
    draw, best = _quiet_best(family, 0.049)
    return Asked(Question(best, delta=delta), draw, _keeps_first, n, **more)


def estimate(family: Family, n: int = 0, bounds: Any = None, **goal: float) -> Asked:
    """One interval: from `n` replications, or from a study that runs until its `goal` is met."""
    question = Question(
        accuracy=Accuracy(**goal),
        procedure=settings("precision", **goal) if goal else {},
        bounds={"": bounds} if bounds else {},
        history=False,
    )

    def draw(rng: Rng, size: int) -> dict[str, Array]:
        return {"value": family.draw(rng, (1, size))}

    return Asked(question, draw, lambda found: cover(found.tables["systems"], family.mean), n)


def differences_from_the_chosen(k: int = 10) -> Asked:
    """All the systems are equal, and the difference of the first other one must hold 0."""
    return Asked(
        Question(procedure=settings(delta=0.3)),
        lambda rng, n: {"value": rng.normal(0, 1, (k, n))},
        lambda found: cover(found.tables["against_chosen"][:1], 0),
    )


def shares(n: int, rates: Sequence[float] = (0.9, 0.89, 0.89), paired: bool = False) -> Asked:
    """Outcomes of 0 and 1, at hand or in a study. The first system succeeds most often."""

    def draw(rng: Rng, size: int) -> dict[str, Array]:
        return {"value": 1.0 * (rng.random((len(rates), size)) < np.array(rates)[:, None])}

    question = Question(procedure={} if n else settings(delta=rates[0] - rates[1] - 1e-9))
    return Asked(question, draw, _keeps_first if n else _is_first, n, paired)


# A cost of about 100, and 1,000 more in one replication of fifty.
BREAKDOWN = Family(
    lambda rng, n: rng.uniform(80, 120, n) + 1000 * (rng.random(n) < 0.02), 120, 140.5
)
RANGE = (0.0, 1200.0)


def _safe_and_risky(rng: Rng, n: int) -> dict[str, Array]:
    return {"value": np.vstack([rng.uniform(90, 130, n), BREAKDOWN.draw(rng, n)])}


def rare_comparison(n: int, bounded: bool) -> Asked:
    """The safe system is the cheaper, though the other seems so until it breaks down."""
    given = {} if n else settings(delta=9.0)
    question = Question("min", procedure=given, bounds={"": RANGE} if bounded else {})
    return Asked(question, _safe_and_risky, _keeps_first if n else _is_first, n)


def rare_target(n: int, bounded: bool) -> Asked:
    """The cheaper system misses its target, and must not be called feasible."""

    def draw(rng: Rng, size: int) -> dict[str, Array]:
        price = np.repeat([[150.0], [100.0]], size, axis=1)
        return {"value": price, "loss": _safe_and_risky(rng, size)["value"]}

    def is_right(found: Answer) -> bool:
        return isinstance(found.verdict, Feasibility) and "1" not in found.verdict.feasible

    question = Question(
        "min",
        procedure={} if n else settings("constrained", delta=5.0),
        targets=[Limit("loss", 115.0, tolerance=4.0)],
        bounds={"loss": RANGE} if bounded else {},
    )
    return Asked(question, draw, is_right, n)


def breakdowns(n: int) -> Asked:
    """One long run of a queue whose server needs a long repair once in 2,000 jobs."""
    usual, chance, repair = 0.6, 0.0005, 100
    load, square = usual + chance * repair, 2 * (usual**2 + chance * repair * (usual + repair))

    def draw(rng: Rng, size: int) -> dict[str, Array]:
        service = rng.exponential(usual, size) + rng.exponential(repair, size) * (
            rng.random(size) < chance
        )
        walk = np.cumsum(service - rng.exponential(1, size))
        return {"value": (walk - np.minimum(np.minimum.accumulate(walk), 0))[None]}

    # The mean wait is Pollaczek and Khinchine's.
    truth, question = square / (2 * (1 - load)), Question(accuracy=Accuracy(), history=False)
    return Asked(
        question, draw, lambda found: cover(found.tables["systems"], truth), n, series=True
    )


_SKEWED = ("lognormal", "gamma, mirrored and far from 0")
# By the question, and then by the kind of output.
CASES: dict[str, dict[str, Asked]] = {
    "Select a steady system that leads skewed rivals": {
        f"No procedure named; {name}": run(FAMILIES[name]) for name in (*_SKEWED, "Pareto")
    },
    "Keep a steady system that leads skewed rivals": {
        f"compare, 30 replications; {name}": compare(FAMILIES[name], 30) for name in _SKEWED
    },
    "Estimate a skewed mean": {
        f"estimate, 20 replications; {name}": estimate(FAMILIES[name], 20) for name in _SKEWED
    }
    | {"Precision; lognormal": estimate(_LOGNORMAL, absolute=0.5)},
    "Compare outcomes of 0 and 1": {"compare, 20 replications; 0 or 1": shares(20)},
    "Answer before a rare, costly event has shown": {
        "estimate, no bounds": estimate(BREAKDOWN, 50),
        "estimate --bounds": estimate(BREAKDOWN, 50, RANGE),
        "compare --bounds": rare_comparison(50, bounded=True),
        "compare --subject-to --bounds": rare_target(50, bounded=True),
        "One long run with breakdowns": breakdowns(10_000),
    },
}
