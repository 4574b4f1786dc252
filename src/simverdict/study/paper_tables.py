"""A paper's whole tables: a claim for each printed number, and a layout to show them in.

This lies below `audit` because a study may read a cell, as `{published: table3.mean.1}`.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simverdict.errors import InputError, naming
from simverdict.models.checks import suggestion
from simverdict.study import printed_cells
from simverdict.study.printed_cells import Printed
from simverdict.study.yamlfile import checked, schema

MAX_CLAIMS = 2_000
MAX_CELLS = 20_000
TEXT_KEYS = (
    *(f"paper.{key}" for key in ("authors", "title", "venue", "pages")),
    *(f"{part}.{key}" for part in ("claims", "terms") for key in ("id", "location", "quantity")),
    *(f"claims.{key}" for key in ("published", "formula", "statistic", "study", "results")),
    *(f"tables.{key}" for key in ("id", "location", "title", "published", "results", "sheet")),
    "terms.formula",
    "causes.location",
)
NO_STAR = "no star"
_SOURCE = ("results", "study", "replications", "same_run")
_FORMULAS = ("value", "formula", "statistic")
_NAME = re.compile(r"\{([^{}]*)\}")
_PLACE = re.compile(r"(?<![^.-])(row|column)(?![^.:-])")
_STARRED = re.compile(r"[\d)\]%] ?\*+(?![\d*]| \d)")
_RULE = re.compile(r"[-:]{3,}")
_NO_BRACES = str.maketrans("{}", "()")

Entry = dict[str, Any]
# A part of a cell: its `text`, and for a number or a star the `claim` that it makes.
Part = dict[str, Any]


def in_name(label: str) -> str:
    """Write a label so that it can stand in a formula's `{name}`."""
    return " ".join(label.translate(_NO_BRACES).split())


def _grid(table: Entry, folder: Path) -> list[list[str]]:
    """Return the header and the rows, all of one width."""
    rows = table["published"]
    if isinstance(rows, str):
        from simverdict.readers.grid import read_grid

        with naming(f"{rows}:"):
            reading = table.get("sheet"), table.get("encoding"), table.get("skip_rows", 0)
            rows = read_grid(folder / rows, *reading)
    # A Markdown table has a rule under its header, and nothing before its first bar.
    rows = [row for row in rows if any(row) and not _RULE.fullmatch("".join(row))]
    while rows and not any(row[0] for row in rows):
        rows = [row[1:] for row in rows]
    if sum(map(len, rows)) > MAX_CELLS:
        raise InputError(f"the limit is {MAX_CELLS:,} cells")
    width = max((i + 1 for row in rows[:1] for i, cell in enumerate(row) if cell), default=0)
    if len(rows) < 2 or width <= table.get("label_columns", 1):
        raise InputError(
            "it needs a line of column names, then rows that start with their labels; if a title "
            "comes first, give skip_rows: 1"
        )
    for row in rows:
        if any(row[width:]):
            raise InputError(
                f"the row {row[0]!r} has more cells than the header has names; put a cell with "
                "a comma in quotes, and give every column a name in one row"
            )
    grid: list[list[str]] = []
    for row in ((own + [""] * width)[:width] for own in rows):
        # A row without a label continues the cells above it, as standard errors often do.
        if len(grid) > 1 and not any(row[: table.get("label_columns", 1)]):
            row = [f"{above} {own}".strip() for above, own in zip(grid.pop(), row, strict=True)]
        grid.append(row)
    return grid


def _labels(grid: list[list[str]], count: int) -> list[str]:
    """Return each row's label. Several columns give "a=1, b=2", and a blank repeats that above."""
    labels, above = [], [""] * count
    for row in grid[1:]:
        above = [own or last for own, last in zip(row, above, strict=False)]
        named = (f"{name}={level}" for name, level in zip(grid[0], above, strict=False))
        labels.append(row[0] if count == 1 else ", ".join(named))
    return labels


def _rules(given: Any, at: str) -> list[Entry]:
    """Return what is said of each number in a cell. A formula alone stands for `value`."""
    rules = schema("published")["$defs"]["cell"]
    found = []
    for own in given if isinstance(given, list) else [given]:
        rule = checked({"value": own} if isinstance(own, str) else own, rules, at)
        if "star" in rule:
            (rule["star"],) = _rules([rule["star"]], f"{at}.star")
        found.append(rule)
    return found


