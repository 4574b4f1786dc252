"""How each procedure found its sample sizes, in words."""

from collections.abc import Callable

from simverdict.decision.answer import Plan
from simverdict.report.wording.messages import Context
from simverdict.report.wording.precision import wanted
from simverdict.words import in_prose, percent

_RINOTT = "(hS/δ)² observations, where S is the standard deviation of its pilot observations"
_LEAST = "The sizes are the least that this takes."


def _nsgs(plan: Plan, about: Context) -> str:
    survivors = plan.sizes.survivors or ()
    then = f"Each of these needs {_RINOTT}." if len(survivors) > 1 else "No more is needed."
    return f"Screening the pilot leaves {about.quoted(*survivors)}. {then}"


def _kim_nelson(plan: Plan, about: Context) -> str:
    rule = (
        "The systems still in contention take one more observation at a time, and each drops out "
        "once it trails another by too much. "
    )
    rule += "The variances are estimated again at each step. " * plan.procedure.asymptotic
    most = "The sizes are the most that this can take; it usually stops far sooner."
    return rule + (_LEAST if plan.sizes.kind == "at least" else most)


def _known_sigma(constant: str, about: Context) -> str:
    sigma = in_prose(about.question.procedure["sigma"])
    return f"Every system needs ({constant}σ/δ)² replications, with σ = {sigma} known."


def _variance_ranking(plan: Plan, about: Context) -> str:
    ratio, pstar = (plan.question.procedure[key] for key in ("ratio", "pstar"))
    return (
        "Every system needs the fewest replications that rank normal variances correctly with "
        f"probability {percent(pstar)} when each is {in_prose(ratio)} times the one before."
    )


def _anova(plan: Plan, about: Context) -> str:
    given = plan.question.procedure
    delta = given.get("delta")
    target = f"a range of {in_prose(delta)} in the means" if delta else "the stated effects"
    return (
        "Every system needs the fewest observations at which an F-test at level "
        f"{percent(given['alpha'])} detects {target} with probability {percent(given['power'])}, "
        f"at the pilot's pooled standard deviation of {in_prose(plan.sizes.pooled_sd)}."
    )


def _mcb(plan: Plan, about: Context) -> str:
    rule = (
        "Every system needs 2(dS/δ)² replications for half-widths of about δ, where S = "
        f"{in_prose(plan.sizes.pooled_sd)} is the pooled standard deviation of the pilot's "
        "replications."
    )
    if batches := plan.question.procedure.get("batches"):
        total = plan.sizes.needed_replications or plan.total_replications
        each = total // len(plan.results.names) // batches
        rule += f" They are cut into {batches:,} batches of {each:,}."
    return rule


def _interactive(plan: Plan, about: Context) -> str:
    target = f"standard errors of δ/2 = {in_prose(plan.question.procedure['delta'] / 2)}"
    if "runs" in plan.question.procedure:
        return (
            f"The pilot projects {plan.sizes.projected_replications:,} replications in all for "
            f"{target}. The analyst makes the listed runs instead, each on new replications."
        )
    return (
        f"The sizes are those projected to give {target}. They are projected again after each "
        "run, until every system has reached that."
    )


def _half_width(what: str, about: Context) -> str:
    what += " from the control" * ("control" in about.question.procedure)
    return (
        f"Every system needs (cσ̂/a)² + 1 observations, to bring the half-width a of each {what} "
        f"down to {about.half_width}; cσ̂ comes from the pilot's interval that needs most."
    )


def _constrained(plan: Plan, about: Context) -> str:
    rule = (
        "Each system that could win goes on until it is feasible or infeasible, and the feasible "
        f"ones until the best is clear. {_LEAST}"
    )
    if (batch := plan.sizes.batch or 1) > plan.question.procedure.get("batch", 1):
        rule += f" The pilot is skewed, so replications are averaged in batches of {batch:,}."
    return rule


_RULES: dict[str, str | Callable[[Plan, Context], str]] = {
    "": "With one system there is nothing to select, so the pilot is all.",
    "rinott": f"Each system needs {_RINOTT}.",
    "bds": "Every system needs 2(hS/δ)² observations, where S² is the pilot's pooled variance.",
    "nsgs": _nsgs,
    "kn": _kim_nelson,
    "kn++": _kim_nelson,
    "envelope": "Each mean has an envelope that holds at every sample size. Round by round, the "
    "leader and its nearest challengers take more observations, until no other's upper edge is "
    f"more than δ beyond the leader's lower edge. {_LEAST}",
    "race": (
        "Round by round, each system is compared with the leaders on the replications that they "
        "share. It drops out when it is surely behind one, and waits while it cannot be more than "
        f"δ ahead of the first. {_LEAST}"
    ),
    "nelson_matejcik": "Every system needs (hS/δ)² observations, where S² is the pooled variance "
    "of the differences between systems in the pilot.",
    "dudewicz_dalal": f"Each system needs {_RINOTT}, and at least one more than the pilot.",
    "bechhofer": lambda _, about: _known_sigma("h", about),
    "ranking": lambda _, about: _known_sigma("λ", about),
    "variance_ranking": _variance_ranking,
    "anova": _anova,
    "mcb": _mcb,
    "interactive": _interactive,
    "differences": lambda _, about: _half_width("difference", about),
    "metamodel": lambda _, about: _half_width("slope coefficient", about),
    "precision": lambda _, about: (
        f"Each system goes on until its intervals meet {wanted(about)}. The sizes are projected "
        "again after each round."
    ),
    "constrained": _constrained,
}


def rule(plan: Plan, about: Context) -> str:
    """Explain a plan's sizes. A procedure that is not listed here goes without an explanation."""
    found = _RULES.get(plan.procedure.name, "")
    return found if isinstance(found, str) else found(plan, about)
