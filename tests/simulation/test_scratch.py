"""Programs that write files: a folder for each call, and a clash that is noticed without one."""

import pytest
from answers import withheld

from simverdict.errors import InputError, RunError

PRECISION = {"name": "precision", "absolute": 5, "pilot": 10}
LEVELS = {"systems": None, "grid": {"level": [1, 2, 3]}, "procedure": PRECISION}
ENGINE = 'echo "$(($1 + $(cat data/shift.txt))).$2" > result.txt; sleep 0.03'
WRAPPED = ["sh", "-c", "sh engine.sh {level} {seed} && cat result.txt"]
DIRECT = ["sh", "engine.sh", "{level}", "{seed}"]
PYTHON = """
    import subprocess
    def simulate(seed, level):
        subprocess.run(["sh", "engine.sh", str(level), "%d" % seed], check=True)
        return float(open("result.txt").read())
"""


@pytest.fixture(autouse=True)
def engine(tmp_path):
    (tmp_path / "engine.sh").write_text(ENGINE)
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "shift.txt").write_text("10")
    (tmp_path / "result.txt").write_text("99")


def levels(done):
    return [set(own["value"].astype(int)) for own in done.replications.values()]


@pytest.mark.parametrize(
    "model",
    [
        {"command": WRAPPED, "scratch": True},
        {"command": DIRECT, "output": "result.txt"},
        {"python": "sim.py:simulate", "scratch": True},
    ],
    ids=["scratch", "output", "python"],
)
def test_each_call_has_its_own_files(model, write, run, tmp_path):
    path = write(PYTHON, model=model, **LEVELS)
    assert levels(run(path, threads=2)) == [{11}, {12}, {13}]
    assert (tmp_path / "result.txt").read_text() == "99"
    assert not list(tmp_path.glob("out/**/engine.sh"))
    (tmp_path / "data" / "shift.txt").write_text("20")
    assert levels(run(path, threads=2)) == [{21}, {22}, {23}]


@pytest.mark.parametrize("model", [{"command": WRAPPED}, {"python": "sim.py:simulate"}])
def test_a_clash_is_refused_with_its_fix_and_nothing_spoilt_is_reused(model, write, run):
    path = write(PYTHON, model=model, **LEVELS)
    with pytest.raises(InputError, match=r"result\.txt.*scratch: true"):
        run(path, threads=2)
    assert levels(run(path)) == [{11}, {12}, {13}]
    assert levels(run(path, threads=2)) == [{11}, {12}, {13}]


def test_a_clash_that_makes_a_call_fail_is_named(write, run, tmp_path):
    script = "echo {seed} > mine; sleep 0.05; grep -x {seed} mine # {level}"
    with pytest.raises(InputError, match=r"succeeded when it was made alone.*scratch: true"):
        run(write(model={"command": ["sh", "-c", script]}, **LEVELS), threads=2)


def test_a_folder_is_fresh_for_each_call(write, run, tmp_path):
    script = "echo x >> data/shift.txt; echo $(ls | wc -l)$(wc -l < data/shift.txt).$0; touch new$0"
    model = {"command": ["sh", "-c", script, "{seed}", "{level}"], "scratch": True}
    (found,) = set(map(frozenset, levels(run(write(model=model, **LEVELS)))))
    assert len(found) == 1 and (tmp_path / "data" / "shift.txt").read_text() == "10"


@pytest.mark.parametrize("text", ['{{\\n "wait": $0.$1\\n}}', "name, wait\\nx, $0.$1"])
def test_an_output_may_be_json_or_csv(text, write, run):
    command = ["sh", "-c", 'printf "' + text.replace('"', '\\"') + '" > r$1', "{level}", "{seed}"]
    done = run(write(model={"command": command, "output": "r{seed}"}, measure="wait", **LEVELS))
    assert [set(own["wait"].astype(int)) for own in done.replications.values()] == [{1}, {2}, {3}]


@pytest.mark.parametrize("scratch", [True, False])
def test_an_old_output_does_not_pass_for_a_new_one(scratch, write, run, tmp_path):
    model = {"command": ["true", "{level}", "{seed}"], "output": "result.txt", "scratch": scratch}
    with pytest.raises(RunError, match=r"did not write result\.txt"):
        run(write(model=model, **LEVELS))
    assert (tmp_path / "result.txt").read_text() == "99"


def test_several_rows_cost_the_guarantee_until_per_run_is_set(write, run):
    command = ["sh", "-c", 'printf "job,wait\\n1,$0.$1\\n2,9\\n" > jobs.csv', "{level}", "{seed}"]
    model = {"command": command, "output": "jobs.csv"}
    done = run(write(model=model, measure="wait", **LEVELS))
    assert "output_rows" in withheld(done.result) and set(done.pilot["level=1"]["wait"]) == {9}
    done = run(write(model=model | {"per_run": "min"}, measure="wait", **LEVELS))
    assert done.result["guaranteed"] and set(done.pilot["level=2"]["wait"].astype(int)) == {2}
