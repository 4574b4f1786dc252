"""The sentences and tables of a comparison, shared by the terminal and the page."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simverdict.comparison import Findings
from simverdict.report.page import MISSING, fixed, number, percent
from simverdict.words import listed

MOST_NAMED = 12
PAIR_TABLES = {
    "tukey": ("All pairs: Tukey", "Simultaneous {level} intervals, assuming equal variances."),
    "games_howell": (
        "All pairs: Games-Howell",
        "Simultaneous {level} intervals that allow unequal variances.",
    ),
    "paired_bonferroni": (
        "All pairs: paired, Bonferroni",
        "Simultaneous {level} intervals that allow any variances and correlations.",
    ),
    "paired_t": (
        "All pairs: paired t",
        "Each interval has {level} confidence by itself; they do not hold together.",
    ),
}


@dataclass(frozen=True)
class Section:
    """A table as text. The columns in `words` are set left, and rows in `marked` stand out."""

    key: str
    title: str
    explanation: str
    header: list[str]
    rows: list[list[str]]
    words: tuple[str, ...] = ()
    marked: frozenset[int] = frozenset()


def sentence(text: str) -> str:
    return text[0].upper() + text[1:] + ("" if text.endswith(".") else ".")


def p_value(p: float) -> str:
    if math.isnan(p):
        return MISSING
    return "<1e-300" if 0 < p < 1e-300 else f"{p:.4f}" if p >= 0.001 else f"{p:.2g}"


class Wording:
    def __init__(self, findings: Findings) -> None:
        self.findings, self.question = findings, findings.question
        self.systems = findings.tables["systems"].iloc[findings.ranking]
        self.level = percent(1 - self.question.alpha)
        self.measure = findings.measure or "value"
        # Digits enough to show the narrowest interval, however large the values are.
        mcb = findings.tables["mcb"]
        widths = np.concatenate(
            [self.systems["upper"] - self.systems["lower"], mcb["upper"] - mcb["lower"]]
        )
        widths = widths[widths > 1e-15 * np.abs(self.systems["mean"]).max()]
        self.decimals = 2 - math.floor(math.log10(widths.min())) if len(widths) else None

    def amount(self, value: float) -> str:
        if self.decimals is None or self.decimals > 10 or abs(value) >= 1e15:
            exact = self.decimals is None or not value
            digits = 15 if exact else math.floor(math.log10(abs(value))) + 1 + (self.decimals or 0)
            return f"{value:z.{min(max(digits, 3), 17)}g}".replace("-", "−")
        return fixed(value, max(self.decimals, 0))

    def answer(self) -> list[str]:
        """The answer in plain words, a paragraph an item."""
        findings, larger = self.findings, self.question.best == "max"
        mean = self.amount(self.systems["mean"].iloc[0])
        extreme = f"the {'largest' if larger else 'smallest'} mean {self.measure}, {mean}"
        if len(findings.tied) > 1:
            first = f"{_some(findings.tied)} tie for {extreme}."
        else:
            first = f"The sample best is '{findings.best}', with {extreme}."
        first += (
            " Larger counts as better (--best min reverses that)."
            if larger
            else " Smaller counts as better (--best min)."
        )
        kept, k = list(self.systems["name"][self.systems["could_be_best"]]), len(self.systems)
        if len(kept) == 1:
            second = f"With {self.level} confidence it is the best: {_others(k - 1)} ruled out."
        elif len(kept) == k:
            second = (
                f"At {self.level} confidence no system can be ruled out: "
                f"{'either' if k == 2 else f'any of the {k}'} could be the best."
            )
        else:
            second = (
                f"With {self.level} confidence the best is one of {len(kept)}: {_some(kept)}. "
                + sentence(f"{_others(k - len(kept))} ruled out")
            )
        return [first, second, *self._next_step(len(kept))]

    def _next_step(self, kept: int) -> Iterator[str]:
        if self.question.delta is None:
            if kept > 1:
                yield (
                    "To learn how many more replications would settle it, give --delta, the "
                    "smallest difference that matters."
                )
            return
        further, goal = self.findings.tests["plan"]["further"], f"{self.question.delta:g}"
        promise = (
            f"If the best system leads by {goal} or more, this picks it with probability at least "
            f"{self.level}."
        )
        if not further:
            enough = f"For a difference of {goal} no more runs are needed: choose the sample best."
            yield f"{enough} {promise}"
            return
        table = self.findings.tables["replications"].iloc[self.findings.ranking]
        plan = f"{further:,} more replication{'s' * (further > 1)}: {self._shares(table)}"
        if kept == 1:
            yield (
                "So it needs no more runs. The stricter two-stage procedure for a difference of "
                f"{goal} would call for {plan}."
            )
        else:
            who = "system" if self.question.block else "contender"
            yield f"Make {plan}. Then choose the {who} with the best overall mean. {promise}"

    def _shares(self, table: pd.DataFrame) -> str:
        if self.question.block is not None:
            return f"{table['further'].iloc[0]:,} of each system, on common random numbers"
        table = table[table["further"] > 0]
        if len(table) <= 6:
            return listed(
                [f"{n:,} of '{name}'" for name, n in table[["system", "further"]].to_numpy()]
            )
        least, most = table["further"].min(), table["further"].max()
        return f"{least:,} to {most:,} each of {len(table):,} systems, as listed below"

    def reading(self) -> list[str]:
        """What was read, and what was left out on the way."""
        sizes = self.systems["n"]
        each = f"{sizes.min():,}" + (f" to {sizes.max():,}" if sizes.min() < sizes.max() else "")
        block = self.question.block
        pairing = "taken as independent" if block is None else f"paired by '{block}'"
        of = f" of '{self.findings.measure}'" if self.findings.measure else ""
        return [
            sentence(f"read {self.findings.source}"),
            f"{sizes.sum():,} values{of}: {len(sizes):,} systems with {each} each, {pairing}.",
            *(sentence(note) for note in self.findings.notes),
        ]

    def warnings(self) -> list[str]:
        return [sentence(warning) for warning in self.findings.warnings]

    def sections(self) -> Iterator[Section]:
        tables = self.findings.tables
        yield self._means()
        if "replications" in tables:
            yield self._replications()
        yield self._tests()
        yield self._mcb()
        if "dunnett" in tables:
            yield self._differences(
                "dunnett",
                f"Against the control '{self.question.control}': Dunnett",
                f"Each mean less the control's. Simultaneous two-sided {self.level} intervals.",
                ["system"],
            )
        for key, (title, explanation) in PAIR_TABLES.items():
            if len(tables.get(key, ())):
                yield self._differences(
                    key, title, explanation.format(level=self.level), ["a", "b"]
                )
        yield self._checks()

    def _amounts(self, values: Iterable[float]) -> list[str]:
        return [self.amount(value) for value in values]

    def _means(self) -> Section:
        columns = ["name", "n", "mean", "sd", "lower", "upper", "could_be_best"]
        rows = [
            [name, f"{n:,}", *self._amounts(amounts), "yes" if keep else "no"]
            for name, n, *amounts, keep in self.systems[columns].itertuples(index=False)
        ]
        return Section(
            "systems",
            "Means, best first",
            f"Each mean has its own {self.level} interval. The last column is from subset "
            "selection, which allows unequal variances.",
            ["system", "n", "mean", "sd", "lower", "upper", "could be best"],
            rows,
            marked=frozenset(np.flatnonzero(self.systems["could_be_best"]).tolist()),
        )

    def _replications(self) -> Section:
        plan = self.findings.tests["plan"]
        table = self.findings.tables["replications"].iloc[self.findings.ranking]
        header = ["system", "made", "needed", "further"]
        rows = [
            [name, *(f"{n:,}" for n in sizes)]
            for name, *sizes in table[["system", "n", "total", "further"]].itertuples(index=False)
        ]
        method = f"Nelson and Matejcik's Bonferroni procedure (t = {plan['critical']:.4f})."
        if plan["procedure"] == "nsgs":
            method = (
                f"NSGS: screening, then Rinott's procedure (h = {plan['critical']:.4f}) for the "
                "contenders. The last column has the further runs by Rinott's procedure alone "
                f"(h = {plan['rinott_critical']:.4f})."
            )
            header += ["contender", "Rinott alone"]
            for row, keep, n in zip(rows, table["contender"], table["rinott_further"], strict=True):
                row += ["yes" if keep else "no", f"{n:,}"]
        title = f"Replications for a difference of {self.question.delta:g}"
        return Section(
            "replications", title, f"These data are the first stage of {method}", header, rows
        )

    def _tests(self) -> Section:
        tests = self.findings.tests
        names = {
            "anova": "two-way ANOVA, systems" if "blocks" in tests else "ANOVA",
            "blocks": "two-way ANOVA, blocks",
            "welch": "Welch (unequal variances)",
        }
        rows = [
            [
                name,
                number(t["F"]),
                f"{t['df_between']:,}",
                number(t["df_within"], 3),
                p_value(t["p"]),
            ]
            for key, name in names.items()
            if (t := tests.get(key))
        ]
        return Section(
            "tests",
            "Do the means differ at all?",
            f"A p-value under {self.question.alpha:g} says that they do.",
            ["test", "F", "df between", "df within", "p"],
            rows,
        )

    def _mcb(self) -> Section:
        table = self.findings.tables["mcb"].iloc[self.findings.ranking]
        end = "upper" if self.question.best == "max" else "lower"
        return Section(
            "mcb",
            "Against the best of the others: Hsu's MCB",
            f"Simultaneous {self.level} intervals, assuming equal variances. A system whose {end} "
            "limit is 0 is not the best; the other limit bounds how far it may fall short.",
            ["system", "difference", "lower", "upper"],
            [[name, *self._amounts(amounts)] for name, *amounts in table.itertuples(index=False)],
        )

    def _differences(self, key: str, title: str, explanation: str, labels: list[str]) -> Section:
        table = self.findings.tables[key]
        apart = np.flatnonzero((table["lower"] > 0) | (table["upper"] < 0))
        columns = [
            *(table[label] for label in labels),
            *(self._amounts(table[limit]) for limit in ("diff", "lower", "upper")),
            map(p_value, table["p"]),
        ]
        return Section(
            key,
            title,
            f"{explanation} Intervals that leave out 0: {len(apart):,} of {len(table):,}.",
            [*labels, "a - b" if len(labels) == 2 else "difference", "lower", "upper", "p"],
            list(map(list, zip(*columns, strict=True))),
            ("b",),
            frozenset(apart.tolist()),
        )

    def _checks(self) -> Section:
        verdicts = {True: "passed", False: "failed: see the warning", None: "not tested"}
        rows = [
            [
                check["name"],
                check["test"],
                p_value(check["p"]),
                verdicts[check["passed"]]
                + (f". {check['advice']}" if check["passed"] is None else ""),
            ]
            for check in self.findings.tables["checks"].to_dict("records")
        ]
        header = ["assumption", "test", "p", "result"]
        return Section("checks", "Checks", "", header, rows, ("test", "result"))


def _some(names: list[str]) -> str:
    quoted = [f"'{name}'" for name in names[:MOST_NAMED]]
    return listed(quoted + [f"{len(names) - MOST_NAMED} more"] * (len(names) > MOST_NAMED))


def _others(count: int) -> str:
    return "the other system is" if count == 1 else f"the other {count} systems are"
