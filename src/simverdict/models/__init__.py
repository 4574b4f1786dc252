"""The simulators. They know nothing of statistics."""

from importlib import import_module

from simverdict.errors import InputError
from simverdict.models.base import Model
from simverdict.models.checks import suggestion

__all__ = ["NAMES", "Model", "get"]

NAMES = ("firm", "normal", "airline", "jobshop", "clerk", "database")


def get(name: str) -> Model:
    """The built-in model with this name."""
    if name not in NAMES:
        raise InputError(f"no built-in model is named {name!r}; {suggestion(name, NAMES)}")
    model: Model = import_module(f"{__name__}.{name}").MODEL
    return model
