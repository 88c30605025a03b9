"""Submitting, listing and cancelling jobs with a batch system's own commands."""

import getpass
import os
import re
import shlex
import subprocess
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from teuthis.batch.clusters.fleet import Refused
from teuthis.batch.clusters.job_script import make_job
from teuthis.batch.clusters.logs import last_words
from teuthis.errors import InputError
from teuthis.inputs.cluster_profile import ClusterProfile

_SECONDS_FOR_A_COMMAND = 120


@dataclass(frozen=True)
class _Dialect:
    # Finds the id in the answer to a submission. dask-jobqueue takes the first number, which
    # may be part of a site's banner, and would then cancel some other job.
    submitted: str
    # Prints a line for each of the user's jobs, which starts with the id.
    listing: str
    # Marks a line whose job is listed but will never run.
    dead: str = r"(?!)"


_DIALECTS = {
    "slurm": _Dialect(
        r"(?:Submitted batch job |^(?=\d+(?:;\S+)?$))(\d+)",
        "squeue --all --noheader --user {user} --format '%i %T (%r)'",
    ),
    "pbs": _Dialect(r"^(\d+(?:\.\S+)?)\s*$", "qstat -u {user}", dead=r"\s[CF]\s+\S+\s*$"),
    "sge": _Dialect(r"Your job (\d+)", "qstat -u {user}", dead=r"\sEqw\s"),
    "lsf": _Dialect(r"Job <(\d+)>", "bjobs -a -w", dead=r"\s(DONE|EXIT)\s"),
    "htcondor": _Dialect(
        r"submitted to cluster (\d+)",
        "condor_q {user} -af ClusterId JobStatus HoldReason",
        dead=r"^\d+ [345]\b",  # Removed, completed or held.
    ),
}


class BatchQueue:
    """The queue that `profile` names. Its jobs join `scheduler` with the keys in `private`."""

    def __init__(self, profile: ClusterProfile, scheduler: str, private: Path, logs: Path) -> None:
        self._profile, self._scheduler = profile, scheduler
        self._private, self._logs = private, logs
        self._dialect = _DIALECTS[profile.kind]
        self._cancel_command = make_job(profile, "job", scheduler, private).cancel_command
        self._ids: dict[str, str] = {}
        self._listed: dict[str, str] = {}
        logs.mkdir(exist_ok=True)

    def submit(self, name: str) -> str:
        job = make_job(self._profile, name, self._scheduler, self._private)
        script = self._private / f"{name}.sh"
        script.write_text(job.job_script(), encoding="utf-8")
        command = [*shlex.split(job.submit_command), *self._log_flags()]
        if getattr(job, "use_stdin", False):
            answer = self._run(command, job.job_script())
        else:
            answer = self._run([*command, str(script)])
        found = re.search(self._dialect.submitted, answer.stdout, re.MULTILINE)
        if answer.returncode or not found:
            said = "\n".join(f"  {line}" for line in (answer.stdout + answer.stderr).splitlines())
            raise Refused(
                f"{command[0]} did not take the job:\n{said}\n"
                "Check the cluster profile; `teuthis plan JOB --cluster PROFILE` shows the script."
            )
        # A PBS id goes on to name its server, which listings cut short.
        number = found[1].partition(".")[0]
        self._ids[number] = found[1]
        return number

    def alive(self) -> Collection[str] | None:
        user = shlex.quote(getpass.getuser())
        answer = self._run(shlex.split(self._dialect.listing.format(user=user)))
        if answer.returncode:
            return None
        rows = re.finditer(r"^ *(\d+).*", answer.stdout, re.MULTILINE)
        self._listed = {row[1]: row[0] for row in rows}
        return {job for job, row in self._listed.items() if not re.search(self._dialect.dead, row)}

    def cancel(self, ids: Collection[str]) -> None:
        self._run([*shlex.split(self._cancel_command), *(self._ids[job] for job in ids)])

    def explain(self, job_id: str, *, ended: bool) -> str:
        its_name = re.compile(rf"(^|-|\.[oe]){job_id}(\.|$)")
        logs = sorted(
            (log for log in self._logs.glob(f"*{job_id}*") if its_name.search(log.name)),
            reverse=True,  # Standard error after standard output, so that it is kept.
        )
        lines = []
        if job_id in self._listed:
            lines.append(f"The queue shows: {' '.join(self._listed[job_id].split())}")
        if words := last_words(logs):
            lines.append(f"The log of job {job_id}, in {self._logs}, ends:\n{words}")
        elif ended:
            lines.append(
                f"Job {job_id} left nothing in {self._logs}. Either it was cancelled, or the "
                "nodes cannot write there: give --out a folder that every node shares."
            )
        if self._scheduler in words or "timed out" in words.lower():
            lines.append(
                f"If the nodes cannot reach {self._scheduler}, set options.interface in the "
                "cluster profile to a network that they share with this machine."
            )
        return "\n".join(lines)

    def _log_flags(self) -> list[str]:
        """Slurm reads % and backslash as patterns even in the folder that a log is relative to."""
        if self._profile.kind != "slurm":
            return []
        if "\\" in str(self._logs):
            raise InputError(f"{self._logs}: Slurm cannot log to a path with a \\. Rename it.")
        stem = f"{str(self._logs).replace('%', '%%')}/{self._profile.options.job_name}-%j"
        return [f"--output={stem}.out", f"--error={stem}.err"] if "%%" in stem else []

    def _run(self, command: list[str], text: str = "") -> "subprocess.CompletedProcess[str]":
        # A user's own defaults for squeue could hide jobs, and for scancel could spare them.
        hidden = ("SQUEUE_", "SCANCEL_")
        environment = {key: it for key, it in os.environ.items() if not key.startswith(hidden)}
        try:
            return subprocess.run(
                command,
                input=text,
                capture_output=True,
                errors="replace",
                cwd=self._logs,
                env=environment | {"PWD": str(self._logs)},
                timeout=_SECONDS_FOR_A_COMMAND,
                start_new_session=True,  # Ctrl-C must not cost us the id of a submitted job.
            )
        except subprocess.TimeoutExpired:
            problem = f"no answer in {_SECONDS_FOR_A_COMMAND} seconds"
        except OSError as error:
            problem = f"{error.filename}: {error.strerror}. Run this where jobs can be submitted."
        return subprocess.CompletedProcess(command, 1, "", problem)
