"""The rows of the claims that have a formula, with each disagreement traced to its cause."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from simverdict.audit import functions, verdicts
from simverdict.audit.claims import Cause, Claim
from simverdict.audit.formulas import Formula, Work
from simverdict.audit.printed import Span, in_words, shown
from simverdict.audit.sheet import Known, Sheet
from simverdict.audit.verdicts import Row
from simverdict.errors import InputError, naming
from simverdict.words import fixed, listed

_CUT_OFF = "Cutting off the further digits, instead of rounding, gives the published value."
_IF_A_RERUN = (
    "The formula takes a list of inputs for the paper's own data. If they come from a rerun, list "
    "them under results, and the test will allow for their noise."
)
_SECANT_STEPS = 12


def _altered(formula: Formula, cause: Cause) -> Formula:
    text = formula.text
    for old, new in cause.instead.items():
        text = text.replace(old, new)
    return Formula(text)


def _cut_off(claim: Claim, span: Span) -> bool:
    number = claim.number
    low, high = sorted(math.copysign(1, number.value) * x for x in (span.low, span.high))
    return low < abs(number.value) + 2 * number.half_unit and abs(number.value) <= high


def named_causes(sheet: Sheet, spans: Mapping[str, Span]) -> dict[str, str]:
    """By claim, the cause that gives its printed value and that of every claim like it.

    Like claims stand at the same location. For a cause in the paper's file, their formulas have the
    part that it replaces; for digits that were cut off, they have as many decimals.
    """
    claims = [sheet.paper.claims[name] for name in sheet.order]
    found: dict[str, str] = {}
    for index, cause in enumerate(sheet.paper.causes):
        like = {
            claim.id: (claim, claim.formula)
            for claim in claims
            if claim.formula and claim.location == cause.location and claim.kind != "promise"
            if all(old in claim.formula.text for old in cause.instead)
        }
        if not like:
            raise InputError(
                f"causes[{index}]: no formula at {cause.location} has what it replaces"
            )
        with naming(f"causes[{index}]: the formula that it gives"):
            altered = {name: _altered(formula, cause) for name, (_, formula) in like.items()}
            spanned = {n: sheet.span(x, sheet.printed, aim=like[n][0]) for n, x in altered.items()}
            if all(verdicts.agrees(like[name][0], span) for name, span in spanned.items()):
                text = sheet.sentence(cause.text, sheet.printed)
                for name in like:
                    found[name] = (
                        f"{found[name]} This fits as well: {text}" if name in found else text
                    )
    groups: dict[tuple[str, int], list[Claim]] = {}
    for claim in claims:
        if claim.kind == "number" and not claim.number.reading:
            groups.setdefault((claim.location, claim.number.place), []).append(claim)
    for group in groups.values():
        # One value alone is cut off by chance as often as not.
        explained = sum(not verdicts.agrees(claim, spans[claim.id]) for claim in group)
        if explained > 1 and all(_cut_off(claim, spans[claim.id]) for claim in group):
            found = {claim.id: _CUT_OFF for claim in group} | found
    return found


@dataclass(frozen=True)
class Misprint:
    """A given number, the value that the paper probably used, and the discrepancies that show it.

    `rivals` has, for each discrepancy, the other printed numbers that could explain it alone.
    """

    claim: Claim
    value: float
    explains: tuple[str, ...]
    rivals: Mapping[str, Sequence[str]]


def _secant(miss: Callable[[float], float], x: float, step: float) -> float | None:
    before, x = x, x + step
    try:
        missed = miss(before)
        for _ in range(_SECANT_STEPS):
            if (now := miss(x)) == missed:
                break
            before, missed, x = x, now, x - now * (x - before) / (now - missed)
    except InputError:
        return None
    return x if math.isfinite(x) else None


def _correction(
    sheet: Sheet, known: Known, name: str, readers: Sequence[Claim], off: Sequence[Claim]
) -> float | None:
    """Find a value for `name` that explains a claim in `off` and suits all the `readers`."""
    given = sheet.paper.claims.get(name)
    number = given.number if given and given.kind == "number" else None

    def span(claim: Claim, value: Span) -> Span:
        assert claim.formula
        return sheet.span(claim.formula, {**known, name: value}, aim=claim)

    for claim in sorted(off, key=lambda c: c.number.half_unit / (abs(c.number.value) or 1)):

        def miss(x: float, claim: Claim = claim) -> float:
            assert claim.formula
            moved = sheet.span(claim.formula, {**known, name: Span.exactly(x)})
            return moved.value - claim.number.value

        start = known[name].value
        if (root := _secant(miss, start, 1e-3 * abs(start) or 1e-3)) is None:
            continue
        value, half = (number.rounded(root), number.half_unit) if number else (root, 0.0)
        for trial in (Span(value, value - half, value + half), Span.exactly(float(round(root)))):
            with contextlib.suppress(InputError):
                if all(verdicts.agrees(reader, span(reader, trial)) for reader in readers):
                    return trial.value
    return None


def find_misprints(sheet: Sheet, known: Known, unexplained: Sequence[str]) -> list[Misprint]:
    """The given numbers whose correction alone explains two or more different discrepancies.

    One equation can always be solved, so the further ones are the evidence. Nothing is said where
    another input or claim would explain the same discrepancies.
    """
    claims = sheet.paper.claims
    readers: dict[str, list[Claim]] = {}
    for claim in (claims[name] for name in sheet.order):
        assert claim.formula
        for name in sheet.sources(claim.formula)[0] if claim.evidence == "paper" else ():
            readers.setdefault(name, []).append(claim)
    found = []
    for name, own in readers.items():
        given, off = claims.get(name), [claim for claim in own if claim.id in unexplained]
        if not given or given.kind != "number" or given.formula:
            continue
        if len({claim.formula.text for claim in off if claim.formula}) < 2:
            continue
        if (value := _correction(sheet, known, name, own, off)) is None:
            continue
        rivals = (
            other
            for other, theirs in readers.items()
            if other != name and isinstance(known[other].value, float)
            if all(claim in theirs for claim in off)
        )
        if all(_correction(sheet, known, rival, off, off) is None for rival in rivals):
            others = [x for x in readers if x != name and x in claims and not claims[x].formula]
            alone = {
                claim.id: [
                    other
                    for other in others
                    if claim in readers[other] and isinstance(known[other].value, float)
                    if _correction(sheet, known, other, [claim], [claim]) is not None
                ]
                for claim in off
            }
            found.append(Misprint(given, value, tuple(alone), alone))
    explained = [name for one in found for name in one.explains]
    return [one for one in found if all(explained.count(name) == 1 for name in one.explains)]


# A formula of this many steps or fewer, on exact numbers alone, is trivial.
TRIVIAL_STEPS = 3


def _checked(claim: Claim, span: Span) -> Span:
    if claim.numeric and not isinstance(span.value, float):
        raise InputError(f"gives {in_words(span.value)[:60]!r}, where one number is printed")
    if claim.numeric and not math.isfinite(span.value):
        raise InputError("gives an infinite value")
    return span


def _as_used(claim: Claim, span: Span) -> Span:
    """A reproduced number as later steps used it: as printed, or with the digits left out."""
    number = claim.number
    if number.reading in ("at most", "at least"):
        return span
    low, high = (number.value + side * number.half_unit for side in (-1, 1))
    low, high = min(max(span.low, low), high), max(min(span.high, high), low)
    return Span(number.value, min(low, number.value), max(high, number.value))


class _Pass:
    """One walk through the formulas. A claim that is found wrong passes on its corrected value."""

    def __init__(self, sheet: Sheet, vindicated: Mapping[str, str]) -> None:
        self.sheet, self.vindicated = sheet, vindicated
        self.known = dict(sheet.printed)
        self.rows: dict[str, Row] = {}
        self.spans: dict[str, Span] = {}
        self.unrounded: dict[str, Span] = {}
        self.corrected: set[str] = set()
        for name in sheet.order:
            with sheet.blaming(name):
                self._judge(sheet.paper.claims[name])

    def _judge(self, claim: Claim) -> None:
        assert claim.formula
        sheet, formula, work = self.sheet, claim.formula, Work()
        wrong = [name for name in sheet.sources(formula)[0] if name in self.corrected]

        def taking(names: Sequence[str]) -> dict[str, Span]:
            return self.known | {name: sheet.printed[name] for name in names}

        def fits(names: Sequence[str]) -> bool:
            try:
                return verdicts.agrees(claim, sheet.span(formula, taking(names), work, claim))
            except InputError:
                work.spend(0)
                return False

        # A promise is about the procedure as the authors ran it, with their own numbers.
        promise = claim.kind == "promise"
        known = taking(wrong) if promise else self.known
        span = self.spans[claim.id] = _checked(claim, sheet.span(formula, known, work, claim))
        if not claim.numeric:
            verdicts.require_comparable(claim, span.value, sheet.vocabulary(formula))
        elif not promise and not verdicts.agrees(claim, span):
            # A correction is worked out from all the digits that are known.
            known = known | self.unrounded
            span = replace(span, value=sheet.span(formula, known, work).value)
        value = span.value if claim.numeric else in_words(span.value)
        verdict, working = verdicts.recomputed(claim, span), sheet.working(formula, known)
        row = self.rows[claim.id] = Row(
            claim, "recomputed", verdict, value, claim.evidence, working
        )
        if verdict == "reproduced":
            row.role = "trivial" if not wrong and self._trivial(formula) else ""
            row.sentences = self._by_rounding(claim, span)
            if row.sentences and not claim.numeric:
                row.regenerated = " or ".join(sorted(span.answers, reverse=True))
            if claim.numeric:
                self.known[claim.id] = used = _as_used(claim, span)
                if span.low == span.high:
                    self.unrounded[claim.id] = replace(used, value=span.value)
            return

        row.cause = self.vindicated.get(claim.id, claim.id)
        if not claim.statistic and sheet.summarises_input(formula):
            row.hint, row.sentences = _IF_A_RERUN, (_IF_A_RERUN,)
        elif claim.numeric and claim.same_run:
            row.hint = verdicts.other_scale(claim, [span.low, span.high])
            row.sentences = (row.hint,) * bool(row.hint)
        if claim.id in self.vindicated:
            return
        if not promise and claim.evidence == "paper":
            self.known[claim.id] = span
            self.corrected.add(claim.id)
        if wrong and fits([] if promise else wrong):
            alone = (n for n in wrong if fits([m for m in wrong if (m == n) != promise]))
            self._follow(row, self.rows[next(alone, wrong[0])])

    def _follow(self, row: Row, source: Row) -> None:
        row.cause = source.cause
        claim = source.claim
        row.sentences = (f"It follows from the published {claim.published} ({claim.quantity}).",)
        if source.verdict == "close" and isinstance(row.regenerated, float):
            # A small slip stays small when a later step magnifies it a little.
            slight = verdicts.gap(row.claim, row.regenerated) <= verdicts.HEDGED
            row.verdict = "close" if slight else row.verdict

    def _trivial(self, formula: Formula) -> bool:
        names, terms = self.sheet.sources(formula, literal=True)
        parts = [formula, *(self.sheet.paper.terms[name].formula for name in terms)]
        steps = sum(part.operations for part in parts)
        exact = all(self.sheet.printed[n].low == self.sheet.printed[n].high for n in names)
        exact &= not self.sheet.paper.data.keys() & names
        plain = all(name in functions.ARITHMETIC for part in parts for name in part.calls)
        return plain and steps <= TRIVIAL_STEPS * exact

    @staticmethod
    def _by_rounding(claim: Claim, span: Span) -> tuple[str, ...]:
        if verdicts.agrees(claim, Span.exactly(span.value)):
            return ()
        if not claim.numeric:
            return ("Its inputs are rounded or approximate, and allow either answer.",)
        low, high = (shown(end).replace("-", "−") for end in (span.low, span.high))
        return (f"Its inputs are rounded or approximate, so it could be from {low} to {high}.",)


def _roughly(one: Misprint) -> str:
    """Write the value with one decimal fewer than is printed, where that leaves it distinct."""
    decimals = max(-one.claim.number.place - 1, 0)
    if round(one.value, decimals) == round(one.claim.number.value, decimals):
        decimals += 1
    return fixed(one.value, decimals)


def _how_sure(one: Misprint, rows: Mapping[str, Row]) -> str:
    """Say how little of the evidence points to this number and to no other."""
    shared = [name for name in one.explains if len(one.rivals[name]) > 1]
    telling = [rows[name] for name in one.explains if name not in shared]
    if not shared or not telling:
        return "No other single number would explain them all."
    slight = all(
        abs(row.claim.number.rounded(float(row.regenerated or 0)) - row.claim.number.value)
        < 3 * row.claim.number.half_unit
        for row in telling
    )
    return (
        f"A change in any of {max(len(one.rivals[name]) for name in shared)} other numbers would "
        f"also explain the {listed(rows[name].claim.quantity for name in shared)}. Only the "
        f"{listed(row.claim.quantity for row in telling)} singles this one out"
        f"{', and that is off by just one in its last digit' * slight}."
    )


def _misprint_row(sheet: Sheet, one: Misprint, rows: Mapping[str, Row]) -> Row:
    claim, explained = one.claim, [rows[name].claim for name in one.explains]
    known = sheet.printed | {claim.id: Span.exactly(one.value)}
    return Row(
        claim,
        "recomputed",
        verdicts.recomputed(claim, Span.exactly(one.value)),
        one.value,
        working="; ".join(
            f"{c.id}: {sheet.working(c.formula, known)}" for c in explained if c.formula
        ),
        sentences=(
            f"A value of about {_roughly(one)} gives the published "
            f"{listed(f'{c.quantity} ({c.location})' for c in explained)}, and {claim.published} "
            "does not.",
            _how_sure(one, rows),
        ),
        cause=claim.id,
        role="misprint",
        roughly=_roughly(one),
    )


def _doubt(row: Row, followed: bool) -> None:
    """Doubt an erratum in a scan if one mark would explain it and nothing else confirms it."""
    assert row.regenerated is not None
    if not (row.named or followed) and (mark := verdicts.one_mark(row.claim, row.regenerated)):
        row.verdict, row.sentences = "doubtful", (doubt_in_words(mark), *row.sentences)


def doubt_in_words(mark: str) -> str:
    return f"This may be a scanning error: losing or misreading {mark} would explain it."


def rows(sheet: Sheet) -> list[Row]:
    walk = _Pass(sheet, {})
    causes = named_causes(sheet, walk.spans)
    unexplained = [
        name
        for name, row in walk.rows.items()
        if row.cause == name and name not in causes
        if row.claim.numeric and not row.claim.number.reading
    ]
    misprints = find_misprints(sheet, walk.known, unexplained)
    if misprints:
        walk = _Pass(sheet, {name: one.claim.id for one in misprints for name in one.explains})
    found = list(walk.rows.values())
    for one in misprints:
        found.append(_misprint_row(sheet, one, walk.rows))
        for name in one.explains:
            said = f"It is right if the {one.claim.quantity} is about {_roughly(one)}."
            walk.rows[name].sentences = (said,)

    followed = {row.cause for row in found if row.cause != row.claim.id and not row.role}
    for row in found:
        root = row.cause == row.claim.id
        if root and row.claim.id in causes:
            row.named = causes[row.claim.id]
            row.sentences = (row.named, *row.sentences)
        if row.evidence != "paper":
            # Our own threshold or model cannot convict a paper of an error.
            row.verdict = "consistent" if row.verdict == "reproduced" else "inconsistent"
        elif root and row.verdict == "erratum" and sheet.paper.scan:
            _doubt(row, row.claim.id in followed and row.role != "misprint")
    return found
