"""Keeping a number of worker jobs running, and saying why when that cannot be done."""

import itertools
import logging
import time
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Protocol

from distributed import Scheduler, SchedulerPlugin

from teuthis.batch.clusters.stalls import Stall
from teuthis.errors import TeuthisError

_log = logging.getLogger(__name__)

_FAILURES_TO_GIVE_UP = 3
# Few enough that solving goes on while many jobs are still being submitted.
_SUBMISSIONS_A_WATCH = 20
_SECONDS_AFTER_REFUSAL = 20
_MOST_SECONDS_BETWEEN_LISTINGS = 30
# A job whose workers have been gone this long is hung, whatever the queue says.
_SECONDS_UNTIL_LOST = 120


class JobRefusedError(TeuthisError):
    """The queue did not accept a job."""


class Queue(Protocol):
    """Something that runs jobs. The workers of job `name` are called `name` or `name-N`."""

    def submit(self, name: str) -> str:
        """Start a job and return its id, or raise `JobRefusedError`."""

    def ended(self, ids: Collection[str]) -> Collection[str]:
        """The jobs known to have ended, or to be unable to start. A job in doubt is left out."""

    def cancel(self, ids: Collection[str]) -> None:
        """End these jobs, of which some may have ended already."""

    def close(self) -> object:
        """End every job that was ever submitted."""

    def explain(self, job_id: str, *, ended: bool) -> str:
        """Text for the user on why a job has given no worker: its status, and its log's end."""

    def failed_nodes(self) -> str:
        """Text that names the nodes of the ended jobs that were explained, if any is known."""
        return ""


class WorkerRegistry(SchedulerPlugin):
    """A scheduler plugin that counts each job's workers. A job that ever had one has a key."""

    def __init__(self) -> None:
        self.workers: Counter[str] = Counter()
        self._jobs: dict[str, str] = {}

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._jobs[worker] = str(scheduler.workers[worker].name).partition("-")[0]
        self.workers[self._jobs[worker]] += 1

    def remove_worker(self, scheduler: Scheduler, worker: str, **details: Any) -> None:
        if worker in self._jobs:
            self.workers[self._jobs.pop(worker)] -= 1


@dataclass
class _WorkerJob:
    name: str
    id: str
    last_seen: float | None = None
    seemed_ended: bool = False


class JobSupervisor:
    """Keeps `size` jobs on `queue`, and replaces each when it ends.

    Dask's own clusters neither notice a job that dies before it connects, nor reliably replace one
    of several processes. So jobs are followed here, by the queue's listing and the `registry`.
    """

    def __init__(
        self,
        queue: Queue,
        registry: WorkerRegistry,
        size: int,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._queue, self._registry, self._size, self._clock = queue, registry, size, clock
        self._names = (f"job{number}" for number in itertools.count(1))
        self._jobs: list[_WorkerJob] = []
        self._failures = 0
        self._last_failure = self._last_told = ""
        self._last_change = clock()
        self._next_listing = self._next_submission = 0.0

    def watch(self) -> None:
        """Replace the jobs that have ended, and raise if they all fail as they start."""
        now = self._clock()
        absent = self._jobs_without_workers(now)
        if absent and now >= self._next_listing:
            self._retire_ended(absent, now)
        self._submit_missing(now)
        if self._failures >= _FAILURES_TO_GIVE_UP and not self._may_recover(now):
            causes = f"{self._last_failure}\n{self._queue.failed_nodes()}".strip()
            raise TeuthisError(f"Worker jobs fail as they start. {causes}")
        if self._registry.workers and (nodes := self._queue.failed_nodes()) != self._last_told:
            _log.warning("Warning: %s", nodes)
            self._last_told = nodes

    def why_no_worker(self) -> Stall:
        waiting = self._queue.explain(self._jobs[0].id, ended=False) if self._jobs else ""
        return Stall(
            "\n".join(filter(None, ["a worker job to start.", waiting, self._last_failure])),
            "If the queue is only busy, raise wait_minutes in the cluster profile.",
        )

    def close(self) -> None:
        """Cancel every job."""
        self._queue.close()
        self._jobs = []

    def _may_recover(self, now: float) -> bool:
        """Whether the failures may come from one bad node, so that other jobs may still work."""
        ever_worked = bool(self._registry.workers)
        return bool(self._jobs) and (ever_worked or now - self._last_change < _SECONDS_UNTIL_LOST)

    def _jobs_without_workers(self, now: float) -> list[_WorkerJob]:
        """Note which jobs have a worker, and return the others."""
        absent = []
        for job in self._jobs:
            present = self._registry.workers[job.name] > 0
            if job.last_seen is None and job.name in self._registry.workers:
                job.last_seen, self._failures = now, 0
            if present:
                job.last_seen, job.seemed_ended = now, False
            else:
                absent.append(job)
        return absent

    def _retire_ended(self, absent: list[_WorkerJob], now: float) -> None:
        reported = self._queue.ended([job.id for job in absent])
        ended = []
        for job in absent:
            seems_ended = job.id in reported
            lost = job.last_seen is not None and now - job.last_seen > _SECONDS_UNTIL_LOST
            # The queue must say so twice, which gives the job's log time to appear.
            if lost or (seems_ended and job.seemed_ended):
                ended.append(job)
            if seems_ended or lost:
                self._last_change = now
            job.seemed_ended = seems_ended
        if ended:
            self._retire(ended)
        # Everyone shares the batch system: ask less and less often while nothing happens.
        pause = min((now - self._last_change) / 5, _MOST_SECONDS_BETWEEN_LISTINGS)
        self._next_listing = now + max(pause, 1)

    def _retire(self, ended: list[_WorkerJob]) -> None:
        for job in ended:
            self._jobs.remove(job)
        if failed := [job for job in ended if job.last_seen is None]:
            self._failures += len(failed)
            self._last_failure = self._queue.explain(failed[-1].id, ended=True)
        self._queue.cancel([job.id for job in ended])  # Last, since it erases the queue's reasons.
        if len(failed) < len(ended):
            # A job that had workers is always replaced, even if a bad node failed others.
            self._failures = 0

    def _submit_missing(self, now: float) -> None:
        if self._failures >= _FAILURES_TO_GIVE_UP or now < self._next_submission:
            return
        for _ in range(min(self._size - len(self._jobs), _SUBMISSIONS_A_WATCH)):
            name = next(self._names)
            try:
                self._jobs.append(_WorkerJob(name, self._queue.submit(name)))
            except JobRefusedError as refusal:
                if not self._jobs and not self._registry.workers:
                    raise
                # Most often a per-user limit on jobs, or a restart of the batch system.
                self._last_failure = str(refusal)
                self._next_submission = now + _SECONDS_AFTER_REFUSAL
                return
            self._last_change = now
