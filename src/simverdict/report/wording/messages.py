"""Each finding in words: what was found, and what to do about it.

A message is a clause that can follow "No guarantee:". `words.sentence` makes it stand alone.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate, pairwise

from simverdict.decision import registry
from simverdict.decision.policy import RefusedError
from simverdict.errors import InputError
from simverdict.question import Question
from simverdict.report.wording import model_checks, rows
from simverdict.results import Finding, Results
from simverdict.words import ONE_RUN, SEED_FIX, in_prose, listed, percent, quoted, sentence

_MOST_SETS = 10
_TOO_SHORT = {
    "few": "too few observations follow the warm-up",
    "drifting": "the output still drifts after the warm-up, and may have no steady state",
    "correlated": "even long batches of it are correlated",
    "memory": "it remembers its start for too much of a run",
    "queue": "it is skewed and persistent, as a queue is, whose rare busy spells decide the mean",
    "rare": "its mean rests on events that came in only a few spells",
}


@dataclass(frozen=True)
class Context:
    """The results and the question that a sentence is about."""

    results: Results
    question: Question

    @property
    def from_study(self) -> bool:
        return self.question.from_study

    def quoted(self, *names: str) -> str:
        """Write systems in a sentence. Those of a file are quoted as its flags are."""
        return quoted(names, "“”" if self.from_study else "''")

    @property
    def budget(self) -> str:
        given = self.question.procedure["budget"]
        return f"the budget of {given if self.question.timed else f'{given:,} replications'}"

    @property
    def half_width(self) -> str:
        """The half-width that a study of differences aims for."""
        given = self.question.procedure
        if "absolute" in given:
            return in_prose(given["absolute"])
        return f"{percent(given['relative'])} of its estimate"

    @property
    def seed_fix(self) -> str:
        return SEED_FIX.get(self.results.model, "Give each replication a seed of its own")


def _for_measure(found: Finding, about: Context) -> str:
    several = {*about.results.measures, found.measure} - {"", None}
    return f"for {found.measure}, " * (len(several) > 1)


def _values(found: Finding, about: Context) -> str:
    """Such as "the values of 'a'", with the measure if there are several."""
    return f"{_for_measure(found, about)}the values of {about.quoted(*found.systems)}"


def _flag(name: str, about: Context) -> str:
    return name if about.from_study else f"--{name}"


def _out_of_bounds(found: Finding, about: Context) -> str:
    low, high, value = (f"{found.numbers[key]:.10g}" for key in ("low", "high", "value"))
    return (
        f"{_values(found, about)} include {value}, though {_flag('bounds', about)} says that they "
        f"lie from {low} to {high}"
    )


def _correlated(found: Finding, about: Context) -> str:
    lag = f"lag-1 autocorrelation {found.numbers['autocorrelation']:.2f}"
    fault = f"{_values(found, about)} are serially correlated ({lag})"
    if found.code == "correlated_blocks" and found.effect != "withheld":
        return (
            f"{fault}, so the interval for a system's own mean does not hold; the differences "
            "within blocks, on which a comparison rests, show no such correlation"
        )
    if found.code == "one_run":
        return (
            f"{fault}, like the steps or customers of one run, so they are not independent "
            f"replications; {ONE_RUN}; if the rows come from several runs, give --per-run, and "
            "--run for their column"
        )
    if about.from_study:
        return (
            f"{fault}, so the replications are not independent; check that the model keeps nothing "
            "from one call to the next, and does not depend on the replication's number. Chance "
            "does this to about 1 sound study in 500, and another seed then removes it"
        )
    return (
        f"{fault}, though they are numbered as replications; start each run afresh and check that "
        f"no input changes between them, or {ONE_RUN}"
    )


def _duplicates(found: Finding, about: Context) -> str:
    fault = (
        f"{_values(found, about)} include copies of one another, as when runs share a seed, or "
        f"take it from the clock or from a short list. {about.seed_fix}"
    )
    if not about.from_study:
        return f"{fault}, or give --independent if the measure has only a few possible values"
    return (
        f"{fault}; in a block, every replication needs random numbers of its own. If the model "
        "truly has only these few outcomes, round them to four decimals"
    )


def _constant(found: Finding, about: Context) -> str:
    results, reference = about.results, found.numbers.get("reference")
    where = " in the pilot" * (found.code == "constant_pilot")
    more = "raise pilot" if about.from_study else "make more replications"
    rare = f"But a rare event may not have happened yet: {more} until it shows several times"
    if reference is not None:
        return (
            f"{_for_measure(found, about)}the difference of {about.quoted(reference)} from "
            f"{about.quoted(*found.systems)} is constant{where}. "
            f"That is exact if the systems differ by a fixed amount. {rare}"
        )
    fault = f"{_values(found, about)} are constant{where}"
    if found.numbers.get("beside_delta"):
        fault += ", or vary so little beside δ that it may be rounding error"
    if found.effect == "note" or any(own.code == "seed_reset" for own in results.findings):
        return fault
    cause = {
        None: f". That is exact if nothing in them is random. {rare}. Or the model may fix its "
        "seed: give each replication its own seed",
        True: ", although the model draws from its seed. That points to a rare event: raise pilot "
        "or batch until it shows several times",
        False: ", and the model draws nothing from its seed, so this is not a rare event. They are "
        f"true constants, or else the model's own generator has a fixed seed. {about.seed_fix}",
    }[found.numbers["draws"]]
    one = len(found.systems) == 1
    state = f"list {'it' if one else 'them'} under exact" if about.from_study else "give --exact"
    state += f" {about.quoted(*found.systems)}" if one and not about.from_study else ""
    return f"{fault}{cause}. If {'it is' if one else 'they are'} deterministic, {state}"


def _skewed(found: Finding, about: Context) -> str:
    fault = (
        f"the {found.measure or 'value'} of {about.quoted(*found.systems)} is too skewed for so "
        "few replications, as about one value makes most of its variance"
    )
    more = "raise pilot or budget to reach" if about.from_study else "try"
    return (
        f"{fault}; {more} {found.numbers['suggested_replications']:,} replications"
        f"{' of each' * (len(found.systems) > 1)}, or make each run longer"
    )


def _too_short(found: Finding, about: Context) -> str:
    runs, are = ("run", "is") if found.numbers["runs"] == 1 else ("runs", "are")
    return (
        f"the {runs} of {about.quoted(*found.systems)} {are} too short"
        f"{f' for {found.measure}' * bool(found.measure)}: {_TOO_SHORT[found.numbers['reason']]}; "
        f"try {found.numbers['growth']:,} times the length"
    )


def _batch_too_small(found: Finding, about: Context) -> str:
    fix = f"raise budget to allow {found.numbers['replications']:,} or more"
    if found.numbers["given"]:
        fix = f"set batch to {found.numbers['wanted']:,}, or leave it out"
    return f"the pilot is too skewed for batches of {found.numbers['batch']:,}; {fix}"


def _spread(found: Finding, about: Context) -> str:
    each = zip(found.systems, found.numbers["sd"], strict=True)
    return "the standard deviation is " + listed(
        f"{sd:.4g} for {about.quoted(n)}" for n, sd in each
    )


def _pooling(found: Finding, about: Context) -> str:
    given, fix = about.question.procedure, "use rinott or kn"
    if "rebatch" in given:
        fix = f"{'raise batches' if given['rebatch'] else 'set rebatch: true'}, or {fix}"
    elif "power" in given:
        fix = "differences with method bonferroni does not pool them"
    if found.effect == "withheld":
        return f"the procedure pools the variances, but {_spread(found, about)}; {fix}"
    p = found.numbers["p"]
    return (
        f"The variances differ (Bartlett's p = {p:.2g}), so the intervals are approximate; {fix}."
    )


def _unequal_variances(found: Finding, about: Context) -> str:
    fault = f"The variances differ: {_spread(found, about)}."
    tables = f"{'Welch and ' * all(found.numbers['sd'])}Games-Howell"
    if about.results.paired:
        fault, tables = "Some differences vary more than others.", "the paired Bonferroni intervals"
    advice = (
        f" The answer allows for that. Rely on {tables}, not on tables that pool the variances."
    )
    return fault + advice * (found.effect != "note")


def _not_normal(found: Finding, about: Context) -> str:
    advice = (
        " The answer allows for the skewness that shows, and the textbook tables do not. Look for "
        "outliers, and make longer or more runs."
    )
    fault = f"The values of {about.quoted(*found.systems)} do not look normal."
    return fault + advice * (found.effect != "note")


def _pilot_not_normal(found: Finding, about: Context) -> str:
    batches = "batch" in about.question.procedure
    return (
        f"The pilot of {about.quoted(*found.systems)} does not look normal (Shapiro–Wilk p = "
        f"{found.numbers['p']:.2g}), which the procedure assumes; "
        f"{'raise batch to average more replications' if batches else 'use it with care'}."
    )


def _identical(found: Finding, about: Context) -> str:
    edges = list(pairwise(accumulate(found.numbers["sizes"], initial=0)))
    first, *others = (about.quoted(*found.systems[a:b]) for a, b in edges[:_MOST_SETS])
    rest = "".join(f", as have {names}" for names in others)
    rest += f", and {len(edges) - _MOST_SETS:,} more sets" * (len(edges) > _MOST_SETS)
    return f"{first} have identical values{rest}; check that they differ"


def _looks_paired(found: Finding, about: Context) -> str:
    key, sign = about.results.key, f"mean correlation {found.numbers['correlation']:.2f}"
    sign = "the systems share seeds" if found.numbers["shared_seeds"] else sign
    fault = f"the replications look paired ({sign}), as under common random numbers"
    advice = (
        ", but were compared as independent; if they are paired, --block "
        f"{repr(key) if key else 'row'} gives a sharper answer"
    )
    return fault + advice * (found.effect != "note")


def _procedure_chosen(found: Finding, about: Context) -> str:
    from simverdict.decision.choice import suited

    given, results = about.question.procedure, about.results
    reason = suited(given, len(results.names), results.paired).reason
    name = registry.declared(given).short_name
    return f"No procedure was named. We chose the {name} procedure, because {reason}."


def _few_replications(found: Finding, about: Context) -> str:
    n = found.numbers["replications"]
    return (
        f"These {n:,} runs may have missed an event, such as a breakdown, that is rarer than about "
        f"1 run in {max(round(n / 3), 2):,}. If one could be costly, give the measure's possible "
        f"range as {_flag('bounds', about)}{f' for {found.measure}' * bool(found.measure)}."
    )


def _approximate(found: Finding, about: Context) -> str:
    what = "may be skewed" if found.numbers["skewed"] else "does not look normal"
    return f"The output {what}, so the confidence level is approximate."


def _bounded(found: Finding, about: Context) -> str:
    low, high = (in_prose(found.numbers[end]) for end in ("low", "high"))
    what = f"any distribution of {found.measure or 'values'} from {low} to {high}"
    compared = not (about.from_study or about.question.accuracy or about.question.targets)
    return f"This allows for {what}.{' The t intervals and the tables of pairs do not.' * compared}"


MESSAGES: dict[str, Callable[[Finding, Context], str]] = {
    "one_run": _correlated,
    "not_exact": lambda found, about: (
        f"{_values(found, about)} vary, though {_flag('exact', about)} says that they are constant"
    ),
    "out_of_bounds": _out_of_bounds,
    "serial_correlation": _correlated,
    "correlated_blocks": _correlated,
    **rows.MESSAGES,
    "shared_numbers": lambda found, _: (
        f"rows that differ in {found.detail} share replication numbers, so they may not be "
        "independent; add --system or --where for that, or give --per-run mean"
    ),
    "duplicates": _duplicates,
    **model_checks.MESSAGES,
    "single_replication": lambda found, about: (
        f"there is only one distinct run of {about.quoted(*found.systems)} (copies from one seed "
        "count once), and a variance needs two; make several runs, each with a seed of its own"
    ),
    "run_too_short": _too_short,
    "constant": _constant,
    "constant_difference": _constant,
    "constant_pilot": _constant,
    "skewed": _skewed,
    "batch_too_small": _batch_too_small,
    "pooling_fails": _pooling,
    "no_promise": lambda *_: "the procedure states no confidence level",
    "budget_too_small": lambda found, about: (
        f"The procedure needs {found.numbers['needed']:,} replications, more than {about.budget}. "
        "Each system gets the same share of its further runs, so the answer may lack the guarantee."
    ),
    "budget_spent": lambda _, about: f"{about.budget} ran out before the procedure could end",
    "reading": lambda found, _: found.detail,
    "tie": lambda found, about: (
        f"{about.quoted(*found.systems)} are exactly tied for the best "
        f"{found.numbers['statistic']}; the first is named"
    ),
    "identical_systems": _identical,
    "looks_paired": _looks_paired,
    "not_normal": _not_normal,
    "unequal_variances": _unequal_variances,
    "pairs_left_out": lambda found, _: (
        f"the all-pairs tables are left out: their limit is {found.numbers['limit']} systems, and "
        f"there are {found.numbers['systems']:,}; the other comparisons still apply"
    ),
    "pilot_not_normal": _pilot_not_normal,
    "crn_harmful": lambda *_: (
        "Common random numbers make the pilot's differences more variable, not less."
    ),
    "pooling_doubtful": _pooling,
    "half_width_missed": lambda found, about: (
        f"The half-width is above the target of {about.half_width} in {found.numbers['missed']} of "
        f"the {found.numbers['intervals']} intervals; a larger pilot plans more surely."
    ),
    "procedure_chosen": _procedure_chosen,
    "batched": lambda found, _: (
        f"The pilot is skewed, so replications are averaged in batches of "
        f"{found.numbers['batch']:,}."
    ),
    "pilot_will_grow": lambda *_: (
        "Not all of the pilot varies yet; that is judged once it has grown."
    ),
    "time_budget": lambda *_: (
        "The budget is a time, so how far the run gets depends on the machine."
    ),
    "bounded": _bounded,
    "binomial": lambda *_: "The outcomes are taken as 0 or 1, so no normality is assumed.",
    "variance_lent": lambda found, about: sentence(
        f"{_values(found, about)} never varied. The answer assumes that they can vary no more "
        "than the other systems' values do, which is untrue if a costly event has yet to happen"
    ),
    "approximate": _approximate,
    "few_replications": _few_replications,
    "steady_state": lambda found, _: (
        f"{'From one long run' if found.numbers['long'] else 'For a steady state'}, the "
        "confidence level is "
        "approximate. The run may have missed a rare event, if that is expected fewer than about "
        "three times in a run of this length."
    ),
}


def message(finding: Finding, about: Context) -> str:
    """Return the words for a finding."""
    return MESSAGES[finding.code](finding, about)


@contextmanager
def refusals_in_words(results: Results, question: Question) -> Iterator[None]:
    """Turn the policy's refusal of these results into an `InputError` that says why."""
    try:
        yield
    except RefusedError as refusal:
        raise InputError(message(refusal.finding, Context(results, question))) from None
