"""Connecting to a Dask scheduler that is already running, and noticing when it is of no use."""

import time

from distributed import Client

from teuthis.batch.clusters.servers import connect
from teuthis.errors import InputError, TeuthisError

WAIT_MINUTES = 10.0
CONNECT_SECONDS = 10.0
# Ask seldom, because the list of a thousand workers is megabytes long.
_SECONDS_BETWEEN_LOOKS = 10


def join(address: str) -> Client:
    """Connect to `address`, with any TLS settings in the user's Dask configuration."""
    try:
        return connect(address, timeout=CONNECT_SECONDS)
    except OSError as error:
        raise TeuthisError(
            f"No Dask scheduler answers at {address}: {error.__cause__ or error}. Check the "
            "address that the scheduler printed as it started."
        ) from error
    except (TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: {error}. For tls://, name the certificates under "
            "distributed.comm.tls in your Dask configuration."
        ) from error


class SchedulerMonitor:
    """Its `watch` raises if the scheduler is gone, or has long had no worker that takes tasks."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._last_worker = time.monotonic()

    def watch(self) -> None:
        if self._client.status != "running":
            raise lost_scheduler()
        if time.monotonic() - self._last_worker < _SECONDS_BETWEEN_LOOKS:
            return
        workers = self._client.scheduler_info(n_workers=-1).get("workers", {})
        if any(worker["status"] == "running" for worker in workers.values()):
            self._last_worker = time.monotonic()
        elif time.monotonic() - self._last_worker > 60 * WAIT_MINUTES:
            hint = "Its workers are paused: give them more memory." if workers else "Start some."
            raise TeuthisError(
                f"The Dask scheduler has had no worker to use for {WAIT_MINUTES:g} minutes. {hint}"
            )


def lost_scheduler() -> TeuthisError:
    return TeuthisError(
        "The Dask scheduler went away, or cancelled the work. Run the same command again to go on."
    )
