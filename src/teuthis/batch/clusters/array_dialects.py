"""How each batch system runs an array of parts, and then a last job however they ended."""

import math
import os
import re
from typing import ClassVar

from teuthis.batch.clusters.dialects import (
    Command,
    Dialect,
    GridEngine,
    HtCondor,
    JobId,
    Lsf,
    Pbs,
    Slurm,
)
from teuthis.errors import InputError

# Parts are numbered from 1, and this number stands for the last job.
LAST = 0


def log_name(task: int | str) -> str:
    return "last.log" if task == LAST else f"part-{task}.log"


class ArrayDialect(Dialect):
    """A batch system's commands and scripts for a job array.

    Commands are run in the folder of logs, which holds the scripts parts.sh and last.sh.
    """

    # The shell's expression for a part's number.
    index: ClassVar[str]
    # The files to submit for the parts and for the last job.
    entries: ClassVar[tuple[str, str]] = ("./parts.sh", "./last.sh")
    # The seconds in the last field of a walltime.
    walltime_unit: ClassVar[int] = 1

    def submit_parts(self, parts: int, at_once: int) -> Command:
        raise NotImplementedError

    def submit_last(self, array: JobId | None) -> Command | None:
        """The command for the job after `array`, or None if the array's own submission holds it."""
        raise NotImplementedError

    def header(self) -> str:
        """The start of a script: the profile's directives, without those for a worker's logs."""
        directives = re.sub(r"(?m)^#\S+ -[eo] \./.*\n?", "", self.job.job_header)
        return f"{self.job.shebang}\n{directives}".strip()

    def other_files(self, parts: int) -> dict[str, str]:
        """The text of any files that the system needs beside the scripts, by name."""
        return {}

    def seconds(self, walltime: str) -> float:
        """The length of a walltime, or infinity for one that is no time, such as UNLIMITED."""
        if not re.fullmatch(r"[\d:]+", walltime):
            return math.inf
        fields = reversed(walltime.split(":"))
        seconds = sum(int(field or 0) * 60**place for place, field in enumerate(fields))
        return self.walltime_unit * seconds or math.inf


class SlurmArrays(Slurm, ArrayDialect):
    index = "$SLURM_ARRAY_TASK_ID"

    def submit_parts(self, parts: int, at_once: int) -> Command:
        return [*self._logging_to(log_name("%a")), f"--array=1-{parts}%{at_once}"]

    def submit_last(self, array: JobId | None) -> Command:
        after = [*self._on(array.cluster), f"--dependency=afterany:{array.id}"] if array else []
        return [*self._logging_to(log_name(LAST)), *after]

    def _logging_to(self, name: str) -> Command:
        log = f"{str(self.logs).replace('%', '%%')}/{name}"
        # Slurm would otherwise empty the log of a task that it requeues.
        return [*self.submit(), f"--output={log}", f"--error={log}", "--open-mode=append"]

    def status(self, cluster: str, ids: list[str]) -> Command:
        return [*super().status(cluster, ids), "--array"]

    def seconds(self, walltime: str) -> float:
        # A lone number is minutes, but after a number of days the first field is hours.
        if long := re.fullmatch(r"(\d+)-(\d+)(:\d+)?(:\d+)?", walltime):
            days, hours, minutes, seconds = long.groups(":0")
            walltime = f"{24 * int(days) + int(hours)}{minutes}{seconds}"
        return super().seconds(walltime if ":" in walltime else f"{walltime}:0")


class GridEngineArrays(GridEngine, ArrayDialect):
    index = "$SGE_TASK_ID"

    def submit(self) -> Command:
        # A task whose log Grid Engine could not open would stay in Eqw, and block the last job.
        return ["qsub", "-N", self.name, "-wd", "/", "-o", os.devnull, "-e", os.devnull]

    def submit_parts(self, parts: int, at_once: int) -> Command:
        return [*self.submit(), "-t", f"1-{parts}", "-tc", str(at_once)]

    def submit_last(self, array: JobId | None) -> Command:
        return [*self.submit(), *(["-hold_jid", array.id] if array else [])]


