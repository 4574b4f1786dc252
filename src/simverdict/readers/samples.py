"""Each system's values, gathered from one source or several and ready to compare."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simverdict.errors import InputError
from simverdict.readers.choices import Log, count, listing, quote
from simverdict.readers.limits import check_shape, check_systems
from simverdict.readers.table import Floats, spelled


@dataclass(frozen=True)
class Sample:
    """One system's values, NaN where missing, and the replication of each (None: in order)."""

    name: str
    values: Floats
    keys: np.ndarray | None = None

    @property
    def index(self) -> pd.Index:
        return pd.RangeIndex(1, len(self.values) + 1) if self.keys is None else pd.Index(self.keys)

    def repeated(self) -> str | None:
        """A replication that has two values, if there is one."""
        if self.keys is None or (
            pd.Index(self.keys).is_monotonic_increasing and (self.keys[1:] != self.keys[:-1]).all()
        ):
            return None
        keys = pd.Index(self.keys[~np.isnan(self.values)])
        return None if keys.is_unique else _key_text(keys[keys.duplicated()][0])

    def present(self) -> "Sample":
        keep = ~np.isnan(self.values)
        return (
            self
            if keep.all()
            else Sample(self.name, self.values[keep], self.index.to_numpy()[keep])
        )


@dataclass(frozen=True)
class Part:
    """What one table holds. `key` is its replication column and `own_name` its own name."""

    samples: list[Sample]
    layout: str
    measure: str | None = None
    key: str | None = None
    own_name: str = ""


@dataclass(frozen=True)
class Samples:
    """The systems in order of first appearance, each with two finite values or more.

    Under a block, `values` is a matrix of the complete blocks. Otherwise `aligned` is such a
    matrix, where the replications can be lined up, for testing whether they are paired.
    """

    names: list[str]
    values: Sequence[Floats] | Floats
    aligned: Floats | None
    measure: str | None
    key: str | None
    source: str
    log: Log


_ALIGNED_REPLICATIONS = 10_000


def gather(parts: Sequence[Part], source: str, blocked: bool, log: Log) -> Samples:
    samples = _merge(parts, log)
    check_systems(len(samples))
    check_shape(sum(len(sample.values) for sample in samples), 1)
    samples = _without_missing(samples, log)
    _check_enough(samples)
    names = [sample.name for sample in samples]
    folded = Counter(name.casefold().replace(" ", "") for name in names)
    if alike := [name for name in names if folded[name.casefold().replace(" ", "")] > 1]:
        log.warnings.append(
            f"{listing(alike, 8)} differ only in case or spaces, and were kept as separate systems"
        )
    measures = list(dict.fromkeys(part.measure for part in parts if part.measure))
    if len({measure.casefold() for measure in measures}) > 1:
        log.notes.append(f"the values come from columns of different names: {listing(measures, 8)}")
        measures = []
    key = parts[0].key
    repeated = next(((s.name, block) for s in samples if (block := s.repeated())), None)
    if repeated and blocked:
        raise InputError(
            f"system {quote(repeated[0])} has more than one value in block {quote(repeated[1])}; "
            "keep one row for each system and block, or check --system and --block"
        )
    if repeated:
        log.warnings.append(
            f"system {quote(repeated[0])} has more than one value for replication "
            f"{quote(repeated[1])}; all were taken as independent, which is wrong for copied rows "
            "or for observations within one run (average those first)"
        )
    values: Sequence[Floats] | Floats = [sample.values for sample in samples]
    aligned = None
    if blocked:
        values = _complete_blocks(samples, log)
    elif not repeated:
        first = slice(_ALIGNED_REPLICATIONS)
        aligned = _align(
            [Sample(s.name, s.values[first], s.index[first].to_numpy()) for s in samples]
        )
    layouts = "; ".join(dict.fromkeys(part.layout for part in parts))
    return Samples(
        names, values, aligned, next(iter(measures), None), key, f"{source}: {layouts}", log
    )


def _key_text(key: object) -> str:
    return key if isinstance(key, str) else spelled(float(key))  # type: ignore[arg-type]


