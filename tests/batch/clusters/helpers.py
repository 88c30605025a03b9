"""Tasks for workers to run, and ways of looking at a pool from outside."""

import os
import signal
import sys
import time
from pathlib import Path

import psutil
import tomli_w

from teuthis.batch.clusters import Placement, open_pool
from teuthis.inputs.cluster_profile import load_profile

ROOT = Path(__file__).parents[3]
TEUTHIS = [sys.executable, "-m", "teuthis"]
SCHEDULER = "tls://127.0.0.1:1"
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


def profile_of(kind, folder, **options):
    disk = "1GB" if kind == "htcondor" else None
    return load_profile(placed(folder, kind, disk=disk, **options).profile)


def run_one(placement, folder):
    with open_pool(placement, folder) as pool:
        return list(pool.run(abs, [-1]))


def program(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


def until(condition, seconds=90, pause=0.05):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return value


def heed_hang_ups():
    """For a child process, in case the tests themselves run under nohup."""
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


def listening(pid=None):
    """The addresses that a process listens on."""
    connections = psutil.Process(pid or os.getpid()).net_connections()
    return {found.laddr for found in connections if found.status == psutil.CONN_LISTEN}


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
