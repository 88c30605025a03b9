"""How each batch system is spoken to, and how its answers are read."""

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
class Address:
    """A job's id, and the cluster that gave it out where that is not the default one."""

    cluster: str
    id: str

    @property
    def number(self) -> str:
        """A PBS id goes on to name its server, which answers spell in several ways."""
        return self.id.partition(".")[0]

    def __str__(self) -> str:
        return f"{self.id} on cluster {self.cluster}" if self.cluster else self.id


class State(Enum):
    ALIVE = auto()
    STUCK = auto()  # Listed, but it will never run.
    ENDED = auto()


@dataclass(frozen=True)
class Row:
    """What the queue says of a job. `names` is the part of that which holds the job's name."""

    number: str
    names: str
    state: State
    words: str


class Dialect:
    """For the jobs of one run, which are all called `name`. `job` is one of dask-jobqueue's."""

    # Patterns for the answer to a submission, the surest first. dask-jobqueue takes the first
    # number, which may be part of a site's banner.
    submitted: ClassVar[tuple[str, ...]]
    # The system's word that job {number} does not exist. Silence is no such word.
    denial: ClassVar[str] = r"(?!)"
    # Lines from a cancellation that, whatever its exit status, leave nothing to do.
    nothing_to_cancel: ClassVar[str]
    # Whether a job is still listed as running for some time after it is cancelled.
    lingers: ClassVar[bool] = True
    # The queue's words for a job that may have ended because it could not open its log.
    unable_to_log: ClassVar[str] = r"(?!)"

    def __init__(self, job: Any, name: str, logs: Path) -> None:
        self.job, self.name, self.logs = job, name, logs

    def submit(self) -> Command:
        """The name is given as a flag, since that outranks every directive and default."""
        raise NotImplementedError

    def status(self, cluster: str, ids: list[str]) -> Command:
        raise NotImplementedError

    def rows(self, answer: str) -> Iterator[Row]:
        raise NotImplementedError

    def cancel(self, cluster: str, ids: list[str]) -> Command:
        return [*shlex.split(self.job.cancel_command), *ids]

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command | None:
        """A command that ends all jobs of this name, or None if there is none to end."""
        raise NotImplementedError

    def clusters(self) -> set[str]:
        """Where a job may be, if its submission gave no answer."""
        return {""}

    def script_log(self) -> str | None:
        """Where the script must send its own output, if the system cannot: a shell word."""
        return None

    def has_logged_its_end(self, number: str) -> bool:
        return False

    def address(self, answer: str) -> Address | None:
        for pattern in self.submitted:
            if found := list(re.finditer(pattern, answer, re.MULTILINE)):
                return Address(found[-1].groupdict().get("cluster") or "", found[-1]["id"])
        return None


class Slurm(Dialect):
    submitted = (
        r"Submitted batch job (?P<id>\d+)(?: on cluster (?P<cluster>\S+))?",
        r"^(?P<id>\d+)(?:;(?P<cluster>\S+))?$",
    )
    denial = r"Invalid job id"
    nothing_to_cancel = r"Invalid job id|already completing or completed"
    lingers = False
    unable_to_log = r"^$|\bFAILED\b"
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
        shown = ["--all", "--states=all", "--noheader", "--format=%i %T (%r)|%j"]
        return ["squeue", *self._on(cluster), *shown, f"--jobs={','.join(ids)}"]

    def rows(self, answer: str) -> Iterator[Row]:
        for row in re.finditer(r"^ *((\d+)\S* (\w+) .*?)\|(.*)", answer, re.MULTILINE):
            state = State.ENDED if self._ENDED.fullmatch(row[3]) else State.ALIVE
            yield Row(row[2], row[4], state, row[1])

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
    denial = r"jobs do not exist"
    nothing_to_cancel = r"does not exist|(for|already in) deletion|has deleted"

    def submit(self) -> Command:
        elsewhere = ["-wd", "/", "-o", os.devnull, "-e", os.devnull] if self.script_log() else []
        return ["qsub", "-N", self.name, *elsewhere]

    def script_log(self) -> str | None:
        # Grid Engine expands $HOME and the like in every path, and has no way to quote them.
        return (
            f"{shlex.quote(str(self.logs / self.name))}.o$JOB_ID" if "$" in str(self.logs) else None
        )

    def status(self, cluster: str, ids: list[str]) -> Command:
        return ["qstat", "-j", ",".join(ids)]

    def rows(self, answer: str) -> Iterator[Row]:
        for number, record in _records(r"^job_number:\s*(\d+)", answer):
            name = _field(r"job_name:", record)
            if error := _field(r"error reason\s+\d+:", record):
                yield Row(number, name, State.STUCK, f"{number} Eqw: {error}")
            else:
                waits = _field(r"scheduling info:", record)
                yield Row(number, name, State.ALIVE, f"{number} is waiting or running. {waits}")

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command:
        return ["qdel", self.name]


