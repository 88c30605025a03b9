"""Each batch system's commands to submit, list and cancel jobs, and how to parse their output."""

import os
import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any, ClassVar

from teuthis.errors import InputError

Command = list[str]


@dataclass(frozen=True, order=True)
class JobId:
    """A job's id, and its cluster's name where that is not the default cluster."""

    cluster: str
    id: str

    @property
    def number(self) -> str:
        """The id without what PBS appends: [] to an array's, and a server's name to any."""
        return self.id.partition(".")[0].removesuffix("[]")

    def __str__(self) -> str:
        return f"{self.id} on cluster {self.cluster}" if self.cluster else self.id


class JobState(Enum):
    """A job's state. An array is in the first of these that any of its tasks is in."""

    STUCK = auto()  # Listed, but it will never run.
    ALIVE = auto()
    ENDED = auto()


@dataclass(frozen=True)
class JobStatus:
    """One job in the queue's listing, or the `task` of an array that has this index.

    `names` is the text that holds its name; `text` is shown.
    """

    number: str
    names: str
    state: JobState
    text: str
    node: str = ""
    task: str = ""
    has_started: bool = False


class Dialect:
    """A batch system's commands for one run, whose jobs are all called `name`.

    `job` is a dask-jobqueue job, which holds the profile's options.
    """

    # Patterns for the job id in the output of a submission, the most specific first.
    # dask-jobqueue would take the first number, which may be part of a site's banner.
    submitted: ClassVar[tuple[str, ...]]
    # A pattern for output that says job {number} does not exist. Empty output does not say so.
    unknown_job: ClassVar[str] = r"(?!)"
    # A pattern for lines of a cancellation that mean success, whatever its exit status.
    nothing_to_cancel: ClassVar[str]
    # Whether a job is still listed as running for some time after it is cancelled.
    lingers: ClassVar[bool] = True
    # A pattern for the status of a job that may have ended because it could not open its log.
    unable_to_log: ClassVar[str] = r"(?!)"
    # What stands before, between and after the names of nodes to exclude.
    exclusion: ClassVar[tuple[str, str, str]] = ("", "", "")
    # A pattern for the flag by which a directive would make an array of a job.
    array_flag: ClassVar[str] = r"(?!)"

    def __init__(self, job: Any, name: str, logs: Path) -> None:
        self.job, self.name, self.logs = job, name, logs

    def submit(self) -> Command:
        """The command that submits a script. Its name flag overrides any directive or default."""
        raise NotImplementedError

    def status(self, cluster: str, ids: list[str]) -> Command:
        """The command that lists these jobs."""
        raise NotImplementedError

    def rows(self, answer: str) -> Iterator[JobStatus]:
        """The jobs in the output of the `status` command."""
        raise NotImplementedError

    def cancel(self, cluster: str, ids: list[str]) -> Command:
        return [*shlex.split(self.job.cancel_command), *ids]

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command | None:
        """A command that ends all jobs of this name, or None if there is none to end."""
        raise NotImplementedError

    def clusters(self) -> set[str]:
        """The clusters that may hold a job whose submission returned no id."""
        return {""}

    def script_log(self) -> str | None:
        """The shell-quoted path to which the script must redirect output, if the system cannot."""
        return None

    def logged_end(self, number: str) -> str:
        """How a job ended, if the system keeps a record of that beside the logs."""
        return ""

    def why_no_log(self) -> str:
        """The reason and its cure, if the profile keeps the jobs' logs out of the folder."""
        return ""

    def excluding(self, nodes: list[str]) -> str:
        """The directive that keeps jobs off these nodes, in TOML, if the system has one."""
        before, between, after = self.exclusion
        return before and f"{before}{between.join(nodes)}{after}"

    def address(self, answer: str) -> JobId | None:
        """The job id in the output of the `submit` command, if there is one."""
        for pattern in self.submitted:
            if found := list(re.finditer(pattern, answer, re.MULTILINE)):
                return JobId(found[-1].groupdict().get("cluster") or "", found[-1]["id"])
        return None


