"""The one way to reach a study's stored replications, for `run`, `audit` and the replication."""

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NoReturn, Self, TypeVar

import numpy as np

from simverdict.errors import InputError, RunError
from simverdict.pipeline import first_argument, migration
from simverdict.pipeline.folder import check_in_place
from simverdict.pipeline.recheck import Recheck, leading, recheck
from simverdict.results import Results
from simverdict.simulation import causes, checks, clashes, versions
from simverdict.simulation.causes import InterferenceError, IsolationError
from simverdict.simulation.facts import Facts
from simverdict.simulation.journal import keep_only, writer_name
from simverdict.simulation.pool import Pool
from simverdict.simulation.store import Store
from simverdict.study.spec import Study

# Pairing is looked for among this many systems at most, in this many replications of each.
_MOST_ALIGNED = (1000, 10_000)
# The most stored versions that are tried.
_MOST_VERSIONS = 3
# A first call that takes this much longer than the others is worth a word of advice.
_SLOW_SET_UP_SECONDS = 0.25

Outcome = TypeVar("Outcome")


class StartedAgainError(Exception):
    """The replications so far cannot be used, and the store has moved to a new version."""


def until_sound(work: Callable[[], Outcome]) -> Outcome:
    """Do some work on a store, and do it again whenever the store has to start again.

    That happens only a few times, because each new version keeps the model's calls further apart.
    """
    while True:
        with contextlib.suppress(StartedAgainError):
            return work()


