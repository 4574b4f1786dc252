"""What a study leaves open: the procedure, and the batch size for a skewed pilot."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simverdict import procedures
from simverdict.decision.case import Case
from simverdict.decision.registry import Settings
from simverdict.results import Finding, Floats

UNNAMED = "auto"


@dataclass(frozen=True)
class Chosen:
    """The case with its procedure named, the batch size for it, and findings that say why."""

    case: Case
    batch: int
    findings: Sequence[Finding] = ()

    @property
    def grows(self) -> bool:
        """Whether the pilot is made larger, to as many batches as it had replications."""
        return self.batch != self.case.batch

    @cached_property
    def batched(self) -> Case:
        """The case for the replications that go beyond the first pilot."""
        return self.case.with_settings(batch=self.batch) if self.grows else self.case


def suited(settings: Settings, k: int, paired: bool) -> procedures.Choice:
    """Return the procedure that suits k systems, with the reason."""
    given = {"budget": "budget" in settings, "bounded": "bounds" in settings}
    return procedures.choose_procedure(k, crn=paired, pilot=settings["pilot"], **given)


def named(settings: Settings, k: int, paired: bool) -> Settings:
    """Return the settings with that procedure, which is `careful` of skewed and constant output."""
    return {**settings, "name": suited(settings, k, paired).name, "careful": True}


def _with_stated(case: Case) -> Case:
    """Put what is known of the objective among the settings, since a selection sees only those."""
    unnamed, known = case.settings.get("name") == UNNAMED, dict[str, object]()
    if case.question.exact and case.question.from_study:
        known["exact"] = case.exact
    if case.bounds and case.question.from_study:
        known["bounds"] = case.bounds
    elif unnamed and case.pilot.is_share and np.ptp(case.pilot.matrix):
        known |= {"bounds": (0, 1), "until_exceeded": True}
    return case.with_settings(**known) if known else case


def _batch_sizes(
    pilots: Sequence[Floats], settings: Settings, paired: bool, budget: int
) -> tuple[Floats, Floats]:
    """Return the batch size to use, and the one that these `(..., k, n₀)` pilots call for."""
    sizes = [procedures.choose_batch(own, settings["name"], paired=paired) for own in pilots]
    wanted = settings.get("batch", 1) * np.max(sizes, axis=0)
    affordable = budget // (pilots[0].shape[-2] * settings["pilot"])
    return np.asarray(settings.get("batch", np.clip(affordable, 1, wanted))), wanted


def batch_size(case: Case, measures: Sequence[Case], paired: bool) -> tuple[int, list[Finding]]:
    """Return a study's batch size, with a finding if its pilots' skewness calls for more."""
    # Rounding error has a skewness of its own, which must not count.
    pilots = [own.observations(own.pilot.matrix) * ~own.pilot.constant[:, None] for own in measures]
    batch, wanted = map(int, _batch_sizes(pilots, case.settings, paired, case.budget))
    numbers = {"batch": batch, "wanted": wanted, "given": "batch" in case.settings}
    numbers["replications"] = wanted * len(case.names) * case.settings["pilot"]
    return batch, [Finding("batch_too_small", numbers=numbers)] * (batch < wanted)


def choose(asked: Case) -> Chosen:
    """Name the procedure if the study did not, and choose its batch size from the pilot."""
    case = asked = _with_stated(asked)
    k, findings = len(asked.names), [Finding("time_budget")] * asked.question.timed
    if asked.settings.get("name") == UNNAMED:
        case = asked.with_settings(**named(asked.settings, k, asked.paired))
        findings += [Finding("procedure_chosen")] * (k > 1)
    if not asked.procedure.chooses_batch or asked.settings.keys() & {"batch", "bounds"}:
        return Chosen(case, case.batch, findings)
    batch, too_small = batch_size(case, [case], case.paired)
    findings += [Finding("batched", numbers={"batch": batch})] * (batch > 1)
    return Chosen(case, batch, findings + too_small)
