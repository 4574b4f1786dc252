"""JaamSim's RunOutputList report (.dat), after `InputAgent.printScenarioOutputs`.

Each scenario's replications are followed by a row of their means. An unnamed column after each
output holds the half-width of its interval, in that row alone.
"""

import re
from dataclasses import replace

import numpy as np

from simverdict.errors import InputError
from simverdict.readers.choices import Choices, Log, Purpose
from simverdict.readers.tables import delimited
from simverdict.readers.tables.cleaning import numbered
from simverdict.readers.tables.table import Export, Table, stored_column

_OUTPUT = re.compile(r"\[[^\]]+\]\.\w|\bthis\.\w")
_MEANS = "a scenario's means, not a replication"


def parse(data: bytes, choices: Choices, purpose: Purpose, log: Log) -> Table | None:
    if b"Simulation\tSoftwareName\tJaamSim" in data[:500]:
        raise InputError(
            "this is JaamSim's full report (.rep); list the outputs to compare in the Simulation's "
            "RunOutputList, and give the .dat file that it then writes"
        )
    header = data[:20_000].partition(b"\n")[0].decode(errors="ignore")
    ours = "\t" in header and _OUTPUT.search(header) and '\t"' not in header
    return delimited.read_at(data, 0, "\t", log) if ours else None


def describe(table: Table) -> Table | None:
    if not any(map(_OUTPUT.search, table.names)):
        return None
    widths = [c for c in table.columns[1:] if not c.named]
    means = (
        np.any([~c.blank for c in widths], axis=0) if widths else np.zeros(len(table.rows), bool)
    )
    table = replace(table, columns=[c for c in table.columns if c not in widths])
    if means.all():
        raise InputError(
            "this JaamSim report has one row of means for each scenario, and no replications; set "
            "the Simulation's PrintReplications to TRUE and run it again"
        )
    if "Replication" not in table.names:
        if not means.any():
            return _by_run_number(table)
        # Without PrintRunLabels, the rows of means are all that parts the scenarios.
        place = np.arange(1.0, len(means) + 1)
        scenario = 1.0 + np.cumsum(means) - means
        number = np.where(means, np.nan, place - np.maximum.accumulate(place * means))
        table.columns[:0] = (
            stored_column("Scenario", scenario),
            stored_column("Replication", number),
        )
    export = Export(
        "JaamSim report",
        measures=[name for name in table.names if name not in ("Scenario", "Replication")],
        factors=["Scenario"] if "Scenario" in table.names else [],
        run="Replication",
        replication="Replication",
    )
    return replace(numbered(table, "Replication", _MEANS), export=export)


def _by_run_number(table: Table) -> Table | None:
    """Older reports have no labels, unless the run's number or indices are among the outputs."""
    indices = [name for name in table.names if re.search(r"\.(Run|Scenario)(Index|Number)", name)]
    numbers = [name for name in table.names if re.search(r"\.ReplicationNumber", name)]
    if "Scenario" in table.names or not indices + numbers:
        return None
    run = (indices + numbers)[-1]
    factors = [name for name in indices if name != run and not name.endswith("RunNumber")]
    measures = [name for name in table.names if name not in indices + numbers]
    return replace(table, export=Export("JaamSim report", measures, factors, run, run))
