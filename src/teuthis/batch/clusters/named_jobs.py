"""One run's jobs on a batch system: submitting, following and cancelling them, and no others."""

import logging
import re
import secrets
import shlex
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import ClassVar

from teuthis.batch.clusters.commands import CommandResult, run_command
from teuthis.batch.clusters.dialects import Command, Dialect, JobId, JobState, JobStatus
from teuthis.batch.clusters.supervisor import JobRefusedError
from teuthis.inputs.cluster_profile import ClusterProfile

_log = logging.getLogger(__name__)

_IDS_A_COMMAND = 200
_MOST_ASKED_SINGLY = 10
# For this long after a submission, the queue may not yet know the job.
_SECONDS_TO_APPEAR = 60
# Seconds to wait before each round of cancelling. The second follows at once, to check the first.
_CANCEL_PAUSES = (0, 0, 1, 2, 4)
# No further round starts after this long: a batch job has about a minute's notice of its end.
_SECONDS_TO_CANCEL = 30


@dataclass
class _SubmittedJob:
    address: JobId
    submitted: float
    was_listed: bool = False
    status_text: str = ""  # The job's status, as the queue last showed it.
    node: str = ""
    is_ours: bool = True  # Whether the job then carried this run's name.
    rows: list[JobStatus] = field(default_factory=list)  # An array has several, worst first.


def unique_name(profile: ClusterProfile) -> str:
    # With the default job_name this is 15 characters, the most that old versions of PBS allow.
    return f"{profile.options.job_name}-{secrets.token_hex(4)[:7]}"


