"""A study's folder: its files, and reading them back."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simverdict.errors import InputError
from simverdict.files import atomic, read_json, spreadsheet_text
from simverdict.study.calibration import with_fitted
from simverdict.study.spec import FORMAT_VERSION, Study

Floats = NDArray[np.float64]
# By system, then by measure.
Replications = dict[str, dict[str, Floats]]

_ROWS_AT_ONCE = 8192


@dataclass(frozen=True)
class Outputs:
    """A finished study. `replications` holds all that the procedure used, the pilot first."""

    study: Study
    pilot: Replications
    replications: Replications
    plan: dict[str, Any]
    result: dict[str, Any]


def _cells(texts: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(map(spreadsheet_text, texts))
    return line.getvalue()


def _cell(value: float) -> str:
    return repr(value).replace("nan", "NaN")


def write_replications(
    path: Path, measures: Sequence[str], tables: Iterable[tuple[str, Floats]]
) -> None:
    """Write each system's table, a column a measure, with digits that read back exactly."""
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        file.write(_cells(["system", "replication", *measures]) + "\n")
        for system, table in tables:
            label = _cells([system])
            for start in range(0, len(table), _ROWS_AT_ONCE):
                columns = table[start : start + _ROWS_AT_ONCE].T
                cells = (
                    map(_cell if np.isnan(own).any() else repr, own.tolist()) for own in columns
                )
                rows = enumerate(map(",".join, zip(*cells, strict=True)), start + 1)
                file.write("".join([f"{label},{number},{row}\n" for number, row in rows]))


def read_replications(path: Path, study: Study) -> Replications:
    """Read pilot.csv or replications.csv. Systems are told by their order, not by their cells."""
    with path.open(encoding="utf-8", newline="") as file:
        measures = next(csv.reader([file.readline()]))[2:]
        columns = range(1, len(measures) + 2)
        table = np.loadtxt(
            file, delimiter=",", quotechar='"', comments=None, usecols=columns, ndmin=2
        )
    measures = measures if study.builtin else [*study.measures, *measures[len(study.measures) :]]
    parts = np.split(table[:, 1:], np.flatnonzero(table[:, 0] == 1)[1:])
    return {
        name: dict(zip(measures, part.T.copy(), strict=True))
        for name, part in zip(study.names, parts, strict=True)
    }


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged or missing; run the study again to mend it") from None


def load_study(folder: Path | str) -> Study:
    """The study in an output folder, with its calibrated parameter filled in."""
    folder = Path(folder)
    if not (folder / "study.json").is_file():
        raise InputError(f"{folder} is not a study's output folder: it has no study.json")
    with _naming_damage(folder / "study.json"):
        record = read_json(folder / "study.json")
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder} was written by a later simverdict; upgrade to read it")
        study = Study.from_record(record)
    if not study.calibrate:
        return study
    with _naming_damage(folder / "calibration.json"):
        return with_fitted(study, read_json(folder / "calibration.json"))


def load(folder: Path | str) -> Outputs:
    """Everything in a finished study's folder."""
    folder = Path(folder)
    study = load_study(folder)
    if not (folder / "result.json").is_file():
        raise InputError(f"the study in {folder} has not finished; run it again")
    return Outputs(
        study,
        read_replications(folder / "pilot.csv", study),
        read_replications(folder / "replications.csv", study),
        read_json(folder / "plan.json"),
        read_json(folder / "result.json"),
    )
