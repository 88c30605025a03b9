"""A submission's jobs: an array of parts and a last job, which need no scheduler and no port."""

import shlex
from pathlib import Path

from teuthis.batch.clusters import site
from teuthis.batch.clusters.array_dialects import ARRAY_DIALECTS, LAST, log_name
from teuthis.batch.clusters.dialects import JobId, JobState, JobStatus
from teuthis.batch.clusters.job_script import make_job, quote, task_script
from teuthis.batch.clusters.named_jobs import NamedJobs
from teuthis.batch.submission import QueuedJob, Submission
from teuthis.errors import TeuthisError

_RULES = "rules.py"


class JobArray(NamedJobs):
    """Submits, lists and cancels the jobs of `submission`.

    `rules` is the content of a file of harvest rules, of which the jobs are given a copy.
    """

    _refusal_cure = (
        "Check the cluster profile; --dry-run shows the scripts, and --parts sets how many."
    )

    def __init__(self, submission: Submission, rules: bytes = b"") -> None:
        self.submission, self._rules, profile = submission, rules, submission.profile
        sample = make_job(profile, submission.name, "", Path())
        self._arrays = ARRAY_DIALECTS[profile.kind](sample, submission.name, submission.logs)
        super().__init__(self._arrays)
        for job in submission.jobs:
            self._follow(JobId(job.cluster, job.id), was_listed=True)

    @property
    def walltime(self) -> float:
        """The seconds that a job may take, which is infinite where the profile sets no limit."""
        return self._arrays.seconds(str(site.setting(self.submission.profile, "walltime")))

    @property
    def memory(self) -> int:
        """The bytes that a job may use."""
        return self._arrays.job.worker_memory

    def preview(self) -> str:
        """Every file that `submit` would write, and the commands that it would run."""
        array = JobId("", "ARRAY_ID") if self.submission.parts else None
        commands = (self._parts_command() if array else None, self._arrays.submit_last(array))
        sign = "< " if self._reads_stdin else ""
        lines = (
            f"{shlex.join(command)} {sign}{entry}"
            for command, entry in zip(commands, self._arrays.entries, strict=True)
            if command
        )
        shown = self._files() | {f"Commands, in {self._logs}": "\n".join(lines)}
        return "\n".join(f"==> {name} <==\n{text}" for name, text in shown.items())

    def submit(self) -> None:
        """Submit every job, or leave none in the queue."""
        files = self._files()
        self._logs.mkdir(parents=True)
        for name, text in files.items():
            (self._logs / name).touch(0o700)  # A profile's prologue may hold a secret.
            (self._logs / name).write_text(text, encoding="utf-8")
        if self._rules:
            (self._logs / _RULES).touch(0o600)  # It runs as its owner, so no one else may edit it.
            (self._logs / _RULES).write_bytes(self._rules)
        self.submission.save()  # A part may start at once, and looks for this.
        try:
            (parts, last), array = self._arrays.entries, None
            if self.submission.parts:
                array = self._submit(self._parts_command(), parts)
            if command := self._arrays.submit_last(array):
                self._submit(command, last)
            jobs = [QueuedJob(**vars(job.address)) for job in self._jobs.values()]
            self.submission = self.submission.save(jobs=jobs)
        except BaseException:
            self._may_have_unknown_jobs = True  # Ctrl-C may have come before an id did.
            self.close()
            self.submission.path.unlink(missing_ok=True)
            raise

    def listing(self) -> dict[int | None, JobStatus]:
        """What the queue shows of each task, by its number, while any job is in the queue.

        The key None is for the array as a whole, since not every system lists tasks that wait.
        """
        if not self._jobs:
            raise TeuthisError(
                f"The jobs named {self.name} have no ids yet. If `teuthis submit` was stopped, "
                f"remove them with `teuthis cancel {self.submission.folder}`."
            )
        states = self._look_up(self._jobs)
        if len(states) < len(self._jobs) and (answer := self._unclear_answer):
            raise TeuthisError(
                f"The state of the jobs named {self.name} is unknown. {answer.program} said:\n"
                f"{answer.quoted()}\nTry again on the host that submitted them. If you know that "
                f"they have ended, delete {self.submission.path}."
            )
        queued, found = self._queued(states), dict[int | None, JobStatus]()
        for place, job in enumerate(self._jobs):
            is_array = self.submission.parts and not place
            # A task's most telling row comes last.
            for row in reversed(self._jobs[job].rows) if job in queued else ():
                found[(int(row.task) if row.task else None) if is_array else LAST] = row
            if is_array and job in queued:
                found.setdefault(None, JobStatus("", "", JobState.ALIVE, ""))
        return found

    def cancel_all(self) -> bool:
        """Cancel every job, and return whether they are known to be gone."""
        self._may_have_unknown_jobs = not self._jobs  # `submit` was killed before it kept the ids.
        # The last job goes first, since the end of the array would start it.
        self.cancel(list(self._jobs)[1:])
        return self.close()

    def _parts_command(self) -> list[str]:
        return self._arrays.submit_parts(self.submission.parts, self.submission.profile.jobs)

    def _files(self) -> dict[str, str]:
        submission, arrays = self.submission, self._arrays
        tasks: dict[str, int | str] = {"parts.sh": arrays.index} if submission.parts else {}
        header, files = arrays.header(), {}
        for name, task in (tasks | {"last.sh": LAST}).items():
            command = f"array-task {quote(submission.folder)} {submission.name} {task}"
            command += f" --rules {quote(str(self._logs / _RULES))}" if self._rules else ""
            log = f"{quote(str(self._logs))}/{log_name(task)}"
            files[name] = task_script(submission.profile, header, submission.path, log, command)
        return files | arrays.other_files(submission.parts)
