"""An audit against a rerun: how often an honest table is accused, and what errors are found."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import yaml
from harness import Row

from simverdict.audit import claims, findings, reruns

SYSTEMS, PAPER, TABLES = 10, 50, 200
Law = Callable[[np.random.Generator, tuple[int, int]], np.ndarray]
LAWS: dict[str, Law] = {
    "normal": lambda rng, shape: rng.normal(10, 1, shape),
    "counts": lambda rng, shape: rng.poisson(2, shape),
    "exponential": lambda rng, shape: rng.exponential(1, shape),
    "lognormal": lambda rng, shape: rng.lognormal(0, 1, shape),
}
PAIRED = "paired differences"


def _shared(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    return rng.gamma(2, 1, shape[1]) + rng.normal(0, 0.1, shape)


def accused(rng: np.random.Generator, law: Law, rerun: int, shifts: np.ndarray) -> list[str]:
    """Audit a table of means and sds, with the means off by `shifts`, and list what disagrees."""
    theirs, ours = law(rng, (SYSTEMS + 1, PAPER)), law(rng, (SYSTEMS + 1, rerun))
    series = f"{{row}} - {{s{SYSTEMS}}}" if law is _shared else "{row}"
    theirs = theirs[:-1] - theirs[-1] * (law is _shared)
    printed = zip(theirs.mean(axis=1) + shifts, theirs.std(axis=1, ddof=1), strict=True)
    table = {
        "id": "t",
        "location": "Table 1",
        "published": [["system", "mean", "sd"]]
        + [[f"s{i}", f"{mean:.3f}", f"{sd:.3f}"] for i, (mean, sd) in enumerate(printed)],
        "results": "rerun",
        "replications": PAPER,
        "columns": {"mean": f"mean({series})", "sd": f"sd({series})"},
    }
    document = {
        "paper": {"authors": "A", "year": 2000, "title": "T"},
        "results": {"rerun": {"data": {f"s{i}": own.tolist() for i, own in enumerate(ours)}}},
        "tables": [table],
    }
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "paper.yaml")).write_text(yaml.safe_dump(document))
        paper = claims.load(path)
    rows = findings.judge(paper, reruns.compared(paper, lambda line: None)).rows
    return [row.claim.id for row in rows if row.cause]


def false_alarms(name: str, rerun: int) -> Row:
    rng = np.random.default_rng(rerun)
    rate = np.mean(
        [
            bool(accused(rng, LAWS.get(name, _shared), rerun, np.zeros(SYSTEMS)))
            for _ in range(TABLES)
        ]
    )
    detail = f"{rate:.3f} ± {np.sqrt(rate * (1 - rate) / TABLES):.3f} of {TABLES} tables"
    return Row(f"false alarms over 5%: {name}, a rerun of {rerun}", detail, rate / 0.05, 1, True)


def found(rerun: int, tables: int = 40) -> Row:
    rng, shifts = np.random.default_rng(rerun), np.array([1, 2, 3, *[0] * (SYSTEMS - 3)])
    lists = [accused(rng, LAWS["normal"], rerun, shifts) for _ in range(tables)]
    shares = [np.mean([f"t.s{i}.mean" in own for own in lists]) for i in range(3)]
    detail = f"off by 1, 2 and 3 sd: {', '.join(f'{own:.2f}' for own in shares)} of {tables} tables"
    return Row(f"wrong normal means found, a rerun of {rerun}", detail, shares[-1], 0.9)


def measure() -> Iterator[Row]:
    for rerun in (10, 30):
        yield from (false_alarms(name, rerun) for name in (*LAWS, PAIRED))
        yield found(rerun)
