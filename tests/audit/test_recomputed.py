"""The papers' numbers from their own inputs, and what an edit to config/published does."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from simverdict import procedures
from simverdict.audit import claims, findings
from simverdict.audit.experiments import Simulation
from simverdict.audit.findings import judge
from simverdict.bundle import ROOT
from simverdict.errors import InputError

PUBLISHED = ROOT / "config" / "published"


@cache
def load(name):
    return claims.load(PUBLISHED / f"{name}.yaml")


def recomputed(name, edits=None):
    """The recomputed rows by id, with some published values replaced. Nothing is simulated."""
    paper = load(name)
    edited = {
        key: replace(claim, published=(edits or {}).get(key, claim.published))
        for key, claim in paper.claims.items()
    }
    rows = judge(replace(paper, claims=edited), Simulation()).rows
    return {row.claim.id: row for row in rows if row.method == "recomputed"}


# The values are from a calculation that shares no code with this project.
@pytest.mark.parametrize(
    ("paper", "claim", "value", "verdict", "explained"),
    [
        ("naylor1967", "f.critical", "2.408", "erratum", "5 and ∞"),
        ("naylor1967", "dunnett.d", "2.458", "erratum", "one-sided"),
        ("naylor1967", "dunnett.allowance", "112.0", "erratum", "published 2.16"),
        ("naylor1967", "bds.h", "1.845", "erratum", "0.837"),
        ("naylor1967", "bds.required", "36", "erratum", "published 1.58"),
        ("naylor1967", "table5.diff.IV-V", "133.4", "doubtful", "sign"),
        ("naylor1967", "tukey.q", "3.887", "close", "∞ degrees"),
        ("naylor1967", "table4.ss.error", "12764849", "close", "plan IV is about 219.5"),
        ("naylor1967", "table2.sd.IV", "219.54", "close", "one in its last digit"),
        ("naylor1967", "dunnett.level", "0.897", "erratum", "published 2.16"),
        ("naylor1970", "design.disciplines", "3", "doubtful", "one digit"),
        ("goldsman1991", "rebatch.ratio", "1.403", "close", "approximate"),
        ("goldsman1991", "rinott.pilot.hours_planned", "10.67", "reproduced", "approximate"),
        ("goldsman1991", "mcb.hours_planned", "41", "reproduced", "pilot's own pace"),
        ("goldsman1991", "projection.days_low", "2.95", "inconsistent", "31% confidence"),
        ("naylor1967", "size.low", "21", "close", "chart"),
        ("naylor1967", "size.high", "49", "close", "chart"),
        ("bishop1978", "means.lambda", "2.7600", "close", "Rounding"),
        ("bishop1978", "means.size", "31", "close", "0.9106 with the printed"),
        ("bishop1978", "variances.df", "71", "close", "0.8997 at the printed"),
        ("naylor1970", "interval.lower", "0.897", "reproduced", ""),
        ("naylor1970", "interval.upper", "1.592", "reproduced", "rounded"),
        ("goldsman1991", "rinott.h", "2.72015", "reproduced", ""),
        ("goldsman1991", "table2.size.2", "486", "close", "485.006"),
        ("goldsman1991", "table2.size.3", "527", "reproduced", ""),
        ("goldsman1991", "mcb.d", "2.0780", "reproduced", "156"),
    ],
)
def test_known_values_and_their_causes(paper, claim, value, verdict, explained):
    row = recomputed(paper)[claim]
    assert f"{row.regenerated:.{len(value.partition('.')[2])}f}" == value
    assert row.verdict == verdict
    assert row.changes_conclusion == (claim in ("f.critical", "dunnett.d", "dunnett.level"))
    assert explained in row.explanation


def test_the_variance_ratio_behind_two_bartlett_statistics():
    base = stats.zscore(np.arange(300.0), ddof=1)
    samples = [base * np.sqrt(v) for v in (1.6, 1.8, 2.0, 1.0)]
    edits = {
        "bartlett.all": f"{stats.bartlett(*samples).statistic:.6f}",
        "bartlett.rest": f"{stats.bartlett(*samples[:3]).statistic:.6f}",
    }
    row = recomputed("goldsman1991", edits)["rebatch.ratio"]
    assert row.regenerated == pytest.approx(1.8, rel=1e-5)


def test_the_findings_of_1967_by_cause():
    rows = recomputed("naylor1967")
    found = {one.roots[0].claim.id: one for one in findings.findings(list(rows.values()))}
    grave = {name: one.tier for name, one in found.items() if one.tier not in ("slip", "doubtful")}
    assert grave == {
        "dunnett.d": "promise",
        "f.critical": "promise",
        "bds.h": "error",
        "table2.sd.IV": "misprint",
    }
    followers = {row.claim.id for row in found["table2.sd.IV"].followers}
    assert followers == {"table4.ss.error", "interval.upper.IV"}
    assert not rows["interval.lower.II"].explanation  # the same list rounds up three times


def test_bartletts_test_and_the_contrasts_from_table_ii():
    paper, base = load("naylor1967"), stats.zscore(np.arange(50.0), ddof=1)
    sheet = judge(paper, Simulation()).sheet
    test = stats.bartlett(*(base * sd for sd in sheet.value("table2.sd.*", sheet.printed)))
    ours = [sheet.value(name, sheet.printed) for name in ("bartlett", "bartlett.p")]
    assert ours == pytest.approx([test.statistic, test.pvalue])
    estimates = sheet.value("contrast.*.estimate", sheet.printed)
    assert estimates == pytest.approx([-15.9 - 317.1, 8643.9 / 3 - 6397.2 / 2])


def test_table_5_implies_the_s_that_the_library_needs_to_give_it():
    sheet = judge(load("goldsman1991"), Simulation()).sheet
    sd, differences = (sheet.value(n, sheet.printed) for n in ("table5.pooled_sd", "table5.diff.*"))
    summary = procedures.Summary.of_statistics([100, 100, 100, 150], np.minimum(differences, 0))
    mcb = procedures.mcb(summary, error=procedures.ErrorEstimate(sd**2, 446))
    assert mcb.lower == pytest.approx(sheet.value("table5.lower.*", sheet.printed), abs=2)


def test_changing_a_published_value_flips_its_verdict():
    rows = recomputed(
        "naylor1967",
        {"f.critical": "2.41", "f.statistic": "56.6", "table6.star.III": "*", "bds.selected": "V"},
    )
    assert rows["f.critical"].verdict == rows["table6.star.III"].verdict == "reproduced"
    assert (rows["f.statistic"].verdict, rows["bds.selected"].verdict) == ("doubtful", "erratum")
    assert rows["bds.selected"].changes_conclusion


def test_a_cause_is_named_only_if_it_gives_the_printed_value():
    row = recomputed("naylor1967", {"f.critical": "2.05"})["f.critical"]
    assert row.verdict == "erratum"
    assert "∞" not in row.explanation


def test_a_correction_that_overturns_a_conclusion_says_so():
    """With more noise the printed h still asks for no second sample, and the right one does."""
    noise = {f"table2.sd.{plan}": "300.00" for plan in ("I", "II", "III", "IV", "V")}
    noise |= {"table4.ss.error": "22050000", "table4.ms.error": "90000", "bds.required": "45"}
    rows = recomputed("naylor1967", noise)
    assert rows["bds.required"].regenerated == 62
    assert rows["bds.h"].changes_conclusion
    assert (rows["bds.enough"].verdict, rows["bds.enough"].cause) == ("erratum", "bds.h")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('published: "2.80"', 'publshed: "2.80"', "publshed: unknown key"),
        ('"2.80"', '"2,80"', "published: '2,80' is not a number"),
        ("id: means.formula", "id: means.lambda", "means.lambda is given twice"),
        ("kind: size", "kind: sise", "kind"),
    ],
)
def test_a_faulty_file_is_named_with_its_key(tmp_path, old, new, message):
    path = tmp_path / "bishop1978.yaml"
    path.write_text((PUBLISHED / path.name).read_text("utf-8").replace(old, new, 1), "utf-8")
    with pytest.raises(InputError, match=f"bishop1978.yaml: claims.*{re.escape(message)}"):
        claims.load(path)


def test_an_unquoted_value_keeps_its_digits(tmp_path):
    path = tmp_path / "bishop1978.yaml"
    path.write_text((PUBLISHED / path.name).read_text("utf-8").replace('"2.80"', "2.80"), "utf-8")
    assert claims.load(path).claims["means.lambda"].published == "2.80"
