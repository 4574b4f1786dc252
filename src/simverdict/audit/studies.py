"""Simulated claims that name a study file and a statistic: the paper's experiment, repeated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from simverdict import models
from simverdict.audit import statistic
from simverdict.audit.claims import Claim, Paper
from simverdict.audit.experiments import Experiment, Simulation
from simverdict.audit.sheet import Sheet
from simverdict.audit.statistic import Outputs, Say
from simverdict.decision.stages import judge_sample
from simverdict.errors import InputError, naming
from simverdict.files import write_text
from simverdict.host import all_cores
from simverdict.models.checks import suggestion
from simverdict.pipeline.open_store import OpenStore, recheck_together, until_sound
from simverdict.report.wording.messages import Context, message
from simverdict.results import Results
from simverdict.study.calibration import calibrated
from simverdict.study.loader import DEFAULT_MEASURE, load_study
from simverdict.study.spec import Study

MAX_REPLICATIONS = 10_000_000
# The model is checked on this many replications of each system, before the rest are made.
_PILOT = 20
# The file that names the version of the model which a store last used.
_LAST = "last-version"

# By system, then by measure.
Replications = Mapping[str, Mapping[str, np.ndarray]]


@dataclass(frozen=True)
class Sample:
    replications: Replications
    results: Results


def _outputs(claim: Claim, study: Study, sheet: Sheet) -> Outputs:
    """Return the system and the measure that each `{SYSTEM}` or `{SYSTEM.measure}` stands for."""
    found = {}
    for name in statistic.names(claim):
        for label, measure in statistic.readings(name):
            if (system := statistic.system_of(label, study.systems)) is not None:
                if not statistic.is_input(name, sheet, system):
                    found[name] = system, measure or study.measure
                break
        if name not in found and name not in sheet.printed:
            known = suggestion(name, study.names[:20])
            raise InputError(f"names {{{name[:80]}}}, which is no system and no input; {known}")
    if not found:
        raise InputError(f"names no system of {claim.study}")
    return found


def _repeats(claim: Claim, outputs: Outputs, made: Sample, repeats: int) -> dict[str, np.ndarray]:
    """Return each output with a row for each repeat: the first n replications, the next n, …"""
    assert claim.replications
    found = {}
    for name, (system, measure) in outputs.items():
        if measure not in (measures := made.replications[system]):
            raise InputError(f"names the measure {measure}; {suggestion(measure, measures)}")
        found[name] = measures[measure][: repeats * claim.replications].reshape(repeats, -1)
    return found


def _evidence(claim: Claim, study: Study) -> str:
    rebuilt = study.calibrate or (study.builtin and models.get(study.builtin).reconstruction)
    return "reconstruction" if rebuilt and claim.evidence == "paper" else claim.evidence


def store_in(
    study: Study, work: Path, cores: int | None, measures: Sequence[str] = ()
) -> OpenStore:
    """Return a study's store, from which these `measures` will be read besides the study's."""
    last = (work / _LAST).read_text("utf-8", "replace") if (work / _LAST).is_file() else ""
    cores, log = cores or all_cores(), work / "model.log"
    return OpenStore(calibrated(study), work.absolute(), cores, log, last=last, also_read=measures)


def _fill(opened: OpenStore, sizes: Mapping[str, int]) -> None:
    pilot = {name: min(size, _PILOT) for name, size in sizes.items()}
    opened.make_pilot(pilot)
    with opened.simulating():
        opened.pool.fill((name, 0, size) for name, size in sizes.items())
        opened.check_production(pilot, sizes)


def sample(kept: OpenStore, sizes: Mapping[str, int]) -> Sample:
    """Return every measure of the first replications of these systems, and store them.

    The study's own measures are finite; another is NaN where a replication lacks it.
    """
    with kept as opened:
        until_sound(lambda: _fill(opened, sizes))
        write_text(opened.work / _LAST, opened.version)
        measures, read = opened.store.measures_in(sizes), opened.store.read
        made = {name: {m: read(name, n, m).copy() for m in measures} for name, n in sizes.items()}
        return Sample(made, opened.results(sizes))


def _doubts(reads: Mapping[str, Outputs], study: Study, made: Sample, say: Say) -> dict[str, str]:
    samples, read = [made.results], {m for own in reads.values() for _, m in own.values()}
    for measure in sorted(read - {*study.measures}):
        # Only the replications before the first that lacks the measure can have been read.
        each = {name: own[measure] for name, own in made.replications.items() if measure in own}
        each = {name: own[np.isfinite(own).cumprod() > 0] for name, own in each.items()}
        if each := {name: own for name, own in each.items() if len(own) > 1}:
            samples.append(
                Results([*each], {measure: [*each.values()]}, paired=made.results.paired)
            )
    about = Context(made.results, study.question())
    return statistic.doubts(reads, judge_sample(samples), about, say)


def _doubt_of_meaning(study: Study, made: Sample) -> str:
    """Return why the replications may not be those that the authors meant, if there is a reason.

    A claim with `same_run` needs no independent replications, so no other finding bears on it.
    """
    for finding in made.results.findings:
        if finding.code in ("earlier_calls", "output_rows"):
            return f"No verdict: {message(finding, Context(made.results, study.question()))}."
    return ""


@dataclass(frozen=True)
class _Plan:
    """A study, its claims, and the outputs that each of them `reads`."""

    file: str
    study: Study
    claims: list[Claim]
    reads: Mapping[str, Outputs]

    def sizes(self, claims: Sequence[Claim], repeats: int = 1) -> dict[str, int]:
        """Return the replications of each system that so many repeats of these claims take."""
        sizes: dict[str, int] = {}
        for claim in claims:
            for system, _ in self.reads[claim.id].values():
                sizes[system] = max(sizes.get(system, 0), repeats * (claim.replications or 0))
        return sizes

    @property
    def measures(self) -> list[str]:
        found = [measure for outputs in self.reads.values() for _, measure in outputs.values()]
        return list(dict.fromkeys(found))

    @property
    def repeated(self) -> list[Claim]:
        return [claim for claim in self.claims if not claim.same_run]


def _plan(paper: Paper, sheet: Sheet, file: str, repeats: int) -> _Plan:
    claims, folder = (
        [own for own in paper.claims.values() if own.study == file],
        paper.source.parent,
    )
    with naming(f"claim {claims[0].id}: its study"):
        study = load_study(folder / file, published_dir=folder, for_audit=True)
    reads = {}
    for claim in claims:
        with naming(f"claim {claim.id}: its statistic"):
            reads[claim.id] = _outputs(claim, study, sheet)
    # A model with several outputs need not return one under the default name.
    read = [measure for own in reads.values() for _, measure in own.values()]
    if study.measure == DEFAULT_MEASURE and DEFAULT_MEASURE not in read:
        study = replace(study, measure=read[0])
    plan = _Plan(file, study, claims, reads)
    if (total := sum(plan.sizes(plan.repeated, repeats).values())) > MAX_REPLICATIONS:
        raise InputError(
            f"{file}: {repeats:,} repeats take {total:,} replications, and the limit is "
            f"{MAX_REPLICATIONS:,}; lower --repeats"
        )
    return plan


def _experiments(plan: _Plan, first: int) -> list[Experiment]:
    """Return the joint tests. A table has none, so that its cells alone share the false alarms."""
    together: dict[int | None, list[Claim]] = {}
    for claim in (own for own in plan.repeated if not own.table):
        together.setdefault(claim.replications, []).append(claim)
    return [
        Experiment(
            f"joint.{number}",
            ", ".join(dict.fromkeys(claim.location for claim in members)),
            f"the values from {n:,} replications of {plan.file}",
            [claim.id for claim in members],
        )
        for number, (n, members) in enumerate(together.items(), first)
    ]


def simulate(
    paper: Paper, found: Simulation, work: Path, repeats: int, cores: int | None, say: Say
) -> None:
    """Add the evidence on every claim that names a study. `work` keeps replications for reuse."""
    with naming(f"{paper.source}:"):
        sheet, stores = Sheet(paper), []
        files = dict.fromkeys(own.study for own in paper.claims.values() if own.study)
        plans = [_plan(paper, sheet, file, repeats) for file in files]
        for index, plan in enumerate(plans, 1):
            study = plan.study
            # The repeats have streams of their own, as the paper may have run this very study.
            kept, again = work / f"study-{index}", replace(study, name=f"{study.name}: repeats")
            first = store_in(study, kept / "own", cores, plan.measures)
            stores.append((first, store_in(again, kept / "repeats", cores, plan.measures)))
        recheck_together([own for both in stores for own in both])
        for plan, (first, further) in zip(plans, stores, strict=True):
            made = sample(first, plan.sizes(plan.claims))
            for claim in plan.claims:
                with naming(f"claim {claim.id}: its statistic"):
                    own = _repeats(claim, plan.reads[claim.id], made, 1)
                    found.own[claim.id] = statistic.values(claim, sheet, own).item()
                if claim.same_run and (doubt := _doubt_of_meaning(plan.study, made)):
                    found.doubts[claim.id] = doubt
                elif claim.same_run:
                    found.samples[claim.id] = {name: rows[0] for name, rows in own.items()}
            if not (sizes := plan.sizes(plan.repeated, repeats)):
                continue
            say(f"{plan.file}: {repeats:,} repeats, {sum(sizes.values()):,} replications")
            made = sample(further, sizes)
            for claim in plan.repeated:
                with naming(f"claim {claim.id}: its statistic"):
                    own = _repeats(claim, plan.reads[claim.id], made, repeats)
                    found.draws[claim.id] = statistic.values(claim, sheet, own)
                found.primary[claim.id] = _evidence(claim, plan.study)
            reads = {claim.id: plan.reads[claim.id] for claim in plan.repeated}
            found.doubts.update(_doubts(reads, plan.study, made, say))
            found.experiments.extend(_experiments(plan, len(found.experiments) + 1))
