"""Users' models: what they may do, how their faults are reported, and what is reused."""

import os
import re
import sys

import numpy as np
import pytest

from simverdict.errors import RunError
from simverdict.simulation import external_program
from simverdict.study.loader import load_study
from simverdict.study.user_model import likely_mistakes

COUNTED = """
    def simulate(rng, mean):
        with open("calls.txt", "a") as file:
            print(mean, file=file)
        return rng.normal(mean)
"""
# The most calls that checking a model of three systems takes.
CHECKS = 9
QUICK = {"name": "rinott", "delta": 50, "pstar": 0.9, "pilot": 3}


def means(done):
    return np.array([own["mean"] for own in done.result["systems"]])


def script(tmp_path, body, *more):
    (tmp_path / "my sim").write_text(f"#!/bin/sh\n{body}\n")
    (tmp_path / "my sim").chmod(0o755)
    return {"command": ["./my sim", "{mean}", "{seed}", "{replication}", *more]}


def test_a_function_may_print_import_siblings_mutate_and_use_global_generators(
    write, run, data, tmp_path
):
    (tmp_path / "helper.py").write_text("SCALE = 0.01")
    source = """
        import random
        from dataclasses import dataclass
        import numpy as np
        from helper import SCALE

        @dataclass
        class Draw:
            size: "float"

        def simulate(rng, mean, queue):
            print("noise")
            noise = Draw(random.random() + np.random.rand())
            return {"wait": mean + queue.pop() + SCALE * noise.size, "note": "text"}
    """
    model = {"python": "sim.py:simulate", "parameters": {"queue": [1, 10]}}
    path = write(source, model=model, measure="wait")
    done = run(path)
    run(path, "again", threads=2)
    assert means(done) == pytest.approx([10.01, 10.51, 11.51], abs=0.01)
    assert len(set(done.replications["a"]["wait"])) == 10
    assert data("out") == data("again")
    assert not list(tmp_path.rglob("__pycache__"))


def test_a_function_in_a_package_may_import_relatively(write, run, tmp_path):
    (tmp_path / "plant").mkdir()
    (tmp_path / "plant" / "__init__.py").touch()
    (tmp_path / "plant" / "rates.py").write_text("RATE = 111")
    (tmp_path / "plant" / "line.py").write_text(
        "from .rates import RATE\nf = lambda rng, mean: RATE"
    )
    path = write(model={"python": "plant/line.py:f"})
    assert means(run(path))[0] == 111
    edit(tmp_path / "plant" / "rates.py")
    assert means(run(path))[0] == 222


def test_a_vectorised_function_gets_fixed_blocks(write, run, data):
    source = "def simulate(rng, n, mean):\n assert n == 7\n return rng.normal(mean, size=n)"
    path = write(source, model={"python": "sim.py:simulate", "vectorised": True, "block": 7})
    assert run(path).result["best"] == "c"
    run(path, "again", threads=2, shard_size=10)
    assert data("out") == data("again")


@pytest.mark.parametrize("crn", [False, True])
def test_a_command_gets_its_seed_and_its_last_line_counts(write, run, tmp_path, crn):
    model = script(tmp_path, r'echo starting; echo oops >&2; printf " $2\r\n\n"')
    done = run(write(model=model, crn=crn, procedure=QUICK | {"name": "kn", "delta": 1e12}))
    seeds = [own["value"].tolist() for own in done.replications.values()]
    assert len({seed for own in seeds for seed in own}) == (3 if crn else 9)


def test_arguments_reach_a_command_as_they_are(write):
    words = ["echo", "--x={x}", "{{x}} {system}", '{"a": 1}', "$(id); *"]
    study = load_study(
        write(model={"command": words}, systems={"a b": {"x": "{seed}"}, "c": {"x": 1}})
    )
    assert external_program.arguments(study, "a b", 0) == [
        "echo",
        "--x={seed}",
        "{x} a b",
        *words[3:],
    ]
    assert "no {seed}" in likely_mistakes(study)[0]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("1 / 0", r"raised ZeroDivisionError: .* \(sim.py, line 5\)"),
        ("float('nan')", "gave nan"),
        ("float('-inf')", "gave -inf"),
        ("None", "returned None"),
        ("'1.5'", "returned '1.5'"),
        ("[1, 2]", r"returned \[1, 2\]"),
        ("1j", "returned 1j"),
        ("{'wait': 1}", "returned a mapping; set measure to one of wait"),
        ("sys.exit(0)", "raised SystemExit"),
        ("os._exit(3)", "exited with code 3"),
        ("os.kill(os.getpid(), 9)", "was killed by signal 9"),
    ],
)
def test_a_function_s_fault_names_the_system_replication_and_seed(write, run, fault, message):
    source = f"""
        import os, sys
        def simulate(rng, mean):
            if mean == 0.5 and rng.bit_generator.seed_seq.spawn_key[-1] == 6:
                return {fault}
            return rng.normal(mean)
    """
    place = r'system "b", replication 7, seed \d+ \(study seed 5\): the simulator '
    with pytest.raises(RunError, match=f"{place}{message}.*\nReplay it with: .*--replication=7"):
        run(write(source, seed=5), threads=2)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("echo broken >&2; exit 4", r"exited with code 4\n.*\n  \| broken"),
        ("echo 1,5", "printed '1,5' last"),
        ("echo NaN", "gave nan"),
        ("true", "printed nothing"),
        ("kill -9 $$", "was killed by signal 9"),
        ("sleep 60 & echo $! > pid; wait", "timed out after 1 s"),
    ],
)
def test_a_command_s_fault_names_the_seed_that_it_was_given(write, run, tmp_path, fault, message):
    body = f"if [ $1 = 0.5 ] && [ $3 = 2 ]; then echo $2 > seed; {fault}; else echo 1; fi"
    with pytest.raises(RunError, match=message) as caught:
        run(write(model=script(tmp_path, body) | {"timeout": 1}))
    seed = (tmp_path / "seed").read_text().strip()
    assert f'system "b", replication 2, seed {seed} ' in str(caught.value)


