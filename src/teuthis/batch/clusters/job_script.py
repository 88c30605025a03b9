"""The batch scripts of jobs. dask-jobqueue writes a worker's, and quotes nothing itself."""

import inspect
import re
import shlex
import sys
from pathlib import Path
from typing import Any

from teuthis.batch import nfs
from teuthis.batch.clusters import site, workers
from teuthis.batch.clusters.dask_internals import job_classes
from teuthis.batch.clusters.logs import NODE_LINE
from teuthis.batch.clusters.private_folder import KEY
from teuthis.errors import InputError
from teuthis.inputs.cluster_profile import ClusterProfile

_SAY_NODE = f"echo {NODE_LINE}`uname -n` >&2"


def make_job(
    profile: ClusterProfile, name: str, scheduler: str, keys: Path, log: str | None = None
) -> Any:
    """The dask-jobqueue object for one worker job, to be submitted from the folder of logs.

    Logs are named relative to that folder, since each system has its own rules for quoting a path
    in a directive, and some have none. Given `log`, a shell-quoted path, the script redirects its
    own output there.
    """
    job_class = job_classes()[profile.kind]
    options = profile.options.model_dump(exclude_none=True, exclude={"scheduler_options"})
    options |= site.former_settings(profile)
    users_lines = list(filter(str.strip, options["job_script_prologue"]))
    options |= {
        "python": _python(profile),
        "log_directory": ".",
        "job_script_prologue": [
            *([f"exec >>{log} 2>&1"] if log else []),
            _SAY_NODE,
            *_await(keys / KEY, keys.parent),
            f"cd {quote(str(Path.cwd()))}",
            *(f"export {name}={value}" for name, value in workers.ENVIRONMENT.items()),
            *(_for_one_line(users_lines) if profile.kind == "htcondor" else users_lines),
        ],
        "worker_extra_args": [
            *map(quote, workers.security_arguments(keys)),
            *options["worker_extra_args"],
        ],
    }
    if scratch := site.setting(profile, "local_directory"):
        options["local_directory"] = f'"{scratch}"'  # Variables such as $TMPDIR still expand.
    if profile.kind == "sge":  # Grid Engine ignores the #! line, and may default to csh.
        options["job_extra_directives"] = ["-S /bin/bash", *options["job_extra_directives"]]
    if profile.kind == "htcondor":
        shell_text = ("python", "local_directory", "job_script_prologue", "worker_extra_args")
        options |= {key: _without_macros(options[key]) for key in shell_text if key in options}
    with site.without_former_names(profile):
        return job_class(quote(scheduler), name=name, **options)


def task_script(profile: ClusterProfile, header: str, marker: Path, log: str, command: str) -> str:
    """A script that runs a `command` of teuthis once it sees `marker`, in the results folder.

    `log` and `command` are quoted for the shell already.
    """
    lines = [
        header,
        *_await(marker, marker.parent),
        f"exec >>{log} 2>&1",
        _SAY_NODE,
        f"cd {quote(str(Path.cwd()))}",
        *site.former_settings(profile)["job_script_prologue"],
        f"{_python(profile)} -m teuthis {command}\n",
    ]
    return "\n".join(lines)


def foreign_options(profile: ClusterProfile) -> list[str]:
    """The profile's options that belong to another batch system."""
    job_class = job_classes()[profile.kind]
    known = {key for cls in job_class.__mro__[:2] for key in inspect.signature(cls).parameters}
    if "account" in known:
        known.discard("project")  # The former name of `account`.
    return sorted(profile.options.model_fields_set - known - {"scheduler_options"})


def quote(word: str) -> str:
    """`word` quoted for the shell, and for the batch system that reads the script first."""
    if not word.isprintable():
        raise InputError(f"{word!r}: a batch script cannot hold this path. Rename the folder.")
    # The shell ignores '', but it stops HTCondor from reading $(...) as a macro.
    return shlex.quote(word).replace("$", "$''")


def _python(profile: ClusterProfile) -> str:
    python = site.setting(profile, "python") or sys.executable
    # Anything but a file is a command, such as "apptainer exec image.sif python".
    # With -P, a file in the current folder cannot take the place of a library.
    return f"{quote(python) if Path(python).is_file() else python} -P"


def _await(marker: Path, folder: Path) -> list[str]:
    """Lines that end the job unless it comes to see the file `marker`, in the results `folder`."""
    sees_it = f"test -r {quote(str(marker))}"
    # Listing the parents refreshes NFS's cache, as in nfs.becomes_visible.
    look_again = f"ls {' '.join(quote(str(parent)) for parent in (folder.parent, folder))}"
    hint = "Give --out a folder that every node shares."
    message = f"This node cannot see {folder}, or the run has ended. {hint}"
    return [
        f"for pause in {' '.join(map(str, nfs.PAUSES))}; do {sees_it} && break; "
        f"sleep $pause; {look_again} >/dev/null 2>&1; done",
        f"{sees_it} || {{ echo {quote(message)} >&2; exit 1; }}",
    ]


def _without_macros(text: str | list[str]) -> Any:
    """Shell text that HTCondor passes on as it is, though it takes $(...) for a macro."""
    if isinstance(text, list):
        return list(map(_without_macros, text))
    return re.sub(r"\$(?=\w*\()", "$(DOLLAR)", text)


def _for_one_line(lines: list[str]) -> list[str]:
    """Commands that run `lines` as a script would, though they are joined with semicolons.

    Otherwise a comment would run on over the worker's command.
    """
    if not lines:
        return []
    script = '"$newline"'.join(map(shlex.quote, "\n".join(lines).splitlines()))
    return ["newline=`printf '\\n.'`", "newline=${newline%.}", f"eval {script}"]
