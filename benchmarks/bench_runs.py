"""The replications that a study takes with no procedure named, against what 0.2.0 chose.

That release ran `kn++` or `envelope` in batches, as those names still do. Both sides here see the
same replications, through the code that `simverdict run` uses.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import many_designs
import numpy as np
from harness import Row

from simverdict.decision.answer import Answer
from simverdict.guarantees.awkward import Asked, settings
from simverdict.guarantees.whole_studies import study
from simverdict.question import Question

_CELLS = 16_000  # designs × replications that are simulated at once


class FlowLine:
    """Makes each design's replications as they are asked for, under common random numbers."""

    def __init__(self, total: int, seed: int) -> None:
        self.rows, self.seed = many_designs.designs(total), seed
        self.made = [np.empty(0)] * len(self.rows)

    def __call__(self, least: Sequence[int], *_: Any) -> Any:
        have, wanted = np.array([*map(len, self.made)]), np.array(least)
        for start in np.unique(have[have < wanted]).tolist():
            short = np.flatnonzero((have == start) & (have < wanted))
            # A few designs cost hardly more for many replications, so those are made ahead.
            stop = max(wanted[short].max(), start + _CELLS // 8 // len(short))
            each = (many_designs.services(j, self.seed) for j in range(start, stop))
            work = np.stack(list(each), axis=-1)
            for part in np.array_split(
                short, min(-(-len(short) * (stop - start) // _CELLS), len(short))
            ):
                for i, row in zip(
                    part, many_designs.throughput(self.rows[part], work), strict=True
                ):
                    self.made[i] = np.concatenate([self.made[i], row])
        return self.made

    def answer(self, name: str) -> Answer:
        question = Question(procedure=settings(name, delta=0.1))
        return study(question, list(map(str, range(len(self.rows)))), self, paired=True)


def _row(work: str, pairs: Sequence[Sequence[Answer]], target: float) -> Row:
    ours, before = np.transpose([[own.total_replications for own in pair] for pair in pairs])
    withheld = sum(not pair[0].guaranteed for pair in pairs)
    detail = (
        f"{ours.mean():,.0f} ({ours.min():,} to {ours.max():,}) against {before.mean():,.0f}, over "
        f"{len(pairs)} seeds; {withheld} withheld"
    )
    return Row(work, detail, ours.mean() / before.mean(), target, True)


def flow_line(total: int, seeds: int, target: float) -> Row:
    lines = (FlowLine(total, seed) for seed in range(seeds))
    pairs = [[line.answer(name) for name in ("auto", "envelope")] for line in lines]
    return _row(f"the flow line, {len(pairs[0][0].results.names):,} designs", pairs, target)


def _drawn(
    work: str, draw: Callable[..., np.ndarray], before: str, delta: float, seeds: int, target: float
) -> Row:
    def answer(name: str, seed: int) -> Answer:
        question = Question("min", procedure=settings(name, delta=delta))
        asked = Asked(question, lambda rng, n: {"value": draw(rng, n)}, bool, paired=True)
        return asked.answer(np.random.default_rng(seed))

    return _row(work, [[answer("auto", s), answer(before, s)] for s in range(seeds)], target)


def _shared(rng: np.random.Generator, n: int) -> np.ndarray:
    return np.linspace(0, 3, 700)[:, None] + rng.normal(0, 3, n) + rng.normal(0, 0.3, (700, n))


def clinic(seeds: int = 20) -> Row:
    return _drawn("the clinic, 18 designs, δ = 0.25", many_designs.clinic, "kn++", 0.25, seeds, 0.5)


def shared_noise(seeds: int = 5) -> Row:
    work = "700 designs with 99% of their variance shared, δ = 0.1"
    return _drawn(work, _shared, "envelope", 0.1, seeds, 1 / 6)


def measure() -> Iterator[Row]:
    yield clinic()
    yield shared_noise()
    yield flow_line(20, 5, 85 / 135)
    yield flow_line(50, 1, 1.5 / 2.6)
