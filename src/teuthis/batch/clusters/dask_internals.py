"""Every use of a name that distributed or dask-jobqueue does not document.

If distributed drops one of these names, only an optimisation is lost, so its version is not capped.
"""

import functools
from typing import Any
from unittest import mock

from distributed import Scheduler


class SchedulerWithoutHttp(Scheduler):
    """A scheduler with no HTTP server, for which Dask has no option.

    Callers also give it a loopback dashboard address, in case this override stops working.
    """

    def start_http_server(self, *arguments: Any, **options: Any) -> None:
        pass


def extensions_without_history() -> dict[str, Any]:
    """Scheduler options that stop it keeping metadata on every submission until it closes."""
    try:
        from distributed.scheduler import DEFAULT_EXTENSIONS
        from distributed.spans import SpansSchedulerExtension
    except ImportError:
        return {}

    class SpansWithoutHistory(SpansSchedulerExtension):
        def observe_tasks(self, *arguments: Any, **options: Any) -> Any:
            if "span_metadata" in options:
                options["span_metadata"] = {"collections": []}
            return super().observe_tasks(*arguments, **options)

    return {"extensions": DEFAULT_EXTENSIONS | {"spans": SpansWithoutHistory}}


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
