"""Whole tables: how their cells are read, and how they are set against own data and reruns."""

import csv
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from simverdict.audit import claims
from simverdict.cli.main import invoke
from simverdict.errors import InputError
from simverdict.study import printed_cells

SYSTEMS = {"Old line": 5.0, "New line": 4.0, "1.5 <b>{x}": 3.0}
COLUMNS = {"mean": "mean({row.wait})", "sd": "sd({row.wait})"}


def frame(seed, n):
    rng = np.random.default_rng(seed)
    rows = [
        (name, i + 1, rng.normal(mean, 0.5), rng.normal(100, 5))
        for name, mean in SYSTEMS.items()
        for i in range(n)
    ]
    return pd.DataFrame(rows, columns=["design", "replication", "wait", "cost"])


THEIRS = frame(1, 100)
PRINTED = THEIRS.groupby("design", sort=False)["wait"].agg(mean="mean", sd="std").round(2)


@pytest.fixture
def paper(tmp_path):
    """Write a paper with one table, whose file has this text, and a results file."""

    def paper(text=None, data=THEIRS, results=None, **table):
        (tmp_path / "t.csv").write_text(text or PRINTED.to_csv(float_format="%.2f"), "utf-8")
        data.to_csv(tmp_path / "r.csv", index=False)
        usual = {"id": "t", "location": "Table 2", "published": "t.csv", "results": "r"}
        usual |= {"replications": 100, "columns": COLUMNS}
        document = {
            "paper": {"authors": "A", "year": 2000, "title": "T"},
            "results": {"r": results or {"file": "r.csv", "system": "design"}},
            "tables": [{key: own for key, own in (usual | table).items() if own is not None}],
        }
        (path := tmp_path / "paper.yaml").write_text(yaml.safe_dump(document), "utf-8")
        return path

    return paper


def audit(path, code=0):
    out = path.parent / "out"
    assert invoke(["audit", str(path), "--out", str(out), "--strict", "--repeats=250"]) == code
    with (out / "audit.csv").open(encoding="utf-8", newline="") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


def verdicts(path, code=0):
    return {name: row["verdict"] for name, row in audit(path, code).items()}


def sides(path):
    """The cells of the published table and of the regenerated one, as text."""
    page = (path.parent / "out" / "report" / "index.html").read_text("utf-8")
    tables = re.findall(r'<div class="side .*?</table>', page, re.S)
    cells = (re.findall(r"<td.*?</td>", table, re.S) for table in tables)
    return [[re.sub("<.*?>", "", cell) for cell in own] for own in cells]


def edited(row, column, by):
    table = PRINTED.copy()
    table.loc[row, column] += by
    return table.to_csv(float_format="%.2f")


@pytest.mark.parametrize(
    ("cell", "mark", "numbers"),
    [
        ("$2,918.64", ".", ["2918.64"]),
        ("−$3.50", ".", ["-3.50"]),
        ("0.269 (0.002)", ".", ["0.269", "0.002"]),
        ("5.2 +/-0.3", ".", ["5.2", "0.3"]),
        ("4.8–5.6", ".", ["4.8", "5.6"]),
        ("12% (10%-14%)", ".", ["12", "10", "14"]),
        ("[-1.5,-0.2]", ".", ["-1.5", "-0.2"]),
        ("< .001", ".", ["< .001"]),
        ("11.1 × 10⁴", ".", ["11.1e4"]),
        ("1 234,50", ",", ["1234.50"]),
        ("110762.", ".", ["110762"]),
        ("n/a", ".", []),
    ],
)
def test_the_numbers_of_a_cell(cell, mark, numbers):
    parts = printed_cells.parts(cell, mark)
    assert [own.published for own in parts if not isinstance(own, str)] == numbers
    assert "".join(getattr(own, "text", own) for own in parts) == cell


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(-1e9, 1e9), st.sampled_from([1, 2, 4]), st.sampled_from([",.", ".,", " ,", " ."]))
def test_a_number_reads_the_same_in_any_style(value, decimals, style):
    cell = f"{value:,.{decimals}f}".translate(str.maketrans(",.", style))
    (found,) = printed_cells.parts(cell, printed_cells.decimal_mark([cell]))
    assert found.published == f"{value:.{decimals}f}"


