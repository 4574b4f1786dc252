"""Experiments on selection and ranking, which run the registry's procedures on many repeats."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simverdict import procedures as pr
from simverdict.decision import choice, registry
from simverdict.decision.method import Method, Selected
from simverdict.decision.methods.selection import two_stage
from simverdict.decision.registry import Settings
from simverdict.guarantees import scenarios
from simverdict.guarantees.scenarios import DELTA, PILOT, PSTAR, SIGMA, Array, K, Sampler, Trait
from simverdict.guarantees.trials import Trials

# The true order is always 0, 1, 2, …
SLIPPAGE = -DELTA * np.minimum(np.arange(K), 1)
SPREAD = -DELTA * np.arange(K)
# A good rival that may knock out the best, and three bad ones that may then beat it.
NEAR_TIE = -DELTA * np.array([0, 0.75, *[1 + scenarios.HAIR] * (K - 2)])
BUDGET = 2 * PILOT * K
_REQUIRED = {"delta": DELTA, "pstar": PSTAR, "sigma": SIGMA}

# From a sampler and the true means to what a procedure selects.
Rule = Callable[[Sampler, Array], Selected]


def settings_of(name: str, **given: Any) -> Settings:
    """Return the settings of a registered procedure in the study's one setting."""
    procedure = registry.named()[name]
    missing = (key for key in procedure.required if key not in given)
    required = {k: _REQUIRED.get(k) or procedure.settings[k]["examples"][0] for k in missing}
    return procedure.with_defaults(**required, pilot=PILOT, **given)


def _select(method: Method, tape: scenarios.SimulatedTape, settings: Settings) -> Selected:
    assert method.select
    return method.select(tape, settings, "max")


def registered(settings: Settings) -> Rule:
    """Return the rule that a study with these settings follows."""

    def rule(sampler: Sampler, means: Array) -> Selected:
        given, paired = settings, Trait.INDEPENDENT not in sampler.scenario.traits
        if settings["name"] == choice.UNNAMED:
            given = choice.named(settings, K, paired)
        tape = scenarios.SimulatedTape(sampler, means)
        tape.budget = given.get("budget", np.inf)
        return _select(registry.declared(given).load(), tape, given)

    return rule


def with_sizes(size: Callable[[Array], pr.SampleSize], pilot: int = PILOT) -> Rule:
    """Return the two-stage rule with sample sizes that the papers discuss, and no study offers."""
    method = two_stage(lambda data, *_: size(data))
    return lambda sampler, means: _select(
        method, scenarios.SimulatedTape(sampler, means), {"pilot": pilot}
    )


def _trials(success: Array, found: Selected) -> Trials:
    return Trials(success, found.n.mean(axis=-1))


@dataclass(frozen=True, eq=False)
class CorrectSelection:
    """An experiment in which `rule` must put the first `top` systems first, in order or not."""

    rule: Rule
    means: Array
    top: int = 1
    ordered: bool = True

    def __call__(self, sampler: Sampler) -> Trials:
        found = self.rule(sampler, self.means)
        chosen = found.order[:, : self.top] if self.ordered else np.sort(found.order[:, : self.top])
        return _trials((chosen == np.arange(self.top)).all(axis=-1), found)


def best_few(rule: Rule, top: int, ordered: bool) -> CorrectSelection:
    """The least favourable means have steps of δ only where the goal tells two systems apart."""
    steps = np.minimum(np.arange(K), top) if ordered else np.arange(K) >= top
    return CorrectSelection(rule, -DELTA * steps, top, ordered)


def good_selection(rule: Rule, sampler: Sampler, means: Array = NEAR_TIE) -> Trials:
    """Success is that the selected system is less than δ from the best."""
    found = rule(sampler, means)
    return _trials(means[found.order[:, 0]] > -DELTA, found)


def true_bound(rule: Rule, sampler: Sampler) -> Trials:
    """Success is that the leader is no further behind the best than the procedure's bound says."""
    found = rule(sampler, SPREAD)
    assert found.shortfall is not None
    return _trials(-SPREAD[found.order[:, 0]] <= found.shortfall, found)


def variance_order(settings: Settings, sampler: Sampler) -> Trials:
    """Success is the whole order, when each variance is the given ratio times the next."""
    scales = np.sqrt(settings["ratio"]) ** -np.arange(K, dtype=float)
    scenario = replace(
        sampler.scenario, covariance=sampler.scenario.covariance * np.outer(scales, scales)
    )
    return CorrectSelection(registered(settings), np.zeros(K), K)(
        replace(sampler, scenario=scenario)
    )