def test_a_time_out_ends_what_the_command_started(write, run, tmp_path):
    import psutil

    with pytest.raises(RunError, match="timed out"):
        run(write(model=script(tmp_path, "sleep 60 & echo $! > pid; wait") | {"timeout": 0.5}))
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("name", ["rinott", "kn"])
def test_a_crash_loses_no_replication(write, run, data, calls, tmp_path, name):
    source = "import os\n" + COUNTED.replace("\n    ", "\n").replace(
        "    with",
        "    if os.path.exists('fragile') and os.path.getsize('calls.txt') > 150:\n"
        "        os._exit(1)\n    with",
    )
    path = write(source, procedure={"name": name, "delta": 0.1, "pstar": 0.95, "pilot": 10})
    used = run(path, "unbroken").result["total_replications"]
    calls()
    (tmp_path / "fragile").touch()
    with pytest.raises(RunError):
        run(path)
    before = calls()
    (tmp_path / "fragile").unlink()
    run(path)
    assert data("out") == data("unbroken")
    # With the flag gone, one replication of each system is made again.
    most = used * (1.1 if name == "kn" else 1) + CHECKS + 3
    assert 30 < before < used <= before + calls() <= most + 5


def test_kn_wastes_few_replications_of_a_slow_simulator(write, run, calls):
    source = "import time\n" + COUNTED.replace("\n    ", "\n").replace(
        "return", "time.sleep(.02); return"
    )
    procedure = {"name": "kn", "delta": 0.3, "pstar": 0.95, "pilot": 10}
    used = run(write(source, procedure=procedure), threads=2).result["total_replications"]
    assert 50 < used <= calls() <= 1.1 * used + CHECKS


def test_the_pilot_uses_every_core_it_is_given(write, run):
    source = "import os\ndef simulate(rng, mean): return {'value': mean, 'pid': os.getpid()}"
    done = run(write(source, procedure=QUICK), threads=2)
    assert len({pid for own in done.pilot.values() for pid in own["pid"]}) == 2


def test_a_smaller_delta_or_a_changed_system_reuses_what_still_holds(write, run, data, calls):
    first = run(write(COUNTED))
    assert calls() == first.result["total_replications"] + CHECKS
    finer = {"name": "rinott", "delta": 0.3, "pstar": 0.95, "pilot": 10}
    second = run(write(COUNTED, procedure=finer))
    new = second.result["total_replications"] - first.result["total_replications"]
    assert new < calls() <= new + 7
    systems = {"a": {"mean": 7}, "b": {"mean": 0.5}, "c": {"mean": 1.5}}
    third = run(path := write(COUNTED, procedure=finer, systems=systems))
    assert (
        0 < calls() - third.result["systems"][0]["n"] <= 4 + CHECKS and third.result["best"] == "a"
    )
    run(path, "fresh")
    assert data("out") == data("fresh")


def edit(path):
    """Change a 1 to a 2, keeping the size and the time, so that only the content shows it."""
    before = path.stat()
    path.write_text(path.read_text().replace("111", "222"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


SHIFTS = {
    "sim.py": "def simulate(rng, mean): return 111",
    "helper.py": "def simulate(rng, mean):\n import helper\n return helper.SHIFT",
    "lib/far.py": "import importlib, sys\nsys.path.append('lib')\n"
    "def simulate(rng, mean): return importlib.import_module('far').SHIFT",
    "data/shift.txt": "def simulate(rng, mean): return int(open('data/shift.txt').read()[8:])",
}


@pytest.mark.parametrize("file", SHIFTS)
def test_editing_a_function_or_what_it_uses_is_never_missed(write, run, tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("SHIFT = 111")
    files = ["data"] if file.startswith("data") else []
    path = write(SHIFTS[file], model={"python": "sim.py:simulate", "files": files})
    assert means(run(path))[0] == 111
    edit(tmp_path / file)
    assert means(run(path))[0] == 222


@pytest.mark.parametrize("file", ["my sim", "input.txt", "helper.py"])
def test_editing_a_command_or_what_it_names_is_never_missed(write, run, tmp_path, file):
    (tmp_path / "input.txt").write_text("111")
    (tmp_path / "helper.py").write_text("SHIFT = 111")
    (tmp_path / "main.py").write_text("import helper; print(helper.SHIFT)")
    model = {
        "my sim": lambda: script(tmp_path, "echo 111"),
        "input.txt": lambda: script(tmp_path, 'cat "${4#*=}"', "--input=input.txt"),
        "helper.py": lambda: {"command": [sys.executable, "-BS", "main.py"]},
    }[file]()
    path = write(model=model, procedure=QUICK)
    assert means(run(path))[0] == 111
    edit(tmp_path / file)
    assert means(run(path))[0] == 222


def test_a_command_s_own_log_and_unrelated_files_cause_no_rerun(
    write, run, calls, tmp_path, rechecked
):
    calls()
    path = write(model=script(tmp_path, "echo x >> $4; echo $1", "calls.txt"), procedure=QUICK)
    run(path)
    assert 9 <= calls() <= 9 + CHECKS
    (tmp_path / "analysis.py").write_text("print(1)")
    run(path)
    assert rechecked()


def test_an_edit_during_a_run_stops_it(write, run, tmp_path):
    model = script(tmp_path, '[ $3 = 2 ] && echo "# edited" >> "$0"; echo 1')
    with pytest.raises(RunError, match=re.escape("changed during the run")):
        run(write(model=model))
