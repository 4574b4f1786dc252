"""Every procedure under every scenario, and the advice that follows from the figures."""

from dataclasses import replace
from typing import Any

from simverdict.guarantees.catalogue import BEST, GOALS
from simverdict.guarantees.scenarios import SCENARIOS
from simverdict.guarantees.selection import SPREAD, CorrectSelection
from simverdict.guarantees.trials import Experiment, Streams, Subsampled, Trials
from simverdict.procedures.margins import tolerated

Row = dict[str, Any]
Cells = dict[tuple[str, str], Trials]  # by procedure and scenario


def simulate(streams: Streams) -> Cells:
    return {
        (procedure, name): experiment(streams.sampler(procedure, scenario))
        for goal in GOALS
        for procedure, (_, experiment) in goal.procedures.items()
        for name, scenario in SCENARIOS.items()
        if goal.applies(scenario)
    }


def simulate_spread(streams: Streams) -> Cells:
    """Selection of the best again, with the means δ apart, where elimination can pay."""
    return {
        (procedure, name): _apart(experiment)(streams.sampler(f"{procedure}/spread", scenario))
        for procedure, (_, experiment) in BEST.items()
        for name, scenario in SCENARIOS.items()
    }


def _apart(experiment: Experiment) -> Experiment:
    if isinstance(experiment, Subsampled):
        return replace(experiment, experiment=_apart(experiment.experiment))
    assert isinstance(experiment, CorrectSelection)
    return replace(experiment, means=SPREAD)


def rows(cells: Cells, spread: Cells) -> list[Row]:
    """A row for each cell. It fails if it is significantly short, allowing for all the cells."""
    goals = {procedure: goal for goal in GOALS for procedure in goal.procedures}
    table = []
    for (procedure, scenario), trials in cells.items():
        goal, apart = goals[procedure], spread.get((procedure, scenario))
        assumptions, _ = goal.procedures[procedure]
        width = trials.half_width
        table.append(
            {
                "procedure": procedure,
                "goal": goal.label,
                "scenario": scenario,
                "promised": goal.promised,
                "achieved": trials.share,
                "se": trials.se,
                "mean_n": trials.mean_n,
                "mean_n_spread": apart.mean_n if apart else None,
                "half_width": None if width is None else float(width.mean()),
                "repeats": len(trials.success),
                "withheld": None if trials.withheld is None else float(trials.withheld.mean()),
                "within_assumptions": assumptions is not None
                and assumptions in SCENARIOS[scenario].traits,
                "holds": not trials.below(goal.promised, len(cells)),
                "confirmed": trials.above(tolerated(goal.promised)),
            }
        )
    return table


def _wasteful(row: Row) -> bool:
    return 1 - row["achieved"] < (1 - row["promised"]) / 2


def advice(table: list[Row]) -> list[Row]:
    """For each goal and scenario, the procedures that held, and those that did not.

    `guaranteed` is the part of `held` whose assumptions are met; the rest held at this setting.

    The cheapest come first; at equal cost the shortest; and among tests and subsets, which have
    neither difference, those that use at least half of the error that they are allowed.
    """
    situations: dict[tuple[str, str], list[Row]] = {}
    for row in table:
        situations.setdefault((row["goal"], row["scenario"]), []).append(row)
    entries = []
    for (goal, scenario), group in situations.items():
        group.sort(key=lambda row: (row["mean_n"], row["half_width"] or 0, _wasteful(row)))
        held = [row for row in group if row["holds"]]
        entries.append(
            {
                "goal": goal,
                "scenario": scenario,
                "held": [row["procedure"] for row in held],
                "guaranteed": [row["procedure"] for row in held if row["within_assumptions"]],
                "failed": [row["procedure"] for row in group if not row["holds"]],
            }
        )
    return entries
