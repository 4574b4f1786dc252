"""What earlier runs have left in a folder: marking it, setting it aside and cleaning it up."""

import contextlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simverdict import removal
from simverdict.files import move_all, partial_path, read_json, write_json, write_text
from simverdict.pipeline import outputs
from simverdict.pipeline.folder import DATA, OUT_OF_DATE, PAGE, PREVIOUS, WORK, page_in
from simverdict.simulation import versions
from simverdict.simulation.journal import keep_only
from simverdict.simulation.store import system_key
from simverdict.study.spec import Study
from simverdict.words import listed, quoted

_LAST = f"{WORK}/last.json"
# result.json marks a result as whole, so it comes last.
_RESULT = (PAGE, "calibration.json", "manifest.json", *DATA)
# The name of a version's folder in the store. Release 0.1.0 did not number them.
_VERSION = re.compile(r"[0-9a-f]{20}(-[0-9]+)?")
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
        if (page := page_in(out)).is_file():
            banner = (
                f'<p role="alert" style="background:#a40000;color:#fff;padding:1em">{_NOTICE}</p>'
            )
            write_text(
                page, page.read_text("utf-8", "replace").replace("<body>", f"<body>{banner}", 1)
            )


def mark_current(out: Path) -> None:
    if (out / OUT_OF_DATE).exists():
        if (page := page_in(out)).is_file():
            write_text(
                page,
                re.sub('<p role="alert".*?</p>', "", page.read_text("utf-8", "replace"), count=1),
            )
        removal.remove(out / OUT_OF_DATE, within=out)


def _result_files(folder: Path) -> list[Path]:
    return [folder / name for name in _RESULT if os.path.lexists(folder / name)]


def _make_previous_folders(out: Path) -> None:
    """Make the folders for the previous result. A link in place of one could lead to anything."""
    for folder in (out / PREVIOUS, (out / PREVIOUS / PAGE).parent):
        if not removal.is_real_folder(folder):
            removal.remove(folder, within=out)
            folder.mkdir()


def _remove_empty_previous_folders(out: Path) -> None:
    removal.remove_if_empty((out / PREVIOUS / PAGE).parent, within=out)
    removal.remove_if_empty(out / PREVIOUS, within=out)


def retire(out: Path, version: str) -> None:
    """Make way for a study of this version of the model. A finished result is moved, not lost.

    If a file is in use, nothing changes.
    """
    removal.remove_link((out / PAGE).parent)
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
        lacking = ""
        if new and last:
            lacking = f"; there are none of {quoted(new)} as now given"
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
    _clean_store(out, everything)
    for path in _result_files(out / PREVIOUS):
        removal.remove(path, within=out)
    _remove_empty_previous_folders(out)
    return max(before - _bytes(out), 0)
