"""The limit on open files, of which the scheduler needs several for each worker process."""

import sys
from contextlib import suppress

from teuthis.errors import InputError

# Three connections come in: two from the worker, and one from the process that restarts it. They
# must fit in half the limit, since the scheduler allows itself the other half to fetch results.
_FILES_A_WORKER = 6
_OTHER_FILES = 128
_AMPLE = 2**16


def check_file_limit(processes: int, source: object) -> None:
    """Refuse `processes` workers, asked for by `source`, if the limit cannot be raised to fit."""
    if sys.platform != "win32":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        if hard != resource.RLIM_INFINITY and _needed(processes) > hard:
            raise InputError(
                f"{source}: {processes:,} worker processes need {_needed(processes):,} open files, "
                f"and this machine allows {hard:,} (`ulimit -Hn`), enough for "
                f"{max(0, hard - _OTHER_FILES) // _FILES_A_WORKER:,}. Ask for fewer jobs, or for "
                "fewer processes with more cores each, or have the limit raised."
            )


def raise_file_limit(processes: int) -> None:
    """Raise the soft limit to half the hard one, as `dask scheduler` does, or to what is needed."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        half = _AMPLE if hard == resource.RLIM_INFINITY else min(hard // 2, _AMPLE)
        # In two steps, since macOS reports no hard limit and yet has one.
        for wanted in sorted([_needed(processes), half]):
            if soft != resource.RLIM_INFINITY and wanted > soft:
                with suppress(ValueError, OSError):
                    resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _needed(processes: int) -> int:
    return _FILES_A_WORKER * processes + _OTHER_FILES
