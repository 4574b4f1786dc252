"""Nothing is lost, and a folder never passes an old result for a new one."""

import json
import shutil

import pytest

from simverdict.cli.main import invoke
from simverdict.errors import RunError

MODEL = """
def simulate(rng, mean):
    with open("calls.txt", "a") as file:
        print(mean, file=file)
    return {"wait": rng.normal(mean), "cost": rng.normal(-mean), "note": "text"}
"""


def rinott(delta):
    return {"name": "rinott", "delta": delta, "pstar": 0.95, "pilot": 10}


def test_a_looser_delta_another_measure_or_a_return_makes_nothing_new(
    write, run, calls, capsys, rechecked
):
    first = run(write(MODEL, measure="wait", procedure=rinott(0.3)))
    assert list(first.replications["a"]) == ["wait", "cost"]
    run(write(MODEL, measure="wait", procedure=rinott(0.3), seed=2))
    assert "Starting over: seed changed" in capsys.readouterr().out
    calls()
    run(write(MODEL, measure="wait", procedure=rinott(2)))
    assert run(write(MODEL, measure="wait", procedure=rinott(0.3))).result == first.result
    assert run(write(MODEL, measure="cost", procedure=rinott(1))).result["best"] == "a"
    total = first.result["total_replications"]
    assert rechecked(3) and capsys.readouterr().out.count(f"Reusing {total:,} stored") == 3


def test_a_copy_without_its_hidden_files_is_reused_but_never_stale(write, run, calls, tmp_path):
    run(write(MODEL, measure="wait"))
    for name in ("looser", "edited"):
        shutil.copytree(tmp_path / "out", tmp_path / name, ignore=shutil.ignore_patterns(".*"))
    calls()
    run(write(MODEL, measure="wait", procedure=rinott(2)), "looser")
    assert calls() <= 10  # which check the replications, and the model
    flipped = MODEL.replace("normal(mean)", "normal(-mean)")
    assert run(write(flipped, measure="wait"), "edited").result["best"] == "a"


def test_a_result_edited_by_hand_is_made_again(write, run, calls, tmp_path, rechecked):
    first = run(path := write(MODEL, measure="wait"))
    (tmp_path / "out" / "result.json").write_text(json.dumps(first.result | {"best": "a"}))
    calls()
    assert run(path).result == first.result and rechecked()


@pytest.mark.parametrize(("typo", "code"), [("rng.nromal", 1), ("rng.normal(", 2)])
def test_a_typo_leaves_the_last_result_and_marks_it(write, calls, tmp_path, typo, code, rechecked):
    out = tmp_path / "out"

    def command(source):
        return invoke(["run", str(write(source, measure="wait")), f"--out={out}", "--cores=1"])

    def files():
        return {p: p.read_bytes() for p in [*out.glob("*.*n"), *out.glob("*.csv")]}

    assert command(MODEL) == 0
    before, page = files(), (out / "report" / "index.html").read_text("utf-8")
    assert command(MODEL.replace("rng.normal", typo)) == code
    assert files() == before and (out / "OUT-OF-DATE.txt").exists()
    assert "Out of date" in (out / "report" / "index.html").read_text("utf-8")
    calls()
    assert command(MODEL) == 0 and rechecked() and not (out / "OUT-OF-DATE.txt").exists()
    assert (out / "report" / "index.html").read_text("utf-8") == page


def test_a_failure_in_production_leaves_the_last_result_aside(write, run, tmp_path):
    first = run(write(MODEL, measure="wait"))
    with pytest.raises(RunError, match="above the cap"):
        run(write(MODEL, measure="wait", procedure=rinott(0.001)), cap=1000)
    assert not (tmp_path / "out" / "result.json").exists()
    kept = tmp_path / "out" / "previous-result"
    assert json.loads((kept / "result.json").read_text("utf-8")) == first.result
    assert invoke(["verify", str(kept)]) == 0


