"""Boxes and arrows that show how a model works."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from simverdict.report.figures import drawing
from simverdict.report.plots import BLUE, GREY, INK

# The size of one place in the grid, in inches.
_ACROSS, _DOWN = 1.45, 0.95
_PLAIN = {"boxstyle": "square,pad=0.25", "facecolor": "none", "edgecolor": "none"}
_BOX = {"boxstyle": "round,pad=0.5", "facecolor": "#edf6fb", "edgecolor": BLUE}


@drawing
def flow(
    boxes: Mapping[str, tuple[float, float, str]],
    arrows: Sequence[Sequence[str]],
    plain: Sequence[str] = (),
) -> Figure:
    """Draw a flowchart.

    Parameters
    ----------
    boxes
        By name: a column, a row from the top, and the text.
    arrows
        Each from one name to another, and perhaps with a label. Arrows that go both ways bend.
    plain
        The names that get no box, as an input or a result does.
    """
    columns, rows = (
        max(places) + 1 for places in zip(*(own[:2] for own in boxes.values()), strict=True)
    )
    both_ways = {(end, start) for start, end, *_ in arrows}
    room = 0.25 * any(own[2:] and tuple(own[:2]) in both_ways for own in arrows)
    figure = Figure(figsize=(_ACROSS * columns, _DOWN * (rows + 2 * room)))
    ax = figure.add_axes(
        (0, 0, 1, 1), xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5 + room, -0.5 - room)
    )
    ax.set_axis_off()
    texts = {
        name: ax.text(
            x, y, text, ha="center", va="center", color=INK, bbox=_PLAIN if name in plain else _BOX
        )
        for name, (x, y, text) in boxes.items()
    }
    for start, end, *label in arrows:
        (x0, y0, _), (x1, y1, _) = boxes[start], boxes[end]
        bend = -0.35 * ((start, end) in both_ways)
        style: dict[str, Any] = {
            "arrowstyle": "-|>",
            "color": GREY,
            "connectionstyle": f"arc3,rad={bend}",
        }
        style |= {"patchA": texts[start].get_bbox_patch(), "patchB": texts[end].get_bbox_patch()}
        ax.annotate("", (x1, y1), (x0, y0), arrowprops=style, zorder=4)
        # A label stands on the outer side of its arrow.
        across, down = (x1 - x0) * _ACROSS, (y1 - y0) * _DOWN
        away = 0.16 / (across**2 + down**2) ** 0.5 - bend / 2
        x, y = (x0 + x1) / 2 + away * down / _ACROSS, (y0 + y1) / 2 - away * across / _DOWN
        side = "center" if abs(across) >= 3 * abs(down) else "left" if down > 0 else "right"
        ax.text(x, y, "".join(label), ha=side, va="center", size=9, color=GREY)
    return figure
