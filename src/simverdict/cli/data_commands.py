"""`simverdict compare` and `estimate`: from a results file to an answer."""

from typing import Annotated, Any

import typer

from simverdict.cli import data_options
from simverdict.cli.data_options import Alpha, AsJson, Export, Files, Outputs, Report


@data_options.with_reading_flags
def compare(
    files: Files = None,
    best: Annotated[
        list[str] | None,
        data_options.option("max|min", "Which mean is best (default: max); one for each --value."),
    ] = None,
    control: Annotated[
        list[str] | None, data_options.option("NAME", "Compare each system with this one.")
    ] = None,
    alpha: Alpha = None,
    delta: Annotated[
        list[float] | None,
        data_options.option("D", "Smallest difference that matters: plans further runs."),
    ] = None,
    subject_to: Annotated[
        list[str] | None,
        data_options.option("'wait<=1'", "A target that the best must meet; may repeat."),
    ] = None,
    effects: Annotated[
        bool, typer.Option("--effects", help="Print the effects of a grid's factors.")
    ] = False,
    as_json: AsJson = False,
    all_tables: Annotated[
        bool, typer.Option("--all-tables", help="Show tables whose assumptions failed, too.")
    ] = False,
    report: Report = None,
    export: Export = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Say which system in your results is best, how sure that is, and how many more runs it needs.

    Reads plain tables, one file a system, tables of n, mean and sd, and the exports of NetLogo,
    Mesa, Simio, Arena, JaamSim, OMNeT++ and simmer.
    """
    files = data_options.given_files(files)
    outputs = Outputs.checked(files, as_json, report, export, "comparison")
    asked = data_options.given(
        best=best,
        control=data_options.once("control", control),
        alpha=data_options.once("alpha", alpha),
        delta=data_options.once("delta", delta),
        subject_to=subject_to,
        effects=effects,
    )

    from simverdict.api import from_data

    outputs.show(from_data.compare(files, **reading, **asked), all_tables)


@data_options.with_reading_flags
def estimate(
    files: Files = None,
    absolute: Annotated[
        list[float] | None,
        data_options.option("A", "Half-width wanted; once, or for each --value."),
    ] = None,
    relative: Annotated[
        list[float] | None,
        data_options.option("R", "The same as a share of the estimate, such as 0.05."),
    ] = None,
    quantile: Annotated[
        list[float] | None,
        data_options.option("Q", "Estimate this quantile, such as 0.9, not the mean."),
    ] = None,
    alpha: Alpha = None,
    as_json: AsJson = False,
    report: Report = None,
    export: Export = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Give each system in your results an interval, and say how many more runs would narrow it.

    Reads the same files as compare. With --series, the rows are one long run.
    """
    files = data_options.given_files(files)
    outputs = Outputs.checked(files, as_json, report, export, "estimate")
    asked = data_options.given(
        absolute=absolute,
        relative=relative,
        quantile=data_options.once("quantile", quantile),
        alpha=data_options.once("alpha", alpha),
    )

    from simverdict.api import from_data

    outputs.show(from_data.estimate(files, **reading, **asked))
