"""What every benchmark shares: a timer and the row that it reports."""

import time
from collections.abc import Callable
from dataclasses import dataclass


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
