"""Whether a study keeps to what its procedure declares, and its settings fit its systems."""

from simverdict.decision import registry
from simverdict.decision.registry import Procedure
from simverdict.errors import InputError
from simverdict.models.checks import suggestion
from simverdict.results import MOST_PAIRED
from simverdict.study.spec import Study


def _known(study: Study, key: str, name: str) -> None:
    if name not in study.systems:
        raise InputError(f"{key}: {name!r} is not a system; {suggestion(name, study.names[:20])}")


def _check_metamodel(study: Study) -> None:
    factor, degree = study.procedure["factor"], study.procedure["degree"]
    for name, parameters in study.systems.items():
        level = parameters.get(factor)
        if isinstance(level, bool) or not isinstance(level, int | float) or abs(level) > 1e30:
            raise InputError(f"procedure.factor: the system {name!r} has no number for {factor}")
    if len({parameters[factor] for parameters in study.systems.values()}) <= degree:
        raise InputError(f"procedure.degree: {degree} needs {degree + 1} levels of {factor}")


def _check_question(study: Study, procedure: Procedure) -> None:
    """Check what applies to one system as much as to many."""
    settings = study.procedure
    for i, target in enumerate(study.subject_to):
        if ("at_most" in target) == ("at_least" in target):
            raise InputError(f"subject_to[{i}]: give either at_most or at_least")
    if procedure.goal == "targets" and not study.subject_to:
        raise InputError(f"subject_to: missing; procedure {procedure.name} needs targets")
    # One system gets an estimate from its pilot, whatever the settings of a comparison.
    if procedure.one_of and (len(study.systems) > 1 or procedure.goal != "select"):
        first, second = procedure.one_of
        if (first in settings) == (second in settings):
            raise InputError(f"procedure.{first}: give either {first} or {second}")
        key = first if first in settings else second
        each = procedure.goal == "estimate" and isinstance(settings[key], list)
        if each and len(settings[key]) != len(study.measures):
            raise InputError(f"procedure.{key}: give one half-width, or one for each measure")
    least = len(study.systems) * study.pilot_size
    if not study.seconds and settings.get("budget", least) < least:
        raise InputError(
            f"procedure.budget: must cover the pilot's {least:,} replications; raise it, or lower "
            "pilot"
        )
    if "budget" in settings and "runs" in settings:
        raise InputError("procedure.budget: the listed runs fix the cost; leave one of them out")


def _check_limits(study: Study, procedure: Procedure) -> None:
    name, k = procedure.name, len(study.systems)
    if study.crn and not procedure.crn:
        raise InputError(
            f"crn: the guarantee of {name} needs independent systems and does not hold under "
            f"common random numbers; set crn: false, or use {' or '.join(procedure.under_crn)}"
        )
    if k > procedure.most_systems:
        selects = procedure.promise in ("best", "within_delta")
        raise InputError(
            f"systems: {name} takes at most {procedure.most_systems:,} systems, not {k:,}; use "
            f"envelope to select the best{', or differences with a control' * (not selects)}"
        )
    if study.crn and study.also and k > MOST_PAIRED and procedure.goal != "estimate":
        raise InputError(
            f"measure: several measures under crn take at most {MOST_PAIRED:,} systems, not {k:,}; "
            "name one measure, or set crn: false"
        )


def _check_stated(study: Study, procedure: Procedure) -> None:
    for system in study.exact:
        _known(study, "exact", system)
    for measure in study.bounds.keys() - {"", *study.measures}:
        raise InputError(
            f"bounds: {measure!r} is not a measure of the study; "
            f"{suggestion(measure, study.measures)}"
        )
    if study.bounds and not procedure.takes_bounds and len(study.systems) > 1:
        raise InputError(
            f"bounds: {procedure.name} assumes normal observations, and cannot use them; leave "
            "procedure.name out, or use race, envelope or precision"
        )


def check(study: Study) -> None:
    settings, k = study.procedure, len(study.systems)
    procedure = registry.declared(settings)
    for system in study.calibrate["means"] if study.calibrate else ():
        _known(study, "calibrate.means", system)
    _check_question(study, procedure)
    _check_stated(study, procedure)
    if k == 1:
        return  # Whatever the procedure, one system gets an estimate from its pilot.
    _check_limits(study, procedure)
    if procedure.promise in ("best", "within_delta", "targets") and settings["pstar"] <= 1 / k:
        raise InputError(f"procedure.pstar: must be above 1/{k}, which a guess achieves")
    if settings.get("top", 1) >= k:
        raise InputError(f"procedure.top: must be less than the number of systems, {k}")
    if "control" in settings:
        _known(study, "procedure.control", settings["control"])
        if settings.get("method", "bonferroni") != "bonferroni":
            raise InputError("procedure.method: with a control it is bonferroni; leave it out")
    for index, run in enumerate(settings.get("runs", [])):
        for system in run["systems"]:
            _known(study, f"procedure.runs[{index}].systems", system)
    if "power" in settings:
        effects = settings.get("effects", range(k))
        if len(effects) != k or len(set(effects)) == 1:
            raise InputError(f"procedure.effects: needs {k} numbers, one a system, not all equal")
        if settings["power"] <= settings["alpha"]:
            raise InputError("procedure.power: must be greater than alpha")
    if "factor" in settings:
        _check_metamodel(study)