def test_clean_removes_only_what_the_study_cannot_use(
    write, run, calls, tmp_path, capsys, rechecked
):
    run(write(MODEL + "OLDER = True", measure="wait"))
    run(write(MODEL, measure="wait", seed=2))
    run(write(MODEL, measure="wait", procedure=rinott(0.3)))
    run(write(MODEL, measure="wait"))
    out = tmp_path / "out"
    assert invoke(["clean", str(out)]) == 0 and invoke(["verify", str(out)]) == 0
    assert (
        len(list(out.glob(".simverdict/store/*"))) == 1 and not (out / "previous-result").exists()
    )
    calls()
    assert run(write(MODEL, measure="wait", procedure=rinott(0.3))) and rechecked()
    assert run(write(MODEL, measure="wait", seed=2)) and calls()
    assert invoke(["clean", str(out), "--all"]) == 0 and not list(out.rglob("*.journal"))
    assert invoke(["clean", str(tmp_path)]) == 2


def test_a_damaged_report_is_rebuilt_with_its_title(write, tmp_path):
    command = ["run", str(write()), f"--out={tmp_path / 'out'}", "--cores=1"]
    page = tmp_path / "out" / "report" / "index.html"
    assert invoke([*command, "--title=The ward"]) == 0
    whole, written = page.read_bytes(), page.stat().st_mtime_ns
    assert invoke(command) == 0 and page.stat().st_mtime_ns == written
    for damaged in (whole[:5000], whole.replace(b"95%", b"99%"), b"\xff" * 100):
        page.write_bytes(damaged)
        assert invoke(command) == 0 and page.read_bytes() == whole


def test_keep_checks_every_system_and_says_the_cost_first(write, run, capsys):
    counts = "def simulate(rng, mean): return rng.poisson(2) + 9 * (mean == {})"
    asked = {"systems": None, "grid": {"mean": list(range(40))}, "procedure": rinott(20)}
    run(write(counts.format(-1), **asked))
    run(write(counts.format(-2), **asked), keep=True)
    said = capsys.readouterr().out
    assert said.index("of 40 systems again to check them, which takes") < said.index("Reusing 400")
    assert run(write(counts.format(17), **asked), keep=True).result["best"] == "mean=17"


def test_keep_notices_a_rare_event_that_has_become_common(write, run):
    failing = "def simulate(rng, mean): return rng.random() < ({} if mean == 7 else 0.1)"
    asked = {"systems": None, "grid": {"mean": list(range(12))}, "procedure": rinott(20)}
    run(write(failing.format(0.1), **asked))
    path = write(failing.format(0.4), **asked)
    assert run(path, keep=True).result == run(path, "new").result


def test_a_changed_fixed_cost_is_noticed_under_targets(write, run, monkeypatch):
    source = """
        import os
        def simulate(rng, mean):
            return {"cost": mean * int(os.environ["SIGN"]), "wait": rng.random()}
    """
    asked = {"measure": "cost", "subject_to": [{"measure": "wait", "at_most": 5, "tolerance": 1}]}
    path = write(source, procedure={"delta": 0.1, "pstar": 0.9, "pilot": 10}, **asked)
    for sign, best in (("1", "c"), ("-1", "a")):
        monkeypatch.setenv("SIGN", sign)
        assert run(path).result["best"] == best


def test_a_study_s_folder_that_is_moved_is_named(write, run, tmp_path):
    (home := tmp_path / "home").mkdir()
    write(f"import os\ndef simulate(rng, mean): return os.rename({str(home)!r}, '../moved') or 1")
    for name in ("study.yaml", "sim.py"):
        (tmp_path / name).rename(home / name)
    with pytest.raises(RunError, match=r"study's folder .*home was moved or deleted"):
        run(home / "study.yaml")


def test_keep_names_its_sample_of_very_many_systems(write, run, capsys, monkeypatch):
    monkeypatch.setattr("simverdict.pipeline.recheck._MOST_SYSTEMS_AFTER_EDIT", 8)
    asked = {"systems": None, "grid": {"mean": list(range(12))}, "procedure": rinott(20)}
    run(write(MODEL, measure="wait", **asked))
    run(write(MODEL + "EDITED = True", measure="wait", **asked), keep=True)
    assert capsys.readouterr().out.count("a sample of 8 of the 12 systems") == 2


def test_keep_takes_over_no_system_that_it_has_not_checked(write, run):
    source = "def simulate(rng, mean): return rng.normal(mean + {} * (mean == 0))"
    run(write(source.format(0), procedure=rinott(20)))
    others = {"b": {"mean": 0.5}, "c": {"mean": 1.5}}
    run(write(source.format(9), procedure=rinott(20), systems=others), keep=True)
    assert run(write(source.format(9), procedure=rinott(20)), recheck=False).result["best"] == "a"
