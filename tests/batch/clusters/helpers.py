"""Tasks for workers to run, and ways of looking at a pool from outside."""

import os
import sys
import time
from pathlib import Path

import psutil
import tomli_w

from teuthis.batch.clusters import Placement

ROOT = Path(__file__).parents[3]
TEUTHIS = [sys.executable, "-m", "teuthis"]
AWKWARD_NAME = "squid runs; $(touch hacked) `touch hacked` 'a' \"b\" 100%j #1 &"


def placed(folder, kind, jobs=1, wait_minutes=2.0, **options):
    """A placement by a profile that is written to `folder`."""
    if kind != "local":
        options = {"cores": 1, "memory": "2GB", "interface": "lo"} | options
    options = {key: value for key, value in options.items() if value is not None}
    profile = {"kind": kind, "jobs": jobs, "wait_minutes": wait_minutes, "options": options}
    path = folder / "profile.toml"
    path.write_text(tomli_w.dumps(profile))
    return Placement(profile=path)


def until(condition, seconds=90):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def listening(pid=None):
    """The addresses that a process listens on."""
    connections = psutil.Process(pid or os.getpid()).net_connections()
    return {found.laddr for found in connections if found.status == psutil.CONN_LISTEN}


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
