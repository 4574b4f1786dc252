"""Whatever links are left in simverdict's folders, nothing outside those folders is touched."""

import os
import random
import shutil

import pytest

from simverdict import host, removal
from simverdict.errors import RunError
from simverdict.pipeline import earlier_runs, folder, launch, stages
from simverdict.simulation.scratch import COPY_PREFIX, Scratch
from simverdict.study.loader import load_study

VERSION = "0123456789abcdef0123-1"
STUDY = ["input.txt", "results/keep", "results/deep/table.csv", "data/a.txt"]
RUN = [
    *folder.DATA,
    "report/index.html",
    "logs/exit-1.failure",
    "logs/.a.12ab.partial",
    "previous-result/result.json",
    "previous-result/report/index.html",
    f".simverdict/scratch/{COPY_PREFIX}x/study/input.txt",
    ".simverdict/queues/1/call",
    f".simverdict/store/{VERSION}/a.journal",
]


def fill(place, names):
    for name in names:
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        (place / name).write_text(f"{place.name}/{name}")
    return place


def contents(place):
    files = (path for path in removal.walk(place) if path.is_file())
    return {path.relative_to(place): (path.read_text(), path.stat().st_mode) for path in files}


def meddle(rng, victim, outside):
    """Put a link to something outside in place of an entry, or make it read-only."""
    action = rng.choice(["link", "link", "link beside", "hard link", "read-only", "broken link"])
    targets = [outside, *sorted(removal.walk(outside))]
    if action == "read-only":
        if removal.is_real_folder(victim):
            victim.chmod(0o555)
        return
    victim.parent.chmod(0o755)
    if action == "link beside":
        victim = victim.with_name(f"new{rng.random()}")
    removal.remove(victim, within=victim.parent)
    if action == "hard link":
        victim.hardlink_to(rng.choice([path for path in targets if path.is_file()]))
    elif action == "broken link":
        victim.symlink_to(rng.choice([victim, outside / "absent"]))
    else:
        namesakes = [path for path in targets if path.name == victim.name]
        victim.symlink_to(rng.choice(namesakes or targets))


@pytest.fixture
def study(write, tmp_path):
    home = fill(tmp_path / "project" / "study", STUDY)
    path = write(model={"command": ["true"], "scratch": True})
    return load_study(path.rename(home / path.name))


def test_resetting_a_scratch_copy_follows_no_link(study, tmp_path):
    outside = fill(tmp_path / "project" / "disk", [*STUDY, *(f"study/{name}" for name in STUDY)])
    before, original = contents(tmp_path / "project"), contents(study.home)
    for seed in range(40):
        rng, work = random.Random(seed), tmp_path / f"work{seed}"
        scratch = Scratch(study, work)
        for _ in range(3):
            copy = scratch.fresh()
            assert contents(copy) == original
            for _ in range(3):
                if removal.lies_in(copy / "entry", work):
                    victims = [copy, copy.parent, *sorted(removal.walk(copy))]
                    meddle(rng, rng.choice(victims), outside)
        scratch.leave_out(scratch.folder / rng.choice(STUDY))
        scratch.close()
        assert contents(tmp_path / "project") == before, seed


def test_a_link_in_place_of_the_folder_above_all_copies_is_not_followed(study, tmp_path):
    scratch = Scratch(study, tmp_path / "work")
    (scratch.fresh() / "wanted").write_text("moved away by the model")
    (tmp_path / "work" / "scratch").rename(tmp_path / "disk")
    (tmp_path / "work" / "scratch").symlink_to(tmp_path / "disk")
    assert not (scratch.fresh() / "wanted").exists()
    scratch.close()
    assert len(list((tmp_path / "disk").glob("*/study/wanted"))) == 1


def test_a_link_within_the_study_leads_into_the_copy(study, tmp_path):
    (study.home / "latest").symlink_to("results/deep")
    scratch = Scratch(study, tmp_path / "work")
    (scratch.fresh() / "latest" / "table.csv").write_text("new")
    assert (scratch.folder / "results/deep/table.csv").read_text() == "new"
    assert (study.home / "results/deep/table.csv").read_text() != "new"


