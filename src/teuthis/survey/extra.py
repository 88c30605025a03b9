"""The libraries that come with `teuthis[survey]`."""

from collections.abc import Iterator
from contextlib import contextmanager

from teuthis.errors import TeuthisError


@contextmanager
def from_extra() -> Iterator[None]:
    """Import within this, so that a missing library is explained."""
    try:
        yield
    except ModuleNotFoundError as error:
        library = str(error.name).partition(".")[0]
        raise TeuthisError(
            f"This needs {library}, of the survey extra: pip install 'teuthis[survey]'"
        ) from error
