"""Naylor, Wertz and Wonnacott (1967): a firm's five plans."""

from simverdict.audit.evidence import Recomputation
from simverdict.audit.papers.naylor1967.recomputed import FOLLOWS, numbers, remarks, statements
from simverdict.audit.papers.naylor1967.simulated import simulate

__all__ = ["GUARANTEES", "RECOMPUTATION", "simulate"]

RECOMPUTATION = Recomputation(numbers, statements, remarks, FOLLOWS)
GUARANTEES = {
    "robust.variances": "f_robust_to_unequal_variances",
    "robust.normality": "f_robust_to_non_normality",
    "robust.dispersion": "variances_not_robust",
    "unadjusted.sinks": "unadjusted_t_loses_coverage",
}
