"""An answer's JSON, arranged for its tables, plots and pages."""

from functools import cached_property
from typing import Any

from simverdict.decision import policy
from simverdict.report.wording.records import Record, Rows
from simverdict.words import (
    amounts,
    fixed,
    in_prose,
    label,
    listed,
    percent,
    quoted,
    sentence,
    without_unused_columns,
)

_ALLOWED = ("not_normal", "unequal_variances", "pairs_left_out")
F_TESTS = ("anova", "blocks", "welch")


def name_in(row: Record) -> str:
    return row["name"] if "name" in row else row["system"]


def warmup_unit(row: Record) -> str:
    return "time units" if row["unit"] == "time" else "rows"


def warnings(record: Record) -> list[str]:
    """Return the warnings of a plan or an answer, without the reasons that its headline gives."""
    found = (own["message"] for own in record.get("findings", []) if own["effect"] == "warning")
    return list(dict.fromkeys(found))


class View:
    """`record` is `compare --json` or result.json. A study also has its `plan` and its `Study`.

    A number that is not finite may be None in either record, as JSON has it.
    """

    def __init__(self, record: Record, plan: Record | None = None, study: Any = None) -> None:
        self.record, self.plan, self.study = record, plan or {}, study
        self.best: str | None = record["best"]
        # Release 0.1.0 stored no such field.
        self.guaranteed: bool = record.get("guaranteed", True)
        self.from_file = "input" in record
        self.level = percent(record["confidence"])
        self.measure = label(record["measure"] or "value", 30)
        self.unit: str = record.get("unit", "")
        self.marks = "''" if self.from_file else "“”"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the records, since what is cached from them includes functions."""
        return View, (self.record, self.plan, self.study)

    @cached_property
    def places(self) -> dict[str, int]:
        """Each system's place, from 0: the chosen one, then the others from the best mean on."""
        if "precision" in self.record:
            return {own["name"]: place for place, own in enumerate(self.record["systems"])}
        sign = -1 if self.record["direction"] == "max" else 1
        systems = sorted(
            self.record["systems"], key=lambda own: (own["name"] != self.best, sign * own["mean"])
        )
        names = self.record.get("ranking") or [own["name"] for own in systems]
        return {name: place for place, name in enumerate(names)}

    def best_first(self, rows: Rows) -> Rows:
        return sorted(rows, key=lambda row: self.places[name_in(row)])

    @cached_property
    def systems(self) -> Rows:
        return self.best_first(self.record["systems"])

    @cached_property
    def amount(self) -> Any:
        """The function that writes a mean or a difference with as many digits as it deserves."""
        differences = self.record.get("mcb") or self.record.get("against_chosen", [])
        return amounts(self.systems + differences)

    @property
    def limits(self) -> dict[str, Any]:
        return {"lower": ("lower", self.amount), "upper": ("upper", self.amount)}

    @property
    def tables(self) -> dict[str, Rows]:
        """Every table of the record, and its F-tests as one more."""
        tables = {
            key: rows
            for key, rows in self.record.items()
            if isinstance(rows, list) and (key == "tukey" or (rows and isinstance(rows[0], dict)))
        }
        tables.pop("findings", None)
        if "difference" in self.record:
            tables["difference"] = [self.record["difference"]]
        if "runs" in tables:
            tables["runs"] = [
                {"run": i, "macro": run["macro"], "micro": run["micro"], **row}
                for i, run in enumerate(tables["runs"], 1)
                for row in run["systems"]
            ]
        tests = [{"test": key, **self.record[key]} for key in F_TESTS if key in self.record]
        return tables | ({"tests": tests} if tests else {})

    @property
    def title(self) -> str:
        if self.record.get("title"):
            return self.record["title"]
        if "precision" in self.record:
            return "How precise is the estimate?"
        return f"Which system {'that meets the targets ' * ('targets' in self.record)}is best?"

    def axis(self, what: str) -> str:
        """Return the label of an axis that is in the measure's unit."""
        return f"{what}, in {self.unit}" if self.unit else what

    @cached_property
    def factors(self) -> dict[str, dict[str, str]]:
        """Each system's levels, if all the names are like "servers=2, rule=fifo"."""
        split = {name: [own.partition("=") for own in name.split(", ")] for name in self.places}
        levels = {
            name: {key: level for key, is_, level in own if is_} for name, own in split.items()
        }
        first = next(iter(levels.values()))
        alike = all(
            own.keys() == first.keys() and len(own) == len(split[n]) for n, own in levels.items()
        )
        return levels if alike and len(first) > 1 else {}

    def found(self, code: str) -> bool:
        """Whether there is a finding with this code. Releases up to 0.2.0 stored none."""
        return any(own["code"] == code for own in self.record.get("findings", []))

    def promise(self, text: str) -> str:
        """Return what is said of a table's intervals, if they hold. A spent budget leaves them."""
        withheld = {f["code"] for f in self.record.get("findings", []) if f["effect"] == "withheld"}
        holds = self.guaranteed or (withheld and policy.leaves_bounds(withheld))
        return text if holds else "These intervals have no guarantee."

    def headline(self) -> list[str]:
        """Return the whole answer, a paragraph an item. The lack of a guarantee comes first."""
        said = [self.record["decision"], self.record["guarantee"]]
        return [*(said if self.guaranteed else said[::-1]), *self.next_steps()]

    def verdict(self) -> list[str]:
        """Return the answer without its fine print, a paragraph an item."""
        sure = self.record["guarantee"].removesuffix(self.record.get("assumptions", "")).strip()
        return [self.record["decision"], sure][:: 1 if self.guaranteed else -1]

    @property
    def further(self) -> int:
        """The replications that the user's δ or half-width still calls for, if they are known."""
        if "plan" in self.record:
            return self.record["plan"]["further"]
        known = "precision" in self.record and "series" not in self.record
        return sum(own["further"] for own in self.systems if known and own.get("projected"))

    def next_steps(self) -> list[str]:
        switch = "If lower is better, give --best min." * self.record.get("best_assumed", False)
        return list(filter(None, [switch, self.record.get("advice"), self._front()]))

    def needing_action(self) -> list[str]:
        """Return the warnings, less those for which the answer has already allowed."""
        allowed = {f["message"] for f in self.record.get("findings", []) if f["code"] in _ALLOWED}
        return [own for own in self.warnings() if own not in allowed]

    def _front(self) -> str:
        if "could_be_pareto" not in self.record:
            return ""
        directions, front = self.record["directions"], self.record["could_be_pareto"]
        ends = listed(f"{'high' if d == 'max' else 'low'} {name}" for name, d in directions.items())
        names = quoted(sorted(front, key=self.places.__getitem__), self.marks)
        everyone = len(front) == len(self.systems) > 1
        names = f"any of the {len(front):,} systems" if everyone else names
        text = f"For {ends} together, {names} could be on the Pareto front"
        doubted = self.record.get("measures_doubts")
        if len(front) < len(self.systems):
            sure = self.guaranteed and not doubted
            text += f"; {f'with {self.level} confidence' if sure else 'it seems that'} no other is"
        if doubted:
            text += ". The intervals behind this have no guarantee"
        if self.from_file and len(set(directions.values())) == 1:
            text += ". Where the measures pull different ways, give --best once for each --value"
        return text + "."

    def warnings(self) -> list[str]:
        return warnings(self.record)

    def reading(self, brief: bool = False) -> list[str]:
        """What was read from a file, and what was left out; or what was chosen for a study."""
        if not self.from_file:
            made = f"The result uses {self.record['total_replications']:,} replications."
            return [made, *self.record.get("notes", [])]
        read, sizes = self.record["input"], [own["n"] for own in self.systems]
        each = " to ".join(map(fixed, sorted({min(sizes), max(sizes)})))
        pairing = f"paired by '{self.record.get('block') or 'row'}'"
        of = f" of '{read['measure']}'" if read["measure"] else ""
        counts = f": {len(sizes):,} systems with {each} each" if len(sizes) > 1 else ""
        how = pairing if self.record["paired"] else "taken as independent"
        what = f"{sum(sizes):,} values{of}{counts}, {how}."
        if series := self.record.get("series", [])[: len(sizes)]:
            rows, runs = (sum(own[key] for own in series) for key in ("observations", "runs"))
            how = f"{runs:,} runs, {how}" if runs > 1 else "one run"
            of = f" of '{series[0]['measure']}'" if series[0]["measure"] else ""
            what = f"{rows:,} values{of} in {how}."
            cuts = " to ".join(
                in_prose(own)
                for own in sorted({f(s["warmup"] for s in series) for f in (min, max)})
            )
            what += f" The warm-up is {cuts} {warmup_unit(series[0])}."
        notes = without_unused_columns(read["notes"]) if brief else read["notes"]
        return [sentence(f"read {read['source']}"), what, *map(sentence, notes)]

    def chosen(self, row: Record) -> bool:
        """Whether a row's system could be the best or, after a selection, was selected."""
        return name_in(row) in self._chosen

    @cached_property
    def _chosen(self) -> set[str]:
        found = self.record.get("could_be_best") or self.record.get("selected")
        if self.from_file and not self.record.get("difference", {}).get("significant", True):
            found = list(self.places)
        return set(found if found and self.guaranteed else filter(None, [self.best]))
