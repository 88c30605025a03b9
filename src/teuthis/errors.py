"""The failures that a user is meant to read."""

from collections.abc import Iterator
from contextlib import contextmanager


class TeuthisError(Exception):
    """Work that could not be done. The command exits with status 1."""


class InputError(TeuthisError, ValueError):
    """Bad input; the message names the file, the place and the cure. Exit status 2."""


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Put `place` before the complaints of mathematics that knows of no file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