def test_against_its_own_data_a_cell_must_match_to_its_digits(paper):
    found = verdicts(paper(same_run=True))
    assert len(found) == 6 and set(found.values()) == {"reproduced"}
    path = paper(edited("New line", "mean", 0.01), same_run=True)
    assert [k for k, v in verdicts(path, 1).items() if v != "reproduced"] == ["t.New line.mean"]
    published, regenerated = sides(path)
    assert regenerated == [f"{x:.2f}" for x in PRINTED.to_numpy().ravel()]
    assert [i for i in range(6) if published[i] != regenerated[i]] == [2]
    assert "<b>" not in (path.parent / "out" / "report" / "index.html").read_text("utf-8")


def test_a_rerun_is_allowed_its_noise_and_finds_a_real_error(paper):
    rerun = frame(2, 10)
    assert set(verdicts(paper(data=rerun)).values()) == {"consistent"}
    assert "erratum" in verdicts(paper(data=rerun, same_run=True), 1).values()
    found = verdicts(paper(edited("Old line", "mean", 2), rerun), 1)
    assert [name for name in found if found[name] != "consistent"] == ["t.Old line.mean"]


def test_a_file_as_a_spreadsheet_saves_it_gives_the_same_claims(paper, tmp_path):
    clean = {name: own.number for name, own in claims.load(paper()).claims.items()}
    european = "\ufeff" + PRINTED.to_csv(sep=";", decimal=",", float_format="%.2f") + ";;\n"
    for text, keys in ((european, {}), ("Table 2. Waits\n" + european[1:], {"skip_rows": 1})):
        found = claims.load(paper(text.replace("\n", "\r\n"), **keys)).claims
        assert {name: own.number for name, own in found.items()} == clean
    PRINTED.to_excel(tmp_path / "t.xlsx")
    found = claims.load(paper(published="t.xlsx")).claims
    assert [own.number.value for own in found.values()] == [own.value for own in clean.values()]


def test_measures_in_rows_with_two_numbers_in_a_cell(paper):
    own = THEIRS.groupby("design")
    cell = "{:.2f} ({:.2f})".format
    rows = [
        [label, *(cell(own[m].mean()[s], own[m].std()[s]) for s in ("Old line", "New line")), "–"]
        for label, m in (("Mean wait", "wait"), ("cost", "cost"))
    ]
    path = paper(
        published=[["", "Before", "new line", "Other"], *rows],
        columns=None,
        cells=["mean({column.row})", "sd({column.row})"],
        labels={"Mean wait": "wait", "Before": "Old line"},
        same_run=True,
    )
    found = verdicts(path)
    assert len(found) == 8 and found["t.Mean wait.Before.2"] == "reproduced"
    assert sides(path) == [[*rows[0][1:], *rows[1][1:]]] * 2


def test_stars_and_columns_that_follow_from_others(paper):
    text = "plan,gain,se,t,note\na,1.0*,0.20,5.0,see 3\nb,0.1*,0.20,0.5,\nc,0.9,0.20,4.5,\n"
    gain = {"star": "abs({t.row.t}) > 1.96"}
    path = paper(text, columns={"gain": gain, "t": "{t.row.gain} / {t.row.se}"})
    found = verdicts(path, 1)
    assert [found[f"t.{row}.gain.star"] for row in "abc"] == ["reproduced", "erratum", "erratum"]
    assert (found["t.a.t"], found["t.a.se"]) == ("reproduced", "unverifiable")
    assert ["*" in cell for cell in sides(path)[1][::4]] == [True, False, True]


def test_common_random_numbers_sharpen_the_test_of_a_difference(paper):
    rng = np.random.default_rng(3)
    shared = rng.normal(10, 1, 100)
    data = pd.DataFrame({"a": shared + rng.normal(0, 0.02, 100), "b": shared + 0.5})
    keys = {"columns": {"gain": "mean({b}) - mean({a})"}, "data": data}
    for block, printed, code in (
        ({"block": "row"}, "0.50", 0),
        ({"block": "row"}, "0.70", 1),
        ({}, "0.70", 0),
    ):
        audit(paper(f"x,gain\nb,{printed}\n", results={"file": "r.csv"} | block, **keys), code)


