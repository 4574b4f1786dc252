"""The results that a paper's file names, read as `compare` reads them, one measure at a time."""

import glob
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtri

from simverdict import readers
from simverdict.audit import statistic
from simverdict.decision import steady
from simverdict.errors import InputError, naming
from simverdict.models.checks import suggestion
from simverdict.question import Question
from simverdict.results import Floats, Results, Statistics

MAX_SUMMARISED = 1_000_000


class ResultsFile:
    """One entry of `results`. Its paths are relative to `folder`."""

    def __init__(self, name: str, given: Mapping[str, Any], folder: Path) -> None:
        self.name, self.flags = name, dict(given)
        self.warmup = self.flags.pop("warmup", None)
        self.read: dict[str, Results | InputError] = {}
        with naming(f"results.{name}:"):
            if ("file" in given) == ("data" in given):
                raise InputError("give either file, or data with each system's values")
            self.data = self.flags.pop("data", None) or self._paths(self.flags.pop("file"), folder)
            self.choices = readers.choose(**self.flags)

    @staticmethod
    def _paths(given: str | list[str], folder: Path) -> list[Path]:
        paths = []
        for name in [given] if isinstance(given, str) else given:
            pattern = "*" in name and not (folder / name).exists()
            # Path.glob refuses an absolute pattern, and ** inside a name.
            found = glob.glob(name, root_dir=folder, recursive=True) if pattern else []  # noqa: PTH207
            paths += [(folder / own).absolute() for own in sorted(found) or [name]]
        return paths

    def _read(self, measure: str) -> Results:
        choices = replace(self.choices, value=(measure,) if measure else self.choices.value[:1])
        purpose = readers.Purpose(one_system=True)
        if self.warmup is None:
            return readers.read(self.data, choices, purpose)
        warmup = None if self.warmup == "auto" else float(self.warmup)
        question = Question(warmup=warmup, steady=not choices.per_run or warmup is None)
        results = steady.after_warmup(readers.read_series(self.data, choices, purpose), question)[0]
        if results.summarised:
            raise InputError("a system has one long run, and an audit needs its replications")
        return results

    def of(self, measure: str) -> Results:
        """Return the results for a measure, or for "" those that need none named."""
        if measure not in self.read:
            try:
                self.read[measure] = self._read(measure)
            except InputError as error:
                keys = ". In a paper's file each flag is a key, such as per_run for --per-run"
                keys += "" if measure else ", and a formula names its measure, as in {row.wait}"
                self.read[measure] = InputError(f"{error}{keys * ('--' in str(error))}")
        if isinstance(found := self.read[measure], InputError):
            raise found
        return found

    def output(self, name: str) -> tuple[str, str]:
        """Return the system and the measure that `{SYSTEM}` or `{SYSTEM.measure}` stands for."""
        whole, *parted = statistic.readings(name)
        unread, unknown = [], []
        for label, measure in (*parted, whole):
            try:
                systems = self.of(measure).names
            except InputError as error:
                unread.append(f"cannot be read from results.{self.name}: {error}")
                continue
            alone = systems[0] if len(systems) == 1 and label == self.name else None
            if (system := statistic.system_of(label, systems) or alone) is not None:
                return system, measure
            if measure or not parted:
                unknown.append(
                    f"is not in results.{self.name}, as it has no system {label[:80]!r}; "
                    f"{suggestion(label, systems)[:300]} (a table's key labels can rename a row)"
                )
        raise InputError(f"names {{{name[:80]}}}, which {[*unknown, *unread][0]}")

    def values(self, system: str, measure: str, skewed: bool = False) -> Floats:
        """Return a system's replications.

        For a file that has only n, the mean and the standard deviation, these are normal scores
        with those statistics, or if `skewed` exponential ones in another order.
        """
        results = self.of(measure)
        given, i = results.objective, list(results.names).index(system)
        if not isinstance(given, Statistics):
            return np.asarray(given[i], dtype=float)
        if not 2 <= (n := int(given.n[i])) <= MAX_SUMMARISED:
            raise InputError(f"needs an n from 2 to {MAX_SUMMARISED:,} for {system!r}")
        places = (np.arange(n) + 0.5) / n
        shuffled = np.random.default_rng(i).permutation(places)
        scores = -np.log1p(-shuffled) if skewed else ndtri(places)
        return given.mean[i] + given.sd[i] * (scores - scores.mean()) / scores.std(ddof=1)
