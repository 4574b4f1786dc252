"""Where the full pipeline's wall time goes on two cores, and the peak memory of a job.

`python benchmarks/bench_pipeline.py --configfile config/smoke.yaml` measures another config.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from harness import Row, same, seconds

ROOT = Path(__file__).resolve().parents[1]
CORES = 2
# Stands in for Python in every job, and notes its wall time, its imports' times and its memory.
WRAPPER = """#!{python} -SE
import os, sys, time
start = time.perf_counter()
log = f"{folder}/{{os.getpid()}}"
words = [f"--parent={{os.getpid()}}" if w.startswith("--parent=") else w for w in sys.argv[1:]]
errors = [(os.POSIX_SPAWN_OPEN, 2, log + ".imports", os.O_WRONLY | os.O_CREAT, 0o600)]
python = "{python}"
pid = os.posix_spawn(python, [python, "-Ximporttime", *words], os.environ, file_actions=errors)
_, status, usage = os.wait4(pid, 0)
with open(log + ".job", "w") as file:
    print(time.perf_counter() - start, usage.ru_maxrss, *words[words.index("-m") + 1 :], file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass
class Jobs:
    count: int = 0
    seconds: float = 0.0
    imports: float = 0.0
    megabytes: float = 0.0


def jobs_by_stage(folder: Path) -> dict[str, Jobs]:
    stages: dict[str, Jobs] = defaultdict(Jobs)
    for path in folder.glob("*.job"):
        wall, memory, module, first, *_ = path.read_text().split()
        jobs = stages[first if module.endswith(".job") else module.removeprefix("simverdict.")]
        times = re.findall(r"import time: +(\d+) \|", path.with_suffix(".imports").read_text())
        jobs.count += 1
        jobs.seconds += float(wall)
        jobs.imports += sum(map(int, times)) / 1e6
        jobs.megabytes = max(
            jobs.megabytes, int(memory) / (2**20 if sys.platform == "darwin" else 2**10)
        )
    return stages


def measure(*arguments: str) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "config", folder / "config")
        wrapper = folder / "python"
        wrapper.write_text(WRAPPER.format(python=sys.executable, folder=folder))
        wrapper.chmod(0o755)
        start_snakemake = f"import sys, snakemake.cli as c; sys.executable = '{wrapper}'; c.main()"
        words = [sys.executable, "-c", start_snakemake, f"--snakefile={ROOT / 'Snakefile'}"]

        def snakemake() -> None:
            done = subprocess.run(
                [*words, f"--cores={CORES}", *arguments], cwd=folder, capture_output=True
            )
            same(done.returncode == 0, f"the pipeline failed: {done.stderr.decode()[-2000:]}")

        start = time.perf_counter()
        snakemake()
        wall = time.perf_counter() - start
        idle = seconds(snakemake, repeats=2)
        stages = jobs_by_stage(folder)
    count, busy = (sum(getattr(s, key) for s in stages.values()) for key in ("count", "seconds"))
    imports = sum(jobs.imports for jobs in stages.values())
    largest = max(stages, key=lambda stage: stages[stage].megabytes)
    shares = "; ".join(
        f"{stage} {jobs.seconds:.0f} s ({jobs.count} jobs, {jobs.imports:.0f} s of imports)"
        for stage, jobs in sorted(stages.items(), key=lambda item: -item[1].seconds)
    )
    start_up = f"imports {imports:.0f} s and work {busy - imports:.0f} s in {count} jobs"
    start_up += f"; Snakemake with nothing to do {idle:.1f} s"
    memory = f"{largest}, {stages[largest].megabytes:.0f} MB"
    return [
        Row(
            "the pipeline on two cores, in minutes",
            f"{wall:.0f} s: {shares}",
            wall / 60,
            5,
            at_most=True,
        ),
        Row("start-up, as a share of the jobs' time", start_up, imports / busy, 0.5, at_most=True),
        Row(
            "the largest job's memory, in GB",
            memory,
            stages[largest].megabytes / 1024,
            1,
            at_most=True,
        ),
    ]


if __name__ == "__main__":
    print(*measure(*sys.argv[1:]), sep="\n")
