"""How long work tells its caller how it is going."""

from collections.abc import Callable

# Told the name of a stage, how many of its steps are done, and how many there are.
Progress = Callable[[str, int, int], None]


def silent(stage: str, done: int, total: int) -> None:
    """A Progress that shows nothing."""
