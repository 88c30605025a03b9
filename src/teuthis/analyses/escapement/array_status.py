"""What `teuthis status` says of a job array, from its logs, the queue and the store."""

from collections import Counter
from pathlib import Path

from teuthis.batch.clusters.array_dialects import LAST, log_name
from teuthis.batch.clusters.dialects import JobState, JobStatus
from teuthis.batch.clusters.logs import log_tail
from teuthis.batch.parts import Part
from teuthis.batch.store import Store
from teuthis.batch.submission import Submission
from teuthis.batch.work import Work
from teuthis.errors import TeuthisError

_STATES = ("done", "running", "queued", "held", "failed", "cancelled", "unknown")
_RESUME = "`teuthis submit` does what is missing"


class ArrayStatus:
    """The state of each part and of the last job, at the moment when this is made."""

    def __init__(self, submission: Submission, store: Store[Work]) -> None:
        # In this order, a task that starts or ends meanwhile is not taken to have failed.
        self._logs = {log.name for log in submission.logs.glob("*.log")}
        self._listing: dict[int | None, JobStatus] = {}
        self.warnings: list[str] = []
        if not submission.outcome:
            # Imported here, so that other folders' status does not wait for distributed.
            from teuthis.batch.clusters.job_array import JobArray

            try:
                self._listing = JobArray(submission).listing()
            except TeuthisError as error:
                self.warnings.append(str(error))
        self._submission = Submission.read(store.path.parent) or submission
        self.missing = set(store.missing())
        self._tasks = {task: self._state_of(task) for task in range(submission.parts + 1)}

    @property
    def state(self) -> str:
        """The state of the whole, or nothing once the last job has finished."""
        if (last := self._tasks[LAST]) == "done":
            return ""
        if "held" in self._tasks.values():
            return f"held: after `teuthis cancel`, {_RESUME}"
        for state in ("running", "queued"):
            if state in self._tasks.values():
                return state
        return f"{last}: {_RESUME}" if last in ("failed", "cancelled") else last

    def lines(self) -> dict[str, Path | str]:
        """Labelled lines on the jobs, with the reason if one is held or has failed, or all wait."""
        submission, tasks = self._submission, self._tasks
        counts = Counter(state for task, state in tasks.items() if task != LAST)
        parts = ", ".join(f"{counts[state]:,} {state}" for state in _STATES if counts[state])
        lines: dict[str, Path | str] = {
            "Jobs": submission.jobs_in_words,
            **({"Parts": parts} if parts else {}),
            "Last": tasks[LAST],
            "Logs": submission.logs,
        }
        stalled = "queued" if self.state == "queued" else "held"
        rows = [self._row(task) for task in tasks if tasks[task] == stalled]
        # The last job comes first, and its reason is only that it waits for the parts.
        if reasons := [row.text for row in rows if row and row.text and not row.has_started]:
            lines["Queue"] = " ".join(reasons[-1].split())
        if failed := [task for task in tasks if tasks[task] == "failed"]:
            log = submission.logs / log_name(failed[0])
            unseen = "  There is no such log: the job was removed, or its node cannot write there."
            lines["Failed"] = f"{log}\n{log_tail([log]) if log.exists() else unseen}".strip()
        return lines

    def _row(self, task: int) -> JobStatus | None:
        """A task's row in the queue's listing, if it has one.

        Not every system lists a task that waits. Until it has a log, its array stands for it.
        """
        has_own_id = task == LAST and len(self._submission.jobs) > 1
        is_alone = has_own_id or log_name(task) in self._logs
        return self._listing.get(task, None if is_alone else self._listing.get(None))

    def _state_of(self, task: int) -> str:
        submission = self._submission
        if task == LAST:
            is_done = submission.outcome == "finished"
        else:
            is_done = self.missing.isdisjoint(Part(task, submission.parts).share(submission.blocks))
        if is_done:
            return "done"
        if submission.outcome == "cancelled" or self.warnings:
            return "unknown" if self.warnings else "cancelled"
        if (row := self._row(task)) is None or row.state == JobState.ENDED:
            return "failed"
        if row.state == JobState.STUCK:
            return "held"
        return "running" if row.has_started and task in self._listing else "queued"
