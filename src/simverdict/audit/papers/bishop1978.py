"""Bishop (1978): ranking five air routes completely."""

import itertools
import math
from typing import Any

import numpy as np

from simverdict import constants, procedures
from simverdict.audit.evidence import (
    Cause,
    Printed,
    Recomputation,
    Remarks,
    Simulation,
    Values,
    named,
    yes,
)
from simverdict.audit.experiment import Setting, experiments
from simverdict.procedures import Proportion, Summary

GUARANTEES: dict[str, str] = {}
CURVE_POINTS = 8
WIDER = (1.0, 1.5)


def _means(given: Any) -> np.ndarray:
    return np.array([route["mean"] for route in given["routes"].values()])


def _equal_gaps(given: Any) -> np.ndarray:
    return np.full(len(given["routes"]) - 1, given["delta"])


def _probability(given: Any, gaps: np.ndarray, n: float) -> float:
    return constants.ranking_probability(gaps * math.sqrt(n) / given["sigma"])


def _variance_probability(given: Any, df: float, wider: float = 1) -> float:
    return constants.variance_ranking_probability(len(given["routes"]), wider * given["ratio"], df)


def numbers(p: Printed) -> Values:
    given, k = p.inputs, len(p.inputs["routes"])
    settings = (k, given["sigma"], given["delta"], given["pstar"])
    means = procedures.ranking_size(*settings)
    variances = procedures.variance_ranking_size(k, given["ratio"], given["pstar"])
    printed = procedures.ranking_size(*settings, critical=p.exact["means.lambda"])
    return {
        **named("order.mean", range(1, k + 1), np.sort(_means(given))),
        "means.lambda": means.critical,
        "means.formula": printed.required[0],
        "means.size": means.largest,
        "variances.df": variances.largest - 1,
        "variances.size": variances.largest,
        "variances.probability": _variance_probability(given, p["variances.df"]),
        "monte_carlo.sd": math.sqrt(0.25 / given["monte_carlo_replications"]),
    }


def statements(p: Printed) -> Values:
    given, n, gaps = p.inputs, p["means.size"], _equal_gaps(p.inputs)
    order = procedures.rank_means(Summary.of_statistics(1, _means(given)), best="min").order
    least = _probability(given, gaps, n)
    closing = [_probability(given, share * gaps, n) for share in np.linspace(2, 0.1, 20)]
    widened = itertools.islice(itertools.product(WIDER, repeat=len(gaps)), 1, None)
    return {
        "order.routes": ", ".join(str(i + 1) for i in order),
        "order.closer": yes((np.diff(closing) < 0).all()),
        "order.least_favourable": yes(
            all(_probability(given, gaps * w, n) > least for w in widened)
        ),
        "means.guarantee": yes(least >= given["pstar"]),
        "variances.bound": yes(
            _variance_probability(given, p["variances.df"], WIDER[-1])
            > _variance_probability(given, p["variances.df"])
        ),
    }


def remarks(p: Printed) -> Remarks:
    given, found, gaps = p.inputs, numbers(p), _equal_gaps(p.inputs)
    n, df = p["means.size"], p["variances.df"]
    achieved = _variance_probability(given, df)
    short = (given["pstar"] - achieved) / math.sqrt(
        achieved * (1 - achieved) / given["monte_carlo_replications"]
    )
    return {
        "order.closer": ["Checked by quadrature on a grid of gaps."],
        "order.least_favourable": ["Checked by quadrature, widening each subset of the gaps."],
        "variances.bound": ["Checked by quadrature at wider ratios."],
        "means.lambda": [
            Cause(
                "The exact value rounds to it at one decimal.",
                round(float(found["means.lambda"]), 1),
            )
        ],
        "means.size": [
            Cause("It follows from the printed λ.", math.ceil(p["means.formula"])),
            f"The probability of correct ranking is {_probability(given, gaps, n):.4f} at {n:g} "
            f"flights and {_probability(given, gaps, n - 1):.4f} at {n - 1:g}.",
        ],
        "variances.df": [
            f"The probability of correct ranking is {achieved:.4f} at {df:g} degrees of freedom "
            f"and {_variance_probability(given, df + 1):.4f} at {df + 1:g}. The first is "
            f"{abs(short):.2f} standard errors from P* in a Monte Carlo experiment of the "
            "paper's size."
        ],
        "variances.size": [Cause("It follows from the printed degrees of freedom.", df + 1)],
    }


RECOMPUTATION = Recomputation(
    numbers, statements, remarks, {"means.size": "means.lambda", "variances.size": "variances.df"}
)


def _point(n: int, exact: float, found: Proportion) -> dict[str, Any]:
    return {"n": n, "exact": exact, "estimate": found.estimate, "se": found.se}


def _checkpoints(size: int) -> list[int]:
    """Sample sizes to simulate at: a spread, and the required size with its neighbours."""
    spread = np.linspace(size / 5, 1.6 * size, CURVE_POINTS).round().astype(int)
    return sorted({*spread.clip(2).tolist(), max(size - 1, 2), size, size + 1})


def _ranking_means(setting: Setting, label: str, means: np.ndarray, size: int) -> dict[str, Any]:
    """Fly the routes at these true means, and count how often the sample ranks them right."""
    given, sizes = setting.inputs, _checkpoints(size)
    gaps = np.diff(np.sort(means))
    systems = {str(i): {"mean": mean, "sd": given["sigma"]} for i, mean in enumerate(means)}
    study = setting.variant("routes_means", label, systems=systems)
    flights = experiments(study, given["monte_carlo_replications"], sizes[-1])
    points = []
    for n in sizes:
        order = procedures.rank_means(Summary.of(flights[..., :n]), best="min").order
        right = Proportion.of((order == np.argsort(means)).all(axis=-1))
        points.append(_point(n, _probability(given, gaps, n), right))
    curve = [(n, _probability(given, gaps, n)) for n in range(2, sizes[-1] + 1)]
    return {"label": label, "size": size, "points": points, "curve": curve}


def _ranking_variances(setting: Setting, size: int) -> dict[str, Any]:
    """Bishop's own experiment, on χ² variates."""
    given, sizes = setting.inputs, _checkpoints(size)
    rng = setting.generator("routes_variances", "Bishop's experiment")
    shape = (given["monte_carlo_replications"], len(given["routes"]))
    points = [
        _point(
            n,
            _variance_probability(given, n - 1),
            procedures.bishop_bound(rng.chisquare(n - 1, shape), given["ratio"]),
        )
        for n in sizes
    ]
    curve = [(n, _variance_probability(given, n - 1)) for n in range(2, sizes[-1] + 1, 2)]
    return {"label": "variances at equal ratios", "size": size, "points": points, "curve": curve}


def simulate(setting: Setting) -> Simulation:
    setting.require("normal")
    given, k = setting.inputs, len(setting.inputs["routes"])
    size = int(procedures.ranking_size(k, given["sigma"], given["delta"], given["pstar"]).largest)
    flights = int(procedures.variance_ranking_size(k, given["ratio"], given["pstar"]).largest)
    rankings = [
        _ranking_means(setting, "means δ* apart", given["delta"] * np.arange(k), size),
        _ranking_means(setting, "the paper's five means", _means(given), size),
        _ranking_variances(setting, flights),
    ]
    return Simulation(facts={"rankings": rankings})
