"""The options that `run` and `replicate` share."""

import os
from pathlib import Path
from typing import Annotated

import typer

Out = Annotated[
    Path,
    typer.Option(metavar="DIR", help="The run's folder. Give the same one again to resume."),
]
Cores = Annotated[
    int | None,
    typer.Option(min=1, max=4096, metavar="N", help="Cores to use; by default, all of them."),
]
Profiles = Annotated[
    list[str] | None,
    typer.Option(
        "--profile",
        metavar="NAME",
        help="slurm, or the folder of a Snakemake profile. Give several to combine them.",
    ),
]


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
