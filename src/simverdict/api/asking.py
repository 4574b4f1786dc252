"""What `compare` and `estimate` share: from data and a question to its answer."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simverdict import readers
from simverdict.decision import policy
from simverdict.decision.policy import RefusedError
from simverdict.decision.stages import decide
from simverdict.diagnostics.diagnosis import diagnose
from simverdict.diagnostics.measure import Measure
from simverdict.errors import InputError
from simverdict.question import Question
from simverdict.readers.vocabulary import find
from simverdict.report.wording import records
from simverdict.report.wording.messages import Context, message
from simverdict.results import Results, Statistics


def _flags(asked: Mapping[str, Any]) -> tuple[str, ...]:
    """The question as words of a command, for a message that offers one to paste."""
    words: list[str] = []
    for name, given in asked.items():
        for one in given if isinstance(given, list | tuple) else [given]:
            if one is not None and one is not False:
                words += [f"--{name}"] + [str(one)] * (one is not True)
    return tuple(words)


def _warmup(given: float | str | None) -> float | None:
    try:
        return None if given in (None, "auto") else float(given)
    except (TypeError, ValueError):
        raise InputError(f"--warmup must be auto, or a number, not {given!r}") from None


def _with_targets(choices: readers.Choices, question: Question) -> readers.Choices:
    if question.targets and not choices.value:
        raise InputError(
            "--subject-to needs the objective too, such as a cost; name it with --value"
        )
    spelled = {name.casefold(): name for name in choices.value}
    more = [own.measure for own in question.targets if own.measure.casefold() not in spelled]
    return replace(choices, value=(*choices.value, *{m.casefold(): m for m in more}.values()))


def _level(results: Results, factor: str) -> tuple[str, Statistics]:
    """A factor as a measure, as in "the fewest nurses" or "nurses<=4"."""
    found = [name for name in results.factors if name.casefold() == factor.casefold()]
    try:
        levels = np.array(results.factors[found[0]] if found else results.names, dtype=float)
    except ValueError:
        levels = np.array([np.nan])
    if not np.isfinite(levels).all():
        raise InputError(f"{factor!r} names the systems, so it needs a number for each")
    level = Statistics(np.maximum(results.n, 2), levels, np.zeros(len(levels)))
    return next(iter(found), factor), level


def _with_levels(results: Results, asked: Sequence[str], factors: Sequence[str]) -> Results:
    """The measures in the order `asked`, where all but the `factors` have been read."""
    read = iter(results.measures.items())
    measures = dict(_level(results, name) if name in factors else next(read) for name in asked)
    series = {name: runs for name, runs in results.series.items() if name in measures}
    return replace(results, measures=measures, aligned=None, series=series)


@contextmanager
def _refusals_in_words(results: Results, question: Question) -> Iterator[None]:
    try:
        yield
    except RefusedError as refusal:
        raise InputError(message(refusal.finding, Context(results, question))) from None


def _vet(question: Question, results: Results) -> None:
    """Raise the error that these results would meet, so that no flags are suggested in vain."""
    with _refusals_in_words(results, question):
        policy.refuse(diagnose(Measure(results)).findings, "screen")


def answer(
    data: Any,
    question: Question,
    asked: Mapping[str, Any],
    series: bool,
    warmup: float | str | None,
    **reading: Any,
) -> records.Record:
    """`asked` is the question by flag, and `reading` has the keywords of `readers.choose`."""
    value = reading.get("value")
    if isinstance(data, pd.DataFrame) and isinstance(value, tuple) and value in list(data.columns):
        reading["value"] = readers.label(value)  # one column of a MultiIndex
    choices = _with_targets(readers.choose(**reading), question)
    steady = series or not choices.per_run or warmup == "auto"
    question = replace(question, block=choices.block, warmup=_warmup(warmup), steady=steady)
    alpha = None if question.alpha == 0.05 else question.alpha
    flags = _flags({**asked, "alpha": alpha, "series": series, "warmup": warmup})
    one = question.accuracy is not None
    purpose = readers.Purpose(
        "estimate" if one else "compare", flags, one, vet=partial(_vet, question)
    )
    read = readers.read_series if series or warmup is not None else readers.read
    labels = set(map(str.casefold, choices.system)) if question.targets else set()
    factors = [name for name in choices.value if name.casefold() in labels]
    measured = tuple(name for name in choices.value if name not in factors)
    try:
        results = read(data, replace(choices, value=measured), purpose)
    except readers.UnsettledError as error:
        if measured or not factors or "value" not in error.choices:
            raise
        # The question is about the systems' levels alone, so any measure serves to list them.
        results = read(data, replace(choices, value=error.choices["value"]), purpose)
    if factors:
        results = _with_levels(results, choices.value, factors)
    # The data may spell a measure otherwise than it was asked for.
    names = dict(zip(map(str.casefold, choices.value), results.measures, strict=False))
    targets = [replace(own, measure=names[own.measure.casefold()]) for own in question.targets]
    question = replace(question, targets=targets)
    question.check(results)
    if question.control is not None:
        control = results.names[find(question.control, results.names, "--control", "system")]
        question = replace(question, control=control)
    with _refusals_in_words(results, question):
        return records.of_answer(decide(results, question))