class Pbs(Dialect):
    submitted = (r"^(?P<id>\d+(?:\.\S+)?)\s*$",)
    denial = r"Unknown Job Id (Error )?{number}\b|\b{number}(\.\S+)? Job has finished"
    nothing_to_cancel = r"Unknown Job Id|Job has finished|invalid for state of job"
    unable_to_log = r""

    def submit(self) -> Command:
        return ["qsub", "-N", self.name]

    def status(self, cluster: str, ids: list[str]) -> Command:
        return ["qstat", "-f", *ids]

    def rows(self, answer: str) -> Iterator[Row]:
        for number, record in _records(r"^Job Id:\s*(\d+)", answer.replace("\n\t", "")):
            letter = _field(r"job_state =", record)
            state = State.ENDED if letter in ("C", "E", "F") else State.ALIVE
            words = f"{number} {letter} {_field('comment =', record)}"
            yield Row(number, _field(r"Job_Name =", record), state, words)

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command | None:
        ids = re.findall(self.submitted[0], ask(["qselect", "-N", self.name]), re.MULTILINE)
        return self.cancel(cluster, ids) if ids else None


class Lsf(Dialect):
    submitted = (r"Job <(?P<id>\d+)>",)
    denial = r"Job <{number}> is not found"
    nothing_to_cancel = r"No (matching|unfinished) job|already finished|being terminated"
    unable_to_log = r""

    def submit(self) -> Command:
        return ["bsub", "-J", self.name]

    def status(self, cluster: str, ids: list[str]) -> Command:
        return ["bjobs", "-a", "-w", *ids]

    def rows(self, answer: str) -> Iterator[Row]:
        for row in re.finditer(r"^(\d+) +\S+ +(\w+).*", answer, re.MULTILINE):
            state = State.ENDED if row[2] in ("DONE", "EXIT") else State.ALIVE
            yield Row(row[1], row[0], state, row[0])

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command:
        return ["bkill", "-J", self.name, "0"]


class HtCondor(Dialect):
    submitted = (r"submitted to cluster (?P<id>\d+)",)
    nothing_to_cancel = r"Couldn't find|not found|marked for removal"
    lingers = False
    _MARK = "TeuthisRun"
    _STATES: ClassVar = {
        "1": ("idle", State.ALIVE),
        "2": ("running", State.ALIVE),
        "3": ("removed", State.ENDED),
        "4": ("completed", State.ENDED),
        "5": ("held", State.STUCK),
    }
    # condor_submit's flags that choose the schedd, and what its other commands call them.
    _SCHEDD_FLAGS: ClassVar = {"name": "-name", "remote": "-name", "pool": "-pool", "addr": "-addr"}

    def submit(self) -> Command:
        mark = f'MY.{self._MARK} = "{self.name}"'
        return [*shlex.split(self.job.submit_command), "-append", mark]

    def status(self, cluster: str, ids: list[str]) -> Command:
        schedd, _ = self._split(self.job.submit_command)
        return [
            "condor_q",
            *schedd,
            *ids,
            "-af",
            "ClusterId",
            "JobStatus",
            self._MARK,
            "HoldReason",
        ]

    def rows(self, answer: str) -> Iterator[Row]:
        for number, code, mark, reason in re.findall(
            r"^(\d+) (\d) (\S+) ?(.*)", answer, re.MULTILINE
        ):
            word, state = self._STATES.get(code, (f"in state {code}", State.ALIVE))
            if reason.startswith("Spooling"):  # Held for a moment, as every remote job is.
                state = State.ALIVE
            yield Row(number, mark, state, f"{number} {word} {reason.removeprefix('undefined')}")

    def cancel(self, cluster: str, ids: list[str]) -> Command:
        schedd, _ = self._split(self.job.submit_command)
        _, command = self._split(self.job.cancel_command)
        return [*command, *schedd, *ids]

    def cancel_by_name(self, cluster: str, ask: Callable[[Command], str]) -> Command:
        return self.cancel(cluster, ["-constraint", f'{self._MARK} == "{self.name}"'])

    def has_logged_its_end(self, number: str) -> bool:
        """condor_q is silent about a job that has left, but its log has event 005 or 009."""
        with suppress(OSError):
            events = (self.logs / f"worker-{number}.log").read_text(errors="replace")
            return re.findall(r"^(00[059]) \(", events, re.MULTILINE)[-1:] in (["005"], ["009"])
        return False

    def _split(self, command: str) -> tuple[Command, Command]:
        """The words of `command` that choose a schedd, and the rest. Flags may be cut short."""
        schedd, rest = [], []
        words = iter(shlex.split(command))
        for word in words:
            short = word.lstrip("-") if word.startswith("-") and word != "-a" else ""  # -append
            meant = [
                to for flag, to in self._SCHEDD_FLAGS.items() if short and flag.startswith(short)
            ]
            if meant:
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
