import subprocess
import sys

import pytest

from simverdict import __version__
from simverdict.bundle import ROOT
from simverdict.cli.main import COMMANDS, invoke

STUDY = str(ROOT / "examples" / "firm" / "study.yaml")


def test_help_lists_every_command(capsys):
    assert invoke([]) == 0
    listed = capsys.readouterr().out
    assert all(f"  {name} " in listed for name in COMMANDS)
    assert invoke(["--version"]) == 0
    assert capsys.readouterr().out == f"simverdict {__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["rnu"], "No such command"),
        (["run", STUDY], "--out"),
        (["run", STUDY, "--out", "x", "--core", "2"], "--core"),
        (["run", STUDY, "--out", "x", "--cores", "0"], "--cores"),
        (["run", STUDY, "--out", "x", "--max-replications", "10"], "above the cap of 10"),
        (["run", STUDY, "--out", "x", "--profile", "nowhere"], "--profile"),
        (["run", "absent.yaml", "--out", "x"], "absent.yaml: cannot be read"),
        (["run", STUDY, "--out", STUDY], "cannot write to"),
        (["replay", STUDY, "--system", "first", "--replication", "1"], "--system"),
        (["replicate", "--out", "x", "--configfile", STUDY], "study.yaml: title: unknown key"),
        (["verify", "."], "no manifest.json"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(
    arguments, cause, capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert invoke(arguments) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1) and cause in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["result.json", "report/index.html", "logs/mine.txt", "pilot.csv"])
def test_out_never_overwrites_another_s_file(name, capsys, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert invoke(["run", STUDY, "--out", str(tmp_path)]) == 2
    assert "choose another folder" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


@pytest.mark.parametrize(
    ("module", "absent"),
    [
        ("simverdict.cli.main", {"numpy", "rich"}),
        ("simverdict.pipeline.job", {"scipy", "pandas", "yaml", "jsonschema", "numba", "psutil"}),
        ("simverdict.api.from_study", {"scipy", "pandas", "matplotlib", "jinja2", "snakemake"}),
        ("simverdict.decision.stages", {"scipy.stats", "scipy.optimize", "pandas", "matplotlib"}),
    ],
)
def test_start_up_imports_stay_lean(module, absent):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert module in loaded and not absent & set(loaded)
