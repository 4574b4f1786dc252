"""A folder for each replicated paper; its claims are in config/published/. See docs/audit.md.

A folder's `__init__.py` holds `PAPER`, and imports nothing heavy, as the workflow reads it.
`experiment.py` has `simulate(setting)`. `summary.html.j2` is the paper's row on the front page of
the report, and each example has a template of its name.
"""

import pkgutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Replicated:
    """What the workflow needs to know of a paper.

    Attributes
    ----------
    examples
        The title of each example's page, by its name. The first page has the paper's findings.
    studies
        The files of config/studies/ that its experiment reads.
    reads
        The claims whose printed values its experiment reads: sizes that the authors ran with.
    guarantees
        For a claim, the statement of the guarantee study that tests it.
    """

    examples: Mapping[str, str]
    studies: Sequence[str]
    reads: Sequence[str] = ()
    guarantees: Mapping[str, str] = field(default_factory=dict)


@cache
def replicated() -> dict[str, Replicated]:
    """By name, in the order of the years that the names end in."""
    names = [module.name for module in pkgutil.iter_modules(__path__) if module.ispkg]
    ordered = sorted(names, key=lambda name: (name[-4:], name))
    return {name: import_module(f"{__name__}.{name}").PAPER for name in ordered}


def experiment(paper: str) -> ModuleType:
    return import_module(f"{__name__}.{paper}.experiment")
