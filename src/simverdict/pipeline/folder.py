"""A run's folder: claiming it for one run at a time, and keeping what earlier runs left."""

import contextlib
import errno
import os
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import filelock

from simverdict import removal
from simverdict.errors import FileInUseError, InputError, RunError, full_disk
from simverdict.files import is_partial, move_all, partial_path, read_json, write_json, write_text
from simverdict.pipeline import outputs
from simverdict.simulation import versions
from simverdict.simulation.journal import keep_only
from simverdict.simulation.scratch import COPY_PREFIX
from simverdict.simulation.store import system_key
from simverdict.study.spec import Study
from simverdict.words import listed, quoted

WORK = ".simverdict"
LAUNCH = f"{WORK}/launch.json"
QUEUES = f"{WORK}/queues"
DATA = ("study.json", "pilot.csv", "plan.json", "replications.csv", "result.json")
PREVIOUS = "previous-result"
OUT_OF_DATE = "OUT-OF-DATE.txt"
_OWNER = f"{WORK}/owner"
_LAST = f"{WORK}/last.json"
_PAGE = "report/index.html"
# result.json marks a result as whole, so it comes last.
_RESULT = (_PAGE, "calibration.json", "manifest.json", *DATA)
_COMMON = ("logs", "report", "manifest.json")
# What each kind of run writes at the top of its folder.
_WRITTEN = {
    "run": (*_COMMON, *DATA, "calibration.json", PREVIOUS, OUT_OF_DATE),
    "replicate": (*_COMMON, "studies", "audit", "audit.csv"),
    "audit": (*_COMMON, "audit", "audit.csv"),
}
# The name of a version's folder in the store. Release 0.1.0 did not number them.
_VERSION = re.compile(r"[0-9a-f]{20}(-[0-9]+)?")
# Long enough for the processes of a run that has just been killed to notice.
_PATIENCE_SECONDS = 1.5


@dataclass(frozen=True)
class _Claim:
    """A folder's lock, and its mark of ownership, which is held open to tell it from any other."""

    folder: Path
    lock: filelock.BaseFileLock
    mark: BinaryIO

    def is_in_place(self) -> bool:
        try:
            return os.path.samestat(os.fstat(self.mark.fileno()), (self.folder / _OWNER).stat())
        except OSError:
            return False

    def gone(self) -> RunError:
        return RunError(
            f"the folder {self.folder}, or {WORK} inside it, was moved or deleted during the run, "
            "which has stopped. If it was moved, give its new place as --out to resume the run. "
            "Otherwise run the same command again"
        )

    def release(self) -> None:
        self.mark.close()
        self.lock.release()


# By the absolute path of each folder.
_claims: dict[Path, _Claim] = {}


def data_files(study: Study) -> list[str]:
    return [*DATA, *["calibration.json"] * bool(study.calibrate)]


def _lock(folder: Path) -> filelock.BaseFileLock:
    """The system frees this lock however its holder ends, so it is never stale."""
    lock = filelock.FileLock(folder / WORK / "lock", thread_local=False, fallback_to_soft=False)
    try:
        lock.acquire(_PATIENCE_SECONDS)
    except filelock.Timeout:
        raise InputError(f"another run is using {folder}; wait for it, or stop it") from None
    except (OSError, NotImplementedError) as error:
        if getattr(error, "errno", errno.ENOSYS) not in (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP):
            raise
        print(
            f"warning: {folder} cannot be locked on its file system ({error}), so a second run "
            "in it would go unnoticed; start only one",
            file=sys.stderr,
        )
    return lock


def _marked_kind(folder: Path) -> str:
    """Return the kind of run that the folder's mark names, unless it is missing or damaged."""
    with contextlib.suppress(OSError, ValueError):
        if (kind := (folder / _OWNER).read_text("utf-8").strip()) in _WRITTEN:
            return kind
    return ""


