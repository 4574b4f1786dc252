"""The test for replications that are copies of one another.

Counts, rounded values and point masses repeat in a sound model, so a repeated value proves nothing
by itself. There are three signs of copies: the opening values come again in order; every value
occurs equally often; or values with many digits repeat, and follow no pattern.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from simverdict.results import Floats, Values, by_size

# Discrete values can agree by chance. Chance is ruled out once its probability is below this.
CHANCE = 1e-4
_MOST_VALUES, _MOST_SYSTEMS, _STRETCH, _COMPARED = 20_000, 30, 60, 12


def has_many_digits(value: float) -> bool:
    """Whether a value has too many digits to come up twice by chance, unlike a count or a share."""
    return float(f"{value:.5g}") != value != float(Fraction(value).limit_denominator(10_000))


def _has_all_digits(value: float) -> bool:
    """Whether a value has twelve digits or more, and is not a ratio of counts."""
    ratio = _is_fraction(value, 100_000, 1e-13 * max(1, abs(value)))
    return float(f"{value:.11g}") != value and not ratio


def _is_fraction(value: float, denominator: int, tolerance: float) -> bool:
    return abs(Fraction(value).limit_denominator(denominator) - value) <= tolerance


def match_probability(values: Floats, among: Floats) -> float:
    """Return the probability that independent draws from `among` give exactly these values."""
    return float(np.prod([max((among == value).sum(), 1) / len(among) for value in values]))


def many_repeat(values: Floats, least: int = 2, share: float = 0.1, *, exact: bool = False) -> bool:
    """Whether `least` values with many digits repeat, and their copies exceed this `share`."""
    distinct, counts = np.unique(values, return_counts=True)
    again, counts_as = np.flatnonzero(counts > 1), _has_all_digits if exact else has_many_digits
    step = len(again) // 50 + 1
    copies = [counts[i] - 1 for i in again[::step] if counts_as(float(distinct[i]))]
    return len(copies) >= least and bool(step * sum(copies) > share * len(values))


def is_cyclic(values: Floats, systems: int = 1) -> bool:
    """Whether the opening values return in order, as when each block has the same seed."""
    values = values[:_MOST_VALUES]
    lags = np.arange(1, len(values))
    for at, value in enumerate(values[:_STRETCH]):
        lags = lags[(lags + at >= len(values)) | (values.take(lags + at, mode="clip") == value)]
        if not len(lags):
            return False
    stretch, tries = values[lags[0] :][:_STRETCH], max(len(values) - _STRETCH, 1) * systems
    return bool(np.ptp(stretch)) and match_probability(stretch, values) * tries < CHANCE


def repeat_equally(values: Floats) -> bool:
    """Whether every value occurs equally often, on a scale too fine for that to be chance."""
    if len(values) < 8 or (values == values[0]).sum() < 2:
        return False
    if len(values) > _MOST_VALUES and len(np.unique(values[:_MOST_VALUES])) < _MOST_VALUES / 100:
        return False
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 4 or np.ptp(counts):
        return False
    places = (distinct[1:20] - distinct[0]) / np.ptp(distinct)
    coarse = all(_is_fraction(place, 25 * len(distinct), 1e-9) for place in places)
    return not coarse and not _on_lattice(distinct[:_COMPARED])


def repeat_together(values: Floats, others: Floats) -> bool:
    """Whether replications that agree in `values` all agree in `others` too."""
    if len(values) != len(others):
        return False
    _, first, inverse = np.unique(values, return_index=True, return_inverse=True)
    return bool((others == others[first][inverse]).all())


def _resolution(values: Floats) -> float:
    """The relative error of values that may have been printed, or held in single precision."""
    printed = (n for n in range(6, 16) if all(float(f"{v:.{n}g}") == v for v in values.tolist()))
    single = all(np.frexp(values)[0] * 2**24 % 1 == 0)
    return max(5 * 10.0 ** -next(printed, 16), 2.0**-23 * single, 1e-12)


def _scaled(values: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield the values on each scale that may undo a function of a count, with their errors."""
    error = _resolution(values)
    for scale in (np.positive, np.square, np.reciprocal, np.log, np.exp):
        yield scale(values), abs(scale(values * (1 + error)) - scale(values))


