"""From the rows of runs to one value a run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from simverdict import per_run
from simverdict.errors import InputError
from simverdict.readers.choices import Choices, Log, UnsettledError, count, quote
from simverdict.readers.description import ROWS, Placed
from simverdict.readers.samples import Part, Sample, batches_in
from simverdict.readers.tables.table import Floats, combinations, combined, constant_in
from simverdict.words import ONE_RUN

_TELLING_CHANGES, _MOST_BATCHES = 10, 3


def in_file(part: Part, number: float) -> Part:
    """`part` as the run that its file's name numbers, unless its rows number several."""
    if any(s.runs is not None and len(pd.unique(s.runs)) > 1 for s in part.samples):
        return part
    samples = [sample.as_run(number) for sample in part.samples]
    return replace(part, samples=samples, run="file", key=None, numbered=True)


def replications(part: Part, choices: Choices, alone: bool, log: Log) -> Part:
    """`part` with one row a run, or else an error that asks how to get there."""
    if part.summarised:
        if choices.per_run:
            raise InputError("--per-run does not apply to a table of n, mean and sd")
        return part
    if choices.per_run and part.run is None and alone:
        raise InputError("--per-run needs to know the runs; name their column with --run")
    crowded = [s for s in part.samples if s.repeated(s.runs) is not None]
    if choices.per_run and (crowded or part.run is None):
        samples = [_reduced(sample, choices.per_run, part, log) for sample in part.samples]
        log.notes.append(f"each run counts once, with the {choices.per_run} of its rows")
        return replace(part, samples=samples, numbered=True, reduced=True, sign=None)
    if not crowded or all(s.are_copies(s.runs) for s in crowded):
        return part
    several = part.run == "file" or any(len(pd.unique(s.runs)) > 1 for s in crowded)  # type: ignore[arg-type]
    if choices.independent and not (part.exported and several):
        log.warnings.append(f"rows of one {part.run} count as replications, as --independent says")
        return _without_runs(part, choices)
    if not (part.exported or part.entity or choices.block) and all(map(_in_batches, crowded)):
        log.warnings.append(
            f"the numbers in {part.run} start again, so the rows were taken as batches of separate "
            "runs"
        )
        return _without_runs(part, choices)
    if not several:
        if part.exported:
            raise InputError(
                f"{quote(crowded[0].name)} has {count(len(crowded[0].values), 'row')} from a "
                "single run, and they are not replications; make more runs and reduce each with "
                f"--per-run, or {ONE_RUN}"
            )
        sign = None if "seed" in str(part.run).lower() else f"a system's rows have one {part.run}"
        return replace(_without_runs(part, choices), sign=part.sign or sign)
    sample = crowded[0]
    runs = len(pd.unique(sample.runs))  # type: ignore[arg-type]
    block = sample.repeated(sample.keys) if choices.block else None
    found = (
        f"system {quote(sample.name)} has more than one value in block {quote(block)}"
        if block
        else f"this file is one run of {quote(sample.name)}, with {len(sample.values):,} rows"
        if part.run == "file"
        else f"{quote(sample.name)} has {count(len(sample.values), 'row')} from "
        f"{count(runs, 'run')} (by {part.run})"
    )
    otherwise = "" if part.exported else ", or --run :rows if each row is a run of its own"
    timed = sample.times is not None
    ways = dict.fromkeys([part.per_run, "mean", *["time-average"] * timed, "last"])
    options: list[dict[str, str]] = [{"per_run": way} for way in ways]
    if not (timed or part.exported or part.entity or part.run in ("file", "column")):
        options.insert(1, {"run": ":rows"})
    raise UnsettledError(
        f"{found}, and the rows of one run are not replications; give --per-run to reduce each run "
        f"to its {per_run.CHOICES}{otherwise}",
        *options,
    )


def by_restarts(part: Part, choices: Placed, log: Log) -> Part:
    """If no column numbers the runs, begin a new one when the clock or a row count restarts."""
    if part.run is not None or part.summarised or choices.independent or choices.run_at == ROWS:
        return part
    samples = []
    for sample in part.samples:
        clock = sample.steps if sample.times is None else sample.times
        # In a long run, a clock that starts again may be the time of day, so the user is asked.
        if clock is None or len(clock) < 4 or (choices.series and sample.times is not None):
            return part
        low, span = clock.min(), np.ptp(clock)
        back = np.diff(clock, prepend=low) < 0
        again = back & (clock <= low + span / 10)
        if not 0 < again.sum() == back.sum() <= len(back) / 3:
            return part
        samples.append(replace(sample, runs=1.0 + np.cumsum(again), places=None))
    what = "the clock"
    if samples[0].times is None:
        what = "the row count"
        log.warnings.append(
            f"a new run was taken to begin wherever column {quote(part.counter or '')} "
            "starts again; if the rows are all one run, leave that column out with --ignore"
        )
    return replace(part, samples=samples, run=f"the restarts of {what}", numbered=True, sign=None)


