"""`simverdict.compare`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from simverdict import readers
from simverdict.api.asking import answer
from simverdict.api.results import Comparison
from simverdict.errors import InputError
from simverdict.question import Limit, Question

StrPath = str | os.PathLike[str]
Best = Literal["max", "min"]
Target = str | Mapping[str, Any]


def compare(
    data: pd.DataFrame | Mapping[Any, Any] | StrPath | Sequence[StrPath],
    *,
    system: str | Sequence[str] | None = None,
    value: str | Sequence[str] | None = None,
    block: str | None = None,
    best: Best | Sequence[Best] = "max",
    control: object = None,
    alpha: float = 0.05,
    delta: float | None = None,
    subject_to: Target | Sequence[Target] | None = None,
    effects: bool = False,
    series: bool = False,
    warmup: float | Literal["auto"] | None = None,
    where: str | Sequence[str] | Mapping[Any, Any] | None = None,
    per_run: str | None = None,
    run: str | None = None,
    time: str | None = None,
    independent: bool = False,
    ignore: str | Sequence[str] | None = None,
    layout: Literal["long", "wide", "rows"] | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
) -> Comparison:
    """Say which system is best, how sure that is, and how many more replications are needed.

    Parameters
    ----------
    data
        A DataFrame in long or wide form, a mapping from each system's name to its values, or one
        or more paths of CSV, workbook, Parquet or JSON files, or of a simulator's exports.
    system, value
        The columns of labels and of the measure, where the data leave a choice. Several `system`
        columns are combined. Where each row names a statistic, `value` picks it. Of several
        measures, the first is the objective.
    block
        The column that pairs replications under common random numbers, or "row" to pair them in
        their order.
    best
        Whether the largest or the smallest mean is best: for all measures, or for each.
    control
        A system to compare all the others with.
    alpha
        The error rate: every statement has confidence 1 − alpha.
    delta
        The smallest difference that matters. Gives the further replications to make.
    subject_to
        Targets that the best system must meet: "wait<=1", "wait<=1+-0.1" with a tolerance, or
        {"measure": "wait", "at_most": 1} as in a study.
    effects
        Print the main effects and interactions, and insist that the systems are a grid.
    series, warmup
        The rows are one long run of each system, or several. Cut a warm-up from each: "auto", a
        number of rows, or a time if `time` is given, which also weights the rows.
    where
        The rows to keep: conditions such as "shift=night" and "step>=100", or a mapping from
        columns to values.
    per_run, run, time
        How the rows of one run become one replication: "mean", "last", "min", "max", "sum",
        "time-average" or a percentile such as "p90". `run` and `time` name the columns of runs
        and of simulated time, where their names do not tell.
    independent
        Take each row for a replication, even if the rows are correlated or look like a log.
    ignore, layout, header, skip_rows, decimal, encoding, sheet
        Needed only when an error asks for one; each is the command's flag of the same name.

    Raises
    ------
    InputError
        If the data cannot be used, or can be read in more than one way.

    Examples
    --------
    >>> compare({"old": [4.1, 3.8, 4.4, 4.0], "new": [3.1, 2.9, 3.4, 3.0]}, best="min").best
    'new'
    """
    given: Any = subject_to if isinstance(subject_to, list | tuple) else [subject_to]
    targets = [Limit.of(own) for own in given if own is not None]
    if targets and control is not None:
        raise InputError("--control and --subject-to ask different questions; give one at a time")
    baseline = None if control is None else readers.label(control)
    question = Question(best, alpha, delta, baseline, targets=targets, effects=effects)
    asked = {"best": None if best == "max" else best, "delta": delta, "control": baseline}
    found = answer(
        data,
        question,
        {**asked, "subject-to": targets, "effects": effects},
        series,
        warmup,
        system=system,
        value=value,
        where=where,
        run=run,
        per_run=per_run,
        time=time,
        independent=independent,
        block=block,
        ignore=ignore,
        layout=layout,
        header=header,
        skip_rows=skip_rows,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    return Comparison(found)
