"""The ways to reduce the rows of a run to one value, for `--per-run` and `model.per_run`."""

import re

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Positions = NDArray[np.intp]

CHOICES = "mean, median, last, min, max, sum, time-average or a percentile such as p90"
_CHOICE = re.compile(r"mean|median|last|min|max|sum|time-average|p[1-9]\d?(\.\d+)?")


def is_choice(how: object) -> bool:
    return bool(_CHOICE.fullmatch(str(how)))


def reduce_runs(how: str, values: Floats, starts: Positions, times: Floats | None = None) -> Floats:
    """Return one value for each run.

    The rows of a run lie together in `values`, and begin at its entry of `starts`. A time-average
    needs `times`, which must not decrease within a run.
    """
    sizes = np.diff(starts, append=len(values))
    if how == "last":
        return values[starts + sizes - 1]
    if how == "min":
        return np.minimum.reduceat(values, starts)
    if how == "max":
        return np.maximum.reduceat(values, starts)
    if how == "sum":
        return np.add.reduceat(values, starts)
    if how == "mean":
        return np.add.reduceat(values, starts) / sizes
    if how == "time-average":
        assert times is not None
        return _time_averages(values, times, starts, sizes)
    percent = 50.0 if how == "median" else float(how.removeprefix("p"))
    return _quantiles(values, percent / 100, starts, sizes)


def _time_averages(values: Floats, times: Floats, starts: Positions, sizes: Positions) -> Floats:
    """Each value holds until the next row. A run that takes no time gives its last value."""
    last_rows = starts + sizes - 1
    durations = np.diff(times, append=times[-1])
    durations[last_rows] = 0
    spans = np.add.reduceat(durations, starts)
    areas = np.add.reduceat(values * durations, starts)
    return np.divide(areas, spans, out=values[last_rows], where=spans > 0)


def _quantiles(values: Floats, level: float, starts: Positions, sizes: Positions) -> Floats:
    """Interpolate between the two nearest values, as NumPy, pandas and R do by default."""
    runs = np.repeat(np.arange(len(starts)), sizes)
    ordered = values[np.lexsort((values, runs))]
    ranks = level * (sizes - 1)
    below = ordered[starts + np.floor(ranks).astype(np.intp)]
    above = ordered[starts + np.ceil(ranks).astype(np.intp)]
    return below + (above - below) * (ranks % 1)
