"""A system's replications are those that it would give alone, in a process just loaded."""

import json

import numpy as np
import psutil
import pytest
from answers import findings, withheld

from simverdict import host
from simverdict.audit.studies import sample, store_in
from simverdict.errors import InputError, RunError
from simverdict.pipeline.open_store import OpenStore
from simverdict.simulation import crew
from simverdict.simulation.streams import streams_of
from simverdict.study.loader import load_study

QUICK = {"name": "rinott", "delta": 50, "pstar": 0.9, "pilot": 6}
SYSTEMS = {"room": {"rooms": 2}, "today": {}, "desk": {"desks": 3}}
TRUE = {"room": 21, "today": 11, "desk": 13}
IMPORTS = (
    "import ctypes, functools, itertools, os, random, tempfile, threading, time\nimport numpy\n"
)
COUNT_LOADS = "print(1, file=open('calls.txt', 'a'), flush=True)"
FRESH = {"python": "sim.py:simulate", "fresh": True}
needs_fork = pytest.mark.skipif(not host.CAN_FORK, reason="this system does not fork")

# The model's top level, how it sets `key` to `value`, and how it reads the setting NAME.
WAYS = {
    "a class": ("class g: rooms = desks = 1", "setattr(g, key, value)", "g.NAME"),
    "a late import": ("", "setattr(__import__('own'), key, value)", "__import__('own').NAME"),
    "a package": ("import plant.model", "setattr(plant.model, key, value)", "plant.model.NAME"),
    "compiled code": (
        "C = {'rooms': ctypes.c_int(1), 'desks': ctypes.c_int(1)}",
        "C[key].value = value",
        "C['NAME'].value",
    ),
}


def source(way):
    top, setting, reading = WAYS[way]
    rooms, desks = (reading.replace("NAME", name) for name in ("rooms", "desks"))
    return (
        f"{IMPORTS}{top}\n"
        f"def simulate(rng, **changes):\n"
        f"    for key, value in changes.items():\n        {setting}\n"
        f"    return 10 * {rooms} + {desks} + rng.uniform(-0.1, 0.1)\n"
    )


def model(top, *lines):
    """A model whose last line is its value, to which a little noise is added."""
    *steps, value = lines
    body = "".join(f"    {line}\n" for line in steps)
    return (
        f"{IMPORTS}{top}\ndef simulate(rng, mean):\n{body}    return {value} + rng.random() / 9\n"
    )


def rounded(done):
    return {name: set(values["value"].round()) for name, values in done.replications.items()}


@pytest.mark.parametrize("way", WAYS)
def test_a_setting_stays_with_its_system(way, write, run, tmp_path, monkeypatch, capsys):
    (package := tmp_path / "site-packages" / "plant").mkdir(parents=True)
    (package / "__init__.py").touch()
    for file in (package / "model.py", tmp_path / "own.py"):
        file.write_text("rooms = desks = 1")
    monkeypatch.syspath_prepend(package.parent)
    done = run(write(source(way), systems=SYSTEMS, procedure=QUICK))
    assert rounded(done) == {name: {value} for name, value in TRUE.items()}
    assert done.result["guaranteed"]
    # What a look can see costs no second pilot.
    assert ("Starting again" in capsys.readouterr().out) == (way == "compiled code")


@pytest.mark.parametrize("way", ["a class", "compiled code"])
def test_without_forks_the_files_are_the_same(way, write, run, data, monkeypatch):
    run(path := write(source(way), systems=SYSTEMS, procedure=QUICK), "forked", threads=2)
    monkeypatch.setattr(host, "CAN_FORK", False)
    assert rounded(run(path)) == {name: {value} for name, value in TRUE.items()}
    assert data("out") == data("forked")


def test_a_system_that_is_added_later_leaks_nothing(write, run):
    run(write(source("compiled code"), systems={"today": {}, "same": {}}, procedure=QUICK))
    path = write(source("compiled code"), systems=SYSTEMS, procedure=QUICK | {"pilot": 9})
    assert rounded(run(path, threads=2)) == {name: {value} for name, value in TRUE.items()}


def test_a_hidden_leak_is_found_whichever_systems_stand_around_its_victim(write, run):
    hidden = model("S = ctypes.c_int(5)", "if mean: S.value = 1", "S.value")
    systems = {"fast": {"mean": 1}, "base": {"mean": 0}, "faster": {"mean": 2}}
    done = run(write(hidden, systems=systems, procedure=QUICK))
    assert rounded(done) == {"fast": {1}, "base": {5}, "faster": {1}}


