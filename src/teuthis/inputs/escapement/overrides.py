"""Making changes to a job's keys, for a scenario, an operating model, a rule or `assess`."""

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple, get_args

from teuthis.errors import InputError
from teuthis.escapement.axes import AXES, PRIOR_KEYS
from teuthis.escapement.percentile_fit import SHAPE_KEYS
from teuthis.inputs.escapement.evidence_schema import Evidence
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.prior_schema import ListFile, Prior
from teuthis.inputs.escapement.season_schema import CohortKeys
from teuthis.inputs.table.schema import as_source_keys
from teuthis.inputs.toml_file import Section, fields_at

# Job keys with dots, such as "catchability.max", and their new values.
Changes = dict[str, Any]
# The parts of a dotted key. An item of a list goes by its position.
_KeyPath = tuple[Any, ...]

# Not a job key: it sets the points of every axis at once.
ALL_POINTS = "points"
_REMOVED = object()
# The lists of tables whose items a change may name.
_LISTS: dict[str, type[Section]] = {"evidence": Evidence, "season.cohort": CohortKeys}
_OPTIONAL = {*_LISTS, "survey_error", "season", "joint", *(f"{k}.factor_from" for k in PRIOR_KEYS)}
_IN_A_LIST = tuple(f"{each}." for each in _LISTS)

_KEYS_OF_DISTRIBUTION = {
    get_args(prior.model_fields["distribution"].annotation)[0]: set(prior.model_fields)
    for prior in get_args(get_args(Prior)[0])
}
_DISTRIBUTION_KEYS = set().union(*_KEYS_OF_DISTRIBUTION.values())
# The ways to give a list of values. A change in one form replaces the job's other form.
_FORMS = ({"values"}, set(ListFile.model_fields))
_QUOTA_FORMS = (*_FORMS, {"min", "max", "step"})
_SHAPE_FORMS = ({"percentiles"}, set().union(*SHAPE_KEYS.values()))


class ChangedKeys(NamedTuple):
    """A job's keys after some changes.

    `unused` has each change that was not made, with the reason. It is not an error here, since a
    sweep may cross a key with a distribution that lacks it, and stored work must still open.
    """

    keys: dict[str, Any]
    unused: dict[str, str]
    # The keys, with an empty table for each removed item of a list, so that numbers hold.
    numbered: dict[str, Any]

    def value(self, dotted: str) -> Any:
        """The value that a dotted key now has, by default or not; or None."""
        return value_or_default(self.keys if dotted in _LISTS else self.numbered, dotted)

    def refuse_unused(self) -> None:
        """Raise an InputError if a change was not made."""
        for key, reason in self.unused.items():
            raise unused_key_error(key, reason)


def unused_key_error(key: str, reason: str) -> InputError:
    return InputError(f"'{key}' would have no effect, since {reason}. Remove it.")


def look_up(keys: Mapping[str, Any], dotted: str) -> Any:
    """The value of a dotted key, or None."""
    try:
        path = _path(keys, dotted)
    except InputError:
        return None
    value: Any = keys
    for part in path:
        if isinstance(part, int):
            value = value[part] or None
        else:
            value = value.get(part) if isinstance(value, dict) else None
    return value


def value_or_default(keys: Mapping[str, Any], dotted: str) -> Any:
    """The value of a dotted key; or the default that a stored job leaves out; or None."""
    return _unstored_default(dotted) if (value := look_up(keys, dotted)) is None else value


@cache
def _unstored_default(dotted: str) -> Any:
    *tables, name = dotted.split(".")
    field = fields_at(Settings, tuple(tables)).get(name)
    return field.default if field and field.exclude_if and field.default not in ([], {}) else None


def apply(
    keys: Mapping[str, Any], changes: Changes, implied: Mapping[str, str] | None
) -> ChangedKeys:
    """A copy of a job's keys with the changes made, whatever their order.

    `implied` maps each key that the job has only by virtue of another, to that other key. It is
    dropped when the other changes. None gives the meaning of work stored before version 0.3, in
    which changes were made in order, and naming "samples" always made a new prior.
    """
    changed, unused, is_old = dict(keys), dict[str, str](), implied is None
    for key, cause in (implied or {}).items():
        if cause in changes and changes[cause] != look_up(keys, cause):
            changed = _with_key(changed, tuple(key.split(".")), _REMOVED)
    given: dict[_KeyPath, str] = {}
    for dotted in (dotted for dotted in changes if dotted != ALL_POINTS):
        if (path := _path(keys, dotted, changes)) in given:
            unused[given[path]] = f"'{dotted}' is the same key"
        given[path] = dotted
    removed: list[_KeyPath] = []
    for path in given if is_old else sorted(given, key=len):  # A table before the keys inside it.
        dotted, value = given[path], changes[given[path]]
        if removed and (gone := next((each for each in removed if path[: len(each)] == each), ())):
            unused[dotted] = f"'{given[gone]}' is false"
        elif value is False and (_is_removable(path) or (is_old and path[0] == "evidence")):
            removed.append(path)
            changed = _with_key(changed, path, _REMOVED)
        elif not (value is True and _is_kept_by_true(keys, dotted, path)):
            changed = _with_key(changed, path, value)
    if "data.file" in changes and "data.text" not in changes and look_up(changed, "data.text"):
        unused["data.file"] = 'the job\'s table is in data.text. To read a file, set data = "PATH"'
    changed = _with_one_source(changed, given)
    for name in (*AXES, "quotas"):
        own = {path[1] for path in given if path[0] == name and path[1:]}
        if (own or ALL_POINTS in changes) and isinstance(table := changed.get(name), dict):
            was = None if is_old else keys.get(name, {}).get("distribution")
            stale = set(_stale_keys(name, table, own, was))
            kind = table.get("distribution")
            unused |= {f"{name}.{key}": f"a {kind} prior has no such key" for key in stale & own}
            changed[name] = {key: value for key, value in table.items() if key not in stale}
            percents = [path[2] for path in given if path[:2] == (name, "percentiles") and path[2:]]
            if percents[1:] and "percentiles" not in stale:  # Two replace both of the job's.
                changed[name]["percentiles"] = {key: table["percentiles"][key] for key in percents}
            has_points = name in AXES and kind not in ("fixed", None)
            if ALL_POINTS in changes and has_points and "points" not in own:
                changed[name]["points"] = changes[ALL_POINTS]
    numbered = changed
    for *owner, at in sorted((path for path in removed if isinstance(path[-1], int)), reverse=True):
        items = look_up(changed, ".".join(owner))
        changed = _with_key(changed, tuple(owner), [*items[:at], *items[at + 1 :]])
    return ChangedKeys(changed, unused, numbered)


