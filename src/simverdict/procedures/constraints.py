"""Which systems meet targets on their means, and the best of those: on fixed data, or by a search.

With probability at least 1 − α, all of this holds together: a system called feasible misses no
target by more than its tolerance; one called infeasible does not meet them all with that much to
spare; and `best` is at most `shortfall` behind every system that does.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simverdict.constants.numerics import invert_tail
from simverdict.errors import InputError
from simverdict.procedures import anytime
from simverdict.procedures._numeric import Array, at, each_of, quotient
from simverdict.procedures.allowances import Allowances
from simverdict.procedures.check import direction, non_negative, numbers, probability
from simverdict.procedures.intervals import Intervals, Shape, growth_for
from simverdict.procedures.pareto_front import joint_means, stacked, systems_of
from simverdict.procedures.summary import Summary

# A projection leaves this many standard errors to spare, so that four times in five it is enough.
SPARE = 0.84
# A gap of fewer standard errors than this is too uncertain to project from, and is taken as this.
LEAST_GAP = 0.5
# With nothing to project from, the sample grows by this factor.
BLIND_GROWTH = 4


@dataclass(frozen=True)
class Target:
    """A mean must be at most `limit`, or at least; within `tolerance`, either verdict will do."""

    limit: float
    at_most: bool = True
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        numbers(self.limit, "a target's limit")
        non_negative("a target's tolerance", self.tolerance)


@dataclass(frozen=True, eq=False)
class Feasibility:
    """`(..., c, k)`: whether each system surely `meets` each target, or surely `misses` it."""

    meets: Array
    misses: Array
    _excess: Array = field(repr=False)  # how far each mean is on the wrong side of its limit
    _side: Array = field(repr=False)  # the length of its interval on the side of the limit
    _room: Array = field(repr=False)  # the length that gives a verdict

    @property
    def feasible(self) -> Array:
        return np.asarray(self.meets.all(axis=-2))

    @property
    def infeasible(self) -> Array:
        return np.asarray(self.misses.any(axis=-2))

    @property
    def undecided(self) -> Array:
        return ~self.feasible & ~self.infeasible

    def growth(self, factors: Array) -> Array:
        """`(..., k)`: from each target's factor on the sample size, the one that gives a verdict.

        One missed target is enough, but all must be met.
        """
        over = self._excess > 0
        miss = np.where(over, factors, np.inf).min(axis=-2)
        meet = np.where(self.meets, 0, factors).max(axis=-2)
        return np.where(self.undecided, np.where(over.any(axis=-2), miss, meet), 0)


@dataclass(frozen=True, eq=False)
class BestFeasible:
    """The verdicts from fixed data.

    Attributes
    ----------
    intervals : (..., c, k)
        For the targets' measures; they hold together.
    best : (...)
        The feasible system with the best mean, or −1 if none is yet feasible.
    keep : (..., k)
        The systems that could be the best feasible one.
    shortfall : (...)
        With no `best`, it is 0 if all are infeasible and otherwise ∞.
    n : (..., k)
        The sizes that would probably settle the question. They are a projection, not a promise.
    too_close : (..., k)
        Where a mean is so near its limit, or the leader's, that `n` may be far too small.
    """

    verdicts: Feasibility
    intervals: Intervals
    best: Array
    keep: Array
    shortfall: Array
    settled: Array
    n: Array
    too_close: Array


def best_feasible(
    objective: Summary | ArrayLike,
    measures: Sequence[Summary],
    targets: Sequence[Target],
    alpha: float = 0.05,
    *,
    best: str = "max",
    delta: float = 0.0,
    shapes: Sequence[Shape] = (),
    shape: Shape | None = None,
) -> BestFeasible:
    """Judge the `targets` on their `measures`, and compare the feasible on the `objective`.

    The objective is a `Summary` of independent systems, or paired `(..., k, n)` data. It takes
    half of α unless it is constant within every system. Each share pays for this look and for
    one more, after the further runs. Without the measures' `shapes`, or the objective's `shape`,
    they are taken as normal.
    """
    summary = objective if isinstance(objective, Summary) else Summary.of(objective)
    k, zone = systems_of([summary, *measures]), non_negative("delta", delta)
    share = probability("alpha", alpha) / (2 if (shape or Shape()).uncertain(summary).any() else 1)
    level = 2 * _one_of_two_looks(share, k * len(measures))
    intervals = joint_means(measures, level, shapes, verdict=True)
    verdicts = judge(intervals.estimate, intervals.lower, intervals.upper, targets)
    feasible, possible = verdicts.feasible, ~verdicts.infeasible
    means = summary.centred(direction(best))
    leader = np.where(feasible, means, -np.inf).argmax(axis=-1)
    factors, close = _for_verdicts(verdicts, intervals, measures, shapes)
    growth, close = verdicts.growth(factors), verdicts.growth(np.where(close, 2, 1)) > 1
    keep, shortfall = possible, np.zeros(leader.shape)
    if k > 1:
        allowed = Allowances.of(objective, _one_of_two_looks(share, k - 1), best, shape)
        keep = possible & allowed.unbeaten(by=feasible)
        shortfall = allowed.shortfall(leader, possible)
        hopeful = keep & (verdicts._excess <= 0).all(axis=-2)
        race, tied = _race(allowed, hopeful, zone)
        growth, close = np.maximum(growth, race), close | tied
    shortfall = unless_none(verdicts, shortfall)
    settled = shortfall <= zone
    go_on = keep & ~settled[..., None]
    have = stacked([each.n for each in (summary, *measures)]).min(axis=-2)
    n = np.ceil(have * np.where(go_on, np.maximum(growth, 1), 1)).astype(np.int64)
    if not isinstance(objective, Summary):  # pairs need the same replications of all contenders
        n = np.where(go_on, n.max(axis=-1, keepdims=True), n)
    chosen = np.where(feasible.any(axis=-1), leader, -1)
    return BestFeasible(verdicts, intervals, chosen, keep, shortfall, settled, n, close & go_on)


def judge(means: Array, lower: Array, upper: Array, targets: Sequence[Target]) -> Feasibility:
    """The side of the limit that a mean is on, once its interval stops within the tolerance."""
    if len(targets) != means.shape[-2]:
        raise InputError("give one target for each measure")
    limit, at_most, tolerance = np.array(
        [(target.limit, target.at_most, target.tolerance) for target in targets]
    ).T[..., None]
    excess = np.where(at_most, means - limit, limit - means)
    room = np.abs(excess) + tolerance
    side = np.where((excess <= 0) == (at_most > 0), upper - means, means - lower)
    sure = side <= room
    return Feasibility(sure & (excess <= 0), sure & (excess > 0), excess, side, room)


def _one_of_two_looks(alpha: float, tests: int) -> float:
    """The α to use at each of two looks, so that one-sided `tests` err with `alpha` in all.

    If the first look sets the size of the second, a normal test at z errs with probability at
    most Φ(−z) + exp(−z²/2)/4 (Proschan and Hunsberger 1995).
    """
    z = invert_tail(lambda z: special.ndtr(-z) + math.exp(-z * z / 2) / 4, alpha / tests, 0, 30)
    return tests * float(special.ndtr(-z))


def unless_none(verdicts: Feasibility, shortfall: Array) -> Array:
    without = np.where(verdicts.undecided.any(axis=-1), np.inf, 0)
    return np.where(verdicts.feasible.any(axis=-1), shortfall, without)[()]


def _projected(room: Array, half_width: Array, se: Array) -> tuple[Array, Array]:
    """The factor on a sample size that fits an interval into `room`, and if that is a guess."""
    floor = LEAST_GAP * se
    return quotient(half_width + SPARE * se, np.maximum(room, floor)) ** 2, room < floor


def _for_verdicts(
    verdicts: Feasibility, found: Intervals, measures: Sequence[Summary], shapes: Sequence[Shape]
) -> tuple[Array, Array]:
    """`_projected` for each verdict. Skewness fades as runs are added."""
    side, se, open_ = verdicts._side, found.se, np.isinf(verdicts._side)
    factors, close = _projected(verdicts._room, np.where(open_, 0, side), se)
    if shapes:
        correction = stacked(
            [own.skew_correction(s.n) + 0 * s.mean for own, s in zip(shapes, measures, strict=True)]
        )
        lean = stacked([own.lean(s) + 0 * s.mean for own, s in zip(shapes, measures, strict=True)])
        longer = (correction != 0) & (side > 1.001 * found.critical * se)
        n = stacked([s.n + 0 * s.mean for s in measures])[longer]
        room = np.clip(quotient(verdicts._room, se)[longer], LEAST_GAP, 1e6)
        factors[longer] = growth_for(
            room, found.critical[longer], np.abs(correction[longer]), np.abs(lean[longer]), n, SPARE
        )
    return np.where(open_, np.maximum(factors, BLIND_GROWTH), factors), close & (se > 0)


def _race(allowed: Allowances, hopeful: Array, delta: Array) -> tuple[Array, Array]:
    """`_projected` for telling the best of the `hopeful` from the others among them."""
    leader = np.where(hopeful, allowed.means, -np.inf).argmax(axis=-1)
    leads = np.arange(hopeful.shape[-1]) == leader[..., None]
    room, width = at(allowed.means, leader) - allowed.means + delta, allowed.against(leader)
    rivals = hopeful & ~leads & (width > room)
    factors, close = _projected(np.where(rivals, room, np.inf), width, allowed.se(leader))
    return np.where(leads, factors.max(axis=-1, keepdims=True), factors), close


# A system whose output is still `unseen` after this many replications is given up.
MOST_UNSEEN = 1000


@dataclass(frozen=True, eq=False)
class Constrained:
    """The sequential search. Start with `constrained`; `request` and `advance` until `done`.

    Every target's mean has an envelope as the objective's does, so the verdicts, `best` and
    `shortfall`, which mean what they do in `BestFeasible`, hold at every moment.

    Attributes
    ----------
    shapes
        For each target, whether its measure is `binary`, and where it is `unseen`.
    batch
        The replications that an observation averages.
    """

    measures: tuple[Summary, ...]
    targets: tuple[Target, ...]
    _race: anytime.Envelope = field(repr=False)
    _tail: float = field(repr=False)
    _pilot: int = field(repr=False)
    shapes: tuple[Shape, ...]
    batch: int

    @property
    def n(self) -> Array:
        return self._race.n

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """`(..., c, k)`: the lower and upper edges of the envelopes of the targets' measures."""
        eta, edges = each_of(lambda n: anytime.boundary(n, self._tail, self._pilot), self.n), []
        for own, shape in zip(self.measures, self.shapes, strict=True):
            if shape.binary:
                n, first = self.n * self.batch, self._pilot * self.batch
                ends = anytime.share_bounds(np.rint(own.mean * n), n, self._tail, first)
                edges.append(tuple(np.where(shape.exact, own.mean, end) for end in ends))
            else:
                half = anytime.edge(own, eta, self._tail, shape)
                edges.append((own.mean - half, own.mean + half))
        return stacked([lower for lower, _ in edges]), stacked([upper for _, upper in edges])

    @cached_property
    def verdicts(self) -> Feasibility:
        return judge(stacked([each.mean for each in self.measures]), *self.limits, self.targets)

    @cached_property
    def objective(self) -> anytime.Envelope:
        """The Envelope procedure among the systems now feasible."""
        return replace(self._race, among=self.verdicts.feasible)

    @property
    def best(self) -> Array:
        return np.where(self.verdicts.feasible.any(axis=-1), self.objective.best, -1)

    @property
    def shortfall(self) -> Array:
        waiting = np.where(self.verdicts.undecided, self.objective.threat, 0).max(axis=-1)
        return unless_none(self.verdicts, np.maximum(self.objective.shortfall, waiting))

    @property
    def done(self) -> Array:
        """Whether the answer is settled. A system that cannot win may stay undecided."""
        return self.shortfall <= self._race.delta

    def request(self, budget: float = math.inf) -> Array:
        """`(..., k)`: the next round, as for `Envelope`. The undecided that may win come first.

        It is all 0s before it is `done` if only systems that were given up stand in the way.
        """
        verdicts, n, race = self.verdicts, self.n, self.objective
        led = verdicts.feasible.any(axis=-1, keepdims=True)
        unseen = stacked([own.unseen & (n * self.batch >= MOST_UNSEEN) for own in self.shapes])
        open_ = verdicts.undecided & (~led | (race.threat > race.delta)) & ~unseen.any(axis=-2)
        ratio = np.minimum(quotient(verdicts._side, verdicts._room), 1e6)
        need = 1.001 * n * verdicts.growth(ratio**2) * open_
        # A rival that lies on a limit can only be beaten, which takes the leader's runs too.
        vague = (open_ & (race.half_width < at(race.half_width, race.best))).any(-1, keepdims=True)
        leads = led & (np.arange(n.shape[-1]) == race.best[..., None])
        checking = anytime.steps(n, np.where(leads & vague, 2 * n, need))
        wanted = np.where(open_.any(axis=-1, keepdims=True), checking, race.request())
        return anytime.rationed(wanted, -n, np.floor(budget) - n.sum(axis=-1, keepdims=True))

    def advance(self, counts: ArrayLike, values: Sequence[ArrayLike]) -> "Constrained":
        """`values` has the objective's new observations, then each target's, as for `Envelope`."""
        if len(values) != 1 + len(self.measures):
            raise InputError("give new observations of the objective and of each target's measure")
        pairs = zip(self.measures, values[1:], strict=True)
        measures = tuple(summary.extend(counts, new) for summary, new in pairs)
        return replace(self, measures=measures, _race=self._race.advance(counts, values[0]))


def constrained(
    objective: Summary,
    measures: Sequence[Summary],
    targets: Sequence[Target],
    delta: float,
    pstar: float,
    *,
    best: str = "max",
    shapes: Sequence[Shape] = (),
    batch: int = 1,
    shape: Shape | None = None,
) -> Constrained:
    """Start the search for the best feasible system; half of α goes to the c × k verdicts.

    With a tolerance of 0 it may never end, if a mean lies on its limit: then give a budget.
    """
    k, half = systems_of([objective, *measures]), (1 - probability("pstar", pstar)) / 2
    if not measures or any((summary.n != objective.n).any() for summary in measures):
        raise InputError("give one or more targets, each measured in every replication")
    race = anytime.envelope(objective, delta, 1 - half, best=best, shape=shape)
    tail = half / (k * len(measures))
    known, pilot = tuple(shapes or [Shape()] * len(measures)), int(objective.n.min())
    return Constrained(tuple(measures), tuple(targets), race, tail, pilot, known, batch)
