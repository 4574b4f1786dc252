"""What a worker process does. It is started afresh and never forked, which is safe on macOS."""

import contextlib
import gc
import mmap
import os
import sys
import time
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from simverdict.errors import RunError, full_disk
from simverdict.models.base import Outputs
from simverdict.simulation.processes import POSITION, end_with
from simverdict.simulation.python_function import FunctionSimulator
from simverdict.simulation.sampler import Sampler
from simverdict.simulation.store import Journal, system_key
from simverdict.simulation.watch import Watch
from simverdict.study.spec import Study

# Blocks to make, each as its system and its number.
Task = list[tuple[str, int]]

# Tasks this long cost little to hand out, and leave no core idle for long at the end.
TASK_SECONDS = 0.1
# A time-out is for a replication, so importing the model gets this long besides.
_IMPORT_SECONDS = 60.0
# With more files to watch than these few, a quick model is let run a little between two looks.
_FEW_FILES, _SECONDS_A_FILE = 20, 5e-5


@dataclass(frozen=True)
class Probe:
    """A block that was made to check the model.

    Attributes
    ----------
    drew
        Whether the model drew from the generators that it was given, if that can be told.
    states
        A fingerprint of each global generator as it left it, and whether it drew from that.
    """

    outputs: Outputs
    drew: bool | None = None
    states: Sequence[tuple[str, bool]] = ()


class Runner:
    """Carries out tasks in the current process."""

    def __init__(self, study: Study, folder: Path, position: mmap.mmap | None = None) -> None:
        self.study, self.position = study, position or bytearray(POSITION.size)
        self.sampler, self.journal = Sampler(study), Journal(folder)
        self.watch = None if study.builtin else Watch(study, folder)
        self.keys: dict[str, int] = {}
        simulator = self.sampler.simulator
        self.function = simulator if isinstance(simulator, FunctionSimulator) else None

    def _call(self, task: Task, index: int) -> Outputs:
        system, block = task[index]
        if self.watch:
            self.watch.before(system)
        if self.function and not self.function.loaded:
            POSITION.pack_into(self.position, 0, index, time.monotonic() + _IMPORT_SECONDS)
            with self.sampler.explained(system, block):
                self.function.load()
        POSITION.pack_into(self.position, 0, index, time.monotonic())
        try:
            outputs = self.sampler.outputs(system, block)
        except RunError:
            if self.watch:
                self.watch.check()  # An edit would be the real cause.
            raise
        POSITION.pack_into(self.position, 0, index, 0)
        if self.watch:
            self.watch.after(system)
        return outputs

    def make(self, task: Task, stops: Mapping[str, int]) -> tuple[int, float]:
        """Store the first blocks of a task, for a short while; return how many, and the seconds.

        Of a system in `stops`, no replications from that one on are kept.
        """
        started = checked = time.perf_counter()
        unchecked = []
        for index, (system, block) in enumerate(task):
            begun, sign = time.perf_counter(), 1 if self.keys else -1
            outputs = self._call(task, index)
            if system not in self.keys:
                self.keys[system] = system_key(self.study, system)
            seconds = (now := time.perf_counter()) - begun
            first = block * self.sampler.block
            if system in stops:
                outputs = {name: own[: stops[system] - first] for name, own in outputs.items()}
            unchecked.append((self.keys[system], first, outputs, sign * seconds))
            last = now - started > 2 * TASK_SECONDS or index + 1 == len(task)
            files = self.watch.files if self.watch else 0
            if last or files <= _FEW_FILES or now - checked > files * _SECONDS_A_FILE:
                if self.watch:
                    self.watch.check()
                for row in unchecked:
                    self.journal.add(*row)
                unchecked, checked = [], time.perf_counter()
            if last:
                break
        return index + 1, checked - started

    def probe(self, task: Task) -> list[Probe]:
        """Make blocks without storing them."""
        probes = []
        for index in range(len(task)):
            outputs = {m or self.study.measure: v for m, v in self._call(task, index).items()}
            probes.append(
                Probe(outputs, *self.function.randomness()) if self.function else Probe(outputs)
            )
        if self.watch:
            self.watch.check()
        return probes

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self.journal.close()
        if self.watch:
            self.watch.close()


def main(channel: int, position: int, parent: int) -> None:
    end_with(parent)
    for number in (channel, position):
        os.set_inheritable(number, False)
    connection = Connection(channel)
    with contextlib.suppress(EOFError, ConnectionError), contextlib.ExitStack() as stack:
        # Spares the collector a last walk over every imported module.
        stack.callback(gc.freeze)
        study, folder, log = connection.recv()
        try:
            with log.open("ab") as output:
                for stream in (1, 2):
                    os.dup2(output.fileno(), stream)
            runner = Runner(study, folder, mmap.mmap(position, POSITION.size))
            stack.callback(runner.close)
            while True:
                action, arguments = connection.recv()
                reply = getattr(runner, action)(*arguments)
                sys.stdout.flush()
                connection.send(reply)
        except (RunError, OSError) as error:
            failure = RunError(full_disk(error, folder.parents[2]) or str(error))
            if error.__cause__:
                failure.add_note(details := "".join(traceback.format_exception(error.__cause__)))
                with contextlib.suppress(OSError):
                    print(details, flush=True)
            connection.send(failure)
