"""Taking one study through its stages in a folder: in this process, or with a cluster's help."""

import contextlib
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from simverdict import __version__
from simverdict.bundle import ROOT
from simverdict.files import digest, read_json, sha256, write_json
from simverdict.pipeline import folder, launch, migration, outputs, stages
from simverdict.pipeline.job import options
from simverdict.pipeline.manifest import write_manifest
from simverdict.pipeline.progress import Progress
from simverdict.pipeline.stages import Record
from simverdict.simulation import fingerprints, versions
from simverdict.simulation.pool import NoWorkersError
from simverdict.study.calibration import calibrated
from simverdict.study.spec import Study

# High enough that the pilot's timings size the shards, and a quick model starts few jobs.
_SHARD_SIZE = 200_000
# Shards are cut for this many jobs at once, as the Slurm profile allows.
_SLOTS = 50
_CODE: tuple[str, ...] = (
    "constants",
    "decision",
    "diagnostics",
    "pipeline",
    "procedures",
    "report",
)
_CODE += ("question.py", "results.py", "words.py")


class Driver:
    """A study in a claimed folder. Open its `job` in a `with` block first.

    With `profiles`, only the cluster's nodes simulate.
    """

    def __init__(
        self,
        study: Study,
        out: Path,
        cores: int,
        cap: int,
        profiles: Sequence[Path],
        kept: bool = True,
    ) -> None:
        self.study, self.out, self.cores, self.profiles = study, out, cores, profiles
        work = out / folder.WORK
        # Until its pilot has succeeded, a study's files stay apart from those of the last.
        store = calibrated(study), work, 0 if profiles else cores, out / "logs" / "model.log"
        self.job = stages.Job(*store, kept=kept, folder=work / "next", max_replications=cap)
        self.recipe = {
            "study": digest(study.as_record()),
            "model": versions.family(study),
            "code": digest(__version__, fingerprints.code(*_CODE)),
        }

    def _intact(self) -> Record | None:
        """What the folder's result was made from, if that is today's model and it is unedited."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            manifest = read_json(self.out / "manifest.json")
            made = manifest["made_from"]
            if (
                made["model"] == self.recipe["model"]
                and not versions.changed(self.study, made["sources"])
                and all(sha256(self.out / name) == own for name, own in manifest["files"].items())
            ):
                return made
        return None

    def finished(self) -> bool:
        """Whether the folder holds this study's result. One of the same model is reused."""
        if (made := self._intact()) is None:
            return False
        if all(made.get(key) == value for key, value in self.recipe.items()):
            return True
        if not self.job.place.exists():
            versions.record(self.job.place, "manifest", made["sources"])
            table = self.out / "replications.csv"
            migration.restore(self.job.store, table, outputs.load_study(self.out))
        return False

    def stored(self, sizes: Sequence[int]) -> list[int]:
        return list(map(self.job.store.count, self.study.names, sizes))

    @contextlib.contextmanager
    def _showing(self, title: str, sizes: list[int], exact: bool) -> Iterator[Progress]:
        pool, total = self.job.pool, sum(sizes)
        before = sum(self.stored(sizes)) - pool.made

        def count() -> tuple[int, int]:
            if not self.profiles:
                return min(before + pool.made, total) if exact else before + pool.made, total
            self.job.store.refresh()
            return sum(self.stored(sizes)), total

        with Progress(title, count, "replications", exact) as pool.tick:
            yield pool.tick

    def _do(self, stage: Callable[[stages.Job], None], tick: Progress, shards: int = 1) -> None:
        """Do a stage here, once the cluster has made any replications that it lacks."""
        with contextlib.suppress(NoWorkersError):
            return stage(self.job)
        threads = 1 if stage is stages.production else self.cores
        files, work = (path.relative_to(self.out) for path in (self.job.folder, self.job.work))
        remote = replace(self.job, folder=files, work=work, cores=threads)
        given = {"stage": stage.__name__, "shards": shards, "threads": threads}
        given["options"] = options(remote, Path("logs"))
        shutil.rmtree(self.job.work / "marks", ignore_errors=True)
        snakefile = ROOT / "workflow" / "study.smk"
        launch.snakemake(snakefile, self.out, given, self.cores, self.profiles, tick)
        self.job.store.refresh()
        return stage(self.job)

    def pilot(self, say: Callable[[str], None]) -> Record:
        """Make the pilot and the plan, and put them in place of the folder's last study."""
        job, everything = self.job, [sys.maxsize] * len(self.study.systems)
        # What release 0.1.0 stored is known to be of use only once the pilot has checked it.
        if not (late := folder.from_first_release(self.out)):
            say(folder.reuse(self.out, self.study, self.stored(everything)))
        folder.mark_out_of_date(self.out)
        shutil.rmtree(job.folder, ignore_errors=True)
        write_json(job.folder / "study.json", self.study.as_record())
        if self.study.calibrate:
            stages.calibrate(self.study, job.folder)
        with self._showing("Pilot", stages.pilot_sizes(self.study), True) as tick:
            self._do(stages.pilot, tick)
        if late:
            old = zip(self.stored(everything), map(job.store.timed, self.study.names), strict=True)
            say(folder.reuse(self.out, self.study, [count - new for count, new in old]))
        planned = stages.plan(job)
        folder.retire(self.out, job.version)
        for file in job.folder.iterdir():
            file.replace(self.out / file.name)
        job.folder.rmdir()
        job.folder = self.out
        return planned

    def finish(self, planned: Record) -> Record:
        """Make the rest of the replications, and decide."""
        job, exact = self.job, planned["sizes"] == "exact"
        sizes = stages.planned_sizes(job) if exact else stages.sizes_of(planned)
        cut = exact and self.profiles
        shards = stages.shards(job, planned, _SHARD_SIZE, _SLOTS, cluster=True) if cut else 1
        with self._showing("Production", sizes, exact) as tick:
            self._do(stages.production if exact else stages.rounds, tick, shards)
        job.pool.close()
        result = stages.final(job)
        files = [self.out / name for name in folder.data_files(self.study)]
        made_from = {**self.recipe, "sources": versions.recorded(job.store.folder)}
        write_manifest(self.out, {"seed": self.study.seed}, files, made_from)
        return result
