"""A user's model as an external command: calling it with no shell, and fetching its result."""

import errno
import os
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import IO

from simverdict import host
from simverdict.models.base import Outputs
from simverdict.simulation import turns
from simverdict.simulation.failures import SimulatorError, ending
from simverdict.simulation.output_file import OutputReader, signature, was_appended_to
from simverdict.simulation.printed_values import last_lines, printed
from simverdict.simulation.processes import kill_descendants
from simverdict.simulation.scratch import Scratch
from simverdict.simulation.streams import streams_of
from simverdict.study.spec import Study
from simverdict.study.user_model import filled


def _replications(study: Study, block: int) -> range:
    size = study.model.get("block", 1)
    return range(block * size, (block + 1) * size)


def _seeds(study: Study, system: str, block: int) -> list[int]:
    numbers = _replications(study, block)
    return [streams_of(study, system, number).integer_seed() for number in numbers]


def _filled_in(
    study: Study, system: str, block: int, seeds: list[int], words: list[str]
) -> list[str]:
    parameters = study.systems[system]
    lists = {
        "seeds": [str(seed) for seed in seeds],
        "replications": [str(number + 1) for number in _replications(study, block)],
    }
    values = {name: ",".join(items) for name, items in lists.items()}
    values |= {"seed": lists["seeds"][0], "replication": lists["replications"][0], "system": system}
    values |= parameters
    # A list that is a whole argument becomes an argument for each replication.
    whole = {f"{{{name}}}": items for name, items in lists.items() if name not in parameters}
    filled_words = []
    for word in words:
        filled_words += whole.get(word) or [filled(word, values)]
    return filled_words


def arguments(study: Study, system: str, block: int) -> list[str]:
    """Fill in the placeholders of the command, for a block counted from 0."""
    return _filled_in(study, system, block, _seeds(study, system, block), study.model["command"])


class CommandSimulator:
    """Makes replications by calling the study's command.

    Attributes
    ----------
    several_rows
        Whether any call's output has been read as its last row, for want of `model.per_run`.
    """

    def __init__(self, study: Study, scratch: Scratch) -> None:
        self.study, self.scratch = study, scratch
        self.several_rows = False
        self._reader = OutputReader(study)

    def _call(self, words: list[str], folder: Path, out: IO[bytes], err: IO[bytes]) -> None:
        timeout = self.study.model["timeout"]
        # Windows would look for the program in this process's folder, not in the call's.
        if host.WINDOWS and host.has_folder(words[0]):
            words = [str(folder / words[0]), *words[1:]]
        try:
            process = subprocess.Popen(
                words, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err
            )
        except (OSError, ValueError) as error:
            raise SimulatorError(f"could not be started: {error}") from None
        expired = threading.Event()

        def kill() -> None:
            expired.set()
            kill_descendants(process.pid)
            process.kill()

        # A timer, as waiting with a time-out polls and so notices a quick command's end late.
        timer = threading.Timer(timeout, kill)
        timer.start()
        try:
            code = process.wait()
        except BaseException:
            kill()
            raise
        finally:
            timer.cancel()
        if expired.is_set():
            raise SimulatorError(f"timed out after {timeout:g} s (model.timeout)")
        if code:
            raise SimulatorError(ending(code))

    def _extends(self, words: list[str], path: Path, *streams: IO[bytes]) -> bool:
        """Make a call. Return whether it only added to the file, if that would matter."""
        is_read_whole = self._reader.uses_every_row and path.is_file()
        old_contents = path.read_bytes() if is_read_whole else b""
        self._call(words, self.scratch.folder, *streams)
        return path.is_file() and was_appended_to(path, old_contents)

    def _call_and_read(
        self, words: list[str], path: Path, seeds: list[int], *streams: IO[bytes]
    ) -> Outputs:
        before = signature(path)
        # A new file may happen to begin like the old one, but not when the call is repeated.
        if self._extends(words, path, *streams) and self._extends(words, path, *streams):
            raise SimulatorError(
                f"left {path.name}, which model.output names, with all that it held before the "
                "call and more. It seems to append, so per_run would take in the rows of earlier "
                "calls. Make the program write the file anew, or keep it inside the scratch copy"
            )
        if signature(path) in (None, before):
            raise SimulatorError(f"did not write {path.name}, which model.output names")
        try:
            outputs = self._reader.read(path, seeds)
        except SimulatorError as error:
            raise SimulatorError(f"{error} (in {path.name}, which model.output names)") from None
        self.several_rows |= self._reader.several_rows
        return outputs

    def _written(
        self, words: list[str], path: Path, seeds: list[int], *streams: IO[bytes]
    ) -> Outputs:
        """Make a call that writes to `path`, and see that no other call used that file."""
        self.scratch.leave_out(path)
        if not self.scratch.is_private(path):
            with turns.turn(path, self.study.home) as has_turn:
                if has_turn:
                    return self._call_and_read(words, path, seeds, *streams)
        register = turns.Register(self.study.home)
        try:
            return self._call_and_read(words, path, seeds, *streams)
        finally:
            if not self.scratch.is_private(path) and register.was_shared(path):
                raise SimulatorError(
                    f"wrote {os.path.realpath(path)}, which model.output names, while another call "
                    "was using that file. Put {system} and {seed} in its name, or use --cores 1"
                )

    def _outputs(self, system: str, block: int, *streams: IO[bytes]) -> Outputs:
        study, seeds = self.study, _seeds(self.study, system, block)
        folder = self.scratch.fresh()
        words = _filled_in(study, system, block, seeds, study.model["command"])
        words = [self.scratch.reachable(word) for word in words]
        if "output" in study.model:
            name = _filled_in(study, system, block, seeds, [study.model["output"]])[0]
            return self._written(words, folder / name, seeds, *streams)
        self._call(words, folder, *streams)
        return printed(last_lines(streams[0], len(seeds) + 1), len(seeds))

    def simulate(self, system: str, block: int) -> Outputs:
        # Files, not pipes: a simulator may print without limit, or leave a child holding them open.
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            try:
                return self._outputs(system, block, out, err)
            except SimulatorError as error:
                said = [f"  | {line[:300]}" for line in last_lines(err, 8)]
                if shutil.disk_usage(tempfile.gettempdir()).free == 0:
                    raise OSError(
                        errno.ENOSPC, os.strerror(errno.ENOSPC), tempfile.gettempdir()
                    ) from None
                command = host.command_line(arguments(self.study, system, block))
                shown = [str(error), f"  command: {command}", *said]
                raise SimulatorError("\n".join(shown)) from None
