"""The numbers of the 1991 tutorial that follow from its own tables."""

import math
from typing import Any

import numpy as np
from scipy import special

from simverdict import constants, procedures
from simverdict.audit.evidence import Cause, Printed, Remarks, Values, named, yes
from simverdict.procedures import ErrorEstimate, Summary

SYSTEMS = ["1", "2", "3", "4"]
K = len(SYSTEMS)
DAY, HOUR, MINUTE = 86_400, 3_600, 60
FOLLOWS = {"rinott.additional": "table2.size.2", "rebatch.last": "rebatch.ratio"}


def _largest_t(macroreplications: int, level: float) -> float:
    return special.stdtrit(macroreplications - 1, (1 + level) / 2)


def _replications(run: dict[str, Any]) -> int:
    return len(run["systems"]) * run["macro"] * run["micro"]


def _interactive(p: Printed) -> Values:
    given = p.inputs
    first = given["debug_macro"] * given["debug_micro"]
    lowest, highest = given["typical_levels"]
    above = given["macroreplications_above"]
    overnight = procedures.significant_digits(
        p.each("table1.mean", SYSTEMS), p.each("table1.se", SYSTEMS)
    )
    return {
        "example.days": given["typical_mean"] * MINUTE / DAY,
        "example.delta_days": given["delta"] * MINUTE / DAY,
        "first.replications": first,
        "first.digits": procedures.significant_digits(p["first.mean"], p["first.se"]).value,
        "t.smallest": special.ndtri((1 + lowest) / 2),
        "t.few": _largest_t(above["few"] + 1, highest),
        "t.many": _largest_t(above["many"] + 1, highest),
        "t.two": _largest_t(2, highest),
        "first.seconds": p["first.minutes"] * MINUTE / first,
        "projection.se": p["first.se"],
        "projection.df": given["debug_macro"] - 1,
        "projection.target": given["delta"] / 2,
        "projection.factor": p["first.se"] / p["projection.target"],
        "projection.replications": first * (p["first.se"] / p["projection.target"]) ** 2,
        "projection.days": K * p.exact["projection.replications"] * p.exact["first.seconds"] / DAY,
        **named("table1.digits", SYSTEMS, overnight.value),
        "run2.replications": _replications(given["runs"][1]),
        "run2.minutes": _replications(given["runs"][1]) * p.exact["first.seconds"] / MINUTE,
        "run3.hours": _replications(given["runs"][2]) * p.exact["first.seconds"] / HOUR,
        # A digit is a factor of 10 in the standard error, which falls as the root of the length.
        "digit.cost": 10**2,
    }


def _rinott_pilot(p: Printed) -> Summary:
    means, sds = p.each("table2.mean", SYSTEMS), p.each("table2.sd", SYSTEMS)
    return Summary.of_statistics(p.inputs["rinott_pilot"], means, sds)


def _rinott(p: Printed) -> Values:
    given, pilot = p.inputs, _rinott_pilot(p)
    n0, batch = given["rinott_pilot"], given["rinott_batch"]
    size = procedures.rinott_size(
        pilot, given["delta"], given["pstar"], critical=p.exact["rinott.h"]
    )
    return {
        "rinott.pilot.hours_planned": K * n0 * batch * p["rinott.seconds"] / HOUR,
        **named("table2.se", SYSTEMS, pilot.se),
        **named("table2.size", SYSTEMS, size.n),
        "rinott.h": constants.rinott(K, n0, given["pstar"]),
        "rinott.additional": size.n[1] - n0,
        "rinott.total": batch * p.each("table2.size", SYSTEMS).sum(),
        "rinott.hours_planned": p["rinott.total"] * p["rinott.seconds"] / HOUR,
    }


