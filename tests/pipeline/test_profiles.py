"""A profile means what it means to Snakemake."""

import subprocess
import sys
from pathlib import Path

import pytest

from simverdict.errors import InputError
from simverdict.pipeline import launch


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))


def write_files(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def most_jobs(*names):
    return launch.most_jobs([launch.profile(name) for name in names])


@pytest.mark.parametrize(
    ("files", "names", "jobs"),
    [
        ({"site/profile.yaml": "jobs: 4"}, ["site"], 4),
        ({"a/site/config.yaml": "jobs: '4'"}, ["a/site/"], 4),
        ({"site/config.v8+.yaml": "jobs: 4", "site/config.yaml": "jobs: 500"}, ["site"], 4),
        ({"settings/snakemake/site/config.yaml": "jobs: 4"}, ["site"], 4),
        ({"slurm/config.yaml": "jobs: 4"}, ["./slurm"], 4),
        ({"site.yaml": "jobs: unlimited"}, ["site.yaml"], sys.maxsize),
        ({"site.yaml": "latency-wait: 9"}, ["site.yaml"], 50),
        ({"a": "jobs: 9", "b": "jobs: 4", "c": "latency-wait: 9"}, ["a", "b", "c"], 4),
    ],
)
def test_the_limit_of_jobs_is_the_one_that_snakemake_reads(files, names, jobs):
    write_files(files)
    assert most_jobs(*names) == jobs


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("jobs: many", "must be integer"),
        ("jobs: 0", "at least 1"),
        ("jbos: 4", "jbos"),
        ("executor: abacus", "abacus"),
        ("jobs: [", "parse"),
        ("", "key: value"),
    ],
)
def test_an_invalid_profile_is_refused_in_one_line(text, cause, capsys):
    write_files({"site.yaml": text})
    with pytest.raises(InputError, match=cause) as refusal:
        most_jobs("site.yaml")
    assert "site.yaml" in str(refusal.value) and "\n" not in str(refusal.value)
    assert capsys.readouterr() == ("", "")


def test_the_replication_refuses_an_invalid_profile_before_it_starts_snakemake(tmp_path):
    write_files({"site.yaml": "jbos: 4"})
    with pytest.raises(InputError, match="jbos"):
        launch.snakemake(Path("Snakefile"), tmp_path, {}, 1, [launch.profile("site.yaml")], print)


@pytest.mark.parametrize("name", ["absent", "notes", "", "site[1]"])
def test_a_profile_that_snakemake_would_not_read_is_refused(name):
    write_files({"notes/other.yaml": "jobs: 4", "config.yaml": "", "site[1]/config.yaml": ""})
    with pytest.raises(InputError, match="--profile"):
        launch.profile(name)


def test_snakemake_is_not_imported_until_a_profile_is_given():
    script = "import sys, simverdict.pipeline.launch; sys.exit('snakemake' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
