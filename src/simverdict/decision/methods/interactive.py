"""Interactive analysis (Goldsman, Nelson and Schmeiser 1991, §2): standard errors, and no level."""

from collections.abc import Iterator

import numpy as np

from simverdict import procedures
from simverdict.decision import budget
from simverdict.decision.answer import Inspection, Row, Rows, Sizes, Tables
from simverdict.decision.case import Case
from simverdict.decision.method import Fetch, Method, Outcome, at_sizes
from simverdict.decision.tables import rows
from simverdict.procedures import Summary
from simverdict.results import Floats


def _projection(case: Case, summary: Summary) -> procedures.SampleSize:
    return procedures.run_length(summary, case.settings["delta"], micro=case.batch)


def _whole_batches(case: Case, replications: Floats) -> list[int]:
    return [-(-n // case.batch) * case.batch for n in replications.tolist()]


def _listed_runs(case: Case) -> Iterator[tuple[Row, dict[str, slice]]]:
    """Yield each run that the study lists, and the new replications that it takes."""
    used = dict.fromkeys(case.names, case.pilot_size)
    for run in case.settings["runs"]:
        size = run["macro"] * run["micro"]
        yield run, {name: slice(used[name], used[name] + size) for name in run["systems"]}
        used.update({name: used[name] + size for name in run["systems"]})


def _estimates(names: list[str], summary: Summary) -> Rows:
    digits = procedures.significant_digits(summary.mean, summary.se)
    return rows("system", names, mean=summary.mean, se=summary.se, significant=digits.text)


def _plan(case: Case) -> Sizes:
    size = _projection(case, case.observed)
    required, total = size.required / case.batch, int(size.total)
    if "runs" in case.settings:
        used = dict.fromkeys(case.names, case.pilot_size)
        for _, spans in _listed_runs(case):
            used.update({name: span.stop for name, span in spans.items()})
        return Sizes(list(used.values()), None, required, projected_replications=total)
    sizes = budget.within(case, _whole_batches(case, size.n), case.summary.n)
    more = (size.n > case.pilot_size).any()
    return Sizes(
        sizes, None, required, "projected" if more else "exact", projected_replications=total
    )


def _rounds(case: Case, fetch: Fetch) -> list[int]:
    sizes: list[int] = []
    wanted = [case.pilot_size] * len(case.names)
    while wanted != sizes:
        sizes = wanted
        projected = _whole_batches(case, _projection(case, at_sizes(case, fetch, sizes).observed).n)
        wanted = budget.approach(case, fetch, projected, np.array(sizes)).tolist()
    return sizes


def _decide(case: Case) -> Outcome:
    tables, summary = Tables(), case.observed
    if "runs" in case.settings:
        by_name = dict(zip(case.names, case.values, strict=True))
        tables["runs"], summary = [], case.summary
        for run, spans in _listed_runs(case):
            values = [by_name[name][span] for name, span in spans.items()]
            estimates = _estimates(list(spans), procedures.macroreplications(values, run["micro"]))
            tables["runs"].append({**run, "systems": estimates})
    best, mean = case.leader(summary)
    tables["estimates"] = _estimates(case.names, summary)
    short = "budget" in case.settings and (_projection(case, summary).n > case.summary.n).any()
    verdict = Inspection(case.names[best], mean, float(summary.se.max()))
    return Outcome(verdict, tables, budget.spent(case, bool(short)))


INTERACTIVE = Method(_decide, _plan, _rounds)
