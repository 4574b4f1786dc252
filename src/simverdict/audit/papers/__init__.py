"""One module a paper. Each has `RECOMPUTATION`, `simulate` and `GUARANTEES` (docs/audit.md)."""

from importlib import import_module
from types import ModuleType

# The papers in the report's order, with the studies that each one's audit reads.
STUDIES = {
    "naylor1967": ("firm", "firm_power", "firm_crn"),
    "naylor1970": ("jobshop",),
    "bishop1978": ("routes_means", "routes_variances"),
    "goldsman1991": (
        "airline_interactive",
        "airline_rinott",
        "airline_mcb",
        "airline_nsgs",
        "airline_kn",
        "airline_nelson_matejcik",
    ),
    "nelson1992": ("clerk", "database", "database_relative"),
}


def module(paper: str) -> ModuleType:
    return import_module(f"{__name__}.{paper}")
