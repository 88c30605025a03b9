"""The cluster profile: which batch system to ask for workers, and for how many."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from teuthis.inputs.toml_file import Section, load_toml

_SET_BY_TEUTHIS = {
    "log_directory": "logs go to the folder logs/ of the results",
    "n_workers": "the key jobs, above [options], sets the number of batch jobs",
    "protocol": "TLS is always on",
    "security": "TLS is always on",
    "shared_temp_directory": "the TLS keys are kept beside the results",
}


def _one_line(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError(f"{text!r:.60} should be one line of text, and not empty.")
    return text


def _host_and_port(address: str) -> str:
    match = re.fullmatch(r"[\w.-]*:(\d{1,5})", address, re.ASCII)
    if not match or int(match[1]) > 65_535:
        raise ValueError(f'{address!r} is not HOST:PORT. Write, for example, "127.0.0.1:8787".')
    return address


Line = Annotated[str, AfterValidator(_one_line)]
Count = Annotated[int, Field(ge=1)]


class SchedulerOptions(Section):
    """Where the scheduler, which runs inside the command, listens."""

    interface: Line | None = None
    host: Line | None = None
    port: int = Field(default=0, ge=0, le=65_535)
    dashboard_address: Annotated[str, AfterValidator(_host_and_port)] | None = None

    @model_validator(mode="after")
    def _one_address(self) -> Self:
        if self.interface and self.host:
            raise ValueError("both interface and host are set. Keep one.")
        return self


class Options(Section):
    """The resources and settings of one batch job, under dask-jobqueue's names."""

    cores: Count | None = None
    memory: Line | None = None
    processes: Count | None = None
    queue: Line | None = None
    account: Line | None = None
    project: Line | None = None
    walltime: Line | None = None
    job_name: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_.-]*$")] = "teuthis"
    interface: Line | None = None
    python: Line | None = None
    shebang: Line | None = None
    local_directory: Line | None = None
    death_timeout: Count | None = None
    job_script_prologue: list[str] | None = None
    job_extra_directives: Any = None
    job_directives_skip: list[Line] | None = None
    worker_extra_args: list[Line] | None = None
    job_cpu: Count | None = None
    job_mem: Line | None = None
    resource_spec: Line | None = None
    ncpus: Count | None = None
    mem: Count | None = None
    lsf_units: Literal["kb", "mb", "gb", "tb"] | None = None
    use_stdin: bool | None = None
    disk: Line | None = None
    submit_command_extra: list[Line] | None = None
    cancel_command_extra: list[Line] | None = None
    scheduler_options: SchedulerOptions = Field(default_factory=SchedulerOptions)

    @model_validator(mode="before")
    @classmethod
    def _no_reserved_option(cls, options: Any) -> Any:
        for key, reason in _SET_BY_TEUTHIS.items():
            if isinstance(options, dict) and key in options:
                raise ValueError(f"remove {key}: {reason}.")
        return options

    @field_validator("job_extra_directives")
    @classmethod
    def _list_or_table(cls, directives: Any) -> Any:
        is_list = isinstance(directives, list) and all(isinstance(one, str) for one in directives)
        if not is_list and not isinstance(directives, dict):
            raise ValueError('should be a list of text, such as ["--qos=long"].')
        return directives

    @model_validator(mode="after")
    def _cores_are_shared_evenly(self) -> Self:
        if self.cores and self.processes and self.cores % self.processes:
            raise ValueError(
                f"processes = {self.processes} does not divide cores = {self.cores}. "
                "Give each process the same number of cores."
            )
        return self


class ClusterProfile(Section):
    kind: Literal["slurm", "pbs", "sge", "lsf", "htcondor", "local"] = Field(
        description='"slurm", "pbs", "sge", "lsf", "htcondor" or "local"'
    )
    jobs: int = Field(ge=1, le=10_000, description="how many jobs to keep running")
    wait_minutes: float = Field(default=60, gt=0)
    options: Options = Field(default_factory=Options)

    @model_validator(mode="after")
    def _options_suit_the_batch_system(self) -> Self:
        given = self.options.model_fields_set
        if self.kind == "local":
            if extra := sorted(given - {"cores", "memory"}):
                raise ValueError(
                    f'remove options.{extra[0]}: kind = "local" takes only cores and memory.'
                )
            return self
        is_htcondor = self.kind == "htcondor"
        examples = {"cores": "4", "memory": '"8GB"'} | ({"disk": '"1GB"'} if is_htcondor else {})
        for key, example in examples.items():
            if key not in given:
                raise ValueError(f"'options.{key}' is missing. Add it, such as {key} = {example}.")
        directives = self.options.job_extra_directives
        if directives is not None and isinstance(directives, dict) != is_htcondor:
            form = 'table, such as {getenv = "True"}' if is_htcondor else "list of text"
            raise ValueError(f"options.job_extra_directives: for {self.kind}, write a {form}.")
        return self


def load_profile(path: Path) -> ClusterProfile:
    """Read and check the profile at `path`."""
    return load_toml(path, ClusterProfile)
