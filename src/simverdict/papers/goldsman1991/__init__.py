"""Goldsman, Nelson and Schmeiser (1991): four airline reservation systems."""

from simverdict.papers import Replicated

_METHODS = ("interactive", "rinott", "mcb", "nsgs", "kn", "nelson_matejcik")

PAPER = Replicated(
    {"airline": "The airline"},
    studies=tuple(f"airline_{method}" for method in _METHODS),
    reads=("mcb.batch", "rebatch.rest", "rebatch.last", *(f"table2.size.{i}" for i in "1234")),
    guarantees={
        "rinott.batch_normal": "batches_near_normal",
        "rinott.guarantee": "rinott_guarantee",
        "rinott.good": "rinott_good_selection",
        "rinott.conservative": "rinott_conservative",
        "batches.enough": "twenty_batches",
        "mcb.crn": "mcb_conservative_under_crn",
    },
)