def test_a_study_needs_no_question_and_its_table_no_joint_test(paper, write):
    write(
        "def simulate(rng, mean): return {'wait': rng.normal(mean, 0.5)}",
        systems={name: {"mean": mean} for name, mean in SYSTEMS.items()},
        best=None,
        procedure=None,
    )
    text = "design,mean\nOld line,5.05\nNew line,5.05\n"
    keys = {"study": "study.yaml", "replications": 4, "columns": {"mean": COLUMNS["mean"]}}
    path = paper(text, **keys)
    path.write_text(path.read_text().replace("  results: r\n", ""))
    found = audit(path, 1)
    assert [row["verdict"] for row in found.values()] == ["consistent", "inconsistent"]
    own = [f"{float(row['regenerated']):.3f}" for row in found.values()]
    path = paper("design,mean\nOld line,{}\nNew line,{}\n".format(*own), same_run=True, **keys)
    path.write_text(path.read_text().replace("  results: r\n", ""))
    assert set(verdicts(path).values()) == {"reproduced"}


def test_a_rerun_that_says_too_little_gets_no_verdict(paper):
    data = {"few": [1.0, 2.2, 3.1], "fixed": [0.0] * 10, "same": [2.0] * 10}
    text = "system,mean,median\nfew,2.0,2.0\nfixed,0.3,0.3\nsame,2.0,2.0\n"
    columns = {name: f"{name}({{row}})" for name in ("mean", "median")}
    found = verdicts(paper(text, results={"data": data}, columns=columns), 1)
    # One rare event would move a mean, but it takes half of the replications to move a median.
    assert [*found.values()] == ["unverifiable"] * 3 + ["inconsistent"] + ["consistent"] * 2


def test_a_summary_serves_for_means_and_not_for_medians(paper, capsys):
    summary = frame(2, 30).groupby("design")["wait"].agg(n="size", mean="mean", sd="std")
    keys = {"data": summary.reset_index(), "results": {"file": "r.csv"}}
    found = verdicts(paper(columns={"mean": "mean({row})", "sd": "sd({row})"}, **keys))
    assert set(found.values()) == {"consistent"}
    audit(paper(columns={"mean": "median({row})"}, **keys), 2)
    assert "only a summary" in capsys.readouterr().err


def test_a_pasted_rerun_can_be_tested(written, capsys):
    mine = [4.2787, 4.4802, 5.1602, 4.6196, 5.1004, 6.9012, 5.4791, 3.4239, 6.7335, 5.3478]
    audit(written(("m", "4.78", "mean({mine})"), inputs={"mine": mine}), 1)
    assert "under results" in " ".join(capsys.readouterr().out.split())
    against = {"results": "r", "replications": 100}
    entries = [
        (name, value, against | {"statistic": f"{name}({{mine}})"})
        for name, value in (("mean", "4.78"), ("sd", "0.89"))
    ]
    found = verdicts(written(*entries, results={"r": {"data": {"mine": mine}}}))
    assert found == {"mean": "consistent", "sd": "consistent"}


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (None, {"columns": {"maen": "mean({row.wait})"}}, "did you mean mean"),
        (None, {"results": None, "published": "no.csv"}, "cannot be read"),
        (None, {"replications": None}, "replications: missing"),
        (None, {"except": {"t.a": "1"}}, "no cell has the id"),
        (None, {"columns": {"mean": {"vaule": "1"}}}, "unknown key"),
        ("x,mean,sd\na,1,234.5,2\n", {}, "more cells than the header"),
        ("x;mean;sd\na;1,234;2\n", {}, "decimal comma or a thousands"),
        ("x,mean,sd\na,1.0 (0.1),2\n", {}, "has 2 numbers"),
        ("x,mean,sd\na,1,2\na,3,4\n", {}, "there twice"),
        ("x,mean,sd\n" + "".join(f"s{i},1,2\n" for i in range(1001)), {}, "the limit is 2,000"),
    ],
    ids=range(10),
)
def test_a_bad_table_is_refused_with_its_cause(paper, text, keys, message):
    with pytest.raises(InputError, match=message):
        claims.load(paper(text, **keys))


def test_a_label_that_names_no_system_is_refused_before_anything_is_written(paper, capsys):
    path = paper("design,mean,sd\nOld lines,5.0,0.5\n")
    assert invoke(["audit", str(path), "--out", str(path.parent / "out")]) == 2
    assert "did you mean Old line" in capsys.readouterr().err
    assert not (path.parent / "out").exists()


