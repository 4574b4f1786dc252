"""Goldsman, Nelson and Schmeiser (1991): four airline reservation systems."""

from simverdict.audit.evidence import Recomputation
from simverdict.audit.papers.goldsman1991 import recomputed
from simverdict.audit.papers.goldsman1991.simulated import simulate

__all__ = ["GUARANTEES", "RECOMPUTATION", "simulate"]

RECOMPUTATION = Recomputation(
    recomputed.numbers,
    recomputed.statements,
    recomputed.remarks,
    recomputed.FOLLOWS,
    recomputed.facts,
)
GUARANTEES = {
    "rinott.batch_normal": "batches_near_normal",
    "rinott.guarantee": "rinott_guarantee",
    "rinott.good": "rinott_good_selection",
    "rinott.conservative": "rinott_conservative",
    "batches.enough": "twenty_batches",
    "mcb.crn": "mcb_conservative_under_crn",
}
