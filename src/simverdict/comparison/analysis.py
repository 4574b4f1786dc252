"""From samples to the answer and its evidence."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from simverdict import procedures
from simverdict.comparison import diagnostics
from simverdict.errors import InputError
from simverdict.files import plain
from simverdict.procedures import Comparisons, ErrorEstimate, FTest, Summary
from simverdict.readers import Samples
from simverdict.readers.choices import listing
from simverdict.readers.vocabulary import find

FORMAT_VERSION = 1
# All-pairs tables grow with the square of the systems; beyond this they are left out.
MAX_PAIRED_SYSTEMS = 200


@dataclass(frozen=True)
class Question:
    """What is asked of the data."""

    best: str = "max"
    alpha: float = 0.05
    delta: float | None = None
    control: str | None = None
    block: str | None = None

    def __post_init__(self) -> None:
        if self.best not in ("max", "min"):
            raise InputError(f"--best must be max or min, not {self.best!r}")
        if not isinstance(self.alpha, Real) or not 0 < self.alpha < 0.5:
            raise InputError(
                f"--alpha must lie between 0 and 0.5, not {self.alpha!r}; 0.05 gives 95% confidence"
            )
        if self.delta is not None and not (
            isinstance(self.delta, Real) and 0 < self.delta < math.inf
        ):
            raise InputError(
                "--delta, the smallest difference that matters, must be positive and finite, "
                f"not {self.delta!r}"
            )


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    """The answer, and the evidence as tables and tests. What does not apply is absent."""

    question: Question
    best: str
    could_be_best: list[str]
    ranking: list[int]  # positions in the table of systems, the best mean first
    tied: list[str]
    tables: dict[str, pd.DataFrame]
    tests: dict[str, dict[str, Any]]
    warnings: list[str]
    source: str
    measure: str | None
    notes: list[str]

    def as_json(self) -> dict[str, Any]:
        """The stable form of `simverdict compare --json`."""
        question = self.question
        return plain(
            {
                "format_version": FORMAT_VERSION,
                "best": self.best,
                "could_be_best": self.could_be_best,
                "direction": question.best,
                "alpha": question.alpha,
                "delta": question.delta,
                "control": question.control,
                "block": question.block,
                "warnings": self.warnings,
                **self.tests,
                **{name: table.to_dict("records") for name, table in self.tables.items()},
                "input": {"source": self.source, "measure": self.measure, "notes": self.notes},
            }
        )


def analyse(samples: Samples, question: Question) -> Findings:
    names, alpha, best = samples.names, question.alpha, question.best
    control = None
    if question.control is not None:
        control = find(question.control, names, "--control", "system")
        question = replace(question, control=names[control])
    values = _without_offset(samples.values)
    matrix = np.asarray(values) if question.block is not None else None
    summary = Summary.of_samples(values)
    if matrix is None:
        anova = procedures.anova(summary)
        subset = procedures.subset(summary, alpha, best=best)
    else:
        anova = procedures.blocked_anova(matrix)
        subset = procedures.paired_subset(matrix, alpha, best=best)
    tests = _tests(anova, summary)
    tables = {"systems": _systems(samples, summary, subset.keep, alpha)}
    if question.delta is not None:
        tables["replications"], tests["plan"] = _plan(names, summary, matrix, question)
    tables["mcb"] = _mcb(names, summary, anova.error, question)
    if control is not None:
        against = procedures.dunnett(summary, control, alpha, error=anova.error)
        tables["dunnett"] = _pairs(names, against).drop(columns="b").rename(columns={"a": "system"})
    warnings = list(samples.log.warnings)
    if len(names) <= MAX_PAIRED_SYSTEMS:
        tables |= _all_pairs(names, summary, matrix, anova.error, alpha)
    else:
        tables["tukey"] = pd.DataFrame(columns=["a", "b", "diff", "lower", "upper", "p"])
        warnings.append(
            f"the all-pairs tables are left out: their limit is {MAX_PAIRED_SYSTEMS} systems, and "
            f"there are {len(names):,}; MCB and --control still apply"
        )
    checks = diagnostics.checks(samples, summary, matrix is not None)
    tables["checks"] = pd.DataFrame(map(asdict, checks))
    lead = summary.centred(1 if best == "max" else -1)
    ranking, tied = _ranking(lead, summary)
    if len(tied) > 1:
        warnings.append(
            f"{listing((names[i] for i in tied), 8)} tie for the best mean; the first is named"
        )
    error = float(anova.error.mean_square)
    warnings += diagnostics.constant_warnings(names, summary, matrix is not None, error)
    warnings += diagnostics.identical_warnings(samples, summary)
    warnings += diagnostics.pairing_warnings(samples)
    warnings += [check.advice for check in checks if check.passed is False]
    return Findings(
        question=question,
        best=names[ranking[0]],
        could_be_best=[name for name, keep in zip(names, subset.keep, strict=True) if keep],
        ranking=ranking,
        tied=[names[i] for i in tied],
        tables=tables,
        tests=tests,
        warnings=warnings,
        source=samples.source,
        measure=samples.measure,
        notes=samples.log.notes,
    )


def _without_offset(
    samples: Sequence[np.ndarray] | np.ndarray,
) -> Sequence[np.ndarray] | np.ndarray:
    """Decimals that share their leading digits, less the smallest of them, subtracted exactly.

    As a double, 1000000000000.4 keeps only four digits of its 0.4. But a decimal of up to 15
    digits can be recovered from its double, as a whole number of its last place.
    """
    low, high = min(s.min() for s in samples), max(s.max() for s in samples)
    size = max(high, -low)
    if not (1e-7 < size < 1e15 and high - low < size / 10):
        return samples
    scale = 10.0 ** (14 - math.floor(math.log10(size)))
    if not all((np.rint(s * scale) / scale == s).all() for s in samples):
        return samples
    return [(np.rint(s * scale) - np.rint(low * scale)) / scale for s in samples]


def _ranking(lead: np.ndarray, summary: Summary) -> tuple[list[int], list[int]]:
    """The systems from best to worst, and those whose means differ from the best by rounding."""
    tied = lead >= lead.max() - 1e-13 * summary.sd
    ranking = np.argsort(np.where(tied, -np.inf, -lead), kind="stable")
    return ranking.tolist(), np.flatnonzero(tied).tolist()


def _f_test(test: FTest) -> dict[str, Any]:
    return {
        "F": float(test.f),
        "df_between": int(test.df_between),
        "df_within": np.asarray(test.df_within).item(),
        "p": float(diagnostics.positive_p(test.p, test.f)),
    }


def _tests(anova: procedures.Anova, summary: Summary) -> dict[str, dict[str, Any]]:
    squares = {"ss_between": float(anova.ss_between), "ss_within": float(anova.ss_within)}
    tests = {"anova": _f_test(anova) | squares}
    if isinstance(anova, procedures.BlockedAnova):
        tests["blocks"] = _f_test(anova.blocks) | {"ss_between": float(anova.blocks.ss_between)}
    elif summary.variance.all():
        tests["welch"] = _f_test(procedures.welch(summary))
    return tests


def _systems(samples: Samples, summary: Summary, keep: np.ndarray, alpha: float) -> pd.DataFrame:
    mean = Summary.of_samples(samples.values).mean  # `summary` may lack the common offset
    half_width = procedures.mean_intervals(summary, alpha).half_width
    quartiles = np.array([np.quantile(values, np.linspace(0, 1, 5)) for values in samples.values])
    return pd.DataFrame(
        {
            "name": samples.names,
            "n": summary.n,
            "mean": mean,
            "sd": summary.sd,
            "lower": mean - half_width,
            "upper": mean + half_width,
            "could_be_best": keep,
            **dict(zip(("min", "q1", "median", "q3", "max"), quartiles.T, strict=True)),
        }
    )


def _plan(
    names: list[str], summary: Summary, matrix: np.ndarray | None, question: Question
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The second stage of a procedure whose guarantee holds for any variances and covariances."""
    assert question.delta is not None
    goal = question.delta, 1 - question.alpha
    size: procedures.SampleSize
    if matrix is None:
        # Screening spares the systems that are far behind, which Rinott alone would run on.
        procedure, size = "nsgs", procedures.nsgs_size(summary, *goal, best=question.best)
        rinott = procedures.rinott_size(summary, *goal)
        more = {
            "contender": size.keep,
            "rinott_total": rinott.n,
            "rinott_further": rinott.n - summary.n,
        }
        constants = {"critical": size.critical, "rinott_critical": rinott.critical}
    else:
        procedure = "nelson_matejcik"
        size = procedures.nelson_matejcik_size(matrix, *goal, method="bonferroni")
        more, constants = {}, {"critical": size.critical}
    further = size.n - summary.n
    table = {"system": names, "n": summary.n, "total": size.n, "further": further, **more}
    return pd.DataFrame(table), plain(
        {"procedure": procedure, "further": further.sum(), **constants}
    )