class PbsArrays(Pbs, ArrayDialect):
    index = "$PBS_ARRAY_INDEX"

    def submit_parts(self, parts: int, at_once: int) -> Command:
        return [*self.submit(), "-r", "y", "-J", f"1-{parts}%{at_once}"]

    def submit_last(self, array: JobId | None) -> Command:
        return [*self.submit(), *(["-W", f"depend=afterany:{array.id}"] if array else [])]

    def status(self, cluster: str, ids: list[str]) -> Command:
        return ["qstat", "-f", "-t", *ids]


class LsfArrays(Lsf, ArrayDialect):
    index, walltime_unit = "$LSB_JOBINDEX", 60

    def submit_parts(self, parts: int, at_once: int) -> Command:
        return ["bsub", "-J", f"{self.name}[1-{parts}]%{at_once}", "-o", log_name("%I")]

    def submit_last(self, array: JobId | None) -> Command:
        after = ["-w", f"numended({array.id},*)"] if array else []
        return [*self.submit(), "-o", log_name(LAST), *after]


class HtCondorArrays(HtCondor, ArrayDialect):
    """An array as a DAG, HTCondor's only way to order jobs. Nodes are named by their numbers."""

    index, entries = "$1", ("parts.dag", "last.sub")

    def submit_parts(self, parts: int, at_once: int) -> Command:
        lines = (f'MY.{self._MARK} = "{self.name}"', "log = worker-$(ClusterId).log")
        appended = [word for line in lines for word in ("-append", line)]
        return ["condor_submit_dag", "-maxjobs", str(at_once), *appended]

    def submit_last(self, array: JobId | None) -> Command | None:
        return None if array else ["condor_submit"]

    def header(self) -> str:
        return "#!/bin/sh"

    def other_files(self, parts: int) -> dict[str, str]:
        if re.search(r"\$\w*\(", str(self.logs)):
            raise InputError(f"{self.logs}: HTCondor takes $(...) for a macro. Rename the folder.")
        of_workers = ("LogDirectory", "Output", "Error", "Stream_Output", "Stream_Error")
        asked = {key: it for key, it in self.job.job_header_dict.items() if key not in of_workers}
        asked |= {"Log": "worker-$(ClusterId).log", f"MY.{self._MARK}": f'"{self.name}"'}
        header = "".join(f"{key} = {value}\n" for key, value in asked.items())
        last = {"last.sub": f"{header}Executable = last.sh\nQueue\n"}
        if not parts:
            return last
        numbers = range(1, parts + 1)
        # A part that fails counts as done. A FINAL node would run even after `teuthis cancel`.
        dag = [
            "CONFIG dagman.conf",
            *(f"JOB {n} parts.sub\nSCRIPT POST {n} /bin/sh -c :" for n in numbers),
            f"JOB {LAST} last.sub",
            f"PARENT {' '.join(map(str, numbers))} CHILD {LAST}\n",
        ]
        return last | {
            "parts.sub": f"{header}Executable = parts.sh\nArguments = $(JOB)\nQueue\n",
            "parts.dag": "\n".join(dag),
            # DAGMan would stop at any warning, as it does for a log in the temporary folder.
            "dagman.conf": "DAGMAN_USE_STRICT = 0\n",
        }

    def status(self, cluster: str, ids: list[str]) -> Command:
        ours = " || ".join(f"ClusterId == {job} || DAGManJobId =?= {job}" for job in ids)
        task = 'isUndefined(DAGManJobId) ? ClusterId : strcat(DAGManJobId, "_", DAGNodeName)'
        return ["condor_q", "-constraint", ours, "-af", task, "JobStatus", self._MARK, "HoldReason"]


ARRAY_DIALECTS: dict[str, type[ArrayDialect]] = {
    "slurm": SlurmArrays,
    "sge": GridEngineArrays,
    "pbs": PbsArrays,
    "lsf": LsfArrays,
    "htcondor": HtCondorArrays,
}
