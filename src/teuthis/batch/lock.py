"""The lock that keeps two commands from working in one results folder.

The operating system's lock is exact, but many shared file systems lack it, or have it on some hosts
only, or within each host only. So a command also holds a lease: a file of its own that it keeps
touching, and that expires once the touching stops. The parts of one piece of work share a folder:
each holds only a lease, which keeps out every command but another part.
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
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from teuthis.batch.owner import Owner, own_prefix
from teuthis.errors import InputError, TeuthisError
from teuthis.files import writing_to

_LOCK = ".teuthis.lock"
_SHARED = "_shared"  # Ends the name of a part's lease.
# `status` takes the lock for an instant to test it, which must not turn a run away.
_LOCK_WAIT_SECONDS = 1
_SECONDS_BETWEEN_TOUCHES = 5.0
_SECONDS_UNTIL_EXPIRED = 60
_LEASE_ATTEMPTS = 4
# 524 is the kernel's own "not supported", which Cray's file systems return.
_NO_LOCKS_HERE = {errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, 524}


@contextmanager
def locked(folder: Path, *, shared: bool = False) -> Iterator[None]:
    """Hold the folder, or refuse if another command does, unless both hold it `shared`."""
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
    lock = nullcontext(False) if shared else _system_lock(folder, _LOCK_WAIT_SECONDS)
    with writing_to(folder), lock as has_lock:
        name = f"{own_prefix(_LOCK)}{uuid.uuid4().hex[:8]}{_SHARED if shared else ''}"
        lease = folder.absolute() / name
        try:
            _take_lease(lease, has_lock)
            with _renewing(lease):
                yield
        finally:
            with suppress(OSError):
                lease.unlink()


def wait_until_free(folder: Path) -> None:
    """Give a command that is about to end, or that was killed, the time to lose the folder."""
    deadline = time.monotonic() + 2 * _SECONDS_UNTIL_EXPIRED
    while is_live(folder) and time.monotonic() < deadline:
        time.sleep(_LOCK_WAIT_SECONDS)


def is_live(folder: Path) -> bool:
    """Whether a command is working in `folder` now."""
    has_lock = False
    # The folder is listed first, since NFS may have cached that the lock was absent.
    if folder / _LOCK in folder.glob(f"{_LOCK}*"):
        try:
            with _system_lock(folder, 0) as has_lock:
                pass
        except InputError:
            return True
        except OSError:  # The folder is read-only to us.
            pass
    return any(_is_valid(*lease, time.time(), has_lock) for lease in _leases(folder).items())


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


def _take_lease(lease: Path, has_lock: bool) -> None:
    """Create `lease`, then look for others, so that of two commands at least one sees the other."""
    for _ in range(_LEASE_ATTEMPTS):
        lease.touch()
        now = lease.stat().st_mtime  # The file server's clock, which may differ from a host's.
        others = {
            path: owner
            for path, owner in _leases(lease.parent).items()
            if path != lease and not (_is_shared(path) and _is_shared(lease))
        }
        rivals = [path for path, owner in others.items() if _is_valid(path, owner, now, has_lock)]
        if not rivals:
            for expired in others:
                expired.unlink(missing_ok=True)
            return
        # Two commands that started together both withdraw, and retry after a random back-off.
        lease.unlink()
        time.sleep(random.uniform(0, _LOCK_WAIT_SECONDS / _LEASE_ATTEMPTS))
    rival = rivals[0]
    raise _in_use(
        lease.parent,
        f"(process {others[rival].pid} on {others[rival].host}), which holds {rival}. If it was "
        f"killed, that file expires within {_SECONDS_UNTIL_EXPIRED} seconds.",
    )


def _leases(folder: Path) -> dict[Path, Owner]:
    return {path: owner for path in folder.glob(f"{_LOCK}-*") if (owner := Owner.of(path, _LOCK))}


def _is_shared(lease: Path) -> bool:
    return lease.name.endswith(_SHARED)


def _is_valid(lease: Path, owner: Owner, now: float, has_lock: bool) -> bool:
    if owner.has_ended() or (has_lock and owner.is_here() and not _is_shared(lease)):
        return False
    try:
        with suppress(PermissionError):
            lease.open("rb").close()  # Opening it refreshes NFS's cached time.
        return owner.is_suspended() or now - lease.stat().st_mtime < _SECONDS_UNTIL_EXPIRED
    except FileNotFoundError:
        return False


@contextmanager
def _renewing(lease: Path) -> Iterator[None]:
    """Keep touching `lease`. If it vanishes, another command may have the folder, so stop."""
    done, lost = threading.Event(), threading.Event()
    can_interrupt = threading.current_thread() is threading.main_thread()

    def touch() -> None:
        while not lost.is_set() and not done.wait(_SECONDS_BETWEEN_TOUCHES):
            try:
                os.utime(lease)
            except OSError as error:
                if error.errno in (errno.ENOENT, errno.ESTALE):
                    lost.set()
        if can_interrupt and not done.is_set():
            # A command started in the background ignores SIGINT, and would go on working.
            is_handled = callable(signal.getsignal(signal.SIGINT))
            _thread.interrupt_main(signal.SIGINT if is_handled else signal.SIGTERM)

    toucher = threading.Thread(target=touch, name="teuthis-lock", daemon=True)
    toucher.start()
    try:
        yield
    finally:
        done.set()
        toucher.join()
        if lost.is_set():
            raise TeuthisError(
                f"{lease} is gone: it was deleted, or another command took the folder while this "
                "one was suspended. Check the folder with `teuthis verify` before you use it."
            )


def _in_use(folder: Path, by_whom: str) -> InputError:
    return InputError(
        f"{folder} is in use by another teuthis command {by_whom} Wait for it "
        "(`teuthis status` shows its progress), or use another folder."
    )
