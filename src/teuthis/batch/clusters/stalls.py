"""Finding out why a Dask cluster returns no result."""

import socket
from collections.abc import Callable, Iterable
from concurrent import futures
from functools import partial
from typing import NamedTuple
from urllib.parse import urlsplit

from distributed import Client, Future

from teuthis.batch.clusters.waiting import ask, in_background
from teuthis.text import listed

_SECONDS_TO_ANSWER = 5
_MOST_CALLED, _MOST_NAMED = 20, 4


class Stall(NamedTuple):
    """Why a cluster returns no result. A fault has a `cure`, and a long task has none."""

    awaited: str
    cure: str = ""


def find_stall(
    client: Client, tasks: list[Future], why_no_worker: Callable[[], Stall] | None
) -> Stall:
    info = ask(client, partial(client.scheduler_info, n_workers=-1))
    if not (workers := info.get("workers")):
        to_join = f"a worker to join the Dask scheduler at {info.get('address')}."
        return why_no_worker() if why_no_worker else Stall(to_join, "Start workers for it.")
    holding = set().union(*ask(client, partial(client.who_has, tasks)).values())
    if not holding and all(worker["status"] == "paused" for worker in workers.values()):
        return Stall(f"workers on {_hosts(workers)}, which are paused.", "Give them more memory.")
    busy = {address for address, keys in ask(client, client.processing).items() if keys}
    involved = sorted((holding | busy) & set(workers), key=lambda it: workers[it]["last_seen"])
    involved.sort(key=lambda address: address not in holding)
    calls = {
        in_background(partial(client.run, bool, workers=[address])): address
        for address in involved[:_MOST_CALLED]
    }
    answered = futures.wait(calls, _SECONDS_TO_ANSWER).done
    silent = {calls[call] for call in calls if call not in answered or call.exception()}
    if silent & holding:
        return Stall(
            f"results that cannot be fetched from {_hosts(silent & holding)}.",
            "If the node is up, a firewall may keep the scheduler out. Run elsewhere, or give the "
            "workers an open port with Dask's --worker-port (in a profile, in worker_extra_args).",
        )
    if silent:
        return Stall(f"tasks on {_hosts(silent)}, from which there is no answer.")
    return Stall(f"tasks that are running on {_hosts(involved or workers)}.")


def _hosts(addresses: Iterable[str]) -> str:
    hosts = sorted({str(urlsplit(address).hostname) for address in addresses})
    return listed([*map(socket.getfqdn, hosts[:_MOST_NAMED]), *hosts[_MOST_NAMED:]], _MOST_NAMED)
