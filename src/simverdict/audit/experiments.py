"""What simulation tells the audit, and the joint test of an experiment's statistics."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simverdict import files
from simverdict.audit import verdicts
from simverdict.audit.printed import Number
from simverdict.procedures.margins import LEVEL, Tested

Values = dict[str, float | str]


@dataclass(frozen=True)
class Tried:
    """A claim settled by code, where a formula cannot say it.

    `mark` is the one symbol that would fix a claim that fails, if the code has shown that it does.
    """

    answer: str
    finding: str
    mark: str | None = None


@dataclass(frozen=True)
class Variation:
    """How a change to the model moves an experiment's statistics.

    Attributes
    ----------
    changes
        Relative changes to what `label` names, ascending through 0.
    shift, scale
        By claim, at each change: the move in its mean, and the factor on its standard deviation.
    """

    label: str
    changes: Sequence[float]
    shift: Mapping[str, Sequence[float]]
    scale: Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Experiment:
    """Statistics that were drawn together, and so are tested together."""

    id: str
    location: str
    quantity: str
    statistics: Sequence[str]


@dataclass(frozen=True)
class Rerun:
    """A claim's test against a rerun of `size` replications, with its p.

    Attributes
    ----------
    constant
        Whether an output that it reads is the same in every replication.
    unless_refuted
        A reason why the test can show that the value is wrong, but not that it is right.
    """

    size: int
    p: float
    constant: bool
    unless_refuted: str


@dataclass(frozen=True)
class Simulation:
    """The simulated side of a paper's audit.

    Attributes
    ----------
    own, draws
        Each claim's value in this run's own study, and over repeats of the whole experiment.
    primary
        For each claim or term whose draws are evidence, whether the model is the "paper"'s or a
        "reconstruction". The other draws are only shown.
    calibrated
        The claims to which the model was fitted.
    tested
        Statements in words. A key `CLAIM:side` adds a row `CLAIM.side` with other evidence on it.
    doubts
        By claim, why its repeats cannot be trusted.
    reruns
        The claims that were tested against results from a file. Their draws are predictions.
    samples
        For a claim with `same_run`, the paper's own replications of each name that it reads.
    facts
        Further figures for the report.
    """

    own: Values = field(default_factory=dict)
    draws: dict[str, NDArray] = field(default_factory=dict)
    primary: dict[str, str] = field(default_factory=dict)
    calibrated: list[str] = field(default_factory=list)
    experiments: list[Experiment] = field(default_factory=list)
    variations: list[Variation] = field(default_factory=list)
    tested: dict[str, Tested] = field(default_factory=dict)
    tried: dict[str, Tried] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    reruns: dict[str, Rerun] = field(default_factory=dict)
    samples: dict[str, dict[str, NDArray]] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)

    def save(self, folder: Path, paper: str) -> None:
        record = asdict(replace(self, draws={}, samples={}))
        del record["draws"], record["samples"]
        files.write_json(folder / f"{paper}.json", {"format_version": 1, **record})
        with files.atomic(folder / f"{paper}.npz") as partial, partial.open("wb") as stream:
            np.savez_compressed(stream, allow_pickle=False, **self.draws)

    @classmethod
    def load(cls, folder: Path, paper: str) -> "Simulation":
        record = files.read_json(folder / f"{paper}.json")
        del record["format_version"]
        record["experiments"] = [Experiment(**one) for one in record["experiments"]]
        record["variations"] = [Variation(**one) for one in record["variations"]]
        record["tested"] = {claim: Tested(**test) for claim, test in record["tested"].items()}
        record["tried"] = {claim: Tried(**one) for claim, one in record["tried"].items()}
        record["reruns"] = {claim: Rerun(**one) for claim, one in record.get("reruns", {}).items()}
        with np.load(folder / f"{paper}.npz") as draws:
            return cls(draws=dict(draws), **record)


Floats = NDArray[np.float64]

_SCAN_POINTS = 400
# With no variation of the model to go by, all the statistics are scaled, by up to this much.
_WIDEST_SCALING = 0.9


class JointTest:
    """Mahalanobis's distance of the printed values from the repeats, set among the repeats' own.

    For normal statistics the distance is χ². Its p is taken from the repeats all the same, so it
    holds for skewed ones too.
    """

    def __init__(self, printed: Mapping[str, Number], draws: Mapping[str, Floats]) -> None:
        self.names = list(printed)
        self.values = np.array([number.value for number in printed.values()])
        units = np.array([2 * number.half_unit for number in printed.values()])
        repeats = np.column_stack([draws[name] for name in self.names])
        self.repeats, self.mean = len(repeats), repeats.mean(axis=0)
        # The repeats are rounded like the print, and rounding's variance keeps the matrix regular.
        deviations = np.rint(repeats / units) * units - self.mean
        self.sd = np.sqrt(deviations.var(axis=0, ddof=1) + units**2 / 12)
        scores, n = deviations / self.sd, self.repeats
        correlation = np.atleast_2d(np.cov(scores.T)) + np.diag((units / self.sd) ** 2 / 12)
        self._inverse = np.linalg.pinv(correlation, hermitian=True)
        # Each repeat is left out of its own mean and covariance, as the printed values are.
        own = self._distance(scores)
        self._null = own * n * n * (n - 2) / ((n - 1) * np.maximum((n - 1) ** 2 - n * own, 1))

    def _distance(self, scores: Floats) -> Floats:
        return np.einsum("...i,ij,...j->...", scores, self._inverse, scores)

    def scores(self, shift: ArrayLike = 0.0, scale: ArrayLike = 1.0) -> Floats:
        """Each printed value in standard deviations from the repeats, moved and stretched."""
        return (self.values - self.mean - shift) / (self.sd * scale)

    def distance(self, shift: ArrayLike = 0.0, scale: ArrayLike = 1.0) -> float:
        return float(self._distance(self.scores(shift, scale)))

    def p(self, shift: ArrayLike = 0.0, scale: ArrayLike = 1.0) -> float:
        return verdicts.upper_tail(self._null, self.distance(shift, scale))


@dataclass(frozen=True)
class Detection:
    """The smallest relative changes, down and up, at which a test rejects, if any tried does."""

    label: str
    down: float | None
    up: float | None
    tried: tuple[float, float]

    def __str__(self) -> str:
        sides = zip((self.down, self.up), self.tried, ("fall", "rise"), strict=True)
        if not (self.down or self.up):
            low, high = (f"{end:+.0%}".replace("-", "−") for end in self.tried)
            return f"no change in {self.label} from {low} to {high}, so the test is weak"
        down, up = (
            f"a {way} of {abs(found):.1%}" if found else f"no {way} of up to {abs(widest):.0%}"
            for found, widest, way in sides
        )
        return f"{down} {'or' if self.down and self.up else 'and'} {up} in {self.label}"


def scaling(test: JointTest) -> Variation:
    changes = np.array([-_WIDEST_SCALING, 0, _WIDEST_SCALING])
    shift = {name: list(mean * changes) for name, mean in zip(test.names, test.mean, strict=True)}
    return Variation(
        "all the output", list(changes), shift, {name: list(1 + changes) for name in shift}
    )


def detection(test: JointTest, variation: Variation, others: Sequence[float]) -> Detection:
    """Where the test would reject the printed values, in a Holm family with the `others`' p."""
    from scipy.interpolate import PchipInterpolator

    shift, scale = (
        PchipInterpolator(variation.changes, np.transpose([table[name] for name in test.names]))
        for table in (variation.shift, variation.scale)
    )

    def rejects(change: float) -> bool:
        return verdicts.holm([test.p(shift(change), scale(change)), *others])[0] < LEVEL

    tried = variation.changes[0], variation.changes[-1]
    down, up = (
        next((float(x) for x in np.linspace(0, end, _SCAN_POINTS + 1)[1:] if rejects(x)), None)
        for end in tried
    )
    return Detection(variation.label, down, up, tried)
