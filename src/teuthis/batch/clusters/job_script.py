"""The batch script of a worker job. dask-jobqueue writes it, and quotes nothing itself."""

import functools
import inspect
import shlex
import sys
from pathlib import Path
from typing import Any
from unittest import mock

import dask

from teuthis.batch.clusters import workers
from teuthis.batch.clusters.private_folder import KEY
from teuthis.errors import InputError
from teuthis.inputs.cluster_profile import ClusterProfile

# Numba's cache races on a shared file system, so each job keeps its own on its node.
# Backticks, because HTCondor takes $(...) for a macro.
_OWN_NUMBA_CACHE = [
    "teuthis_cache=`mktemp -d`",
    """trap 'rm -rf "$teuthis_cache"' EXIT""",
    'export NUMBA_CACHE_DIR="$teuthis_cache"',
]


def make_job(profile: ClusterProfile, name: str, scheduler: str, keys: Path) -> Any:
    """The dask-jobqueue job for one worker job, to be submitted from the folder of logs.

    Logs are named relative to that folder, since each system has its own rules for quoting
    a path in a directive, and some have none.
    """
    job_class = _job_classes()[profile.kind]
    options = profile.options.model_dump(exclude_none=True, exclude={"scheduler_options"})

    def setting(key: str) -> Any:
        """The profile's value, or else the one in the site's or user's Dask configuration."""
        return options.get(key, dask.config.get(f"jobqueue.{profile.kind}.{key}", None))

    python = setting("python") or sys.executable
    ours = {
        # Anything but a file is a command, such as "apptainer exec image.sif python".
        "python": quote(python) if Path(python).is_file() else python,
        "log_directory": ".",
        "job_script_prologue": _prologue(setting("job_script_prologue") or [], keys),
        "worker_extra_args": [
            *map(quote, workers.security_arguments(keys)),
            *(setting("worker_extra_args") or []),
        ],
    }
    if scratch := setting("local_directory"):
        ours["local_directory"] = f'"{scratch}"'  # Variables such as $TMPDIR still expand.
    if profile.kind == "sge":  # Grid Engine ignores the #! line, and may default to csh.
        ours["job_extra_directives"] = ["-S /bin/bash", *(setting("job_extra_directives") or [])]
    return job_class(quote(scheduler), name=name, **options | ours)


def foreign_options(profile: ClusterProfile) -> list[str]:
    """The profile's options that belong to another batch system."""
    job_class = _job_classes()[profile.kind]
    known = {key for cls in job_class.__mro__[:2] for key in inspect.signature(cls).parameters}
    if "account" in known:
        known.discard("project")  # Its retired name.
    return sorted(profile.options.model_fields_set - known - {"scheduler_options"})


def quote(word: str) -> str:
    """`word` as plain text to the shell, and to the batch system that reads it first."""
    if not word.isprintable():
        raise InputError(f"{word!r}: a batch script cannot hold this path. Rename the folder.")
    # '' is nothing to the shell, but parts HTCondor's $(macro).
    return shlex.quote(word).replace("$", "$''")


def _prologue(users_lines: list[str], keys: Path) -> list[str]:
    unseen = f"This node cannot see {keys.parent}. Give --out a folder that every node shares."
    return [
        f"test -r {quote(str(keys / KEY))} || {{ echo {quote(unseen)} >&2; exit 1; }}",
        f"cd {quote(str(Path.cwd()))}",
        *(f"export {name}={value}" for name, value in workers.ENVIRONMENT.items()),
        *_OWN_NUMBA_CACHE,
        *filter(str.strip, users_lines),
    ]


@functools.cache
def _job_classes() -> dict[str, type]:
    # On import, dask-jobqueue turns Ctrl-C into a silent exit with status 0 (which also fails
    # off the main thread), and writes a file in the user's home.
    with mock.patch("signal.signal"), mock.patch("dask.config.ensure_file"):
        from dask_jobqueue import htcondor, lsf, pbs, sge, slurm

    return {
        "slurm": slurm.SLURMJob,
        "pbs": pbs.PBSJob,
        "sge": sge.SGEJob,
        "lsf": lsf.LSFJob,
        "htcondor": htcondor.HTCondorJob,
    }
