"""Complete ranking of normal variances by their sample variances."""

import math
from functools import lru_cache

from simverdict.constants import checks
from simverdict.constants.chains import log_scale_law, ordering
from simverdict.constants.roots import smallest_whole
from simverdict.errors import InputError

MAX_DF = 10**12


def variance_ranking_probability(k: int, ratio: float, df: float) -> float:
    """P(Z_1 < c Z_2 < … < c^(k−1) Z_k) for independent χ² variables Z, with c = `ratio`.

    This is the least probability of ranking k variances correctly when each is at least c times
    the one before (Bishop 1978, III.B), from df + 1 observations a system.
    """
    k, ratio, df = checks.ranked_systems(k), checks.number("ratio", ratio), checks.freedom(df)
    if ratio < 1:
        raise InputError(f"ratio, a variance over the next smaller, must be at least 1: {ratio}")
    if df == math.inf and ratio > 1:
        return 1.0
    if df > MAX_DF:
        raise InputError(f"df must be at most {MAX_DF:g}, or inf with a ratio above 1, not {df:g}")
    return _ordering(k, ratio, df)[0]


def variance_ranking_df(k: int, ratio: float, p: float) -> int:
    """The fewest degrees of freedom, n − 1, at which `variance_ranking_probability` reaches p."""
    k, ratio, p = checks.ranked_systems(k), checks.number("ratio", ratio), checks.probability(p)
    if ratio <= 1:
        raise InputError(f"ratio, a variance over the next smaller, must exceed 1, not {ratio}")
    df = smallest_whole(lambda df: _ordering(k, ratio, df)[1] <= 1 - p, 1, MAX_DF)
    if df is None:
        raise InputError(f"a ratio of {ratio} needs over {MAX_DF:g} observations: raise the ratio")
    return df


@lru_cache(maxsize=4096)
def _ordering(k: int, ratio: float, df: float) -> tuple[float, float]:
    return ordering(log_scale_law(df).for_chain(k - 1), [math.log(ratio) / 2] * (k - 1))
