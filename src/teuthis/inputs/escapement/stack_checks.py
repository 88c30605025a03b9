"""Checking a stack of scenarios at once, by the rules that check one job.

The stack's first scenario has passed `build_job`, and the rest differ from it only in some numbers.
The schema checks each of them. Then `first_problem` and `plausibility_warnings` run once, on a job
in which each such number is an array by [scenario, 1, 1]. An axis's points are then by
[scenario, 1, point], and anything that is worked out from them for each year by [scenario, year].

No message is written here. A scenario that may be refused is left to `build_job`.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from enum import Enum, auto
from functools import cache
from typing import Any

import numpy as np
from pydantic import ValidationError, create_model

from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_checks import anywhere, first_problem
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.plausibility import plausibility_warnings
from teuthis.inputs.escapement.prior_schema import LogNormal, Normal, Samples
from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.toml_file import Section, sections_in

# The most values in one array of a stacked job.
_MOST_VALUES = 1 << 19
# The priors whose points cannot be found for an array of bounds.
_NEED_SINGLE_BOUNDS = (Normal, LogNormal, Samples)


class Verdict(Enum):
    """A valid scenario is implausible if it has a warning that the study's job lacks.

    One whose verdict is unknown must be checked alone.
    """

    PLAUSIBLE = auto()
    IMPLAUSIBLE = auto()
    UNKNOWN = auto()


def check_stack(first: Job, keys: Mapping[str, Any], size: int, base: Job) -> list[Verdict]:
    """A verdict on each of a stack's `size` scenarios; or on fewer, if the rest are unknown.

    `first` is the job of its first scenario, `keys` are the job keys with the stack's arrays among
    them, and `base` is the job that the study varies.
    """
    varied = {name: given for name, given in keys.items() if any(_arrays_in({name: given}))}
    for name in varied.keys() & PRIOR_KEYS:
        has_stacked_bounds = any(key in ("min", "max") for _, key in _arrays_in(varied[name]))
        if has_stacked_bounds and isinstance(getattr(first.settings, name), _NEED_SINGLE_BOUNDS):
            return []
    valid = _count_valid(first.settings, varied, size)
    step = max(1, _MOST_VALUES // (len(first.rows) * max(first.grid.shape)))
    verdicts = []
    for start in range(0, valid, step):
        part = range(valid)[start : start + step]
        job = Job(_stacked(first.settings, varied, part), first.rows, [], first.source)
        verdicts += _verdicts(job, len(part), first.table_warnings, base.warnings)
    return verdicts


def _arrays_in(table: Any) -> Iterator[tuple[dict[str, Any], str]]:
    """The table and the key of each array, at any depth."""
    if isinstance(table, list):
        for item in table:
            yield from _arrays_in(item)
    elif isinstance(table, dict):
        for key, value in table.items():
            yield from [(table, key)] if isinstance(value, np.ndarray) else _arrays_in(value)


def _count_valid(first: Settings, varied: dict[str, Any], size: int) -> int:
    """How many scenarios come before the first one that the schema refuses."""
    # Only the tables are copied, since each array is about to be replaced.
    arrays = {id(table[key]): table[key] for table, key in _arrays_in(varied)}
    keys, schema = vars(first) | deepcopy(varied, arrays), _checking_only(frozenset(varied))
    places = [(table, key, table[key].tolist()) for table, key in _arrays_in(keys)]
    for at in range(size):
        for table, key, values in places:
            table[key] = values[at]
        try:
            schema.model_validate(keys)
        except ValidationError:
            return at
    return size


@cache
def _checking_only(names: frozenset[str]) -> type[Settings]:
    """The schema with all its checks between keys, but taking other keys as already checked."""
    others: dict[str, Any] = dict.fromkeys(Settings.model_fields.keys() - names, (Any, ...))
    return create_model("StackSettings", __base__=Settings, **others)


def _stacked(checked: Any, given: Any, part: range) -> Any:
    """The `checked` settings, with `part` of each array in the `given` keys put in its place."""
    if isinstance(given, np.ndarray):
        return given[part.start : part.stop].astype(float).reshape(-1, 1, 1)
    if not any(_arrays_in(given)):
        return checked
    if isinstance(given, list):
        return [_stacked(*pair, part) for pair in zip(checked, given, strict=True)]
    update = {key: _stacked(getattr(checked, key), inner, part) for key, inner in given.items()}
    return checked.model_copy(update=update)


def _verdicts(
    job: Job, size: int, table_warnings: Sequence[str], expected: list[str]
) -> list[Verdict]:
    """The verdicts on a stacked job's scenarios, where the `expected` warnings do not count."""
    refused, warned = _Marks(size), _Marks(size)
    with np.errstate(all="ignore"):  # A refused scenario's numbers may be anything.
        if first_problem(job, refused.holds):
            return [Verdict.UNKNOWN] * size
        shared = [*table_warnings, *plausibility_warnings(job.settings, job.grid, warned.holds)]
    for is_outside in _outside_plausible_ranges(job.settings):
        warned.holds(is_outside)
    verdicts = np.full(size, Verdict.PLAUSIBLE)
    # Only its words can tell whether a scenario's own warning is one of those expected.
    verdicts[warned.marked] = Verdict.UNKNOWN if expected else Verdict.IMPLAUSIBLE
    if any(text not in expected for text in shared):
        verdicts[:] = Verdict.IMPLAUSIBLE
    verdicts[refused.marked] = Verdict.UNKNOWN
    return verdicts.tolist()


def _outside_plausible_ranges(settings: Section) -> Iterator[np.ndarray]:
    """Which values lie outside each `PlausibleRange`. `range_warnings` passes over arrays."""
    for _, section in sections_in(settings):
        for name, values in vars(section).items():
            if isinstance(values, np.ndarray):
                for each in type(section).model_fields[name].metadata:
                    if isinstance(each, PlausibleRange):
                        yield np.array([[bool(each.warning(x))] for x in values.ravel().tolist()])


class _Marks:
    """The scenarios of a stack for which some check's condition was true."""

    def __init__(self, size: int) -> None:
        self.marked = np.zeros(size, bool)

    def holds(self, condition: Any) -> bool:
        """Mark those that meet a condition by scenario, and let the checks go on for the others."""
        if np.ndim(condition) < 2:  # It is the same for every scenario.
            return anywhere(condition)
        self.marked |= condition.reshape(self.marked.size, -1).any(axis=1)
        return False
