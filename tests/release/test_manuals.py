"""The samples in each release's manual still run."""

import shutil
import sys
from pathlib import Path

import pytest
from released import call

HERE = Path(__file__).parent
TODAY = [HERE.parents[1] / "README.md", *HERE.parents[1].glob("docs/*.md")]


def still_in_the_manual(sample):
    """Whether tests/test_docs.py runs the same lines, as a part of today's page of that name."""
    page = next((own.read_text("utf-8") for own in TODAY if own.stem == sample.stem), "")
    return set(sample.read_text("utf-8").splitlines()) <= set(page.splitlines())


SAMPLES = [own for own in sorted(HERE.glob("0.*/docs/*")) if not still_in_the_manual(own)]


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda own: f"{own.parts[-3]}/{own.name}")
def test_a_sample_runs(sample, tmp_path):
    shutil.copytree(sample.parents[1] / "examples", tmp_path / "examples")
    commands = sample.with_suffix(".sh")
    # A page's Python may read the files that its commands have written.
    if commands.exists() and (sample == commands or sample.parts[-3] != "0.1.0"):
        call(tmp_path, "bash", "-ec", commands.read_text("utf-8"))
    if sample != commands:
        call(tmp_path, sys.executable, "-c", sample.read_text("utf-8"))
