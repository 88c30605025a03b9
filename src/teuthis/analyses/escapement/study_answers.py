"""The tables that say why a study's advice fails: outcomes, drivers, tipping points and bounds."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from teuthis.analyses.escapement.job_tables import tidy
from teuthis.arrays import Floats, Integers
from teuthis.batch.study_analyses import FocusAdvice, QuotaBounds, TippingPoints, job_advice
from teuthis.escapement.criteria import passes
from teuthis.escapement.drivers import Factor, first_order
from teuthis.escapement.tipping import PASSES
from teuthis.inputs.escapement.scenarios import ALTERNATIVES, VariedGroup, choice_in_words
from teuthis.inputs.escapement.study import Study
from teuthis.inputs.escapement.study_schema import is_number

Arrays = dict[str, np.ndarray]

# A side of the map of failures has at most this many bins, and each cell about this many scenarios.
_MOST_BINS, _SCENARIOS_A_CELL = 8, 16
_VALUES_AT_ONCE = 1 << 16


class _Key(NamedTuple):
    """A varied key, and its distinct `values`: ascending numbers, or else texts."""

    name: str
    factor: Factor
    values: np.ndarray


def group_tables(study: Study, break_even: Floats) -> dict[str, pd.DataFrame]:
    """outcomes.csv, drivers.csv and failure_map.csv, from every scenario's break-even quota (t)."""
    found: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for name, numbers in study.numbers_by_group.items():
        if name not in ALTERNATIVES:
            continue
        group, quotas, advice = study.groups[name], break_even[numbers], job_advice(study)
        choices = group.choices if isinstance(group, VariedGroup) else []
        parts = {None: quotas} | {own: quotas[at :: len(choices)] for at, own in enumerate(choices)}
        rows = [{"group": name, "cross": k, **_outcome(own, advice)} for k, own in parts.items()]
        found["outcomes"].append(pd.DataFrame(rows))
        if not isinstance(group, VariedGroup) or not (keys := [*_varied_keys(study, group)]):
            continue
        with np.errstate(divide="ignore"):
            shares, directions = first_order(np.log(quotas), [key.factor for key in keys])
        order = np.argsort(-shares, stable=True)
        labels: list[Any] = [{"group": [name]}, {"key": [keys[at].name for at in order]}]
        values = {"share_of_variance": shares[order], "direction": directions[order]}
        found["drivers"].append(tidy(labels, **values))
        cells = _failure_map([keys[at] for at in order[:2]], quotas, advice.max_quota)
        found["failure_map"].append(cells.assign(group=name)[["group", *cells]])
    return {table: pd.concat(parts) for table, parts in found.items()}


def _outcome(quotas: Floats, advice: FocusAdvice) -> dict[str, float]:
    """How some scenarios' break-even quotas (t) compare with the job's advice."""
    known = quotas[~np.isnan(quotas)]
    failing = np.nan if np.isnan(advice.max_quota) else (~passes(known, advice.max_quota)).sum()
    return {
        "quota": advice.max_quota,
        "base": advice.break_even,
        "scenarios": known.size,
        "failing": failing,
        "zero": (known == 0).sum(),
        "infinite": np.isinf(known).sum(),
        "least": known.min() if known.size else np.nan,
        "greatest": known.max() if known.size else np.nan,
    }


def _varied_keys(study: Study, group: VariedGroup) -> Iterator[_Key]:
    """Each key that has several values in a group. A blank cell has the job's value."""
    parts: dict[str, list[np.ndarray]] = defaultdict(list)
    for start in range(0, group.size, _VALUES_AT_ONCE):
        for key, given in group.columns(range(group.size)[start:][:_VALUES_AT_ONCE]).items():
            own = study.own_value(key)
            values = [own if value is None else value for value in given]
            are_numbers = all(map(is_number, values))
            parts[key].append(np.array(values, float) if are_numbers else _as_objects(values))
    for key in [*parts]:
        column = np.concatenate(parts.pop(key))
        if is_ordered := column.dtype != object:
            distinct, levels = np.unique(column, return_inverse=True)
        else:
            levels, distinct = pd.factorize(_as_objects([*map(choice_in_words, column)]))
        if distinct.size > 1:
            yield _Key(key, Factor(levels, is_ordered), distinct)


