"""Filling the store, from worker processes."""

import contextlib
import math
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from simverdict.errors import RunError
from simverdict.simulation import failures, processes
from simverdict.simulation.processes import POSITION
from simverdict.simulation.sampler import Sampler
from simverdict.simulation.store import Store
from simverdict.simulation.worker import TASK_SECONDS, Probe, Runner, Task

# Replications `start` to `stop` − 1 of a system.
Span = tuple[str, int, int]

# A built-in model cannot bring a process down, so workers start only if they will repay that.
_SECONDS_HERE = 0.5
# Its blocks are long and quick. If a block of each system is more than this in all, only about
# what is asked for is stored.
_MOST_UNASKED = 500_000


class NoWorkersError(RunError):
    """Replications are wanted where none may be made."""


class _Worker:
    def __init__(self, sampler: Sampler, log: Path) -> None:
        self.sampler, self.log, self.ready = sampler, log, False
        self.process, self.connection, self.position = processes.take()
        log.parent.mkdir(parents=True, exist_ok=True)

    def start(self, action: str, folder: Path, task: Task, *more: Any) -> None:
        self.task = task
        os.pwrite(self.position.fileno(), bytes(POSITION.size), 0)
        with contextlib.suppress(OSError):
            if not self.ready:
                self.connection.send((self.sampler.study, folder, self.log))
            self.ready = True
            self.connection.send((action, (task, *more)))

    def reply(self) -> Any:
        """The outcome of its task, or None while it works."""
        ended = self.process.poll() is not None
        try:
            if self.connection.poll():
                if isinstance(reply := self.connection.recv(), RunError):
                    raise reply
                return reply
        except (EOFError, OSError):
            ended = True
        index, since = POSITION.unpack(os.pread(self.position.fileno(), POSITION.size, 0))
        # A command is timed by its own worker, which can say what it printed.
        limit = (
            self.sampler.study.model.get("timeout")
            if "python" in self.sampler.study.model
            else None
        )
        if ended:
            cause = failures.ending(self.process.wait())
        elif limit and since and time.monotonic() > since + limit:
            cause = f"timed out after {limit:g} s (model.timeout)"
        else:
            return None
        (system, block), size = self.task[index], self.sampler.block
        raise failures.describe(self.sampler.study, system, block * size, size, cause)


def _end(workers: list[_Worker], patiently: bool) -> None:
    def dismiss() -> None:
        for worker in workers:
            worker.connection.close()
            worker.position.close()

    processes.end([worker.process for worker in workers], dismiss, patiently)


class Pool:
    """Makes the replications of a study that its store lacks, on up to `size` cores.

    Attributes
    ----------
    made
        The replications made so far.
    tick
        Called several times a second while it works.
    """

    def __init__(self, store: Store, size: int, log: Path) -> None:
        self.store, self.size, self.log = store, size, log.absolute()
        self.study, self.sampler = store.study, Sampler(store.study)
        self.made = 0
        self.tick: Callable[[], None] = lambda: None
        self._idle: list[_Worker] = []
        self._busy: list[_Worker] = []
        self._runner = Runner(self.study, store.folder) if self.study.builtin else None
        self._blocks_a_task = 1
        self._stops: dict[str, int] = {}

    def close(self) -> None:
        workers, patiently = self._idle + self._busy, not self._busy
        self._idle, self._busy = [], []
        if workers:
            _end(workers, patiently)
        if self._runner:
            self._runner.close()

    def _hire(self, count: int) -> None:
        if not self.size:
            raise NoWorkersError("replications are missing from the store; run it again")
        for _ in range(count - len(self._idle) - len(self._busy)):
            self._idle.append(_Worker(self.sampler, self.log))

    def _start(self, action: str, task: Task, *more: Any) -> _Worker:
        self._busy.append(worker := self._idle.pop())
        worker.start(action, self.store.folder, task, *more)
        return worker

    def _replies(self) -> Iterator[tuple[_Worker, Any]]:
        wait([worker.connection for worker in self._busy], 0.2)
        for worker in list(self._busy):
            if (reply := worker.reply()) is not None:
                self._busy.remove(worker)
                self._idle.append(worker)
                yield worker, reply

    def _next(self, queue: deque[tuple[str, range]], left: int) -> Task:
        """The systems take turns, so that a faulty one is met early."""
        task: Task = []
        count = min(self._blocks_a_task, -(-left // self.size))
        while queue and len(task) < count:
            system, blocks = queue.popleft()
            if rest := blocks[count - len(task) :]:
                queue.append((system, rest))
            task += [(system, block) for block in blocks[: count - len(task)]]
        return task

    def _stops_in(self, task: Task) -> dict[str, int]:
        return {system: self._stops[system] for system, _ in task if system in self._stops}

    def _note(self, task: Task, done: int, seconds: float, queue: deque) -> int:
        """Count what a task made, and put back the rest of it."""
        size = self.sampler.block
        self.made += sum(
            min(self._stops.get(system, sys.maxsize) - block * size, size)
            for system, block in task[:done]
        )
        self._blocks_a_task = max(1, min(int(done * TASK_SECONDS / max(seconds, 1e-6)), 8 * done))
        queue.extendleft((system, range(block, block + 1)) for system, block in task[done:][::-1])
        return done

    def fill(self, spans: Iterable[Span], deadline: float = math.inf) -> int:
        """Make what is missing of the spans, and return how many replications that was.

        No task starts after the `deadline`, which is in `time.monotonic`'s seconds.
        """
        spans = list(spans)
        if self._runner and len(self.study.systems) * self.sampler.block > _MOST_UNASKED:
            self._stops = {system: 2 * stop for system, _, stop in spans}
        queue = deque(
            (system, self.sampler.blocks(gap.start, gap.stop))
            for system, start, stop in spans
            for gap in self.store.missing(system, start, stop)
        )
        left, before = sum(len(blocks) for _, blocks in queue), self.made
        until = time.monotonic() + _SECONDS_HERE
        while left:
            if time.monotonic() > deadline:
                queue.clear()
                if not self._busy:
                    break
            here = self.size == 1 or time.monotonic() < until
            if self._runner and self.size and here:
                task = self._next(queue, left)
                left -= self._note(task, *self._runner.make(task, self._stops), queue)
            else:
                self._hire(min(self.size, left))
                while queue and self._idle and len(self._busy) < self.size:
                    self._start("make", task := self._next(queue, left), self._stops_in(task))
                for worker, (done, seconds) in self._replies():
                    left -= self._note(worker.task, done, seconds, queue)
            self.tick()
        self.store.refresh()
        return self.made - before

    def probe(self, tasks: Sequence[Task], fresh: bool = False) -> list[list[Probe]]:
        """Make each task in a different process, a `fresh` one if asked, and store nothing."""
        if fresh:
            self.close()
        self._hire(len(tasks))
        started: list[_Worker] = []
        replies: dict[_Worker, Any] = {}
        while len(replies) < len(tasks):
            while len(started) < len(tasks) and len(self._busy) < self.size:
                self._idle.sort(key=lambda worker: worker not in started)
                started.append(self._start("probe", tasks[len(started)]))
            replies.update(self._replies())
            self.tick()
        return [replies[worker] for worker in started]
