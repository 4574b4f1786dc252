"""Running Snakemake inside a run's folder, as a process of its own."""

import argparse
import contextlib
import errno
import glob
import io
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from simverdict import host, removal
from simverdict.bundle import ROOT
from simverdict.errors import InputError, RunError, full_disk
from simverdict.files import write_text
from simverdict.pipeline import folder
from simverdict.simulation import processes
from simverdict.words import listed

# How a rule starts Python. `exec` makes Snakemake its parent, so that it notices a kill.
PYTHON = shlex.join(["exec", "env", *map("=".join, processes.STEADY.items()), sys.executable, "-P"])
_TICK_SECONDS = 0.25
_CANCEL_SECONDS = 120
# A job that found the disk full has since removed what it had half written.
_FULL_BYTES = 2**20
_DEFAULT_MOST_JOBS = 50


def _refuse_windows() -> None:
    if host.WINDOWS:
        raise InputError("the replication and --profile need Linux or macOS; on Windows, use WSL")


def _shipped_slurm_profile() -> Path:
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("--profile slurm needs simverdict installed with its slurm extra")
    if not shutil.which("sbatch"):
        raise InputError("--profile slurm needs Slurm's commands, and sbatch is not on the PATH")
    return ROOT / "workflow" / "profiles" / "slurm" / "config.yaml"


def profile(name: str) -> Path:
    """Return a profile's file: ours for "slurm", and otherwise the one that Snakemake finds."""
    _refuse_windows()
    if name == "slurm":
        return _shipped_slurm_profile()
    if not name:
        raise InputError("--profile: the name is empty")
    from snakemake.cli import get_appdirs, get_profile_dir

    try:
        found = get_profile_dir(name)
    except OSError as error:
        raise InputError(f"--profile: {name} cannot be read: {error.strerror}") from None
    if not found:
        places = get_appdirs()
        raise InputError(
            f"--profile: {name} is neither slurm nor a Snakemake profile. A profile is a YAML "
            "file, or a folder with profile.yaml or config.yaml. Snakemake looks for it in the "
            f"current folder, in {places.user_config_dir} and in {places.site_config_dir}"
        )
    file = found[1].absolute()
    # Snakemake takes the path for a pattern, and silently goes without a profile that it misses.
    if glob.glob(str(file)) != [str(file)]:  # noqa: PTH207
        raise InputError(f"--profile: Snakemake cannot read {file}, as its path has [, * or ?")
    return file


def _profile_options(profiles: Sequence[Path]) -> list[str]:
    options = [f"--workflow-profile={ROOT / 'profiles' / 'default'}"]
    if not profiles:
        return [*options, "--profile=none"]
    return options + [f"--profile={path}" for path in profiles]


def _combined_settings(profiles: Sequence[Path]) -> argparse.Namespace:
    """Return what the profiles mean together, as Snakemake's own parser reads them."""
    from snakemake.cli import parse_args

    printed = io.StringIO()
    try:
        with contextlib.redirect_stderr(printed):
            return parse_args(_profile_options(profiles))[1]
    except SystemExit:
        # The parser prints its usage, and then the cause.
        cause = printed.getvalue().rpartition(": error: ")[2]
    except Exception as error:
        cause = str(error)
    one_line = " ".join(cause.split())
    raise InputError(f"--profile: Snakemake cannot use {listed(profiles)}: {one_line}")


def most_jobs(profiles: Sequence[Path]) -> int:
    """Return how many jobs the profiles allow at once, or refuse them if they are invalid."""
    jobs = _combined_settings(profiles).jobs
    if jobs is None:
        return _DEFAULT_MOST_JOBS
    if jobs < 1:
        raise InputError(f"--profile: jobs must be at least 1, but is {jobs} in {listed(profiles)}")
    return jobs


def _reported(logs: Path) -> Exception | None:
    """The error that a stage has reported, if one has."""
    if not (notes := sorted(logs.rglob("exit-?.failure"))):
        return None
    kind = InputError if notes[0].stem == "exit-2" else RunError
    return kind(notes[0].read_text(encoding="utf-8"))


def failure(log: Path) -> RunError:
    if shutil.disk_usage(log.parent).free < _FULL_BYTES:
        error = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return RunError(full_disk(error, log.parent.parent))
    text = log.read_text(encoding="utf-8", errors="replace")
    lines = [f"  | {line[:200]}" for line in text.splitlines() if line.strip()]
    return RunError("\n".join([f"the workflow failed; {log} ends with:", *lines[-30:]]))


def start(
    snakefile: Path, out: Path, cores: int, profiles: Sequence[Path], log: Path, options: list[str]
) -> subprocess.Popen:
    """Start Snakemake in a claimed folder, with its output going to `log`."""
    _refuse_windows()
    arguments = [
        f"--snakefile={snakefile}",
        f"--directory={out.absolute()}",
        f"--cores={cores}",
        f"--local-cores={cores}",
        *_profile_options(profiles),
        "--nocolor",
        *options,
    ]
    # A new file in a real folder, since a link in place of either could lead to anything.
    removal.remove_link(log.parent)
    log.parent.mkdir(exist_ok=True)
    removal.remove(log, within=log.parent)
    engine = [sys.executable, "-P", "-m", __name__, str(os.getpid()), str(len(profiles))]
    with log.open("xb") as output:
        return host.start_group([*engine, *arguments], output)


def stop(engines: Sequence[subprocess.Popen], submitted: bool) -> None:
    """End Snakemake processes, once they have cancelled any jobs that they have `submitted`."""
    with processes.ending(engines, patiently=False):
        running = [engine for engine in engines if submitted and engine.poll() is None]
        for engine in running:
            engine.send_signal(signal.SIGINT)
        for engine in running:
            with contextlib.suppress(subprocess.TimeoutExpired):
                engine.wait(_CANCEL_SECONDS)


def snakemake(
    snakefile: Path,
    out: Path,
    given: Mapping[str, Any],
    cores: int,
    profiles: Sequence[Path],
    tick: Callable[[], None],
) -> None:
    """Build all of a Snakefile in a claimed folder, calling `tick` a few times a second.

    The Snakefile finds `given` in the file `folder.LAUNCH`.
    """
    if profiles:
        most_jobs(profiles)  # An invalid profile is bad input, and not a failed workflow.
    log = out / "logs" / "snakemake.log"
    write_text(out / folder.LAUNCH, json.dumps(given))
    process = start(snakefile, out, cores, profiles, log, ["--config=launched=True"])
    try:
        while True:
            try:
                process.wait(_TICK_SECONDS)
                break
            except subprocess.TimeoutExpired:
                tick()
            # Stop the other jobs too: what they have made is kept, and the user is waiting.
            if not profiles and (error := _reported(log.parent)):
                raise error
    finally:
        stop([process], bool(profiles))
        (out / folder.LAUNCH).unlink(missing_ok=True)
    if process.returncode:
        raise _reported(log.parent) or failure(log)


def _engine(parent: str, profiles: str, *arguments: str) -> None:
    # On this signal Snakemake cancels what it has submitted. A shell may have had it ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if int(profiles):
        processes.end_with(int(parent), lambda: os.kill(os.getpid(), signal.SIGINT))
    else:
        processes.end_with(int(parent))
    from snakemake.cli import main

    try:
        main(list(arguments))
    except SystemExit as stop:
        # Snakemake leaves timers running, which an orderly exit would wait for.
        sys.stderr.flush()
        os._exit(1 if stop.code else 0)


if __name__ == "__main__":
    _engine(*sys.argv[1:])
