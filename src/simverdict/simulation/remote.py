"""Carrying out orders through a `concurrent.futures` executor, on this machine or on others.

Wherever the executor runs `serve`, that starts one of our own workers and hands it the order. So
seeding, isolation, time-outs and messages are those of a local run, also in a pool of threads.
The replications come back in the reply, and only the calling process writes to the store.
"""

import atexit
import contextlib
import itertools
import shutil
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

from simverdict.errors import RunError
from simverdict.simulation import versions
from simverdict.simulation.crew import LocalCrew, make_way_for
from simverdict.simulation.orders import Order, Reply
from simverdict.simulation.store import writer_name
from simverdict.simulation.watch import edited
from simverdict.study.spec import Study

# An executor may outlive a run, so a worker that has had no order for this long is ended.
_IDLE_SECONDS = 60.0
_MOST_LOG_BYTES = 2**20


class _Post:
    """A worker in the executor's process, with a temporary folder in place of the store."""

    def __init__(self, run: str, study: Study, sources: dict[str, str]) -> None:
        self.run, self.ended = run, False
        self.root = Path(tempfile.mkdtemp(prefix="simverdict-"))
        self.folder, self.log = self.root / "store" / "version", self.root / "model.log"
        versions.record(self.folder, "known", sources)
        self.crew = LocalCrew(study, self.folder, self.log, 1)
        self.timer = threading.Timer(0, list)

    def printed(self) -> bytes:
        with contextlib.suppress(OSError), self.log.open("r+b") as file:
            text = file.read()[-_MOST_LOG_BYTES:]
            file.truncate(0)
            return text
        return b""

    def close(self) -> None:
        self.timer.cancel()
        self.crew.close()
        shutil.rmtree(self.root, ignore_errors=True)


_lock = threading.Lock()
_idle: list[_Post] = []
_working: list[_Post] = []


@atexit.register
def dismiss(run: str | None = None, only: _Post | None = None) -> None:
    """End this process's workers for a run, or for all runs."""
    with _lock:
        posts = [own for own in _idle if run in (None, own.run) and only in (None, own)]
        _idle[:] = [own for own in _idle if own not in posts]
        for post in _working if not only else ():
            post.ended |= run in (None, post.run)
    for post in posts:
        post.close()


def _idle_post(run: str, order: Order) -> _Post | None:
    """Return an idle post of the run: if there is one, that with a copy for the order's system."""
    posts = [post for post in _idle if post.run == run]
    with_copy = [post for post in posts if post.crew.has_copy_for(order.system)]
    return next(iter(with_copy or posts), None)


def serve(run: str, _: int, study: Study, sources: dict[str, str], order: Order) -> tuple[Any, ...]:
    """Carry out an order. Return its reply or error, the model's sources, and what it printed."""
    with _lock:
        if post := _idle_post(run, order):
            _idle.remove(post)
            post.timer.cancel()
        _working.append(post := post or _Post(run, study, sources))
    try:
        post.crew.start(order)
        while not (replies := list(post.crew.replies())) and not post.ended:
            continue
        return replies and replies[0][1], versions.recorded(post.folder), post.printed()
    except BaseException as error:
        post.ended = True
        if not isinstance(error, RunError):
            raise
        return error, {}, post.printed()
    finally:
        with _lock:
            _working.remove(post)
            if not (ended := post.ended):
                post.timer = threading.Timer(_IDLE_SECONDS, dismiss, (run, post))
                post.timer.daemon = True
                post.timer.start()
                _idle.append(post)
        if ended:
            post.close()


class RemoteCrew:
    task_seconds, latency = 1.0, 0.1
    obstacle = ""

    def __init__(
        self, study: Study, folder: Path, log: Path, size: int, executor: Executor
    ) -> None:
        self.study, self.folder, self.log = study, folder, log
        self.executor, self._size = executor, size
        self.run, self._numbers = writer_name(), itertools.count()
        self._sources: dict[str, str] = {}
        self._futures: dict[Future, Order] = {}
        self._used = False

    @property
    def size(self) -> int:
        return getattr(self.executor, "slots", self._size)

    @property
    def busy(self) -> int:
        return len(self._futures)

    def start(self, order: Order) -> None:
        if not self._used:
            self._used, self._sources = True, versions.recorded(self.folder)
        # Of a user's study, which may have 100,000 systems, only those in the order travel.
        systems = {name: self.study.systems[name] for name, _ in order.task}
        study = self.study if self.study.builtin else replace(self.study, systems=systems)
        # The number makes each call differ, as Dask would take equal calls for one.
        given = self.run, next(self._numbers), study, self._sources
        sent = replace(order, systems=systems, returned=True)
        self._futures[self.executor.submit(serve, *given, sent)] = order

    def _note(self, sources: dict[str, str], printed: bytes) -> None:
        if printed:
            make_way_for(self.log)
            with self.log.open("ab") as file:
                file.write(printed)
        for source, held in sources.items():
            if self._sources.get(source, held) != held and not source.startswith("program:"):
                raise edited(source)
        if new := {own: held for own, held in sources.items() if own not in self._sources}:
            versions.record(self.folder, self.run, new)
            self._sources = self._sources | new

    def replies(self) -> Iterator[tuple[Order, Reply]]:
        for future in wait(self._futures, 0.2, FIRST_COMPLETED).done:
            order = self._futures.pop(future)
            try:
                reply, sources, printed = future.result()
            except RunError:
                raise
            except Exception as error:
                raise RunError(f"the executor failed: {type(error).__name__}: {error}") from error
            self._note(sources, printed)
            if isinstance(reply, RunError):
                raise reply
            yield order, reply

    def close(self) -> None:
        futures, self._futures = self._futures, {}
        for future in futures:
            future.cancel()
        dismiss(self.run)
        if self._used and not hasattr(self.executor, "slots"):
            with contextlib.suppress(Exception):  # The executor may be broken or shut down.
                wait([self.executor.submit(dismiss, self.run) for _ in range(self.size)], 1)
        self.run, self._used = writer_name(), False
