"""The replication's site, and the summary of a run that results/reference/ keeps."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

from simverdict import removal
from simverdict.errors import InputError
from simverdict.files import atomic, read_json, write_text
from simverdict.report import (
    audit_data,
    audit_figures,
    audit_page,
    audit_wording,
    diagrams,
    evidence,
    figures,
    site,
    study,
)
from simverdict.report.page import render
from simverdict.report.sections import Section
from simverdict.report.view import View
from simverdict.study.spec import Study


def _sections(record: dict[str, Any], plan: dict[str, Any] | None = None) -> dict[str, Section]:
    """The tables and plots of a stored answer, by key."""
    return {one.key: one for one in evidence.everything(View(record, plan))}


def write(folder: Path, studies: Mapping[str, Study], papers: Any, reduced: bool) -> None:
    """Write the site of a run that has these studies, by the names of their folders."""
    found = audit_data.load(folder)
    audited = {name: papers[name] for name in found.papers}
    env = audit_page.templates(
        found,
        reduced=reduced,
        replicated=audited,
        guaranteed={name: paper.guarantees for name, paper in audited.items()},
        studies=studies,
        study_page=lambda name: quote(site.study_page(name)),
        sections_of=_sections,
        draw=audit_figures,
        flow=diagrams.flow,
        interval_plot=figures.interval_plot,
        metamodel_picture=evidence.metamodel_picture,
        embed=figures.embed,
    )
    pages = {"index.html": env.get_template("replication/index.html.j2").render(here="index")}
    for name, paper in audited.items():
        for example in paper.examples:
            template = env.get_template(f"{name}/{example}.html.j2")
            pages[f"{example}.html"] = template.render(p=found.papers[name], here=example)
    for page in site.OF_AUDIT if audited else ():
        pages[f"{page}.html"] = env.get_template(f"replication/{page}.html.j2").render(here=page)
    for name, own in studies.items():
        body = study.section(own, found.plan(name), found.result(name), 2, own.paper not in audited)
        template = env.get_template("replication/study.html.j2")
        pages[site.study_page(name)] = template.render(name=name, body=body, here="")
    for file, page in pages.items():
        write_text(folder / "report" / file, page)
    for left in (folder / "report").glob("*.html"):
        if left.name not in pages and site.MARK in left.read_text("utf-8", "replace"):
            removal.remove(left, within=folder / "report")
    write_text(folder / "report" / "findings.txt", audit_wording.text(found) if audited else "")


def write_snapshot(run: Path, target: Path) -> None:
    config, found = read_json(run / "manifest.json")["config"], audit_data.load(run)
    if config["reduced"] or not {"naylor1967", "bishop1978", "goldsman1991"} <= set(found.papers):
        raise InputError(f"{run} is a reduced or partial run; the snapshot is of a full one")
    firm, routes, airline = (found.papers[x] for x in ("naylor1967", "bishop1978", "goldsman1991"))
    drawn = {
        "constants": audit_figures.delivered(firm.facts["constants"]),
        "table2": audit_figures.distributions(firm, "table2.", columns=5),
        "ranking": audit_figures.ranking_curves(routes.facts["rankings"], routes.inputs["pstar"]),
        "costs": audit_figures.costs(airline),
    }
    contents = {f"{name}.svg": figures.svg(figure) for name, figure in drawn.items()}
    contents |= {name: (run / name).read_bytes() for name in ("audit.csv", "manifest.json")}
    for name, content in contents.items():
        with atomic(target / name) as partial:
            partial.write_bytes(content)
    summary = render(
        "replication/summary.md.j2",
        found=found,
        say=audit_wording,
        config=config,
        methods=audit_figures.METHODS,
    )
    write_text(target / "README.md", summary)


if __name__ == "__main__":
    write_snapshot(Path(sys.argv[1]), Path(sys.argv[2]))