@needs_fork
def test_data_of_the_first_call_is_each_system_s_own_and_the_model_loads_twice(write, run, calls):
    lazy = model(f"{COUNT_LOADS}\nDATA = None", "global DATA", "DATA = DATA or [mean]", "DATA[0]")
    procedure = {"name": "kn", "delta": 0.01, "pstar": 0.95, "pilot": 5}
    means = [number / 200 for number in range(24)]
    done = run(path := write(lazy, systems=None, grid={"mean": means}, procedure=procedure))
    study = load_study(path)
    for name, mean in zip(study.names, means, strict=True):
        values = done.replications[name]["value"]
        rngs = (streams_of(study, name, i).generator("model") for i in range(len(values)))
        assert values.tolist() == [mean + rng.random() / 9 for rng in rngs]
    assert done.result["total_replications"] > 24 * 5 and calls() == 2


@needs_fork
def test_more_systems_than_copies_can_wait(write, run, monkeypatch):
    monkeypatch.setattr(crew, "_MOST_WAITING", 2)
    lazy = model("DATA = []", "DATA.append(mean)", "DATA[0]")
    done = run(write(lazy, systems=None, grid={"mean": list(range(9))}, procedure=QUICK))
    assert list(rounded(done).values()) == [{mean} for mean in range(9)]
    assert not [
        child for child in psutil.Process().children(True) if "worker" in str(child.cmdline())
    ]


@pytest.mark.parametrize(
    "top",
    [
        "DONE = threading.Event(); threading.Thread(target=DONE.wait, daemon=True).start()",
        "OWN = random.Random()",
        "FOLDER = tempfile.TemporaryDirectory()",
    ],
    ids=["a thread", "an unseeded generator", "a folder of its own"],
)
def test_a_model_that_cannot_be_forked_is_loaded_afresh(top, write, run, capsys):
    loader = f"{top}\nLOADED_BY = [float(os.getpid())]\nSEEN = []"
    checked = model(loader, "assert LOADED_BY[0] == os.getpid()", "SEEN.append(mean)", "SEEN[0]")
    systems = {"a": {"mean": 1}, "b": {"mean": 2}}
    assert rounded(run(write(checked, systems=systems, procedure=QUICK))) == {"a": {1}, "b": {2}}
    assert ("slow, because loading the model" in capsys.readouterr().out) == host.CAN_FORK


@needs_fork
def test_a_copy_keeps_what_the_model_logs_and_names_its_own_crash(write, run, tmp_path):
    logging = model("LOG = open('log.txt', 'a'); SEEN = []", "SEEN.append(LOG.write('x'))", "mean")
    run(write(logging, procedure=QUICK))
    assert len((tmp_path / "log.txt").read_text()) > 18
    crashing = model("SEEN = []", "SEEN.append(1)", "mean > 1 and os._exit(7)", "mean")
    with pytest.raises(RunError, match=r'system "c", replication 1,.*exited with code 7'):
        run(write(crashing, procedure=QUICK), "crashed")


@needs_fork
def test_forks_read_an_open_file_from_where_it_was_and_end_their_subprocesses(
    write, run, calls, tmp_path
):
    reading = f"""
        import contextlib, os, subprocess, psutil
        {COUNT_LOADS}
        FILE = open("letters.txt", "rb", 0)
        FILE.read(1)
        def simulate(rng, mean):
            subprocess.Popen(["sleep", "60"])
            sleepers = 0
            for process in psutil.process_iter():
                with contextlib.suppress(OSError, psutil.Error):
                    if os.getpgid(process.pid) == os.getpgrp() and process.name() == "sleep":
                        sleepers += process.status() != "zombie"
            assert sleepers < 6
            return FILE.read(1)[0] + rng.random() / 9
    """
    (tmp_path / "letters.txt").write_text("amz")
    done = run(write(reading, model=FRESH, procedure=QUICK))
    assert rounded(done) == {name: {ord("m")} for name in "abc"} and calls() == 2


@pytest.mark.parametrize("noise", ["rng", "random.Random()"], ids=["seeded", "unseeded"])
def test_a_long_array_that_one_of_many_systems_changes_reaches_no_other(noise, write, run):
    lines = ("if mean == 8: A[0] = 9", "if mean == 10: A[0] = 1", "A[0] * (mean == 9)")
    text = model("A = numpy.ones(5000)", *lines).replace("rng.random", f"{noise}.random")
    done = run(write(text, systems=None, grid={"mean": list(range(30))}, procedure=QUICK))
    assert rounded(done)["mean=9"] == {1}


