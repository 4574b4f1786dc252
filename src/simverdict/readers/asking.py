"""Turning a question about the data into a command that the user can paste."""

import glob
import os
import shlex
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from simverdict.errors import InputError
from simverdict.readers.choices import Choices, Purpose, UnsettledError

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
