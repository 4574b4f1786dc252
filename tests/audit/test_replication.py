"""The smoke replication, which these tests bring up to date in results/smoke, and edits to it."""

import csv
import html
import json
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from scipy import stats

from simverdict.audit import verdicts
from simverdict.audit.claims import read
from simverdict.bundle import ROOT
from simverdict.errors import InputError
from simverdict.papers import replicated
from simverdict.report import replication

REPEATS = yaml.safe_load((ROOT / "config" / "smoke.yaml").read_bytes())["audit"]["repeats"]


class Run:
    def __init__(self, out=ROOT / "results" / "smoke", config=ROOT / "config", options=()):
        self.out, self.config, self.options = out, config, options

    def copy(self, folder, **settings):
        """The same run, with a config that a test may edit."""
        config = shutil.copytree(self.config, folder / "config")
        folders = {f"{kind}_dir": str(config / kind) for kind in ("studies", "published")}
        (file := folder / "settings.yaml").write_text(yaml.safe_dump(folders | settings))
        return Run(shutil.copytree(self.out, folder / "out"), config, ["--configfile", file])

    def edit(self, name, old, new):
        path = self.config / name
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")

    def make(self, code=0):
        command = [sys.executable, "-m", "simverdict", "replicate", "--smoke", "--cores=2"]
        command += [*self.options, "--out", self.out]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == code, done.stderr
        if code:
            return done.stderr
        with (self.out / "audit.csv").open(encoding="utf-8", newline="") as file:
            self.rows = list(csv.DictReader(file))
        self.pages = {p.name: p.read_text("utf-8") for p in (self.out / "report").glob("*.html")}
        return self

    def row(self, claim, method="simulated"):
        return next(r for r in self.rows if (r["id"], r["method"]) == (claim, method))

    def json(self, name):
        return json.loads((self.out / name).read_text("utf-8"))


@pytest.fixture(scope="module")
def run():
    return Run().make()


def test_every_claim_has_a_verdict_that_suits_its_method(run):
    assert tuple(run.rows[0]) == verdicts.COLUMNS
    for paper in replicated():
        claims = read(run.config / "published" / f"{paper}.yaml")["claims"]
        audited = {(row["id"], row["published"]) for row in run.rows if row["paper"] == paper}
        assert audited >= {(claim["id"], claim["published"]) for claim in claims}
        unchecked = {
            row["id"] for row in run.rows if (row["paper"], row["method"]) == (paper, "none")
        }
        assert unchecked == {claim["id"] for claim in claims if "missing" in claim}
    for row in run.rows:
        assert row["verdict"] in verdicts.VERDICTS
        assert bool(row["cause"]) == (row["verdict"] in verdicts.DISAGREEING)
        assert row["working"] or row["verdict"] in ("calibrated", "unverifiable")
        assert row["evidence"] == "paper" or row["verdict"] not in verdicts.VERDICTS[:4]
        if row["p_value"]:
            assert float(row["p_raw"]) <= float(row["p_value"])
            assert (float(row["p_value"]) < 0.05) == (row["verdict"] == "inconsistent")


def test_table_ii_is_consistent_and_table_3_is_calibrated(run):
    found = {(row["location"], row["verdict"]) for row in run.rows if ".mean." in row["id"]}
    assert {verdict for place, verdict in found if place == "Table II"} == {"consistent"}
    assert {verdict for place, verdict in found if place == "Table 3"} == {"calibrated"}
    assert {verdict for place, verdict in found if place == "Table 2"} == {"consistent"}
    assert float(run.row("joint.table2.sds")["p_raw"]) > 0
    assert run.row("table1.mean.1")["evidence"] == "reconstruction"
    # A χ² on the means and standard deviations of a million replications gives 0.35.
    joint = run.row("joint.means")
    assert (joint["evidence"], joint["verdict"]) == ("paper", "consistent")
    assert float(joint["p_raw"]) == pytest.approx(0.35, abs=4 * (2 * 0.35 * 0.65 / REPEATS) ** 0.5)
    assert not [r for r in run.rows if r["id"].startswith("table5.diff.I") and r["p_raw"]]


def test_both_sides_of_a_statement_are_shown(run):
    general, example = run.row("crn.intercept"), run.row("crn.intercept.clerk")
    assert (general["evidence"], general["verdict"]) == ("extension", "consistent")
    assert (example["evidence"], example["verdict"]) == ("reconstruction", "inconsistent")
    assert "goes the other way" in general["explanation"]


