"""The failures that a user is meant to read."""


class TeuthisError(Exception):
    """Work that could not be done. The command exits with status 1."""


class InputError(TeuthisError, ValueError):
    """Bad input; the message names the file, the place and the cure. Exit status 2."""
