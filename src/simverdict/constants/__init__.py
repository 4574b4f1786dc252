"""Critical values and probabilities by deterministic quadrature; see docs/constants.md.

Throughout, k counts every system (the control too), df may be infinite, and p is the confidence
level or P*. Arguments outside the verified ranges raise `InputError`.
"""

from simverdict.constants.indifference_zone import (
    bds,
    bechhofer,
    bechhofer_probability,
    dudewicz_dalal,
    dudewicz_dalal_ranking,
    ranking,
    ranking_probability,
    rinott,
    variance_ranking_df,
    variance_ranking_probability,
)
from simverdict.constants.power import f_power, f_sample_size
from simverdict.constants.simultaneous import dunnett, dunnett_sf, tukey, tukey_sf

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
