"""Critical values against SciPy's, every cache emptied before each timing."""

import sys
from collections.abc import Callable

import numpy as np
from harness import Row, same, seconds
from scipy import stats

from simverdict import constants


def uncached(work: Callable[[], object]) -> float:
    caches = [
        function
        for name, module in sys.modules.items()
        if name.startswith("simverdict.constants.")
        for function in vars(module).values()
        if hasattr(function, "cache_clear")
    ]

    def cold() -> None:
        for cache in caches:
            cache.cache_clear()
        work()

    return seconds(cold, repeats=15)


def against_scipy(
    work: str, ours: Callable[[], object], theirs: Callable[[], object], target: float
) -> Row:
    same(np.allclose(ours(), theirs(), rtol=1e-7, atol=1e-10), work)
    own, peer = uncached(ours), seconds(theirs, repeats=3)
    return Row(work, f"{own * 1e3:.1f} ms; SciPy {peer * 1e3:.0f} ms", peer / own, target)


def quantile(k: int, df: int) -> Row:
    return against_scipy(
        f"studentized-range quantile, uncached, k = {k}, df = {df}",
        lambda: constants.tukey(k, df, 0.95),
        lambda: stats.studentized_range.ppf(0.95, k, df),
        target=20,
    )


def games_howell_seconds(k: int) -> float:
    """A quantile and a p-value for every pair of k systems, each pair with its own df."""
    rng, pairs = np.random.default_rng(1), k * (k - 1) // 2
    q, df = rng.uniform(0, 12, pairs), rng.uniform(49, 98, pairs)
    return uncached(lambda: (constants.tukey(k, df, 0.95), constants.tukey_sf(q, k, df)))


def measure() -> list[Row]:
    q = np.linspace(0.1, 8, 190)
    few, many = games_howell_seconds(100), games_howell_seconds(316)
    return [
        quantile(3, 10),
        quantile(5, 245),
        quantile(20, 980),
        against_scipy(
            "190 studentized-range p-values, uncached, k = 20",
            lambda: constants.tukey_sf(q, 20, 980),
            lambda: stats.studentized_range.sf(q, 20, 980),
            target=10,
        ),
        Row(
            "Games–Howell quantiles and p-values, 10× the pairs",
            f"100 systems {few * 1e3:.0f} ms; 316 systems {many * 1e3:.0f} ms",
            many / few,
            target=11,
            at_most=True,
        ),
    ]
