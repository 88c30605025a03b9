"""The cluster profile: which batch system to ask for workers, and for how many."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from teuthis.inputs.toml_file import Section, load_toml

MOST_JOBS = 10_000

# Any other option of dask-jobqueue: text, a whole number, a switch, or a list or table of them.
_Option = str | int | bool | list[str] | dict[str, str | int | bool]


def _host_and_port(address: str) -> str:
    match = re.fullmatch(r"[\w.-]*:(\d{1,5})", address, re.ASCII)
    if not match or int(match[1]) > 65_535:
        raise ValueError(f'{address!r} is not HOST:PORT. Write, for example, "127.0.0.1:8787".')
    return address


class Options(Section):
    """What one job is given. Keys not named here are checked where dask-jobqueue is known."""

    model_config = ConfigDict(extra="allow")

    cores: int | None = Field(None, ge=1, le=4096)
    processes: int = Field(1, ge=1)
    memory: str | None = None
    walltime: str | None = None
    interface: str | None = None

    @model_validator(mode="after")
    def _cores_are_shared_evenly(self) -> Self:
        if (self.cores or 1) % self.processes:
            raise ValueError(
                f"processes = {self.processes} does not divide cores = {self.cores or 1}. "
                "Give each process the same number of cores."
            )
        return self


class ClusterProfile(Section):
    kind: Literal["slurm", "pbs", "sge", "lsf", "htcondor", "local"] = Field(
        description='"slurm", "pbs", "sge", "lsf", "htcondor" or "local"'
    )
    jobs: int = Field(ge=1, le=MOST_JOBS, description="how many jobs to keep running")
    wait_minutes: float = Field(60, gt=0)
    dashboard: Annotated[str, AfterValidator(_host_and_port)] | None = None
    options: Options = Field(default_factory=lambda: Options.model_validate({}))


def load_profile(path: Path) -> ClusterProfile:
    """Read and check the profile at `path`."""
    return load_toml(path, ClusterProfile)
