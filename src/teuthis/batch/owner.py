"""File names that hold their process's host and id, so that others can tell if it still runs."""

import os
import re
import socket
from dataclasses import dataclass
from pathlib import Path

import psutil


def own_prefix(kind: str) -> str:
    """The start of a file name for this process. Add letters or digits to make it unique."""
    return f"{kind}-{socket.gethostname()}-{os.getpid()}-"


@dataclass(frozen=True)
class Owner:
    host: str
    pid: int

    @staticmethod
    def of(path: Path, kind: str) -> "Owner | None":
        named = re.fullmatch(rf"{re.escape(kind)}-(.*)-(\d+)-\w+", path.name)
        return Owner(named[1], int(named[2])) if named else None

    def is_here(self) -> bool:
        return self.host == socket.gethostname()

    def has_ended(self) -> bool:
        """Whether the process is known to have ended. On another host, it is never known."""
        return self._status() in (psutil.STATUS_DEAD, psutil.STATUS_ZOMBIE)

    def is_suspended(self) -> bool:
        return self._status() == psutil.STATUS_STOPPED

    def _status(self) -> str | None:
        try:
            return psutil.Process(self.pid).status() if self.is_here() else None
        except psutil.Error as error:
            return psutil.STATUS_DEAD if isinstance(error, psutil.NoSuchProcess) else None