def kind_of(folder: Path) -> str:
    """The kind of run that the folder belongs to, by its mark or else by its manifest."""
    if kind := _marked_kind(folder):
        return kind
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        manifest = read_json(folder / "manifest.json")
        if manifest["versions"]["simverdict"]:
            return "run" if "result.json" in manifest["files"] else "replicate"
    return ""


def _refuse_if_foreign(folder: Path, kind: str) -> None:
    """Refuse a folder in which this kind of run would overwrite what is not its own."""
    earlier = kind_of(folder)
    if earlier and earlier != kind:
        raise InputError(f"{folder} holds the output of simverdict {earlier}; choose another")
    taken = [name for name in _WRITTEN[kind] if os.path.lexists(folder / name)]
    # Even a damaged mark shows that the files are simverdict's.
    if taken and not earlier and not (folder / _OWNER).is_file():
        raise InputError(
            f"{folder} already holds {taken[0]}, which is not simverdict's and would be "
            "overwritten; choose another folder"
        )
    page = folder / _PAGE
    is_behind_link = page.is_file() and not removal.lies_in(page, folder)
    if is_behind_link and b"Made by simverdict" not in page.read_bytes():
        raise InputError(
            f"{page.parent} is a link to a folder whose {page.name} is not simverdict's and would "
            "be overwritten; remove the link"
        )


def claim(folder: Path, kind: str) -> None:
    """Take the folder for a kind of run, until it is released or this process ends."""
    try:
        _refuse_if_foreign(folder, kind)
        (folder / WORK).mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as on_failure:
            lock = _lock(folder)
            on_failure.callback(lock.release)
            if _marked_kind(folder) != kind:
                write_text(folder / _OWNER, f"{kind}\n")
            place = folder.absolute()
            _claims[place] = _Claim(place, lock, (folder / _OWNER).open("rb"))
            on_failure.pop_all()
    except OSError as error:
        if message := full_disk(error, folder):
            raise RunError(message) from None
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None


def release(folder: Path) -> None:
    _claims.pop(folder.absolute()).release()


def check_in_place(path: Path) -> None:
    """Stop the run if the claimed folder that holds this absolute path has gone."""
    for held in list(_claims.values()):
        if path.is_relative_to(held.folder) and not held.is_in_place():
            raise held.gone()


def _remove_scratch_copies(folder: Path) -> None:
    work = folder / WORK
    # A run has one store, the replication has one for each study, and an audit has two for each.
    for pattern in ("scratch", "*/scratch", "*/*/scratch"):
        for scratch in list(work.glob(pattern)):
            for copy in list(scratch.glob(f"{COPY_PREFIX}*")):
                removal.remove_if_possible(copy, within=work)
            removal.remove_if_empty(scratch, within=work)


def tidy(folder: Path, kind: str) -> None:
    """Remove the half-written files, scratch copies and failure notes that an earlier run left."""
    _remove_scratch_copies(folder)
    removal.remove_if_possible(folder / QUEUES, within=folder / WORK)
    for name in _WRITTEN[kind]:
        candidates = list(folder.glob(f".{name}.*"))
        if removal.is_real_folder(folder / name):
            candidates += removal.walk(folder / name)
        for leftover in filter(is_partial, candidates):
            removal.remove_if_possible(leftover, within=folder)
    if kind == "replicate":
        for path in removal.walk(folder / "logs"):
            if path.match("exit-?.failure"):
                removal.remove(path, within=folder / "logs")


def _explained(error: OSError, folder: Path) -> RunError | None:
    """Return the error for a full disk or a file that is in use, if that is what went wrong."""
    if message := full_disk(error, folder):
        return RunError(message)
    if isinstance(error, PermissionError):
        for name in (error.filename2, error.filename):
            if isinstance(name, str | Path) and Path(name).is_relative_to(folder):
                return FileInUseError.of(name) if Path(name).is_file() else None
    return None