class Slurm(Dialect):
    submitted = (
        r"Submitted batch job (?P<id>\d+)(?: on cluster (?P<cluster>\S+))?",
        r"^(?P<id>\d+)(?:;(?P<cluster>\S+))?$",
    )
    unknown_job = r"Invalid job id"
    nothing_to_cancel = r"Invalid job id|already completing or completed"
    lingers = False
    unable_to_log = r"^$|\bFAILED\b"
    exclusion = ('"--exclude=', ",", '"')
    array_flag = r"--array|-a"
    # Slurm holds a job whose start failed, as in the site's prolog, and never releases it.
    _STUCK = re.compile(r"requeued.held|JobHoldMaxRequeue|DependencyNeverSatisfied")
    _ENDED = re.compile(
        r"BOOT_FAIL|CANCELLED|COMPLET(ED|ING)|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED"
        r"|TIMEOUT"
    )

    def submit(self) -> Command:
        # Slurm reads % and backslash as patterns even in the folder that a log is relative to.
        if "\\" in str(self.logs):
            raise InputError(f"{self.logs}: Slurm cannot log to a path with a \\. Rename it.")
        stem = f"{str(self.logs).replace('%', '%%')}/{self.job.job_name}-%j"
        logs = [f"--output={stem}.out", f"--error={stem}.err"] if "%%" in stem else []
        return ["sbatch", f"--job-name={self.name}", *logs]

    def status(self, cluster: str, ids: list[str]) -> Command:
        shown = ["--all", "--states=all", "--noheader", "--format=%i %T (%r)|%j|%N"]
        return ["squeue", *self._on(cluster), *shown, f"--jobs={','.join(ids)}"]

    def rows(self, answer: str) -> Iterator[JobStatus]:
        pattern = r"^ *((\d+)(?:_(\d+))?\S* (\w+) .*?)\|(.*)"
        for text, number, task, word, rest in re.findall(pattern, answer, re.MULTILINE):
            state = JobState.ENDED if self._ENDED.fullmatch(word) else JobState.ALIVE
            if word == "PENDING" and self._STUCK.search(text):
                state = JobState.STUCK
            name, _, node = rest.partition("|")
            yield JobStatus(number, name, state, text, node.strip(), task, word != "PENDING")

    def cancel(self, cluster: str, ids: list[str]) -> Command:
        return ["scancel", *self._on(cluster), *ids]

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command:
        return ["scancel", *self._on(cluster), f"--name={self.name}"]

    def clusters(self) -> set[str]:
        asked = re.findall(r"\s(?:--clusters?[= ]\s*|-M\s*)([\w.,-]+)", self.job.job_header)
        named = os.environ.get("SBATCH_CLUSTERS") or (asked[-1] if asked else "")
        return set(named.split(",")) - {"all"} or {""}

    @staticmethod
    def _on(cluster: str) -> Command:
        return [f"--clusters={cluster}"] if cluster else []


class GridEngine(Dialect):
    submitted = (r"Your job(?:-array)? (?P<id>\d+)", r"^(?P<id>\d+)(?:\.[\d:-]+)?\s*$")  # -terse
    unknown_job = r"jobs do not exist"
    nothing_to_cancel = r"does not exist|(for|already in) deletion|has deleted"
    exclusion = ('"-l h=!(', "|", ')"')
    array_flag = r"-t\b"

    def submit(self) -> Command:
        elsewhere = ["-wd", "/", "-o", os.devnull, "-e", os.devnull] if self.script_log() else []
        return ["qsub", "-N", self.name, *elsewhere]

    def script_log(self) -> str | None:
        # Grid Engine expands $HOME and the like in every path, and has no way to quote them.
        stem = shlex.quote(str(self.logs / self.name))
        return f"{stem}.o$JOB_ID" if "$" in str(self.logs) else None

    def status(self, cluster: str, ids: list[str]) -> Command:
        return ["qstat", "-j", ",".join(ids)]

    def rows(self, answer: str) -> Iterator[JobStatus]:
        for number, record in _records(r"^job_number:\s*(\d+)", answer):
            name = _field(r"job_name:", record)
            text = f"{number} is waiting or running. {_field('scheduling info:', record)}"
            yield JobStatus(number, name, JobState.ALIVE, text)
            # Only tasks that run or are in error have lines of their own. A plain job is task 1.
            for task in re.findall(r"^usage\s+(\d+):", record, re.MULTILINE):
                yield JobStatus(number, name, JobState.ALIVE, text, task=task, has_started=True)
            for task, error in re.findall(r"^error reason\s+(\d+):\s*(.*)", record, re.MULTILINE):
                yield JobStatus(number, name, JobState.STUCK, f"{number} Eqw: {error}", task=task)

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command:
        return ["qdel", self.name]