@np.errstate(all="ignore")
def _on_lattice(values: Floats) -> bool:
    """Whether, on some scale, the values are a few whole steps apart."""
    return any(
        (slack := 4 * blur.max() / np.ptp(points)) < 1e-5
        and all(_is_fraction(x, 20, slack) for x in ((points - points.min()) / np.ptp(points)))
        for points, blur in _scaled(values)
    )


@np.errstate(all="ignore")
def _has_pattern(distinct: Floats, counts: NDArray[np.intp]) -> bool:
    """Whether values lie as a function of counts does. Those of unrelated runs lie anywhere."""
    gaps = np.diff(distinct)
    if (gaps < 1.01 * gaps.min()).sum() >= max(3, (counts > 1).sum() / 4):
        return True
    common = distinct[np.argsort(-counts, kind="stable")[:_COMPARED]]
    error = _resolution(common)
    shares = (_is_fraction(v, 100, error * abs(v)) for v in common)
    if sum(shares) > len(common) / 2 or _on_lattice(common):
        return True
    first, second = np.triu_indices(len(common), 1)
    for i, (points, blur) in enumerate(_scaled(common)):
        order = np.argsort(lengths := abs(points[first] - points[second]))
        lengths, slack = lengths[order], (blur[first] + blur[second])[order]
        # Equal lengths mean nothing where a changed scale has crowded the points together.
        clear = abs(np.log(abs(points / np.median(points)))) < 5
        usable = (clear[first] & clear[second])[order] | (i == 0)
        lengths, slack = lengths[usable], slack[usable]
        if (np.diff(lengths) <= slack[1:] + slack[:-1]).any():
            return True
    return False


def _from_few_seeds(values: Floats) -> bool | None:
    """Whether values look drawn from a few equally likely runs; None if too few of them repeat."""
    distinct, counts = np.unique(values, return_counts=True)
    # A value that is far commoner than the rest is a point mass, such as a wait of zero.
    light = counts <= (usual := np.median(counts)) + 4 * np.sqrt(usual)
    rest = np.repeat(distinct[light], counts[light])
    # Rounded values coincide now and then, so more of them must repeat than of unrounded ones.
    if not (many_repeat(rest, 4) or many_repeat(rest, 3, 0.01, exact=True)):
        return None
    even = counts[light].var() < 3 * counts[light].mean()
    return bool(even) and not _has_pattern(distinct, counts)


def with_copies(samples: Values, *, unseeded: bool = False) -> list[int]:
    """Return the positions of the samples that hold copies.

    Of many samples, those that repeat most are examined, and some others at even steps. If the
    model is known to be `unseeded`, two values with many digits that repeat are enough.
    """
    heads = [values[:_MOST_VALUES] for values in samples]
    shares: dict[int, float] = {}
    for positions, rows in by_size(heads):
        tied = np.diff(np.sort(rows)) == 0
        repeated = (np.diff(tied.astype(np.int8), prepend=0) == 1).sum(axis=1)
        shares |= {positions[i]: repeated[i] / rows.shape[1] for i in np.flatnonzero(repeated > 1)}
    ranked = sorted(shares, key=shares.__getitem__, reverse=True)
    chosen = sorted({*ranked[:_MOST_SYSTEMS], *ranked[:: len(ranked) // _MOST_SYSTEMS + 1]})
    few = {i: _from_few_seeds(heads[i]) for i in chosen}
    # One system's pattern can be too faint to see, but the others' show what the model is like.
    mostly = (verdicts := list(few.values())).count(True) >= verdicts.count(False)
    return [
        i
        for i in chosen
        if (few[i] and mostly)
        or is_cyclic(heads[i], len(heads))
        or repeat_equally(samples[i])
        or (unseeded and many_repeat(heads[i]))
    ]
