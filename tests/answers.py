"""Reading answers in tests: by the codes and numbers of their findings, not by their wording."""

from simverdict import readers
from simverdict.api.answers import Comparison
from simverdict.decision import stages
from simverdict.diagnostics.diagnosis import diagnose
from simverdict.diagnostics.measure import Measure
from simverdict.files import read_json
from simverdict.pipeline import outputs
from simverdict.question import Question
from simverdict.report import study
from simverdict.report.wording import records


def findings(answer, effect=None):
    """The findings of a result or of its JSON, by code; with an `effect`, only those with it."""
    record = answer if isinstance(answer, dict) else answer.to_dict()
    chosen = (own for own in record["findings"] if effect in (None, own["effect"]))
    return {own["code"]: own for own in reversed(list(chosen))}


def withheld(answer):
    """The systems of each finding that withholds the guarantee, by its code."""
    return {code: own["systems"] for code, own in findings(answer, "withheld").items()}


def warned(answer):
    return {code: own["systems"] for code, own in findings(answer, "warning").items()}


def answered(results, *question, **keys):
    """The `Comparison` for some `Results`."""
    return Comparison(records.of_answer(stages.decide(results, Question(*question, **keys))))


def dependence(results):
    """The findings, by code, on whether some `Results` hold independent replications."""
    others = {"reading", "constant", "skewed", "not_normal", "unequal_variances", "looks_paired"}
    found = diagnose(Measure(results)).findings
    return {own.code: own for own in found if own.code not in others}


def load(data, **flags):
    return readers.read(data, readers.choose(**flags))


def page(folder):
    """The report of the study in a folder."""
    stored = (read_json(folder / name) for name in ("plan.json", "result.json"))
    return study.html(outputs.load_study(folder), *stored)
