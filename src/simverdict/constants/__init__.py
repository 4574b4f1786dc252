"""Critical values and probabilities by deterministic quadrature; see docs/constants.md.

Throughout, k counts every system (the control too), df may be infinite, and p is the confidence
level or P*. Arguments outside the verified ranges raise `InputError`.
"""

from simverdict.constants.many_to_one import dunnett, dunnett_sf
from simverdict.constants.power import f_power, f_sample_size
from simverdict.constants.selection import (
    bds,
    bechhofer,
    bechhofer_probability,
    ranking,
    ranking_probability,
)
from simverdict.constants.tukey_range import tukey, tukey_sf
from simverdict.constants.unequal_variances import dudewicz_dalal, dudewicz_dalal_ranking, rinott
from simverdict.constants.variances import variance_ranking_df, variance_ranking_probability

__all__ = [
    "bds",
    "bechhofer",
    "bechhofer_probability",
    "dudewicz_dalal",
    "dudewicz_dalal_ranking",
    "dunnett",
    "dunnett_sf",
    "f_power",
    "f_sample_size",
    "ranking",
    "ranking_probability",
    "rinott",
    "tukey",
    "tukey_sf",
    "variance_ranking_df",
    "variance_ranking_probability",
]