@pytest.mark.parametrize(
    ("cell", "numbers"),
    [
        ("− 2.01", ["-2.01"]),
        ("\u20113.00", ["-3.00"]),
        ("1.93+-0.60", ["1.93", "0.60"]),
        ("4.8 - 5.6", ["4.8", "5.6"]),
        ("1.4--1.6", ["1.4", "1.6"]),
        ("[− 1.3; − 1.2]", ["-1.3", "-1.2"]),
        ("<10⁻⁹", ["<1e-9"]),
        ("1.18×10–3", ["1.18e-3"]),
    ],
)
def test_dashes_and_powers_as_typesetters_print_them(cell, numbers):
    parts = printed_cells.parts(cell, ".")
    assert [own.published for own in parts if not isinstance(own, str)] == numbers


@pytest.mark.parametrize("seed", range(4))
def test_honest_paired_differences_and_shares_of_zeros_are_not_accused(paper, seed):
    rng = np.random.default_rng(seed)

    def run(n):
        shared = rng.gamma(2, 1, n)
        a, b = shared + rng.normal(0, 0.02, (2, n))
        return {"a": a, "b": b, "c": rng.gamma(2, 1, n) * (rng.random(n) > 0.1)}

    theirs, ours = run(100), {name: own.tolist() for name, own in run(20).items()}
    text = (
        f"x,v\nsd,{np.std(theirs['a'] - theirs['b']):.4f}\nzero,{np.mean(theirs['c'] == 0):.2f}\n"
    )
    rows = {"sd": "sd({a} - {b})", "zero": "mean({c} == 0)"}
    found = verdicts(paper(text, results={"data": ours}, columns=None, rows=rows))
    assert found["t.sd.v"] == "consistent"
    assert found["t.zero.v"] != "inconsistent"


def test_what_was_not_checked_is_counted(paper):
    text = "design,mean,other\nOld line,#REF!,0.9 (0.5)\nNew line,4.0**,\n"
    found = verdicts(paper(text, columns={"mean": "mean({row.wait})"}))
    assert [name for name, own in found.items() if own != "unverifiable"] == ["t.New line.mean"]
    assert len(found) == 5


def test_a_markdown_table_with_its_errors_on_the_line_below(paper):
    text = "| design | wait |\n| --- | --: |\n| Old line | 5.0 |\n| | (0.5) |\n"
    found = verdicts(paper(text, columns={"wait": ["mean({row.wait})", "sd({row.wait})"]}))
    assert found == {"t.Old line.wait": "consistent", "t.Old line.wait.2": "consistent"}


def test_an_open_quote_does_not_swallow_rows(paper):
    with pytest.raises(InputError, match="quote that is not closed"):
        claims.load(paper('design,mean,sd,note\nOld line,5.0,0.5,"a\nNew line,9.0,0.5,b\n'))


def test_a_workbook_is_read_as_its_cells_are_shown(paper, tmp_path):
    from openpyxl import Workbook

    sheet = (book := Workbook()).active
    for cell, value in zip(("B2", "C2", "D2", "B3"), ("design", "mean", "sd", "a"), strict=True):
        sheet[cell] = value
    for cell, value, code in (("C3", 2.6745, "#,##0.000"), ("D3", 0.695, "0.0##%")):
        sheet[cell], sheet[cell].number_format = value, code
    book.save(tmp_path / "t.xlsx")
    loaded = claims.load(paper(published="t.xlsx")).claims
    assert [own.published for own in loaded.values()] == ["2.675", "69.5"]


def test_measures_with_missing_values_are_not_paired(paper, capsys):
    data = frame(2, 30)
    data.loc[0, "wait"] = data.loc[29, "cost"] = None
    path = paper(data=data, columns={"sd": "sd({row.wait} - {row.cost})"})
    assert invoke(["audit", str(path), "--out", str(path.parent / "out")]) == 2
    assert "has missing values" in capsys.readouterr().err


def test_a_percentage_gets_a_hint(paper):
    text = f"design,mean\nOld line,{100 * PRINTED['mean'].iloc[0]:.0f}\n"
    found = audit(paper(text, columns={"mean": "mean({row.wait})"}, same_run=True), 1)
    assert "as a percentage" in found["t.Old line.mean"]["explanation"]


def test_a_share_that_the_rerun_never_shows_can_be_refuted(paper):
    columns = {"late": "mean({row.wait} > 70)"}
    text = "design,late\nOld line,0.90\nNew line,0.01\n"
    found = verdicts(paper(text, data=frame(2, 30), columns=columns), 1)
    assert [*found.values()] == ["inconsistent", "consistent"]
