"""Nelson (1992): designing efficient experiments. The tutorial prints few numbers."""

from scipy import special

from simverdict.audit.evidence import Printed, Recomputation, Remarks, Values, named, yes
from simverdict.audit.papers.nelson1992.simulated import simulate

__all__ = ["GUARANTEES", "RECOMPUTATION", "simulate"]

# "Little effect" is taken to mean an interval at most this much wider.
LITTLE = 0.05


def numbers(p: Printed) -> Values:
    given = p.inputs
    times = given["service_times"]
    return {
        **named("design.square", range(1, len(times) + 1), [x**2 for x in times]),
        "generator.period": 2.0 ** given["generator_bits"],
        "t.batches": special.stdtrit(given["batches"], given["t_probability"]),
        "t.limit": special.ndtri(given["t_probability"]),
    }


def _widening(p: Printed) -> float:
    return p["t.batches"] / p["t.limit"] - 1


def statements(p: Printed) -> Values:
    return {"batch.little_effect": yes(_widening(p) <= LITTLE)}


def remarks(p: Printed) -> Remarks:
    text = f"The t quantile is {_widening(p):.1%} larger; up to {LITTLE:.0%} counts as little."
    return {"batch.little_effect": [text]}


RECOMPUTATION = Recomputation(numbers, statements, remarks)
GUARANTEES = {
    "crn.slopes": "crn_sharpens_slopes",
    "crn.intercept": "crn_spares_intercept",
    "bonferroni.holds": "bonferroni_guarantee",
    "range.robust": "range_robust",
    "range.shorter": "range_shorter",
    "kleijnen.level": "kleijnen_guarantee",
}
