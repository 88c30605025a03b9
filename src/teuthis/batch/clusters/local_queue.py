"""Worker processes on this machine, run as one job."""

import os
import subprocess
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from teuthis.batch.clusters import workers
from teuthis.batch.clusters.logs import log_tail
from teuthis.batch.clusters.placement import Preview
from teuthis.batch.clusters.supervisor import Queue


@dataclass
class LocalQueue(Queue):
    """Runs Dask's worker command, which restarts a process that dies or outgrows its memory.

    Spawning from this process instead would run again a script that has no __main__ guard.
    """

    scheduler: str
    private: Path
    size: Preview
    _started: dict[str, "subprocess.Popen[bytes]"] = field(default_factory=dict)

    def submit(self, name: str) -> str:
        size = self.size
        command = [
            *(sys.executable, "-P", "-m", "distributed.cli.dask_worker", self.scheduler),
            *("--name", name, "--host", "127.0.0.1", "--death-timeout", "60"),
            *("--nworkers", str(size.processes), "--nthreads", str(size.threads_per_worker)),
            *("--memory-limit", str(size.worker_memory), "--local-directory", str(self.private)),
            *workers.security_arguments(self.private),
        ]
        with (self.private / f"{name}.log").open("wb") as log:
            self._started[name] = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | workers.ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # Ctrl-C is for the driver, which then ends these.
            )
        return name

    def ended(self, ids: Collection[str]) -> Collection[str]:
        return {name for name in ids if self._started[name].poll() is not None}

    def cancel(self, ids: Collection[str]) -> None:
        # Not closed gracefully: they hold nothing to save, and that takes seconds.
        for name in set(ids) - set(self.ended(ids)):
            parent = self._started[name]
            children = psutil.Process(parent.pid).children()
            parent.kill()
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.terminate()  # Python's resource tracker outlives this, and tidies up.
            parent.wait()

    def close(self) -> None:
        self.cancel(self._started)

    def explain(self, job_id: str, *, ended: bool) -> str:
        words = log_tail([self.private / f"{job_id}.log"])
        return f"The workers said:\n{words}" if words else "The workers said nothing."
