"""manifest.json: what made a run, and checking a folder against it and against the reference."""

import argparse
import csv
import json
import math
import platform
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simverdict import __version__
from simverdict.bundle import ROOT
from simverdict.errors import InputError
from simverdict.files import read_json, sha256, write_json
from simverdict.pipeline.folder import OUT_OF_DATE, PREVIOUS
from simverdict.study.spec import FORMAT_VERSION

_PACKAGES = ("numpy", "scipy", "pandas", "numba", "matplotlib", "jinja2", "snakemake")
Audit = dict[tuple[str, str, str], dict[str, str]]

_NOT_DATA = ("logs", "report", "manifest.json", PREVIOUS, OUT_OF_DATE)
_NO_EFFECT = ("run", "shard_size", "max_replications")
# Processors and library versions differ in the last digits.
_TOLERANCE = 1e-5


def _git(*arguments: str) -> str | None:
    try:
        done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True)
    except OSError:
        return None
    return done.stdout.strip() if done.returncode == 0 else None


def _source() -> dict[str, Any]:
    """The commit of the checkout, or that which pip installed; unknown for a plain wheel."""
    from importlib import metadata

    if (ROOT / ".git").exists():
        edits = _git("--no-optional-locks", "status", "--porcelain", "--", ".", ":!results")
        return {"git_commit": _git("rev-parse", "HEAD"), "git_dirty": bool(edits)}
    origin = json.loads(metadata.distribution("simverdict").read_text("direct_url.json") or "{}")
    return {"git_commit": origin.get("vcs_info", {}).get("commit_id"), "git_dirty": None}


def write_manifest(
    folder: Path, config: Mapping[str, Any], files: Iterable[Path], made_from: Any = None
) -> None:
    from importlib import metadata

    versions = {"python": platform.python_version(), "simverdict": __version__}
    checksums = {file.relative_to(folder).as_posix(): sha256(file) for file in files}
    manifest = {
        "format_version": FORMAT_VERSION,
        "seed": config["seed"],
        "config": config,
        **_source(),
        "versions": versions | {name: metadata.version(name) for name in _PACKAGES},
        **({"made_from": made_from} if made_from else {}),
        "files": dict(sorted(checksums.items())),
    }
    write_json(folder / "manifest.json", manifest)


@dataclass
class Findings:
    """`faults` fail the check; `notes` are for information."""

    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _manifest(folder: Path) -> dict[str, Any]:
    path = folder / "manifest.json"
    if not path.is_file():
        raise InputError(f"{folder} has no manifest.json; give the folder of a finished run")
    try:
        manifest = read_json(path)
        version = int(manifest["format_version"])
        if version <= FORMAT_VERSION:
            manifest["files"], manifest["config"] = (
                dict(manifest["files"]),
                dict(manifest["config"]),
            )
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, or is not a manifest of simverdict's") from None
    if version > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later simverdict; upgrade to read it")
    if not manifest["files"] or any(
        ".." in Path(n).parts or n[:1] == "/" for n in manifest["files"]
    ):
        raise InputError(f"{path} is damaged: it must list files inside its own folder")
    return manifest


def _unlisted(folder: Path, listed: dict[str, str]) -> list[str]:
    found = []
    for top in sorted(folder.glob("[!.]*")):
        if top.name not in _NOT_DATA:
            found += [top] if top.is_file() else sorted(top.rglob("[!.]*"))
    names = (path.relative_to(folder).as_posix() for path in found if path.is_file())
    return [name for name in names if name not in listed]


def _checksums(folder: Path, listed: dict[str, str], findings: Findings) -> None:
    one_study = "result.json" in listed
    # A snapshot keeps the audit and a summary, and its manifest is that of the whole run.
    snapshot = not one_study and any(folder.glob("*.md")) and not (folder / "studies").exists()
    matching = 0
    for name, checksum in listed.items():
        if not (folder / name).is_file():
            if not snapshot or name == "audit.csv":
                findings.faults.append(f"missing: {name}")
        elif sha256(folder / name) != checksum:
            findings.faults.append(f"changed: {name}")
        else:
            matching += 1
    held = "; a snapshot holds only some of them" if snapshot else ""
    findings.notes.append(f"Checksums: {matching} of the {len(listed)} data files match{held}.")
    if snapshot or not (extra := _unlisted(folder, listed)):
        return
    if one_study:  # whose folder may also hold its owner's files
        findings.notes.append(f"Not from this run, so not checked: {', '.join(extra[:10])}")
    else:
        findings.faults += [f"extra: {name}" for name in extra]


