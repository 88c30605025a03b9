"""A pool's own folder, for its keys and job scripts, which only the user can read."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from teuthis.batch.owner import Owner, own_prefix
from teuthis.errors import TeuthisError

if TYPE_CHECKING:
    from distributed import Security

CERTIFICATE = "certificate.pem"
KEY = "key.pem"

_KIND = ".pool"
# A process on another host cannot be checked, but a live pool keeps touching its folder.
_SECONDS_UNTIL_ABANDONED = 3600


@contextmanager
def private_folder(parent: Path) -> Iterator[Path]:
    """Yield a new folder in `parent`, named for this process, and remove it afterwards."""
    parent.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=own_prefix(_KIND), dir=parent))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def keep_alive(folder: Path | None) -> None:
    """Show other hosts that `folder` is still in use."""
    if folder is not None:
        with suppress(OSError):
            os.utime(folder)


def clear_abandoned(parent: Path) -> None:
    """Remove the private folders of drivers that were killed."""
    for folder in parent.glob(f"{_KIND}-*"):
        with suppress(OSError):
            if _is_abandoned(folder):
                shutil.rmtree(folder)


def _is_abandoned(folder: Path) -> bool:
    owner = Owner.of(folder, _KIND)
    if owner is None:
        return False
    if owner.is_here():
        return owner.has_ended()
    return time.time() - folder.stat().st_mtime > _SECONDS_UNTIL_ABANDONED


def write_keys(folder: Path) -> "Security":
    """Make a certificate for one pool, and leave it in `folder` for the workers."""
    from distributed import Security

    if os.name == "posix" and folder.stat().st_mode & 0o077:
        raise TeuthisError(
            f"{folder.parent}: this file system cannot keep the cluster's keys from other users. "
            "Give --out a folder on one that honours permissions."
        )
    security = Security.temporary()
    for name, text in ((CERTIFICATE, security.tls_worker_cert), (KEY, security.tls_worker_key)):
        (folder / name).touch(mode=0o600)
        (folder / name).write_text(text)
    return security