def test_the_audit_and_the_studies_report_the_same_experiments(run):
    papers = run.json("audit/findings.json")["papers"]
    own = {row["id"]: row["own"] for paper in papers.values() for row in paper["rows"]}

    def regenerated(prefix, names):
        return [own[f"{prefix}.{name}"] for name in names]

    def column(rows, key):
        return pytest.approx([row[key] for row in rows], rel=1e-7)

    firm, rinott, mcb, logged = (
        run.json(f"studies/{name}/result.json")
        for name in ("firm", "airline_rinott", "airline_mcb", "airline_interactive")
    )
    assert regenerated("table2.sd", ["I", "II", "III", "IV", "V"]) == column(firm["systems"], "sd")
    assert regenerated("table3.mean", "1234") == column(rinott["systems"], "mean")
    assert [20 * n for n in regenerated("table2.size", "1234")] == column(rinott["systems"], "n")
    assert regenerated("table5.lower", "1234") == column(mcb["mcb"], "lower")
    assert regenerated("run4.mean", "124") == column(logged["runs"][3]["systems"], "mean")


def test_bishops_experiment_agrees_with_quadrature(run):
    rankings = run.json("audit/findings.json")["papers"]["bishop1978"]["facts"]["rankings"]
    points = [point for ranking in rankings for point in ranking["points"]]
    assert len(points) > 20
    assert all(abs(point["estimate"] - point["exact"]) < 4 * point["se"] for point in points)


def test_rinotts_mean_cost_is_that_of_its_formula(run):
    """E[Σ (hS/δ)²] with the σ that Table 3 implies, plus half a batch each for rounding up."""
    costs = run.json("audit/findings.json")["papers"]["goldsman1991"]["facts"]["costs"]
    rinott = next(row for row in costs if row["method"] == "rinott")
    errors = [float(run.row(f"table3.se.{i}")["published"]) for i in "1234"]
    sizes = [float(run.row(f"table2.size.{i}", "recomputed")["published"]) for i in "1234"]
    pairs = zip(errors, sizes, strict=True)
    expected = sum(20 * size * (2.72015 * se / 3000) ** 2 + 10 for se, size in pairs)
    assert rinott["mean"] == pytest.approx(expected, abs=4 * rinott["se"])


def test_every_page_stands_alone_and_its_links_and_cells_open(run):
    for page in run.pages.values():
        assert not re.search(r'src="(?!data:)|<script|@import|url\(', page)
        assert "This is a reduced run" in page
        for file, anchor in re.findall(r'<a href="([^"#]*)#?([^"]*)"', page):
            assert not anchor or f'id="{anchor}"' in run.pages.get(file, page)
            assert not file or file in (*run.pages, "../audit.csv")
        opened = set(re.findall(r'popovertarget="([^"]+)"', page))
        assert opened == set(re.findall(r'class="trace" id="([^"]+)"', page))
        assert not re.search(r"\b(nan|None)\b", re.sub(r'src="[^"]*"', "", page))
    assert run.pages["verdicts.html"].count('<tr id="row-') == len(run.rows)


def words(page):
    return html.unescape(re.sub("<[^>]*>", " ", page.partition("<main>")[2])).split()


def test_the_front_page_is_short_and_has_the_errors_alone(run):
    page = run.pages["index.html"]
    assert len(words(page)) < 700 and page.count("<img") == 1
    assert page.count('<th scope="row">') == len(replicated())
    roots = [row for row in run.rows if row["cause"] == row["id"] and row["evidence"] == "paper"]
    front = " ".join(words(page)).lower()
    shown = {row["id"] for row in roots if row["quantity"].lower() in front}
    assert shown == {"f.critical", "dunnett.d", "bds.h", "table2.sd.IV"}


def test_each_example_has_its_stages_in_order_and_its_tables_side_by_side(run):
    for name, paper in replicated().items():
        for example in paper.examples:
            sections = re.split(r'<section id="(\w+)">', run.pages[f"{example}.html"])
            stages = dict(zip(sections[1::2], sections[2::2], strict=True))
            assert list(stages)[:5] == ["model", "pilot", "size", "production", "decision"]
            assert "<img" in stages["model"]
            for stage in list(stages.values())[1:5]:
                assert "What the paper did" in stage and "What this run did" in stage
        pages = "".join(run.pages[f"{example}.html"] for example in paper.examples)
        tables = read(run.config / "published" / f"{name}.yaml")["tables"]
        assert set(re.findall(r'data-table="(\w+)"', pages)) == {own["id"] for own in tables}