def _audit(path: Path) -> Audit:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = list(csv.DictReader(file, restval=""))
    return {(row["paper"], row["id"], row["method"]): row for row in rows}


def _released_earlier(audit: Audit, reference: Audit) -> bool:
    """Whether an earlier release judged it. Each release with new rules has added a column."""
    ours, theirs = ({name for row in own.values() for name in row} for own in (audit, reference))
    return bool(ours) and ours < theirs


def _corrections(ours: Audit, theirs: Audit, findings: Findings) -> None:
    """Of an audit by earlier rules only the published values must agree; the rest is listed."""
    now: dict[tuple[str, str], list[dict[str, str]]] = {}
    for key, row in theirs.items():
        now.setdefault(key[:2], []).append(row)
    corrected, derived = [], 0
    for key, row in ours.items():
        name, later = "{} {}".format(*key), theirs.get(key) or now.get(key[:2], [None])[0]
        if not later:
            findings.faults.append(f"not in the reference: {name} ({key[2]})")
        elif not _same(row["published"], later["published"]):
            text = f"published is {row['published']}, and {later['published']} in the reference"
            findings.faults.append(f"differs: {name}: {text}")
        elif key[2] == "simulated" and later["method"] == "recomputed":
            derived += 1
        elif row["verdict"] != later["verdict"]:
            corrected.append(f"  {name}: was {row['verdict']}, now {later['verdict']}")
    new = len(now.keys() - {key[:2] for key in ours})
    findings.notes += [
        f"This run was judged by an earlier release. Verdicts since corrected: {len(corrected)}.",
        *corrected,
        f"{derived} simulated rows were withdrawn, as their values follow from others. "
        f"{new} claims and tests of the reference are not in this run.",
    ]


def _same(ours: str, theirs: str) -> bool:
    try:
        return ours == theirs or math.isclose(float(ours), float(theirs), rel_tol=_TOLERANCE)
    except ValueError:
        return False


def _differences(ours: Audit, theirs: Audit, alike: bool, findings: Findings) -> None:
    """Simulated values must agree only if the two runs are `alike` in seed and settings."""
    faults = len(findings.faults)
    for key, row in ours.items():
        name = "{} {} ({})".format(*key)
        if key not in theirs:
            findings.faults.append(f"not in the reference: {name}")
            continue
        exact = alike or row["method"] != "simulated"
        for column in ("published", "regenerated", "verdict"):
            if _same(row[column], theirs[key][column]):
                continue
            text = f"{name}: {column} is {row[column]}, and {theirs[key][column]} in the reference"
            if exact or column == "published":
                findings.faults.append(f"differs: {text}")
            elif column == "verdict":
                findings.notes.append(f"By chance, or with the settings: {text}")
    absent = ["{} {} ({})".format(*key) for key in theirs if key not in ours]
    if alike:
        findings.faults += [f"only in the reference: {name}" for name in absent]
    elif absent:
        findings.notes.append(f"{len(absent)} rows of the reference are not in this run.")
    count = len(findings.faults) - faults
    findings.notes.append(f"Reference: {len(ours)} rows compared, {count or 'no'} differences.")


def _alike(ours: dict[str, Any], theirs: dict[str, Any], findings: Findings) -> bool:
    if unlike := [key for key in ours if key not in _NO_EFFECT and ours[key] != theirs.get(key)]:
        findings.notes.append(
            f"This run differs from the reference in {', '.join(unlike)}, so only the rows that "
            "are not simulated must agree."
        )
    return not unlike


def verify_run(folder: Path, reference: Path) -> Findings:
    manifest, findings = _manifest(folder), Findings()
    if (folder / OUT_OF_DATE).exists():
        findings.faults.append(f"out of date: the study has changed; see {OUT_OF_DATE}")
    _checksums(folder, manifest["files"], findings)
    if "audit.csv" not in manifest["files"] or not (folder / "audit.csv").is_file():
        return findings
    if not (reference / "audit.csv").is_file():
        findings.notes.append("Reference: there is no snapshot to compare with.")
        return findings
    try:
        rows, reference_rows = _audit(folder / "audit.csv"), _audit(reference / "audit.csv")
        if _released_earlier(rows, reference_rows):
            _corrections(rows, reference_rows, findings)
        else:
            alike = _alike(manifest["config"], _manifest(reference)["config"], findings)
            _differences(rows, reference_rows, alike, findings)
    except (KeyError, csv.Error):
        findings.faults.append("unreadable: audit.csv")
    return findings


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("config", type=json.loads)
    parser.add_argument("files", type=Path, nargs="+")
    write_manifest(**vars(parser.parse_args()))
