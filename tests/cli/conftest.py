"""The command line as a user starts it: a real process, in a folder outside the checkout."""

import subprocess
import sys

import pytest

DATA = ("study.json", "pilot.csv", "plan.json", "replications.csv", "result.json")


@pytest.fixture(scope="session")
def start():
    def start(*arguments, **options):
        words = [sys.executable, "-m", "simverdict", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(words, text=True, **pipes, **options)

    return start


@pytest.fixture(scope="session")
def simverdict(start):
    """Run a command to its end, insist on its exit code, and return its two outputs."""

    def simverdict(*arguments, code=0, **options):
        process = start(*arguments, **options)
        out, err = process.communicate(timeout=300)
        assert process.returncode == code, err
        assert "Traceback" not in err
        return out, err

    return simverdict


@pytest.fixture(scope="session")
def data():
    return lambda folder: {name: (folder / name).read_bytes() for name in DATA}
