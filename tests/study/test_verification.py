import shutil

import pytest

from simverdict.errors import InputError
from simverdict.pipeline.manifest import verify_run, write_manifest

AUDIT = """paper,id,published,regenerated,method,verdict
p,f,2.21,2.408,recomputed,erratum
p,mean,2976,2951.5,simulated,consistent
"""


@pytest.fixture
def finished(tmp_path):
    def finished(name, audit=AUDIT, seed=1):
        folder = tmp_path / name
        files = {"audit.csv": audit, "studies/firm/pilot.csv": "1", "logs/a.log": name}
        for file, text in files.items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_text(text)
        write_manifest(folder, {"seed": seed, "run": name}, [folder / f for f in list(files)[:2]])
        return folder

    return finished


@pytest.fixture
def reference(finished):
    folder = finished("reference")
    shutil.rmtree(folder / "studies")
    (folder / "README.md").write_text("A summary")
    return folder


def test_an_untouched_run_and_the_snapshot_itself_pass(finished, reference):
    assert not verify_run(finished("run"), reference).faults
    assert not verify_run(reference, reference).faults
    (reference / "audit.csv").write_text(AUDIT + "\n")
    assert verify_run(reference, reference).faults == ["changed: audit.csv"]


def test_missing_changed_and_extra_files_are_named(finished, reference):
    folder = finished("run")
    (folder / "studies/firm/pilot.csv").write_text("2")
    (folder / "studies/firm/more.csv").touch()
    (folder / "audit.csv").unlink()
    assert verify_run(folder, reference).faults == [
        "missing: audit.csv",
        "changed: studies/firm/pilot.csv",
        "extra: studies/firm/more.csv",
    ]
    shutil.rmtree(folder / "studies")
    assert "missing: studies/firm/pilot.csv" in verify_run(folder, reference).faults


@pytest.mark.parametrize(
    ("old", "new", "seed", "faults"),
    [
        ("2951.5", "2951.50001", 1, 0),
        ("2951.5", "2999", 1, 1),
        ("2951.5", "2999", 2, 0),
        (",consistent", ",inconsistent", 2, 0),
        ("2.408", "2.5", 2, 1),
        ("erratum", "close", 2, 1),
        ("2976", "2977", 2, 1),
        ("p,f,", "p,g,", 1, 2),
    ],
)
def test_only_simulated_rows_may_differ_with_the_seed(finished, reference, old, new, seed, faults):
    assert (
        len(verify_run(finished("run", AUDIT.replace(old, new), seed), reference).faults) == faults
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "damaged"),
        ("[]", "damaged"),
        ('{"format_version": 2}', "later simverdict"),
        ('{"format_version": 1, "config": {}, "files": {"../x": ""}}', "inside its own folder"),
    ],
)
def test_a_bad_manifest_is_refused(tmp_path, text, message):
    (tmp_path / "manifest.json").write_text(text)
    with pytest.raises(InputError, match=message):
        verify_run(tmp_path, tmp_path)


def test_the_files_of_a_study_that_was_since_edited_do_not_pass(finished, reference):
    (finished("run") / "OUT-OF-DATE.txt").touch()
    assert verify_run(finished("run"), reference).faults[0].startswith("out of date")