def _in_batches(sample: Sample) -> bool:
    """Whether a system's runs were numbered afresh, once or twice, and nothing else differs."""
    runs = sample.runs
    if runs is None or runs.dtype == object or sample.times is not None:
        return False
    steps = np.diff(runs)
    batches = 1 + int((steps < 0).sum())
    if (
        None in sample.factors.values()
        or not steps.all()
        or batches > min(_MOST_BATCHES, len(runs) / 5)
    ):
        return False
    return combinations(runs, sample.values) >= 0.85 * len(runs)  # or they are copies


def _without_runs(part: Part, choices: Choices) -> Part:
    keep = choices.block is not None and part.key is not None
    samples = [
        replace(s, runs=None, keys=s.keys if keep else None, batches=batches_in(s.runs))
        for s in part.samples
    ]
    return replace(part, samples=samples, run=None, numbered=False, key=part.key if keep else None)


def _reduced(sample: Sample, how: str, part: Part, log: Log) -> Sample:
    size = len(sample.values)
    if not size:
        return sample
    ids = np.zeros(size) if sample.runs is None else sample.runs
    runs = combined(ids)
    first = np.unique(runs, return_index=True)[1]
    if sample.keys is not None and not constant_in(sample.keys, runs):
        raise InputError(
            f"column {quote(part.key or '')} changes within a run, so it cannot pair the runs; "
            "check --block and --run"
        )
    rows = np.flatnonzero(~np.isnan(sample.values))
    if len(rows) < size:
        log.warnings.append(
            f"{count(size - len(rows), 'missing value')} of {quote(sample.name)} had no part in "
            "their runs' values"
        )
    if sample.times is not None and how in ("last", "time-average"):
        rows = rows[np.argsort(sample.times[rows], kind="stable")]
    frame = pd.DataFrame({"run": runs[rows], "value": sample.values[rows]})
    if sample.times is not None:
        frame["time"] = sample.times[rows]
    values = _by_run(frame, how, part).reindex(range(len(first))).to_numpy()
    reduced = replace(
        sample.take(first), values=values, times=None, sorter=None, places=None, batches=None
    )
    # Rows of one number that lie apart, with nothing to tell them apart, may be appended batches.
    if part.bare and part.key and np.diff(runs).all() and 1 < size / len(first) <= _MOST_BATCHES:
        reduced = replace(
            reduced, reduced_from=(sample.values[rows], frame.groupby("run").cumcount().to_numpy())
        )
    return (
        reduced if sample.seeds is not None else replace(reduced, seeds=_prints(frame, len(first)))
    )


def _by_run(frame: pd.DataFrame, how: str, part: Part) -> pd.Series:
    timed = how in ("last", "time-average") and "time" in frame
    if timed and part.entity and (frame.groupby(["run", "time"])["value"].nunique() > 1).any():
        raise InputError(
            f"--per-run {how} would mix up the rows of different {quote(part.entity)}; give "
            "--per-run mean, with --where to pick a moment"
        )
    if how == "time-average" and (not timed or frame["time"].isna().any()):
        raise InputError("--per-run time-average needs a time in every row; name it with --time")
    if frame.empty:
        return pd.Series(dtype=float)
    frame = frame.sort_values("run", kind="stable")
    runs, starts = np.unique(frame["run"], return_index=True)
    times = frame["time"].to_numpy(float) if timed else None
    return pd.Series(per_run.reduce_runs(how, frame["value"].to_numpy(float), starts, times), runs)


def _prints(frame: pd.DataFrame, runs: int) -> Floats:
    """A number that two runs share only if their rows agree throughout; NaN for a dull run."""
    by_run = frame.groupby("run")
    changes = (by_run["value"].diff().abs() > 0).groupby(frame["run"]).sum()
    prints = (frame["value"] * np.sin(1.0 + by_run.cumcount())).groupby(frame["run"]).sum()
    return prints.where(changes >= _TELLING_CHANGES).reindex(range(runs)).to_numpy()
