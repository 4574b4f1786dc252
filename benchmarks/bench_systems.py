"""Many systems through the commands: growth of time and memory, and a sequential run's cores.

`python benchmarks/bench_systems.py run 100000` measures one command at one size.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Cost, Row, check_memory_readings, cost_of, same

PILOT = 20
MODEL = """
import time
def quick(rng, n, mean):
    return rng.normal(mean, 2, n)
def slow(rng, mean):
    time.sleep(0.01)
    return rng.normal(mean, 2)
"""


def command(folder: Path, *words: str) -> Cost:
    with (folder / "printed.txt").open("w") as out:
        cost = cost_of(
            "-m", "simverdict", *words, cwd=folder, stdout=out, stderr=subprocess.DEVNULL
        )
    same(cost.status == 0, f"simverdict {' '.join(words)} failed")
    return cost


def means_of(k: int, spread: float) -> np.ndarray:
    return np.random.default_rng(1).normal(0, spread, k)


def write_study(folder: Path, model: dict, means: np.ndarray, **procedure: object) -> None:
    (folder / "model.py").write_text(MODEL)
    systems = {f"s{i}": {"mean": mean} for i, mean in enumerate(means.tolist())}
    procedure = {"name": "envelope", "delta": 1, "pstar": 0.95, "pilot": PILOT} | procedure
    study = {"model": model, "systems": systems, "best": "max", "procedure": procedure}
    (folder / "study.yaml").write_text(json.dumps(study, indent=1))


def run(folder: Path, k: int) -> tuple[Cost, str]:
    means = means_of(k, 5)
    write_study(folder, {"python": "model.py:quick", "vectorised": True, "block": PILOT}, means)
    cost = command(folder, "run", "study.yaml", "--out=out")
    result = json.loads((folder / "out/result.json").read_text("utf-8"))
    same(result["guaranteed"] and means.max() - means[int(result["best"][1:])] <= 1, "the best")
    files = sum(path.is_file() for path in (folder / "out").rglob("*"))
    page = (folder / "out/report/index.html").stat().st_size
    return cost, f"{result['total_replications']:,} replications, {files} files, page {page:,} B"


def compare(folder: Path, k: int) -> tuple[Cost, str]:
    values = np.random.default_rng(2).normal(np.repeat(means_of(k, 5), PILOT), 2)
    rows = (f"s{i // PILOT},{value:.4f}\n" for i, value in enumerate(values.tolist()))
    (folder / "data.csv").write_text("system,value\n" + "".join(rows))
    cost = command(folder, "compare", "data.csv", "--delta=1", "--report=page.html")
    page, printed = ((folder / name).stat().st_size for name in ("page.html", "printed.txt"))
    return cost, f"page {page:,} B, printed {printed:,} B"


def at_size(name: str, k: int) -> tuple[Cost, str]:
    with tempfile.TemporaryDirectory() as folder:
        cost, said = {"run": run, "compare": compare}[name](Path(folder), k)
    return cost, f"{k:,}: {cost.processor:.1f} s of processor, {cost.megabytes:.0f} MB, {said}"


def growth_rows(name: str) -> list[Row]:
    (small, first), (large, second) = at_size(name, 1000), at_size(name, 10_000)
    work, detail = f"`{name}`, 10× the systems", f"{first}; {second}"
    return [
        Row(f"{work}: time", detail, large.processor / small.processor, 11, at_most=True),
        Row(f"{work}: memory", "", large.megabytes / small.megabytes, 11, at_most=True),
    ]


def cores_row(procedure: str, delta: float) -> Row:
    """The model sleeps, so this shows whether the workers are kept fed, under any load."""
    with tempfile.TemporaryDirectory() as name:
        folder, model = Path(name), {"python": "model.py:slow"}
        write_study(folder, model, means_of(20, 0.5), name=procedure, delta=delta)
        one, two = (
            command(folder, "run", "study.yaml", f"--out={n}", f"--cores={n}") for n in "12"
        )
        made = [json.loads((folder / n / "manifest.json").read_text())["files"] for n in "12"]
    same(made[0] == made[1], "the files from one core and from two")
    work = f"{procedure}, a 10 ms model: two cores over one"
    return Row(work, f"{one.wall:.1f} s and {two.wall:.1f} s", one.wall / two.wall, 1.7)


def measure() -> list[Row]:
    check_memory_readings()
    cores = [cores_row("envelope", 0.5), cores_row("kn++", 0.25)]
    return [*growth_rows("run"), *growth_rows("compare"), *cores]


if __name__ == "__main__":
    print(at_size(sys.argv[1], int(sys.argv[2]))[1])
