"""What the tests of the releases' run folders share."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

BIN = Path(sys.executable).parent
# Calls that go to checking a model, and the stored replications, before they are trusted.
CHECKS = 14

same_numpy = pytest.mark.skipif(
    np.__version__ != "2.4.6", reason="the release's replications came from NumPy 2.4.6"
)


def call(folder, *words):
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True}
    done = subprocess.run(words, cwd=folder, env=environment, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def run(project, name, command="run", *flags):
    """Run a study or an audit in the folder of its name, and count the calls to its model."""
    (project / "calls.txt").write_text("")
    file = "paper.yaml" if command == "audit" else f"{name}.yaml"
    call(project, "simverdict", command, file, "--out", name, "--cores=1", *flags)
    return len((project / "calls.txt").read_text().splitlines())


def rows(path):
    with path.open(newline="") as file:
        return [row[:3] for row in csv.reader(file)]
