"""Writing files atomically, with the same bytes for the same data, and fingerprinting them."""

import hashlib
import json
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from simverdict.errors import FileInUseError

# The names that `partial_path` gives.
_PARTIAL = re.compile(r"\..+\.[0-9][0-9a-f]*\.partial")


def partial_path(path: Path) -> Path:
    """Return a new name beside `path`, for a file that the next run may delete."""
    return path.with_name(f".{path.name}.{os.getpid()}{os.urandom(2).hex()}.partial")


def is_partial(path: Path) -> bool:
    return bool(_PARTIAL.fullmatch(path.name))


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` only if the block finishes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = partial_path(path)
    try:
        yield partial
        try:
            partial.replace(path)
        except PermissionError as error:
            raise FileInUseError.of(path) from error
    finally:
        partial.unlink(missing_ok=True)


def move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Move each file to its new name, which must be free. If one cannot be moved, none is."""
    done = []
    try:
        for source, target in moves:
            try:
                source.replace(target)
            except PermissionError as error:
                raise FileInUseError.of(source) from error
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            with suppress(OSError):
                target.replace(source)
        raise


def write_text(path: Path, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def plain(value: Any) -> Any:
    """`value` in JSON's own types. JSON has no NaN or infinity, so they become null."""
    if (kind := type(value)) in (str, int, bool) or (kind is float and math.isfinite(value)):
        return value
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(plain(value), indent=1, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def stamp(path: str | Path) -> tuple[int, int, int] | None:
    """Return a file's size and times, which change whenever it does; None if it is absent."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*parts: object) -> str:
    """A short fingerprint of plain values."""
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:20]


def spreadsheet_text(text: str) -> str:
    """`text` for a CSV cell, quoted with an apostrophe if a spreadsheet would evaluate it."""
    if not text.startswith(("=", "+", "-", "@", "\t", "\r")):
        return text
    try:
        float(text)
    except ValueError:
        return "'" + text
    return text
