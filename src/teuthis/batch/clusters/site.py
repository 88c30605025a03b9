"""What the site's or the user's dask-jobqueue configuration adds to a profile."""

import ipaddress
import logging
import socket
from contextlib import AbstractContextManager
from typing import Any

import dask
from pydantic import ValidationError

from teuthis.errors import InputError
from teuthis.inputs.cluster_profile import ClusterProfile, SchedulerOptions

_log = logging.getLogger(__name__)

_FORMER_NAMES = {
    "job_script_prologue": "env_extra",
    "worker_extra_args": "extra",
    "job_extra_directives": "job_extra",
    "job_directives_skip": "header_skip",
}
# Not the protocol, keys or dashboard: only a profile may open a port that has no TLS.
_TAKEN_FOR_THE_SCHEDULER = {"host", "interface", "port"}


def setting(profile: ClusterProfile, key: str) -> Any:
    """The profile's value, or else the configuration's, under this name or its former one."""
    if (value := getattr(profile.options, key)) is not None:
        return value
    return _configured(profile, key) or _configured(profile, _FORMER_NAMES.get(key, key))


def former_settings(profile: ClusterProfile) -> dict[str, Any]:
    """The options that dask-jobqueue has renamed, from the profile or the configuration."""
    return {key: setting(profile, key) or [] for key in _FORMER_NAMES}


def without_former_names(profile: ClusterProfile) -> AbstractContextManager[Any]:
    """Hide options under their former names from dask-jobqueue, which would warn of them."""
    hidden = {f"jobqueue.{profile.kind}.{key}": None for key in _FORMER_NAMES.values()}
    return dask.config.set(hidden)


def where_to_listen(profile: ClusterProfile) -> SchedulerOptions:
    """The scheduler's options, with a host or an interface: the profile's before the site's."""
    ours, sites = profile.options.scheduler_options, _sites_scheduler(profile)
    choices: list[tuple[str, Any]] = [
        ("host", ours.host),
        ("interface", ours.interface or profile.options.interface),
        ("host", sites.host),
        ("interface", sites.interface or _configured(profile, "interface")),
        ("host", socket.gethostname()),
    ]
    key, place = next(choice for choice in choices if choice[1])
    if key == "host":
        _warn_if_loopback(place)
    port = ours.port if "port" in ours.model_fields_set else sites.port
    return ours.model_copy(update={key: place, "port": port})


def _configured(profile: ClusterProfile, key: str) -> Any:
    return dask.config.get(f"jobqueue.{profile.kind}.{key}", None)


def _sites_scheduler(profile: ClusterProfile) -> SchedulerOptions:
    place = f"jobqueue.{profile.kind}.scheduler-options in the Dask configuration"
    table = _configured(profile, "scheduler_options") or {}
    if not isinstance(table, dict):
        raise InputError(f"{place} is {table!r}. Write a table, such as {{interface: ib0}}.")
    given = {key: value for key, value in table.items() if value is not None}
    if ignored := sorted(given.keys() - _TAKEN_FOR_THE_SCHEDULER):
        used = "only host, interface and port are used"
        _log.warning("Warning: of %s, %s, not %s.", place, used, ", ".join(ignored))
    try:
        taken = {key: given[key] for key in given.keys() & _TAKEN_FOR_THE_SCHEDULER}
        return SchedulerOptions.model_validate(taken, strict=False)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(": ".join([place, *map(str, problem["loc"]), problem["msg"]])) from error


def _warn_if_loopback(name: str) -> None:
    try:
        address = socket.gethostbyname(name)
    except (OSError, UnicodeError):  # Listening will fail too, and say what to do.
        return
    if name != address and ipaddress.ip_address(address).is_loopback:
        _log.warning(
            "Warning: the scheduler's host, %s, resolves to %s, which no other machine can reach. "
            "Unless the jobs run here, set options.interface in the cluster profile to a network "
            "that this machine shares with the nodes; `ip address` lists them.",
            name,
            address,
        )
