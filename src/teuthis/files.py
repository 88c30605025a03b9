"""Paths as a user writes them, and writing a file whole or not at all."""

import errno
import glob
import os
import re
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from teuthis.errors import InputError, TeuthisError

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
_SECONDS_BEFORE_RETRIES = (0.01, 0.05, 0.2, 0.5)
# A URL that has been through a Path has lost one of its slashes.
_URL = re.compile(r".*\w\w://|(s3|gs|gcs|az|abfss?|https?|s?ftp|file):/", re.IGNORECASE)


def user_path(given: str | os.PathLike[str]) -> Path:
    """A path on this machine, in which ~ is the home folder."""
    if _URL.match(text := os.fspath(given)):
        raise InputError(f"{text} is a URL. Give the path of a file or folder on this machine.")
    # Unlike Path's own, this leaves alone a name such as Excel's ~$catch.xlsx.
    return Path(os.path.expanduser(text))  # noqa: PTH111


def reserve_standard_descriptors() -> None:
    """Put the null device at 0, 1 or 2 if closed: a file opened there would get what is printed."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def write_error(place: object, error: OSError) -> TeuthisError:
    """The error for a file or folder that could not be written, with its cure."""
    cure = "Free some space there" if error.errno in _DISK_FULL else "Repair the folder"
    return TeuthisError(
        f"{place} could not be written: {error.strerror}. {cure}, then run the same command again."
    )


@contextmanager
def writing_to(place: Path | str) -> Iterator[None]:
    """Name `place` if a disk or a quota is full, since the system's own error seldom says where."""
    try:
        yield
    except OSError as error:
        if error.errno not in _DISK_FULL:
            raise
        # A library may have been writing elsewhere, as openpyxl does with each sheet.
        if _is_folder_with_room(place) and not _is_folder_with_room(tempfile.gettempdir()):
            place = f"The temporary folder {tempfile.gettempdir()}"
        raise write_error(place, error) from error


def _is_folder_with_room(place: Path | str) -> bool:
    # Found by writing, since a disk's free space does not show a quota.
    with suppress(OSError):
        with tempfile.TemporaryFile(dir=place) as trial:
            trial.write(os.urandom(2**20))
        return True
    return False


def rename(source: Path, target: Path) -> None:
    """Move a file over another. On Windows a virus scanner may hold either for a moment."""
    for seconds in _SECONDS_BEFORE_RETRIES:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(seconds)
    source.replace(target)


def draft_of(path: Path) -> Path:
    """A new hidden name beside `path`, of the kind that `remove_drafts` removes."""
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")


@contextmanager
def removed_together(paths: Iterable[Path]) -> Iterator[None]:
    """Remove all the files or, if one is held open or the block fails, none of them."""
    hidden = {path: draft_of(path) for path in paths if path.exists()}
    with ExitStack() as undo:
        for path, draft in hidden.items():
            with _unless_held_open(path):
                rename(path, draft)
            undo.callback(rename, draft, path)
        yield
        undo.pop_all()
    for draft in hidden.values():
        with suppress(OSError):  # The next write of that file removes it.
            draft.unlink()


@contextmanager
def _unless_held_open(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY):
            raise
        raise TeuthisError(
            f"{path} cannot be replaced: {error.strerror}. Close it in any program that has it "
            "open, such as Excel, and run the command again."
        ) from error


def remove_drafts(path: Path) -> None:
    """Remove what a killed writer of `path` left."""
    for draft in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        draft.unlink(missing_ok=True)


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only if the block succeeds."""
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = draft_of(path)
        try:
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            with _unless_held_open(path):
                rename(draft, path)
        finally:
            draft.unlink(missing_ok=True)
