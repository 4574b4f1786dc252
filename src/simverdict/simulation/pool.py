"""Filling the store, from worker processes."""

import math
import sys
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from simverdict import host
from simverdict.simulation.crew import Crew, LocalCrew
from simverdict.simulation.facts import Facts
from simverdict.simulation.lookout import Sighting
from simverdict.simulation.orders import Made, Order, Place, Probe, Reply, Task
from simverdict.simulation.sampler import Sampler
from simverdict.simulation.store import Journal, Store
from simverdict.simulation.worker import Runner

# Replications `start` to `stop` − 1 of a system.
Span = tuple[str, int, int]
# Stretches of blocks that are still to be made, each with its system.
Queue = deque[tuple[str, range]]

# A built-in model cannot bring a process down, so workers start only if they will repay that.
_SECONDS_HERE = 0.5
# Its blocks are long and quick. If a block of each system is more than this in all, only about
# what is asked for is stored.
_MOST_UNASKED = 500_000
_SECONDS_TO_WAKE_A_COPY = 0.003
# The most names that are kept of changed variables, and of systems that use the model's generators.
_MOST_VARIABLES = 50
_MOST_DRAWING = 2


class Pool:
    """Makes the replications of a study that its store lacks, on `cores` cores or an `executor`.

    Attributes
    ----------
    made, probed
        The replications made so far, and the calls that were made only to check the model.
    seconds_each
        What a replication has lately taken.
    facts
        What is known of the model, which decides how it is called.
    asked
        The measures that an answer will rest on. Others are only stored.
    tick
        Called several times a second while it works.
    """

    def __init__(
        self, store: Store, cores: int, log: Path, executor: Executor | None = None
    ) -> None:
        self.store, self.study, self.sampler = store, store.study, Sampler(store.study)
        self.made, self.probed, self.facts = 0, 0, Facts.read(store.folder)
        self.asked = self.study.measures
        self.tick: Callable[[], None] = lambda: None
        setup = self.study, store.folder, log.absolute(), cores
        self.crew: Crew = LocalCrew(*setup)
        if executor:
            from simverdict.simulation.remote import RemoteCrew

            self.crew = RemoteCrew(*setup, executor)
        here = self.study.builtin and not executor
        self._runner = Runner(self.study, store.folder) if here else None
        self._journal = Journal(store.folder)
        self._blocks_a_task, self.seconds_each = 1, 0.0
        self._stops: dict[str, int] = {}
        # For each system, the orders under way that begin with it.
        self._under_way: Counter[str] = Counter()

    @property
    def size(self) -> int:
        """How many calls of the model can run at once."""
        return self.crew.size

    @property
    def place(self) -> Place:
        """Where replications must be made, given what is known of the model."""
        if self.study.model.get("fresh") or self.facts.history:
            return "clean"
        return "system" if self.facts.apart else "shared"

    @property
    def can_fork(self) -> bool:
        """Whether a clean copy of the model is a fork, as far as is known."""
        return host.CAN_FORK and self.facts.may_fork and not self.crew.obstacle

    def seconds_of_asking(self, systems: int) -> float:
        """Return roughly what one round costs besides its replications, for so many systems."""
        if self.place == "system":  # Each system has an order of its own.
            return (self.crew.latency + _SECONDS_TO_WAKE_A_COPY) * math.ceil(systems / self.size)
        return self.crew.latency

    def close(self) -> None:
        self.crew.close()
        self._under_way.clear()
        self._journal.close()
        if self._runner:
            self._runner.close()

    def learn(self, **facts: Any) -> None:
        """Record facts about the model, by the names of `Facts`."""
        if any(getattr(self.facts, name) != value for name, value in facts.items()):
            vars(self.facts).update(facts)
            self.facts.write(self.store.folder)

    def order(self, action: str, task: Task, place: Place, **details: Any) -> Order:
        """Return an order. The `details` are further attributes of `Order`."""
        argument = self.study.model.get("argument") or self.facts.argument
        return Order(
            action,
            task,
            self.sampler.block,
            place,
            self.facts.may_fork,
            settings={"argument": argument} if argument else {},
            seconds=self.crew.task_seconds,
            stops={system: self._stops[system] for system, _ in task if system in self._stops},
            # Copies come and go, and a journal for each would fill the store with files.
            returned=place != "shared",
            **details,
        )

    def _start(self, order: Order) -> None:
        self._under_way[order.system] += 1
        self.crew.start(order)

    def _learn_from(self, sighting: Sighting) -> None:
        facts = self.facts
        if sighting.changed:
            self.learn(apart=True, changed=facts.changed or sighting.changed[:_MOST_VARIABLES])
        if sighting.is_late:
            self.learn(spoilt=True)
        if sighting.drawing and len(facts.drawing) < _MOST_DRAWING:
            system, block = sighting.drawing
            self.learn(drawing={system: block} | facts.drawing)
        if sighting.imports:
            self.learn(imports=True)

    def _replies(self) -> Iterator[tuple[Order, Reply]]:
        for order, reply in self.crew.replies():
            self._under_way[order.system] -= 1
            self._learn_from(reply.sighting)
            if reply.several_rows:
                self.learn(several_rows=True)
            yield order, reply

    @staticmethod
    def _shared_task(queue: Queue, count: int) -> Task:
        """Take `count` blocks. The systems take turns, so that a faulty one is met early."""
        task: Task = []
        while queue and len(task) < count:
            system, blocks = queue.popleft()
            room = count - len(task)
            task += [(system, block) for block in blocks[:room]]
            if blocks[room:]:
                queue.append((system, blocks[room:]))
        return task

    def _task_of_one_system(self, queue: Queue, count: int) -> Task:
        """Take blocks of the first system that no core is working on, so that its copy is free."""
        free = (index for index, (system, _) in enumerate(queue) if not self._under_way[system])
        index = next(free, 0)
        system, blocks = queue[index]
        if blocks[count:]:
            queue[index] = system, blocks[count:]
        else:
            del queue[index]
        return [(system, block) for block in blocks[:count]]

    def _next(self, queue: Queue, left: int) -> Order:
        count = min(self._blocks_a_task, math.ceil(left / self.size))
        if self.place == "system":
            task = self._task_of_one_system(queue, count)
        else:
            task = self._shared_task(queue, 1 if self.place == "clean" else count)
        return self.order("make", task, self.place)

    def _note(self, order: Order, reply: Reply, queue: Queue) -> int:
        """Count what an order made, and put back the rest of it. Return the blocks made."""
        made: Made = reply.outcome
        size = self.sampler.block
        # A call that changed a shared model was the first to do so, and so had it as it was loaded.
        sighting = reply.sighting
        was_as_loaded = sighting.changed and not sighting.is_late and made.blocks == 1
        if "python" in self.study.model and not was_as_loaded:
            self.learn(made_in=sorted({*self.facts.made_in, order.place}), unchecked=True)
        for row in made.rows:
            self._journal.add(*row)
        for system, block in order.task[: made.blocks]:
            self.made += min(self._stops.get(system, sys.maxsize) - block * size, size)
        fitting = int(made.blocks * order.seconds / max(made.seconds, 1e-6))
        self._blocks_a_task = max(1, min(fitting, 8 * made.blocks))
        # A process's first call is slow, so one call says little.
        self.seconds_each += (made.seconds / made.blocks / size - self.seconds_each) / 8
        for system, block in reversed(order.task[made.blocks :]):
            if queue and queue[0][0] == system and queue[0][1].start == block + 1:
                queue[0] = system, range(block, queue[0][1].stop)
            else:
                queue.appendleft((system, range(block, block + 1)))
        return made.blocks

    def fill(self, spans: Iterable[Span], deadline: float = math.inf) -> int:
        """Make what is missing of the spans, and return how many replications that was.

        No task starts after the `deadline`, which is in `time.monotonic`'s seconds.
        """
        spans = list(spans)
        if self.study.builtin and len(self.study.systems) * self.sampler.block > _MOST_UNASKED:
            self._stops = {system: 2 * stop for system, _, stop in spans}
        queue: Queue = deque()
        for system, start, stop in spans:
            for gap in self.store.missing(system, start, stop):
                queue.append((system, self.sampler.blocks(gap.start, gap.stop)))
        left, before = sum(len(blocks) for _, blocks in queue), self.made
        until = time.monotonic() + _SECONDS_HERE
        while left:
            if time.monotonic() > deadline:
                queue.clear()
                if not self.crew.busy:
                    break
            if self._runner and (self.size == 1 or time.monotonic() < until):
                order = self._next(queue, left)
                left -= self._note(order, Reply(self._runner.make(order)), queue)
            else:
                while queue and self.crew.busy < self.size:
                    self._start(self._next(queue, left))
                for order, reply in self._replies():
                    left -= self._note(order, reply, queue)
            self.tick()
        self.store.refresh(promised=self.made - before)
        return self.made - before

    def carry_out(self, orders: Sequence[Order], alone: bool = False) -> list[Any]:
        """Return the outcome of each order. With `alone`, no two run at the same time."""
        waiting, outcomes = deque(orders), dict[Order, Any]()
        self.probed += sum(len(order.task) for order in orders if order.action == "probe")
        while len(outcomes) < len(orders):
            while waiting and self.crew.busy < (1 if alone else self.size):
                self._start(waiting.popleft())
            for order, reply in self._replies():
                outcomes[order] = reply.outcome
            self.tick()
        return [outcomes[order] for order in orders]

    def probe(self, task: Task, alone: bool = False) -> list[Probe]:
        """Make these blocks, each from a model that no call is known to have changed.

        Nothing is stored.
        """
        made: dict[tuple[str, int], Probe] = {}
        # A shared worker stops if a call changes its model, and the rest then get clean copies.
        while waiting := [block for block in task if block not in made]:
            if self.place == "shared":
                count = 1 if alone else min(self.size, len(waiting))
                orders = [self.order("probe", waiting[i::count], "shared") for i in range(count)]
            else:
                orders = [self.order("probe", [block], "clean") for block in waiting]
            for order, probes in zip(orders, self.carry_out(orders, alone), strict=True):
                made.update(zip(order.task, probes, strict=False))
        return [made[block] for block in task]
