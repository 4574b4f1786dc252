"""The errors that simverdict raises on purpose."""


class InputError(ValueError):
    """Input that cannot be used. The message is one line and names the cause (exit code 2)."""


class RunError(RuntimeError):
    """A simulation, a workflow or a check failed (exit code 1)."""
