"""What a worker process does, whether it was started afresh or forked from a template."""

import contextlib
import gc
import mmap
import os
import sys
import time
import traceback
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from simverdict import host
from simverdict.errors import RunError, full_disk
from simverdict.models.base import Outputs
from simverdict.simulation import seed_argument, templates
from simverdict.simulation.external_program import CommandSimulator
from simverdict.simulation.lookout import Lookout, Sighting
from simverdict.simulation.model_state import ModelState
from simverdict.simulation.orders import Made, Order, Probe, Reply
from simverdict.simulation.processes import POSITION, end_with
from simverdict.simulation.python_function import FunctionSimulator
from simverdict.simulation.sampler import Sampler
from simverdict.simulation.store import Journal, system_key
from simverdict.simulation.variables import THOROUGH
from simverdict.simulation.watch import Watch
from simverdict.study.spec import Study

# A time-out is for a replication, so importing the model gets this long besides.
_IMPORT_SECONDS = 60.0
# With more files to watch than these few, a quick model is let run a little between two looks.
_FEW_FILES = 20
_SECONDS_A_FILE = 5e-5


class Runner:
    """Carries out orders in the current process.

    Attributes
    ----------
    position
        Where it notes which call it is making, and since when.
    lookout
        What looks at a Python model, once that is loaded.
    """

    def __init__(self, study: Study, folder: Path, position: mmap.mmap | None = None) -> None:
        self.study = study
        self.folder = folder
        self.position = position or bytearray(POSITION.size)
        self.sampler = Sampler(study, folder.parents[1])
        self.journal = Journal(folder)
        self.watch = None if study.builtin else Watch(study, folder, self.sampler.scratch)
        self.keys: dict[str, int] = {}
        simulator = self.sampler.simulator
        self.function = simulator if isinstance(simulator, FunctionSimulator) else None
        self.lookout: Lookout | None = None

    @property
    def changed_model(self) -> bool:
        """Whether a call has changed the model, in a worker that systems share."""
        return bool(self.lookout and self.lookout.sighting.changed)

    def load_model(self, order: Order) -> None:
        """Load a Python model, and note its variables. Any fault is blamed on the order's start."""
        assert self.function and self.watch
        self.watch.before(order.system)
        POSITION.pack_into(self.position, 0, 0, time.monotonic() + _IMPORT_SECONDS)
        with self.sampler.explained(*order.task[0]):
            self.function.load()
        POSITION.pack_into(self.position, 0, 0, 0)
        self.watch.after(order.system)
        self.lookout = Lookout(self.function.function)

    def carry_out(self, order: Order) -> Reply:
        self.study.model.update(order.settings)  # type: ignore[attr-defined]
        self.study.systems.update(order.systems)  # type: ignore[attr-defined]
        outcome = getattr(self, order.action)(order)
        simulator = self.sampler.simulator
        several_rows = isinstance(simulator, CommandSimulator) and simulator.several_rows
        return Reply(outcome, self.lookout.sighting if self.lookout else Sighting(), several_rows)

    def _before_call(self, order: Order, index: int) -> None:
        if self.watch:
            self.watch.before(order.task[index][0])
        POSITION.pack_into(self.position, 0, index, time.monotonic())

    def _after_call(self, order: Order, index: int) -> None:
        POSITION.pack_into(self.position, 0, index, 0)
        if self.watch:
            self.watch.after(order.task[index][0])
        if self.lookout:
            self.lookout.after_call(*order.task[index], is_shared=order.place == "shared")

    def _call(self, order: Order, index: int) -> Outputs:
        self._before_call(order, index)
        try:
            outputs = self.sampler.outputs(*order.task[index])
        except RunError:
            if self.watch:
                self.watch.check()  # An edit would be the real cause.
            raise
        self._after_call(order, index)
        return outputs

    def _row(self, order: Order, index: int) -> tuple[int, int, Outputs, float]:
        """Make one block, and return the arguments of `Journal.add`."""
        system, block = order.task[index]
        begun = time.perf_counter()
        outputs = self._call(order, index)
        seconds = time.perf_counter() - begun
        if not self.keys:
            seconds = -seconds  # which marks a process's first call, as that is often slow
        if system not in self.keys:
            self.keys[system] = system_key(self.study, system)
        first = block * self.sampler.block
        if system in order.stops:
            kept = order.stops[system] - first
            outputs = {measure: values[:kept] for measure, values in outputs.items()}
        return self.keys[system], first, outputs, seconds

    def make(self, order: Order) -> Made:
        """Store the first blocks of a task, for a short while."""
        started = checked = time.perf_counter()
        unchecked, returned = [], []
        for index in range(len(order.task)):
            unchecked.append(self._row(order, index))
            now = time.perf_counter()
            out_of_time = now - started > 2 * order.seconds
            is_last = out_of_time or self.changed_model or index + 1 == len(order.task)
            files = self.watch.files if self.watch else 0
            if is_last or files <= _FEW_FILES or now - checked > files * _SECONDS_A_FILE:
                if self.watch:
                    self.watch.check()
                if order.returned:
                    returned += unchecked
                else:
                    for row in unchecked:
                        self.journal.add(*row)
                unchecked, checked = [], time.perf_counter()
            if is_last:
                break
        return Made(index + 1, checked - started, returned)

    def probe(self, order: Order) -> list[Probe]:
        """Make blocks without storing them."""
        probes, earlier_state = [], None
        for index in range(len(order.task)):
            if self.lookout and index == order.look_from:
                as_loaded = self.lookout.thorough
                earlier_state = ModelState(as_loaded.roots, THOROUGH) if index else as_loaded
            outputs = self._call(order, index)
            named = {measure or self.study.measure: values for measure, values in outputs.items()}
            randomness = self.function.randomness() if self.function else ()
            probes.append(Probe(named, *randomness))
            if self.changed_model:
                break
        if earlier_state:
            probes[-1] = replace(probes[-1], changes=earlier_state.changes())
        if self.watch:
            self.watch.check()
        return probes

    def look(self, _: Order) -> None:
        """Look for the changes that the quick look after each call cannot see."""
        assert self.lookout
        self.lookout.look_thoroughly()

    def read_signature(self, order: Order) -> seed_argument.Signature:
        """Say for which of the task's systems the function's first argument is `seed`."""
        assert self.function
        systems = [system for system, _ in order.task if self.function.seed_comes_first(system)]
        return seed_argument.Signature(systems, self.function.always_generator)

    def try_source(self, order: Order) -> seed_argument.Attempt | None:
        """Call the function with the order's `source` of random numbers; None if that fails."""
        assert self.function
        self._before_call(order, 0)
        attempt = seed_argument.attempt(self.function, *order.task[0], order.source)
        self._after_call(order, 0)
        return attempt

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self.journal.close()
        self.sampler.scratch.close()


