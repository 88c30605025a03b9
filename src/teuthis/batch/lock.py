"""Who is working in a results folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from teuthis.errors import InputError

_LOCK = ".teuthis.lock"
# `status` takes the lock for an instant to test it, which must not turn a run away.
_LOCK_WAIT_SECONDS = 1


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder. The lock is the operating system's, so it ends with its process."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=_LOCK_WAIT_SECONDS)
    except Timeout:
        raise InputError(
            f"{folder} is in use by another teuthis command that is still running. Wait for it "
            "(`teuthis status` shows its progress), or use another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()


def is_live(folder: Path) -> bool:
    if not (folder / _LOCK).exists():
        return False
    try:
        with FileLock(folder / _LOCK, blocking=False):
            return False
    except Timeout:
        return True
    except OSError:  # The folder is read-only to us.
        return False
