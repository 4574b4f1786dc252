"""The report of `simverdict audit`, and what the replication's report shares with it."""

from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, PackageLoader

from simverdict.files import write_text
from simverdict.report import audit_data, audit_wording
from simverdict.report.audit_data import Findings
from simverdict.report.page import environment

_WIDTH, _HEIGHT = 300, 44


def sparkline(histogram: dict[str, list[float]], value: float) -> dict[str, Any]:
    """An SVG path for a histogram, the place of the printed value on it, and its two ends."""
    counts, edges = histogram["counts"], histogram["edges"]
    low, high = min(edges[0], value), max(edges[-1], value)

    def across(x: float) -> str:
        return f"{_WIDTH * (x - low) / ((high - low) or 1):.0f}"

    steps = (
        f"V{_HEIGHT * (1 - count / max(*counts, 1)):.0f}H{across(edge)}"
        for count, edge in zip(counts, edges[1:], strict=True)
    )
    path = f"M{across(edges[0])} {_HEIGHT}{''.join(steps)}V{_HEIGHT}Z"
    return {"path": path, "mark": across(value), "low": low, "high": high}


def publish(template: str, found: Findings, **context: Any) -> str:
    """Write report/index.html and report/findings.txt, and return the second's text."""
    shared = environment()
    assert shared.loader
    # A replicated paper's section lies in its own folder.
    env = shared.overlay(
        loader=ChoiceLoader([shared.loader, PackageLoader("simverdict", "papers")])
    )
    helpers = {"say": audit_wording, "sparkline": sparkline, "found": found}
    env.globals = {**shared.globals, **helpers}
    write_text(found.folder / "report" / "index.html", env.get_template(template).render(context))
    text = audit_wording.text(found) if found.papers else ""
    write_text(found.folder / "report" / "findings.txt", text)
    return text


def write_report(folder: Path) -> str:
    return publish("audit/index.html.j2", audit_data.load(folder))