def test_a_hidden_leak_into_a_0_or_1_output_is_no_ignored_seed(write, run):
    leaking = """
        import ctypes
        P = ctypes.c_double(0.02)
        def simulate(rng, mean):
            if mean:
                P.value = 0.5
            return rng.random() < P.value
    """
    systems = {"worse": {"mean": 1}, "base": {"mean": 0}}
    path = write(leaking, systems=systems, procedure=QUICK | {"pilot": 30})
    done, study = run(path), load_study(path)
    draws = [streams_of(study, "base", i).generator("model").random() for i in range(30)]
    assert done.replications["base"]["value"].tolist() == [draw < 0.02 for draw in draws]
    assert "seed_ignored" not in findings(done.result)


def test_a_model_that_imports_in_its_first_call_does_so_in_few_processes(write, run, calls):
    late = model("import sys", f"if 'wave' not in sys.modules: {COUNT_LOADS}; import wave", "mean")
    run(write(late, systems=None, grid={"mean": list(range(10))}, procedure=QUICK))
    assert calls() == 2


def test_a_harmless_counter_costs_no_guarantee_and_changes_no_value(write, run, capsys):
    counting = model("class Patient: count = 0", "Patient.count += 1", "mean")
    done = run(write(counting), threads=2)
    assert done.result["guaranteed"] and "Starting again" not in capsys.readouterr().out
    assert done.result == run(write(model("", "mean")), "stateless").result


# The model, what every replication gives when it starts afresh, and the variable to be named.
HISTORIES = {
    "a rate": (model("class g: rate = 3", "g.rate *= 2", "g.rate"), 6, "g.rate"),
    "a weekend": (
        model("class g: day = 0", "g.day += 1", "[1, 1, 1, 1, 1, 9, 9][(g.day - 1) % 7]"),
        1,
        "g.day",
    ),
    "an iterator": (model("DAYS = itertools.cycle([1, 1, 2])", "next(DAYS)"), 1, "sim.DAYS"),
    "a queue that runs out": (model("JOBS = [4]", "JOBS.pop()"), 4, "sim.JOBS"),
    "a flag that is left set and seldom matters": (
        model("class g: shut = False", "was, g.shut = g.shut, True", "was * (rng.random() < 0.15)"),
        0,
        "g.shut",
    ),
    "a long count": (model("SEEN = []", "SEEN.append(1)", "len(SEEN) // 40"), 0, "sim.SEEN"),
}


@pytest.mark.parametrize("kind", HISTORIES)
def test_a_value_that_depends_on_earlier_calls_is_withheld_until_fresh(kind, write, run, capsys):
    text, value, variable = HISTORIES[kind]
    procedure = {"name": "bechhofer", "sigma": 1, "delta": 0.3, "pstar": 0.95, "pilot": 10}
    asked = {"systems": {"a": {"mean": 0}, "b": {"mean": 1}}, "procedure": procedure}
    done = run(write(text, **asked))
    assert rounded(done) == {"a": {value}, "b": {value}}
    assert list(withheld(done.result)) == ["earlier_calls"]
    finding = findings(done.result)["earlier_calls"]
    assert finding["numbers"]["variables"] + finding["numbers"]["set"] == [variable]
    assert f"`{variable}`" in finding["message"]
    capsys.readouterr()
    stated = run(write(text, model=FRESH, **asked))
    assert stated.result["guaranteed"] and stated.result["systems"] == done.result["systems"]
    assert f"Reusing {done.result['total_replications']}" in capsys.readouterr().out


def test_a_cycle_is_noticed_even_if_every_stored_call_had_a_new_copy(write, run):
    asked = {"systems": None, "grid": {"mean": list(range(6))}, "procedure": QUICK | {"pilot": 3}}
    stated = run(write(HISTORIES["a weekend"][0], model=FRESH, **asked))
    done = run(write(HISTORIES["a weekend"][0], **asked))
    assert stated.result["guaranteed"] and list(withheld(done.result)) == ["earlier_calls"]
    assert done.result["systems"] == stated.result["systems"]


def test_fresh_does_not_reuse_what_a_called_copy_made(write, run, capsys):
    counting = model("SEEN = []", "SEEN.append(1)", "mean")
    run(write(counting, procedure=QUICK))
    assert run(write(counting, model=FRESH, procedure=QUICK)).result["guaranteed"]
    assert "Reusing" not in capsys.readouterr().out
    assert run(write(counting, procedure=QUICK)).result["guaranteed"]


