"""Naylor, Wertz and Wonnacott (1967): a firm's five plans."""

from simverdict.papers import Replicated

PAPER = Replicated(
    {"firm": "The firm"},
    studies=("firm", "firm_power", "firm_crn"),
    guarantees={
        "robust.variances": "f_robust_to_unequal_variances",
        "robust.normality": "f_robust_to_non_normality",
        "robust.dispersion": "variances_not_robust",
        "robust.kruskal": "kruskal_more_robust",
        "contrasts.covered": "contrasts_covered",
        "bds.several": "bds_selects_several",
    },
)
