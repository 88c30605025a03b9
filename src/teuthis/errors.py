"""The errors and warnings that a user is meant to read."""

from collections.abc import Iterator
from contextlib import contextmanager


class TeuthisError(Exception):
    """Work that could not be done. The command exits with status 1."""


class InputError(TeuthisError, ValueError):
    """Bad input; the message names the file, the place and the cure. Exit status 2."""


class TeuthisWarning(UserWarning):
    """A reason to doubt a result. The command prints the same text after "Warning:"."""


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Start any InputError with `place`, such as a file, which the mathematics cannot know."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
