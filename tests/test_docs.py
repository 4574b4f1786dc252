"""The samples in the README and in docs/ run, and their links lead somewhere."""

import csv
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def samples(page, language):
    text = page.read_text("utf-8")
    found = re.findall(r"^(<!-- not run: [^\n]+ -->\n)?```(\w+)\n(.*?)^```", text, re.M | re.S)
    return [code for skipped, kind, code in found if kind == language and not skipped]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if samples(p, "sh") + samples(p, "python")], ids=lambda p: p.name
)
def test_the_samples_run_and_print_what_is_shown(page, tmp_path):
    printed = ""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, language in ((["bash", "-ec"], "sh"), ([sys.executable, "-c"], "python")):
        done = subprocess.run(
            [*command, "\n".join(samples(page, language))],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        printed += " ".join((done.stdout + done.stderr).split())
    for shown in re.findall(r"^```\n\n```text\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        for line in shown.splitlines():
            assert " ".join(line.strip(" .…").split()) in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8"))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_repeats_the_reference_findings():
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    reference = ROOT / "results" / "reference"
    summary = (reference / "README.md").read_text("utf-8")
    assert re.search(r"The audit finds.*?\.", summary)[0] in readme
    with (reference / "audit.csv").open(encoding="utf-8", newline="") as file:
        rows = {row["id"]: row for row in reversed(list(csv.DictReader(file)))}
    for claim, decimals in (("dunnett.level", 3), ("f.level", 3), ("table2.sd.IV", 1)):
        assert f"{float(rows[claim]['regenerated']):.{decimals}f}" in readme
    assert f"joint p = {float(rows['joint.means']['p_raw']):.2f}" in readme
    costs = re.findall(r"\| (?:Rinott|Kim–Nelson) \|.*?\| ([\d,]+) ±", summary)
    assert len(costs) == 2 and all(cost in readme for cost in costs)
