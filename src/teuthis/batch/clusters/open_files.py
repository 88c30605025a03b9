"""The limit on open files, of which the command needs several for each worker."""

import logging
import sys
from contextlib import suppress
from functools import cache

from teuthis.errors import InputError

# Three connections come in: two from the worker, and one from the process that restarts it. They
# must fit in half the limit, since the scheduler allows itself the other half to fetch results.
# A local worker takes as many: two pipes, and in its thread an event loop and a file.
_FILES_A_WORKER = 6
_OTHER_FILES = 128
_AMPLE = 2**16
# A command may open several pools.
_warn_once = cache(logging.getLogger(__name__).warning)


def check_file_limit(processes: int, source: object) -> None:
    """Refuse `processes` workers, asked for by `source`, if the limit cannot be raised to fit."""
    if sys.platform != "win32":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        if hard != resource.RLIM_INFINITY and _needed(processes) > hard:
            raise InputError(
                f"{source}: {processes:,} worker processes need {_needed(processes):,} open files, "
                f"and this machine allows {hard:,} (`ulimit -Hn`), enough for "
                f"{_room(hard):,}. Ask for fewer jobs, or for "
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


def workers_that_fit(wanted: int) -> int:
    """As many of the `wanted` local workers as leave the run its files, with the limit raised."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if soft != resource.RLIM_INFINITY and soft < _needed(wanted):
            raise_file_limit(wanted if hard == resource.RLIM_INFINITY else min(wanted, _room(hard)))
            if (fit := max(1, _room(resource.getrlimit(resource.RLIMIT_NOFILE)[0]))) < wanted:
                _warn_once(
                    f"Using {fit:,} of {wanted:,} workers, since too few files may be open at "
                    f"once. To use them all, have `ulimit -n` raised to {_needed(wanted):,}."
                )
                return fit
    return wanted


def _room(limit: int) -> int:
    return max(0, limit - _OTHER_FILES) // _FILES_A_WORKER


def _needed(processes: int) -> int:
    return _FILES_A_WORKER * processes + _OTHER_FILES
