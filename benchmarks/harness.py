"""What every benchmark shares: a timer and the row that it reports."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """A ratio of two figures measured in the same run, and the target it should meet."""

    work: str
    detail: str
    ratio: float
    target: float
    at_most: bool = False

    @property
    def met(self) -> bool:
        return self.ratio <= self.target if self.at_most else self.ratio >= self.target


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest wall time of `work`, which is the one least disturbed by other processes."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def same(agree: bool, what: str) -> None:
    """Stop if the two sides of a comparison do not give the same answer."""
    if not agree:
        raise SystemExit(f"the two sides disagree: {what}")


# Linux starts a process's peak memory at that of its parent. So a small interpreter stands between
# the benchmark, which may have grown large, and the command that is measured.
_LAUNCHER = """
import os, sys
_, status, used = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as file:
    seconds = used.ru_utime + used.ru_stime
    print(os.waitstatus_to_exitcode(status), seconds, used.ru_maxrss, file=file)
"""


@dataclass(frozen=True)
class Cost:
    """The processor time includes a command's workers; the memory is its largest process's."""

    status: int
    wall: float
    processor: float
    megabytes: float


def cost_of(*words: str, **options: Any) -> Cost:
    """Run Python with these arguments, and with the options of `subprocess.run`."""
    with tempfile.NamedTemporaryFile("r") as file:
        start = time.perf_counter()
        launcher = [sys.executable, "-SE", "-c", _LAUNCHER, file.name]
        subprocess.run([*launcher, sys.executable, *words], check=True, **options)
        wall, (status, processor, peak) = time.perf_counter() - start, file.read().split()
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Cost(int(status), wall, float(processor), int(peak) / unit)


def check_memory_readings() -> None:
    """Stop unless a reading follows the command's memory, whatever this process holds."""
    ballast = b"x" * 400 * 2**20
    idle, large = (cost_of("-c", f"b'x' * {size} * 2**20").megabytes for size in (0, 200))
    same(idle < 50 and 200 < large < 250 < len(ballast) / 2**20, f"{idle:.0f} and {large:.0f} MB")
