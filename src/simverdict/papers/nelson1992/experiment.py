"""The tutorial's examples, repeated, and its formulas tried against the exact methods."""

import math
from typing import Any

import numpy as np

from simverdict import procedures
from simverdict.audit.experiments import Simulation, Tried
from simverdict.decision.answer import Answer
from simverdict.decision.stages import decide
from simverdict.guarantees.statements import ROBUST, share
from simverdict.guarantees.trials import Trials
from simverdict.models.checks import MAX_PARTS
from simverdict.models.database import steady_state_response
from simverdict.papers.setting import Floats, Setting, compared, experiments, limits, yes
from simverdict.procedures import Proportion, Summary
from simverdict.procedures.margins import Tested, margin
from simverdict.question import Accuracy, Question
from simverdict.report.wording import records
from simverdict.results import Results, Series
from simverdict.simulation.sampler import Sampler

_DATA = "the database's pilot"


def _sample_mean(y: Floats) -> Tried:
    printed, mean = y[0].sum(), y[0].mean()
    text = f"As printed it is a sum with no 1/m, which gives {printed / mean:g} times the mean."
    corrected = np.isclose(printed / len(y[0]), mean)
    return Tried(yes(np.isclose(printed, mean)), text, "the fraction 1/m" if corrected else None)


def _sample_sizes(y: Floats, given: Any) -> Tried:
    m, pairs = y.shape[-1], procedures.differences(y)
    targets = {
        "absolute": given["absolute_error"],
        "relative": given["relative_error"] * abs(pairs.estimate),
    }
    met = []
    for kind, target in targets.items():
        n = procedures.precision_size(pairs, m, **{kind: given[f"{kind}_error"]}).n
        met.append((pairs.half_width * np.sqrt(m / n) / target).max())
    text = (
        f"On the database's pilot, the projected errors are at most {max(met):.4f} of the target."
    )
    return Tried(yes(max(met) < 1), text)


def _batch_size(y: Floats) -> Tried:
    variances = Summary.of(y).variance
    size = round(variances.max() / variances.min())
    left = variances.max() / size / variances.min()
    # Rounding the ratio to a whole batch size leaves at most this imbalance.
    text = f"On the database's pilot, a batch of {size} leaves a ratio of {left:.2f}."
    return Tried(yes(abs(left - 1) <= 0.5 / size), text)


def _difference(y: Floats) -> Tried:
    c = procedures.covariance_check(y).covariance
    return compared(c[0, 0] + c[1, 1] - 2 * c[0, 1], np.var(y[0] - y[1], ddof=1), _DATA)


def _least_squares(y: Floats) -> Tried:
    k, n = y.shape
    stacked = np.tile(np.eye(k), (n, 1))
    beta = np.linalg.solve(stacked.T @ stacked, stacked.T @ y.T.ravel())
    return compared(beta, y.mean(axis=1), _DATA)


def _residual(y: Floats) -> Tried:
    k, n = y.shape
    residuals = y - y.mean(axis=1, keepdims=True) - y.mean(axis=0) + y.mean()
    printed = np.square(residuals).sum() / ((k - 1) * (n - 1))
    return compared(printed, procedures.blocked_anova(y).error.mean_square, _DATA)


def _kleijnen(y: Floats, levels: list[float]) -> Tried:
    n, single = y.shape[-1], np.vander(levels, 3, increasing=True)
    covariance = procedures.covariance_check(y).covariance

    def formula(x: Floats) -> Floats:
        projection = np.linalg.solve(x.T @ x, x.T)
        return projection @ covariance @ projection.T / n

    try:
        formula(np.tile(single, (n, 1)))
    except ValueError:
        direct = procedures.metamodel(levels, y, 2).covariance
        corrected = np.allclose(formula(single), direct, rtol=math.sqrt(np.finfo(float).eps) * 100)
        text = (
            f"As printed it multiplies a matrix of {n * len(levels)} columns, the design of all "
            f"replications, by one of {len(levels)} rows. With the design of one replication it "
            f"{'equals' if corrected else 'still differs from'} the covariance of the fitted "
            "coefficients."
        )
        return Tried("no", text, "the bar over X" if corrected else None)
    return Tried("yes", "Its dimensions match.")


