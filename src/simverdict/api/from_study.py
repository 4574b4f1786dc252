"""`simverdict.run`: a study from its pilot to its report, for Python and for the command line."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simverdict.errors import InputError, RunError
from simverdict.files import read_json
from simverdict.host import all_cores
from simverdict.pipeline import cost, earlier_runs, folder, launch, report_page, settings
from simverdict.pipeline.driver import Driver, Options
from simverdict.pipeline.open_store import until_sound
from simverdict.pipeline.progress import in_notebook
from simverdict.pipeline.stages import Record
from simverdict.report import text
from simverdict.simulation.callables import Packed
from simverdict.simulation.python_function import FunctionSimulator
from simverdict.study import user_model
from simverdict.study.calibration import calibrated
from simverdict.study.loader import load_study, study_from
from simverdict.study.spec import Study

if TYPE_CHECKING:
    from simverdict.api.answers import Run

Say = Callable[[str], None]


def warn(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _outlook(driver: Driver, plan: Record) -> str:
    """What is still to make after the pilot, and how long that will take."""
    sizes = [own.get("likely_replications") or own["replications"] for own in plan["systems"]]
    left = [size - done for size, done in zip(sizes, driver.stored(sizes), strict=True)]
    exact = plan["sizes"] == "exact"
    if not any(left):
        return ", and all have been made." if exact else "; those likely to be needed are stored."
    rates = driver.job.store.seconds_each()
    seconds = sum(count * rate for count, rate in zip(left, rates, strict=True))
    where = f"on {driver.cores} core{'s' * (driver.cores > 1)}"
    seconds, where = (
        (seconds, "of processor time") if driver.job.executor else (seconds / driver.cores, where)
    )
    about = "" if exact else "about "
    time = f"{about * (seconds >= 1)}{cost.duration(seconds)}"
    if driver.study.seconds:
        where += f", or until the budget of {driver.study.procedure['budget']} is spent"
    return f", {about}{sum(left):,} still to make.\nProjected time: {time} {where}."


def _warm_up(report: bool) -> None:
    """Import what planning and the report need, while this process only waits for its workers."""
    import_module("simverdict.decision.stages")
    if report:
        import_module("simverdict.report.figures")
        environment = import_module("simverdict.report.page").environment()
        for name in environment.list_templates(filter_func=lambda name: "/" not in name):
            environment.get_template(name)


def _pilot(driver: Driver) -> Record:
    had_result = earlier_runs.has_result(driver.out)
    try:
        plan = driver.pilot()
    except (InputError, RunError) as error:
        if had_result and "cannot write" not in str(error):
            warn(
                [f"the results in {driver.out} are from an earlier version, and marked out of date"]
            )
        raise
    if had_result:
        driver.say(f"The last result has moved to {folder.PREVIOUS}/.")
    return plan


def _reused(driver: Driver, details: bool) -> tuple[Record, Record | None]:
    """Return the plan and the result that the folder already holds."""
    plan, result = read_json(driver.out / "plan.json"), read_json(driver.out / "result.json")
    earlier_runs.mark_current(driver.out)
    checked = driver.job.checked or "The built-in model's code is unchanged."
    count = result["total_replications"]
    driver.say(f"Reusing the result and its {count:,} replications. {checked}")
    driver.say(f"{text.plan(plan, details)}, and all that were needed have been made.")
    warn(plan["warnings"])
    return plan, result


def _through_stages(
    driver: Driver, pilot_only: bool, details: bool
) -> tuple[Record, Record | None]:
    """Make the pilot and say what it shows. Unless that is all, go on to the result."""
    plan = _pilot(driver)
    for finding in plan["findings"]:
        if finding["code"] == "seed_argument":
            driver.say(finding["message"])
    driver.say(text.plan(plan, details) + _outlook(driver, plan))
    warn(plan["warnings"])
    if pilot_only:
        return plan, None
    return plan, driver.finish(plan)


def loaded(file: Path, out: Path | None) -> Study:
    """The study in a file. If that has become unusable, its last result is marked out of date."""
    try:
        return load_study(file)
    except InputError:
        if out and file.is_file() and earlier_runs.has_result(out) and folder.kind_of(out) == "run":
            with contextlib.suppress(InputError), folder.claimed(out, "run"):
                earlier_runs.mark_out_of_date(out)
        raise


def conduct(
    study: Study,
    out: Path,
    cores: int,
    cap: int,
    say: Say,
    *,
    profiles: Sequence[str] = (),
    pilot_only: bool = False,
    report: bool = True,
    executor: Executor | None = None,
    keep: bool = False,
    recheck: bool = True,
    details: bool = False,
    title: str = "",
    unit: str = "",
) -> tuple[Record, Record | None]:
    """Bring a folder up to date with a study. Return the plan and, past the pilot, the result."""
    settings.check_pilot(study, cap)
    for name in study.model.get("files", []):
        if out.resolve().is_relative_to((study.home / name).resolve()):
            raise InputError(f"--out: {out} is inside {name}, which model.files lists as an input")
    how = Options([launch.profile(name) for name in profiles], executor, keep, recheck)
    with folder.claimed(out, "run"), contextlib.ExitStack() as opened:
        warn(user_model.likely_mistakes(study))
        driver = Driver(study, out.absolute(), cores, cap, say, how)
        try:
            opened.enter_context(driver)
        except RunError:
            earlier_runs.mark_out_of_date(out)
            raise
        if driver.finished():
            plan, result = _reused(driver, details)
        else:
            if not study.builtin:  # which runs, and imports, in this process
                background = opened.enter_context(ThreadPoolExecutor(1))
                background.submit(_warm_up, report and not pilot_only)
            plan, result = until_sound(lambda: _through_stages(driver, pilot_only, details))
        if result is not None:
            labels = {key: str(label) for key, label in (("title", title), ("unit", unit)) if label}
            result |= labels
            if report:
                report_page.bring_up_to_date(out, driver.job.study, plan, result, labels)
    return plan, result


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    cores: int | None = None,
    *,
    max_replications: int | None = None,
    profile: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = None,
    executor: Executor | None = None,
    keep: bool = False,
    recheck: bool = True,
    title: str = "",
    unit: str = "",
) -> "Run":
    """Take a simulator through pilot, sample size, production and decision.

    Unless the study names a procedure, it selects by Kim and Nelson's (2006) KN++ or by Ma and
    Henderson's (2017) Envelope procedure. Progress goes to standard error, or in a notebook
    to a bar.

    Parameters
    ----------
    study
        A study file, or the same keys as a dict. In a dict, `model` may be `{"python": function}`
        with any callable, and paths are relative to the current folder.
    out
        A folder for the run's files and its report. Give the same one again to resume, and to
        reuse its replications. Without one, nothing is kept.
    cores
        By default, all of them. With `profile` it is the CPUs of each job, by default 1. With
        `executor` it is the number of calls to submit at once, by default the executor's size.
    max_replications
        Stop rather than take more than this in all; by default 10,000,000.
    profile
        Run the model on a cluster: "slurm", a Snakemake profile's path, or a list of these to
        combine. It needs an `out` that the nodes share.
    executor
        Run the model through a `concurrent.futures` executor. Its workers need simverdict, and the
        model's files at the same paths. The result is the same as without it.
    keep
        After an edit to the model, reuse its stored replications if a sample comes out the same.
    recheck
        Whether to make a few stored replications again before any is reused.
    title, unit
        The heading of the report, and the measure's unit for its plots.

    Raises
    ------
    InputError
        If the study or its model cannot be used.
    RunError
        If the model fails. A note on the error holds the model's traceback.

    Examples
    --------
    >>> study = {"model": {"builtin": "normal"}, "grid": {"mean": [1, 5], "sd": [1]}}
    >>> run(study | {"best": "max", "procedure": {"delta": 0.5, "pstar": 0.95}}).best
    'mean=5, sd=1'
    """
    from threadpoolctl import threadpool_limits

    from simverdict.api.answers import Run

    if FunctionSimulator.loading:
        raise InputError(
            'the model\'s file starts a study; put that under `if __name__ == "__main__":`'
        )
    if cores is not None and (isinstance(cores, bool) or cores not in range(1, 4097)):
        raise InputError(f"cores: must be a whole number from 1 to 4,096, not {cores!r}")
    if not isinstance(study, Mapping | str | os.PathLike):
        raise InputError(f"study: must be a path or a dict, not a {type(study).__name__}")
    given = [profile] if isinstance(profile, str | os.PathLike) else profile or []
    if given and (executor or out is None):
        raise InputError("profile: needs a folder as out that the nodes share, and no executor")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor: must be a concurrent.futures executor, not {executor!r}")
    cores = cores or (1 if given else getattr(executor, "_max_workers", None) or all_cores())
    kept = None if out is None else Path(out)
    checked = study_from(study) if isinstance(study, Mapping) else loaded(Path(study), kept)
    cap = settings.cap(max_replications)
    sent = replace(checked, function=checked.function and Packed(checked.function, checked.home))
    warn(getattr(sent.function, "warnings", ()))
    place = tempfile.TemporaryDirectory() if out is None else contextlib.nullcontext(os.fspath(out))
    with place as name, threadpool_limits(1):
        plan, result = conduct(
            sent,
            Path(name),
            int(cores),
            cap,
            lambda said: print(said, file=sys.stdout if in_notebook() else sys.stderr),
            report=out is not None,
            profiles=[os.fspath(own) for own in given],
            executor=executor,
            keep=keep,
            recheck=recheck,
            title=title,
            unit=unit,
        )
    assert result is not None
    # The result does not keep the function, which may be one that cannot be pickled.
    return Run(replace(calibrated(checked), function=None), plan, result, kept)
