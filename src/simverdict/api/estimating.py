"""`simverdict.estimate`."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, Literal

from simverdict import readers
from simverdict.api.asking import answer
from simverdict.api.results import Estimate
from simverdict.question import Accuracy, Question


def estimate(
    data: Any,
    *,
    absolute: float | Sequence[float] | None = None,
    relative: float | Sequence[float] | None = None,
    quantile: float | None = None,
    alpha: float = 0.05,
    series: bool = False,
    warmup: float | Literal["auto"] | None = None,
    **reading: Any,
) -> Estimate:
    """Give each system an interval, and say how many more runs would make it as narrow as wanted.

    Parameters
    ----------
    data
        As for `compare`, or the values of one system as an array.
    absolute, relative
        The half-width that is wanted, in the unit of the values or as a share of the estimate:
        one for all the measures, or one for each.
    quantile
        Estimate this quantile of the replications, such as 0.9, in place of their mean.
    alpha
        The error rate. A system's intervals hold together with confidence 1 − alpha.
    series, warmup, **reading
        As for `compare`: `system`, `value`, `where`, `run`, `per_run`, `time` and the others.

    Raises
    ------
    InputError
        If the data cannot be used, or can be read in more than one way.

    Examples
    --------
    >>> estimate([4.1, 3.8, 4.4, 4.0, 3.7], absolute=0.1).further
    54
    """
    if unknown := sorted(reading.keys() - {own.name for own in fields(readers.Choices)}):
        raise TypeError(f"estimate() got an unexpected keyword argument {unknown[0]!r}")
    accuracy = Accuracy(absolute, relative, quantile)
    question = Question(alpha=alpha, accuracy=accuracy)
    return Estimate(answer(data, question, vars(accuracy), series, warmup, **reading))
