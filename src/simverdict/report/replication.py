"""The replication report: one self-contained page from a run's data files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simverdict.report import audit, audit_figures, evidence, figures, findings, study
from simverdict.report.sections import (
    Section,
)
from simverdict.report.view import View
from simverdict.study.spec import Study


def _sections(record: dict[str, Any], plan: dict[str, Any] | None = None) -> dict[str, Section]:
    """The tables and plots of a stored answer, by key."""
    return {one.key: one for one in evidence.everything(View(record, plan))}


def write(folder: Path, studies: Mapping[str, Study], papers: Any, reduced: bool) -> None:
    """Write the page of a run that has these studies, by the names of their folders."""
    found = findings.load(folder)

    def stages(name: str) -> str:
        return study.section(studies[name], found.plan(name), found.result(name), 4, False)

    audit.publish(
        "replication/index.html.j2",
        found,
        reduced=reduced,
        replicated=papers,
        studies=list(studies.values()),
        stages=stages,
        sections_of=_sections,
        draw=audit_figures,
        interval_plot=figures.interval_plot,
        metamodel_picture=evidence.metamodel_picture,
        embed=figures.embed,
    )
