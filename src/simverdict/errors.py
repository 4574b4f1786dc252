"""The errors that simverdict raises on purpose."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self


class InputError(ValueError):
    """Input that cannot be used. The message names the cause (exit code 2)."""


class RunError(RuntimeError):
    """A simulation, a workflow or a check failed (exit code 1)."""


class FileInUseError(RunError, PermissionError):
    """A file could not be replaced, moved or deleted, as on Windows while a program has it open."""

    @classmethod
    def of(cls, path: object) -> Self:
        return cls(
            f"cannot change {path}, which is probably open in another program, such as Excel. "
            "Close it and run the same command again. If it is not open, check that you have "
            "permission to change it"
        )


def full_disk(error: BaseException, place: object) -> str | None:
    """One line for an error that comes, at first or second hand, from a full disk or quota."""
    for own in (error, error.__cause__):
        if isinstance(own, OSError) and own.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return (
                f"cannot write to {own.filename or place}: {own.strerror}. Free some space, and "
                "the same command resumes the run"
            )
    return None


@contextmanager
def naming(what: object) -> Iterator[None]:
    """Put `what` before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{what} {error}") from None
