"""The check that a worker passes before each task: the same teuthis, and the same folder.

The check is sent with each task, so it covers workers that join late, and needs no plugin.
"""

import os
import pickle
import socket
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from teuthis.batch.nfs import becomes_visible
from teuthis.errors import TeuthisError
from teuthis.release import identity

_SAME_ENVIRONMENT = "Start the workers from the Python environment that runs this command."


@dataclass(frozen=True)
class CheckedCall:
    """A task and its admission check, which run when unpickled, so the scheduler sees only bytes.

    `marker` is a path that exists in the shared output folder, and not in a node's local folder of
    the same name.
    """

    marker: Path | None
    pickled_task: bytes
    pickled_item: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        marker = str(self.marker) if self.marker else None
        return admit_and_run, (_release(), marker, self.pickled_task, self.pickled_item)


def admit_and_run(release: str, marker: str | None, task: bytes, item: bytes) -> Any:
    """Run a pickled task on a pickled item, if this worker matches the driver's `release`.

    Drivers and workers of different releases meet here, and must refuse each other with a message.
    So this function keeps its module, name and arguments, and `release` stays one string.
    """
    if release != _release():
        raise TeuthisError(
            f"A worker on {socket.gethostname()} was refused: {_difference(release)} differs. It "
            f"runs {_release()}, not {release}. {_SAME_ENVIRONMENT}"
        )
    if marker is not None:
        _check_folder(Path(marker))
    return pickle.loads(task)(pickle.loads(item))


def missing_module(error: ModuleNotFoundError) -> TeuthisError:
    """What to tell the user when a worker lacks teuthis, or a package that it needs."""
    return TeuthisError(f"A worker cannot import {error.name or error}. {_SAME_ENVIRONMENT}")


def _release() -> str:
    own, (major, minor) = identity(), sys.version_info[:2]
    return f"teuthis {own['teuthis']} (source {own['source']}) on Python {major}.{minor}"


def _difference(release: str) -> str:
    """The first thing in which this worker differs from the driver's `release`."""
    own = identity()
    if not release.startswith(f"teuthis {own['teuthis']} "):
        return "its version of teuthis"
    return "its version of Python" if own["source"] in release else "its source code of teuthis"


def _check_folder(marker: Path) -> None:
    sees_it = becomes_visible(marker)
    if not sees_it or not os.access(marker.parent, os.W_OK):
        raise TeuthisError(
            f"A worker on {socket.gethostname()} cannot {'write to' if sees_it else 'see'} "
            f"{marker.parent}. Give --out a folder that every node shares, under the same path. "
            "On a running scheduler, --method count with --overwrite gives the tables without one."
        )
