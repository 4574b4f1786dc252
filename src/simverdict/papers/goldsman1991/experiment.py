"""The airline example on a reconstruction: fitted to Table 3, and tested on the other tables."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simverdict import procedures
from simverdict.audit.experiments import Experiment, Simulation, Values, Variation
from simverdict.guarantees.statements import ROBUST, share
from simverdict.guarantees.trials import Trials
from simverdict.models import airline
from simverdict.papers.goldsman1991 import repeats
from simverdict.papers.goldsman1991.repeats import SYSTEMS, Model, Procedure, Source, Statistics
from simverdict.papers.setting import Setting, single
from simverdict.procedures import Proportion, Summary
from simverdict.procedures.margins import Tested, estimate

# For each method, the statistics that hold its choice and its replications.
METHODS = {
    "interactive": ("interactive.selected", "interactive.cost"),
    "rinott": ("rinott.choice", "rinott.total"),
    "mcb": ("mcb.choice", "mcb.cost"),
    "nsgs": ("nsgs.choice", "nsgs.cost"),
    "kn": ("kn.choice", "kn.cost"),
    "nelson_matejcik": ("nelson_matejcik.choice", "nelson_matejcik.cost"),
}


def _ids(prefix: str, systems: str) -> list[str]:
    return [f"{prefix}.{name}" for name in systems]


EXPERIMENTS = [
    Experiment(
        "joint.table1",
        "Table 1",
        "the overnight run's means and standard errors",
        _ids("table1.mean", "123") + _ids("table1.se", "123"),
    ),
    Experiment(
        "joint.log",
        "§2.1 and §2.3",
        "the other runs of the interactive log",
        [
            "first.mean",
            "first.se",
            "run2.mean.4",
            *_ids("run3.mean", "12"),
            *_ids("run4.mean", "124"),
        ],
    ),
    Experiment(
        "joint.table2.means", "Table 2", "the means of Rinott's pilot", _ids("table2.mean", "1234")
    ),
    Experiment(
        "joint.table2.sds",
        "Table 2",
        "the standard deviations of Rinott's pilot",
        _ids("table2.sd", "1234"),
    ),
    Experiment(
        "joint.table4",
        "Table 4",
        "the MCB pilot's differences and pooled S",
        [*_ids("table4.diff", "234"), "table4.pooled_sd", "mcb.pooled_sd"],
    ),
    Experiment(
        "joint.table5",
        "Table 5",
        "the MCB production run's differences, pooled S and Bartlett statistics",
        [*_ids("table5.diff", "234"), "table5.pooled_sd", "bartlett.all", "bartlett.rest"],
    ),
]
_SINGLE = [
    "rinott.debug.mean",
    "rinott.debug.sd",
    "mcb.debug.mean",
    "mcb.debug.sd",
    "table2.pooled_sd",
    "rinott.normal",
    "mcb.pilot.skewed",
    "mcb.pilot.batched_normal",
    "mcb.pilot.most_variable",
    "mcb.pilot.least_variable",
    "mcb.pilot.variance_ratio",
    "bartlett.rebatched",
]
_FITTED = ("table3.mean", "table3.se")
_CHANGES = (-0.4, 0.0, 0.4)


def _variations(model: Model, procedure: Procedure, names: list[str]) -> list[Variation]:
    """The same repeats with longer or shorter times, and with a larger or smaller spread."""
    base, found = model.repeated("variations", procedure, repeats.CHUNK), []
    for label, key in (("times to failure", "times"), ("their standard deviation", "spread")):
        runs = [
            model.repeated("variations", procedure, repeats.CHUNK, **{key: 1 + x}) if x else base  # type: ignore[arg-type]
            for x in _CHANGES
        ]
        shift = {name: [run[name].mean() - base[name].mean() for run in runs] for name in names}
        scale = {name: [run[name].std() / base[name].std() for run in runs] for name in names}
        found.append(Variation(label, _CHANGES, shift, scale))
    return found


def _cost(method: str, draws: dict[str, NDArray], best: str) -> dict[str, Any]:
    choices, costs = (draws[key] for key in METHODS[method])
    mean, se = estimate(costs)
    right = Proportion.of(choices == best)
    return {
        "method": method,
        "study": f"airline_{method}",
        "mean": mean,
        "se": se,
        "range": np.quantile(costs, [0.05, 0.95]),
        "right": right.estimate,
        "right_se": right.se,
        "repeats": right.trials,
    }


def _production_normal(model: Model, setting: Setting) -> Tested:
    """Whether the production run's batch means are near enough normal for MCB's purpose."""
    batches, size = setting.inputs["mcb_batches"], int(setting.printed["mcb.batch"])
    rng, alpha = setting.generator("airline_mcb", "normality"), setting.inputs["alpha"]
    data = airline.exact_batch_means(rng, model.systems[0], size, (setting.repeats, 1, batches))
    covered = Trials(
        procedures.mean_intervals(Summary.of(data), alpha).covers(model.means[0])[:, 0]
    )
    passing = np.mean(procedures.shapiro_wilk(data).p > alpha)
    return Tested(
        f"A t interval on them covers {share(covered)}. They are still skewed: {passing:.0%} of "
        "samples pass the Shapiro–Wilk test. The paper's own plots were not published.",
        effects=[covered.margin(1 - ROBUST)],
        evidence="reconstruction",
        criterion=f"A t interval's error rate on them is significantly under {ROBUST:g}.",
    )


def _samples(setting: Setting) -> dict[str, Any]:
    """This run's data for the plots that the authors looked at."""
    given, mcb = setting.inputs, repeats.own(setting, "airline_mcb")
    first, start = given["runs"][0], given["debug_macro"] * given["debug_micro"]
    overnight = repeats.own(setting, "airline_interactive")
    shapes = {
        "overnight": (overnight, start, first["macro"], first["micro"]),
        "pilot": (mcb, 0, given["mcb_pilot"] * given["mcb_batch"], 1),
        "batched": (mcb, 0, given["mcb_pilot"], given["mcb_batch"]),
        "production": (mcb, 0, given["mcb_batches"], int(setting.printed["mcb.batch"])),
    }
    return {name: repeats.every_system(*shape)[0].round() for name, shape in shapes.items()}