def _mcb(
    names: list[str], summary: Summary, error: ErrorEstimate, question: Question
) -> pd.DataFrame:
    mcb = procedures.mcb(summary, question.alpha, best=question.best, error=error)
    return pd.DataFrame(
        {"system": names, "diff": mcb.estimate, "lower": mcb.lower, "upper": mcb.upper}
    )


def _pairs(names: list[str], pairs: Comparisons) -> pd.DataFrame:
    labels = np.array(names, object)
    return pd.DataFrame(
        {
            "a": labels[pairs.a],
            "b": labels[pairs.b],
            "diff": pairs.estimate,
            "lower": pairs.lower,
            "upper": pairs.upper,
            "p": diagnostics.positive_p(pairs.p, pairs.t),
        }
    )


def _all_pairs(
    names: list[str],
    summary: Summary,
    matrix: np.ndarray | None,
    error: ErrorEstimate,
    alpha: float,
) -> dict[str, pd.DataFrame]:
    tables = {"tukey": _pairs(names, procedures.tukey(summary, alpha, error=error))}
    if matrix is None:
        unequal = procedures.games_howell(summary, alpha)
        return tables | {"games_howell": _pairs(names, unequal).assign(df=unequal.df)}
    for name, method in (("paired_t", "paired"), ("paired_bonferroni", "bonferroni")):
        tables[name] = _pairs(names, procedures.differences(matrix, alpha, method=method))
    return tables