def _mcb_table(p: Printed, table: str, batches: np.ndarray) -> tuple[Values, float]:
    """An MCB table again, and the pooled S of its batch means.

    The paper prints neither means nor S. The differences give the means, up to a shift, and the
    leader's upper limit gives S; the other limits are then a check.
    """
    differences = p.each(f"{table}.diff", SYSTEMS)
    leader = int(differences.argmax())
    summary = Summary.of_statistics(batches, np.minimum(differences, 0))
    df, alpha = (batches - 1).sum(), p.inputs["alpha"]
    unit = procedures.mcb(summary, alpha, error=ErrorEstimate(1, df)).half_width[leader]
    sd = (p[f"{table}.upper.{SYSTEMS[leader]}"] - differences[leader]) / unit
    mcb = procedures.mcb(summary, alpha, error=ErrorEstimate(sd**2, df))
    values = named(f"{table}.lower", SYSTEMS, mcb.lower) | named(
        f"{table}.upper", SYSTEMS, mcb.upper
    )
    del values[f"{table}.upper.{SYSTEMS[leader]}"]
    return values | {f"{table}.diff.{SYSTEMS[leader]}": mcb.estimate[leader]}, sd


def _variance_ratio(p: Printed) -> float:
    """The pooled variance of the first systems over the last's, from the two Bartlett statistics.

    Without its correction factor, Bartlett's statistic for all systems is that for the first ones
    plus that between their pool and the last, which grows with the ratio alone.
    """
    df = p.inputs["mcb_batches"] - 1

    def raw(statistic: float, k: int) -> float:
        return statistic * (1 + (k + 1) / (3 * k * df))

    ratios = np.geomspace(1, 100, 4001)
    between = df * (K * np.log(((K - 1) * ratios + 1) / K) - (K - 1) * np.log(ratios))
    return np.interp(raw(p["bartlett.all"], K) - raw(p["bartlett.rest"], K - 1), between, ratios)


def _table5_batches(p: Printed) -> np.ndarray:
    return np.array([p["rebatch.rest"]] * (K - 1) + [p["rebatch.last"]])


def _mcb(p: Printed) -> Values:
    given = p.inputs
    pilot, batches = given["mcb_pilot"] * given["mcb_batch"], given["mcb_batches"]
    size = procedures.mcb_size(
        K, p["mcb.pooled_sd"], given["delta"], given["alpha"], df=K * (given["mcb_pilot"] - 1)
    )
    # The paper's rebatching is the one with the smallest batches that has its stated ratio.
    ratio = Summary.of_statistics(batches, [0, 0], [math.sqrt(p.exact["rebatch.ratio"]), 1])
    rest, last = batches // procedures.equalising_sizes(ratio)
    return {
        "mcb.pilot.replications": pilot,
        "mcb.pilot.minutes_planned": K * pilot * p["mcb.seconds"] / MINUTE,
        **_mcb_table(p, "table4", np.full(K, given["mcb_pilot"]))[0],
        "mcb.d": size.critical,
        "mcb.size": size.largest,
        "mcb.batch": size.largest // batches,
        "mcb.replications": batches * p["mcb.batch"],
        "bartlett.df": K - 1,
        "rebatch.ratio": _variance_ratio(p),
        "rebatch.rest": rest,
        "rebatch.last": last,
        **_mcb_table(p, "table5", _table5_batches(p))[0],
    }


def numbers(p: Printed) -> Values:
    return _interactive(p) | _rinott(p) | _mcb(p)


def _logged_means(p: Printed) -> dict[str, float]:
    """The systems of the log's last run, each averaged over its runs without an input error."""
    runs = p.inputs["runs"]
    means = {}
    for system in runs[-1]["systems"]:
        claims = {"table1.mean." + system: runs[0]} if system != SYSTEMS[-1] else {}
        for number, run in enumerate(runs[1:], 2):
            if system in run["systems"]:
                claims[f"run{number}.mean.{system}"] = run
        weights = [run["macro"] * run["micro"] for run in claims.values()]
        means[system] = float(np.average([p[claim] for claim in claims], weights=weights))
    return means


