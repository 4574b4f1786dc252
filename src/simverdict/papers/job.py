"""The jobs of the audit and its report, as the workflow starts them."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from simverdict import files, papers
from simverdict.errors import InputError, RunError
from simverdict.simulation.failures import leave_note


def repeats(run: Path, published: Path, paper: str, count: int) -> None:
    from simverdict.papers.setting import Setting, load
    from simverdict.pipeline import outputs

    about, printed = papers.replicated()[paper], load(published, paper)
    studies = {name: outputs.load(run / "studies" / name) for name in about.studies}
    setting = Setting(studies, printed.inputs, count, printed.numbers(about.reads))
    try:
        simulation = papers.experiment(paper).simulate(setting)
    except KeyError as error:
        raise InputError(f"{printed.source}: the audit needs {error}, which is missing") from None
    simulation.save(run / "audit", paper)


def guarantees(run: Path, seed: int, count: int) -> None:
    from simverdict import guarantees as study

    files.write_json(run / "audit" / "guarantees.json", study.run(seed, count))


def verdicts(run: Path, published: Path, names: list[str]) -> None:
    from simverdict.audit import record
    from simverdict.audit.experiments import Simulation
    from simverdict.audit.findings import judge
    from simverdict.papers.setting import load
    from simverdict.procedures.margins import Tested

    audits = []
    for name in names:
        study = files.read_json(run / "audit" / "guarantees.json")
        simulation = Simulation.load(run / "audit", name)
        for claim, key in papers.replicated()[name].guarantees.items():
            simulation.tested[claim] = Tested(**study["statements"][key]["test"])
        audits.append(audit := judge(load(published, name), simulation))
        if more := getattr(papers.experiment(name), "further_facts", None):
            simulation.facts.update(more(audit.sheet, study["setting"]))
    record.write(run, audits)


def report(run: Path, studies: list[str], reduced: bool = False) -> None:
    from simverdict.pipeline.outputs import load_study
    from simverdict.pipeline.provenance import record_pages
    from simverdict.report import replication

    loaded = {name: load_study(run / "studies" / name) for name in studies}
    replication.write(run, loaded, papers.replicated(), reduced)
    record_pages(run)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["repeats", "guarantees", "verdicts", "report"])
    parser.add_argument("run", type=Path)
    parser.add_argument("--published", type=Path, default=argparse.SUPPRESS)
    parser.add_argument("--paper", default=argparse.SUPPRESS)
    parser.add_argument("--papers", dest="names", nargs="*", default=argparse.SUPPRESS)
    parser.add_argument("--repeats", dest="count", type=int, default=argparse.SUPPRESS)
    parser.add_argument("--seed", type=int, default=argparse.SUPPRESS)
    parser.add_argument("--studies", nargs="*", default=argparse.SUPPRESS)
    parser.add_argument("--reduced", action="store_true", default=argparse.SUPPRESS)
    arguments = vars(parser.parse_args())
    jobs: dict[str, Callable[..., None]] = {
        f.__name__: f for f in (repeats, guarantees, verdicts, report)
    }
    try:
        jobs[arguments.pop("job")](**arguments)
    except (InputError, RunError) as error:
        return leave_note(arguments["run"] / "logs", error, str(error))
    return 0


if __name__ == "__main__":
    sys.exit(main())
