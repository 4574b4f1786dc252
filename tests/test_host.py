"""What differs between systems. The workflow runs this file on Windows and macOS too."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import simverdict
from simverdict import host
from simverdict.errors import RunError

SOURCE = Path(simverdict.__file__).parent
KN = {"name": "kn", "delta": 1, "pstar": 0.95}
COMMAND = [sys.executable, "-m", "simverdict"]


def test_no_other_module_makes_a_call_that_windows_lacks():
    calls = (
        r"killpg|getpgrp|os\.pread|os\.pwrite|execve|SIGHUP\)|SIGKILL|pass_fds|process_group|fcntl"
    )
    using = {p.name for p in SOURCE.rglob("*.py") if re.search(calls, p.read_text("utf-8"))}
    # Nothing in templates.py is called unless host.CAN_FORK.
    assert using == {"host.py", "templates.py"}


def test_a_cp1252_console_gets_words_for_the_characters_that_it_lacks(write, tmp_path):
    path = write("def simulate(rng, mean): print('≤ δ'); return rng.normal(mean)", procedure=KN)
    given = os.environ | {"PYTHONIOENCODING": "cp1252"}
    script = f"import simverdict; print(simverdict.run({str(path)!r}, cores=1))"
    for words in (
        [*COMMAND, "run", path, "--out", tmp_path / "out"],
        [sys.executable, "-c", script],
    ):
        text = subprocess.check_output(words, env=given).decode("cp1252")
        assert "delta" in text and not re.search(r"\\u[\da-f]{4}", text)


@pytest.mark.skipif(not host.WINDOWS, reason="only Windows has console streams")
def test_a_model_can_print_when_the_run_has_a_console(write, tmp_path):
    path = write("def simulate(rng, mean): print('δ é'); return rng.normal(mean)", procedure=KN)
    words = [*COMMAND, "run", path, "--out", tmp_path / "out", "--cores=1"]
    subprocess.run(words, creationflags=subprocess.CREATE_NO_WINDOW, check=True)
    assert "δ é" in (tmp_path / "out" / "logs" / "model.log").read_text("utf-8")


def test_a_command_for_windows_is_quoted_for_its_shell(monkeypatch):
    monkeypatch.setattr(host, "WINDOWS", True)
    assert host.command_line(["run", "my file.csv", "a&b"]) == 'run "my file.csv" "a&b"'


def test_patterns_are_expanded_where_the_shell_does_not(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in ("b.csv", "a[1].csv", "a1.txt"):
        (tmp_path / name).touch()
    monkeypatch.setattr(host, "WINDOWS", True)
    assert host.expanded(["*.csv", "a[1].*", "no*"]) == ["a[1].csv", "b.csv", "a[1].csv", "no*"]
    monkeypatch.setattr(host, "WINDOWS", False)
    assert host.expanded(["*.csv"]) == ["*.csv"]


def test_a_program_runs_in_a_scratch_folder_and_is_resumed(write, run, data, tmp_path):
    (tmp_path / "sim.py").write_text(
        "import random, sys\nvalue = random.Random(sys.argv[2]).gauss(9 * float(sys.argv[1]), 1)\n"
        "print(value, file=open('result.txt', 'w'))"
    )
    model = {"command": [sys.executable, "sim.py", "{mean}", "{seed}"], "output": "result.txt"}
    path = write(model=model, procedure=KN | {"pilot": 4})
    assert run(path, threads=2).result["best"] == "c"
    before = data("out")
    run(path)
    assert data("out") == before


def test_a_model_that_hangs_is_timed_out(write, run):
    source = "def simulate(rng, mean): return sum(range(10**12))"
    with pytest.raises(RunError, match="timed out"):
        run(write(source, model={"python": "sim.py:simulate", "timeout": 0.3}))


def test_a_worker_in_compiled_code_ends_with_a_killed_run(write, tmp_path):
    path = write(
        "import os\ndef simulate(rng, mean):\n    open('pid', 'w').write(str(os.getpid()))"
        "\n    return sum(range(10**12))"
    )
    with subprocess.Popen([*COMMAND, "run", path, "--out", tmp_path / "out", "--cores=1"]) as run:
        while not ((tmp_path / "pid").exists() and (pid := (tmp_path / "pid").read_text())):
            assert run.poll() is None
            time.sleep(0.05)
        worker = psutil.Process(int(pid))
        worker.parent().kill()
    for _ in range(200):
        if not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE:
            return
        time.sleep(0.05)
    worker.kill()
    pytest.fail("the worker outlived the run")
