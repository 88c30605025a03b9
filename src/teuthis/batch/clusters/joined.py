"""A pool on a Dask scheduler that is already running."""

from contextlib import ExitStack
from pathlib import Path

from distributed import Client

from teuthis.batch.clusters.client_pool import ClientPool
from teuthis.batch.clusters.private_folder import private_folder
from teuthis.batch.clusters.servers import connect, quiet_dask
from teuthis.errors import InputError, TeuthisError

CONNECT_SECONDS = 10.0
# Dask adds workers until the tasks that it has been shown would take five seconds.
_SECONDS_AHEAD = 20


def joined_pool(stack: ExitStack, scheduler: Client | str, folder: Path | None) -> ClientPool:
    """The workers of a client, or of an address. They must see `folder`, if one is given."""
    client = scheduler if isinstance(scheduler, Client) else _join(stack, scheduler)
    marker = stack.enter_context(private_folder(folder)) if folder else None
    return ClientPool(client, marker, seconds_ahead=_SECONDS_AHEAD, shares_folder=bool(folder))


def _join(stack: ExitStack, address: str) -> Client:
    """Connect to `address`, with any TLS settings in the user's Dask configuration."""
    stack.enter_context(quiet_dask())
    try:
        return stack.enter_context(connect(address, timeout=CONNECT_SECONDS))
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
