"""The two ways in, `read` and `read_series`, and the command that a refusal suggests."""

import glob
import os
import shlex
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

from simverdict.errors import InputError
from simverdict.readers.choices import Choices, Log, Purpose, UnsettledError, listing, quote
from simverdict.readers.gathering import Gathered, factors_of, gather, merge, without_missing
from simverdict.readers.samples import Part
from simverdict.readers.series import series_of
from simverdict.readers.sources import Source, parts_of
from simverdict.results import Results

_ROUNDS = 5


def with_example(
    error: UnsettledError,
    files: list[str] | None,
    choices: Choices,
    purpose: Purpose,
    attempt: Callable[[Choices], object],
) -> InputError:
    """The question, the columns, and flags that answer it and the questions that would follow."""
    settled, ending = _added(choices, error.choices), ""
    for _ in range(_ROUNDS if settled != choices else 0):
        try:
            attempt(settled)
            break
        except UnsettledError as further:
            if (more := _added(settled, further.choices)) == settled:
                ending = f"; after that, {further}"
                break
            settled = more
        except InputError as further:
            ending = f"; after that, {further}"
            break
    columns = f". The columns seem to be: {error.columns}" if error.columns else ""
    if ending or settled == choices:
        return InputError(f"{error}{ending}{columns}")
    given = {
        f.name: value for f in fields(settled) if (value := getattr(settled, f.name)) != f.default
    }
    if files is None:
        new = {name: value for name, value in given.items() if value != getattr(choices, name)}
        example = ", ".join(f"{name}={_keyword(value)!r}" for name, value in new.items())
    else:
        flags = [word for name, value in given.items() for word in _flag(name, value)]
        rest = shlex.join([*flags, *purpose.flags])
        example = f"simverdict {purpose.command} {_files(files)} {rest}"
    return UnsettledError(f"{error}{columns}. For example: {example}", **error.choices)


def _added(choices: Choices, more: dict[str, Any]) -> Choices:
    for name, value in more.items():
        if isinstance(value, tuple):
            value = tuple(dict.fromkeys([*getattr(choices, name), *value]))
        choices = replace(choices, **{name: value})
    return choices


def _keyword(value: object) -> object:
    return value if not isinstance(value, tuple) else value[0] if len(value) == 1 else list(value)


def _flag(name: str, value: object) -> list[str]:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    return [
        w
        for one in (value if isinstance(value, tuple) else [value])
        for w in (f"--{flag}", str(one))
    ]


def _files(files: list[str]) -> str:
    """The files, or a pattern if there are many and one fits exactly those."""
    if len(files) > 6:
        start = os.path.commonprefix(files)  # noqa: RUF071
        end = os.path.commonprefix([name[len(start) :][::-1] for name in files])[::-1]  # noqa: RUF071
        if sorted(glob.glob(f"{glob.escape(start)}*{glob.escape(end)}")) == sorted(files):  # noqa: PTH207
            return "*".join(shlex.quote(part) if part else "" for part in (start, end))
    return shlex.join(files)


_COMPARING = Purpose()


def read(data: Any, choices: Choices, purpose: Purpose = _COMPARING) -> Results:
    """The replications in a DataFrame, a mapping of arrays, a path or several paths."""
    source = Source.of(data, purpose)
    try:
        return _results(source, choices, purpose)
    except UnsettledError as error:

        def attempt(settled: Choices) -> None:
            if source.small:
                purpose.vet(_results(source, settled, purpose))

        files = list(map(str, source.paths)) or None
        raise with_example(error, files, choices, purpose, attempt) from None


def read_series(data: Any, choices: Choices, purpose: Purpose = _COMPARING) -> Results:
    """The same data as each system's runs, with their rows in order."""
    return read(data, choices, replace(purpose, every_row=True))


def _results(source: Source, choices: Choices, purpose: Purpose) -> Results:
    log = Log()
    by_measure = parts_of(source, choices, purpose, log)
    collect = _series if purpose.every_row else gather
    found = [collect(parts, choices, purpose, log) for parts in by_measure]
    measures = _measures(by_measure, choices, log)
    names = [sample.name for sample in found[0].samples]
    for measure, other in zip(measures, found, strict=True):
        if (own := [sample.name for sample in other.samples]) != names:
            raise InputError(
                f"{quote(measures[0])} and {quote(measure)} do not have values for the same "
                f"systems ({listing(sorted({*own} ^ {*names}) or own, 8)}); pick with --where"
            )
    make: Callable[..., Results] = Results.of_series if purpose.every_row else Results
    return make(
        names,
        {measure: one.values for measure, one in zip(measures, found, strict=True)},
        factors=factors_of(found[0].samples),
        paired=choices.block is not None,
        aligned=found[0].aligned,
        key=by_measure[0][0].key,
        source=_described(source, by_measure[0]),
        notes=_once(log.notes),
        warnings=_once(log.warnings),
        findings=list({(own.code, own.detail): own for own in log.findings}.values()),
        numbered=all(part.numbered for parts in by_measure for part in parts),
        independent=choices.independent,
        row_order={measure: one.order for measure, one in zip(measures, found, strict=True)},
    )


def _series(parts: list[Part], choices: Choices, purpose: Purpose, log: Log) -> Gathered:
    if any(part.summarised for part in parts):
        raise InputError("this table has only n, mean and sd, and not the rows of a run")
    samples = without_missing(merge(parts, choices, log), parts, purpose, log)
    return Gathered(samples, series_of(samples, parts[0], choices, log))


def _measures(by_measure: list[list[Part]], choices: Choices, log: Log) -> list[str]:
    measures = []
    for parts in by_measure:
        names = _once([part.measure for part in parts if part.measure])
        if len({name.casefold() for name in names}) > 1:
            log.notes.append(
                f"the values come from columns of different names: {listing(names, 8)}"
            )
            names = []
        measures.append(next(iter(names), ""))
    if len(set(measures)) < len(measures):
        raise InputError(f"--value names one measure twice: {listing(choices.value)}")
    return measures


def _described(source: Source, parts: Sequence[Part]) -> str:
    return f"{source.name}: {'; '.join(_once([part.layout for part in parts]))}"


def _once(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(texts))
