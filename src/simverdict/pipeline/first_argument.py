"""Settling what a function's first argument gets, if it is named `seed`. See `seed_argument`."""

import math
from functools import partial
from pathlib import Path

from simverdict.pipeline import migration
from simverdict.simulation import seed_argument, versions
from simverdict.simulation.facts import Facts
from simverdict.simulation.orders import Place
from simverdict.simulation.pool import Pool

_MOST_SYSTEMS_TRIED = 4


def _signature(pool: Pool, cores: int) -> seed_argument.Signature:
    """Ask about a few systems. Every core is asked, so that all load the model at once."""
    names = pool.study.names
    task = [(name, 0) for name in names[:: math.ceil(len(names) / _MOST_SYSTEMS_TRIED)]]
    orders = [pool.order("read_signature", task, "shared") for _ in range(min(pool.size, cores))]
    return pool.carry_out(orders)[0]


def _try_source(pool: Pool, system: str, block: int, source: str) -> seed_argument.Attempt | None:
    place: Place = "shared" if pool.place == "shared" else "clean"
    return pool.carry_out([pool.order("try_source", [(system, block)], place, source=source)])[0]


def _earlier_argument(version: Path, last: str) -> str:
    """Return what this folder's runs gave the argument, which release 0.2.0 did not record."""
    if any(version.glob("*.journal")):
        return "integer"
    for folder in sorted(versions.stored(version.parent), key=lambda folder: folder.name != last):
        if any(folder.glob("*.journal")) and (argument := Facts.read(folder).argument) != "":
            return argument or "integer"
    return "generator" if migration.from_first_release(version.parents[1]) else "integer"


def settle(pool: Pool, cores: int, last: str) -> None:
    """Decide and record it, unless it is known. `last` is the version of the folder's last run."""
    facts, model, version = pool.facts, pool.study.model, pool.store.folder
    if "python" not in model:
        return
    if "argument" in model:
        # Stored replications keep this reading if the key is later removed.
        facts.argument = model["argument"]
    elif facts.argument is None or (facts.argument and not facts.tried):
        trial = seed_argument.trial(_signature(pool, cores), partial(_try_source, pool))
        facts.tried = True
        if not trial:
            facts.argument = ""
        elif not (trial.integer and trial.generator):
            facts.argument = "generator" if trial.generator else "integer"
        else:
            facts.both_run, facts.restarts = True, trial.restarts
            facts.argument = facts.argument or _earlier_argument(version, last)
    facts.essence = versions.family(pool.study, "essence")
    facts.write(version)
