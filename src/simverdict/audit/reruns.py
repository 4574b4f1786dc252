"""Claims that name `results`: set against the paper's own data, or tested against a rerun."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from simverdict.audit import prediction, statistic, verdicts
from simverdict.audit.claims import Claim, Paper
from simverdict.audit.experiments import Rerun, Simulation
from simverdict.audit.formulas import Work
from simverdict.audit.printed import Span
from simverdict.audit.results_files import ResultsFile
from simverdict.audit.sheet import Sheet
from simverdict.audit.statistic import Outputs, Say
from simverdict.decision.policy import RefusedError
from simverdict.decision.stages import judge_sample
from simverdict.diagnostics.variation import varies
from simverdict.errors import InputError, naming
from simverdict.procedures.margins import LEVEL
from simverdict.question import Question
from simverdict.report.wording.messages import Context, message
from simverdict.results import Floats
from simverdict.words import listed

# With fewer replications than this, a rerun says too little about its own noise.
FEWEST = 5
# The most replications, of the paper and the rerun together, behind one value.
MOST = 200_000
# Repeats go on until this many lie beyond the printed value, or so few show that it is too rare.
_ENOUGH = 10
_MANY = 50
_FIRST_REPEATS, _VALUES_AT_ONCE, _MOST_VALUES = 2_000, 1_000_000, 100_000_000
_FEWEST_REPEATS = 250
# A fitted p this far under its level needs no more than 4 × _FIRST_REPEATS repeats.
_FAR_OUT = 0.01
# A constant rerun gives no scale, so an unseen value may be this many times as large as any seen.
_UNBOUNDED = 1e6


@dataclass(frozen=True)
class _Cell:
    """A claim with the replications of each name that it reads."""

    claim: Claim
    sheet: Sheet
    samples: Mapping[str, Floats]
    # The names whose replications go row by row, and so are drawn together.
    together: list[list[str]]
    # The names of the samples that are true or false.
    truths: frozenset[str] = frozenset()

    @property
    def size(self) -> int:
        return min(map(len, self.samples.values()))

    @property
    def constant(self) -> bool:
        """Whether it reads an output that never varies, and so has no scale."""
        return any(not varies(own) for name, own in self.samples.items() if name not in self.truths)

    def by_series(self) -> "_Cell":
        """Return the same cell, with each part that works row by row as a sample of its own.

        Predicted apart, two outputs would gain noise in their difference, and lose their ties.
        """
        assert self.claim.statistic
        outer, parts = self.claim.statistic.series(self.samples)
        samples, groups = dict(self.samples), [set(names) for names in self.together]
        truths: set[str] = set()
        for name, part in parts.items():
            read = [one.name for one in part.references]
            given = [samples[x] if x in samples else self.sheet.printed[x].value for x in read]
            if (values := part.evaluate(given, Work())).dtype.kind == "U":
                return self
            truths |= {name} if values.dtype.kind == "b" else set()
            samples[name], joined = values.astype(float), [x for x in groups if x & {*read}]
            groups = [*(x for x in groups if x not in joined), {name}.union(*joined)]
        kept = {one.name for one in outer.references}
        return _Cell(
            replace(self.claim, statistic=outer),
            self.sheet,
            {name: own for name, own in samples.items() if name in kept},
            [sorted(names & kept) for names in groups if names & kept],
            frozenset(truths),
        )

    def own(self) -> float | str:
        made = {name: own[None] for name, own in self.samples.items()}
        return statistic.values(self.claim, self.sheet, made).item()

    def repeats(self) -> Iterator[np.ndarray]:
        """Yield the statistic in batch after batch of predicted experiments."""
        claim, n = self.claim, self.claim.replications or 0
        rng = np.random.default_rng(zlib.crc32(claim.id.encode()))
        count = max(min(_FIRST_REPEATS, _VALUES_AT_ONCE // self.cost), 1)
        largest = max(abs(own).max() for own in self.samples.values())
        reach = _UNBOUNDED * (1 + largest + (abs(claim.number.value) if claim.numeric else 0))
        while True:
            made: dict[str, Floats] = {}
            for names in self.together:
                samples = [self.samples[name] for name in names]
                made |= zip(names, prediction.predicted(rng, samples, n, count, reach), strict=True)
            made |= {name: np.clip(made[name], 0, 1) for name in self.truths}
            try:
                yield statistic.values(claim, self.sheet, made)
            except InputError:
                # A logarithm, say, shows that the output stays above 0 where the tails do not.
                kept = {k: np.maximum(v, self.samples[k].min() / 2) for k, v in made.items()}
                yield statistic.values(claim, self.sheet, kept)

    @property
    def cost(self) -> int:
        """The values that one repeat takes."""
        return sum(len(own) + (self.claim.replications or 0) for own in self.samples.values())

    def test(self, tests: int) -> tuple[np.ndarray, float]:
        """Return the first repeats, and a p that is precise enough for a family of `tests`."""
        wanted = max(int(2 * _ENOUGH * tests / LEVEL), _FIRST_REPEATS)
        affordable = _MOST_VALUES // self.cost if self.claim.numeric else 2 * _FIRST_REPEATS
        first = np.clip(2 * _VALUES_AT_ONCE // self.cost, _FEWEST_REPEATS, _FIRST_REPEATS)
        batches, draws, goal = self.repeats(), np.array([]), min(first, affordable)
        while True:
            parts = [draws] * bool(draws.size)
            while sum(map(len, parts)) < goal:
                parts.append(next(batches))
            p = verdicts.located(self.claim, draws := np.concatenate(parts))
            far_out = p < _FAR_OUT * LEVEL / tests and (goal >= 4 * _FIRST_REPEATS or p < 1e-9)
            if p * draws.size >= 2 * _ENOUGH or far_out or goal >= min(wanted, affordable):
                return draws[:_FIRST_REPEATS], max(p, 2 / (wanted + 1))
            goal = min(4 * goal, wanted, affordable)


def _outputs(claim: Claim, sheet: Sheet, file: ResultsFile) -> Outputs:
    found = {}
    for name in statistic.names(claim):
        try:
            if not statistic.is_input(name, sheet, (output := file.output(name))[0]):
                found[name] = output
        except InputError:
            if name not in sheet.printed:
                raise
    if not found:
        raise InputError(f"names no system of results.{file.name}")
    return found


def _cell(claim: Claim, sheet: Sheet, file: ResultsFile, outputs: Outputs) -> _Cell:
    samples = {name: file.values(*output) for name, output in outputs.items()}
    together: dict[tuple[str, int], list[str]] = {}
    for name, (system, measure) in outputs.items():
        group = "" if file.of(measure).paired else system
        together.setdefault((group, len(samples[name])), []).append(name)
    cell = _Cell(claim, sheet, samples, list(together.values()))
    if any(file.of(measure).summarised for _, measure in outputs.values()):
        # A statistic that needs more than n, the mean and the sd changes with the shape.
        skewed = {name: file.values(*output, skewed=True) for name, output in outputs.items()}
        one, other = cell.own(), _Cell(claim, sheet, skewed, cell.together).own()
        if one != other and (isinstance(one, str) or not np.isclose(one, other, 1e-9, 0)):
            raise InputError(f"needs replications, and results.{file.name} has only a summary")
        if claim.same_run:
            raise InputError(
                f"has same_run, which needs replications, and results.{file.name} has only a "
                "summary, which may be rounded"
            )
        return cell
    assert claim.statistic
    for names in claim.statistic.joined(outputs):
        read = {outputs[name] for name in names}
        measures = [file.of(measure) for _, measure in read]
        # Blocks line the systems up, but each measure drops its own missing values.
        blocked = all(own.paired for own in measures) and len({own for _, own in read}) == 1
        if len(read) > 1 and not blocked and not all(own.complete for own in measures):
            raise InputError(
                f"pairs {listed(sorted(names))} row by row, and results.{file.name} has missing "
                "values; remove the rows that have one"
            )
    return cell if claim.same_run else cell.by_series()


def _doubts(reads: Mapping[str, Outputs], file: ResultsFile, say: Say) -> dict[str, str]:
    found: dict[str, str] = {}
    for measure in dict.fromkeys(m for outputs in reads.values() for _, m in outputs.values()):
        about = Context(results := file.of(measure), Question())
        own = {
            claim: {k: (s, results.measure or "") for k, (s, m) in outputs.items() if m == measure}
            for claim, outputs in reads.items()
        }
        try:
            findings = judge_sample([replace(results, numbered=True)])
        except RefusedError as refusal:
            raise InputError(f"results.{file.name}: {message(refusal.finding, about)}") from None
        found |= statistic.doubts({k: v for k, v in own.items() if v}, findings, about, say)
    return found


def _unless_refuted(cell: _Cell, own: float | str, draws: np.ndarray) -> str:
    """Return a reason why the test cannot confirm the published value, if there is one."""
    claim, samples = cell.claim, cell.samples.values()
    if not claim.numeric or verdicts.agrees(claim, Span.exactly(own)):
        return ""
    if cell.constant:
        return (
            "So the test cannot tell a wrong value from a rare event that only the paper met. If "
            "the output is deterministic, give same_run: true for it."
        )
    if not varies(draws):
        return "No prediction came near it, but there were too few to refute it."
    if claim.number.value < 0 <= min(float(own), *map(np.min, samples)) and len(samples) == 1:
        return "The rerun has no negative value, and the test cannot tell whether one is possible."
    return ""


def _add(cell: _Cell, tests: int, found: Simulation) -> None:
    claim, n = cell.claim, cell.claim.replications or 0
    found.own[claim.id] = cell.own()
    if max(map(len, cell.samples.values())) + n > MOST:
        raise InputError(f"rests on more than {MOST:,} replications of the paper and the rerun")
    if cell.size < FEWEST:
        found.doubts[claim.id] = (
            f"No verdict: the rerun has {cell.size} replications, and a test needs {FEWEST} or "
            "more."
        )
    p, reason = 1.0, ""
    if claim.id not in found.doubts:
        try:
            found.draws[claim.id], p = cell.test(tests)
            reason = _unless_refuted(cell, found.own[claim.id], found.draws[claim.id])
        except InputError as error:
            found.doubts[claim.id] = f"No verdict: in some repeats of the rerun it {error}."
    found.reruns[claim.id] = Rerun(cell.size, p, cell.constant, reason)


def compared(paper: Paper, say: Say) -> Simulation:
    """Return the evidence on every claim that names results."""
    found, said = Simulation(), set[str]()

    def once(line: str) -> None:
        if line not in said:
            said.add(line)
            say(line)

    with naming(f"{paper.source}:"):
        sheet = Sheet(paper)
        tests = sum(bool(own.statistic) and not own.same_run for own in paper.claims.values())
        for name, given in paper.results.items():
            file, cells = ResultsFile(name, given, paper.source.parent), []
            reads: dict[str, Outputs] = {}
            for claim in (own for own in paper.claims.values() if own.results == name):
                with naming(f"claim {claim.id}: its statistic"):
                    outputs = _outputs(claim, sheet, file)
                    cells.append(_cell(claim, sheet, file, outputs))
                reads |= {} if claim.same_run else {claim.id: outputs}
                for _, measure in outputs.values():
                    once(f"results.{name}: read {file.of(measure).source}")
                    for warning in file.of(measure).warnings if claim.same_run else ():
                        once(f"warning: {warning}")
            found.doubts.update(_doubts(reads, file, once))
            if (count := sum(not cell.claim.same_run for cell in cells)) > _MANY:
                say(f"results.{name}: testing {count:,} values, which can take a minute or two")
            for cell in cells:
                claim = cell.claim
                if not claim.same_run:
                    with naming(f"claim {claim.id}: its statistic"):
                        _add(cell, tests, found)
                    continue
                found.samples[claim.id] = dict(cell.samples)
                for system, _ in _outputs(claim, sheet, file).values():
                    if claim.replications not in (None, cell.size):
                        once(
                            f"warning: results.{name} has {cell.size:,} replications of "
                            f"{system!r}, "
                            f"and the paper made {claim.replications:,}. Are these its own data?"
                        )
    return found
