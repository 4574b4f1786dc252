"""Asking Slurm about the jobs that Snakemake has submitted, and cancelling one of them."""

import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

_ANSWER_SECONDS = 30
_INTERRUPTED_STATES = {"PREEMPTED", "NODE_FAIL", "BOOT_FAIL"}
_FINAL_STATES = _INTERRUPTED_STATES | {
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "OUT_OF_MEMORY",
    "TIMEOUT",
}


@dataclass(frozen=True)
class Status:
    """A job's state, and Slurm's reason for it."""

    state: str
    reason: str

    @property
    def has_finished(self) -> bool:
        return self.state in _FINAL_STATES

    @property
    def is_on_a_node(self) -> bool:
        return self.state in ("RUNNING", "COMPLETING")

    @property
    def was_interrupted(self) -> bool:
        """Whether the cluster took its node from a job that is known to have started."""
        is_queued_again = self.state == "PENDING" or self.state.startswith("REQUEUE")
        return is_queued_again or self.state in _INTERRUPTED_STATES or self.state == "SUSPENDED"


def job_name(log: Path) -> str | None:
    """Return the name in Slurm of a Snakemake process's jobs, if its log says that it has any."""
    found = re.search(r"SLURM run ID: (\S+)\n", log.read_text("utf-8", "replace"))
    if found:
        return found[1]
    return None


def _output(words: list[str]) -> str | None:
    try:
        return subprocess.run(
            words, text=True, timeout=_ANSWER_SECONDS, capture_output=True, check=True
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None


def statuses(names: Sequence[str]) -> dict[str, Status] | None:
    """Return the status of each job with one of these names, by its id; None if Slurm fails."""
    if not names:
        return {}
    selection = ["--me", f"--name={','.join(names)}", "--states=all"]
    listing = _output(["squeue", "--noheader", "--format=%A %T %r", *selection])
    if listing is None:
        return None
    rows = re.findall(r"(?m)^\s*(\d+) (\S+) (.*)$", listing)
    return {number: Status(state, reason) for number, state, reason in rows}


def cancel(number: str) -> bool:
    """Cancel a job, which Slurm then cannot requeue. Return whether Slurm agreed."""
    return _output(["scancel", number]) is not None