def _as_objects(values: list[Any]) -> np.ndarray:
    return np.fromiter(values, object, len(values))


def _failure_map(keys: list[_Key], quotas: Floats, advice: float) -> pd.DataFrame:
    """The scenarios that fail, by bins of one key (x) and of another (y), if there is another."""
    most = int(np.clip((quotas.size / _SCENARIOS_A_CELL) ** (1 / len(keys)), 2, _MOST_BINS))
    bins, axes = zip(*(_bins(key, most) for key in keys), strict=True)
    shape = [len(axis["low"]) for axis in axes]
    cells = np.asarray(np.ravel_multi_index(bins, shape))[~np.isnan(quotas)]
    fails = ~passes(quotas[~np.isnan(quotas)], advice)
    scenarios, failing = (np.bincount(cells, each, np.prod(shape)) for each in (None, fails))
    blank: dict[str, Any] = {"key": [None], "low": [np.nan], "high": [np.nan], "choice": [None]}
    labels = [
        {f"{side}_{name}": values for name, values in axis.items()}
        for side, axis in zip("xy", (*axes, blank), strict=False)
    ]
    counts = {"scenarios": scenarios, "failing": failing * (np.nan if np.isnan(advice) else 1)}
    return tidy(labels, quota=advice, **{k: v.reshape(shape[0], -1) for k, v in counts.items()})


def _bins(key: _Key, most: int) -> tuple[Integers, dict[str, Any]]:
    """Each scenario's bin, and the bins' labels. Few values, or texts, have a bin each."""
    levels, count = key.factor.levels, key.values.size
    of_level = np.arange(count)
    if not key.factor.is_ordered:
        of_level = np.minimum(of_level, 2 * _MOST_BINS)
        choices = [*key.values[: 2 * _MOST_BINS], *["others"] * (count > 2 * _MOST_BINS)]
        ends = [np.nan] * len(choices)
        labels: dict[str, Any] = {"low": ends, "high": ends, "choice": choices}
    else:
        if count > _MOST_BINS:
            sizes = np.bincount(levels)
            of_level = (sizes.cumsum() - sizes) * most // levels.size
        _, first, of_level = np.unique(of_level, return_index=True, return_inverse=True)
        last = np.append(first[1:], count) - 1
        labels = {"low": key.values[first], "high": key.values[last], "choice": [None] * first.size}
    return of_level[levels], {"key": [key.name] * len(labels["low"]), **labels}


def tipping_tables(study: Study, tipping: TippingPoints, arrays: Arrays) -> dict[str, pd.DataFrame]:
    own = np.array([*map(study.own_value, tipping.keys)], float)[:, None]
    sides = np.array([*PASSES, None])[np.nan_to_num(arrays["tipping_passes"], nan=-1).astype(int)]
    axes: list[Any] = [{"key": tipping.keys}, {"quota": tipping.quotas}]
    points = tidy(axes, base_value=own, tipping_value=arrays["tipping_value"], passes=sides)
    curves = []
    for key, curve in zip(tipping.keys, arrays["tipping_curve"], strict=True):
        axes = [{"key": [key]}, {"value": (values := study.tipping_values(key))}]
        curves.append(tidy(axes, break_even_quota=curve[: values.size]))
    return {"tipping": points, "tipping_curves": pd.concat(curves)}


def bounds_tables(study: Study, bounds: QuotaBounds, arrays: Arrays) -> dict[str, pd.DataFrame]:
    quotas = tidy([{"factor": bounds.factors}], lowest=arrays["lowest"], highest=arrays["highest"])
    by_quota = {"quota": [job_advice(study).max_quota]}
    return {
        "bounds": quotas,
        "largest_factor": tidy([by_quota], largest_factor=arrays["largest_factor"][:1]),
    }
