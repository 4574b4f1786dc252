"""A run's folder: the names of its files, and claiming it for one run at a time."""

import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import filelock

from simverdict import removal
from simverdict.errors import FileInUseError, InputError, RunError, full_disk
from simverdict.files import is_partial, read_json, write_text
from simverdict.simulation.scratch import COPY_PREFIX
from simverdict.study.spec import Study

WORK = ".simverdict"
LAUNCH = f"{WORK}/launch.json"
QUEUES = f"{WORK}/queues"
DATA = ("study.json", "pilot.csv", "plan.json", "replications.csv", "result.json")
PREVIOUS = "previous-result"
OUT_OF_DATE = "OUT-OF-DATE.txt"
_OWNER = f"{WORK}/owner"
PAGE = "report/index.html"
_COMMON = ("logs", "report", "manifest.json")
# What each kind of run writes at the top of its folder.
_WRITTEN = {
    "run": (*_COMMON, *DATA, "calibration.json", PREVIOUS, OUT_OF_DATE),
    "replicate": (*_COMMON, "studies", "audit", "audit.csv"),
    "audit": (*_COMMON, "audit", "audit.csv"),
}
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


def page_in(folder: Path) -> Path:
    """Return the path of the report, having removed any link that would lead out of the folder."""
    page = folder / PAGE
    removal.remove_link(page.parent)
    return page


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
    """Remove the half-written files, scratch copies and failure notes that an earlier run left.

    A link in place of the logs or the report goes too, so that nothing is written through it.
    """
    for name in ("logs", "report"):
        removal.remove_link(folder / name)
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