def _mend_remains(folder: Path, kind: str) -> None:
    """Let the next run use a folder that this run's last writes made again after it had gone."""
    with contextlib.suppress(OSError):
        names = {path.name for path in folder.iterdir()}
        is_claimed = (folder / WORK / "lock").exists() or (folder / _OWNER).exists()
        if names <= {WORK, *_WRITTEN[kind]} and not is_claimed:
            # These replications may have lost the record of what they were made from.
            for store in ("store", "study-*"):
                for path in list((folder / WORK).glob(store)):
                    removal.remove(path, within=folder)
            write_text(folder / _OWNER, f"{kind}\n")


@contextlib.contextmanager
def claimed(folder: Path, kind: str) -> Iterator[None]:
    """Hold the folder during a block. If it goes missing, that is the error, whatever failed."""
    claim(folder, kind)
    held = _claims[folder.absolute()]
    try:
        tidy(folder, kind)
        yield
    except Exception as error:
        if not held.is_in_place():
            raise held.gone() from error
        if isinstance(error, OSError):
            explanation = _explained(error, held.folder) or _explained(error, folder)
            if explanation:
                raise explanation from None
        raise
    else:
        if not held.is_in_place():
            raise held.gone()
    finally:
        if held.is_in_place():
            _remove_scratch_copies(held.folder)
        else:
            _mend_remains(held.folder, kind)
        release(held.folder)


_NOTICE = (
    "Out of date: these results are from an earlier version of the study or its model. "
    "A run of the present version has not got past its pilot."
)


def has_result(out: Path) -> bool:
    return (out / "result.json").is_file()


def mark_out_of_date(out: Path) -> None:
    """Leave the last result where it is, but so that it cannot pass for today's study's."""
    if has_result(out) and not (out / OUT_OF_DATE).exists():
        write_text(out / OUT_OF_DATE, f"{_NOTICE}\n")
        if (page := out / _PAGE).is_file():
            banner = (
                f'<p role="alert" style="background:#a40000;color:#fff;padding:1em">{_NOTICE}</p>'
            )
            write_text(page, page.read_text("utf-8").replace("<body>", f"<body>{banner}", 1))


def mark_current(out: Path) -> None:
    if (out / OUT_OF_DATE).exists():
        if (page := out / _PAGE).is_file():
            write_text(page, re.sub('<p role="alert".*?</p>', "", page.read_text("utf-8"), count=1))
        removal.remove(out / OUT_OF_DATE, within=out)


def _result_files(folder: Path) -> list[Path]:
    return [folder / name for name in _RESULT if os.path.lexists(folder / name)]


def _make_previous_folders(out: Path) -> None:
    """Make the folders for the previous result. A link in place of one could lead to anything."""
    for folder in (out / PREVIOUS, (out / PREVIOUS / _PAGE).parent):
        if not removal.is_real_folder(folder):
            removal.remove(folder, within=out)
            folder.mkdir()


def _remove_empty_previous_folders(out: Path) -> None:
    removal.remove_if_empty((out / PREVIOUS / _PAGE).parent, within=out)
    removal.remove_if_empty(out / PREVIOUS, within=out)


def retire(out: Path, version: str) -> None:
    """Make way for a study of this version of the model. A finished result is moved, not lost.

    If a file is in use, nothing changes.
    """
    previous, moves = out / PREVIOUS, []
    if has_result(out):
        _make_previous_folders(out)
        moves = [(path, previous / path.relative_to(out)) for path in _result_files(out)]
        targets = [target for _, target in moves]
        # Without result.json, the files there are this result's, whose move a kill cut short.
        is_older = has_result(previous)
        unwanted = [path for path in _result_files(previous) if is_older or path in targets]
    else:
        unwanted = _result_files(out)
    set_aside = [(path, partial_path(path)) for path in unwanted]
    was_out_of_date = (out / OUT_OF_DATE).exists()
    try:
        mark_current(out)
        move_all(set_aside + moves)
    except OSError:
        if was_out_of_date:
            mark_out_of_date(out)
        raise
    for _, leftover in set_aside:
        removal.remove_if_possible(leftover, within=leftover.parent)
    _remove_empty_previous_folders(out)
    note_version(out, version)