@dataclass
class _Table:
    """One table on its way to claims. `known` has the first part of every name in the paper."""

    given: Entry
    known: Collection[str]
    tables: Collection[str]

    def __post_init__(self) -> None:
        self.claims: list[Entry] = []
        self.rules = {
            key: {
                name: _rules(own, f"{key}.{name}") for name, own in self.given.get(key, {}).items()
            }
            for key in ("columns", "rows", "except")
        }
        self.everywhere = _rules(self.given.get("cells", {}), "cells")
        self.labels = {in_name(k): str(v) for k, v in self.given.get("labels", {}).items()}

    def _filled(self, text: str, place: Mapping[str, str], plain: bool) -> str:
        """Put a cell's labels in place of `row` and `column`, wherever they are part of a name."""

        def name(found: re.Match[str]) -> str:
            inner = found[1].strip()
            if plain and inner in place:
                return place[inner]
            # The ids of cells keep the printed labels, which systems and measures need not.
            own = inner.startswith(tuple(f"{table}." for table in self.tables))
            names = {k: v if own else in_name(self.labels.get(v, v)) for k, v in place.items()}
            return f"{{{_PLACE.sub(lambda own: names[own[0]], inner)}}}"

        return _NAME.sub(name, text)

    def _reads_output(self, formula: str) -> bool:
        starts = (name.strip().partition(".")[0] for name in _NAME.findall(formula))
        return any(start in ("row", "column") or start not in self.known for start in starts)

    def _claim(self, rule: Entry, place: Mapping[str, str], published: str) -> Entry:
        table = self.given
        own_source = {"results", "study"} if rule.keys() & {"results", "study"} else set()
        entry = {key: table[key] for key in table.keys() & {*_SOURCE, "evidence"} - own_source}
        entry |= {"location": table["location"], "published": published, "table": table["id"]}
        entry |= {key: own for key, own in rule.items() if key != "star"}
        if value := entry.pop("value", None):
            drawn = entry.keys() & {"results", "study"} and self._reads_output(value)
            entry["statistic" if drawn else "formula"] = value
        for key in entry.keys() & {"id", "quantity", "remark", "formula", "statistic"}:
            entry[key] = self._filled(entry[key], place, key not in ("formula", "statistic"))
        for key in () if "statistic" in entry else _SOURCE:
            entry.pop(key, None)
        self.claims.append(entry)
        return entry

    def _excepted(self, rule: Entry, place: Mapping[str, str]) -> Entry:
        """Return a rule as the table's `except` changes it."""
        (extra,) = self.rules["except"].pop(self._filled(rule["id"], place, True), [{}])
        replaced = {*_FORMULAS, "missing"} if extra.keys() & {*_FORMULAS, "missing"} else set()
        return {key: own for key, own in rule.items() if key not in replaced} | extra

    def _star(self, rule: Entry, number: Entry, place: Mapping[str, str], stars: str) -> Part:
        star = {key: rule[key] for key in rule.keys() & _SOURCE} | rule["star"]
        star.setdefault("id", f"{number['id']}.star")
        star.setdefault("quantity", f"significance of {number['quantity']}")
        star = self._excepted(star, place)
        for key in star.keys() & _FORMULAS:
            test = star[key]
            star[key] = f"'*' if {test} else '{NO_STAR}'"
            if self.many_stars:
                star[key] = f"pick(['{NO_STAR}', '*', '**', '***', '****'], 1 + ({test}))"
        claim = self._claim({"kind": "conclusion"} | star, place, stars or NO_STAR)
        return {"text": stars, "claim": claim["id"], "star": True}

    def _merged(self, row: str, column: str, least: int = 1) -> Iterator[Entry]:
        """Yield the rule for each number: that of its row over its column's, over the table's."""
        layers = [self.everywhere, self.rules["columns"].get(column), self.rules["rows"].get(row)]
        by_row = row in self.rules["rows"] and column not in self.rules["columns"]
        what = "{row} of {column}" if by_row else "{column} of {row}"
        for i in range(max(least, *(len(layer or ()) for layer in layers))):
            merged = {
                "id": f"{self.given['id']}.{{row}}.{{column}}{f'.{i + 1}' * bool(i)}",
                "quantity": what + f" (number {i + 1} in the cell)" * bool(i),
            }
            for layer in filter(None, layers):
                # A single rule gives its source and the like to every number of the cell.
                shared = {key: layer[0][key] for key in layer[0].keys() & _SOURCE}
                merged |= layer[i] if i < len(layer) else shared
            yield merged

    def cell(self, text: str, row: str, column: str) -> list[Part]:
        if shown := _NAME.fullmatch(text):
            return [{"name": shown[1].strip()}]
        place = {"row": in_name(row), "column": in_name(column)}
        rules, stars = list(self._merged(row, column)), "*" * text.count("*")
        first = self.rules["except"].get(self._filled(rules[0]["id"], place, True), [{}])[0]
        rules[0] |= {"star": first["star"]} if "star" in first else {}
        if _STARRED.search(text):
            rules[0].setdefault("star", {"missing": "The table gives no rule for its stars."})
        parts = printed_cells.parts(
            text.replace("*", "") if "star" in rules[0] else text, self.mark
        )
        numbers = [part for part in parts if isinstance(part, Printed)]
        checks = any(rule.keys() & {*_FORMULAS, "missing"} for rule in rules)
        if checks and not numbers and any(map(str.isalpha, text)):
            unread = {key: rules[0][key] for key in ("id", "quantity")} | {"kind": "statement"}
            claim = self._claim(unread | {"missing": "The cell holds no number."}, place, text)
            return [{"text": text, "claim": claim["id"], "published": text}]
        if not numbers or (not checks and text[0].isalpha()):
            return [{"text": text}]
        if not checks:
            rules += list(self._merged(row, column, len(numbers)))[len(rules) :]
        if len(numbers) != len(rules):
            raise InputError(
                f"the cell {text!r} in row {row!r} and column {column!r} has {len(numbers)} "
                f"number{'s' * (len(numbers) > 1)}, and needs a formula for each, but {len(rules)} "
                f"{'is' if len(rules) == 1 else 'are'} given. For a cell such as 5.2 (0.3), give a "
                "list of two formulas. A row with no label is joined to the row above it"
            )
        found, remaining, start = [], iter(rules), len(self.claims)
        for part in parts:
            if isinstance(part, str):
                found.append({"text": part})
                continue
            claim = self._claim(self._excepted(next(remaining), place), place, part.published)
            found.append(
                {"text": part.text, "claim": claim["id"], "published": part.published} | part.style
            )
        if "star" in rules[0]:
            found.append(self._star(rules[0], self.claims[start], place, stars))
        return found

    def layout(self, folder: Path) -> Entry:
        """Make the claims, and return the table with each cell as a list of parts."""
        table, count = self.given, self.given.get("label_columns", 1)
        header, *rows = grid = _grid(table, folder)
        labels, cells = _labels(grid, count), [cell for row in rows for cell in row[count:]]
        self.many_stars = any("**" in cell for cell in cells)
        self.mark = printed_cells.MARKS.get(table.get("decimal", ""), "")
        self.mark = self.mark or printed_cells.decimal_mark(cells)
        for key, names in (("columns", header[count:]), ("rows", labels)):
            for name in self.rules[key].keys() - set(names):
                raise InputError(f"{key}: it has no {key[:-1]} {name!r}; {suggestion(name, names)}")
        for name in self.labels.keys() - set(map(in_name, [*header, *labels])):
            raise InputError(f"labels: it has no row or column {name!r}")
        laid = [
            row[:count]
            + [self.cell(c, label, n) for c, n in zip(row[count:], header[count:], strict=True)]
            for row, label in zip(rows, labels, strict=True)
        ]
        for name in self.rules["except"]:
            raise InputError(f"except: no cell has the id {name!r}")
        seen: set[str] = set()
        for claim in self.claims:
            if claim["id"] in seen:
                raise InputError(
                    f"two cells have the id {claim['id']}, so a row label or a column name is "
                    "there twice; rename one, or give label_columns: 2 if two columns label a row"
                )
            seen.add(claim["id"])
        about = {key: table.get(key, "") for key in ("id", "location", "title")}
        return about | {"header": header, "label_columns": count, "rows": laid}


def expanded(document: Mapping[str, Any], folder: Path) -> Entry:
    """Return a checked paper with its tables' cells before its other claims, and their layouts."""
    tables, listed = document.get("tables", []), document.get("claims", [])
    names = [*document.get("inputs", {})]
    names += (own["id"] for own in (*tables, *listed, *document.get("terms", [])))
    known, ids = {name.partition(".")[0] for name in names}, [own["id"] for own in tables]
    claims, layouts = [], []
    for given in tables:
        with naming(f"table {given['id']}:"):
            if ids.count(given["id"]) > 1:
                raise InputError("two tables have this id")
            layouts.append((table := _Table(given, known, ids)).layout(folder))
        claims += table.claims
        if (count := len(claims) + len(listed)) > MAX_CLAIMS:
            raise InputError(f"it has {count:,} claims or more; the limit is {MAX_CLAIMS:,}")
    if not claims and not listed:
        raise InputError("claims: missing; give claims, or tables that hold numbers")
    return {**document, "claims": [*claims, *listed], "tables": layouts}
