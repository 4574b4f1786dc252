"""Taking one study through its stages in a folder."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from simverdict import __version__, removal
from simverdict.errors import RunError
from simverdict.files import digest, read_json, sha256, write_json
from simverdict.pipeline import earlier_runs, folder, migration, outputs, stages
from simverdict.pipeline.manifest import write_manifest
from simverdict.pipeline.progress import Progress
from simverdict.pipeline.stages import Record
from simverdict.simulation import fingerprints, versions
from simverdict.simulation.facts import Facts
from simverdict.simulation.store import Store
from simverdict.study.calibration import calibrated
from simverdict.study.spec import Study

_CODE: tuple[str, ...] = (
    "constants",
    "decision",
    "diagnostics",
    "pipeline",
    "procedures",
    "report",
)
_CODE += ("question.py", "results.py", "words.py")


@dataclass(frozen=True)
class Options:
    """How a run is carried out. None of this changes a replication. See `simverdict.run`."""

    profiles: Sequence[Path] = ()
    executor: Executor | None = None
    keep: bool = False
    recheck: bool = True


def _refuse_if_replaced(pilot_folder: Path) -> None:
    if not removal.is_real_folder(pilot_folder):
        raise RunError(
            f"the folder {pilot_folder}, which holds the pilot, was removed or replaced by a link "
            "during the run, which has stopped. Run the same command again"
        )


class Driver:
    """A study in a claimed folder. Use it in a `with` block."""

    def __init__(
        self,
        study: Study,
        out: Path,
        cores: int,
        cap: int,
        say: Callable[[str], None],
        how: Options,
    ) -> None:
        self.study, self.out, self.cores, self.say = study, out, cores, say
        self._has_begun = False
        self.cluster: Any = None
        if how.profiles:
            from simverdict.pipeline.cluster import Cluster

            self.cluster = Cluster(out, how.profiles, cores, say)
        self.job = stages.Job(
            calibrated(study),
            out / folder.WORK,
            cores,
            out / "logs" / "model.log",
            executor=self.cluster or how.executor,
            rechecking=how.recheck,
            keep=how.keep,
            say=say,
            folder=out,
            max_replications=cap,
        )
        self.recipe = {
            "study": digest(study.as_record()),
            "model": versions.family(study),
            "code": digest(__version__, fingerprints.code(*_CODE)),
        }

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as opened:
            if self.cluster:
                opened.enter_context(self.cluster)
            self.made_from = self._intact()
            self._restore()
            self.job.last = earlier_runs.last_version(self.out)
            opened.enter_context(self.job)
            self._opened = opened.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def _intact(self) -> Record | None:
        """Return what the folder's result was made from, if none of its files has been edited."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            manifest = read_json(self.out / "manifest.json")
            if all(sha256(self.out / name) == own for name, own in manifest["files"].items()):
                return manifest["made_from"]
        return None

    def _restore(self) -> None:
        """Put the result's replications back in a store that has lost them, as a copy may have."""
        made, store = self.made_from, self.job.work / "store"
        if not made or any((store / earlier_runs.last_version(self.out)).glob("*.journal")):
            return
        place = store / f"{made['model']}-{versions.next_number(store, made['model'])}"
        versions.record(place, "manifest", made["sources"])
        Facts(**made.get("calls", {})).write(place)
        last = outputs.load_study(self.out)
        migration.restore(Store(place, last), self.out / "replications.csv", last)
        earlier_runs.note_version(self.out, place.name)

    def finished(self) -> bool:
        """Whether the folder holds this study's result, from the model as it is today."""
        made, job = self.made_from or {}, self.job
        same = all(made.get(key) == self.recipe[key] for key in ("study", "code"))
        return same and job.version == job.last

    def stored(self, sizes: Sequence[int]) -> list[int]:
        return list(map(self.job.store.count, self.study.names, sizes))

    @contextlib.contextmanager
    def _showing(self, title: str, sizes: list[int], exact: bool) -> Iterator[None]:
        job, total = self.job, sum(sizes)
        first = job.pool
        before = sum(self.stored(sizes)) - first.made

        def count() -> tuple[int, int]:
            done = before * (job.pool is first) + job.pool.made
            return min(done, total) if exact else done, total

        def tick() -> None:
            progress()
            if self.cluster:
                # A sequential procedure that has outrun its forecast may well go on as long again.
                done = count()[0]
                left = total - done if exact else max(total - done, done / 2)
                self.cluster.expect(left * job.pool.seconds_each)

        with Progress(title, count, "replications", exact) as progress:
            job.tick = tick
            yield

    def _reuse(self, stored: list[int]) -> None:
        self.say(
            earlier_runs.reuse(self.out, self.study, stored, self.job.checked, self.job.refused)
        )

    def pilot(self) -> Record:
        """Make the pilot and the plan, and put them in place of the folder's last study."""
        job, everything = self.job, [sys.maxsize] * len(self.study.systems)
        # What release 0.1.0 stored is known to be of use only once the pilot has checked it.
        is_first_try, self._has_begun = not self._has_begun, True
        late = is_first_try and not job.last and migration.from_first_release(job.work)
        if is_first_try and not late:
            self._reuse(self.stored(everything))
        earlier_runs.mark_out_of_date(self.out)
        # Until its pilot has succeeded, a study's files stay apart from those of the last.
        job.folder = self.out / folder.WORK / "next"
        removal.remove(job.folder, within=job.work)
        write_json(job.folder / "study.json", self.study.as_record())
        if self.study.calibrate:
            stages.calibrate(self.study, job.folder)
        with self._showing("Pilot", stages.pilot_sizes(self.study), True):
            stages.pilot(job)
        if late:
            old = zip(self.stored(everything), map(job.store.timed, self.study.names), strict=True)
            self._reuse([count - new for count, new in old])
        _refuse_if_replaced(job.folder)
        planned = stages.plan(job)
        _refuse_if_replaced(job.folder)
        earlier_runs.retire(self.out, job.version)
        for name in folder.data_files(self.study):
            if (job.folder / name).is_file():
                (job.folder / name).replace(self.out / name)
        removal.remove(job.folder, within=job.work)
        job.folder = self.out
        return planned

    def finish(self, planned: Record) -> Record:
        """Make the rest of the replications, and decide."""
        job, exact = self.job, planned["sizes"] == "exact"
        likely = [
            own.get("likely_replications") or own["replications"] for own in planned["systems"]
        ]
        with self._showing("Production", stages.planned_sizes(job) if exact else likely, exact):
            (stages.production if exact else stages.rounds)(job)
        job.pool.close()
        if self.cluster:
            self.cluster.shutdown()
        result = stages.final(job)
        files = [self.out / name for name in folder.data_files(self.study)]
        made_from: Record = {**self.recipe, "sources": versions.recorded(job.store.folder)}
        calls = {"apart": job.pool.facts.apart, "argument": job.pool.facts.argument}
        if calls := {key: own for key, own in calls.items() if own}:
            made_from["calls"] = calls
        write_manifest(self.out, {"seed": self.study.seed}, files, made_from)
        return result