def statements(p: Printed) -> Values:
    delta, alpha = p.inputs["delta"], p.inputs["alpha"]

    def leader(prefix: str) -> str:
        return SYSTEMS[p.each(prefix, SYSTEMS).argmax()]

    def significant(claim: str, df: int, tail: float) -> str:
        return yes(p[claim] > special.chdtri(df, tail))

    logged, overnight = _logged_means(p), p.each("table1.mean", SYSTEMS)
    pilot_df = K * (p.inputs["mcb_pilot"] - 1)
    screened = procedures.subset(_rinott_pilot(p), 1 - p.inputs["pstar"], delta=delta)
    second = SYSTEMS[np.argsort(p.each("table5.diff", SYSTEMS))[-2]]
    return {
        "table1.leader": leader("table1.mean"),
        "table1.magnitude": yes(round(math.log10(overnight.max() / overnight[-1])) == 1),
        "run2.behind": yes(overnight.max() - p["run2.mean.4"] > delta),
        "run3.dropped": yes(min(logged["1"], logged["2"]) - overnight[2] > delta),
        "mcb.sharper": yes(math.sqrt(2) * p["mcb.d"] < constants.tukey(K, pilot_df, 1 - alpha)),
        "run4.hopeless": yes(max(p["run4.mean.1"], p["run4.mean.2"]) - p["run4.mean.4"] > delta),
        "interactive.selected": max(logged, key=logged.__getitem__),
        "rinott.screen": yes(not screened.keep[-1]),
        "rinott.selected": leader("table3.mean"),
        "mcb.pilot.leader": leader("table4.diff"),
        "mcb.pilot.undecided": yes((p.each("table4.upper", SYSTEMS) > 0).all()),
        "mcb.pilot.go_on": yes(p[f"table4.lower.{leader('table4.diff')}"] < -delta),
        "bartlett.all.significant": significant(
            "bartlett.all", K - 1, 1 - p.inputs["bartlett_quantile"]
        ),
        "bartlett.rest.significant": significant("bartlett.rest", K - 2, alpha),
        "bartlett.rebatched.significant": significant("bartlett.rebatched", K - 1, alpha),
        "mcb.selected": ", ".join(s for s in SYSTEMS if p[f"table5.upper.{s}"] > 0),
        "mcb.second": second,
        "mcb.second.behind": yes(p[f"table5.lower.{second}"] < -delta),
    }


def facts(p: Printed) -> dict[str, Any]:
    """The coefficients of variation that Tables 3 and 5 imply, and what each method cost."""
    means = p.each("table3.mean", SYSTEMS)
    replications = p.inputs["rinott_batch"] * p.each("table2.size", SYSTEMS)
    table3 = p.each("table3.se", SYSTEMS) * np.sqrt(replications) / means
    batches = _table5_batches(p)
    batch_sd = _mcb_table(p, "table5", batches)[1]
    at_one = np.average(means**2 * batches / p["mcb.replications"], weights=batches - 1)
    logged = sum(map(_replications, p.inputs["runs"]))
    return {
        "implied_cv": {
            "low": table3.min(),
            "high": table3.max(),
            "table5": batch_sd / math.sqrt(at_one),
        },
        "printed_cost": {
            "interactive": p["first.replications"] + logged,
            "rinott": replications.sum(),
            "mcb": K * (p["mcb.pilot.replications"] + p["mcb.replications"]),
        },
    }


def remarks(p: Printed) -> Remarks:
    given = p.inputs
    size = procedures.rinott_size(
        _rinott_pilot(p), given["delta"], given["pstar"], critical=p["rinott.h"]
    )
    batched = _mcb_table(p, "table4", np.full(K, given["mcb_pilot"]))[1]
    df = K * (given["mcb_pilot"] - 1)
    inferred = "It gives the pooled S from which the table's other limits are recomputed."
    found: Remarks = {
        "rinott.additional": [
            Cause("It follows from Table 2.", p["table2.size.2"] - given["rinott_pilot"])
        ],
        "rinott.screen": ["Judged by subset selection at the paper's δ and P*."],
        "interactive.selected": ["Judged by each system's mean over the logged runs."],
        "mcb.pooled_sd": [
            f"Table 4's limits imply {batched * math.sqrt(given['mcb_batch']):,.0f} from the "
            "batch means, so the printed value is taken to come from the unbatched data."
        ],
        "mcb.d": [
            f"The pilot has {df} degrees of freedom. The paper's subscript reads "
            f"{df + K}, for which d is "
            f"{constants.dunnett(K, df + K, 1 - given['alpha'], sides=1):.4f}."
        ],
        "rebatch.ratio": ["The two printed Bartlett statistics determine this ratio."],
        "table4.upper.1": [inferred],
        "table5.upper.1": [inferred],
    }
    for system, required in zip(SYSTEMS, size.required, strict=True):
        text = (
            f"The formula gives {required:.3f} and is to be rounded up; the paper rounds it down."
        )
        found[f"table2.size.{system}"] = [Cause(text, round(required))]
    return found
