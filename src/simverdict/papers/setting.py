"""What a paper's experiment is given: its printed numbers, its studies, and shared tools."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simverdict.audit import claims
from simverdict.audit.claims import Paper
from simverdict.audit.experiments import Tried, Values
from simverdict.audit.printed import shown
from simverdict.bundle import ROOT
from simverdict.errors import InputError
from simverdict.pipeline.outputs import Outputs
from simverdict.simulation.sampler import Sampler
from simverdict.simulation.streams import streams_of
from simverdict.study.spec import Study
from simverdict.words import listed

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Setting:
    """This run's studies of a paper, the paper's stated inputs, and how often to repeat.

    `printed` has the values of the claims that the paper `reads`.
    """

    studies: Mapping[str, Outputs]
    inputs: Mapping[str, Any]
    repeats: int
    printed: Mapping[str, float]

    def require(self, model: str, systems: Sequence[str] | None = None) -> None:
        """Refuse studies that were edited into something other than the paper's example."""
        for name, outputs in self.studies.items():
            study = outputs.study
            if study.builtin != model or study.names != list(systems or study.names):
                named = f" and the systems {', '.join(systems)}" if systems else ""
                raise InputError(
                    f"{name}.yaml: the audit needs the model {model}{named}; "
                    "to try others, copy the study under a new name"
                )

    def own(self, name: str, system: str, start: int, stop: int) -> Floats:
        """Replications of a study, continued on its streams if it was edited to make fewer."""
        study = self.studies[name].study
        stored = self.studies[name].replications[system][study.measure]
        more = Sampler(study).draw(system, max(start, stored.size), stop)[study.measure]
        return np.concatenate([stored[start:stop], more])

    def own_first(self, name: str, count: int) -> Floats:
        """`(k, count)`: the first replications of every system of a study."""
        return np.array([self.own(name, s, 0, count) for s in self.studies[name].study.names])

    def stored(self, name: str) -> Floats:
        """`(k, n)`: all the replications of a study whose systems have equally many."""
        return self.own_first(name, min(s["n"] for s in self.studies[name].result["systems"]))

    def variant(self, name: str, purpose: str, **changes: Any) -> Study:
        """A study with changes, on streams that are independent of the study's own."""
        return replace(self.studies[name].study, name=f"{name}: {purpose}", **changes)

    def generator(self, name: str, purpose: str) -> np.random.Generator:
        return streams_of(self.variant(name, purpose), "", 0).generator("repeats")


def experiments(study: Study, repeats: int, n: int) -> Floats:
    """`(repeats, k, n)`: independent repeats of an experiment with n replications a system."""
    sampler = Sampler(study)
    rows = [sampler.draw(system, 0, repeats * n)[study.measure] for system in study.names]
    return np.array(rows).reshape(len(rows), repeats, n).swapaxes(0, 1)


def yes(condition: Any) -> str:
    return "yes" if condition else "no"


def yeses(conditions: ArrayLike) -> NDArray[np.str_]:
    return np.where(conditions, "yes", "no")


def compared(printed: ArrayLike, direct: ArrayLike, data: str, remark: str = "") -> Tried:
    """Whether a formula, written out as it is printed, gives what it should on some `data`."""
    ours, theirs = (listed(shown(x, 6) for x in np.ravel(v)) for v in (printed, direct))
    text = f"On {data} the formula gives {ours}, and a direct calculation {theirs}. {remark}"
    return Tried(yes(np.allclose(printed, direct)), text.strip())


def named(prefix: str, names: Any, values: Any) -> dict[str, Any]:
    """`values` under the ids `prefix.name`."""
    return {f"{prefix}.{name}": value for name, value in zip(names, values, strict=True)}


def single(statistics: Mapping[str, NDArray]) -> Values:
    """The statistics of one experiment, from those of a stack that holds it alone."""
    return {claim: values.item() for claim, values in statistics.items()}


def limits(intervals: Any, index: Any = ...) -> dict[str, NDArray]:
    """What a plot needs of a set of intervals."""
    return {key: getattr(intervals, key)[index] for key in ("estimate", "lower", "upper")}


def _brought_up_to_date(old: dict[str, Any], shipped: dict[str, Any]) -> dict[str, Any]:
    """Return a file that was copied from an earlier release, with what the report now needs.

    No file had tables before 0.3.0, and none had formulas in 0.1.0. Its printed values are kept.
    """
    own = {entry["id"]: entry for entry in old["claims"]}
    terms = {entry["id"]: entry for entry in (*shipped["terms"], *old.get("terms", []))}
    more = {"tables": shipped["tables"], "terms": [*terms.values()]}
    if any("formula" in entry for entry in own.values()):
        return old | more
    merged = []
    for entry in shipped["claims"]:
        theirs = own.pop(entry["id"], {})
        kept = ("published", "location", "unit")
        merged.append(entry | {key: theirs[key] for key in kept if key in theirs})
    inputs = shipped["inputs"] | old.get("inputs", {})
    return shipped | more | {"inputs": inputs, "claims": [*merged, *own.values()]}


def load(folder: Path, name: str) -> Paper:
    path, shipped = folder / f"{name}.yaml", ROOT / "config" / "published" / f"{name}.yaml"
    document = claims.read(path)
    if not document["tables"] and path != shipped:
        document = _brought_up_to_date(document, claims.read(shipped))
    return claims.from_document(document, path)
