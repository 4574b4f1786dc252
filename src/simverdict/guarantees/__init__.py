"""Do the guarantees hold? The library's own procedures, run on output whose truth is known.

docs/methods.md describes the design.
"""

from dataclasses import asdict, replace
from typing import Any

from simverdict.files import plain
from simverdict.guarantees import outcomes, scenarios
from simverdict.guarantees.inference import mistaken_constants
from simverdict.guarantees.statements import STATEMENTS, Evidence
from simverdict.guarantees.trials import Streams
from simverdict.procedures.margins import LEVEL, Tested

__all__ = ["mistaken_constants", "run"]


def _judged(criterion: str, test: Tested) -> dict[str, Any]:
    return {"answer": test.answer, "test": plain(asdict(replace(test, criterion=criterion)))}


def run(seed: int, repeats: int) -> dict[str, Any]:
    """The whole study as plain JSON data, from `repeats` repeats of each experiment.

    Returns
    -------
    setting
        k, pilot, alpha, pstar, delta, sigma, level, seed and repeats.
    scenarios
        By id: label and description.
    rows
        One for each procedure and scenario: procedure, goal, scenario, promised, achieved, se,
        mean_n (observations a system), mean_n_spread (the same with the means δ apart, for
        selecting the best), half_width (for intervals), repeats, withheld (the share with no
        guarantee, for whole studies), within_assumptions, holds (no shortfall was detected) and
        confirmed (the repeats suffice to show that any shortfall is small).
    statements
        By id: answer, and the `Tested` margins as test.
    advice
        One for each goal and scenario: the procedures that held, cheapest or shortest first;
        those of them that are guaranteed by their assumptions; and those that failed.
    """
    streams = Streams(seed, repeats)
    evidence = Evidence(outcomes.simulate(streams), outcomes.simulate_spread(streams), streams)
    rows = outcomes.rows(evidence.cells, evidence.spread)
    return {
        "format_version": 1,
        "setting": {
            "k": scenarios.K,
            "pilot": scenarios.PILOT,
            "alpha": scenarios.ALPHA,
            "pstar": scenarios.PSTAR,
            "delta": scenarios.DELTA,
            "sigma": scenarios.SIGMA,
            "level": LEVEL,
            **asdict(streams),
        },
        "scenarios": {
            name: {"label": scenario.label, "description": scenario.description}
            for name, scenario in scenarios.SCENARIOS.items()
        },
        "rows": rows,
        "statements": {judge.__name__: _judged(*judge(evidence)) for judge in STATEMENTS},
        "advice": outcomes.advice(rows),
    }
