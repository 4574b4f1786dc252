"""The database in steady state, with the warm-up and the batches found from the output itself."""

from typing import Any

import numpy as np

from simverdict.decision.answer import Answer
from simverdict.decision.stages import decide
from simverdict.models.checks import MAX_PARTS
from simverdict.models.database import steady_state_response
from simverdict.papers.setting import Floats, Setting
from simverdict.question import Accuracy, Question
from simverdict.report.wording import records
from simverdict.results import Results, Series
from simverdict.simulation.sampler import Sampler

WELCH_RUNS = 50


def batch_means(sampler: Sampler, system: str, runs: int, batches: int) -> Floats:
    outputs = sampler.draw(system, 0, runs)
    return np.transpose([outputs[f"batch_{j + 1}"] for j in range(batches)])


def _from_empty(setting: Setting, purpose: str, names: list[str], runs: int, each: int) -> Floats:
    """`(systems, runs, points)`: runs with no warm-up, a point being the mean of `each` queries."""
    systems = setting.studies["database"].study.systems
    changes = {"warmup": 0, "length": each * MAX_PARTS, "batches": MAX_PARTS}
    started = {name: {**systems[name], **changes} for name in names}
    sampler = Sampler(setting.variant("database", purpose, systems=started, crn=False))
    return np.array([batch_means(sampler, name, runs, MAX_PARTS) for name in names])


def _answer(names: list[str], data: Floats, **question: Any) -> Answer:
    series = [[Series(run) for run in runs] for runs in data]
    results = Results.of_series(names, {"response time": series})
    return decide(results, Question("min", warmup=None, **question))


def measured(setting: Setting, repeats: int) -> dict[str, Any]:
    """Welch's plot of the first architecture, one long run of each, and how often that is right."""
    study = setting.studies["database"].study
    names, first = study.names, study.systems[study.names[0]]
    replication, accuracy = first["warmup"] + first["length"], Accuracy()
    counts = setting.stored("database").shape[-1], setting.inputs["exploratory_replications"]
    each, short = (max(count * replication // MAX_PARTS, 1) for count in counts)
    truth, given = steady_state_response(first), []
    for run in _from_empty(setting, "coverage of one run", names[:1], repeats, short)[0]:
        if (answer := _answer(names[:1], run[None, None], accuracy=accuracy)).guaranteed:
            (own,) = answer.tables["systems"]
            given.append(own["lower"] <= truth <= own["upper"])
    welch = _from_empty(setting, "Welch's plot", names[:1], WELCH_RUNS, 1)
    long_runs = _from_empty(setting, "long runs", names, 1, each)
    return {
        "welch": records.of_answer(_answer(names[:1], welch, accuracy=accuracy)),
        "welch_runs": WELCH_RUNS,
        "compared": records.of_answer(_answer(names, long_runs)),
        "queries_a_point": each,
        "points": MAX_PARTS,
        "coverage": {
            "queries": short * MAX_PARTS,
            "repeats": repeats,
            "given": len(given),
            "covering": sum(given),
        },
    }
