"""What a paper's experiment could have given, judging by a rerun of it.

The m values of a rerun cut the line into m + 1 intervals. Whatever their distribution, the
probabilities of those intervals are Dirichlet(1, …, 1) distributed. A repeat draws such
probabilities, which is the rerun's noise, and then draws the paper's replications from them, which
is the paper's noise. This is the bootstrap of nonparametric predictive inference, with tails of our
own. docs/audit-tables.md gives its measured error rates.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import exprel

from simverdict.diagnostics.variation import varies
from simverdict.results import Floats

# An outer interval has a generalised Pareto tail. Its scale is the mean excess of this many values,
# or more in a large sample, and at least LEAST_SCALE standard deviations. Skewed output adds up to
# one more, and has a shape of up to HEAVIEST. The last two were fitted by simulation.
FEWEST_IN_TAIL = 4
LEAST_SCALE = 0.75
HEAVIEST = 0.2


def _heaviness(values: Floats) -> Floats:
    """Return how heavy the lower and the upper tail may be, from 0 to 1 (exponential output)."""
    if not varies(values):
        return np.zeros(2)
    mean, sd = values.mean(), values.std()
    skewness = np.mean(((values - mean) / sd) ** 3)
    # Output of one sign whose sd is near its mean is skewed, even if the sample does not show it.
    signed = sd / mean if values.min() >= 0 or values.max() <= 0 else 0.0
    return np.clip([max(-skewness / 2, -signed), max(skewness / 2, signed)], 0, 1)


class _Sample:
    """One output's values, each with the step to its neighbour below and to that above."""

    def __init__(self, values: Floats, reach: float) -> None:
        order, m = np.argsort(values, kind="stable"), len(values)
        ordered, gaps = values[order], np.diff(values[order])
        self.values, self.ends = np.repeat(values, 2), (2 * order[0], 2 * order[-1] + 1)
        self.steps = np.zeros(2 * m)
        self.steps[2 * order[1:]], self.steps[2 * order[:-1] + 1] = -gaps, gaps
        self.whole = bool((values == np.rint(values)).all())
        self.in_tail = k = min(max(FEWEST_IN_TAIL, math.isqrt(m)), m - 1)
        excesses = ordered[k] - ordered[:k].mean(), ordered[-k:].mean() - ordered[-k - 1]
        heaviness = _heaviness(values)
        least = (LEAST_SCALE + heaviness) * values.std(ddof=1) if varies(values) else reach
        self.scales, self.shapes = np.maximum(excesses, least) * [-1, 1], HEAVIEST * heaviness

    def draw(self, rng: np.random.Generator, halves: Floats, uniforms: Floats) -> Floats:
        drawn = self.values[halves] + uniforms * self.steps[halves]
        for end, scale, shape in zip(self.ends, self.scales, self.shapes, strict=True):
            # The scale is an estimate, so each repeat draws its own.
            scales = scale * self.in_tail / rng.gamma(self.in_tail, size=len(halves))
            repeat, place = np.nonzero(halves == end)
            exponential = -np.log1p(-uniforms[repeat, place])
            drawn[repeat, place] += scales[repeat] * exponential * exprel(shape * exponential)
        return np.rint(drawn) if self.whole else drawn


def predicted(
    rng: np.random.Generator, samples: Sequence[Floats], n: int, repeats: int, reach: float
) -> list[Floats]:
    """Return `(repeats, n)` replications for each of some samples, whose values go row by row.

    Parameters
    ----------
    samples
        Outputs of the same replications, or of systems under common random numbers. Each drawn
        replication takes all of them from one row, and so keeps their correlation.
    reach
        How far away an unseen value may lie in a sample that is constant, and so has no scale.
    """
    own = [_Sample(values, reach) for values in samples]
    # Each row stands for two half-intervals. An inner interval is two halves, and an outer one.
    shapes = np.full(2 * len(samples[0]), 0.5)
    shapes[[end for sample in own for end in sample.ends]] = 1
    weights = rng.gamma(shapes, size=(repeats, len(shapes)))
    counts = rng.multinomial(n, weights / weights.sum(axis=1, keepdims=True))
    halves = np.repeat(np.tile(np.arange(len(shapes)), repeats), counts.ravel()).reshape(repeats, n)
    halves, uniforms = rng.permuted(halves, axis=1), rng.random((repeats, n))
    return [sample.draw(rng, halves, uniforms) for sample in own]
