"""The tables that go with the headline: the means, or the differences from the chosen system."""

from collections.abc import Iterator

from simverdict.report import estimates, measures
from simverdict.report.plots import MOST_ROWS, Picture, intervals
from simverdict.report.sections import Columns, Section, yes
from simverdict.report.view import View
from simverdict.report.wording.records import Record
from simverdict.words import fixed, quoted

# Evidence that is the method's own says more than the differences from the chosen system do.
_OWN_EVIDENCE = ("mcb", "tukey", "differences", "with_control", "curve")


def sections(view: View) -> Iterator[Section]:
    """The tables that go with the headline."""
    differences = _against_chosen(view)
    if "precision" in view.record:
        yield estimates.estimates(view)
    elif "targets" in view.record:
        yield measures.targets(view)
    else:
        yield differences if differences and differences.shown else means(view)
    if differences and not differences.shown:
        yield differences
    if "could_be_pareto" in view.record:
        yield measures.several(view)
    if "series" in view.record:
        yield estimates.warmup(view)
    if view.record.get("dropped_out"):
        yield _dropped_out(view)


def means(view: View) -> Section:
    columns: Columns = {
        "system": ("name", str),
        "n": ("n", fixed),
        "mean": ("mean", view.amount),
    }
    columns |= {"sd": ("sd", view.amount), **view.limits}
    explanation = view.promise(f"Each mean has its own {view.level} interval.")
    if view.found("correlated_blocks"):
        explanation = "The interval of each mean is nominal, as the blocks are correlated."
    blue = (
        "Systems in blue could be the best"
        if "could_be_best" in view.record
        else "The choice is in blue"
    )
    caption = f"{blue}. That does not rest on whether the intervals overlap."
    if not view.guaranteed:
        caption = "The system in blue looks best."
    elif view.from_file and "could_be_best" in view.record:
        columns["could be best"] = "could_be_best", yes
        explanation += " The last column is from subset selection, which allows unequal variances."
    better = "larger" if view.record["direction"] == "max" else "smaller"
    picture = intervals(
        view.systems,
        ("name", "mean", "lower", "upper"),
        view.chosen,
        f"mean {view.measure} ({better} is better)",
        caption,
    )
    title = "Means, in the order found" if view.record.get("ranking") else "Means, best first"
    return Section("systems", title, explanation, columns, view.systems, view.chosen, picture)


def values(view: View) -> Picture | None:
    """The spread of the replications, where they are known."""
    if (median := view.systems[0].get("median")) is None or median != median:
        return None
    return intervals(
        view.systems,
        ("name", "median", "min", "max"),
        lambda row: False,
        view.measure,
        "The replications of each system: range, middle half and median. Look for unequal "
        "widths and long tails.",
        boxes=[(own["q1"], own["q3"]) for own in view.systems[:MOST_ROWS]],
    )


def _against_chosen(view: View) -> Section | None:
    if not (others := view.best_first(view.record.get("against_chosen", []))):
        return None
    first, *rest = ({key: own[key] for key in ("name", "n", "mean", "se")} for own in view.systems)
    rows = [first, *(own | row for own, row in zip(rest, others, strict=True))]
    columns: Columns = {"system": ("name", str), "replications": ("n", fixed)}
    columns |= {"mean": ("mean", view.amount), "standard error": ("se", view.amount)}
    columns |= {"difference": ("diff", view.amount), **view.limits}
    how = ", paired on the replications that both made" if view.record["paired"] else ""
    best = quoted([first["name"]], view.marks)
    says = (
        f"a {view.level} t interval that is widened because the choice favours a lucky "
        "system. An interval may hold 0 where two systems are too close to matter."
        if view.guaranteed
        else "a nominal t interval, and no guarantee."
    )
    picture = intervals(
        others,
        ("system", "diff", "lower", "upper"),
        apart,
        f"mean {view.measure} minus that of the chosen system",
        f"The line at 0 is {best}. Differences in blue are significant.",
        reference=0,
    )
    own = any(key in view.record for key in _OWN_EVIDENCE)
    return Section(
        "against_chosen",
        "Differences from the chosen system",
        f"Each mean minus that of {best}{how}, with {says}",
        columns,
        rows,
        view.chosen,
        picture,
        not own and view.record.get("promise") != "variance_order",
    )


def _dropped_out(view: View) -> Section:
    rows = sorted(view.best_first(view.record["dropped_out"]), key=lambda r: r["left"])
    gone = {row["system"] for row in rows}
    stayed = [own for own in view.systems if own["name"] not in gone]
    lives = [{"system": own["name"], "replications": own["n"]} for own in stayed] + rows
    picture = intervals(
        [row | {"start": 0} for row in lives],
        ("system", "replications", "start", "replications"),
        lambda row: row["system"] not in gone,
        "replications made",
        "A grey line ends where its system dropped out; blue ones stayed to the end.",
    )
    columns: Columns = {
        "system": ("system", str),
        "after replications": ("replications", fixed),
        "systems left": ("left", fixed),
    }
    return Section(
        "dropped_out",
        "When each system dropped out",
        "A system makes no more replications once it is too far behind another.",
        columns,
        rows,
        picture=picture,
    )


def apart(row: Record) -> bool:
    """Whether a row's interval leaves out 0."""
    return row["lower"] > 0 or row["upper"] < 0
