"""Seeing what another machine has just written.

NFS remembers for up to a minute that a file was absent. Opening the file's folder makes it ask the
server whether the folder has changed.
"""

import os
import time
from contextlib import suppress
from pathlib import Path

# Seconds to wait before each retry, for file systems that lag even after their folder is opened.
PAUSES = (0, 1, 4)


def becomes_visible(path: Path) -> bool:
    """Whether `path` exists, allowing a few seconds for a shared file system to show it."""
    for pause in PAUSES:
        if os.access(path, os.F_OK):
            return True
        time.sleep(pause)
        for folder in reversed(path.parents):
            with suppress(OSError):
                os.scandir(folder).close()
    return os.access(path, os.F_OK)


def refresh_listings(folder: Path) -> None:
    """Have this machine see every file that others have made in and below `folder`."""
    for _ in os.walk(folder):
        pass
