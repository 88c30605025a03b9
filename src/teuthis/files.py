"""Paths as a user writes them, and writing a file whole or not at all."""

import glob
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from teuthis.errors import InputError

# A URL that has been through a Path has lost one of its slashes.
_URL = re.compile(r".*\w\w://|(s3|gs|gcs|az|abfss?|https?|s?ftp|file):/", re.IGNORECASE)


def user_path(given: str | os.PathLike[str]) -> Path:
    """A path on this machine, in which ~ is the home folder."""
    if _URL.match(text := os.fspath(given)):
        raise InputError(f"{text} is a URL. Give the path of a file or folder on this machine.")
    # Unlike Path's own, this leaves alone a name such as Excel's ~$catch.xlsx.
    return Path(os.path.expanduser(text))  # noqa: PTH111


def remove_drafts(path: Path) -> None:
    """Remove what a killed writer of `path` left."""
    for draft in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        draft.unlink(missing_ok=True)


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
