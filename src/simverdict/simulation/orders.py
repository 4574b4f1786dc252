"""What a run asks of its workers, and what they reply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from simverdict.models.base import Outputs
from simverdict.simulation.lookout import Sighting
from simverdict.simulation.model_state import Changes

# A system, and the number of one of its blocks of replications.
Block = tuple[str, int]
Task = list[Block]

# The process in which an order is carried out:
#   "shared"  a worker that serves every system, for as long as no call changes the model
#   "system"  a copy of the model that has been called for this system alone, if at all
#   "clean"   a copy of the model that has never been called, and serves this order alone
Place = Literal["shared", "system", "clean"]


@dataclass(frozen=True, eq=False)
class Order:
    """Something for a worker to do.

    Attributes
    ----------
    action
        The method of `worker.Runner` that does it.
    block
        The number of replications in a block.
    may_fork
        Whether a fork may stand in for a process that has just loaded the model.
    settings
        Keys of the study's `model` that the checks have settled.
    seconds, stops
        How long `make` should take, and for some systems the first replication not to keep.
    look_from
        For `probe` in a clean copy: the index of the first call whose changes are wanted, if any.
    source
        For `try_source`: what the function's first argument gets.
    systems
        For a worker elsewhere: the systems' parameters.
    returned
        Whether the worker returns what it makes, instead of storing it.
    """

    action: str
    task: Task
    block: int
    place: Place = "shared"
    may_fork: bool = True
    settings: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    stops: Mapping[str, int] = field(default_factory=dict)
    look_from: int | None = None
    source: str = ""
    systems: Mapping[str, Any] = field(default_factory=dict)
    returned: bool = False

    @property
    def system(self) -> str:
        """The system of its first block."""
        return self.task[0][0]


class Made(NamedTuple):
    """How many blocks of a task were made, in what time, and any rows for `Journal.add`."""

    blocks: int
    seconds: float
    rows: list[Any]


@dataclass(frozen=True)
class Probe:
    """A block that was made to check the model.

    Attributes
    ----------
    drew
        Whether the model drew from the generators that it was given, if that can be told.
    states
        A fingerprint of each global generator as it left it, and whether it drew from that.
    changes
        For an order's last block: what the calls from `Order.look_from` on changed in the model.
    """

    outputs: Outputs
    drew: bool | None = None
    states: Sequence[tuple[str, bool]] = ()
    changes: Changes = field(default_factory=Changes)


@dataclass(frozen=True)
class Reply:
    """The `outcome` of an order, and what the worker has learnt about the model.

    Attributes
    ----------
    sighting
        What it has seen of a Python model.
    several_rows
        Whether a command's output file held several rows, of which only the last was read.
    template, obstacle
        If the worker was to leave a template to fork: the fingerprint of the model as it was
        loaded, or else what loading it did that rules out forks.
    """

    outcome: Any
    sighting: Sighting = field(default_factory=Sighting)
    several_rows: bool = False
    template: str = ""
    obstacle: str = ""
