"""`simverdict compare`: its cost on large files, and the errors of its serial test."""

import json
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from harness import Row, cost_of, same

from simverdict import readers
from simverdict.diagnostics.diagnosis import diagnose
from simverdict.diagnostics.measure import Measure

SYSTEMS = 10
# The first line printed is the CPU time of start-up, which takes in all that a comparison imports.
START = "import time; print(time.process_time(), flush=True); "
COMPARE = (
    "import scipy.stats, simverdict.api.from_data; from simverdict.cli.main import main; "
    f"{START}main()"
)
PANDAS = (
    f"import json, sys, pandas as pd; {START}"
    "frame = pd.read_csv(sys.argv[1]); "
    "print(json.dumps(list(frame.groupby('system', sort=False)['value'].mean())))"
)


@dataclass(frozen=True)
class Usage:
    seconds: float
    start_up: float
    megabytes: float
    output: str


def run(code: str, *arguments: object, status: int = 0) -> Usage:
    """The CPU time and peak memory of a fresh interpreter."""
    with tempfile.TemporaryFile("w+") as printed:
        cost = cost_of("-c", code, *map(str, arguments), stdout=printed, stderr=subprocess.STDOUT)
        printed.seek(0)
        start_up, _, output = printed.read().partition("\n")
    same(cost.status == status, output[-300:])
    return Usage(cost.processor, float(start_up), cost.megabytes, output)


def write(path: Path, systems: int, n: int) -> list[float]:
    """Write a long-form file with all the digits of each value, and return the means."""
    rng, means = np.random.default_rng(1), []
    with path.open("w") as file:
        file.write("system,replication,value\n")
        for system in range(systems):
            values = rng.normal(100 + system / 100, 5, n)
            means.append(values.mean())
            file.writelines(f"s{system},{i},{float(v)!r}\n" for i, v in enumerate(values, 1))
    return means


def compared(path: Path, means: list[float], *flags: object) -> Usage:
    runs = [run(COMPARE, "compare", path, "--json", *flags) for _ in range(2)]
    usage = min(runs, key=lambda usage: usage.seconds - usage.start_up)
    found = [system["mean"] for system in json.loads(usage.output)["systems"]]
    same(np.allclose(found, means, rtol=1e-13, atol=0), "the means")
    return usage


def growth(work: str, tiny: Usage, small: Usage, large: Usage) -> list[Row]:
    """Ten million rows against one million, net of start-up."""
    one, ten = (usage.seconds - usage.start_up for usage in (small, large))
    detail = f"{ten:.1f} s / {one:.1f} s, after {small.start_up:.1f} s of start-up"
    time = Row(f"{work}, 10M rows / 1M: time", detail, ten / one, 11, at_most=True)
    one, ten = (usage.megabytes - tiny.megabytes for usage in (small, large))
    detail = f"{ten:,.0f} MB / {one:,.0f} MB, above {tiny.megabytes:,.0f} MB at start-up"
    return [time, Row(f"{work}, 10M rows / 1M: memory", detail, ten / one, 11, at_most=True)]


def waits(rng: np.random.Generator, n: int, load: float) -> np.ndarray:
    """The waits of the first customers of an M/M/1 queue, by Lindley's recursion."""
    walk = np.cumsum(np.append(0, rng.exponential(load, n - 1) - rng.exponential(1, n - 1)))
    return walk - np.minimum.accumulate(walk)


def replications(rng: np.random.Generator) -> np.ndarray:
    """Independent replications: normal, skewed, counts or rare events; paired or sorted or not."""
    k, n = rng.choice([2, 3, 10]), rng.choice([5, 10, 30, 100, 500])
    z = rng.normal(size=(k, n)) + rng.choice([0, 3]) * rng.normal(size=n)
    z /= z.std()
    values = [z, np.exp(2 * z), np.round(z), 1.0 * (z > 1.6)][rng.integers(4)]
    return [values, values, np.sort(values), values[:, np.argsort(values[0])]][rng.integers(4)]


def refusals(what: str, draw: Callable, files: int, target: float, at_most: bool = False) -> Row:
    """The share of bare arrays that are found not to be independent replications."""
    rng, refused = np.random.default_rng(1), 0
    for _ in range(files):
        results = readers.read(dict(enumerate(draw(rng))), readers.choose())
        codes = {own.code for own in diagnose(Measure(results)).findings}
        refused += bool(codes & {"one_run", "running_total", "duplicates"})
    return Row(f"refused: {what}", f"{refused:,} / {files:,}", refused / files, target, at_most)


def serial_errors() -> list[Row]:
    def queues(n: int, load: float) -> Callable:
        return lambda rng: [waits(rng, n, load), waits(rng, n, load)]

    return [
        refusals("independent replications", replications, 4000, 0.005, at_most=True),
        refusals("two queues at load 0.9, 150 waits each", queues(150, 0.9), 200, 0.99),
        refusals("two queues at load 0.5, 150 waits each", queues(150, 0.5), 200, 0.99),
        refusals("two queues at load 0.9, 30 waits each", queues(30, 0.9), 200, 0.9),
        refusals("two queues at load 0.9, 10 waits each", queues(10, 0.9), 200, 0),
    ]


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path, page = Path(folder, "results.csv"), Path(folder, "report.html")
        plain, paired = [], []
        for n in (10, 100_000, 1_000_000):
            means = write(path, SYSTEMS, n)
            plain.append(compared(path, means))
            paired.append(compared(path, means, "--block", "replication"))
        peer = run(PANDAS, path)
        same(np.allclose(json.loads(peer.output), means, rtol=1e-13, atol=0), "pandas' means")
        flags = ("--control", "s0", "--delta", 0.5, "--report", page)
        few = compared(path, write(path, 3, 10), *flags)
        many = compared(path, write(path, 100, 1000), *flags)
        path.write_bytes(b"system,value\n" + b"a,1\nb,2\n" * 10_000_001)
        refused = run(COMPARE, "compare", path, status=2)
        same("too many rows" in refused.output, refused.output)

    def against(work: str, ours: Usage, other: Usage, target: float) -> Row:
        detail = f"{ours.seconds:.1f} s / {other.seconds:.1f} s"
        return Row(work, detail, ours.seconds / other.seconds, target, at_most=True)

    return [
        *serial_errors(),
        *growth("compare", *plain),
        *growth("compare --block", *paired),
        against("compare 10M rows / pandas reading them for their means", plain[-1], peer, 3),
        against("compare with report, 100 systems × 1,000 / 3 × 10", many, few, 2),
        against(
            "refusing a file past the limit on rows / comparing 10M rows", refused, plain[-1], 0.5
        ),
    ]
