"""`simverdict run`: a user's study, from the pilot to the decision."""

import os
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from simverdict.cli.options import Cores, Out, Profiles, cores_for, resumable
from simverdict.simulation import spawning
from simverdict.simulation.processes import ONE_THREAD

_EARLY_WORKERS = 8


def run(
    file: Annotated[Path, typer.Argument(metavar="STUDY.yaml", help="The study file.")],
    out: Out,
    cores: Cores = None,
    pilot_only: Annotated[
        bool, typer.Option("--pilot-only", help="Stop once the pilot has shown the cost.")
    ] = False,
    max_replications: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=10**9,
            metavar="N",
            help="Stop rather than take more than N in all; by default 10,000,000.",
        ),
    ] = None,
    profiles: Profiles = None,
) -> None:
    """Run your own simulator through pilot, sample size, production and decision."""
    os.environ.update(ONE_THREAD)
    cores = cores_for(cores, profiles)
    # A folder that holds a result may need no worker at all.
    early = 0 if profiles or os.path.exists(out / "result.json") else min(cores, _EARLY_WORKERS)  # noqa: PTH110
    with resumable(), spawning.spares(early):
        from simverdict.api.running import conduct, loaded, warn
        from simverdict.pipeline import settings
        from simverdict.report import text

        plan, result = conduct(
            loaded(file, out),
            out,
            cores,
            settings.cap(max_replications),
            partial(print, flush=True),
            profiles=profiles or (),
            pilot_only=pilot_only,
        )
    if result is None:
        print("Stopped after the pilot. Run again without --pilot-only to go on from here.")
        return
    print(f"\n{text.result(result)}\nReport: {out / 'report' / 'index.html'}")
    given = [(own["code"], own["systems"]) for own in plan["findings"]]
    new = (own for own in result["findings"] if (own["code"], own["systems"]) not in given)
    warn(own["message"] for own in new if own["effect"] == "warning")