def tried(database: Floats, clerk: Floats, levels: list[float], given: Any) -> dict[str, Tried]:
    return {
        "formula.mean": _sample_mean(database),
        "formula.size": _sample_sizes(database, given),
        "formula.batch": _batch_size(database),
        "formula.difference": _difference(database),
        "formula.ols": _least_squares(database),
        "formula.residual": _residual(database),
        "formula.kleijnen": _kleijnen(clerk, levels),
    }


WELCH_RUNS = 50


def batch_means(sampler: Sampler, system: str, runs: int, batches: int) -> Floats:
    outputs = sampler.draw(system, 0, runs)
    return np.transpose([outputs[f"batch_{j + 1}"] for j in range(batches)])


def _from_empty(setting: Setting, purpose: str, names: list[str], runs: int, each: int) -> Floats:
    """`(systems, runs, points)`: runs with no warm-up, a point being the mean of `each` queries."""
    systems = setting.studies["database"].study.systems
    changes = {"warmup": 0, "length": each * MAX_PARTS, "batches": MAX_PARTS}
    started = {name: {**systems[name], **changes} for name in names}
    sampler = Sampler(setting.variant("database", purpose, systems=started, crn=False))
    return np.array([batch_means(sampler, name, runs, MAX_PARTS) for name in names])


def _answer(names: list[str], data: Floats, **question: Any) -> Answer:
    series = [[Series(run) for run in runs] for runs in data]
    results = Results.of_series(names, {"response time": series})
    return decide(results, Question("min", warmup=None, **question))


