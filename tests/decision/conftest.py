"""A study's stages on replications that are given, with no simulator."""

from types import SimpleNamespace

import pytest

from simverdict.api.answers import Run
from simverdict.decision import stages
from simverdict.question import Question
from simverdict.report.wording import records
from simverdict.results import Results

KN = {"name": "kn", "delta": 0.5, "pstar": 0.95, "pilot": 10, "batch": 1}


@pytest.fixture
def study():
    """The Run that a procedure makes of `(k, n)` values, and of any further measures."""

    def study(values, procedure=KN, best="max", paired=False, more=None, **known):
        names = [f"s{i}" for i in range(len(values))]
        question = Question(best, procedure=procedure)

        def results(sizes):
            measures = {"y": values, **(more or {})}
            cut = {m: [v[:n] for v, n in zip(x, sizes, strict=True)] for m, x in measures.items()}
            return Results(names, cut, paired=paired, **known)

        pilot = results([procedure["pilot"]] * len(names))
        plan = records.of_plan(stages.plan(pilot, question))
        sizes = [own["replications"] for own in plan["systems"]]
        if plan["sizes"] != "exact":
            sizes = stages.rounds(pilot, question, lambda _, most, *__: results(most).values)
        result = records.of_answer(stages.decide(results(sizes), question))
        spec = SimpleNamespace(
            title="",
            systems={name: {"i": i} for i, name in enumerate(names)},
            model={"python": "model.py:simulate"},
            procedure=procedure,
            builtin=None,
            calibrate=None,
            seed=1,
            crn=paired,
            batch=1,
            pilot_size=procedure["pilot"],
        )
        return Run(spec, plan, result)

    return study
