"""Nelson (1992): designing efficient experiments. The tutorial prints few numbers."""

from simverdict.papers import Replicated

PAPER = Replicated(
    {"clerk": "The clerk", "database": "The database"},
    studies=("clerk", "database", "database_relative"),
    guarantees={
        "crn.slopes": "crn_sharpens_slopes",
        "crn.intercept": "crn_spares_intercept",
        "bonferroni.holds": "bonferroni_guarantee",
        "range.robust": "range_robust",
        "range.shorter": "range_shorter",
        "kleijnen.level": "kleijnen_guarantee",
    },
)
