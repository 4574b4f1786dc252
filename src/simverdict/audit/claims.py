"""What a paper prints, as read from config/published/<paper>.yaml."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from simverdict.errors import InputError
from simverdict.study.schema import checked, schema
from simverdict.study.yamlfile import read_yaml


@dataclass(frozen=True)
class Claim:
    """One number, star or conclusion. docs/audit.md describes the fields."""

    id: str
    location: str
    quantity: str
    published: str
    kind: str = "number"
    unit: float | None = None
    missing: str | None = None
    note: str | None = None

    @property
    def numeric(self) -> bool:
        return self.kind not in ("statement", "conclusion")

    @property
    def value(self) -> float:
        return float(self.published)

    @property
    def _place(self) -> int:
        """The power of ten of the last printed digit."""
        return int(Decimal(self.published).as_tuple().exponent)

    @property
    def half_unit(self) -> float:
        """How far a value can lie from the print and still round to it."""
        return (self.unit or 10.0**self._place) / 2

    def like(self, value: float) -> str:
        """`value` with the decimals of the print, and more if that leaves under four digits."""
        decimals = max(-self._place, 0)
        if value != round(value):
            decimals = max(decimals, 3 - math.floor(math.log10(abs(value))))
        return f"{value:z,.{decimals}f}".replace("-", "−")


@dataclass(frozen=True)
class Paper:
    name: str
    source: Path
    authors: str
    year: int
    title: str
    inputs: Mapping[str, Any]
    claims: Mapping[str, Claim]


def _is_number(text: str) -> bool:
    try:
        return Decimal(text).is_finite()
    except InvalidOperation:
        return False


def load(path: Path) -> Paper:
    """A checked paper. An `InputError` names the file and the key at fault."""
    document = read_yaml(path, text_keys=("claims.published",))
    claims: dict[str, Claim] = {}
    try:
        document = checked(document, schema("published"))
        for index, entry in enumerate(document["claims"]):
            claim = Claim(**entry)
            if claim.id in claims:
                raise InputError(f"claims[{index}].id: {claim.id} is given twice")
            if claim.numeric and not _is_number(claim.published):
                raise InputError(
                    f"claims[{index}].published: {claim.published!r} is not a number; "
                    "leave out units and thousands separators"
                )
            claims[claim.id] = claim
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Paper(path.stem, path, **document["paper"], inputs=document["inputs"], claims=claims)
