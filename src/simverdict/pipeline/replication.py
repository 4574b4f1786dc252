"""The replication as its Snakefile sees it: the checked studies, their files and their jobs."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from simverdict.errors import InputError, RunError
from simverdict.files import read_json
from simverdict.pipeline import cost, folder, job, settings
from simverdict.pipeline.open_store import OpenStore
from simverdict.pipeline.stages import Job


@contextmanager
def refusing() -> Iterator[None]:
    """Stop on bad input or a failed model with its cause and exit code, not a traceback."""
    try:
        yield
    except (InputError, RunError) as error:
        print(f"simverdict: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


class Replication:
    """A run of the papers' studies.

    Parameters
    ----------
    launched
        The command line works inside the run's folder, so that no rule has a user's path in a
        pattern, and leaves the config there. Otherwise it comes from `files` and `overrides`.
    """

    def __init__(self, launched: bool, files: list[Path], overrides: Mapping[str, Any]) -> None:
        self.config = (
            read_json(Path(folder.LAUNCH)) if launched else settings.load_config(files, overrides)
        )
        self.run = Path() if launched else Path("results", self.config["run"])
        self.published = settings.folder_of(self.config, "published")
        self.studies = settings.load_studies(self.config)
        self.by_paper: dict[str | None, list[str]] = {}
        self.versions = {}
        for name, study in self.studies.items():
            self.by_paper.setdefault(study.paper, []).append(name)
            with OpenStore(
                study, self.work(name).absolute(), 1, self.logs(name) / "model.log"
            ) as own:
                self.versions[name] = own.version

    def folder(self, name: str) -> Path:
        return self.run / "studies" / name

    def logs(self, name: str) -> Path:
        return self.run / "logs" / "studies" / name

    def work(self, name: str) -> Path:
        return self.run / folder.WORK / name

    def files(self, name: str) -> list[Path]:
        """Every data file of a study."""
        return [self.folder(name) / file for file in folder.data_files(self.studies[name])]

    def record(self, name: str) -> str:
        return json.dumps(self.studies[name].as_record(), indent=1, ensure_ascii=False)

    def options(self, name: str, threads: int) -> str:
        cap, logs = self.config["max_replications"], self.logs(name)
        store = self.studies[name], self.work(name), threads, logs, self.versions[name]
        return job.options(Job(*store, folder=self.folder(name), max_replications=cap), logs)

    def production(self, name: str) -> list[Path]:
        """The marks of the jobs that a plan calls for: none, some shards, or sequential rounds."""
        if read_json(self.folder(name) / "plan.json")["sizes"] != "exact":
            return [self.work(name) / "rounds.done"]
        count = cost.planned_shards(self.logs(name))
        return [self.work(name) / f"shard-{i + 1}-of-{count}.done" for i in range(count)]

    def recorded_config(self) -> str:
        """The manifest's config. It has a folder's name, as where it lies changes no result."""
        given = self.config
        folders = {
            key: Path(given[key]).name for key in given if key.endswith("_dir") and given[key]
        }
        return json.dumps(given | folders | {"studies": list(self.studies)})
