"""Main effects and interactions, where the systems are a complete grid of factors."""

from itertools import combinations

import numpy as np

from simverdict import procedures
from simverdict.decision.answer import Rows, Tables
from simverdict.decision.case import Case
from simverdict.procedures import Summary
from simverdict.results import Floats

# Interactions are left out where they would take more rows than this.
MOST_CELLS = 2000
# Effects that nobody asked for are left out where the factors have more levels than this in all.
MOST_LEVELS = 200


def _in_order(levels: list[str]) -> list[str]:
    try:
        return sorted(dict.fromkeys(levels), key=float)
    except ValueError:
        return list(dict.fromkeys(levels))


def _sample(case: Case) -> Summary | Floats:
    if not case.paired or case.results.summarised:
        return case.observed
    return case.observations(case.matrix)


def _rows(term: procedures.Effects, levels: dict[str, list[str]], offset: float) -> Rows:
    names, significant = [list(levels)[i] for i in term.factors], term.significant
    keys = [("factor", "level"), ("other_factor", "other_level")]
    return [
        {
            **{
                key: value
                for pair, name, i in zip(keys, names, cell, strict=False)
                for key, value in zip(pair, (name, levels[name][i]), strict=True)
            },
            "mean": float(term.means[cell] + offset),
            "effect": float(term.estimate[cell]),
            "lower": float(term.lower[cell]),
            "upper": float(term.upper[cell]),
            "significant": bool(significant[cell]),
        }
        for cell in np.ndindex(term.estimate.shape)
    ]


def effects(case: Case) -> Tables:
    """Return the tables of effects and interactions, or none if the systems are not a grid."""
    if not case.results.is_grid:
        return {}
    factors = case.results.distinct_factors
    levels = {name: _in_order(own) for name, own in factors.items()}
    if sum(map(len, levels.values())) > MOST_LEVELS and not case.question.effects:
        return {}
    # Under targets the objective may be a fixed cost, and then a target's measure is of interest.
    case = next((own for own in case.measures if own.summary.variance.any()), case)
    if case.question.accuracy or (case.observed.n < 2).any() or not case.summary.variance.any():
        return {}
    places = [{level: i for i, level in enumerate(own)} for own in levels.values()]
    codes = [[at[level] for level in own] for at, own in zip(places, factors.values(), strict=True)]
    small = sum(len(a) * len(b) for a, b in combinations(levels.values(), 2)) <= MOST_CELLS
    terms = procedures.factor_effects(
        _sample(case), np.transpose(codes), case.alpha, order=2 if small else 1
    )
    record: Tables = {
        "grid": {"measure": case.label, "levels": levels, "asked": case.question.effects}
    }
    for term in terms:
        rows = _rows(term, levels, case.means[0] - case.summary.mean[0])
        record.setdefault("effects" if len(term.factors) == 1 else "interactions", []).extend(rows)
    return record
