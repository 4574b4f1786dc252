"""What it costs to keep systems apart: a model with state, and a stateless one against 0.3.0.

`python benchmarks/bench_isolation.py 10000` takes that many systems in place of 100,000.
The comparison with release 0.3.0 needs a git clone.
"""

import compileall
import io
import json
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bench_systems import PILOT, means_of, write_study
from harness import Row, cost_of, same

ROOT = Path(__file__).parents[1]
RELEASE = "30ea30f"
SYSTEMS = 24
CLINIC = """
import simpy

class g:
    nurses = 3
    treatment = 10.0
    patients_seen = 0

def mean_wait(rng, nurses, treatment):
    env, waits = simpy.Environment(), []
    staff = simpy.Resource(env, nurses)

    def patient():
        arrived = env.now
        with staff.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(rng.exponential(treatment))

    def arrivals():
        for _ in range(300):
            yield env.timeout(rng.exponential(5.0))
            env.process(patient())

    env.process(arrivals())
    env.run()
    return sum(waits) / len(waits)

def stateless(rng, treatment):
    return mean_wait(rng, g.nurses, treatment)

def with_settings(rng, treatment):
    g.treatment = treatment
    return mean_wait(rng, g.nurses, g.treatment)

def with_a_counter(rng, treatment):
    g.patients_seen += 300
    return with_settings(rng, treatment)
"""


@dataclass(frozen=True)
class Command:
    """A run of a study in a folder, by the simverdict in `source`."""

    study: Path
    source: Path = ROOT / "src"

    def run(self) -> tuple[float, bytes]:
        """Return the wall time of a new run on two cores, and its replications."""
        out = self.study.parent / "out"
        shutil.rmtree(out, ignore_errors=True)
        words = ["-m", "simverdict", "run", str(self.study), f"--out={out}", "--cores=2"]
        environment = os.environ | {"PYTHONPATH": str(self.source)}
        cost = cost_of(
            *words, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        same(cost.status == 0, f"{self.study.name} failed")
        return cost.wall, (out / "replications.csv").read_bytes()


def compared(work: str, ours: Command, other: Command, pairs: int, target: float) -> Row:
    """Time two commands in turns, since a machine's speed drifts."""
    our_times, other_times = [], []
    for _ in range(pairs):
        (our_time, our_values), (other_time, other_values) = ours.run(), other.run()
        same(our_values == other_values, work)
        our_times.append(our_time)
        other_times.append(other_time)
    ratios = [first / second for first, second in zip(our_times, other_times, strict=True)]
    replications = our_values.count(b"\n") - 1
    detail = (
        f"{replications:,} replications, {statistics.median(our_times):.1f} s against "
        f"{statistics.median(other_times):.1f} s; {pairs} pairs range from {min(ratios):.2f}× to "
        f"{max(ratios):.2f}×"
    )
    return Row(work, detail, statistics.median(ratios), target, at_most=True)


def clinic_study(folder: Path, function: str, **model: object) -> Path:
    (folder / "clinic.py").write_text(CLINIC)
    study = {
        "model": {"python": f"clinic.py:{function}", **model},
        "grid": {"treatment": [7 + step / 10 for step in range(SYSTEMS)]},
        "best": "min",
        "procedure": {"delta": 0.1, "pstar": 0.95},
    }
    path = folder / f"{function}-{len(model)}.yaml"
    path.write_text(json.dumps(study))
    return path


def source_of_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "release", filter="data")
    return folder / "release" / "src"


def measure(many: int = 100_000) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = source_of_release(folder)
        for source in (release, ROOT / "src"):
            compileall.compile_dir(source, quiet=1)
        stateless = clinic_study(folder, "stateless")
        twin = Command(stateless)
        settings = Command(clinic_study(folder, "with_settings"))
        counter = Command(clinic_study(folder, "with_a_counter"))
        fresh = Command(clinic_study(folder, "with_a_counter", fresh=True))
        rows = [
            compared("SimPy, settings on a class, over its stateless twin", settings, twin, 5, 1.3),
            compared("the same with a counter of patients", counter, twin, 5, 1.3),
            compared("the same with `fresh: true`", fresh, twin, 3, 3),
            compared("the stateless twin, over 0.3.0", twin, Command(stateless, release), 5, 1),
        ]
        model = {"python": "model.py:quick", "vectorised": True, "block": PILOT}
        write_study(folder, model, means_of(many, 5))
        large = folder / "study.yaml"
        work = f"{many:,} stateless systems, over 0.3.0"
        return [*rows, compared(work, Command(large), Command(large, release), 3, 1)]


if __name__ == "__main__":
    print(*measure(*map(int, sys.argv[1:])), sep="\n")
