"""Telling a table's own keys from job keys, and making a family of rules from a list or a range."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from teuthis.errors import InputError
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.overrides import ALL_POINTS, Changes, look_up
from teuthis.inputs.escapement.prior_schema import Interval, Points
from teuthis.inputs.mse.schema import MOST_RULES
from teuthis.inputs.toml_file import (
    as_list,
    dotted_items,
    each_once,
    flatten,
    spelling_hint,
    validate,
)
from teuthis.text import series

_JOB_KEYS = {*Settings.model_fields, ALL_POINTS}


class FamilyRange(Interval):
    """The range of the key that a family of rules varies, with either `points` or a `step`."""

    points: Points | None = None
    step: PositiveFloat | None = None

    @model_validator(mode="after")
    def _one_spacing(self) -> Self:
        if (self.points is None) == (self.step is None):
            raise ValueError("give 'points' or 'step': one of these.")
        if (self.points or (self.max - self.min) / (self.step or 1)) > MOST_RULES:
            raise ValueError(f"more than the limit of {MOST_RULES} rules. Try fewer values.")
        return self

    def values(self) -> list[float]:
        if self.step:
            spaced = np.arange(self.min, self.max + 1e-9 * self.step, self.step)
        else:
            spaced = np.linspace(self.min, self.max, self.points or 1)
        rounded = (float(f"{value:.10g}") for value in spaced)
        return [int(value) if value.is_integer() else value for value in rounded]


class Member(NamedTuple):
    """One rule's keys, dotted. In a family, `key` is the one that varies."""

    keys: dict[str, Any]
    key: str = ""


def refuse_repeated_keys(table: Mapping[str, Any]) -> None:
    """Raise an InputError if a model or a rule gives one key twice, as a value or as a range."""
    each_once(dotted_items(table))
    each_once(dotted_items(table, _is_no_range))


def members(table: Mapping[str, Any], job_keys: Mapping[str, Any], source: str) -> list[Member]:
    """The rules that one [[rule]] stands for. `job_keys` tell which keys are lists in any case."""
    flat: Callable[[Mapping[str, Any]], dict[str, Any]]
    if table.get("kind") == "function":  # Its keys are arguments, and none is a job's.
        keys, flat = dict(table), dict
        varied = [key for key, value in keys.items() if _is_range(value) or _are_numbers(value)]
    else:
        keys, flat = dict(dotted_items(table, _is_no_range)), flatten
        varied = [key for key in keys if _is_varied(key, keys, job_keys)]
    if not varied:
        return [Member(flat(keys))]
    if len(varied) > 1:
        raise InputError(
            f"{source}: {series(varied)} each have several values. A family varies one key: "
            "write another [[rule]] for each value of the others."
        )
    key, given = varied[0], keys[varied[0]]
    if isinstance(given, dict):
        given = validate(given, FamilyRange, f"{source}, {key}").values()
    if not 0 < len(given) <= MOST_RULES:
        raise InputError(f"{source}: give {key} from 1 to {MOST_RULES} values.")
    return [Member(flat(keys | {key: value}), key) for value in given]


def split(
    keys: Mapping[str, Any], own: Collection[str], source: str
) -> tuple[dict[str, Any], Changes]:
    """The keys that are among `own`, and the changes to the job. Any other key is refused."""
    changes = {key: value for key, value in keys.items() if key.partition(".")[0] not in own}
    for key in changes:
        if (first := key.partition(".")[0]) not in _JOB_KEYS:
            hint = spelling_hint(first, [*own, *sorted(_JOB_KEYS)])
            raise InputError(f"{source}: unknown key '{key}'. {hint}")
    return {key: value for key, value in keys.items() if key not in changes}, changes


def _is_no_range(key: str, table: dict[str, Any]) -> bool:
    """Whether a table holds keys and is not a range. [quotas] does, despite its min and max."""
    return key in _JOB_KEYS or not _is_range(table)


def _is_range(value: Any) -> bool:
    return isinstance(value, dict) and bool(value.keys() & {"min", "max"})


def _are_numbers(value: Any) -> bool:
    return isinstance(value, list) and all(type(each) in (int, float) for each in value)


def _is_varied(key: str, keys: Mapping[str, Any], job_keys: Mapping[str, Any]) -> bool:
    value, last = keys[key], key.rpartition(".")[2]
    if isinstance(value, dict):
        # An item of evidence has a min and a max of its own.
        return bool(value) and not (key.startswith("evidence.") and "quantity" in value)
    if not _are_numbers(value):
        return False
    if key == "risk_policy.p_star":  # With its breakpoints, a list is one policy.
        return "risk_policy.b_over_bmsy" not in keys
    if key.startswith("season."):  # In a season of several periods, a list is by period.
        periods = len(as_list(keys.get("season.weeks") or look_up(job_keys, "season.weeks")))
        by_period = last in ("fishing", "growth", "mortality") and periods > 1
        return not (by_period or last in ("weeks", "arrivals", "weight", "cohort"))
    is_list_anyway = last in ("values", "years", "biomass", "evidence") and key != "biomass"
    return not (is_list_anyway or isinstance(look_up(job_keys, key), list))