class Pbs(Dialect):
    submitted = (r"^(?P<id>\d+(?:\[\])?(?:\.\S+)?)\s*$",)
    unknown_job = r"Unknown Job Id (Error )?{number}\b|\b{number}([.\[]\S+)? Job has finished"
    array_flag = r"-[Jt]"
    nothing_to_cancel = r"Unknown Job Id|Job has finished|invalid for state of job"
    unable_to_log = r""

    def submit(self) -> Command:
        return ["qsub", "-N", self.name]

    def status(self, cluster: str, ids: list[str]) -> Command:
        return ["qstat", "-f", *ids]

    def rows(self, answer: str) -> Iterator[JobStatus]:
        for job, record in _records(r"^Job Id:\s*(\d+(?:\[\d+)?)", answer.replace("\n\t", "")):
            number, _, task = job.partition("[")
            letter, name = _field(r"job_state =", record), _field(r"Job_Name =", record)
            # In state E, exiting, a job's logs have yet to be delivered.
            state = JobState.ENDED if letter in ("C", "F", "X") else JobState.ALIVE
            words = f"{number} {letter} {_field('comment =', record)}"
            if letter == "H" and "too many failed attempts" in words:
                state = JobState.STUCK
            node = _field(r"exec_host =", record).partition("/")[0]
            yield JobStatus(number, name, state, words, node, task, letter in ("R", "E", "S"))

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command | None:
        ids = re.findall(self.submitted[0], ask(["qselect", "-N", self.name]), re.MULTILINE)
        return self.cancel(cluster, ids) if ids else None


class Lsf(Dialect):
    submitted = (r"Job <(?P<id>\d+)>",)
    unknown_job = r"Job <{number}> is not found"
    nothing_to_cancel = r"No (matching|unfinished) job|already finished|being terminated"
    exclusion = ("\"-R 'select[hname!=", " && hname!=", "]'\"")
    unable_to_log = r""

    def submit(self) -> Command:
        return ["bsub", "-J", self.name]

    def status(self, cluster: str, ids: list[str]) -> Command:
        return ["bjobs", "-a", "-w", *ids]

    def rows(self, answer: str) -> Iterator[JobStatus]:
        pattern = r"^(\d+) +\S+ +(\w+)(?: +\S+ +\S+ +(?:\d+\*)?(\w[\w.-]*))?.*"
        for row in re.finditer(pattern, answer, re.MULTILINE):
            state = JobState.ENDED if row[2] in ("DONE", "EXIT") else JobState.ALIVE
            node = (row[3] or "").removeprefix(self.name)  # With no node, the name comes next.
            task = "".join(re.findall(rf"{re.escape(self.name)}\[(\d+)\]", row[0]))
            yield JobStatus(row[1], row[0], state, row[0], node, task, row[2] in ("RUN", "SSUSP"))

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command:
        return ["bkill", "-J", self.name, "0"]


