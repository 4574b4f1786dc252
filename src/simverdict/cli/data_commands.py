"""`simverdict compare` and `estimate`: from a results file and its flags to an answer."""

import functools
import inspect
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simverdict import host
from simverdict.errors import FileInUseError, InputError

Files = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="FILE...", help="CSV, workbook, Parquet, JSON or an export; - is standard input."
    ),
]
_ROWS, _ASKED = "Which rows and columns", "Only when a message asks for one"
# Keyword: type, metavar, help, panel.
_FLAGS: dict[str, tuple[type, str | None, str, str]] = {
    "system": (
        str,
        "COL",
        "Column of systems, or :columns, :rows, :file, :folder, :sheet. May repeat.",
        _ROWS,
    ),
    "value": (str, "COL", "Column or statistic of the measure; repeat for several.", _ROWS),
    "where": (str, "COL=VALUE", "Keep these rows; also !=, <, <=, >, >=. May repeat.", _ROWS),
    "block": (str, "COL", "Column that pairs replications under CRN; 'row': in order.", _ROWS),
    "per_run": (
        str,
        "HOW",
        "Reduce a run's rows to their mean, last, min, max, sum, time-average or p90.",
        _ROWS,
    ),
    "run": (str, "COL", "Column of runs, or :columns, :rows, :file, :folder, :sheet.", _ROWS),
    "series": (bool, None, "The rows are long runs: ask about their steady state.", _ROWS),
    "warmup": (str, "T|auto", "Rows, or with --time the time, to cut from each run.", _ROWS),
    "window": (int, "W", "Welch's plot averages 2W + 1 points.", _ROWS),
    "time": (str, "COL", "Column of the simulated time; a series is weighted by it.", _ROWS),
    "independent": (bool, None, "Each row is a replication, whatever it looks like.", _ASKED),
    "ignore": (str, "COL", "Leave a column out; may repeat.", _ASKED),
    "summary": (str, "KIND=COL", "Column of n, mean, sd, variance, se or half-width.", _ASKED),
    "layout": (str, "long|wide|rows", "A row a value, a column a system, a row a system.", _ASKED),
    "header": (bool, None, "Whether the first row names the columns.", _ASKED),
    "skip_rows": (int, "N", "Leave out the first N lines.", _ASKED),
    "decimal": (str, "point|comma", "The decimal mark.", _ASKED),
    "encoding": (str, "NAME", "Text encoding, such as cp1250.", _ASKED),
    "sheet": (str, "NAME", "Sheet, or NAME!B2:F20; repeat if each is a system.", _ASKED),
}
_REPEATABLE = ("system", "value", "where", "ignore", "sheet", "summary")
_SWITCHES = ("independent", "series")


def option(metavar: str | None, text: str, panel: str | None = None, *names: str) -> Any:
    """A flag for a parameter that is a list, so that no repeated value is lost; see `once`."""
    return typer.Option(
        *names, metavar=metavar, help=text, show_default=False, rich_help_panel=panel
    )


