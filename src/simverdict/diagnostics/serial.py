"""A test of whether each value depends on the one before it, as in the rows of one run.

The statistic is the lag-1 autocorrelation of ranks (the rank form of von Neumann's ratio), for the
systems together and for the most correlated one. It is referred to its own distribution over
reorderings of the rows, so the level holds for any distribution, with ties and rare events. All
systems are reordered alike, which keeps what common random numbers give them in common.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from simverdict.diagnostics.duplicates import is_cyclic
from simverdict.procedures.assumption_tests import ranks
from simverdict.results import Finding, Floats, Results, RowOrder

LEVEL = 0.002
_ORDERS, _BATCH = 2000, 50
_FEWEST, _MOST, _IN_ALL = 5, 2000, 20_000
_MOST_SYSTEMS = 1000  # that are tested, at even steps


def findings(results: Results, copied: Sequence[int]) -> list[Finding]:
    """Test whether the objective's values can be taken for independent replications.

    Systems that are among the `copied` and repeat in a cycle are left out, as the cause is known.
    Paired systems are tested twice, since a comparison needs only the differences within blocks to
    be independent, but a statement about one system needs its own values to be.
    """
    own = _tested(results, copied)
    if not results.paired or len(results.names) == 1:
        return own
    # A sequential study has a few blocks of all the systems, and many of the last contenders.
    for blocks in sorted({int(n) for n in np.sort(results.n)[[0, -2]]}):
        if found := _tested(results, copied, blocks):
            return found
    return [replace(one, code="correlated_blocks") for one in own if one.numbers]


def _tested(results: Results, copied: Sequence[int], blocks: int = 0) -> list[Finding]:
    """Test each system's values, or its differences within so many `blocks` if it has them."""
    measure, k = results.measure or "", len(results.names)
    orders = results.row_order.get(measure) or [RowOrder()] * k
    systems = np.flatnonzero(results.n >= blocks).tolist()
    systems = systems[:: -(-len(systems) // _MOST_SYSTEMS)]
    series, sorters = [], []
    for i in systems:
        rows = window(blocks or len(results.values[i]), len(systems))
        tested = rows if (made := orders[i].made) is None else made[rows]
        series.append(results.values[i][tested])
        sorters.append(None if (other := orders[i].sorted_by) is None else other[tested])
    ordered = [is_sorted(own, orders[i].files) for i, own in zip(systems, series, strict=True)]
    is_log = any(own.code == "parts_of_a_run" for own in results.findings)
    # A table sorted by one system or output gives the others a trend.
    first = next((v for v, o in zip(series, ordered, strict=True) if o and np.ptp(v) > 0), None)
    sorters = [None if is_log else first if own is None else own for own in sorters]
    if blocks and not all(ordered):
        series = list(series - np.mean(series, axis=0))  # blocks may differ in any way
        ordered = [is_sorted(values) for values in series]
    left_out = {i for i in copied if is_cyclic(results.values[i])}
    at = [j for j, i in enumerate(systems) if orders[i].testable and i not in left_out]
    at = [j for j in at if not ordered[j]]
    if found := correlation([series[j] for j in at], [sorters[j] for j in at]):
        code = "serial_correlation" if results.numbered else "one_run"
        worst = results.names[systems[at[found[0]]]]
        return [Finding(code, [worst], measure, {"autocorrelation": found[1]})]
    rising = [values for values, own in zip(series, ordered, strict=True) if own]
    if not is_log and not results.numbered and is_total(rising):
        return [Finding("running_total", measure=measure)]
    return []


def is_sorted(values: Floats, pieces: int = 1) -> bool:
    """Whether values rise or fall throughout each of `pieces`, or as text does: 10, 11, 8, 9."""
    steps = np.diff(values)
    for against, wraps in (
        (steps < 0, values[-1] <= values[0]),
        (steps > 0, values[-1] >= values[0]),
    ):
        if against.sum() < pieces + (wraps and len(values) > 7):
            return True
    return False


def is_total(series: Sequence[Floats]) -> bool:
    """Whether sorted series rise like running totals: by noisy steps of much the same size.

    Neighbouring gaps of a sorted sample are nearly exponential, so the share of each in their sum
    is nearly uniform, and lies 1/4 from 1/2 on average.
    """
    offsets = []
    for values in series:
        gaps = np.abs(np.diff(values))
        turns = np.count_nonzero(np.diff(np.sign(np.diff(gaps).round(9))))
        if len(gaps) >= 20 and turns > len(gaps) / 3:
            both = gaps[1:] + gaps[:-1]
            offsets += list(np.abs(gaps[1:][both > 0] / both[both > 0] - 0.5))
    return bool(offsets) and np.mean(offsets) < min(0.18, 0.25 - 0.7 / len(offsets) ** 0.5)


def window(length: int, systems: int) -> slice:
    """The rows that are tested: enough to tell, and from the middle, past any warm-up."""
    size = min(_MOST, max(50, _IN_ALL // systems))
    start = max(0, (length - size) // 2)
    return slice(start, min(start + size, length))


def correlation(
    series: Sequence[Floats], sorters: Sequence[Floats | None] = ()
) -> tuple[int, float] | None:
    """The most correlated series and its autocorrelation, if that is beyond chance at `LEVEL`.

    A series whose rows were sorted by other values, its sorter, may follow those.
    """
    pairs = enumerate(zip_longest(series, sorters))
    scores = {i: _scores(values, by) for i, (values, by) in pairs if len(values) >= _FEWEST}
    scores = {i: score for i, score in scores.items() if score.any()}
    if not scores:
        return None
    lengths = sorted({len(score) for score in scores.values()})
    groups = [np.array([s for s in scores.values() if len(s) == n]) for n in lengths]
    observed = _statistic(groups, np.arange(lengths[-1])[None])[0]
    generator, reached = np.random.default_rng(0), 1  # fixed, so that a file has one answer
    for _ in range(_ORDERS // _BATCH):
        orders = generator.permuted(np.tile(np.arange(lengths[-1]), (_BATCH, 1)), axis=1)
        reached += int((_statistic(groups, orders) >= observed - 1e-9).sum())
        if reached > LEVEL * _ORDERS:
            return None
    lagged = {i: float(score[1:] @ score[:-1]) for i, score in scores.items()}
    worst = max(lagged, key=lambda i: lagged[i] * np.sqrt(len(scores[i])))
    return worst, lagged[worst]


def _scores(values: Floats, sorter: Floats | None) -> Floats:
    """Ranks about their mean, or about what the sorter explains, scaled to unit length."""
    scores = ranks(values)
    if sorter is None:
        scores = scores - scores.mean()
    elif len(sorter) == len(scores) and len(np.unique(sorter)) <= len(scores) / 5:
        _, group, sizes = np.unique(sorter, return_inverse=True, return_counts=True)
        scores = scores - (np.bincount(group, scores) / sizes)[group]
        sd = np.sqrt(np.bincount(group, scores**2) / np.maximum(sizes - 1, 1))[group]
        scores = np.divide(scores, sd, out=np.zeros(len(scores)), where=sd > 0)
    else:
        place = np.linspace(-1, 1, len(scores))
        scores = scores - np.polyval(np.polyfit(place, scores, 3), place)
    size = np.linalg.norm(scores)
    return scores / size if size > 1e-6 else np.zeros(len(scores))


def _statistic(groups: list[Floats], orders: np.ndarray) -> Floats:
    z = []
    for scores in groups:
        n = scores.shape[1]
        ordered = scores[:, orders[orders < n].reshape(len(orders), n)]
        z.append((np.einsum("sij,sij->si", ordered[..., 1:], ordered[..., :-1]) + 1 / n) * n**0.5)
    each = np.concatenate(z)
    return np.maximum(each.sum(axis=0) / len(each) ** 0.5, each.max(axis=0))