class HtCondor(Dialect):
    submitted = (r"submitted to cluster (?P<id>\d+)",)
    nothing_to_cancel = r"Couldn't find|not found|marked for removal"
    lingers = False
    # UtsnameNodename is the name that a job's log gives. Machine may add a domain to it.
    exclusion = ("requirements = 'UtsnameNodename =!= \"", '" && UtsnameNodename =!= "', "\"'")
    _MARK = "TeuthisRun"
    _STATES: ClassVar = {
        "1": ("idle", JobState.ALIVE),
        "2": ("running", JobState.ALIVE),
        "3": ("removed", JobState.ENDED),
        "4": ("completed", JobState.ENDED),
        "5": ("held", JobState.STUCK),
    }
    # condor_submit's flags that choose the schedd, and what its other commands call them.
    _SCHEDD_FLAGS: ClassVar = {"name": "-name", "remote": "-name", "pool": "-pool", "addr": "-addr"}

    def submit(self) -> Command:
        mark = f'MY.{self._MARK} = "{self.name}"'
        return [*shlex.split(self.job.submit_command), "-append", mark]

    def status(self, cluster: str, ids: list[str]) -> Command:
        schedd, _ = self._split(self.job.submit_command)
        columns = ["ClusterId", "JobStatus", self._MARK, "HoldReason"]
        return ["condor_q", *schedd, *ids, "-af", *columns]

    def rows(self, answer: str) -> Iterator[JobStatus]:
        lines = re.findall(r"^(\d+)(?:_(\d+))? (\d) (\S+) ?(.*)", answer, re.MULTILINE)
        for number, task, code, mark, reason in lines:
            word, state = self._STATES.get(code, (f"in state {code}", JobState.ALIVE))
            if reason.startswith("Spooling"):  # Held for a moment, as every remote job is.
                state = JobState.ALIVE
            text = f"{number} {word} {reason.removeprefix('undefined')}"
            yield JobStatus(number, mark, state, text, task=task, has_started=code == "2")

    def cancel(self, cluster: str, ids: list[str]) -> Command:
        schedd, _ = self._split(self.job.submit_command)
        _, command = self._split(self.job.cancel_command)
        return [*command, *schedd, *ids]

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command:
        return self.cancel(cluster, ["-constraint", f'{self._MARK} == "{self.name}"'])

    def logged_end(self, number: str) -> str:
        # condor_q is silent about a job that has left, but its event log has event 005 or 009.
        with suppress(OSError, ValueError):
            events = (self.logs / f"worker-{number}.log").read_text(errors="replace")
            pattern = r"^(00[059]) \(.*(?:\n\t(?:\(\d\) )?(.*))?"
            *_, (code, detail) = re.findall(pattern, events, re.MULTILINE)
            return "" if code == "000" else detail or "No reason is given"
        return ""

    def why_no_log(self) -> str:
        if flag := re.search(r" (-(?:sp\w*|r|re|rem\w*))(?: |$)", self.job.submit_command):
            return (
                f"With {flag[1]}, HTCondor keeps logs in its spool. To see why jobs fail, remove "
                "it from options.submit_command_extra in the cluster profile."
            )
        return ""

    def _split(self, command: str) -> tuple[Command, Command]:
        """The words of `command` that choose a schedd, and the rest. Flags may be cut short."""
        schedd, rest = [], []
        words = iter(shlex.split(command))
        for word in words:
            short = word.lstrip("-") if word.startswith("-") and word != "-a" else ""  # -append
            meant = [to for flag, to in self._SCHEDD_FLAGS.items() if flag.startswith(short)]
            if short and meant:
                schedd += [meant[0], next(words, "")]
            else:
                rest.append(word)
        return schedd, rest


DIALECTS: dict[str, type[Dialect]] = {
    "slurm": Slurm,
    "sge": GridEngine,
    "pbs": Pbs,
    "lsf": Lsf,
    "htcondor": HtCondor,
}


def _records(start: str, answer: str) -> Iterator[tuple[str, str]]:
    """Each job's number, which `start` captures, and the lines that follow it."""
    parts = re.split(start, answer, flags=re.MULTILINE)
    return zip(parts[1::2], parts[2::2], strict=True)


def _field(label: str, record: str) -> str:
    found = re.search(rf"^\s*{label}[ \t]*(.*)", record, re.MULTILINE)
    return found[1].strip() if found else ""
