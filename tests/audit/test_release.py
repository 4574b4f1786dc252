"""What each release stored: its snapshot of the audit, and a copy of its published values."""

import shutil
from pathlib import Path

from simverdict.audit import record
from simverdict.audit.experiments import Simulation
from simverdict.audit.findings import judge
from simverdict.bundle import REFERENCE
from simverdict.papers import setting
from simverdict.pipeline.manifest import verify_run
from simverdict.report import audit_data, audit_tables

RELEASE = Path(__file__).parent / "release"


def test_its_audit_verifies_and_the_corrected_verdicts_are_listed(tmp_path):
    for name in ("audit.csv", "manifest.json"):
        shutil.copy(RELEASE / name, tmp_path)
    (tmp_path / "README.md").write_text("A summary")
    found = verify_run(tmp_path, REFERENCE)
    assert not found.faults
    assert "  naylor1970 design.disciplines: was erratum, now doubtful" in found.notes
    assert "  goldsman1991 rebatch.ratio: was erratum, now close" in found.notes
    assert not any("f.critical" in note for note in found.notes)

    text = (tmp_path / "audit.csv").read_text("utf-8")
    (tmp_path / "audit.csv").write_text(text.replace(",2.21,", ",2.41,"), "utf-8")
    faults = verify_run(tmp_path, REFERENCE).faults
    assert faults[0] == "changed: audit.csv" and "published is 2.41" in faults[1]


def test_its_published_values_take_todays_formulas(tmp_path):
    text = (RELEASE / "bishop1978.yaml").read_text("utf-8")
    (tmp_path / "bishop1978.yaml").write_text(text.replace('"2.80"', '"2.76"'), "utf-8")
    rows = judge(setting.load(tmp_path, "bishop1978"), Simulation()).rows
    verdicts = {row.claim.id: row.verdict for row in rows}
    assert (verdicts["means.lambda"], verdicts["variances.df"]) == ("reproduced", "close")


def test_the_second_releases_audit_verifies_too(tmp_path):
    for name in ("audit.csv", "manifest.json"):
        shutil.copy(RELEASE / "0.2.0" / name, tmp_path)
    (tmp_path / "README.md").write_text("A summary")
    found = verify_run(tmp_path, REFERENCE)
    assert not found.faults
    assert "  goldsman1991 table2.sd.1: was calibrated, now consistent" in found.notes


def test_the_third_releases_audit_verifies(tmp_path):
    for name in ("audit.csv", "manifest.json"):
        shutil.copy(RELEASE / "0.3.0" / name, tmp_path)
    (tmp_path / "README.md").write_text("A summary")
    assert not verify_run(tmp_path, REFERENCE).faults


def test_the_second_releases_values_are_shown_in_todays_tables(tmp_path):
    text = (RELEASE / "0.2.0" / "naylor1967.yaml").read_text("utf-8")
    (tmp_path / "naylor1967.yaml").write_text(text.replace('"-133.4"', '"133.4"'), "utf-8")
    record.write(tmp_path, [judge(setting.load(tmp_path, "naylor1967"), Simulation())])
    table = audit_tables.pairs(audit_data.load(tmp_path).papers["naylor1967"])["table5"]
    assert table.lines[-1][1][-1].pieces[0].published == "133.4" and not table.disagreeing