def note_version(out: Path, version: str) -> None:
    write_json(out / _LAST, {"version": version})


def last_version(out: Path) -> str:
    """Return the version of the model that the folder's study was run with, if it is known."""
    version = _read(out / _LAST).get("version")
    return version if isinstance(version, str) and _VERSION.fullmatch(version) else ""


def _read(path: Path) -> dict[str, Any]:
    """Return the object in a JSON file, or an empty one if the file is missing or damaged."""
    with contextlib.suppress(OSError, ValueError):
        if isinstance(record := read_json(path), dict):
            return record
    return {}


def _last_model(out: Path) -> tuple[str | None, Mapping[str, str]]:
    """The family and the sources of the model that the folder's study was run with."""
    if version := last_version(out):
        return version.partition("-")[0], versions.recorded(out / WORK / "store" / version)
    made = _read(out / "manifest.json").get("made_from", {})
    return made.get("model"), made.get("sources", {})


def reuse(out: Path, study: Study, stored: list[int], checked: object, refused: object) -> str:
    """Say what a run takes from the folder, which has `stored` of each system, or why nothing.

    `checked` is the check of what is reused, and `refused` one that other replications failed.
    """
    last = _read(out / "study.json")
    if any(stored):
        new = [name for name, count in zip(study.names, stored, strict=True) if not count]
        lacking = f"; there are none of {quoted(new)} as now given" * bool(new and last)
        return f"Reusing {sum(stored):,} stored replications{lacking}. {checked or ''}".rstrip()
    kept = "Its replications are kept until simverdict clean."
    if refused:
        return (
            "Starting over: stored replications came out differently when they were made again, "
            f"so the model or one of its inputs has changed since the last run. {kept}"
        )
    if not last:
        return "Starting afresh: there are no stored replications."
    family, sources = _last_model(out)
    changes = [versions.in_words(source) for source in versions.changed(study, sources)[:5]]
    if family and family != versions.family(study):
        changes.insert(0, "the model's function" if study.function else "the model")
    others = [key for key in ("seed", "crn") if last.get(key) != getattr(study, key)]
    if not any(last.get("systems", {}).get(name) == own for name, own in study.systems.items()):
        others.append("every system")
    if not changes and not others:
        return "Starting over: no stored replication is of this model and has this measure."
    if not others and not study.builtin:
        kept += " If the edit changes no result, --keep reuses them."
    return f"Starting over: {listed(changes + others)} changed since the last run. {kept}"


def _bytes(out: Path) -> int:
    paths = list(removal.walk(out / WORK / "store"))
    if removal.is_real_folder(out / PREVIOUS):
        paths += removal.walk(out / PREVIOUS)
    return sum(path.lstat().st_size for path in paths if not removal.is_real_folder(path))


def _clean_store(out: Path, everything: bool) -> None:
    # The user may have linked the store to a folder on another disk, which holds other things too.
    store = out / WORK / "store"
    folders = [path for path in store.glob("*") if _VERSION.fullmatch(path.name)]
    current = store / last_version(out)
    if not everything and current not in folders:
        return
    for folder in folders:
        if everything or folder != current:
            removal.remove(folder, within=store)
        elif removal.is_real_folder(folder):
            study = outputs.load_study(out)
            keep_only(folder, [system_key(study, name) for name in study.systems])


def clean(out: Path, everything: bool) -> int:
    """Remove the previous result, and replications that the folder's study cannot use, or all.

    Return the bytes freed.
    """
    before = _bytes(out)
    for path in _result_files(out / PREVIOUS):
        removal.remove(path, within=out)
    _remove_empty_previous_folders(out)
    _clean_store(out, everything)
    return max(before - _bytes(out), 0)