def _merge(parts: Sequence[Part], log: Log) -> list[Sample]:
    by_name: dict[str, list[Sample]] = {}
    for part in parts:
        for sample in part.samples:
            by_name.setdefault(sample.name, []).append(sample)
    if len(by_name) == 1 and len(parts) > 1 and all(part.own_name for part in parts):
        log.notes.append(f"every file has the one label {listing(by_name)}, so each is a system")
        return [replace(part.samples[0], name=part.own_name) for part in parts]
    if pooled := [name for name, found in by_name.items() if len(found) > 1]:
        log.warnings.append(f"the values of {listing(pooled, 8)} were pooled from several files")
    return [found[0] if len(found) == 1 else _pool(found) for found in by_name.values()]


def _pool(samples: list[Sample]) -> Sample:
    values = np.concatenate([sample.values for sample in samples])
    keys = [sample.keys for sample in samples if sample.keys is not None]
    return Sample(
        samples[0].name, values, np.concatenate(keys) if len(keys) == len(samples) else None
    )


def _without_missing(samples: list[Sample], log: Log) -> list[Sample]:
    kept = [sample.present() for sample in samples]
    lost = {s.name: len(s.values) - len(k.values) for s, k in zip(samples, kept, strict=True)}
    lost = {name: number for name, number in lost.items() if number}
    if lost:
        shown = ", ".join(f"{number:,} of {quote(name)}" for name, number in list(lost.items())[:8])
        log.warnings.append(
            f"dropped {count(sum(lost.values()), 'missing value')} (blank, NA or error cells): "
            f"{shown}{', ...' if len(lost) > 8 else ''}"
        )
    if empty := [sample.name for sample in kept if not len(sample.values)]:
        log.warnings.append(f"left out {listing(empty, 8)}: no values")
    return [sample for sample in kept if len(sample.values)]


def _check_enough(samples: list[Sample]) -> None:
    if not samples:
        raise InputError("there are no values to compare")
    if len(samples) == 1:
        raise InputError(
            f"there is only one system, {quote(samples[0].name)}, and a comparison needs two; "
            "give one file for each, or name the column of labels with --system"
        )
    if single := [sample.name for sample in samples if len(sample.values) == 1]:
        who = "each system" if len(single) == len(samples) else f"system {listing(single, 8)}"
        raise InputError(
            f"{who} has only one value, and a variance needs at least two replications; add "
            "more, or check the labels and --system"
        )


def _align(samples: list[Sample]) -> Floats:
    """The values of the replications that every system has, one row a system."""
    indexes = [sample.index for sample in samples]
    if len({index.dtype == object or index.dtype == "str" for index in indexes}) > 1:
        indexes = [index.map(_key_text) for index in indexes]
    common = indexes[0]
    for index in indexes[1:]:
        common = common if index.equals(common) else common.intersection(index, sort=False)
    matrix = np.empty((len(samples), len(common)))
    for row, sample, index in zip(matrix, samples, indexes, strict=True):
        row[:] = sample.values if index.equals(common) else sample.values[index.get_indexer(common)]
    return matrix


def _complete_blocks(samples: list[Sample], log: Log) -> Floats:
    matrix = _align(samples)
    blocks = matrix.shape[1]
    if blocks < 2:
        raise InputError(
            f"{count(blocks, 'block')} with a value for every system, and pairing needs two; "
            "check --block, or leave it out if the runs are independent"
        )
    if lost := sum(len(sample.values) for sample in samples) - matrix.size:
        most = max(samples, key=lambda sample: len(sample.values))
        fewest = min(samples, key=lambda sample: len(sample.values))
        example = most.index.difference(fewest.index)
        missing = (
            f" ({quote(fewest.name)} lacks block {_key_text(example[0])})" if len(example) else ""
        )
        log.warnings.append(
            f"dropped {count(lost, 'value')} in incomplete blocks{missing}; the comparison uses "
            f"the {blocks:,} complete blocks"
        )
    return matrix
