"""The plots and the page of a comparison."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from simverdict.comparison import Findings
from simverdict.errors import InputError
from simverdict.report import figures
from simverdict.report.comparison_text import MOST_PAIRS
from simverdict.report.comparison_wording import Wording
from simverdict.report.page import render

MOST_PLOTTED = 40


def _best_first(findings: Findings, table: str) -> pd.DataFrame:
    return findings.tables[table].iloc[findings.ranking[:MOST_PLOTTED]]


def _measure(findings: Findings) -> str:
    return figures.label(findings.measure or "value", 30)


def _limits(table: pd.DataFrame, centre: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return table[centre].to_numpy(), table["lower"].to_numpy(), table["upper"].to_numpy()


def means_plot(findings: Findings) -> Figure:
    table = _best_first(findings, "systems")
    better = "larger" if findings.question.best == "max" else "smaller"
    return figures.interval_plot(
        list(table["name"]),
        *_limits(table, "mean"),
        xlabel=f"mean {_measure(findings)} ({better} is better)",
        highlight=list(table["could_be_best"]),
    )


@figures.drawing
def values_plot(findings: Findings) -> Figure:
    table = _best_first(findings, "systems")
    figure = figures.interval_plot(
        list(table["name"]),
        *(table[column].to_numpy() for column in ("median", "min", "max")),
        xlabel=_measure(findings),
        highlight=[False] * len(table),
    )
    ax, rows = figure.axes[0], np.arange(len(table))
    ax.hlines(rows, table["q1"], table["q3"], colors=figures.BLUE, linewidth=7)
    ax.scatter(table["median"], rows, c="white", edgecolors=figures.INK, s=26, zorder=4)
    return figure


def mcb_plot(findings: Findings) -> Figure:
    table = _best_first(findings, "mcb")
    open_side = table["upper"] > 0 if findings.question.best == "max" else table["lower"] < 0
    return figures.interval_plot(
        list(table["system"]),
        *_limits(table, "diff"),
        xlabel="mean less the best of the other means",
        highlight=list(open_side),
        reference=0,
    )


def _differences_plot(table: pd.DataFrame, names: list[str], xlabel: str) -> Figure:
    apart = (table["lower"] > 0) | (table["upper"] < 0)
    return figures.interval_plot(
        names, *_limits(table, "diff"), xlabel=xlabel, highlight=list(apart), reference=0
    )


def dunnett_plot(findings: Findings) -> Figure:
    if "dunnett" not in findings.tables:
        raise InputError("the Dunnett plot needs a control")
    ascending = findings.question.best == "min"
    table = findings.tables["dunnett"].sort_values("diff", ascending=ascending, kind="stable")
    table = table.head(MOST_PLOTTED)
    return _differences_plot(table, list(table["system"]), "mean less the mean of the control")


def tukey_plot(findings: Findings) -> Figure:
    table = findings.tables["tukey"]
    if not 0 < len(table) <= MOST_PAIRS:
        raise InputError(f"the Tukey plot shows at most {MOST_PAIRS} pairs; use the MCB plot")
    names = [
        f"{figures.label(a, max(16, 33 - len(b)))} − {figures.label(b, max(16, 33 - len(a)))}"
        for a, b in zip(table["a"], table["b"], strict=True)
    ]
    return _differences_plot(table, names, "difference of means")


PLOTS = {
    "means": means_plot,
    "values": values_plot,
    "mcb": mcb_plot,
    "dunnett": dunnett_plot,
    "tukey": tukey_plot,
}


def plot(findings: Findings, kind: str) -> Figure:
    """One of `PLOTS`, which a notebook shows whether or not pyplot has been imported."""
    if kind not in PLOTS:
        raise InputError(f"there is no plot {kind!r}; there are {', '.join(PLOTS)}")
    figure = PLOTS[kind](findings)
    vars(figure)["_repr_svg_"] = partial(_svg_text, figure)
    return figure


def _svg_text(figure: Figure) -> str:
    return figures.svg(figure).decode()


def page(findings: Findings) -> str:
    """The self-contained HTML report."""
    kinds = ["means", "values", "mcb"]
    kinds += ["dunnett"] * ("dunnett" in findings.tables)
    kinds += ["tukey"] * (1 < len(findings.tables["tukey"]) <= MOST_PAIRS)
    return render(
        "comparison.html.j2",
        wording=Wording(findings),
        images={kind: figures.embed(PLOTS[kind](findings)) for kind in kinds},
        plotted=MOST_PLOTTED if len(findings.ranking) > MOST_PLOTTED else None,
        most_rows=MOST_PAIRS,
    )
