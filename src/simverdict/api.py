"""The Python interface: `compare`, and the result that it returns."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from simverdict import files, readers
from simverdict.comparison import Findings, Question, analyse
from simverdict.errors import InputError
from simverdict.report import comparison_text
from simverdict.report.comparison_wording import Wording
from simverdict.report.page import render

if TYPE_CHECKING:
    from matplotlib.figure import Figure

StrPath = str | os.PathLike[str]


class Comparison:
    """The answer of `compare` and its evidence. Print it for the full account."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @property
    def best(self) -> str:
        """The system with the best sample mean; the first, if several tie."""
        return self._findings.best

    @property
    def could_be_best(self) -> list[str]:
        """The systems that are not ruled out: the best is among them with confidence 1 − α."""
        return list(self._findings.could_be_best)

    @property
    def warnings(self) -> list[str]:
        """What may have changed the answer, or weakens it."""
        return list(self._findings.warnings)

    def to_frame(self, table: str = "systems") -> pd.DataFrame:
        """One table: systems, tests, mcb, tukey, checks and, where they apply, replications,
        dunnett, games_howell, paired_t and paired_bonferroni."""
        tables = comparison_text.frames(self._findings)
        if table not in tables:
            raise InputError(f"this result has no table {table!r}; it has {', '.join(tables)}")
        return tables[table].copy()

    def to_dict(self) -> dict[str, Any]:
        """Everything, as `simverdict compare --json` gives it."""
        return self._findings.as_json()

    def plot(self, kind: str = "means") -> "Figure":
        """A Matplotlib figure of the means, values, mcb, dunnett or tukey."""
        from simverdict.report.comparison import plot

        return plot(self._findings, kind)

    def write_report(self, path: StrPath) -> None:
        """Write one HTML page with the answer, the tables and the plots, which works offline."""
        from simverdict.report.comparison import page

        files.write_text(Path(path), page(self._findings))

    def export(self, folder: StrPath) -> None:
        """Write each table to `folder` as `comparison-<table>.csv`."""
        for name, table in comparison_text.frames(self._findings).items():
            comparison_text.write_csv(table, Path(folder) / f"comparison-{name}.csv")

    def __repr__(self) -> str:
        return comparison_text.text(self._findings)

    def _repr_html_(self) -> str:
        return render("comparison_notebook.html.j2", wording=Wording(self._findings))


def compare(
    data: pd.DataFrame | Mapping[Any, Any] | StrPath | Sequence[StrPath],
    *,
    system: str | Sequence[str] | None = None,
    value: str | None = None,
    block: str | None = None,
    best: Literal["max", "min"] = "max",
    control: object = None,
    alpha: float = 0.05,
    delta: float | None = None,
    ignore: str | Sequence[str] | None = None,
    layout: Literal["long", "wide", "rows"] | None = None,
    header: bool | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
) -> Comparison:
    """Say which system is best, how sure that is, and how many more replications are needed.

    Parameters
    ----------
    data
        A DataFrame in long or wide form, a mapping from each system's name to its values, or one
        or more paths of CSV, TSV or xlsx files.
    system, value
        The columns of labels and of the measure, where the data leave a choice. Several `system`
        columns are combined. In Arena's export, `value` names the statistic.
    block
        The column that pairs replications under common random numbers, or "row" to pair them in
        their order.
    best
        Whether the largest or the smallest mean is best.
    control
        A system to compare all the others with.
    alpha
        The error rate: every statement has confidence 1 − alpha.
    delta
        The smallest difference that matters. Gives the further replications to make.
    ignore, layout, header, decimal, encoding, sheet
        Needed only when an error asks for one; each is the command's flag of the same name.

    Raises
    ------
    InputError
        If the data cannot be used, or can be read in more than one way.

    Examples
    --------
    >>> compare({"old": [4.1, 3.8, 4.4, 4.0], "new": [3.1, 2.9, 3.4, 3.0]}, best="min").best
    'new'
    """
    question = Question(best, alpha, delta, _text(control), _text(block))
    choices = readers.Choices(
        system=_texts(system),
        value=_text(value),
        block=question.block,
        ignore=_texts(ignore),
        layout=layout,
        header=header,
        decimal=decimal,
        encoding=encoding,
        sheet=_texts(sheet),
    )
    return Comparison(analyse(readers.read(data, choices), question))


def _text(name: object) -> str | None:
    return None if name is None else readers.label(name)


def _texts(names: object) -> tuple[str, ...]:
    if names is None:
        return ()
    return tuple(map(readers.label, names if isinstance(names, list | tuple) else [names]))