def once(name: str, values: list[Any] | None) -> Any:
    """The value of a flag that takes only one."""
    if len(different := list(dict.fromkeys(values or []))) > 1:
        shown = " and ".join(repr(str(value)) for value in different)
        raise InputError(f"--{name.replace('_', '-')} takes one value, and was given {shown}")
    return next(iter(different), None)


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags to a command, which gets those given in `reading`, as keywords of the API."""

    @functools.wraps(command)
    def wrapped(**given: Any) -> None:
        flags = {name: given.pop(name) for name in _FLAGS}
        flags = {
            n: v if n in (*_REPEATABLE, *_SWITCHES) else once(n, v) for n, v in flags.items() if v
        }
        command(**given, reading=flags)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    added = [_parameter(name) for name in _FLAGS]
    wrapped.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    wrapped.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
    return wrapped


def _parameter(name: str) -> inspect.Parameter:
    kind, metavar, text, panel = _FLAGS[name]
    switch = name in _SWITCHES
    names = [f"--{name}"] if switch else [f"--{name}/--no-{name}"] if kind is bool else []
    flag = option(metavar, text, panel, *names)
    taken: Any = bool if switch else list[kind] | None  # type: ignore[valid-type]
    default = False if switch else None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[taken, flag]
    )


def given_files(files: list[str] | None) -> list[str]:
    if not files and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("give a results file, or - to read standard input")
    return host.expanded(files) if files else ["-"]


if TYPE_CHECKING:
    from simverdict.api.answers import Comparison, Estimate

Alpha = Annotated[list[float] | None, option("A", "Error rate (default: 0.05, 95% confidence).")]
Exact = Annotated[list[str] | None, option("SYSTEM", "This system is deterministic; may repeat.")]
Bounds = Annotated[
    list[str] | None,
    option("LOW:HIGH", "The measure cannot leave this range; also wait=0:60. May repeat."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
Report = Annotated[list[Path] | None, option("FILE.html", "Write a page with plots.")]
Details = Annotated[bool, typer.Option("--details", help="Print every table, test and check.")]
Title = Annotated[list[str] | None, option("TEXT", "The heading of the page.")]
Unit = Annotated[list[str] | None, option("TEXT", "The measure's unit, such as minutes.")]
Export = Annotated[list[Path] | None, option("DIR", "Write the tables as CSV files.")]


def given(**flags: Any) -> dict[str, Any]:
    """The flags that were given, with a list of one as its item."""
    single = {name: v[0] if isinstance(v, list) and len(v) == 1 else v for name, v in flags.items()}
    return {name: value for name, value in single.items() if value is not None}


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    report: Path | None
    export: Path | None

    @classmethod
    def checked(
        cls, files: list[str], as_json: bool, reports: Report, exports: Export, prefix: str
    ) -> "Outputs":
        """Refuse, before any work, an output that would replace data."""
        report, export = once("report", reports), once("export", exports)
        if report and report.is_dir():
            raise InputError(f"--report {report} is a folder; give a file name such as report.html")
        if report and report.exists() and report.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"--report would overwrite {report}, which is not an HTML file")
        if export and export.exists() and not export.is_dir():
            raise InputError(f"--export {export} is a file; give a folder")
        outputs = [*filter(None, [report]), *(export.glob(f"{prefix}-*.csv") if export else ())]
        if clash := {path.resolve() for path in outputs} & {Path(file).resolve() for file in files}:
            raise InputError(f"the output would overwrite the input {clash.pop()}")
        return cls(as_json, report, export)

    def show(
        self, result: "Comparison | Estimate", details: bool, all_tables: bool = False
    ) -> None:
        try:
            if self.report:
                result.write_report(self.report, all_tables=all_tables)
            if self.export:
                result.export(self.export)
        except FileInUseError as error:
            raise InputError(str(error)) from None
        except OSError as error:
            raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
        if self.as_json:
            print(json.dumps(result.to_dict(), indent=1, allow_nan=False))
            return
        print(result.text(all_tables, details=details))
        for written in filter(None, (self.report, self.export)):
            print(f"\nWrote {written}")


@with_reading_flags
def compare(
    files: Files = None,
    best: Annotated[
        list[str] | None,
        option("max|min", "Whether higher (max) or lower (min) is better; one for each --value."),
    ] = None,
    control: Annotated[
        list[str] | None, option("NAME", "Compare each system with this baseline.")
    ] = None,
    alpha: Alpha = None,
    delta: Annotated[
        list[float] | None,
        option("D", "Smallest difference that matters: plans further runs."),
    ] = None,
    subject_to: Annotated[
        list[str] | None,
        option("'wait<=1'", "A target that the best must meet; may repeat."),
    ] = None,
    exact: Exact = None,
    bounds: Bounds = None,
    effects: Annotated[
        bool, typer.Option("--effects", help="Print the effects of a grid's factors.")
    ] = False,
    as_json: AsJson = False,
    all_tables: Annotated[
        bool, typer.Option("--all-tables", help="Show tables whose assumptions failed, too.")
    ] = False,
    details: Details = False,
    title: Title = None,
    unit: Unit = None,
    report: Report = None,
    export: Export = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Say which system in your results is best, how sure that is, and how many more runs it needs.

    Reads plain tables, one file a system, tables of n, mean and sd, and the exports of NetLogo,
    Mesa, Simio, Arena, JaamSim, OMNeT++ and simmer.
    """
    files = given_files(files)
    outputs = Outputs.checked(files, as_json, report, export, "comparison")
    asked = given(
        best=best,
        control=once("control", control),
        alpha=once("alpha", alpha),
        delta=once("delta", delta),
        subject_to=subject_to,
        exact=exact,
        bounds=bounds,
        title=once("title", title),
        unit=once("unit", unit),
        effects=effects,
    )

    from simverdict.api import from_data

    outputs.show(from_data.compare(files, **reading, **asked), details, all_tables)


@with_reading_flags
def estimate(
    files: Files = None,
    absolute: Annotated[
        list[float] | None,
        option("A", "Half-width wanted; once, or for each --value."),
    ] = None,
    relative: Annotated[
        list[float] | None,
        option("R", "The same as a share of the estimate, such as 0.05."),
    ] = None,
    quantile: Annotated[
        list[float] | None,
        option("Q", "Estimate this quantile, such as 0.9, not the mean."),
    ] = None,
    alpha: Alpha = None,
    exact: Exact = None,
    bounds: Bounds = None,
    as_json: AsJson = False,
    details: Details = False,
    title: Title = None,
    unit: Unit = None,
    report: Report = None,
    export: Export = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Give each system in your results an interval, and say how many more runs would narrow it.

    Reads the same files as compare. With --series, the rows are one long run.
    """
    files = given_files(files)
    outputs = Outputs.checked(files, as_json, report, export, "estimate")
    asked = given(
        absolute=absolute,
        relative=relative,
        quantile=once("quantile", quantile),
        alpha=once("alpha", alpha),
        exact=exact,
        bounds=bounds,
        title=once("title", title),
        unit=once("unit", unit),
    )

    from simverdict.api import from_data

    outputs.show(from_data.estimate(files, **reading, **asked), details)
