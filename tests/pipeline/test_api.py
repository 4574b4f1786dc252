"""`simverdict.run`: dicts, callables, and what is reused between calls and between sessions."""

import functools
import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest

import simverdict

STUDY = {
    "systems": {"a": {"mean": 0}, "b": {"mean": 1}},
    "best": "max",
    "procedure": {"name": "rinott", "delta": 0.5, "pstar": 0.95, "pilot": 10},
}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(function, out=None, cores=1, **keys):
    return simverdict.run({"model": {"python": function}, **STUDY, **keys}, out, cores)


def scaled(scale):
    def simulate(rng, mean):
        with open("calls.txt", "a") as file:  # noqa: PTH123
            print(mean, file=file)
        return rng.normal(scale * mean)

    return simulate


def test_a_closure_gives_what_a_file_gives_and_leaves_nothing_behind(write, tmp_path):
    done = run(lambda rng, mean: rng.normal(mean), cores=2)
    assert not list(tmp_path.iterdir())
    path = write("def simulate(rng, mean): return rng.normal(mean)", **STUDY)
    assert simverdict.run(path, cores=1).to_dict() == done.to_dict()
    assert (done.best, done.guaranteed, done.folder) == ("b", True, None)


def test_out_is_reused_until_the_closure_changes(calls, tmp_path, rechecked):
    first = run(scaled(1), "out")
    assert calls() and (tmp_path / "out" / "report" / "index.html").exists()
    assert run(scaled(1), "out").to_dict() == first.to_dict() and rechecked()
    assert run(scaled(-1), "out").best == "a"
    calls()
    assert run(scaled(1), "out").to_dict() == first.to_dict() and rechecked()


SCRIPT = """
import dataclasses, sys, simverdict, settings

@dataclasses.dataclass
class Model:
    names: set
    def __call__(self, rng, mean):
        print(mean, file=open("calls.txt", "a"), flush=True)
        return rng.normal(mean * settings.SIGN * ("x" in {"x", "y", "z"}))

settings.SIGN = int(sys.argv[1])
print(simverdict.run({"model": {"python": Model({"p", "q", "r"})}, **%r}, "out", 1).best)
"""


def test_a_script_needs_no_guard_resumes_and_is_run_as_it_is_in_memory(tmp_path, calls, rechecked):
    (tmp_path / "settings.py").write_text("SIGN = 1")

    def best(sign, heading=""):
        (tmp_path / "script.py").write_text(heading + SCRIPT % STUDY)
        return subprocess.check_output([sys.executable, "script.py", sign], text=True).strip()

    assert best("1") == "b" and calls()
    assert best("1", "# A remark.\n") == "b" and rechecked()
    assert best("-1") == "a"


def test_a_dict_may_hold_numpy_values_and_name_an_installed_function(tmp_path, monkeypatch):
    (tmp_path / "site" / "plant").mkdir(parents=True)
    (tmp_path / "site" / "plant" / "line.py").write_text("f = lambda rng, mean: rng.normal(mean)")
    monkeypatch.syspath_prepend(tmp_path / "site")
    study = {**STUDY, "model": {"python": "plant.line:f"}, "grid": {"mean": np.arange(3) * 2}}
    del study["systems"]
    assert simverdict.run(study, cores=1).best == "mean=4"


def test_several_measures_are_all_reported():
    def simulate(rng, mean):
        return {"output": rng.normal(mean), "wait": rng.normal(mean), "note": "text"}

    done = run(simulate, measure=["output", "wait"], best=["max", "min"])
    assert done.best == "b" and "wait" in repr(done)


def test_a_model_s_error_carries_its_traceback():
    with pytest.raises(simverdict.RunError, match="raised ZeroDivisionError") as caught:
        run(lambda rng, mean: 1 / mean)
    assert "Replay" not in str(caught.value) and "Traceback" in caught.value.__notes__[0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"function": functools.partial(print, threading.Lock())}, "cannot be sent"),
        (
            {"function": print, "systems": {"a": {"mean": object()}, "b": {}}},
            "systems.a.mean: must",
        ),
        ({"function": print, "cores": 0}, "cores: must"),
        ({"function": print, "best": ["max", "min"]}, "best: give one direction"),
        ({"function": "no_such.module:f"}, "no module named no_such"),
    ],
)
def test_bad_input_is_refused_with_its_cause(given, message):
    with pytest.raises(simverdict.InputError, match=message):
        run(**given)


def test_a_module_that_cannot_be_sent_keeps_its_settings_and_warns(tmp_path, monkeypatch, capsys):
    (tmp_path / "locked.py").write_text("import threading\nLOCK, _ = threading.Lock(), 0\nSIGN = 1")
    monkeypatch.syspath_prepend(tmp_path)
    locked = __import__("locked")
    locked.SIGN = -1
    assert run(lambda rng, mean: rng.normal(mean * locked.SIGN)).best == "a"
    assert "import it from its file" in capsys.readouterr().err


def test_results_can_be_pickled_after_printing():
    data = {"old": [4.1, 3.8, 4.4], "new": [3.1, 2.9, 3.4]}
    study = {"model": {"python": lambda rng, x: rng.normal(x)}, "grid": {"x": [0, 9]}}
    study |= {"best": "max", "procedure": {"delta": 1, "pstar": 0.9}}
    for result in (
        simverdict.compare(data),
        simverdict.estimate(data),
        simverdict.run(study, cores=1),
    ):
        printed = str(result)
        copy = pickle.loads(pickle.dumps(result))
        assert str(copy) == printed and copy.to_dict() == result.to_dict()
