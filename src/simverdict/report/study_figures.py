"""The figures of a study's report."""

from typing import Any

from matplotlib.figure import Figure

from simverdict.report.figures import BLUE, INK, Image, canvas, drawing, embed, interval_plot, label
from simverdict.study.spec import Study

Rows = list[dict[str, Any]]

# A plot shows this many rows: the best systems, or the first comparisons.
MOST_ROWS = 60


def _columns(rows: Rows, *keys: str) -> list[list[Any]]:
    return [[row[key] for row in rows] for key in keys]


@drawing
def metamodel_plot(study: Study, result: dict[str, Any]) -> Figure:
    """The fitted polynomial with its pointwise band, over the systems' means."""
    factor = study.procedure["factor"]
    x, mean, lower, upper = _columns(result["curve"], "x", "mean", "lower", "upper")
    figure = canvas(3.0)
    ax = figure.subplots()
    ax.fill_between(x, lower, upper, color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(x, mean, color=BLUE)
    levels = [parameters[factor] for parameters in study.systems.values()]
    ax.scatter(levels, [own["mean"] for own in result["systems"]], color=INK, s=24, zorder=3)
    ax.set_xlabel(label(factor), parse_math=False)
    ax.set_ylabel(label(f"mean {study.measure}"), parse_math=False)
    return figure


def images(study: Study, result: dict[str, Any], comparisons: Rows) -> dict[str, Image]:
    """The means, and the first set of comparisons or the metamodel if there is one."""
    measure = study.measure.replace("_", " ")
    ordered = sorted(result["systems"], key=lambda own: own["mean"], reverse=study.best == "max")
    names, mean, lower, upper = _columns(ordered[:MOST_ROWS], "name", "mean", "lower", "upper")
    chosen = [name in result.get("selected", [result["best"]]) for name in names]
    figures = {
        "means": interval_plot(
            names, mean, lower, upper, xlabel=f"mean {measure}", highlight=chosen
        )
    }
    if comparisons:
        rows = comparisons[0]["rows"][:MOST_ROWS]
        names, diff, lower, upper, marks = _columns(rows, "label", "diff", "lower", "upper", "mark")
        xlabel = f"difference in mean {measure}"
        figures["comparisons"] = interval_plot(
            names, diff, lower, upper, xlabel=xlabel, highlight=marks, reference=0
        )
    if "curve" in result:
        figures["metamodel"] = metamodel_plot(study, result)
    return {name: embed(figure) for name, figure in figures.items()}
