"""Tukey's and Dunnett's intervals and p-values against SciPy's, with every cache emptied."""

from collections.abc import Callable
from functools import partial

import numpy as np
from bench_constants import uncached
from harness import Row, same, seconds
from scipy import stats

from simverdict import procedures

SYSTEMS, REPLICATIONS = 20, 50


def ours(method: Callable[..., procedures.Comparisons], data: np.ndarray) -> np.ndarray:
    result = method(procedures.Summary.of(data))
    return np.array([result.lower, result.upper, result.p])


def scipy_tukey(data: np.ndarray) -> np.ndarray:
    result, (a, b) = stats.tukey_hsd(*data), np.triu_indices(len(data), 1)
    return np.array([*result.confidence_interval(), result.pvalue])[:, a, b]


def scipy_dunnett(data: np.ndarray) -> np.ndarray:
    result = stats.dunnett(*data[1:], control=data[0], rng=1)
    return np.array([*result.confidence_interval(), result.pvalue])


def analysis_seconds(data: np.ndarray) -> float:
    def analyse() -> None:
        summary = procedures.Summary.of(data)
        procedures.mcb(summary, error=procedures.blocked_anova(data).error)
        procedures.paired_subset(data)

    return seconds(analyse, repeats=3)


def measure() -> list[Row]:
    rng = np.random.default_rng(1)
    data = rng.normal(np.linspace(0, 1, SYSTEMS)[:, None], 1, (SYSTEMS, REPLICATIONS))
    rows = []
    # SciPy's Dunnett integrates by Monte Carlo, hence its wider tolerance.
    for name, method, peer, tolerance in [
        ("Tukey", procedures.tukey, scipy_tukey, 1e-7),
        ("Dunnett", procedures.dunnett, scipy_dunnett, 5e-3),
    ]:
        work = f"{name} intervals and p-values, {SYSTEMS} systems × {REPLICATIONS}, uncached"
        first = ours(method, data)
        same(np.allclose(first, peer(data), rtol=0, atol=tolerance), work)
        own, theirs = uncached(partial(ours, method, data)), seconds(partial(peer, data), repeats=3)
        same(np.array_equal(first, ours(method, data)), f"{work}, from call to call")
        rows.append(Row(work, f"{own * 1e3:.1f} ms; SciPy {theirs * 1e3:.0f} ms", theirs / own, 10))
    # Both sizes are past the processor's cache, which would otherwise flatter the smaller.
    small, large = (analysis_seconds(rng.normal(size=(SYSTEMS, n))) for n in (300_000, 3_000_000))
    detail = f"6 million values {small:.2f} s; 60 million {large:.2f} s"
    work = "two-way ANOVA, MCB and paired subset, 10× the replications"
    return [*rows, Row(work, detail, large / small, 11, at_most=True)]
