"""What each file of a workflow's run was made from, kept in the run's own folder.

Snakemake keeps such a record in `.snakemake/`, and trusts any file for which it has none. Here a
file is trusted only if the record says that it was made from what would make it today.
"""

import contextlib
import inspect
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from simverdict.files import digest, plain, read_json, sha256, write_json
from simverdict.pipeline.folder import WORK

RECORD = f"{WORK}/made-from.json"
# The checksums of the report's files, which the manifest does not cover.
_PAGES = f"{WORK}/pages.json"
Recipe = dict[str, str]


def recipe(rules: Iterable[Any], file: Path) -> Recipe:
    """Fingerprints of the command and the parameters of the Snakemake rule that makes a file.

    As in Snakemake, a parameter that is a function of more than the wildcards is left out.
    """
    rule = next(rule for rule in rules if rule.is_producer(str(file)))
    wildcards = SimpleNamespace(**rule.get_wildcards(str(file)))
    values = {"shell": rule.shellcmd}
    for name, value in rule.params.items():
        if not callable(value):
            values[name] = value
        elif len(inspect.signature(value).parameters) == 1:
            values[name] = value(wildcards)
    return {name: digest(plain(value)) for name, value in values.items()}


def _read(path: Path) -> dict[str, Any]:
    with contextlib.suppress(OSError, ValueError, TypeError):
        return dict(read_json(path))
    return {}


def record_pages(run: Path) -> None:
    """Note the report as it has just been written, so that a damaged page is made again."""
    pages = [path for path in (run / "report").iterdir() if path.is_file()]
    write_json(run / _PAGES, {f"report/{page.name}": sha256(page) for page in sorted(pages)})


class Ledger:
    """Every file that the record lists, and that exists, was made from the recipe beside it."""

    def __init__(self, run: Path, recipes: Mapping[Path, Recipe]) -> None:
        self.run = run
        self.recipes = {file.relative_to(run).as_posix(): own for file, own in recipes.items()}

    def stale(self) -> list[Path]:
        """The files that were made from something else, or have been changed since."""
        stored, manifest = _read(self.run / RECORD), self.run / "manifest.json"
        checksums = _read(self.run / _PAGES) | _read(manifest).get("files", {})
        present = [name for name in self.recipes if (self.run / name).exists()]
        found = [
            self.run / name
            for name in present
            if stored.get(name) != self.recipes[name]
            or (name in checksums and sha256(self.run / name) != checksums[name])
        ]
        # Snakemake makes a missing file only for the sake of another.
        if len(present) < len(self.recipes) and manifest.exists():
            found.append(manifest)
        return found

    def begin(self, wanted: Iterable[str], pending: Iterable[str]) -> None:
        """Before any job: remove the files that are to be made, and then record the recipes.

        A file that the targets do not want may follow from one that is pending, so it is no
        longer vouched for.
        """
        for file in pending:
            Path(file).unlink(missing_ok=True)
        files = set(map(Path, wanted))
        record = {name: own for name, own in self.recipes.items() if self.run / name in files}
        write_json(self.run / RECORD, record)


def progress(run: Path) -> tuple[int, int]:
    """How many of a run's files have been made, and how many there are to be."""
    names = _read(run / RECORD)
    return sum((run / name).exists() for name in names), len(names)
