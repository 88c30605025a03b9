"""Every use of a name that distributed or dask-jobqueue does not document.

A release of distributed that drops its names loses only a refinement, so its version has no cap.
"""

import functools
from typing import Any
from unittest import mock

from distributed import Scheduler


class SchedulerWithoutHttp(Scheduler):
    """Dask has no switch for its HTTP server. Give it a loopback address too, in case it starts."""

    def start_http_server(self, *arguments: Any, **options: Any) -> None:
        pass


def forgetful_extensions() -> dict[str, Any]:
    """Options for a scheduler, which otherwise keeps a note of every submission until it ends."""
    try:
        from distributed.scheduler import DEFAULT_EXTENSIONS
        from distributed.spans import SpansSchedulerExtension
    except ImportError:
        return {}

    class ForgetfulSpans(SpansSchedulerExtension):
        def observe_tasks(self, *arguments: Any, **options: Any) -> Any:
            if "span_metadata" in options:
                options["span_metadata"] = {"collections": []}
            return super().observe_tasks(*arguments, **options)

    return {"extensions": DEFAULT_EXTENSIONS | {"spans": ForgetfulSpans}}


@functools.cache
def job_classes() -> dict[str, type]:
    """The classes that write each system's script. dask-jobqueue documents only its clusters."""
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