def test_the_regenerated_stars_are_those_of_scipy_on_this_runs_profits(run):
    profits = run.json("audit/findings.json")["papers"]["naylor1967"]["facts"]["profits"]
    exact = stats.tukey_hsd(*profits)
    pairs = zip(*np.triu_indices(5, 1), strict=True)
    expected = [f"{exact.statistic[x]:.1f}{'*' * bool(exact.pvalue[x] < 0.05)}" for x in pairs]
    sides = run.pages["firm.html"].partition('data-table="table5"')[2].split("</table>")
    published, table = sides[:2]
    cells = [re.sub("<.*?>", "", cell) for cell in re.findall("<td.*?</td>", table)]
    assert [cell.replace("−", "-") for cell in cells if cell] == expected
    # The published cell disagrees with the paper's own means, and not with this run.
    assert (published.count("disagrees"), table.count("disagrees")) == (1, 0)


def test_a_firm_study_goes_on_after_its_pilot(run):
    plan = run.json("studies/firm_two_stage/plan.json")
    made = run.json("studies/firm_two_stage/result.json")["total_replications"]
    assert made == plan["total_replications"] > plan["pilot_replications"]


def test_the_snapshot_is_of_a_full_run_alone(run, tmp_path):
    with pytest.raises(InputError, match="reduced"):
        replication.write_snapshot(run.out, tmp_path / "refused")
    copy = shutil.copytree(run.out, tmp_path / "run")
    manifest = run.json("manifest.json")
    manifest["config"]["reduced"] = False
    (copy / "manifest.json").write_text(json.dumps(manifest))
    replication.write_snapshot(copy, tmp_path / "reference")
    summary = (tmp_path / "reference" / "README.md").read_text("utf-8")
    images = re.findall(r"\]\((\w+\.svg)\)", summary)
    assert images
    for name in images:
        assert ElementTree.parse(tmp_path / "reference" / name).getroot().tag.endswith("svg")
    assert (tmp_path / "reference" / "audit.csv").read_bytes() == (copy / "audit.csv").read_bytes()


def test_an_edited_claim_flips_and_a_wrong_model_is_inconsistent(run, tmp_path):
    run = run.copy(tmp_path, studies=list(replicated()["naylor1967"].studies)).make()
    means = [f"table2.mean.{plan}" for plan in ("I", "II", "III", "IV", "V")]
    assert {run.row(claim)["verdict"] for claim in means} == {"consistent"}
    assert run.row("f.critical", "recomputed")["verdict"] == "erratum"

    evidence = (run.out / "audit" / "naylor1967.npz").stat().st_mtime_ns
    run.edit("published/naylor1967.yaml", '"2.21"', '"2.41"')
    run.edit("published/naylor1967.yaml", "2675.20", "2375.20")
    run.edit("published/naylor1967.yaml", "quantity: F,", 'quantity: "=F <script>",')
    run.make()
    assert run.row("f.critical", "recomputed")["verdict"] == "reproduced"
    assert run.row("table2.mean.III")["verdict"] == "inconsistent"
    assert (run.out / "audit" / "naylor1967.npz").stat().st_mtime_ns == evidence
    assert run.row("f.statistic", "recomputed")["quantity"] == "'=F <script>"
    assert not any("<script>" in page for page in run.pages.values())
    assert "firm.html" in run.pages and "airline.html" not in run.pages

    run.edit("published/naylor1967.yaml", "2375.20", "2675.20")
    run.edit("studies/firm.yaml", "{published: horizon}", "89")
    assert run.make().row("joint.means")["verdict"] == "inconsistent"

    published = yaml.safe_load((run.config / "published" / "naylor1967.yaml").read_bytes())
    plans = published["inputs"]["plans"]
    for plan in plans.values():
        plan["service"] = [rate and 1.1 * rate for rate in plan["service"]]
    run.edit("studies/firm.yaml", "horizon: 89", "horizon: 90")
    run.edit("studies/firm.yaml", "{published: plans}", json.dumps(plans))
    assert run.make().row("joint.means")["verdict"] == "inconsistent"
    # The paper's own arithmetic is not blamed.
    assert run.row("table1.profit.I", "recomputed")["verdict"] == "reproduced"

    run.edit("studies/firm.yaml", '"V":', '"VI":')
    assert "firm.yaml: the audit needs the model firm and the systems I, II" in run.make(code=2)