@contextlib.contextmanager
def _sending_failures(connection: Any, folder: Path) -> Iterator[None]:
    """Tell the run why the block failed, unless the run has gone."""
    with contextlib.suppress(EOFError, ConnectionError):
        try:
            yield
        except (RunError, OSError) as error:
            failure = RunError(full_disk(error, folder.parents[2]) or str(error))
            vars(failure)["failed"] = getattr(error, "failed", None)
            if error.__cause__:
                details = "".join(traceback.format_exception(error.__cause__))
                failure.add_note(details)
                with contextlib.suppress(OSError):
                    print(details, flush=True)
            connection.send(failure)


def _serve(connection: Any, runner: Runner, order: Order, **about_template: Any) -> None:
    """Carry out this order and all that follow, until the run closes the connection."""
    while True:
        reply = runner.carry_out(order)
        sys.stdout.flush()
        connection.send(replace(reply, **about_template))
        order = connection.recv()


def _serve_as_a_copy(runner: Runner, channel: int, position: int) -> None:
    connection, position = host.inherited(channel, position)
    runner.position = mmap.mmap(position, POSITION.size)
    with contextlib.closing(runner), _sending_failures(connection, runner.folder):
        _serve(connection, runner, connection.recv())


def _load_and_leave_template(
    runner: Runner, order: Order, connection: Any, requests: int, stack: contextlib.ExitStack
) -> dict[str, str]:
    """Return the `template` for this worker's replies, or the `obstacle` to one."""
    before_loading = templates.Resources.now()
    runner.load_model(order)
    if obstacle := templates.obstacle(before_loading):
        return {"obstacle": obstacle}
    pid = templates.leave(
        requests,
        before_loading,
        serve=lambda channel, position: _serve_as_a_copy(runner, channel, position),
        tidy=connection.close,
    )

    def wait_for_template() -> None:
        # The model's clean-up at exit may remove files that the template's copies still use.
        with contextlib.suppress(ChildProcessError):
            os.waitpid(pid, 0)

    stack.callback(wait_for_template)
    assert runner.lookout
    return {"template": runner.lookout.quick.fingerprint()}


def main(parent: int, channel: int, position: int, requests: int | None = None) -> None:
    """Be a worker. `requests` is the socket for its template, on a system that can fork."""
    end_with(parent)
    connection, position = host.inherited(channel, position)
    if requests is not None:
        os.set_inheritable(requests, False)
    with contextlib.suppress(EOFError, ConnectionError), contextlib.ExitStack() as stack:
        # Spares the collector a last walk over every imported module.
        stack.callback(gc.freeze)
        study, folder, log, wants_template = connection.recv()
        with _sending_failures(connection, folder):
            with log.open("ab") as output:
                for stream in (1, 2):
                    os.dup2(output.fileno(), stream)
            host.spell_missing_characters()
            runner = Runner(study, folder, mmap.mmap(position, POSITION.size))
            stack.callback(runner.close)
            order, about = connection.recv(), {}
            study.model.update(order.settings)
            if runner.function and wants_template and requests is not None:
                about = _load_and_leave_template(runner, order, connection, requests, stack)
            elif runner.function:
                runner.load_model(order)
            _serve(connection, runner, order, **about)
