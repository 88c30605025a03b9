"""The libraries that come with `teuthis[survey]`."""

from collections.abc import Iterator
from contextlib import contextmanager

from teuthis.errors import TeuthisError


@contextmanager
def from_extra() -> Iterator[None]:
    """Wrap an optional import, so that a missing library's error says how to install it."""
    try:
        yield
    except ModuleNotFoundError as error:
        library = str(error.name).partition(".")[0]
        raise TeuthisError(
            f"This needs {library}, of the survey extra: pip install 'teuthis[survey]'"
        ) from error
