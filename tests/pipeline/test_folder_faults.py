"""A run's folder that goes missing, has a file that is in use, or holds damaged records."""

import errno
import os
import shutil
from pathlib import Path

import pytest

import simverdict
from simverdict.cli.main import invoke
from simverdict.errors import RunError
from simverdict.pipeline import folder, stages

GONE = "moved or deleted during the run"


@pytest.mark.parametrize("stage", ["pilot", "plan", "production", "final"])
@pytest.mark.parametrize("fate", ["moved", "deleted"])
def test_a_folder_that_goes_is_named_as_the_cause(stage, fate, write, run, tmp_path, monkeypatch):
    carry_out = getattr(stages, stage)

    def lose_folder(job):
        (tmp_path / "out").rename(tmp_path / "moved")
        if fate == "deleted":
            shutil.rmtree(tmp_path / "moved")
        return carry_out(job)

    with monkeypatch.context() as patched, pytest.raises(RunError, match=GONE):
        patched.setattr(stages, stage, lose_folder)
        run(write())
    assert run(write(), out="moved" if fate == "moved" else "out").result["best"] == "c"


def test_a_folder_that_goes_is_noticed_even_if_nothing_fails(tmp_path):
    out = tmp_path / "out"
    with pytest.raises(RunError, match=GONE), folder.claimed(out, "audit"):
        folder.check_in_place(out / folder.WORK)
        shutil.copytree(out.rename(tmp_path / "moved"), out)
        with pytest.raises(RunError, match=GONE):
            folder.check_in_place(out / folder.WORK)


@pytest.fixture
def open_in_excel(monkeypatch):
    """Make a file behave as it does on Windows while a program has it open."""

    def guard(name, locked):
        operation = getattr(os, name)

        def guarded(*paths, **keywords):
            if locked in map(Path, paths) and locked.exists():
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return operation(*paths, **keywords)

        monkeypatch.setattr(os, name, guarded)

    def open_in_excel(locked):
        for name in ("replace", "rename", "unlink"):
            guard(name, locked)

    return open_in_excel


@pytest.mark.parametrize("name", ["replications.csv", "previous-result/pilot.csv"])
def test_a_file_in_use_loses_no_result(
    name, write, run, data, open_in_excel, monkeypatch, tmp_path
):
    run(write(seed=1))
    run(write(seed=2))
    last, previous = data("out"), data("out/previous-result")
    open_in_excel(tmp_path / "out" / name)
    with pytest.raises(RunError, match=f"{name}.*Close it and run the same command again"):
        run(write(seed=3))
    assert last.items() < data("out").items() and folder.OUT_OF_DATE in data("out")
    assert data("out/previous-result") == previous
    monkeypatch.undo()
    run(write(seed=3))
    assert data("out/previous-result") == last


def test_a_move_to_the_previous_result_that_was_cut_short_goes_on(write, run, data, tmp_path):
    run(write(seed=1))
    last, out = data("out"), tmp_path / "out"
    (out / folder.PREVIOUS).mkdir()
    (out / "pilot.csv").rename(out / folder.PREVIOUS / "pilot.csv")
    run(write(seed=2))
    assert data("out/previous-result") == last


def test_clean_names_a_file_in_use(write, run, open_in_excel, tmp_path, capsys):
    run(write(seed=1))
    run(write(seed=2))
    open_in_excel(tmp_path / "out" / folder.PREVIOUS / "pilot.csv")
    assert invoke(["clean", str(tmp_path / "out")]) == 1
    assert "pilot.csv, which is probably open" in capsys.readouterr().err


def test_clean_names_a_damaged_study_record(write, run, tmp_path, capsys):
    run(write())
    for text in ('{"na', "[]", '{"format_version": 1}'):
        (tmp_path / "out" / "study.json").write_text(text)
        assert invoke(["clean", str(tmp_path / "out")]) == 2
        assert "study.json is damaged" in capsys.readouterr().err
    run(write())
    assert invoke(["clean", str(tmp_path / "out")]) == 0


def test_an_export_names_a_file_in_use(open_in_excel, tmp_path, capsys):
    table, tables = tmp_path / "results.csv", tmp_path / "tables"
    table.write_text("a,b\n1,5\n2,7\n4,6\n3,9\n")
    answer = simverdict.compare(table)
    answer.export(tables)
    open_in_excel(locked := next(tables.iterdir()))
    with pytest.raises(RunError, match=locked.name):
        answer.export(tables)
    assert invoke(["compare", str(table), "--export", str(tables)]) == 2
    assert f"{locked}, which is probably open" in capsys.readouterr().err


def test_an_audit_names_a_file_in_use(open_in_excel, tmp_path, capsys):
    paper = tmp_path / "paper.yaml"
    claim = '{id: a, location: p1, quantity: sum, published: "2", formula: 1 + 1}'
    paper.write_text("paper: {authors: A, year: 2000, title: Sums}\nclaims:\n- " + claim)
    command = ["audit", str(paper), "--out", str(tmp_path / "out")]
    assert invoke(command) == 0, capsys.readouterr().err
    open_in_excel(tmp_path / "out" / "audit.csv")
    assert invoke(command) == 1
    assert "audit.csv, which is probably open" in capsys.readouterr().err


@pytest.mark.parametrize("damage", [b"\0\0\0\0", b"\xff\xfe\xfd", b"7", b'{"version": 7}'])
def test_damaged_records_change_no_result(damage, write, run, data, tmp_path):
    run(write())
    unbroken = data("out")
    for name in ("result.json", "manifest.json"):
        (tmp_path / "out" / name).unlink()
    for name in ("owner", "last.json"):
        (tmp_path / "out" / folder.WORK / name).write_bytes(damage)
    run(write())
    assert data("out") == unbroken