def test_looking_after_a_run_s_folder_follows_no_link(tmp_path):
    outside = fill(tmp_path / "disk", RUN)
    before = contents(outside)
    for seed in range(60):
        rng, out = random.Random(seed), fill(tmp_path / f"out{seed}", RUN)
        (out / ".simverdict" / "owner").write_text("run")
        # A link in place of one of these is where the user has told simverdict to keep its files.
        trusted = {".simverdict", "store", "owner"}
        for _ in range(3):
            victims = [path for path in sorted(removal.walk(out)) if path.name not in trusted]
            meddle(rng, rng.choice(victims), outside)
        try:
            with folder.claimed(out, "run"):
                if seed % 2:
                    earlier_runs.retire(out, VERSION)
                earlier_runs.clean(out, everything=True)
        except PermissionError:
            assert os.geteuid() != 0
        assert contents(outside) == before, seed


@pytest.mark.parametrize("linked", [".", ".simverdict", ".simverdict/store"])
def test_a_folder_that_the_user_linked_to_another_disk_works(linked, write, run, tmp_path):
    disk = fill(tmp_path / "disk", ["thesis/draft.txt", "scratch/notes.txt", "a-1/b.txt"])
    before, out = contents(disk), tmp_path / "out"
    (out / linked).parent.mkdir(parents=True, exist_ok=True)
    (out / linked).symlink_to(disk)
    run(write())
    assert list(disk.rglob("*.journal"))
    with folder.claimed(out, "run"):
        assert earlier_runs.clean(out, everything=True) > 0
    assert not list(disk.rglob("*.journal")) and before.items() <= contents(disk).items()


def test_a_read_only_folder_is_removed(tmp_path):
    doomed = fill(tmp_path / "doomed", STUDY)
    shutil.copytree(doomed / "results", doomed / "locked")
    (doomed / "locked" / "deep").chmod(0o500)
    (doomed / "locked").chmod(0)
    removal.remove(doomed, within=tmp_path)
    assert not doomed.exists()


def put_link(path, target):
    path.parent.mkdir(parents=True, exist_ok=True)
    removal.remove(path, within=path.parent)
    path.symlink_to(target)


@pytest.mark.parametrize("step", ["mark_out_of_date", "mark_current", "retire"])
def test_a_page_behind_a_link_is_neither_marked_nor_moved(step, tmp_path):
    disk, out = fill(tmp_path / "disk", ["index.html"]), fill(tmp_path / "out", RUN)
    (disk / "index.html").write_text('<body><p role="alert">Mine</p>')
    before = contents(disk)
    if step == "mark_current":
        fill(out, [folder.OUT_OF_DATE])
    put_link(out / "report", disk)
    if step == "retire":
        earlier_runs.retire(out, VERSION)
    else:
        getattr(earlier_runs, step)(out)
    assert contents(disk) == before


def test_links_that_appear_during_a_run_are_not_written_through(write, run, tmp_path, monkeypatch):
    disk, out = fill(tmp_path / "disk", ["index.html", "study.json", "a.txt"]), tmp_path / "out"
    before = contents(disk)

    def link_after(stage, name):
        carry_out = getattr(stages, stage)

        def linking(job):
            record = carry_out(job)
            put_link(out / name, disk)
            return record

        monkeypatch.setattr(stages, stage, linking)

    link_after("plan", ".simverdict/next")
    with pytest.raises(RunError, match="replaced by a link"):
        run(write())
    monkeypatch.undo()
    link_after("final", "report")
    run(write())
    assert contents(disk) == before and (out / folder.PAGE).is_file()


@pytest.mark.parametrize(
    ("name", "target"),
    [("logs", "."), ("logs/snakemake.log", "snakemake.log"), (folder.LAUNCH, "snakemake.log")],
)
def test_starting_snakemake_writes_through_no_link(name, target, tmp_path, monkeypatch):
    disk, out = fill(tmp_path / "disk", ["snakemake.log"]), tmp_path / "out"
    before = contents(disk)
    put_link(out / name, disk / target)

    def do_not_start(*_):
        raise RunError("not started")

    monkeypatch.setattr(host, "start_group", do_not_start)
    with pytest.raises(RunError, match="not started"):
        launch.snakemake(tmp_path / "Snakefile", out, {}, 1, [], lambda: None)
    assert contents(disk) == before
