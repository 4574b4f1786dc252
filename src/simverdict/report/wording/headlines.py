"""Each kind of verdict in words: what was found, how sure that is, and what to do next."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import singledispatch

from simverdict.decision.answer import (
    AllPairs,
    Answer,
    Inspection,
    Polynomial,
    Selection,
    Subset,
    Verdict,
    WithBest,
    WithControl,
)
from simverdict.report.wording.messages import Context, message
from simverdict.words import amounts, in_prose, listed, percent, sentence

MOST_SHARES = 6
_CAVEATS = (
    "bounded",
    "binomial",
    "variance_lent",
    "approximate",
    "few_replications",
    "steady_state",
)
_VARIANCES = {
    "any": "with any variances",
    "common": "with a common variance",
    "known": "with the stated standard deviation",
    "spherical": "whose differences between systems all have one variance",
}


@dataclass(frozen=True)
class Headline:
    """`estimate` replaces the `statement` if the guarantee is withheld. By default it is a mean."""

    statement: str
    guarantee: str
    advice: str = ""
    estimate: str = ""


@singledispatch
def in_words(verdict: Verdict, answer: Answer, about: Context) -> Headline:
    """Word a verdict as if its guarantee stood."""
    raise NotImplementedError(type(verdict))


def _extreme(answer: Answer, statistic: str = "mean") -> str:
    """Such as "the largest mean profit"."""
    measure = answer.results.measure or "value"
    if answer.question.from_study:
        measure = "" if measure in ("value", statistic) else measure.replace("_", " ")
    end = "largest" if answer.question.direction == "max" else "smallest"
    return f"the {end} {statistic} {measure}".strip()


def _leader(answer: Answer, about: Context) -> str:
    best, mean = answer.verdict.best or "", answer.verdict.mean
    return f"{about.quoted(best)} has {_extreme(answer)}, {in_prose(mean)}."


def _level(answer: Answer) -> str:
    return percent(1 - answer.question.error_rate)


def assumes_normality(answer: Answer) -> bool:
    """Whether any measure that the verdict uses has neither bounds nor outcomes of 0 and 1."""
    free = answer.finding("bounded") or answer.finding("binomial")
    return not free or answer.finding("few_replications") is not None


def _assumes(answer: Answer) -> str:
    if not assumes_normality(answer):
        return ""
    procedure = answer.procedure
    both = ", independent or under common random numbers"
    variances = _VARIANCES[procedure.variances]
    variances += both * (procedure.crn and procedure.variances == "any")
    limit = (
        f" The guarantee of {procedure.short_name} is asymptotic: proved as δ shrinks, and "
        "otherwise measured."
    )
    return f"This assumes normal observations {variances}.{limit * procedure.asymptotic}"


def _so_far(verdict: Selection, answer: Answer, about: Context) -> Headline:
    who, measure = about.quoted(verdict.best or ""), answer.results.measure or "value"
    bound = "There are too few observations yet to bound how far the leader may be from the best."
    if math.isfinite(gap := verdict.shortfall or 0):
        level = answer.question.procedure.get("pstar", 1 - answer.question.error_rate)
        behind = f"at most {in_prose(gap)} behind the true best" if gap else "the best"
        bound = (
            f"With {percent(level)} confidence {who} is {behind}, whatever the means."
            + " This assumes normal observations." * assumes_normality(answer)
        )
    mean = "mean" if measure == "value" else f"mean {measure}"
    return Headline(f"The best so far is {who}, with a {mean} of {in_prose(verdict.mean)}.", bound)


@in_words.register
def _selection(verdict: Selection, answer: Answer, about: Context) -> Headline:
    if not verdict.finished:
        return _so_far(verdict, answer, about)
    given, promise = answer.question.procedure, answer.procedure.promise
    surely, order = f"probability at least {percent(given['pstar'])}", verdict.ranking or ()
    if promise == "variance_order":
        statement = f"From {_extreme(answer, 'variance')} on, the order is {about.quoted(*order)}."
        guarantee = (
            f"The whole order is correct with {surely}, provided that the variances differ by "
            f"factors of {in_prose(given['ratio'])} or more. This assumes normal observations, and "
            "is sensitive to that."
        )
        return Headline(statement, guarantee, estimate=statement)
    statement = (
        f"Select {about.quoted(verdict.best or '')} for {_extreme(answer)}, estimated at "
        f"{in_prose(verdict.mean)}."
    )
    what, gap, delta = "selection", "the best system leads by", f"δ = {in_prose(given['delta'])}"
    if order:
        statement = f"From {_extreme(answer)} on, the order is {about.quoted(*order)}."
        what, gap = "whole order", "the means differ by"
    elif few := verdict.selected:
        ordered, top = given["ordered"], len(few)
        statement = f"Select {about.quoted(*few)}{', in that order,' * ordered} as the best {top}."
        gap = "each of them leads the next by" if ordered else f"the best {top} lead the rest by"
    guarantee = f"The {what} is correct with {surely}, provided that {gap} at least {delta}."
    if promise == "within_delta":
        guarantee = (
            f"With {surely} the selection is within {delta} of the best, whatever the means, and "
            "so is the best if that leads by more."
        )
    return Headline(statement, f"{guarantee} {_assumes(answer)}".strip())


def shares(further: Mapping[str, int], about: Context) -> str:
    """Such as "12 of 'a' and 30 of 'b'"."""
    return listed(f"{n:,} of {about.quoted(name)}" for name, n in further.items())


def _second_stage(further: Mapping[str, int], answer: Answer, about: Context) -> str:
    """Say what to do for δ. Done as it is written, this keeps its promise."""
    promise = (
        f"The system so chosen is the best, or within {answer.question.delta:g} of it, with "
        f"probability at least {_level(answer)}."
    )
    if not further:
        return f"No more runs are needed: choose the sample best. {promise}"
    counts, few = further.values(), len(further) <= MOST_SHARES
    if answer.results.paired:
        who = about.quoted(*further) if few else f"the {len(further):,} contenders"
        each = f"{max(counts):,} each of {who}, on common random numbers"
    elif few:
        each = shares(further, about)
    else:
        each = (
            f"{min(counts):,} to {max(counts):,} each of {len(further):,} systems, as listed below"
        )
    return (
        f"Make {sum(counts):,} more replication{'s' * (sum(counts) > 1)}: {each}. Then choose the "
        f"contender with the best overall mean, with no further test. {promise}"
    )


def _what_would_settle(verdict: Subset, answer: Answer, about: Context) -> str:
    if verdict.further is not None:
        return _second_stage(verdict.further, answer, about)
    if len(verdict.leaders) == 1:
        return ""
    if verdict.behind is None:
        return (
            "To learn how many more replications would settle it, give --delta, the smallest "
            "difference that matters."
        )
    bound = f"The sample best is at most {in_prose(verdict.behind)} behind the best."
    if (delta := answer.question.delta) is None:
        return f"{bound} Longer runs would narrow that."
    if verdict.behind <= delta:
        return f"{bound} That is within {delta:g}, so the runs are long enough."
    longer = f"about {verdict.growth:,.1f} times as long"
    return f"{bound} To bring that under {delta:g}, make new runs {longer}."


def _ruled_out(kept: Sequence[str], answer: Answer, about: Context) -> str:
    k, level = len(answer.results.names), _level(answer)
    if len(kept) == k:
        anyone = "either" if k == 2 else f"any of the {k:,}"
        return f"At {level} confidence no system can be ruled out: {anyone} could be the best."
    out = k - len(kept)
    others = "the other system is" if out == 1 else f"the other {out:,} systems are"
    if len(kept) == 1:
        return f"With {level} confidence it is the best: {others} ruled out."
    among = f"With {level} confidence the best is one of {len(kept):,}: {about.quoted(*kept)}."
    return f"{among} {sentence(f'{others} ruled out')}"


@in_words.register
def _subset(verdict: Subset, answer: Answer, about: Context) -> Headline:
    mean = amounts(answer.tables["systems"] + answer.tables.get("mcb", []))(verdict.mean)
    tied = about.quoted(*verdict.tied)
    who = f"The sample best is {tied}, with" if len(verdict.tied) == 1 else f"{tied} tie for"
    direction = {
        "max": "Larger counts as better (--best min reverses that).",
        "min": "Smaller counts as better (--best min).",
    }[answer.question.direction]
    lead = f"{who} {_extreme(answer)}, {mean}. {direction}"
    sure = _ruled_out(verdict.leaders, answer, about)
    return Headline(lead, sure, _what_would_settle(verdict, answer, about), lead)


@in_words.register
def _all_pairs(verdict: AllPairs, answer: Answer, about: Context) -> Headline:
    apart, level = "It differs significantly from every other system.", _level(answer)
    if verdict.not_separated:
        apart = f"It does not differ significantly from {about.quoted(*verdict.not_separated)}."
    statement = f"{_leader(answer, about)} {apart}"
    if verdict.means_differ is not None:
        found = "that the means differ" if verdict.means_differ else "no difference in the means"
        return Headline(
            f"The F-test finds {found} at level {percent(answer.question.error_rate)}. {statement}",
            f"Tukey's intervals hold together with confidence {level}. " + _assumes(answer),
        )
    promise = {
        "paired": f"Each interval holds with confidence {level}, but not all of them together.",
        "bonferroni": f"The intervals hold together with confidence at least {level}.",
        "range": f"The intervals hold together with confidence {level} if all the differences "
        "have one variance, and approximately otherwise.",
    }[answer.question.procedure["method"]]
    return Headline(statement, f"{promise} This assumes normal observations.")


@in_words.register
def _with_best(verdict: WithBest, answer: Answer, about: Context) -> Headline:
    rest = "It is the best: every other system is ruled out."
    if rivals := [name for name in verdict.could_be_best if name != verdict.best]:
        most = in_prose(verdict.behind)
        rest = f"{about.quoted(*rivals)} could still be the best, by at most {most}."
    return Headline(
        f"{_leader(answer, about)} {rest}",
        f"The comparisons with the best hold together with confidence {_level(answer)}. "
        f"{_assumes(answer)}",
    )


@in_words.register
def _with_control(verdict: WithControl, answer: Answer, about: Context) -> Headline:
    groups = {"better than": verdict.better, "worse than": verdict.worse}
    said = "; ".join(
        f"{about.quoted(*own)} {'is' if len(own) == 1 else 'are'} {relation} it"
        for relation, own in (groups | {"not significantly different from": verdict.close}).items()
        if own
    )
    return Headline(
        f"{_leader(answer, about)} The control is {about.quoted(verdict.control)}: {said}.",
        f"The differences from the control hold together with confidence at least {_level(answer)}"
        ". This assumes normal observations.",
    )


@in_words.register
def _polynomial(verdict: Polynomial, answer: Answer, about: Context) -> Headline:
    terms = zip(verdict.coefficients[1:], answer.tables["coefficients"][1:], strict=True)
    equation = in_prose(verdict.coefficients[0]) + "".join(
        f" {'−' if value < 0 else '+'} {in_prose(abs(value))} {row['term']}" for value, row in terms
    )
    factor = answer.question.procedure["factor"]
    statement = f"The fitted mean is {equation}, where x is {factor}. {_leader(answer, about)}"
    guarantee = (
        f"Each coefficient's interval holds with confidence {_level(answer)}. This assumes normal "
        "observations, and a polynomial of that degree for the true mean."
    )
    return Headline(statement, guarantee, estimate=statement)


@in_words.register
def _inspection(verdict: Inspection, answer: Answer, about: Context) -> Headline:
    return Headline(
        _leader(answer, about),
        "Interactive analysis states no confidence level. Judge the differences against the "
        f"standard errors, the largest of which is {in_prose(verdict.largest_se)}, and against "
        f"δ = {in_prose(answer.question.procedure['delta'])}.",
    )


def _at_a_spent_budget(said: Headline, answer: Answer, about: Context) -> Headline:
    """Take back what the procedure had still to earn, and keep what holds all the same."""
    spent, question = answer.finding("budget_spent"), answer.question
    assert spent
    given, promise = question.procedure, answer.procedure.promise
    delta = given.get("delta") if "pstar" in given else None
    claim = f"at δ = {in_prose(delta)}" if delta else "of the precision that was asked for"
    bound, advice = said.guarantee * (promise != "variance_order"), said.advice
    gap = getattr(answer.verdict, "shortfall", None)
    if delta and gap is not None and gap <= delta:
        claim, bound = "from the procedure itself", f"{bound} That bound is within δ."
    if needed := spent.numbers.get("needed"):
        advice = f"It needs {needed:,} replications in all."
    advice += " Raise budget and run again to go on from here."
    if cheaper := spent.numbers.get("cheaper"):
        advice += (
            f" Or try name: {cheaper}, which probably needs fewer runs here, and promises the best "
            "if that leads by δ."
        )
    advice += question.timed * (
        " Where a time budget ends depends on the machine; "
        f"budget: {spent.numbers['replications']} gives this result on any."
    )
    guarantee = f"No guarantee {claim}: {message(spent, about)}. {bound}".strip()
    return replace(said, guarantee=guarantee, advice=advice.strip())


def _with_caveats(said: Headline, answer: Answer, about: Context) -> Headline:
    caveats = (message(own, about) for own in answer.findings if own.code in _CAVEATS)
    return replace(said, guarantee=" ".join([said.guarantee, *caveats]))


def headline(answer: Answer, about: Context) -> Headline:
    """Word the verdict as far as the findings allow: a guarantee, a bound, or an estimate alone."""
    said = in_words(answer.verdict, answer, about)
    if (none := answer.finding("no_promise")) and not isinstance(answer.verdict, Inspection):
        said = Headline(said.statement, f"No guarantee: {message(none, about)}.")
    if doubts := answer.doubts:
        if not answer.data_are_doubted:
            return _with_caveats(_at_a_spent_budget(said, answer, about), answer, about)
        best = answer.verdict.best or ""
        mean = next((row["mean"] for row in answer.tables["systems"] if row["name"] == best), 0)
        estimate = (
            said.estimate or f"{about.quoted(best)} looks best, with a mean of {in_prose(mean)}."
        )
        first, *others = dict.fromkeys(message(own, about) for own in doubts)
        reasons = " ".join([f"{first.rstrip('.')}.", *map(sentence, others)])
        return Headline(
            f"{estimate} This is an estimate, with no guarantee.", f"No guarantee: {reasons}"
        )
    return _with_caveats(said, answer, about)
