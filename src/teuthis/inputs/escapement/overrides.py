"""Applying changes, from a study's scenario or from Python, to a job's keys."""

from collections.abc import Mapping
from typing import Any, get_args

from teuthis.errors import InputError
from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.inputs.escapement.prior_schema import ListFile, Prior
from teuthis.inputs.table.schema import as_source_keys

# Job keys with dots, such as "catchability.max", and their new values.
Changes = dict[str, Any]

# Not a job key: it sets the points of every axis at once.
ALL_POINTS = "points"
_EVIDENCE_PREFIX = "evidence."
# Stands for removed evidence until every change is made, so that other items keep their numbers.
_REMOVED: dict[str, Any] = {}

_KEYS_OF_DISTRIBUTION = {
    get_args(prior.model_fields["distribution"].annotation)[0]: set(prior.model_fields)
    for prior in get_args(get_args(Prior)[0])
}
_DISTRIBUTION_KEYS = set().union(*_KEYS_OF_DISTRIBUTION.values())
# The ways to give a list of values. A change in one form replaces the job's other form.
_FORMS = ({"values"}, set(ListFile.model_fields))
_QUOTA_FORMS = (*_FORMS, {"min", "max", "step"})


def look_up(keys: Mapping[str, Any], dotted: str) -> Any:
    """The value of a dotted key, or None. A whole item of evidence gives True if it is there."""
    if dotted.startswith(_EVIDENCE_PREFIX):
        try:
            position, key = _find_evidence(keys, dotted)
        except InputError:
            return None
        return keys["evidence"][position].get(key) if key else True
    value: Any = keys
    for part in dotted.split("."):
        value = value.get(part) if isinstance(value, Mapping) else None
    return value


def apply(keys: Mapping[str, Any], changes: Changes) -> dict[str, Any]:
    """A copy of the job's keys with the changes made. `survey_error = false` removes that table."""
    changed = dict(keys)
    if any(dotted.startswith("data.") for dotted in changes) and not isinstance(keys["data"], list):
        changed["data"] = as_source_keys(changed["data"])
    for dotted, value in changes.items():
        if dotted == "evidence" or dotted.startswith(_EVIDENCE_PREFIX):
            changed["evidence"] = _with_evidence(changed, dotted, value)
        elif dotted != ALL_POINTS:
            changed = _with_key(changed, dotted.split("."), value)
    if isinstance(changed.get("evidence"), list):
        changed["evidence"] = [item for item in changed["evidence"] if item is not _REMOVED]
    if changes.get("survey_error") is False:
        del changed["survey_error"]
    for name in (*PRIOR_KEYS, "survey_error", "quotas"):
        is_touched = ALL_POINTS in changes or changed.get(name) is not keys.get(name)
        if is_touched and isinstance(changed.get(name), dict):
            given = {key.split(".")[1] for key in changes if key.startswith(f"{name}.")}
            changed[name] = _without_stale_keys(name, changed[name], given, changes.get(ALL_POINTS))
    return changed


def _with_evidence(keys: Mapping[str, Any], dotted: str, value: Any) -> Any:
    """The evidence after one change. `false` removes all of it, an item, or an item's key."""
    if dotted == "evidence":
        return [] if value is False else value
    (position, key), items = _find_evidence(keys, dotted), list(keys["evidence"])
    if key:
        given = items[position] | {key: value}
        items[position] = {name: each for name, each in given.items() if each is not False}
    else:
        items[position] = (
            _REMOVED if value is False else items[position] if value is True else value
        )
    return items


def _find_evidence(keys: Mapping[str, Any], dotted: str) -> tuple[int, str]:
    """The position of the item in "evidence.NAME.key", and the key if any. NAME may be a number."""
    items, rest = keys.get("evidence"), dotted.removeprefix(_EVIDENCE_PREFIX)
    names = [look_up(item, "name") for item in items] if isinstance(items, list) else []
    labels = [*enumerate(names), *((at, str(at + 1)) for at in range(len(names)))]
    for label, key in ((rest, ""), rest.rpartition(".")[::2]):
        for position, known in labels:
            if known == label:
                return position, key
    hint = f"Use one of: {', '.join(map(str, names))}." if names else "Add it to the job first."
    raise InputError(f"'{dotted}' names no item of the job's [[evidence]]. {hint}")


def _with_key(table: Any, path: list[str], value: Any) -> dict[str, Any]:
    """A copy of nested tables, with `value` set at `path`."""
    table = table if isinstance(table, dict) else {}
    first, *rest = path
    return table | {first: _with_key(table.get(first), rest, value) if rest else value}


def _without_stale_keys(
    name: str, table: dict[str, Any], given: set[str], points: Any
) -> dict[str, Any]:
    """A section without the keys that the `given` ones make meaningless, and with `points` set."""
    forms = _QUOTA_FORMS if name == "quotas" else _FORMS
    stale: set[str] = set()
    if any(form & given for form in forms):
        stale = set().union(*(form for form in forms if not form & given))
    distribution = str(table.get("distribution"))
    if name in PRIOR_KEYS and "distribution" in given and distribution in _KEYS_OF_DISTRIBUTION:
        stale |= _DISTRIBUTION_KEYS - _KEYS_OF_DISTRIBUTION[distribution]
        if distribution == "samples":  # The old prior's range must not silently trim the sample.
            stale |= {"min", "max", "points"} - given
    if distribution == "fixed":
        stale |= {"points"} - given
    elif points is not None and name != "quotas" and "points" not in given:
        table = table | {"points": points}
    return {key: value for key, value in table.items() if key not in stale}
