"""`simverdict run`, `replay` and `clean`: the commands on a user's study."""

import os
import sys
import traceback
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from simverdict import host
from simverdict.cli.run_options import Cores, Out, Profiles, cores_for, resumable
from simverdict.errors import InputError, RunError
from simverdict.simulation import processes
from simverdict.simulation.processes import ONE_THREAD, STEADY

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
    keep: Annotated[
        bool,
        typer.Option(
            "--keep",
            help="After an edit, reuse stored replications if a sample comes out the same.",
        ),
    ] = False,
    no_recheck: Annotated[
        bool,
        typer.Option("--no-recheck", help="Reuse stored replications without making a few again."),
    ] = False,
    details: Annotated[
        bool,
        typer.Option("--details", help="Print the pilot's table, and every table of the result."),
    ] = False,
    title: Annotated[str, typer.Option(metavar="TEXT", help="The heading of the report.")] = "",
    unit: Annotated[str, typer.Option(metavar="TEXT", help="The measure's unit, for plots.")] = "",
) -> None:
    """Run your own simulator through pilot, sample size, production and decision."""
    os.environ.update(ONE_THREAD)
    cores = cores_for(cores, profiles)
    early = 0 if profiles else min(cores, _EARLY_WORKERS)
    with resumable(), processes.spares(early):
        from simverdict.api.from_study import conduct, loaded, warn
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
            keep=keep,
            recheck=not no_recheck,
            details=details or pilot_only,
            title=title,
            unit=unit,
        )
    if result is None:
        print("Stopped after the pilot. Run again without --pilot-only to go on from here.")
        return
    from simverdict.pipeline.outputs import load_study
    from simverdict.report.view import View

    view = View(result, plan, load_study(out))
    shown = text.full(view) if details else text.brief(view, warn=False)
    print(f"\n{shown}\nReport: {out / 'report' / 'index.html'}")
    given = [(own["code"], own["systems"]) for own in plan["findings"]]
    new = (own for own in result["findings"] if (own["code"], own["systems"]) not in given)
    warn(own["message"] for own in new if own["effect"] == "warning")


def _start_as_a_worker() -> None:
    """Start again with the threads and the string hashes of a run, which can change a result."""
    if not STEADY.items() <= os.environ.items() and "replay" in sys.orig_argv:
        host.start_again(os.environ | STEADY)


def replay(
    file: Annotated[Path, typer.Argument(metavar="STUDY.yaml", help="The study file.")],
    system: Annotated[str, typer.Option(metavar="NAME", help="The system.")],
    replication: Annotated[
        int, typer.Option(min=1, max=10**9, metavar="N", help="The replication, from 1.")
    ],
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The study's seed, if not the file's.")
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="The study's name, if the pipeline ran it from its folder.")
    ] = None,
    argument: Annotated[
        Literal["generator", "integer"] | None,
        typer.Option(help="What the run gave the function's first argument, as model.argument."),
    ] = None,
) -> None:
    """Make one replication of one system again, and print its value."""
    _start_as_a_worker()

    import faulthandler
    import json
    from dataclasses import replace

    from simverdict.models.checks import suggestion
    from simverdict.simulation.sampler import calibrated, draw
    from simverdict.study.loader import load_study

    study = calibrated(load_study(file, name=name))
    study = study if seed is None else replace(study, seed=seed)
    study = replace(study, model={**study.model, "argument": argument}) if argument else study
    if system not in study.systems:
        raise InputError(f"--system: {system!r} is unknown; {suggestion(system, study.names[:20])}")
    faulthandler.enable(2)
    try:
        values = draw(study, system, replication - 1, replication)
    except RunError as error:
        if error.__cause__:
            traceback.print_exception(error.__cause__)
        raise RunError(str(error).rpartition("\nReplay")[0]) from None
    made = {measure: float(values[measure][0]) for measure in study.measures}
    print(json.dumps(made) if len(made) > 1 else repr(made[study.measure]))


def init(
    model: Annotated[
        str | None, typer.Argument(metavar="MODEL.py", help="A model's file, or FILE.py:FUNCTION.")
    ] = None,
) -> None:
    """Write a commented study.yaml in this folder, for your model's function."""
    from simverdict.study.starter import write_study

    written = write_study(model, Path())
    print(f"Wrote {' and '.join(written)}. Edit the lines marked EDIT, and then run:")
    print("  simverdict run study.yaml --out runs")


def clean(
    out: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a simverdict run.")],
    everything: Annotated[
        bool, typer.Option("--all", help="Empty the store. The result's own files stay.")
    ] = False,
) -> None:
    """Delete a run's previous result, and stored replications that its study cannot use."""
    from simverdict.pipeline import earlier_runs, folder

    if folder.kind_of(out) != "run":
        raise InputError(f"{out} is not the folder of a simverdict run")
    with folder.claimed(out, "run"):
        print(f"Freed {earlier_runs.clean(out, everything):,} bytes.")
