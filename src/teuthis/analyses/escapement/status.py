"""`teuthis status`: how far a run has come."""

from collections import Counter
from pathlib import Path

from teuthis.batch.clusters.array_dialects import LAST, log_name
from teuthis.batch.clusters.dialects import JobState, JobStatus
from teuthis.batch.clusters.logs import log_tail
from teuthis.batch.folder import open_store
from teuthis.batch.lock import is_live
from teuthis.batch.parts import Part
from teuthis.batch.submission import Submission
from teuthis.errors import TeuthisError
from teuthis.report.layout import OutputLayout
from teuthis.results.result import Result

Listing = dict[int | None, JobStatus]
_TASK_STATES = ("done", "running", "queued", "held", "failed", "cancelled", "unknown")
_RESUME = "`teuthis submit` does what is missing"


def status(folder: Path) -> Result:
    store = open_store(folder)
    layout, total = OutputLayout(store.path.parent), store.work.blocks
    # The queue is asked before the files are, so that a job which ends meanwhile has not "failed".
    listing, warnings = _ask_queue(layout.folder)
    submission, missing = Submission.read(layout.folder), store.missing()
    done = total - len(missing)
    has_tables = layout.table(store.work.main_table).exists()
    if is_live(layout.folder):
        state = "running"
    elif done < total:
        state = "incomplete, and stopped: run the same command again to resume"
    else:
        state = "complete" if has_tables else "solved: `teuthis reduce` writes the tables"
    written: dict[str, Path | str] = {
        "Store": store.path,
        "Blocks": f"{done:,} of {total:,} ({100 * done // total}%)",
        "Tables": "written" if has_tables else "not written",
        "Report": "written" if layout.page.exists() else "not written",
    }
    if submission:
        tasks = _task_states(submission, listing, set(missing))
        if tasks[LAST] != "done" and state != "running":
            state = _state_of_array(tasks)
        written |= _about_jobs(submission, tasks, listing or {})
    return Result(f"State:  {state}", warnings=warnings, written=written)


def _ask_queue(folder: Path) -> tuple[Listing | None, list[str]]:
    """The queue's listing of the folder's jobs, or else None and the reason."""
    if not (submission := Submission.read(folder)) or submission.outcome:
        return {}, []
    # Imported here, so that other folders' status does not wait for distributed.
    from teuthis.batch.clusters.job_array import JobArray

    try:
        return JobArray(submission).listing(), []
    except TeuthisError as error:
        return None, [str(error)]


def _task_states(
    submission: Submission, listing: Listing | None, missing: set[int]
) -> dict[int, str]:
    """The state of each part, and of the last job, by its number."""

    def unfinished(task: int) -> str:
        if listing is None or submission.outcome == "cancelled":
            return "unknown" if listing is None else "cancelled"
        # Not every system lists the tasks that wait, but one that has started has a log.
        row = listing.get(task)
        if row is None and not (submission.logs / log_name(task)).exists():
            row = listing.get(None)
        if row is None or row.state == JobState.ENDED:
            return "failed"
        return "held" if row.state == JobState.STUCK else "running" if row.has_started else "queued"

    def of_part(number: int) -> str:
        share = Part(number, submission.parts).share(submission.blocks)
        return "done" if missing.isdisjoint(share) else unfinished(number)

    last = "done" if submission.outcome == "finished" else unfinished(LAST)
    return {number: of_part(number) for number in range(1, submission.parts + 1)} | {LAST: last}


def _state_of_array(tasks: dict[int, str]) -> str:
    if "held" in tasks.values():
        return f"held by the batch system: after `teuthis cancel`, {_RESUME}"
    if "running" in tasks.values():
        return "running"
    return f"{tasks[LAST]}: {_RESUME}" if tasks[LAST] in ("failed", "cancelled") else tasks[LAST]


def _about_jobs(submission: Submission, tasks: dict[int, str], listing: Listing) -> dict[str, str]:
    counts = Counter(state for task, state in tasks.items() if task != LAST)
    ids = ", ".join(job.id for job in submission.jobs)
    lines = {
        "Jobs": f"{submission.name} ({ids})",
        "Parts": ", ".join(f"{counts[state]:,} {state}" for state in _TASK_STATES if counts[state]),
        "Last": tasks[LAST],
        "Logs": str(submission.logs),
    }
    troubled = [task for task in sorted(tasks) if tasks[task] in ("held", "failed")]
    if troubled:
        task = troubled[0]
        row, log = listing.get(task) or listing.get(None), submission.logs / log_name(task)
        if row and tasks[task] == "held":
            lines["Held"] = row.text
        elif log.exists():
            lines["Failed"] = f"{log}\n{log_tail([log])}".strip()
        else:
            lines["Failed"] = (
                f"{log} is missing: its job was removed, or its node cannot write there."
            )
    return {label: text for label, text in lines.items() if text}
