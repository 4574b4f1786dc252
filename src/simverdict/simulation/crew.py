"""The worker processes of this machine, which carry out each order in the place that it names."""

import contextlib
import random
import time
from collections.abc import Iterator
from dataclasses import replace
from multiprocessing.connection import wait
from pathlib import Path
from typing import Protocol

from simverdict import host, removal
from simverdict.errors import RunError
from simverdict.simulation import failures, processes
from simverdict.simulation.orders import Order, Reply
from simverdict.simulation.processes import POSITION, Forked, Spawned, WorkerProcess
from simverdict.study.spec import Study

# Two loads of a model are the fewest that can show whether every load gives the same model.
_TEMPLATES = 2
# A system's copy of the model waits for that system's next turn, within these limits. Each copy
# needs up to four open files, and by default Linux allows 1,024 and macOS 256.
_MOST_WAITING = 200 if host.CAN_FORK else 50
_WAITING_BYTES_A_CORE = 750_000_000


def make_way_for(log: Path) -> None:
    """Make the log's folder. A link in place of it, or of the log, could lead to anything."""
    removal.remove_link(log.parent)
    log.parent.mkdir(parents=True, exist_ok=True)
    removal.remove_link(log)


class Crew(Protocol):
    """Carries out orders, here or elsewhere.

    Attributes
    ----------
    size, busy
        How many orders it can work on at once, and how many it is working on.
    obstacle
        What loading the model does that rules out forking it, or "" if nothing is known to.
    task_seconds, latency
        How long an order should take, and how much longer it takes to come back.
    """

    task_seconds: float
    latency: float

    @property
    def size(self) -> int: ...

    @property
    def busy(self) -> int: ...

    @property
    def obstacle(self) -> str: ...

    def start(self, order: Order) -> None: ...

    def replies(self) -> Iterator[tuple[Order, Reply]]:
        """Wait a moment, and yield each order that has been done, with its reply."""

    def close(self) -> None:
        """End the workers. A later order starts new ones."""


class _Worker:
    """A worker process, with its present or its last order.

    Attributes
    ----------
    template, obstacle
        What it has said of the template that it was to leave. See `Reply`.
    private_bytes
        For a system's copy: the memory that it had after its first order.
    """

    def __init__(self, study: Study, process: WorkerProcess) -> None:
        self.study = study
        self.process = process
        self.template = self.obstacle = ""
        self.private_bytes = 0

    def send(self, message: object) -> None:
        with contextlib.suppress(OSError):  # If it has died, `reply` will say how.
            self.process.connection.send(message)

    def start(self, order: Order) -> None:
        self.order = order
        POSITION.pack_into(self.process.position, 0, 0, 0)
        self.send(order)

    def reply(self) -> Reply | None:
        """Return the reply to its order, or None while it works."""
        ended = self.process.has_ended()
        try:
            if self.process.connection.poll():
                reply = self.process.connection.recv()
                if isinstance(reply, RunError):
                    raise reply
                self.template, self.obstacle = reply.template, reply.obstacle
                return reply
        except (EOFError, OSError):
            ended = True
        index, since = POSITION.unpack_from(self.process.position)
        model = {**self.study.model, **self.order.settings}
        # A command is timed by its own worker, which can say what it printed.
        limit = model.get("timeout") if "python" in model else None
        if ended:
            cause = failures.ending(self.process.exit_code())
        elif limit and since and time.monotonic() > since + limit:
            cause = f"timed out after {limit:g} s (model.timeout)"
        else:
            return None
        (system, block), size = self.order.task[index], self.order.block
        raise failures.describe(replace(self.study, model=model), system, block * size, size, cause)


class LocalCrew:
    # Tasks this long cost little to hand out, and leave no core idle for long at the end.
    task_seconds = 0.1
    latency = 0.0

    def __init__(self, study: Study, folder: Path, log: Path, size: int) -> None:
        self.study, self.folder, self.log, self.size = study, folder, log, size
        self._busy: list[_Worker] = []
        self._idle_shared: list[_Worker] = []
        self._idle_copies: list[_Worker] = []
        # The workers that were asked to leave a template. They stay, since it would end with them.
        self._origins: list[_Worker] = []
        self._chooser = random.Random(0)

    @property
    def busy(self) -> int:
        return len(self._busy)

    @property
    def obstacle(self) -> str:
        if len({origin.template for origin in self._origins if origin.template}) > 1:
            return "makes something of its own, such as a folder or an unseeded generator"
        return next((origin.obstacle for origin in self._origins if origin.obstacle), "")

    def has_copy_for(self, system: str) -> bool:
        return any(copy.order.system == system for copy in self._idle_copies)

    def start(self, order: Order) -> None:
        if order.place == "shared":
            # The one that has waited longest, so that two orders in a row meet different processes.
            worker = self._idle_shared.pop(0) if self._idle_shared else self._spawn()
        else:
            worker = self._idle_copy(order) or self._new_copy(order)
        self._busy.append(worker)
        worker.start(order)

    def _idle_copy(self, order: Order) -> _Worker | None:
        if order.place == "system":
            for copy in self._idle_copies:
                if copy.order.system == order.system:
                    self._idle_copies.remove(copy)
                    return copy
        return None

    def _new_copy(self, order: Order) -> _Worker:
        self._make_room()
        ready = [origin for origin in self._origins if origin.template]
        if not order.may_fork or self.obstacle or len(ready) < _TEMPLATES:
            return self._spawn()
        # The templates take turns, so that two copies in a row come from different loads.
        origin = self._origins[0].process
        self._origins.reverse()
        assert isinstance(origin, Spawned)
        return _Worker(self.study, Forked(origin))

    def _spawn(self) -> _Worker:
        make_way_for(self.log)
        worker = _Worker(self.study, processes.take())
        wants_template = "python" in self.study.model and len(self._origins) < _TEMPLATES
        if wants_template and host.CAN_FORK:
            self._origins.append(worker)
        worker.send((self.study, self.folder, self.log, wants_template))
        return worker

    def _make_room(self) -> None:
        """End waiting copies until the rest are within the limits.

        They are chosen at random. The systems take turns, so the copy that has waited longest is
        often the next one needed, but it may also be that of a system which has been dropped.
        """
        copies = self._idle_copies
        allowed_bytes = self.size * _WAITING_BYTES_A_CORE
        while len(copies) >= _MOST_WAITING or sum(c.private_bytes for c in copies) > allowed_bytes:
            self._retire(copies.pop(self._chooser.randrange(len(copies))))

    def _retire(self, worker: _Worker) -> None:
        if worker not in self._origins:
            processes.dismiss([worker.process], patiently=True)

    def _put_back(self, worker: _Worker, reply: Reply) -> None:
        place = worker.order.place
        if place == "clean" or reply.sighting.changed:
            self._retire(worker)
        elif place == "shared":
            self._idle_shared.append(worker)
        else:
            worker.private_bytes = worker.private_bytes or worker.process.private_bytes()
            self._idle_copies.append(worker)

    def replies(self) -> Iterator[tuple[Order, Reply]]:
        wait([worker.process.connection for worker in self._busy], 0.2)
        for worker in list(self._busy):
            if reply := worker.reply():
                self._busy.remove(worker)
                self._put_back(worker, reply)
                yield worker.order, reply

    def close(self) -> None:
        workers = dict.fromkeys(self._busy + self._idle_shared + self._idle_copies + self._origins)
        patiently = not self._busy
        self._busy, self._idle_shared, self._idle_copies, self._origins = [], [], [], []
        if workers:
            processes.dismiss([worker.process for worker in workers], patiently)