def measured(setting: Setting, repeats: int) -> dict[str, Any]:
    """Welch's plot of the first architecture, one long run of each, and how often that is right."""
    study = setting.studies["database"].study
    names, first = study.names, study.systems[study.names[0]]
    replication, accuracy = first["warmup"] + first["length"], Accuracy()
    counts = setting.stored("database").shape[-1], setting.inputs["exploratory_replications"]
    each, short = (max(count * replication // MAX_PARTS, 1) for count in counts)
    truth, given = steady_state_response(first), []
    for run in _from_empty(setting, "coverage of one run", names[:1], repeats, short)[0]:
        if (answer := _answer(names[:1], run[None, None], accuracy=accuracy)).guaranteed:
            (own,) = answer.tables["systems"]
            given.append(own["lower"] <= truth <= own["upper"])
    welch = _from_empty(setting, "Welch's plot", names[:1], WELCH_RUNS, 1)
    long_runs = _from_empty(setting, "long runs", names, 1, each)
    return {
        "welch": records.of_answer(_answer(names[:1], welch, accuracy=accuracy)),
        "welch_runs": WELCH_RUNS,
        "compared": records.of_answer(_answer(names, long_runs)),
        "queries_a_point": each,
        "points": MAX_PARTS,
        "coverage": {
            "queries": short * MAX_PARTS,
            "repeats": repeats,
            "given": len(given),
            "covering": sum(given),
        },
    }


GROUPS = 20
SHORT_RUNS = 10  # times as many replications, each that much shorter


def _clerk(setting: Setting, levels: list[float]) -> tuple[dict[str, Tested], dict[str, Any]]:
    """Measure what CRN does to the coefficients, and what batching does to the skewness."""
    n = setting.inputs["exploratory_replications"]
    data = {
        crn: experiments(setting.variant("clerk", "repeats", crn=crn), setting.repeats, n)
        for crn in (True, False)
    }
    fits = np.array([procedures.metamodel(levels, values, 2).estimate for values in data.values()])
    common, independent = sds = fits.std(axis=1, ddof=1)
    # The standard error of the log of their ratio, from the coefficients' fourth moments.
    kurtosis = (((fits - fits.mean(axis=1, keepdims=True)) / sds[:, None]) ** 4).mean(axis=1)
    spread_error = np.sqrt((kurtosis - 1).sum(axis=0) / (4 * setting.repeats))

    def skewness(values: Floats) -> Floats:
        """One estimate for each of several independent groups."""
        groups = values[: len(values) // GROUPS * GROUPS].reshape(GROUPS, -1)
        scores = (groups - groups.mean(axis=1, keepdims=True)) / groups.std(axis=1, keepdims=True)
        return (scores**3).mean(axis=1)

    slowest = data[False][:, -1]
    raw, batched = skewness(slowest), skewness(slowest.mean(axis=-1))
    normal = Tested(
        f"The slowest clerk's delay has skewness {raw.mean():.2f}, and means of {n} months "
        f"{batched.mean():.2f}.",
        effects=[margin(raw - batched)],
        evidence="reconstruction",
        criterion="Batching lowers the skewness significantly.",
    )
    ratios, gains = (common / independent) ** 2, -np.log(common / independent) / spread_error
    slopes = Tested(
        f"CRN multiplies the slopes' variances by {ratios[1]:.2f} and {ratios[2]:.2f}.",
        effects=list(gains[1:]),
        evidence="reconstruction",
        criterion="CRN reduces the variance of both slopes significantly.",
    )
    intercept = Tested(
        f"CRN multiplies the intercept's variance by {ratios[0]:.2f}: x = 0 lies far outside the "
        "design, so the intercept is an extrapolation along the slopes.",
        effects=[-gains[0]],
        evidence="reconstruction",
        criterion="CRN significantly raises the variance of the intercept.",
    )
    tests = {"batch.normal": normal, "crn.slopes:clerk": slopes, "crn.intercept:clerk": intercept}
    return tests, {"common": common, "independent": independent, "n": n}


def _covariances(data: Floats) -> Tested:
    groups = np.array_split(data, min(GROUPS, data.shape[-1] // 2), axis=-1)
    a, b = np.triu_indices(len(data), 1)
    each = np.array([procedures.covariance_check(group).correlation[a, b] for group in groups])
    whole = procedures.covariance_check(data).correlation[a, b]
    return Tested(
        f"The correlations run from {whole.min():.2f} to {whole.max():.2f}.",
        effects=[margin(column) for column in each.T],
        evidence="reconstruction",
        criterion="Every correlation between two designs is significantly positive.",
    )


def _designs(setting: Setting, repeats: int) -> list[dict[str, Any]]:
    """Ways to spend one budget on the first architecture, judged by its exact mean."""
    n, batches = setting.inputs["exploratory_replications"], setting.inputs["batches"]
    name, system = next(iter(setting.studies["database"].study.systems.items()))
    warmup, budget = system["warmup"], n * (system["warmup"] + system["length"])
    truth, rows = steady_state_response(system), []
    designs = {
        "replications with a warm-up": (n, warmup),
        "replications with no warm-up": (n, 0),
        "short replications with no warm-up": (SHORT_RUNS * n, 0),
        "one long run in batches": (1, warmup),
    }
    for label, (runs, dropped) in designs.items():
        length = budget // runs - dropped
        changes = {"warmup": dropped, "length": length}
        if runs == 1:
            changes |= {"length": length - length % batches, "batches": batches}
        study = setting.variant("database", label, systems={name: {**system, **changes}}, crn=False)
        if runs == 1:
            data = batch_means(Sampler(study), name, repeats, batches)[:, None]
        else:
            data = experiments(study, repeats, runs)
        intervals = procedures.mean_intervals(Summary.of(data))
        covered = Proportion.of(intervals.covers(truth)[:, 0])
        errors = Summary.of(intervals.estimate.T - truth)
        rows.append(
            {"design": label, "runs": runs, **changes}
            | {"bias": errors.mean[0], "bias_se": errors.se[0]}
            | {"half_width": intervals.half_width.mean()}
            | {"coverage": covered.estimate, "coverage_se": covered.se}
        )
    return rows


def _long_runs(setting: Setting) -> dict[str, Any]:
    """Each architecture once, in batches, at the cost of the study's replications."""
    study, data = setting.studies["database"].study, setting.stored("database")
    batches, systems = setting.inputs["batches"], {}
    for name, system in study.systems.items():
        length = data.shape[-1] * (system["warmup"] + system["length"]) - system["warmup"]
        systems[name] = {**system, "length": length - length % batches, "batches": batches}
    sampler = Sampler(setting.variant("database", "one long run", systems=systems))
    means = np.array([batch_means(sampler, name, 1, batches)[0] for name in systems])
    exact = np.array([steady_state_response(system) for system in study.systems.values()])
    return {
        "exact": exact,
        "replications": limits(procedures.mean_intervals(Summary.of(data))),
        "batch_means": limits(procedures.mean_intervals(Summary.of(means))),
        "half_widths": [
            {
                "method": method,
                "replications": procedures.differences(data, method=method).half_width.mean(),
                "batch_means": procedures.differences(means, method=method).half_width.mean(),
            }
            for method in ("paired", "bonferroni", "range")
        ],
    }


def _trials(data: Floats, exact: Floats) -> dict[str, Trials]:
    """The three kinds of interval for all pairs, on `(repeats, k, n)` data under CRN."""
    trials = {}
    for method in ("paired", "bonferroni", "range"):
        pairs = procedures.differences(data, method=method)
        covered = pairs.covers(exact[pairs.a] - exact[pairs.b]).min(axis=-1)
        trials[method] = Trials(covered, data.shape[-1], pairs.half_width.mean(axis=-1))
    return trials


def _range_tests(explored: dict[str, Trials], designed: dict[str, Trials]) -> dict[str, Tested]:
    def widths(trials: dict[str, Trials]) -> list[Floats]:
        return [np.asarray(trials[method].half_width) for method in ("range", "bonferroni")]

    (early, early_rival), (late, late_rival) = widths(explored), widths(designed)
    return {
        "range.robust:database": Tested(
            "In exploratory experiments the studentized-range intervals cover "
            f"{share(explored['range'])}, and Bonferroni's {share(explored['bonferroni'])}.",
            effects=[explored["range"].margin(1 - ROBUST)],
            evidence="reconstruction",
            criterion=f"Their error rate is significantly under {ROBUST:g}.",
        ),
        "range.shorter:database": Tested(
            f"In the designed experiment of {designed['range'].n} replications the mean half-width "
            f"is {late.mean():.1f} ms by the studentized range and {late_rival.mean():.1f} ms by "
            f"Bonferroni; in the exploratory one, {early.mean():.1f} and {early_rival.mean():.1f}.",
            effects=[margin(late_rival - late), margin(early_rival - early)],
            evidence="reconstruction",
            criterion="In both, Bonferroni's mean half-width is significantly the larger.",
        ),
    }


def simulate(setting: Setting) -> Simulation:
    n, repeats = setting.inputs["exploratory_replications"], max(setting.repeats // 10, 4)
    levels = [system["service_time"] for system in setting.studies["clerk"].study.systems.values()]
    tested, clerk = _clerk(setting, levels)
    long_runs = _long_runs(setting)
    explored = experiments(setting.variant("database", "repeats"), repeats, n)
    # The same replications again, in experiments as large as the study's designed one.
    pooled = np.hstack(list(explored))
    size = min(setting.stored("database").shape[-1], pooled.shape[-1] // 2)
    designed = np.stack(
        np.split(pooled[:, : pooled.shape[-1] // size * size], pooled.shape[-1] // size, -1)
    )
    early, late = (_trials(data, long_runs["exact"]) for data in (explored, designed))
    methods = [
        {"method": method, "half_width": np.asarray(one.half_width).mean()}
        | {"coverage": one.share, "coverage_se": one.se}
        for method, one in early.items()
    ]
    return Simulation(
        tested={**tested, **_range_tests(early, late), "crn.covariance": _covariances(pooled)},
        tried=tried(
            setting.own_first("database", n), setting.own_first("clerk", n), levels, setting.inputs
        ),
        facts={
            "repeats": setting.repeats,
            "clerk": clerk | {"levels": levels},
            "database_repeats": repeats,
            "designs": _designs(setting, repeats),
            "long_runs": long_runs,
            "steady_state": measured(setting, max(repeats // 2, 2)),
            "methods": methods,
        },
    )