@dataclass
class OpenStore:
    """A calibrated study's replications in a working folder. Use it in a `with` block.

    On entry it finds the version of the model as it is today: one whose sources are unchanged, and
    of which a few replications come out the same again.

    Attributes
    ----------
    log
        Where the model prints.
    version
        Given only to a job whose parent has opened the store, and found the version.
    last
        The version that the folder's last run used, which is tried first.
    rechecking, keep
        Whether stored replications are made again, and whether those of an edited model may serve.
    also_read
        Measures that will be read besides the study's, and so must be checked as fully.
    checked, refused
        After entry: the check of the replications that are reused, and one that others failed.
    """

    study: Study
    work: Path
    cores: int
    log: Path
    version: str = ""
    executor: Executor | None = None
    last: str = ""
    rechecking: bool = True
    keep: bool = False
    also_read: Sequence[str] = ()
    say: Callable[[str], None] = lambda _: None
    tick: Callable[[], None] = lambda: None
    checked: Recheck | None = field(default=None, init=False)
    refused: Recheck | None = field(default=None, init=False)
    _has_explained: bool = field(default=False, init=False, repr=False)
    _found: bool = field(default=False, init=False, repr=False)
    _pool: Pool | None = field(default=None, init=False, repr=False)
    _files: clashes.SharedFiles | None = field(default=None, init=False, repr=False)

    def __enter__(self) -> Self:
        try:
            if not self.version:
                self._found = True
                self._find()
                if self.keep and not self.study.builtin:
                    self._keep()
        except BaseException:
            self._use(None)
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.close()
            with contextlib.suppress(OSError):
                (self.work / "scratch").rmdir()

    @property
    def place(self) -> Path:
        """The folder of the model's present version."""
        assert self.version, "the store has not been opened"
        return self.work / "store" / self.version

    @property
    def pool(self) -> Pool:
        if not self._pool:
            self._pool = Pool(Store(self.place, self.study), self.cores, self.log, self.executor)
            self._pool.tick = self._tick
            self._pool.asked = list(dict.fromkeys([*self.study.measures, *self.also_read]))
        return self._pool

    def _tick(self) -> None:
        check_in_place(self.work)
        self.tick()

    @property
    def store(self) -> Store:
        return self.pool.store

    def _use(self, folder: Path | None) -> None:
        if self._pool:
            self._pool.close()
        self.version, self._pool = folder.name if folder else "", None

    def _find(self) -> None:
        found = versions.unchanged(self.study, self.work / "store")
        if self.study.builtin:  # which has no input but its code
            return self._use(found[-1] if found else versions.new(self.study, self.work / "store"))
        tried = 0
        for folder in sorted(found, key=lambda own: own.name != self.last):
            self._use(folder)
            # Replications of other seeds and systems cannot be made again from this study.
            if tried < _MOST_VERSIONS and leading(self.store, self.pool.sampler.block):
                tried += 1
                checked = recheck(self.pool, self.store, self.say, self.rechecking)
                if checked.agree is not False:
                    self.checked = checked
                    return versions.renew(self.study, folder)
                self.refused = self.refused or checked
        self._use(versions.new(self.study, self.work / "store"))

    def _keep(self) -> None:
        """Take over an earlier version's replications, if they are more and a sample agrees."""
        for old in self._fuller_versions():
            before = replace(self.pool.facts)
            if not leading(self.store, self.pool.sampler.block):
                # The edit may have changed what the model does with its state, and with its seed.
                self.pool.facts = Facts(seeded=Facts.read(old.folder).seeded)
                first_argument.settle(self.pool, self.cores, self.last)
            checked = recheck(self.pool, old, self.say, self.rechecking, after_edit=True)
            if checked.unseeded:
                raise InputError(
                    "--keep: the model ignores its seed, so its replications cannot be made again "
                    "to check them. If the edit changes no result, give --no-recheck as well"
                )
            if checked.agree is not False:
                self._take_over(old)
                self.checked = checked
                return
            self.pool.facts, self.refused = before, checked
            before.write(self.place)

    def _fuller_versions(self) -> list[Store]:
        """Return the stores of other versions that hold more replications, the likeliest first."""

        def held(store: Store) -> int:
            return sum(leading(store, self.pool.sampler.block).values())

        stores = []
        for folder in versions.stored(self.work / "store"):
            usable = not versions.is_given_up(folder)
            if folder != self.place and usable and versions.suits(self.study, Facts.read(folder)):
                stores.append(Store(folder, self.study))
        fuller = [store for store in stores if held(store) > held(self.store)]
        fuller.sort(key=lambda store: (store.folder.name != self.last, -held(store)))
        return fuller[:_MOST_VERSIONS]

    def _take_over(self, old: Store) -> None:
        """Copy the replications of the systems that could be checked, and of no others."""
        made_in = {*self.pool.facts.made_in, *Facts.read(old.folder).made_in}
        self.pool.learn(made_in=sorted(made_in))
        keys = [old.keys[name] for name in leading(old, self.pool.sampler.block)]
        with tempfile.TemporaryDirectory(dir=self.work) as name:
            for journal in old.folder.glob("*.journal"):
                shutil.copyfile(journal, Path(name, journal.name))
            keep_only(Path(name), keys)
            # The sample may not have met every file that the other replications read.
            unmet = versions.recorded(old.folder).keys() - versions.recorded(self.place).keys()
            files = [source for source in unmet if source.startswith("file:")]
            contents = {file: versions.content(self.study, file) for file in files}
            versions.record(self.place, "kept", contents)
            for journal in Path(name).glob("*.journal"):
                journal.replace(self.place / f"{writer_name()}.journal")
        self.store.refresh()

    @property
    def _shared_files(self) -> clashes.SharedFiles:
        self._files = self._files or clashes.SharedFiles(self.study)
        return self._files

    def _refuse_interference(self, system: str) -> NoReturn:
        versions.give_up(self.place)
        fault = (
            f"replications of “{system}” came out differently when they were made again one at "
            "a time"
        )
        raise clashes.refusal(self.pool, self._shared_files, fault) from None

    def _isolate(self, error: IsolationError) -> NoReturn:
        """Go on with the calls kept further apart, in a new version if the old one is spoilt."""
        pool, needed = self.pool, error.needed
        if not error.is_proven and self._shared_files.names and pool.size > 1:
            self._refuse_interference(error.system)
        if needed.history and pool.place != "clean" and pool.facts.only_clean_calls:
            # What is stored is what clean copies give, as it is in a folder of release 0.3.0.
            pool.learn(apart=True, history=needed.history, may_fork=needed.may_fork)
            raise StartedAgainError
        versions.give_up(self.place)
        folder = versions.new(self.study, self.work / "store")
        needed.for_a_new_version().write(folder)
        each = "call" if needed.history or self.study.model.get("fresh") else "system"
        cure = f"with a clean copy of the model for each {each}"
        if not self._found:  # The replication's other jobs would not know of the new version.
            raise RunError(f"{error.reason} Run the same command again, which goes on {cure}.")
        self.say(f"{error.reason} Starting again, {cure}.")
        self._use(folder)
        self.checked = None
        raise StartedAgainError

    def _explain_failure(self, error: RunError, made_before: int, in_pilot: bool) -> None:
        """Raise a more telling error if the call failed only because of other calls."""
        pool, files = self.pool, self._shared_files
        failed = getattr(error, "failed", None)
        if not failed:
            return
        has_history = pool.place == "system" or (pool.place == "shared" and in_pilot and pool.made)
        may_be_state = "python" in self.study.model and has_history
        succeeds_when_clean = may_be_state and causes.succeeds_in_a_clean_copy(pool, failed)
        if pool.size > 1 and clashes.works_alone(pool, files, failed):
            if pool.made > made_before:
                versions.give_up(self.place)
            fault = f"a call of “{failed[0]}” failed, but succeeded when it was made alone"
            raise clashes.refusal(pool, files, fault) from error
        if succeeds_when_clean and pool.place == "shared":
            raise causes.needs_a_copy_for_each_system(pool, failed[0]) from error
        if succeeds_when_clean:
            hint = (
                "That call succeeds in a clean copy of the model, so earlier calls may have made "
                "it fail. If every call should start from the model as it was loaded, set "
                "`fresh: true` under model."
            )
            error.args = (f"{error}\n{hint}",)

    @contextlib.contextmanager
    def simulating(self, in_pilot: bool = False) -> Iterator[None]:
        """Explain, and if possible cure, a fault that comes from calls which affect one another.

        Raises
        ------
        StartedAgainError
            If the study must be taken from its pilot again. See `until_sound`.
        """
        files, made_before = self._shared_files, self.pool.made
        try:
            try:
                yield
            except RunError as error:
                self._explain_failure(error, made_before, in_pilot)
                raise
        except InterferenceError as error:
            files.look(1)
            self._refuse_interference(error.system)
        except IsolationError as error:
            files.look(1)
            self._isolate(error)

    def _check_for_clashes(self, sizes: Mapping[str, int]) -> None:
        """Look for spoilt replications among these, if calls have overwritten files."""
        if self._shared_files.suspect and self.pool.size > 1 and self.pool.made:
            clashes.check(self.pool, sizes)

    def check_production(
        self, pilot: Mapping[str, int], sizes: Mapping[str, int], is_whole: bool = True
    ) -> None:
        """Check the latest replications, inside `simulating`. A shard's are not the whole."""
        if is_whole:
            self._check_for_clashes(sizes)
        checks.examine(self.pool, pilot)  # again, if a later call has changed a shared model
        checks.examine_latest(self.pool, pilot, sizes)

    def _explain_slow_copies(self) -> None:
        """Say once what makes a clean copy of the model costly, if the user can change it."""
        pool = self.pool
        if pool.place == "shared" or not pool.made or self._has_explained:
            return
        each = "call" if pool.place == "clean" else "system"
        set_up = pool.store.seconds_of_setting_up() * pool.sampler.block
        if obstacle := pool.crew.obstacle:
            self.say(
                f"Each {each} needs a clean copy of the model. That takes a new process, which is "
                f"slow, because loading the model {obstacle}."
            )
        elif set_up > _SLOW_SET_UP_SECONDS:
            self.say(
                f"Each {each} needs a clean copy of the model, and a copy's first call takes "
                f"{set_up:.1f} s longer than the others. To save that time, load data and compile "
                "functions at the top of the model's file."
            )
        self._has_explained = True

    def _pilot(self, sizes: Mapping[str, int]) -> None:
        with self.simulating(in_pilot=True):
            pool, files = self.pool, self._shared_files
            checks.forget_removed_system(pool)
            first_argument.settle(self.pool, self.cores, self.last)
            if adopted := migration.adopt_first_release(pool, self.work):
                self.checked = Recheck(True, *adopted)
            order = checks.exposed_first(self.store, list(sizes))
            made = pool.fill((name, 0, sizes[name]) for name in order)
            files.look(made // pool.sampler.block)
            self._explain_slow_copies()
            calls = pool.probed
            checks.examine(pool, sizes)
            files.look(pool.probed - calls)
            self._check_for_clashes(sizes)

    def make_pilot(self, sizes: Mapping[str, int]) -> None:
        """Make these first replications, and check the model on them before it makes any more."""
        until_sound(lambda: self._pilot(sizes))

    def results(self, sizes: Mapping[str, int]) -> Results:
        """Return the first replications of these systems, with what is known of their model."""
        study, known = self.study, checks.known(self.pool, sizes)
        measures = {
            measure: [self.store.read(name, n, measure).copy() for name, n in sizes.items()]
            for measure in study.measures
        }
        first, *others = systems = [study.systems[name] for name in sizes]
        varied = (key for key in first if any(own.get(key) != first[key] for own in others))
        paired, n = study.crn and known.seeded, min(*sizes.values(), _MOST_ALIGNED[1])
        lined_up = not paired and len(sizes) <= _MOST_ALIGNED[0]
        return Results(
            list(sizes),
            measures,
            {key: [own.get(key) for own in systems] for key in varied},
            paired,
            np.array([own[:n] for own in measures[study.measure]]) if lined_up else None,
            "replication",
            findings=known.findings,
            model=next(kind for kind in ("builtin", "python", "command") if kind in study.model),
            draws=known.draws,
        )


def recheck_together(stores: Sequence[OpenStore]) -> None:
    """Check these stores, so that a change which shows in one outdates all that share its model.

    Each keeps the version that it found, so it is not checked again when it is next opened.
    """
    used = [own for own in stores if versions.stored(own.work / "store")]
    changed = []  # The models whose stored replications came out differently.
    for own in used:
        with own:
            if own.refused:
                changed.append((own.study.home, own.study.model))
    for own in used:
        stale = own.checked and not own.refused and (own.study.home, own.study.model) in changed
        if stale:
            versions.give_up(own.place)
        own._use(None if stale else own.place)