def test_a_measure_that_depends_on_earlier_calls_matters_once_it_is_asked_about(write, run):
    both = """
        SEEN = []
        def simulate(rng, mean):
            SEEN.append(1)
            return {"value": rng.random(), "n": len(SEEN) + rng.random() / 9}
    """
    done = run(write(both, procedure=QUICK))
    assert set(done.replications["a"]["n"].round()) == {1} and done.result["guaranteed"]
    assert "earlier_calls" in withheld(run(write(both, measure="n", procedure=QUICK)).result)


def test_the_guarantee_comes_and_goes_with_the_system_that_depends_on_earlier_calls(write, run):
    text = model("SEEN = []", "SEEN.append(1)", "len(SEEN) * (mean > 1)")
    sound = {"a": {"mean": 0}, "b": {"mean": 0.5}}
    for systems in (sound | {"c": {"mean": 2}}, sound, sound | {"c": {"mean": 2}}):
        done = run(write(text, systems=systems, procedure=QUICK))
        assert done.result["guaranteed"] == ("c" not in systems)


def test_fresh_does_not_excuse_a_generator_that_is_never_seeded_again(write, run):
    kept = model("OWN = random.Random(1)", "(OWN.random() if mean == 9 else 0)")
    with pytest.raises(InputError, match=r"own generator from one call to the next \(sim.OWN\)"):
        run(write(kept, model=FRESH, systems=None, grid={"mean": [*range(16)]}, procedure=QUICK))


@pytest.mark.parametrize("noise", ["rng", "random.Random()"], ids=["seeded", "unseeded"])
def test_nor_one_that_only_some_calls_draw_from(noise, write, run):
    draws = "(OWN.random() if rng.random() < 0.2 else 0)"
    text = model("OWN = random.Random(1)", f"{draws} + {noise}.random()")
    with pytest.raises(InputError, match=r"own generator from one call to the next \(sim.OWN\)"):
        run(write(text, model=FRESH, procedure=QUICK))


def test_copies_never_share_a_generator_that_ignores_the_seed(write, run):
    top = "OWN = random.Random()\nclass g: mean = None"
    unseeded = f"{IMPORTS}{top}\ndef simulate(rng, mean):\n g.mean = mean\n return OWN.random()"
    done = run(write(unseeded, procedure=QUICK))
    values = np.concatenate([values["value"] for values in done.replications.values()])
    assert len(set(values)) == 18 and "seed_ignored" in findings(done.result)
    assert "earlier_calls" not in findings(done.result)


def test_a_counter_in_an_unseeded_model_cannot_be_called_harmless(write, run):
    unseeded = model("SEEN = []", "SEEN.append(1)", "len(SEEN) + random.Random().random() / 9")
    done = run(write(unseeded, procedure=QUICK))
    assert rounded(done) == {name: {1} for name in "abc"}
    assert "ignores its seed" in findings(done.result)["earlier_calls"]["message"]


def test_a_failure_after_many_calls_says_that_a_clean_copy_succeeds(write, run):
    days = model("DAYS = [0] * 40", "DAYS.pop()")
    with pytest.raises(
        RunError, match=r"(?s)pop from empty.*succeeds in a clean copy.*fresh: true"
    ):
        run(write(days, procedure=QUICK | {"delta": 0.005}))


def test_an_audit_s_sample_has_the_finding_too(write, tmp_path):
    study = load_study(write(HISTORIES["a long count"][0]))
    made = sample(store_in(study, tmp_path / "out" / "work", 1), {"a": 50})
    assert made.replications["a"]["value"].max() < 1
    assert [finding.code for finding in made.results.findings] == ["earlier_calls"]


def test_a_job_that_cannot_start_again_leaves_the_cure_for_the_next_run(write, tmp_path):
    study, work = load_study(write(HISTORIES["a rate"][0])), tmp_path / "out" / "work"

    def as_a_job():
        with OpenStore(study, work, 1, work / "log") as parent:
            version = parent.version
        with OpenStore(study, work, 1, work / "log", version) as job:
            job.make_pilot({"a": 5})
            return job.store.read("a", 5).round().tolist()

    with pytest.raises(RunError, match="Run the same command again"):
        as_a_job()
    assert as_a_job() == [6] * 5


def test_the_manifest_tells_of_copies_and_they_add_no_journals(write, run, tmp_path):
    run(write(source("a class"), systems=SYSTEMS, procedure=QUICK))
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_text("utf-8"))
    assert manifest["made_from"]["calls"] == {"apart": True}
    assert len(list((tmp_path / "out").glob(".simverdict/store/*/*.journal"))) <= 2
