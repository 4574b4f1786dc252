"""The pipeline as plain `snakemake` runs it, in a copy of the project with three small studies."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from simverdict.bundle import ROOT

STUDIES = ("airline_rinott", "firm", "routes_means")
STAGES = {"pilot", "plan", "final"}


class Project:
    def __init__(self, folder):
        self.folder = folder
        for name in ("workflow", "profiles", "config", "src"):
            shutil.copytree(ROOT / name, folder / name)
        shutil.copy(ROOT / "Snakefile", folder)
        for study in (folder / "config" / "studies").iterdir():
            if study.stem not in STUDIES:
                study.unlink()
        # These tests are of what is made again, so the fewest repeats will do.
        fewest = "audit: {repeats: 250}\nguarantees: {repeats: 20}\nshard_size: 9000\n"
        (folder / "config" / "smoke.yaml").write_text(f"run: smoke\nreduced: true\n{fewest}")
        self.environment = os.environ | {"PYTHONPATH": str(folder / "src")}

    def python(self, *arguments, code=0):
        done = subprocess.run(
            [sys.executable, "-m", *arguments],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == code, done.stdout
        return done.stdout

    def snakemake(self, *arguments, code=0):
        return self.python("snakemake", "--configfile=config/smoke.yaml", *arguments, code=code)

    def killed_at(self, text, *arguments):
        """Kill Snakemake once it has printed this text, and return all that it printed."""
        words = [sys.executable, "-m", "snakemake", "--configfile=config/smoke.yaml", *arguments]
        options = {"cwd": self.folder, "env": self.environment, "text": True}
        with subprocess.Popen(words, stderr=subprocess.PIPE, **options) as process:
            printed = ""
            while text not in printed:
                printed += (line := process.stderr.readline())
                assert line, printed
            process.kill()
        return printed

    def pending(self):
        """The rules that a run would start, by study; under None, those of no study."""
        found = {}
        text = self.snakemake("--cores=2", "--dry-run")
        for rule, body in re.findall(
            r"^(?:local)?(?:rule|checkpoint) (\w+):\n((?: .*\n)*)", text, re.M
        ):
            study = re.search(r"wildcards: study=(\w+)", body)
            found.setdefault(study and study[1], set()).add(rule)
        return found

    @contextmanager
    def edited(self, name, old, new):
        path = self.folder / name
        text = path.read_text("utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), "utf-8")
        try:
            yield
        finally:
            path.write_text(text, "utf-8")

    def data(self, run):
        top = self.folder / run
        files = {path.relative_to(top): path for path in top.rglob("*") if path.is_file()}
        ignored = ("logs", "report", "manifest.json", ".snakemake", ".simverdict")
        return {
            name: path.read_bytes() for name, path in files.items() if name.parts[0] not in ignored
        }


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("a project"))
    project.log = project.snakemake("--cores=2")
    return project


def test_production_is_sharded_by_the_plan_and_skipped_when_the_pilot_suffices(project):
    studies = project.folder / "results" / "smoke" / "studies"
    plan = json.loads((studies / "airline_rinott" / "plan.json").read_text("utf-8"))
    shards = re.findall(r"wildcards: study=(\w+), shard=", project.log)
    assert shards.count("airline_rinott") >= (plan["total_replications"] - 1600) / 9000 > 1
    assert "firm" not in shards
    with (studies / "airline_rinott" / "replications.csv").open() as file:
        assert len(list(csv.DictReader(file))) == plan["total_replications"]


def test_cores_shards_a_kill_and_the_command_line_change_no_byte(project):
    project.python("simverdict", "replicate", "--smoke", "--cores=1", "--out=else where")
    arguments = ["--cores=1", "--config", "run=whole", "shard_size=1000000"]
    whole = project.killed_at("rule production:", *arguments) + project.snakemake(*arguments)
    assert len(re.findall("wildcards: study=airline_rinott, shard=", whole)) in (1, 2)
    assert (
        project.data("results/smoke") == project.data("results/whole") == project.data("else where")
    )
    assert not any(
        str(project.folder).encode() in data for data in project.data("else where").values()
    )
    assert "Verified" in project.python("simverdict", "verify", "else where").splitlines()[-1]


def test_a_second_run_does_nothing_even_after_a_comment_or_a_touch(project):
    with project.edited("config/studies/firm.yaml", "best: max", "best: max # a remark"):
        assert "Nothing to be done" in project.snakemake("--cores=1")


@pytest.mark.parametrize(
    ("name", "old", "new", "study"),
    [
        ("config/studies/routes_means.yaml", "pilot: 10", "pilot: 12", "routes_means"),
        ("config/published/goldsman1991.yaml", "110816.5", "110000.0", "airline_rinott"),
        ("src/simverdict/models/firm.py", "\nimport ", "\nimport math\nimport ", "firm"),
    ],
    ids=["study", "published", "model"],
)
def test_an_edit_reruns_only_the_study_that_it_affects(project, name, old, new, study):
    with project.edited(name, old, new):
        pending = project.pending()
    assert set(pending) == {study, None} and pending[study] >= STAGES
    assert pending[None] >= {"manifest", "report"}


def test_a_copy_without_snakemake_s_records_or_times_is_never_stale(project):
    shutil.rmtree(project.folder / ".snakemake")
    for path in (project.folder / "results" / "smoke").rglob("*"):
        os.utime(path, (1e9, 1e9))
    assert not project.pending()
    with project.edited("config/published/goldsman1991.yaml", "110816.5", "110000.0"):
        assert set(project.pending()) == {"airline_rinott", None}
    pilot = "results/smoke/studies/firm/pilot.csv"
    with project.edited(pilot, "\n", "\r\n"):
        os.utime(project.folder / pilot, (1e9, 1e9))
        assert project.pending()["firm"] >= STAGES
    os.utime(project.folder / pilot, (1e9, 1e9))


def test_a_damaged_page_is_made_again(project):
    with project.edited("results/smoke/report/index.html", "</html>", ""):
        assert project.pending() == {None: {"report", "all"}}


def test_replicate_remakes_what_an_edit_affects_and_prints_little(project):
    words = ["simverdict", "replicate", "--smoke", "--out=results/smoke"]
    before = project.data("results/smoke")
    with project.edited("config/studies/routes_means.yaml", "pilot: 10", "pilot: 12"):
        printed = project.python(*words)
        changed = {
            name for name, data in project.data("results/smoke").items() if data != before[name]
        }
    assert {name.parts[1] for name in changed} == {"routes_means"}
    assert "rule " not in printed and "index.html" in printed.splitlines()[-1]
    project.python(*words)
    assert project.data("results/smoke") == before


def test_a_change_to_the_statistics_keeps_the_pilots(project):
    with project.edited(
        "src/simverdict/procedures/sizes.py", "\nimport ", "\nimport math\nimport "
    ):
        pending = project.pending()
    assert all(pending[study] & STAGES == {"plan", "final"} for study in STUDIES)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("config/smoke.yaml", "reduced:", "reducde:", "smoke.yaml: reducde: unknown key"),
        ("config/studies/firm.yaml", "{published: pstar}", "1.0", "firm.yaml: procedure.pstar"),
    ],
)
def test_bad_config_stops_the_run_before_any_job(project, name, old, new, message):
    with project.edited(name, old, new):
        text = project.snakemake("--cores=1", "--config", "run=never", code=2)
    assert message in text and "Traceback" not in text
    assert not (project.folder / "results" / "never").exists()
