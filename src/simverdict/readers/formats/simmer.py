"""simmer's monitors: `get_mon_arrivals`, `get_mon_resources` and `get_mon_attributes`.

Each is a log of events. It holds several systems only if a column has been added for them.
"""

from dataclasses import replace

import numpy as np

from simverdict.readers import vocabulary as words
from simverdict.readers.tables.table import Column, Export, Table, constant_in, stored_column
from simverdict.readers.tables.values import numbers

_RESOURCES = ("resource", "time", "server", "queue", "capacity", "queue_size")
_ARRIVALS = ("name", "start_time", "end_time", "activity_time")
_ATTRIBUTES = ("time", "name", "key", "value")
_OWN = {*_RESOURCES, *_ARRIVALS, *_ATTRIBUTES, "system", "limit", "finished", "replication"}


def describe(table: Table) -> Table | None:
    names = set(table.names)
    if names >= set(_RESOURCES[:4]):
        measures: list[str] = [name for name in ("queue", "server", "system") if name in names]
        export = Export("simmer log of resources", measures, time="time", per_run="time-average")
    elif names >= set(_ARRIVALS):
        table = _with_waits(table)
        measures = ["waiting_time", "flow_time", "activity_time"]
        export = Export("simmer log of arrivals", measures, time="end_time", entity="name")
    elif names >= set(_ATTRIBUTES):
        export = Export("simmer log of attributes", ["value"], time="time")
    else:
        return None
    run = "replication" if "replication" in names else None
    added = [c for c in table.columns if c.named and c.name not in (*_OWN, *export.measures)]
    added = [c for c in added if not words.INDEX.fullmatch(c.name)]
    counters = [c.name for c in added if words.REPLICATION.fullmatch(c.name)]
    if counters and not (run and table.column(run).varies):
        run = counters[0]
    factors = [c.name for c in added if c.name not in counters and _is_input(c, table, export)]
    export = replace(
        export,
        measures=[*export.measures, *(c.name for c in added if c.name not in factors + counters)],
        factors=factors,
        run=run,
        replication=run,
        statistic=[name for name in ("resource", "key") if name in names],
    )
    return replace(table, export=export)


def _with_waits(table: Table) -> Table:
    """The two times that simmer.plot derives."""
    start, end, active = numbers(table, [table.column(name) for name in _ARRIVALS[1:]], None)
    derived = {"flow_time": end - start, "waiting_time": np.round(end - start - active, 10)}
    added = [stored_column(*item) for item in derived.items() if item[0] not in table.names]
    if "finished" in table.names:
        finished = table.column("finished")
        if left := finished.where([t.upper() == "FALSE" for t in finished.texts]).sum():
            table.log.notes.append(
                f"{left:,} arrivals did not finish; --where finished=TRUE leaves them out"
            )
    return replace(table, columns=[*table.columns, *added])


def _is_input(column: Column, table: Table, export: Export) -> bool:
    """Whether an added column changes only where the clock starts again."""
    if words.SYSTEM.fullmatch(column.name) or not column.numeric:
        return column.labels is not None
    times = table.column(export.time or "").rough
    stretches = np.cumsum(np.diff(times, prepend=times[0]) < 0)
    return stretches[-1] < len(times) / 4 and constant_in(column.identity, stretches)
