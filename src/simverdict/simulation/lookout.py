"""When a worker looks at its Python model, and what it tells the run."""

import sys
from dataclasses import dataclass, field
from typing import Any

from simverdict.simulation.model_state import LateImports, ModelState, modules_of_the_user
from simverdict.simulation.variables import QUICK, THOROUGH

# A thorough look follows each system's first call, until there have been this many or they have
# read this much. The checks ask for further ones.
_MOST_THOROUGH_LOOKS = 1000
_MOST_BYTES_READ = 200_000_000


@dataclass
class Sighting:
    """What a worker has seen of its model.

    Attributes
    ----------
    changed
        The variables that calls have changed, in a worker that systems share. It then leaves the
        rest of its task undone, and must get no further order.
    is_late
        Whether further calls may have been made after that change, before it was seen.
    drawing
        The system and the block of the first call that advanced a generator of the model's own.
    imports
        Whether a call has imported a module, as it does to compile a function with numba.
    """

    changed: list[str] = field(default_factory=list)
    is_late: bool = False
    drawing: tuple[str, int] | None = None
    imports: bool = False


class Lookout:
    """Compares a model with how it was when it had just been loaded."""

    def __init__(self, function: Any) -> None:
        roots = [function, *modules_of_the_user()]
        self.quick = ModelState(roots, QUICK)
        self.thorough = ModelState(roots, THOROUGH)
        self.sighting = Sighting()
        self._modules = len(sys.modules)
        self._systems: set[str] = set()
        self._calls_since_thorough = 0
        affordable = _MOST_BYTES_READ // max(self.thorough.bytes_read, 1)
        self._most_systems = min(max(affordable, 1), _MOST_THOROUGH_LOOKS)
        LateImports(self._follow).install()

    def _follow(self, module: Any) -> None:
        self.quick.follow([module])
        self.thorough.follow([module])

    def after_call(self, system: str, block: int, is_shared: bool) -> None:
        self._calls_since_thorough += 1
        is_first = system not in self._systems and len(self._systems) < self._most_systems
        if is_first:
            self._systems.add(system)
            self.sighting.imports = len(sys.modules) > self._modules
        if not self.sighting.drawing and self.thorough.has_drawn():
            self.sighting.drawing = system, block
        if is_shared:
            self.sighting.changed = self.quick.changes().variables
            if is_first or self.sighting.changed:
                self.look_thoroughly()

    def look_thoroughly(self) -> None:
        seen_at_once = self.sighting.changed
        others = [name for name in self.thorough.changes().variables if name not in seen_at_once]
        self.sighting.changed = seen_at_once + others
        self.sighting.is_late = bool(others) and self._calls_since_thorough > 1
        self._calls_since_thorough = 0