def _with_one_source(keys: dict[str, Any], given: Collection[_KeyPath]) -> dict[str, Any]:
    """The keys, with each changed input given by its prior or by [joint], and not by both.

    A column in [joint] replaces the job's prior of that input, and a distribution its column.
    """
    if not isinstance(joint := keys.get("joint"), dict):
        return keys
    for name in (name for name in PRIOR_KEYS if name in joint):
        own = {path[1] for path in given if path[0] == name and path[1:]}
        if ("joint", name) in given and isinstance(table := keys.get(name), dict):
            keys = keys | {name: {key: table[key] for key in table if key in {*own, "factor_from"}}}
            if isinstance(joint[name], list) and ("joint", "file") not in given:
                keys["joint"] = {k: v for k, v in keys["joint"].items() if k in PRIOR_KEYS}
        elif "distribution" in own:
            keys = _with_key(keys, ("joint", name), _REMOVED)
    # A joint sample whose every column has been replaced is gone.
    is_gone = keys["joint"] is not joint and keys["joint"].keys().isdisjoint(PRIOR_KEYS)
    return _with_key(keys, ("joint",), _REMOVED) if is_gone else keys


def _path(keys: Mapping[str, Any], dotted: str, changes: Mapping[str, Any] = {}) -> _KeyPath:
    """The parts of a key. In "evidence.NAME.key", NAME may be a number from 1, or hold dots."""
    if not dotted.startswith(_IN_A_LIST):
        # A percent may hold a dot too.
        return tuple(dotted.split(".", 2 if ".percentiles." in dotted else -1))
    table = next(each for each in _LISTS if dotted.startswith(each))
    # Items are the job's, unless the changes bring a list. One that is renamed has both names.
    items = changes[table] if isinstance(changes.get(table), list) else look_up(keys, table)
    names = [look_up(item, "name") for item in items or ()]
    labels = [*enumerate(names), *((at, str(at + 1)) for at in range(len(names)))]
    labels += [(at, changes.get(f"{table}.{label}.name")) for at, label in labels]
    rest = dotted.removeprefix(f"{table}.")
    for label, key in ((rest, ""), rest.rpartition(".")[::2]):
        for position, known in labels:
            if known == label:
                return *table.split("."), position, *filter(None, [key])
    listed = ", ".join(str(name or at) for at, name in enumerate(names, start=1))
    hint = f"Use one of: {listed}." if names else "Add it to the job first."
    raise InputError(f"'{dotted}' names no item of the job's [[{table}]]. {hint}")


def _is_removable(path: _KeyPath) -> bool:
    """Whether `false` removes this: an optional table, a list of tables, an item, or its key."""
    if len(path) > 1 and isinstance(path[-2], int):
        return path[-1] in _LISTS[".".join(path[:-2])].model_fields
    return isinstance(path[-1], int) or ".".join(path) in _OPTIONAL


def _is_kept_by_true(keys: Mapping[str, Any], dotted: str, path: _KeyPath) -> bool:
    """Whether `true` leaves this as it is: an item, or an optional table that the job has."""
    return isinstance(path[-1], int) or (dotted in _OPTIONAL and bool(look_up(keys, dotted)))


def _with_key(table: Any, path: _KeyPath, value: Any) -> Any:
    """A copy of nested tables, with `value` set at `path`. _REMOVED takes the key out."""
    first, rest = path[0], path[1:]
    if isinstance(first, int):
        item = _with_key(table[first], rest, value) if rest else {} if value is _REMOVED else value
        return [*table[:first], item, *table[first + 1 :]]
    table = table if isinstance(table, dict) else {}
    if rest:
        inner = table.get(first)
        value = _with_key(as_source_keys(inner) if first == "data" else inner, rest, value)
    if value is _REMOVED:
        return {key: each for key, each in table.items() if key != first}
    return table | {first: value}


def _stale_keys(name: str, table: dict[str, Any], given: set[str], was: Any) -> Iterator[str]:
    """The keys of a section that the `given` ones make meaningless. `was` is its distribution."""
    for forms in (_QUOTA_FORMS,) if name == "quotas" else (_FORMS, _SHAPE_FORMS):
        if any(form & given for form in forms):
            yield from (key for form in forms if not form & given for key in form)
    distribution = str(table.get("distribution"))
    if name in PRIOR_KEYS and "distribution" in given and distribution in _KEYS_OF_DISTRIBUTION:
        yield from _DISTRIBUTION_KEYS - _KEYS_OF_DISTRIBUTION[distribution]
        if distribution == "samples" != was:  # Another prior's range must not trim the sample.
            yield from {"min", "max", "points"} - given
    if distribution == "fixed":
        yield from {"points"} - given
