"""`python -m simverdict.pipeline.job STAGE ...`: what the workflow's rules call."""

import argparse
import gc
import os
import shlex
import sys
from dataclasses import replace
from pathlib import Path

from simverdict import removal
from simverdict.errors import InputError, RunError, full_disk
from simverdict.files import read_json
from simverdict.pipeline import cost, outputs, stages
from simverdict.simulation.failures import leave_note
from simverdict.simulation.processes import end_with
from simverdict.study.spec import Study


def options(job: stages.Job, logs: Path) -> str:
    """The arguments, for a shell, with which another process does a stage of the job."""
    given = {
        "folder": job.folder,
        "logs": logs,
        "work": job.work,
        "study-file": job.study.path,
        "version": job.version,
        "threads": job.cores,
        "max-replications": job.max_replications,
    }
    return shlex.join(f"--{key}={value}" for key, value in given.items()) + " --parent=$PPID"


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "stage", choices=["calibrate", "pilot", "plan", "production", "rounds", "final"]
    )
    for name in ("folder", "logs", "work", "study-file"):
        parser.add_argument(f"--{name}", type=lambda path: Path(path).absolute(), required=True)
    parser.add_argument("--version", required=True, help="of the model, in the store")
    for name in ("threads", "max-replications", "shard-size", "slots", "shard", "shards"):
        parser.add_argument(f"--{name}", type=int, default=1)
    parser.add_argument("--parent", type=int, default=os.getppid())
    parser.add_argument("--cluster", action="store_true")
    return parser.parse_args()


def _carry_out(given: argparse.Namespace) -> None:
    if given.stage == "calibrate":
        stages.calibrate(Study.from_record(read_json(given.folder / "study.json")), given.folder)
        return
    study = replace(outputs.load_study(given.folder), path=given.study_file)
    log = given.logs / f"model-{given.stage}-{given.shard}.log"
    store = study, given.work, given.threads, log, given.version
    with stages.Job(*store, folder=given.folder, max_replications=given.max_replications) as job:
        if given.stage == "plan":
            count = stages.shards(
                job, stages.plan(job), given.shard_size, given.slots, given.cluster
            )
            cost.record_shards(given.logs, count)
        elif given.stage == "production":
            stages.production(job, given.shard - 1, given.shards)
        else:
            getattr(stages, given.stage)(job)
    # A paper's replications are all in its files, and are cheap to make again.
    if given.stage == "final" and study.builtin:
        removal.remove_if_possible(given.work / "store", within=given.work)


def main() -> int:
    given = _arguments()
    end_with(given.parent)
    try:
        _carry_out(given)
    except KeyboardInterrupt:
        return 130
    except (InputError, RunError, OSError) as error:
        message = f"{given.study_file}: {error}" if isinstance(error, InputError) else str(error)
        return leave_note(given.logs, error, full_disk(error, given.folder) or message)
    return 0


if __name__ == "__main__":
    code = main()
    # Spares the collector a last walk over every imported module.
    gc.freeze()
    sys.exit(code)