class NamedJobs:
    """Jobs that all carry `name`, which is unique to this run.

    Ids can be reused, so only a job with that name is cancelled.
    """

    _refusal_cure: ClassVar[str]

    def __init__(self, dialect: Dialect) -> None:
        self._dialect, self.name, self._logs = dialect, dialect.name, dialect.logs
        self._reads_stdin = getattr(dialect.job, "use_stdin", False)
        self._jobs: dict[str, _SubmittedJob] = {}
        self._unfinished: set[str] = set()
        self._may_have_unknown_jobs = False
        self._unclear_answer: CommandResult | None = None
        self._failed_cancel: CommandResult | None = None

    def _submit(self, command: Command, script: str) -> JobId:
        """Submit the file `script`, whose path may be relative to the folder of logs."""
        if self._reads_stdin:
            answer = run_command(command, self._logs, (self._logs / script).read_text("utf-8"))
        else:
            answer = run_command([*command, script], self._logs)
        address = self._dialect.address(answer.output)
        if address is None or not answer.succeeded:
            raise self._submission_error(answer, address)
        self._follow(address)
        return address

    def _follow(self, address: JobId, *, was_listed: bool = False) -> None:
        self._jobs[str(address)] = _SubmittedJob(address, time.monotonic(), was_listed)
        self._unfinished.add(str(address))

    def ended(self, ids: Collection[str]) -> Collection[str]:
        return {job for job, state in self._look_up(ids).items() if state != JobState.ALIVE}

    def cancel(self, ids: Collection[str]) -> None:
        self._cancel_ids(self._queued(self._look_up(self._unfinished.intersection(ids))))

    def close(self) -> bool:
        """Cancel every job, and return whether all are gone. Say how to remove any that are not."""
        if not self._jobs and not self._may_have_unknown_jobs:
            return True
        deadline, uncancelled = time.monotonic() + _SECONDS_TO_CANCEL, self._clusters()
        for pause in _CANCEL_PAUSES:
            time.sleep(pause)
            # By name first: that also finds a job that was requeued, or whose id never reached us.
            uncancelled = {cluster for cluster in uncancelled if not self._cancel_by_name(cluster)}
            states = self._look_up(self._unfinished)
            self._cancel_ids(queued := self._queued(states))
            unconfirmed = self._unfinished - states.keys() if uncancelled else set()
            left = self._unfinished & (queued | unconfirmed)
            may_hide_more = self._may_have_unknown_jobs and bool(uncancelled)
            if not (left or may_hide_more) or time.monotonic() > deadline:
                break
        if left or may_hide_more:
            said = self._failed_cancel or self._unclear_answer
            self._warn(
                left,
                f"Jobs of this run, named {self.name}, could not be cancelled",
                f"{said.program} said:\n{said.quoted()}\n" if said else "",
            )
        if renamed := {job for job in self._unfinished if not self._jobs[job].is_ours}:
            self._warn(
                renamed,
                f"Some of this run's job ids are not named {self.name}, so were left in the queue",
                "Check that they are yours. ",
            )
        return not (left or may_hide_more)

    def _submission_error(self, answer: CommandResult, address: JobId | None) -> JobRefusedError:
        may_be_queued = bool(answer.succeeded or address or re.search(r"timed? ?out", answer.text))
        self._may_have_unknown_jobs |= may_be_queued
        what = "did not confirm the job" if may_be_queued else "did not take the job"
        return JobRefusedError(f"{answer.program} {what}:\n{answer.quoted()}\n{self._refusal_cure}")

    def _look_up(self, ids: Iterable[str]) -> dict[str, JobState]:
        """The state of each of these jobs, leaving out those on which the queue is unclear."""
        self._unclear_answer = None
        states: dict[str, JobState] = {}
        for cluster, group in self._groups(ids):
            states |= self._query(cluster, group)
        # A job that was requeued is unfinished once more.
        self._unfinished -= states.keys()
        self._unfinished |= {job for job, state in states.items() if state != JobState.ENDED}
        return states

    def _query(self, cluster: str, group: list[JobId]) -> dict[str, JobState]:
        command = self._dialect.status(cluster, [address.id for address in group])
        answer = run_command(command, self._logs)
        rows: dict[str, list[JobStatus]] = {}
        for row in self._dialect.rows(answer.output):
            rows.setdefault(row.number, []).append(row)
        states = {}
        for address in group:
            if address.number in rows:
                states[str(address)] = self._record_status(str(address), rows[address.number])
            elif self._is_gone(address, answer, lists_others=bool(rows)):
                states[str(address)] = JobState.ENDED
        if not states and answer.succeeded and len(group) > 1:
            # Slurm calls an id invalid only when it is asked about that one alone.
            for address in group[:_MOST_ASKED_SINGLY]:
                states |= self._query(cluster, [address])
        elif len(states) < len(group):
            self._unclear_answer = answer
        return states

    def _record_status(self, job_id: str, rows: list[JobStatus]) -> JobState:
        job = self._jobs[job_id]
        job.rows = sorted(rows, key=lambda row: (row.state.value, not row.has_started))
        row = job.rows[0]
        job.status_text, job.is_ours = " ".join(row.text.split()), self.name in row.names
        job.was_listed, job.node = True, row.node or job.node
        return row.state

    def _is_gone(self, address: JobId, answer: CommandResult, *, lists_others: bool) -> bool:
        job = self._jobs[str(address)]
        is_new = time.monotonic() - job.submitted < _SECONDS_TO_APPEAR
        if is_new and not job.was_listed and not self._logs_of(str(address)):
            return False
        gone = (
            (answer.succeeded and lists_others)
            or re.search(self._dialect.unknown_job.format(number=address.number), answer.text)
            or self._dialect.logged_end(address.number)
        )
        if gone and str(address) in self._unfinished:
            job.status_text = ""  # It described a job that was still waiting or running.
        return bool(gone)

    def _queued(self, states: dict[str, JobState]) -> set[str]:
        """The jobs that the queue has just shown under this run's name."""
        return {job for job in states if states[job] != JobState.ENDED and self._jobs[job].is_ours}

    def _cancel_ids(self, ids: Collection[str]) -> None:
        for cluster, group in self._groups(ids):
            if self._try_cancel(self._cancel_command(cluster, group)) and self._dialect.lingers:
                self._unfinished -= set(map(str, group))

    def _cancel_command(self, cluster: str, group: list[JobId]) -> Command:
        return self._dialect.cancel(cluster, [address.id for address in group])

    def _cancel_by_name(self, cluster: str) -> bool:
        """Cancel whatever carries this run's name, and return whether that worked."""
        answers = []

        def ask(command: Command) -> str:
            answers.append(run_command(command, self._logs))
            return answers[-1].output

        command = self._dialect.cancel_by_name(cluster, ask)
        return (not command or self._try_cancel(command)) and all(it.succeeded for it in answers)

    def _try_cancel(self, command: Command) -> bool:
        answer = run_command(command, self._logs)
        lines = list(filter(None, answer.text.splitlines()))
        harmless = lines and all(re.search(self._dialect.nothing_to_cancel, it) for it in lines)
        if answer.succeeded or harmless:
            return True
        self._failed_cancel = answer
        return False

    def _warn(self, ids: Collection[str], what: str, advice: str) -> None:
        commands = [self._cancel_command(*group) for group in self._groups(ids)]
        shown = "".join(f"\n  {shlex.join(command)}" for command in commands)
        hint = f"To remove them:{shown}" if ids else "Look for that name in the queue."
        message = f"Warning: {what}. {advice}{hint}"
        # In a file as well, since the terminal may be what has just gone.
        with suppress(OSError), (self._logs / "jobs-left.txt").open("a", encoding="utf-8") as file:
            file.write(f"{message}\n")
        _log.warning("%s", message)

    def _clusters(self) -> set[str]:
        known = {job.address.cluster for job in self._jobs.values()}
        return known | (self._dialect.clusters() if self._may_have_unknown_jobs else set())

    def _groups(self, ids: Iterable[str]) -> Iterator[tuple[str, list[JobId]]]:
        """The jobs in groups that each fit one command: of one cluster, and not too many."""
        addresses = sorted(self._jobs[job].address for job in ids)
        for cluster, together in groupby(addresses, lambda address: address.cluster):
            group = list(together)
            for first in range(0, len(group), _IDS_A_COMMAND):
                yield cluster, group[first : first + _IDS_A_COMMAND]

    def _logs_of(self, job_id: str) -> list[Path]:
        number = self._jobs[job_id].address.number
        its_name = re.compile(rf"(^|-|\.[oe]){number}(\.|$)")
        logs = [log for log in self._logs.glob(f"*{number}*") if its_name.search(log.name)]
        return sorted(logs, reverse=True)  # Standard error after standard output, so it is kept.