def simulate(setting: Setting) -> Simulation:
    setting.require("airline", SYSTEMS)
    given, count = setting.inputs, setting.repeats
    as_run = partial(repeats.mcb_as_run, printed=setting.printed)
    own: Values = single(as_run(repeats.own(setting, "airline_mcb"), given))
    draws: Statistics = {}
    for name in ("interactive", "rinott", "mcb"):
        study, procedure = f"airline_{name}", getattr(repeats, name)
        own |= single(procedure(repeats.own(setting, study), given))
        draws |= Model(setting, study).repeated(name, procedure, count)
    model, common = Model(setting, "airline_mcb"), Model(setting, "airline_nelson_matejcik")
    draws |= model.repeated("as run", as_run, count)
    draws |= Model(setting, "airline_kn").repeated("later", repeats.later_procedures, count)
    pool = common.common_pool(given)
    draws |= common.repeated("common", repeats.nelson_matejcik, count, pool=pool)

    def predicted(source: Source, given: Any) -> Statistics:
        found = repeats.interactive(source, given) | repeats.mcb(source, given)
        return found | as_run(source, given) | repeats.rinott(source, given)

    tested = [name for experiment in EXPERIMENTS for name in experiment.statistics]
    best, correlations = (
        SYSTEMS[model.means.argmax()],
        np.asarray(np.corrcoef(pool))[np.triu_indices(len(pool), 1)],
    )
    printed_total = given["rinott_batch"] * sum(
        setting.printed[f"table2.size.{i}"] for i in SYSTEMS
    )
    calibrated = [name for prefix in _FITTED for name in _ids(prefix, "1234")]
    return Simulation(
        own=own,
        draws={claim: values for claim, values in draws.items() if claim not in calibrated},
        primary=dict.fromkeys(tested + _SINGLE, "reconstruction"),
        calibrated=calibrated,
        experiments=EXPERIMENTS,
        variations=_variations(model, predicted, tested),
        tested={"mcb.normal": _production_normal(model, setting)},
        facts={
            "repeats": count,
            "systems": SYSTEMS,
            "model": [
                vars(system) | {"mean": mean, "variation": sd / mean}
                for system, mean, sd in zip(model.systems, model.means, model.sds, strict=True)
            ],
            "spread_fitted": model.spread_fitted,
            "best": best,
            "costs": [_cost(method, draws, best) for method in METHODS],
            "reach_printed_total": np.mean(draws["rinott.total"] >= printed_total),
            "correlations": [correlations.min(), correlations.max()],
            "samples": _samples(setting),
        },
    )
