"""The figures of the replication report."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter, StrMethodFormatter
from scipy.special import ndtri

from simverdict.report.audit_data import PaperFindings, Row
from simverdict.report.figures import WIDTH, canvas, draw_intervals, drawing
from simverdict.report.plots import BLUE, GREEN, GREY, INK, ORANGE
from simverdict.words import label, number

Limits = Mapping[str, Sequence[float]]
COLUMNS = 4
PALE = "#ccd4dc"
THOUSANDS = "{x:,.7g}"
METHODS = {
    "interactive": "The analyst's log, replayed",
    "rinott": "Rinott",
    "mcb": "MCB",
    "nsgs": "NSGS",
    "kn": "Kim–Nelson",
    "nelson_matejcik": "Nelson–Matejcik, with CRN",
}


def _ends(ax: Axes, left: float, right: float, floor: float, low: float, high: float) -> None:
    """The values at the two ends of a small plot."""
    for x, value, side in ((left, low, "left"), (right, high, "right")):
        text = number(float(f"{value:.3g}"), 3)
        ax.text(x, floor - 0.05, text, size=6.5, va="top", ha=side, color=GREY)


@drawing
def distributions(paper: PaperFindings, *prefixes: str, columns: int = COLUMNS) -> Figure:
    """Each printed value, and this run's, on the histogram of its repeats."""
    rows = [
        row
        for row in paper.starting(*prefixes)
        if row["p_raw"] is not None and row["id"] in paper.histograms
    ]
    lines = -(-len(rows) // columns)
    height = 0.35 + 0.95 * lines
    figure = Figure(figsize=(WIDTH, height))
    # All the small plots share one Axes, each in a unit square, which draws far faster.
    ax = figure.add_axes((0, 0, 1, 1 - 0.3 / height), xlim=(0, columns), ylim=(-lines, 0))
    ax.set_axis_off()
    for index, row in enumerate(rows):
        left, floor = index % columns + 0.05, -(index // columns) - 0.8
        counts, edges = (np.array(paper.histograms[row["id"]][key]) for key in ("counts", "edges"))
        marks = np.array([row["value"], row["own"]])
        low, high = min(edges[0], *marks), max(edges[-1], *marks)
        bins, (printed, own) = (left + 0.88 * (x - low) / (high - low) for x in (edges, marks))
        ax.stairs(floor + 0.42 * counts / counts.max(), bins, baseline=floor, fill=True, color=PALE)
        ax.plot([printed] * 2, [floor, floor + 0.44], color=ORANGE, linewidth=1.6)
        ax.plot(own, floor, "^", color=BLUE, markersize=5)
        title = textwrap.fill(label(row["quantity"], 60), 112 // columns)
        weight = "bold" if row["verdict"] == "inconsistent" else "normal"
        ax.text(left, floor + 0.48, title, size=7, va="bottom", weight=weight)
        _ends(ax, left, left + 0.88, floor, low, high)
    handles = [
        Line2D([], [], color=PALE, linewidth=7, label="repeats of the experiment"),
        Line2D([], [], color=ORANGE, marker="|", markersize=10, mew=1.6, ls="", label="published"),
        Line2D([], [], color=BLUE, marker="^", ls="", label="this run"),
    ]
    figure.legend(handles=handles, loc="upper left", ncols=3, borderaxespad=0.1)
    return figure


@drawing
def intervals_beside(
    names: Sequence[str],
    sets: Mapping[str, Limits],
    xlabel: str,
    truth: tuple[str, Sequence[float]] | None = None,
    reference: float | None = None,
) -> Figure:
    """Two sets of intervals for the same names, with the true values if they are known."""
    figure = canvas(1.0 + 0.38 * len(names))
    ax = figure.subplots()
    looks = ((ORANGE if "published" in sets else GREEN, -0.15, "s"), (BLUE, 0.15, "o"))
    for (legend, limits), (colour, offset, marker) in zip(sets.items(), looks, strict=True):
        ends = (limits["estimate"], limits["lower"], limits["upper"])
        draw_intervals(ax, names, *ends, colour=colour, offset=offset, legend=legend, marker=marker)
    if truth:
        ax.scatter(truth[1], range(len(names)), marker="|", s=260, color=INK, label=truth[0])
    if reference is not None:
        ax.axvline(reference, color=INK, linewidth=0.8)
    ax.set_xlabel(xlabel)
    ax.xaxis.set_major_formatter(StrMethodFormatter(THOUSANDS))
    figure.legend(loc="outside upper left", ncols=3, markerscale=0.8)
    return figure


@drawing
def ranking_curves(rankings: Sequence[Row], pstar: float) -> Figure:
    """The probability of correct ranking against n: exact curves, and Monte Carlo points."""
    figure = canvas(3.4)
    ax = figure.subplots()
    for ranking, colour in zip(rankings, (BLUE, GREEN, ORANGE), strict=True):
        ax.plot(*np.transpose(ranking["curve"]), color=colour, label=ranking["label"])
        points = ranking["points"]
        ax.scatter([p["n"] for p in points], [p["estimate"] for p in points], color=colour, s=14)
    ax.axhline(pstar, color=INK, linewidth=0.8, linestyle="--", label=f"P* = {pstar:g}")
    ax.set(xlabel="flights a route, n", ylabel="probability of correct ranking", ylim=(0, 1.02))
    ax.legend(loc="lower right")
    return figure


@drawing
def ratio_spread(histogram: Row, printed: Sequence[float], centre: float) -> Figure:
    """How far a subsample's variance ratio strays, and the printed ratios on the same scale."""
    figure = canvas(2.4)
    ax = figure.subplots()
    counts = np.array(histogram["counts"])
    ax.stairs(counts, histogram["edges"], fill=True, color=PALE, label="reconstruction")
    ax.vlines(np.divide(printed, centre), 0, counts.max(), color=ORANGE, label="published")
    ax.set(xlabel="a subsample's ratio over the long-run ratio", yticks=[])
    ax.spines["left"].set_visible(False)
    ax.legend(loc="upper right")
    return figure


@drawing
def costs(paper: PaperFindings) -> Figure:
    """The replications that each method takes: the mean and the middle 90% of the repeats."""
    rows, figure = paper.facts["costs"], canvas(2.9)
    ax = figure.subplots()
    low, high = np.transpose([row["range"] for row in rows])
    labels = [METHODS[row["method"]] for row in rows]
    draw_intervals(ax, labels, [row["mean"] for row in rows], low, high, legend="repeats")
    known = [i for i, row in enumerate(rows) if f"cost.{row['method']}" in paper.terms]
    values = [paper.terms[f"cost.{rows[i]['method']}"] for i in known]
    ax.scatter(values, np.subtract(known, 0.25), color=ORANGE, marker="s", s=24, label="published")
    ax.set(xlabel="replications over all systems", xlim=(0, None))
    ax.xaxis.set_major_formatter(StrMethodFormatter(THOUSANDS))
    figure.legend(loc="outside upper left", ncols=2)
    return figure


@drawing
def delivered(rows: Sequence[Row]) -> Figure:
    """What each printed constant promises, and what it delivers."""
    figure = canvas(2.0)
    ax = figure.subplots()
    promised, exact = ([row[key] for row in rows] for key in ("promised", "exact"))
    names = [
        f"{row['procedure'].replace('BDS', 'Selection')} with {row['constant']} = "
        f"{row['printed']:g}"
        for row in rows
    ]
    draw_intervals(ax, names, exact, exact, promised, colour=ORANGE, legend="true")
    ax.scatter(promised, range(len(rows)), marker="|", s=160, color=INK, label="stated", zorder=4)
    for index, value in enumerate(exact):
        ax.annotate(
            f"{value:.1%}",
            (value, index),
            (-6, 0),
            textcoords="offset points",
            ha="right",
            va="center",
            size=9,
        )
    ax.margins(x=0.18)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_xlabel("probability of being right")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


@drawing
def shapes(names: Sequence[str], samples: Mapping[str, Sequence[Sequence[float]]]) -> Figure:
    """For each set of samples, a row of histograms and a row of normal Q–Q plots."""
    lines, columns = 2 * len(samples), len(names)
    figure = Figure(figsize=(WIDTH, 1.05 * lines))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, columns), ylim=(-lines, 0))
    ax.set_axis_off()
    for line, (title, systems) in enumerate(samples.items()):
        for column, (name, values) in enumerate(zip(names, systems, strict=True)):
            x, left, floor = np.sort(values), column + 0.06, -2 * line - 0.85
            counts, edges = np.histogram(x, "sturges")
            across = left + 0.84 * (edges - x[0]) / np.ptp(x)
            heights = floor + 0.6 * counts / counts.max()
            ax.stairs(heights, across, baseline=floor, fill=True, color=PALE)
            ax.text(left, floor + 0.66, f"{name}, {title}", size=7.5)
            _ends(ax, left, left + 0.84, floor, x[0], x[-1])
            normal = ndtri((np.arange(x.size) + 0.625) / (x.size + 0.25))
            places = left + 0.84 * (normal - normal[0]) / np.ptp(normal)
            straight = x.mean() + x.std(ddof=1) * normal[[0, -1]]
            low, high = min(x[0], straight[0]), max(x[-1], straight[1])
            points, ends = (floor - 1.05 + 0.8 * (y - low) / (high - low) for y in (x, straight))
            ax.plot(places[[0, -1]], ends, color=GREY, linewidth=0.8)
            ax.plot(places, points, ".", color=BLUE, markersize=2.5)
    return figure


@drawing
def boxes(
    names: Sequence[str], samples: Mapping[str, Sequence[Sequence[float]]], unit: str
) -> Figure:
    """Box plots of the systems, a panel for each set of samples."""
    figure = canvas(2.6)
    panels = figure.subplots(ncols=len(samples), squeeze=False)[0]
    for ax, (title, systems) in zip(panels, samples.items(), strict=True):
        dots = {"markersize": 2.5, "markeredgecolor": GREY}
        ax.boxplot(systems, tick_labels=names, medianprops={"color": BLUE}, flierprops=dots)
        ax.set(title=title, xlabel="system")
        ax.yaxis.set_major_formatter(StrMethodFormatter(THOUSANDS))
    panels[0].set_ylabel(unit)
    return figure


def printed_limits(paper: PaperFindings, table: str, key: str) -> dict[str, Any]:
    """An MCB table's intervals, as printed (`key` "value") or from this run ("own")."""
    parts = {"estimate": "diff", "lower": "lower", "upper": "upper"}
    systems = paper.facts["systems"]
    return {end: paper.values(f"{table}.{part}", systems, key) for end, part in parts.items()}
