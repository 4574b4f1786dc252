"""Simulated claims that name a study file and a statistic: the paper's experiment, repeated."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from simverdict import models
from simverdict.audit import verdicts
from simverdict.audit.claims import Claim, Paper, naming
from simverdict.audit.experiments import Experiment, Simulation
from simverdict.audit.formulas import Work
from simverdict.audit.printed import in_words
from simverdict.audit.sheet import Sheet
from simverdict.decision.stages import judge_sample
from simverdict.errors import InputError
from simverdict.models.checks import suggestion
from simverdict.pipeline.open_store import OpenStore, recheck_together
from simverdict.report.wording.messages import Context, message
from simverdict.results import Results
from simverdict.simulation.processes import all_cores
from simverdict.study.calibration import calibrated
from simverdict.study.loader import load_study
from simverdict.study.spec import Study
from simverdict.words import sentence

MAX_REPLICATIONS = 10_000_000
# The model is checked on this many replications of each system, before the rest are made.
_PILOT = 20

# By system, then by measure.
Replications = Mapping[str, Mapping[str, np.ndarray]]


@dataclass(frozen=True)
class Sample:
    replications: Replications
    results: Results


def _output(name: str, study: Study) -> tuple[str, str] | None:
    """The system and the measure that `{SYSTEM}` or `{SYSTEM.measure}` stands for."""
    if name in study.systems:
        return name, study.measure
    cuts = (at for at, character in enumerate(name) if character == ".")
    return next(((name[:at], name[at + 1 :]) for at in cuts if name[:at] in study.systems), None)


def _systems(claim: Claim, study: Study, sheet: Sheet) -> Iterator[str]:
    assert claim.statistic
    outputs = {one.name: _output(one.name, study) for one in claim.statistic.references}
    for name, output in outputs.items():
        if output:
            yield output[0]
        elif name not in sheet.printed:
            known = suggestion(name, study.names[:20])
            raise InputError(f"names {{{name[:80]}}}, which is no system and no input; {known}")
    if not any(outputs.values()):
        raise InputError(f"names no system of {claim.study}")


def _values(
    claim: Claim, study: Study, sheet: Sheet, made: Replications, repeats: int
) -> np.ndarray:
    """The statistic in each repeat: the first n replications, the next n, and so on."""
    assert claim.statistic and claim.replications
    columns: list[Any] = []
    for reference in claim.statistic.references:
        if not (output := _output(reference.name, study)):
            columns.append([sheet.printed[reference.name].value] * repeats)
        elif output[1] in (measures := made[output[0]]):
            columns.append(measures[output[1]][: repeats * claim.replications].reshape(repeats, -1))
        else:
            raise InputError(f"names the measure {output[1]}; {suggestion(output[1], measures)}")
    found = [
        claim.statistic.evaluate(arguments, Work()) for arguments in zip(*columns, strict=True)
    ]
    if claim.kind == "promise":
        found = [float(value) if isinstance(value, np.bool_) else value for value in found]
    if not claim.numeric:
        verdicts.require_comparable(claim, found[0], claim.statistic.texts)
        return np.array([in_words(value) for value in found])
    if not all(isinstance(value, float) and np.isfinite(value) for value in found):
        raise InputError("must give one finite number, as mean({SYSTEM}) does")
    return np.array(found)


def _evidence(claim: Claim, study: Study) -> str:
    rebuilt = study.calibrate or (study.builtin and models.get(study.builtin).reconstruction)
    return "reconstruction" if rebuilt and claim.evidence == "paper" else claim.evidence


def _store(study: Study, work: Path, cores: int | None) -> OpenStore:
    return OpenStore(calibrated(study), work.absolute(), cores or all_cores(), work / "model.log")


def sample(study: Study, work: Path, sizes: Mapping[str, int], cores: int | None) -> Sample:
    """Return every measure of the first replications of these systems, which `work` keeps.

    The study's own measures are finite; another is NaN where a replication lacks it.
    """
    with _store(study, work, cores) as opened:
        opened.make_pilot({name: min(size, _PILOT) for name, size in sizes.items()})
        opened.pool.fill((name, 0, size) for name, size in sizes.items())
        measures, read = opened.store.measures_in(sizes), opened.store.read
        made = {name: {m: read(name, n, m).copy() for m in measures} for name, n in sizes.items()}
        return Sample(made, opened.results(sizes))


def _doubts(
    claims: Sequence[Claim], study: Study, made: Sample, say: Callable[[str], None]
) -> dict[str, str]:
    """Return by claim the reasons to give no verdict, which concern the measures that it reads."""
    reads = {
        claim.id: {
            out[1] for one in claim.statistic.references if (out := _output(one.name, study))
        }
        for claim in claims
        if claim.statistic
    }
    others = []
    for measure in sorted(set().union(*reads.values()) - {*study.measures}):
        # Only the replications before the first that lacks the measure can have been read.
        each = {name: own[measure] for name, own in made.replications.items()}
        each = {name: own[np.isfinite(own).cumprod() > 0] for name, own in each.items()}
        if each := {name: own for name, own in each.items() if len(own) > 1}:
            others.append(Results([*each], {measure: [*each.values()]}, paired=made.results.paired))
    about, doubts = Context(made.results, study.question()), dict[str, list[str]]()
    for finding in judge_sample(made.results, about.question, others):
        # The checks of the model itself watch one measure, but concern them all.
        everything = not finding.measure or finding.code in {f.code for f in made.results.findings}
        concerned = [name for name in reads if everything or finding.measure in reads[name]]
        if finding.effect == "warning":
            say(f"warning: {sentence(message(finding, about))}")
        for name in concerned if finding.effect == "withheld" else ():
            doubts[name] = [*doubts.get(name, ()), message(finding, about)]
    return {name: f"No verdict: {'; '.join(said)}." for name, said in doubts.items()}


def _plan(paper: Paper, sheet: Sheet, repeats: int) -> dict[str, tuple[Study, dict[str, int]]]:
    """Each study, with the replications of each system that one repeat takes."""
    plans: dict[str, tuple[Study, dict[str, int]]] = {}
    for claim in paper.claims.values():
        if not (claim.study and claim.replications):
            continue
        if claim.study not in plans:
            with naming(f"claim {claim.id}: its study"):
                study = load_study(
                    paper.source.parent / claim.study, published_dir=paper.source.parent
                )
            plans[claim.study] = study, {}
        study, sizes = plans[claim.study]
        with naming(f"claim {claim.id}: its statistic"):
            for system in _systems(claim, study, sheet):
                sizes[system] = max(sizes.get(system, 0), claim.replications)
        if (total := repeats * sum(sizes.values())) > MAX_REPLICATIONS:
            raise InputError(
                f"claim {claim.id}: {repeats:,} repeats take {total:,} replications, and the limit "
                f"is {MAX_REPLICATIONS:,}; lower --repeats"
            )
    return plans


def simulate(
    paper: Paper, work: Path, repeats: int, cores: int | None, say: Callable[[str], None]
) -> Simulation:
    """The evidence on every claim that names a study. Replications are kept in `work` for reuse."""
    found = Simulation()
    with naming(f"{paper.source}:"):
        sheet = Sheet(paper)
        plans, stores = _plan(paper, sheet, repeats), {}
        for index, (file, (study, _)) in enumerate(plans.items(), 1):
            # The repeats have streams of their own, as the paper may have run this very study.
            kept, again = work / f"study-{index}", replace(study, name=f"{study.name}: repeats")
            stores[file] = (study, kept / "own"), (again, kept / "repeats")
        recheck_together([_store(*own, cores) for both in stores.values() for own in both])
        for file, (study, sizes) in plans.items():
            claims = [claim for claim in paper.claims.values() if claim.study == file]
            own = sample(*stores[file][0], sizes, cores)
            for claim in claims:
                with naming(f"claim {claim.id}: its statistic"):
                    found.own[claim.id] = _values(claim, study, sheet, own.replications, 1).item()
            say(f"{file}: {repeats:,} repeats, {repeats * sum(sizes.values()):,} replications")
            made = sample(*stores[file][1], {s: n * repeats for s, n in sizes.items()}, cores)
            together: dict[int | None, list[Claim]] = {}
            for claim in claims:
                with naming(f"claim {claim.id}: its statistic"):
                    found.draws[claim.id] = _values(claim, study, sheet, made.replications, repeats)
                found.primary[claim.id] = _evidence(claim, study)
                together.setdefault(claim.replications, []).append(claim)
            found.doubts.update(_doubts(claims, study, made, say))
            first = len(found.experiments) + 1
            found.experiments.extend(
                Experiment(
                    f"joint.{number}",
                    ", ".join(dict.fromkeys(claim.location for claim in members)),
                    f"the values from {n:,} replications of {file}",
                    [claim.id for claim in members],
                )
                for number, (n, members) in enumerate(together.items(), first)
            )
    return found
