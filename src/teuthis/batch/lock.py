"""Who is working in a results folder.

The operating system's lock is exact, but many shared file systems lack it, or have it on some hosts
only, or within each host only. So a command also keeps touching a file of its own, its claim,
which expires once it is left alone.
"""

import _thread
import errno
import os
import random
import signal
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from teuthis.batch.owner import Owner, own_prefix
from teuthis.errors import InputError, TeuthisError

_LOCK = ".teuthis.lock"
# `status` takes the lock for an instant to test it, which must not turn a run away.
_LOCK_WAIT_SECONDS = 1
_SECONDS_BETWEEN_TOUCHES = 5.0
_SECONDS_UNTIL_EXPIRED = 60
_TRIES_TO_CLAIM = 4
# 524 is the kernel's own "not supported", which Cray's file systems let out.
_NO_LOCKS_HERE = {errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, 524}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder, or refuse if another command does."""
    folder.mkdir(parents=True, exist_ok=True)
    with _system_lock(folder, _LOCK_WAIT_SECONDS) as has_lock:
        claim = folder.absolute() / f"{own_prefix(_LOCK)}{uuid.uuid4().hex[:8]}"
        try:
            _stake(claim, has_lock)
            with _kept_fresh(claim):
                yield
        finally:
            with suppress(OSError):
                claim.unlink()


def is_live(folder: Path) -> bool:
    has_lock = False
    # Listed first, since NFS may otherwise remember that the lock was absent.
    if folder / _LOCK in folder.glob(f"{_LOCK}*"):
        try:
            with _system_lock(folder, 0) as has_lock:
                pass
        except InputError:
            return True
        except OSError:  # The folder is read-only to us.
            pass
    return any(_holds(*claim, time.time(), has_lock) for claim in _claims(folder).items())


@contextmanager
def _system_lock(folder: Path, wait: float) -> Iterator[bool]:
    """Hold the operating system's lock, and yield whether the file system has such a thing."""
    lock = FileLock(folder / _LOCK, fallback_to_soft=False)
    try:
        lock.acquire(timeout=wait)
    except Timeout:
        raise _in_use(folder, f"that is still running, and holds {folder / _LOCK}.") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS_HERE:
            raise OSError(error.errno, error.strerror, str(folder / _LOCK)) from error
    try:
        yield lock.is_locked
    finally:
        lock.release()


def _stake(claim: Path, has_lock: bool) -> None:
    """Make `claim`, and then look for others: of two commands, at least one sees the other."""
    for _ in range(_TRIES_TO_CLAIM):
        claim.touch()
        now = claim.stat().st_mtime  # The file system's clock, which hosts need not agree with.
        others = {path: owner for path, owner in _claims(claim.parent).items() if path != claim}
        rivals = [path for path, owner in others.items() if _holds(path, owner, now, has_lock)]
        if not rivals:
            for expired in others:
                expired.unlink(missing_ok=True)
            return
        # Two that started together have both stepped back, and one will be first next time.
        claim.unlink()
        time.sleep(random.uniform(0, _LOCK_WAIT_SECONDS / _TRIES_TO_CLAIM))
    rival = rivals[0]
    raise _in_use(
        claim.parent,
        f"(process {others[rival].pid} on {others[rival].host}), which holds {rival}. If it was "
        f"killed, that file expires within {_SECONDS_UNTIL_EXPIRED} seconds.",
    )


def _claims(folder: Path) -> dict[Path, Owner]:
    return {path: owner for path in folder.glob(f"{_LOCK}-*") if (owner := Owner.of(path, _LOCK))}


def _holds(claim: Path, owner: Owner, now: float, has_lock: bool) -> bool:
    if owner.has_ended() or (has_lock and owner.is_here()):
        return False
    try:
        with suppress(PermissionError):
            claim.open("rb").close()  # Or NFS would give the time that it remembers.
        return owner.is_suspended() or now - claim.stat().st_mtime < _SECONDS_UNTIL_EXPIRED
    except FileNotFoundError:
        return False


@contextmanager
def _kept_fresh(claim: Path) -> Iterator[None]:
    """Keep touching `claim`. If it is gone, the folder may be another's: stop the work."""
    done, lost = threading.Event(), threading.Event()
    can_interrupt = threading.current_thread() is threading.main_thread()

    def touch() -> None:
        while not lost.is_set() and not done.wait(_SECONDS_BETWEEN_TOUCHES):
            try:
                os.utime(claim)
            except OSError as error:
                if error.errno in (errno.ENOENT, errno.ESTALE):
                    lost.set()
        if can_interrupt and not done.is_set():
            # A command started in the background ignores SIGINT, and would go on working.
            is_heard = callable(signal.getsignal(signal.SIGINT))
            _thread.interrupt_main(signal.SIGINT if is_heard else signal.SIGTERM)

    toucher = threading.Thread(target=touch, name="teuthis-lock", daemon=True)
    toucher.start()
    try:
        yield
    finally:
        done.set()
        toucher.join()
        if lost.is_set():
            raise TeuthisError(
                f"{claim} is gone: it was deleted, or another command took the folder while this "
                "one was suspended. Check the folder with `teuthis verify` before you use it."
            )


def _in_use(folder: Path, by_whom: str) -> InputError:
    return InputError(
        f"{folder} is in use by another teuthis command {by_whom} Wait for it "
        "(`teuthis status` shows its progress), or use another folder."
    )
