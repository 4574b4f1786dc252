"""What a paper prints, as read from its YAML file. docs/audit.md describes the keys."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from simverdict.audit.formulas import Formula
from simverdict.audit.printed import Number
from simverdict.errors import InputError
from simverdict.study.yamlfile import checked, read_yaml, schema

_WORDS = ("statement", "conclusion")
_TEXT_KEYS = (
    *(f"paper.{key}" for key in ("authors", "title", "venue", "pages")),
    *(f"{part}.{key}" for part in ("claims", "terms") for key in ("id", "location", "quantity")),
    *(f"claims.{key}" for key in ("published", "formula", "statistic", "study")),
    "terms.formula",
    "causes.location",
)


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
    replications: int | None = None
    statistic: Formula | None = None
    missing: str | None = None
    note: str | None = None
    remark: str | None = None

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
    name: str
    source: Path
    citation: Mapping[str, Any]
    inputs: Mapping[str, Any]
    claims: Mapping[str, Claim]
    terms: Mapping[str, Term] = field(default_factory=dict)
    causes: Sequence[Cause] = ()

    @property
    def scan(self) -> bool:
        return self.citation.get("scan", False)

    def numbers(self, names: Sequence[str]) -> dict[str, float]:
        """The printed values of claims that code relies on."""
        for name in names:
            if name not in self.claims or not self.claims[name].numeric:
                raise InputError(f"{self.source}: the audit needs the number {name}")
        return {name: self.claims[name].number.value for name in names}


@contextmanager
def naming(what: object) -> Iterator[None]:
    """Put `what` before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{what} {error}") from None


def _parsed(entry: Mapping[str, Any], part: str) -> dict[str, Any]:
    formulas = {}
    for key in {"formula", "statistic"} & set(entry):
        with naming(f"{part} {entry['id']}: its {key}"):
            formulas[key] = Formula(entry[key])
    return {**entry, **formulas}


def _claim(entry: Mapping[str, Any], index: int) -> Claim:
    worded = not any(map(str.isdigit, entry["published"]))
    claim = Claim(**_parsed({"kind": "statement" if worded else "number", **entry}, "claim"))
    at = f"claims[{index}]"
    if claim.numeric and not Number.read(claim.published):
        raise InputError(
            f"{at}.published: {claim.published[:60]!r} is not a number (claim {claim.id}); "
            "leave out units and thousands separators, or give it kind: statement"
        )
    if claim.kind == "promise" and not 0 < claim.number.value < 1:
        raise InputError(f"{at}.published: the promise {claim.id} must be a probability, like 0.95")
    together = ("study", "replications", "statistic")
    if 0 < len(absent := [key for key in together if key not in entry]) < len(together):
        raise InputError(f"{at}.{absent[0]}: missing; {claim.id} needs {', '.join(together)}")
    return claim


def _by_id(entries: Sequence[Any], part: str, taken: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for index, entry in enumerate(entries):
        if entry.id in found or entry.id in taken:
            raise InputError(f"{part}[{index}].id: {entry.id} is given twice")
        found[entry.id] = entry
    return found


def read(path: Path) -> dict[str, Any]:
    """The file's mapping, checked against the schema."""
    try:
        document = read_yaml(path, _TEXT_KEYS)
    except InputError as error:
        hint = "; is each formula in quotes?" if "not valid YAML" in str(error) else ""
        raise InputError(f"{error}{hint}") from None
    with naming(f"{path}:"):
        return checked(document, schema("published"))


def from_document(document: Mapping[str, Any], path: Path) -> Paper:
    with naming(f"{path}:"):
        entries = [_claim(entry, index) for index, entry in enumerate(document["claims"])]
        claims = _by_id(entries, "claims", {})
        terms = [Term(**_parsed(entry, "term")) for entry in document.get("terms", [])]
        causes = [Cause(**entry) for entry in document.get("causes", [])]
        inputs, named = document.get("inputs", {}), _by_id(terms, "terms", claims)
    return Paper(path.stem, path, document["paper"], inputs, claims, named, causes)


def load(path: Path) -> Paper:
    """A checked paper. An `InputError` names the file and the key or the claim at fault."""
    return from_document(read(path), path)
