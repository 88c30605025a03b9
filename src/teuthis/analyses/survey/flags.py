"""Rewording the errors of the Python functions for the user of a command."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from teuthis.errors import TeuthisError


@contextmanager
def arguments_as_flags(*names: str) -> Iterator[None]:
    """In an error raised within, write each of these arguments as its flag: `span` as --span."""
    try:
        yield
    except TeuthisError as error:
        raise type(error)(re.sub(f"`({'|'.join(names)})`", r"--\1", str(error))) from error
