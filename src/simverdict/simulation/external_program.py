"""A user's model as an external command: calling it with no shell, and reading what it printed."""

import errno
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import threading
from typing import IO, Any

import numpy as np

from simverdict.models.base import Outputs
from simverdict.simulation.failures import SimulatorError, ending
from simverdict.simulation.processes import kill_descendants
from simverdict.simulation.store import UNNAMED
from simverdict.simulation.streams import streams_of
from simverdict.study.spec import Study
from simverdict.study.user_model import filled

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|nan?|inf|infinity)", re.I | re.A)
# R starts each line of a printed vector with the position of its first element.
_POSITION = re.compile(r"\[\d+\]\s+")
_LOGICAL = {"TRUE": "1", "FALSE": "0"}


def _measures(entries: dict[str, Any]) -> dict[str, float]:
    """The numbers in a JSON object. R's jsonlite puts each in a list of its own."""
    values = {k: v[0] if isinstance(v, list) and len(v) == 1 else v for k, v in entries.items()}
    return {
        name: math.nan if value is None else float(value)
        for name, value in values.items()
        if value is None or isinstance(value, float | bool)
    }


def _rows(line: str) -> list[dict[str, float]]:
    """The replications on a line, if it holds nothing else."""
    if line.startswith("{"):
        try:
            return [_measures(json.loads(line, parse_int=float))]
        except (ValueError, RecursionError):
            return []
    words = line.split()
    if _POSITION.match(line):
        words = [_LOGICAL.get(word, word) for word in words[1:]]
    if not all(map(_NUMBER.fullmatch, words)):
        return []
    numbers = ("nan" if word.upper() == "NA" else word.lower().replace("d", "e") for word in words)
    return [{UNNAMED: float(number)} for number in numbers]


def printed(lines: list[str], count: int) -> Outputs:
    """The `count` replications at the end of a command's output, which has no blank lines."""
    if not lines:
        raise SimulatorError("printed nothing; its last line must be the value")
    rows = _rows(lines[-1])
    if not rows or (count == 1 and len(rows) > 1):
        raise SimulatorError(
            f"printed {lines[-1][:200]!r} last, which is not a number or a line of JSON"
        )
    # Every line of values is counted, so that a seed printed beside each cannot pass for one.
    for line in lines[-2::-1] if count > 1 else ():
        if not (more := _rows(line)):
            break
        rows = more + rows
    if len(rows) != count:
        found = "more" if len(rows) > count else f"only {len(rows)}"
        raise SimulatorError(f"ended with {found} values for its {count} seeds; print one for each")
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([row.get(name, math.nan) for row in rows]) for name in names}


_TAIL_BYTES = 2**16


def arguments(study: Study, system: str, block: int) -> list[str]:
    """The command for a block, counted from 0, with its placeholders filled in."""
    size = study.model.get("block", 1)
    numbers = range(block * size, (block + 1) * size)
    lists = {
        "seeds": [str(streams_of(study, system, number).integer_seed()) for number in numbers],
        "replications": [str(number + 1) for number in numbers],
    }
    values = {name: ",".join(own) for name, own in lists.items()}
    values |= {"seed": lists["seeds"][0], "replication": lists["replications"][0], "system": system}
    values |= study.systems[system]
    # A list that is a whole argument becomes an argument for each replication.
    whole = {f"{{{name}}}": lists[name] for name in lists if name not in study.systems[system]}
    return [
        own for word in study.model["command"] for own in whole.get(word) or [filled(word, values)]
    ]


def _last_lines(file: IO[bytes], count: int) -> list[str]:
    file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES * count, 0))
    lines = file.read().decode("utf-8-sig", errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()][-count:]


class CommandSimulator:
    def __init__(self, study: Study) -> None:
        self.study = study

    def _call(self, words: list[str], out: IO[bytes], err: IO[bytes]) -> Outputs:
        timeout = self.study.model["timeout"]
        try:
            process = subprocess.Popen(
                words, cwd=self.study.home, stdin=subprocess.DEVNULL, stdout=out, stderr=err
            )
        except (OSError, ValueError) as error:
            raise SimulatorError(f"could not be started: {error}") from None
        expired = threading.Event()

        def kill() -> None:
            expired.set()
            kill_descendants(process.pid)
            process.kill()

        # A timer, as waiting with a time-out polls and so notices a quick command's end late.
        timer = threading.Timer(timeout, kill)
        timer.start()
        try:
            code = process.wait()
        except BaseException:
            kill()
            raise
        finally:
            timer.cancel()
        if expired.is_set():
            raise SimulatorError(f"timed out after {timeout:g} s (model.timeout)")
        if code:
            raise SimulatorError(ending(code))
        size = self.study.model.get("block", 1)
        return printed(_last_lines(out, size + 1), size)

    def simulate(self, system: str, block: int) -> Outputs:
        words = arguments(self.study, system, block)
        # Files, not pipes: a simulator may print without limit, or leave a child holding them open.
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            try:
                return self._call(words, out, err)
            except SimulatorError as error:
                said = [f"  | {line[:300]}" for line in _last_lines(err, 8)]
                if shutil.disk_usage(tempfile.gettempdir()).free == 0:
                    raise OSError(
                        errno.ENOSPC, os.strerror(errno.ENOSPC), tempfile.gettempdir()
                    ) from None
                shown = [str(error), f"  command: {shlex.join(words)}", *said]
                raise SimulatorError("\n".join(shown)) from None
