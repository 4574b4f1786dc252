"""What a paper prints, as read from its YAML file. docs/audit.md describes the keys."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from simverdict.audit.formulas import Formula
from simverdict.audit.printed import Number
from simverdict.errors import InputError, naming
from simverdict.models.checks import suggestion
from simverdict.study.paper_tables import TEXT_KEYS, expanded, in_name
from simverdict.study.yamlfile import checked, read_yaml, schema

_WORDS = ("statement", "conclusion")


@dataclass(frozen=True)
class Claim:
    """One number, star, statement or promise."""

    id: str
    location: str
    quantity: str
    published: str
    kind: str = "number"
    reading: str | None = None
    unit: float | None = None
    formula: Formula | None = None
    evidence: str = "paper"
    study: str | None = None
    results: str | None = None
    same_run: bool = False
    replications: int | None = None
    statistic: Formula | None = None
    missing: str | None = None
    note: str | None = None
    remark: str | None = None
    table: str = ""

    @property
    def numeric(self) -> bool:
        return self.kind not in _WORDS

    @cached_property
    def number(self) -> Number:
        read = Number.read(self.published)
        assert read, self.id
        usual = "at least" if self.kind == "promise" else ""
        return replace(read, reading=self.reading or read.reading or usual, unit=self.unit)


@dataclass(frozen=True)
class Term:
    """A named part of other formulas, which the paper does not print."""

    id: str
    formula: Formula
    quantity: str = ""
    location: str = ""


@dataclass(frozen=True)
class Cause:
    """A guess at a slip: at `location`, the authors worked with each value `instead` of its key."""

    location: str
    instead: Mapping[str, str]
    text: str


@dataclass(frozen=True)
class Paper:
    """A paper's file, checked.

    Attributes
    ----------
    results, tables
        The entries of `results` by name, and the layout of each table.
    data
        The paper's own replications, by the names that formulas give them. See `with_data`.
    """

    name: str
    source: Path
    citation: Mapping[str, Any]
    inputs: Mapping[str, Any]
    claims: Mapping[str, Claim]
    terms: Mapping[str, Term] = field(default_factory=dict)
    causes: Sequence[Cause] = ()
    results: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    tables: Sequence[Mapping[str, Any]] = ()
    data: Mapping[str, Any] = field(default_factory=dict)

    @property
    def scan(self) -> bool:
        return self.citation.get("scan", False)

    def with_data(self, samples: Mapping[str, Mapping[str, Any]]) -> "Paper":
        """Return the paper with these claims' statistics as formulas on their own replications."""
        claims, data = dict(self.claims), dict[str, Any]()
        for name, own in samples.items():
            claim = claims[name]
            assert claim.statistic
            names = {key: in_name(f"{claim.results or claim.study}: {key}") for key in own}
            data |= {names[key]: values for key, values in own.items()}
            read = (replace(x, name=names.get(x.name, x.name)) for x in claim.statistic.references)
            texts = list(map(str, read))
            claims[name] = replace(claim, formula=Formula(claim.statistic.filled(texts)))
        return replace(self, claims=claims, data=data)

    def numbers(self, names: Sequence[str]) -> dict[str, float]:
        """The printed values of claims that code relies on."""
        for name in names:
            if name not in self.claims or not self.claims[name].numeric:
                raise InputError(f"{self.source}: the audit needs the number {name}")
        return {name: self.claims[name].number.value for name in names}


def _parsed(entry: Mapping[str, Any], part: str) -> dict[str, Any]:
    formulas = {}
    for key in {"formula", "statistic"} & set(entry):
        with naming(f"{part} {entry['id']}: its {key}"):
            formulas[key] = Formula(entry[key])
    return {**entry, **formulas}


def _check_source(claim: Claim, at: str, results: Mapping[str, Any]) -> None:
    """Refuse a claim that says only part of how it is simulated."""
    source = claim.study or claim.results
    if claim.study and claim.results:
        raise InputError(f"{at}.results: give either study or results for {claim.id}, not both")
    if claim.results and claim.results not in results:
        known = suggestion(claim.results, results) if results else "list it under results:"
        raise InputError(f"{at}.results: there are no results named {claim.results!r}; {known}")
    if not (source or claim.statistic or claim.replications or claim.same_run):
        return
    needed = {"study": source, "replications": claim.replications, "statistic": claim.statistic}
    if claim.results and claim.same_run:
        del needed["replications"]
    for key in (key for key, given in needed.items() if not given):
        raise InputError(
            f"{at}.{key}: missing; {claim.id} needs a study or results, the number of replications "
            "that the paper made, and a statistic"
        )
    if claim.same_run and claim.formula:
        raise InputError(f"{at}.formula: with same_run, the statistic of {claim.id} is its formula")
    if claim.kind == "promise" and claim.results and not claim.same_run:
        raise InputError(f"{at}.results: the promise {claim.id} needs a study, to be repeated")


def _claim(entry: Mapping[str, Any], at: str, results: Mapping[str, Any]) -> Claim:
    worded = not any(map(str.isdigit, entry["published"]))
    claim = Claim(**_parsed({"kind": "statement" if worded else "number", **entry}, "claim"))
    if claim.numeric and not Number.read(claim.published):
        raise InputError(
            f"{at}.published: {claim.published[:60]!r} is not a number (claim {claim.id}); "
            "leave out units and thousands separators, or give it kind: statement"
        )
    if claim.kind == "promise" and not 0 < claim.number.value < 1:
        raise InputError(f"{at}.published: the promise {claim.id} must be a probability, like 0.95")
    _check_source(claim, at, results)
    return claim


def _by_id(entries: Iterable[tuple[str, Any]], taken: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for at, entry in entries:
        if entry.id in found or entry.id in taken:
            raise InputError(f"{at}.id: {entry.id} is given twice")
        found[entry.id] = entry
    return found


def read(path: Path) -> dict[str, Any]:
    """Return the file's mapping, checked, with a claim for each number in its tables."""
    try:
        document = read_yaml(path, TEXT_KEYS)
    except InputError as error:
        hint = "; is each formula in quotes?" if "not valid YAML" in str(error) else ""
        raise InputError(f"{error}{hint}") from None
    with naming(f"{path}:"):
        return expanded(checked(document, schema("published")), path.parent)


def from_document(document: Mapping[str, Any], path: Path) -> Paper:
    results, entries = document.get("results", {}), document["claims"]
    cells = [(f"table {own['table']}", own) for own in entries if "table" in own]
    listed = [(f"claims[{i}]", own) for i, own in enumerate(entries[len(cells) :])]
    with naming(f"{path}:"):
        claims = _by_id(((at, _claim(own, at, results)) for at, own in cells + listed), {})
        terms = [Term(**_parsed(entry, "term")) for entry in document.get("terms", [])]
        named = _by_id(((f"terms[{i}]", term) for i, term in enumerate(terms)), claims)
    causes = [Cause(**entry) for entry in document.get("causes", [])]
    about = document["paper"], document.get("inputs", {})
    return Paper(path.stem, path, *about, claims, named, causes, results, document["tables"])


def load(path: Path) -> Paper:
    """A checked paper. An `InputError` names the file and the key or the claim at fault."""
    return from_document(read(path), path)
