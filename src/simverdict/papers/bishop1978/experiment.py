"""Bishop's Monte Carlo experiment, beside the exact probabilities of a correct ranking."""

import itertools
import math
from typing import Any

import numpy as np

from simverdict import constants, procedures
from simverdict.audit.experiments import Simulation, Tried
from simverdict.papers.setting import Setting, experiments, yes
from simverdict.procedures import Proportion, Summary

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


def _tried(given: Any, size: int, flights: int) -> dict[str, Tried]:
    """The statements about all configurations, tried by quadrature on a range of them."""
    gaps = _equal_gaps(given)
    least = _probability(given, gaps, size)
    closing = [_probability(given, share * gaps, size) for share in np.linspace(2, 0.1, 20)]
    widened = itertools.islice(itertools.product(WIDER, repeat=len(gaps)), 1, None)
    wider = [_probability(given, gaps * factors, size) for factors in widened]
    equal, apart = (_variance_probability(given, flights - 1, factor) for factor in WIDER)
    return {
        "order.closer": Tried(
            yes((np.diff(closing) < 0).all()),
            f"Over {len(closing)} ever smaller gaps, the probability goes from {closing[0]:.4f} to "
            f"{closing[-1]:.4f}.",
        ),
        "order.least_favourable": Tried(
            yes(min(wider) > least),
            f"The probability is {least:.4f} at equal gaps, and at least {min(wider):.4f} when any "
            f"of them are {WIDER[-1]} times as wide.",
        ),
        "variances.bound": Tried(
            yes(apart > equal),
            f"The probability is {equal:.4f} at the stated ratios, and {apart:.4f} at ratios "
            f"{WIDER[-1]} times as large.",
        ),
    }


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
    return Simulation(tried=_tried(given, size, flights), facts={"rankings": rankings})
