"""A study's tidy tables, streamed from its store a batch at a time."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from teuthis.analyses.escapement.job_tables import abc_over_ofl_table, tidy, with_floors_last
from teuthis.analyses.escapement.study_results import SPREAD_PERCENTILES
from teuthis.batch.store import Store
from teuthis.batch.study import ADVICE, MEAN_RISK, SOBOL, SUPPORT, StudyWork
from teuthis.escapement.axes import AXES
from teuthis.escapement.criteria import criterion_labels
from teuthis.escapement.policy import ROUNDING
from teuthis.escapement.sobol import OUTPUTS
from teuthis.inputs.escapement.overrides import ALL_POINTS, look_up
from teuthis.inputs.escapement.scenarios import ALTERNATIVES, Scenario
from teuthis.inputs.escapement.study import ScenarioUnion, Study
from teuthis.report.csv_file import Rows

Arrays = dict[str, np.ndarray]

# The keys that a job's stored form leaves out at their defaults.
_UNSTORED_DEFAULTS = {"survey_timing": "after", "relative_index": False}


def study_tables(store: Store[StudyWork]) -> dict[str, Rows]:
    """A study's tables by name. Those with rows for every scenario are made as they are written."""
    work, study = store.work, store.work.study
    alternatives, diagnostics = _Alternatives(study), _Diagnostics(study)
    for scenarios, arrays in _batches(store):
        alternatives.add(scenarios, arrays)
        diagnostics.add(scenarios, arrays)
    tables: dict[str, Rows] = {**alternatives.tables(), **diagnostics.tables()}
    tables["abc_over_ofl"] = abc_over_ofl_table(study.base.settings)
    if SOBOL in work.arrays:
        tables["sobol"] = _sobol(store)
    tables["scenarios"] = (_scenario_rows(study, *batch) for batch in _batches(store))
    tables["advice"] = (_advice_rows(study, *batch) for batch in _batches(store))
    return with_floors_last(tables)


def _batches(store: Store[StudyWork]) -> Iterator[tuple[list[Scenario], Arrays]]:
    work = store.work
    for block in range(work.batches):
        yield list(work.study.scenarios(work.numbers(block))), store.read_block(block)


def _scenario_rows(study: Study, scenarios: list[Scenario], arrays: Arrays) -> pd.DataFrame:
    rows = []
    for scenario in scenarios:
        keys = _UNSTORED_DEFAULTS | study.keys_of(scenario)
        keys[ALL_POINTS] = scenario.changes.get(ALL_POINTS)
        # A job's table, such as [survey_error], is written as True if present and False if removed.
        values = {key: look_up(keys, key) for key in study.union.varied_keys}
        values |= {key: True for key, value in values.items() if isinstance(value, dict)}
        values |= {key: False for key, value in scenario.changes.items() if value is False}
        cells = {key: _cell(value) for key, value in values.items()}
        rows.append({"scenario": scenario.name, **cells, "group": scenario.group})
    kept = {name: arrays[name] for name in SUPPORT if name in arrays}
    return pd.DataFrame(rows, dtype=object).assign(**kept)


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _advice_rows(study: Study, scenarios: list[Scenario], arrays: Arrays) -> pd.DataFrame:
    """Each scenario's advice, for only the criteria and the B/Bmsy that it has."""
    names = {"scenario": np.array([scenario.name for scenario in scenarios], object)}
    values = {name: arrays[name] for name in ADVICE}
    if study.union.has_evidence:
        values["share_kept"] = arrays["share_kept"][:, None, None]
    return tidy([names, *_advice_axes(study.union)], **values).dropna(subset="p_star")


def _advice_axes(union: ScenarioUnion) -> list[Any]:
    return [criterion_labels(union.criteria), {"b_over_bmsy": np.array(union.b_over_bmsy, float)}]


def _sobol(store: Store[StudyWork]) -> pd.DataFrame:
    work = store.work
    blocks = range(work.batches, work.blocks)
    indices = np.concatenate([store.read_block(block)[SOBOL] for block in blocks])
    years, quotas = work.job.grid.years, np.array(work.sobol_quotas, float)
    axes: list[Any] = [{"year": years}, {"quota": quotas}, {"output": OUTPUTS}, {"input": AXES}]
    return tidy(axes, first_order=indices[..., 0], total=indices[..., 1])


class _Alternatives:
    """How each quota fares across the sweep, the named scenarios and the sample."""

    def __init__(self, study: Study) -> None:
        self._union, self._focus = study.union, study.focus[0]
        # By group: the scenarios that have each criterion and B/Bmsy, and those that meet P*.
        self._counted: dict[str, Any] = defaultdict(int)
        self._meeting: dict[str, Any] = defaultdict(int)
        self._curves: dict[str, list[np.ndarray]] = {}

    def add(self, scenarios: list[Scenario], arrays: Arrays) -> None:
        groups = np.array([scenario.group for scenario in scenarios])
        # A scenario whose evidence keeps nothing has no risk, so it is left out of every group.
        groups[np.isnan(arrays[MEAN_RISK][:, 0, 0])] = ""
        for group in (group for group in ALTERNATIVES if group in groups):
            risk, p_star = arrays[MEAN_RISK][groups == group], arrays["p_star"][groups == group]
            self._counted[group] += np.isfinite(p_star).sum(axis=0)[..., None]
            meets = risk[:, :, None, :] <= p_star[..., None] * (1 + ROUNDING)
            self._meeting[group] += meets.sum(axis=0)
            curves = risk[:, self._union.criteria.index(self._focus)].astype(np.float32)
            self._curves.setdefault(group, []).append(curves)

    def tables(self) -> dict[str, pd.DataFrame]:
        if not self._curves:
            return {}
        union, groups = self._union, list(self._curves)
        by_group, by_quota = {"group": groups}, {"quota": union.quotas}
        counted = np.array([self._counted[group] for group in groups])
        shares = np.array([self._meeting[group] for group in groups]) / np.maximum(counted, 1)
        axes: list[Any] = [by_group, *_advice_axes(union), by_quota]
        robustness = tidy(axes, scenarios=counted, share_meeting_p_star=shares)
        focus = criterion_labels([self._focus], union.criteria)
        axes = [by_group, focus, by_quota, {"percentile": SPREAD_PERCENTILES}]
        risks = np.array([self._spread(group) for group in groups])
        spread = tidy(axes, probability=risks[:, None].round(7))
        return {"robustness": robustness[robustness["scenarios"] > 0], "risk_spread": spread}

    def _spread(self, group: str) -> list[np.ndarray]:
        quotas = range(len(self._union.quotas))
        risks = (np.concatenate([part[:, at] for part in self._curves[group]]) for at in quotas)
        return [np.percentile(risk.astype(float), SPREAD_PERCENTILES) for risk in risks]


class _Diagnostics:
    """The tornado, convergence, the checks of years and [if_known]: a few scenarios each."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._key = [*criterion_labels(study.union.criteria), "b_over_bmsy"]
        # By table: the rows of each scenario in turn.
        self._rows: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(self, scenarios: list[Scenario], arrays: Arrays) -> None:
        union = self._study.union
        for at, scenario in enumerate(scenarios):
            if scenario.group in ALTERNATIVES:
                continue
            own = {name: values[at : at + 1] for name, values in arrays.items()}
            advice = _advice_rows(self._study, [scenario], own).drop(columns="scenario")
            labels = _labels(scenario)
            self._rows[scenario.group].append(advice.assign(**labels)[[*labels, *advice]])
            if scenario.group == "convergence":
                grid = {key: [value] for key, value in labels.items()}
                axes: list[Any] = [grid, {"quota": union.quotas}, criterion_labels(union.criteria)]
                risks = tidy(axes, probability=arrays[MEAN_RISK][at].T)
                self._rows["convergence_risk"].append(risks)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: pd.concat(rows) for name, rows in self._rows.items()}
        if "base" not in tables:
            return {}
        base = self._break_even(tables.pop("base"), "base")
        if "tornado" in tables:
            tables["tornado"] = self._tornado(base)
        if "leave_one_out" in tables:
            table = tables["leave_one_out"] = tables["leave_one_out"].merge(base)
            table["change"] = table["break_even_quota"] - table.pop("base")
        return tables

    def _break_even(self, advice: pd.DataFrame, name: str) -> pd.DataFrame:
        return advice[[*self._key, "break_even_quota"]].rename(columns={"break_even_quota": name})

    def _tornado(self, base: pd.DataFrame) -> pd.DataFrame:
        # Each key has two scenarios: its low value, and then its high value.
        ends, parts = iter(self._rows["tornado"]), []
        for key, (low, high) in self._study.settings.tornado.items():
            rows = base.merge(self._break_even(next(ends), "at_low"))
            rows = rows.merge(self._break_even(next(ends), "at_high"))
            labels = {"key": key, "low": _cell(low), "high": _cell(high)}
            parts.append(rows.assign(**labels)[[*labels, *rows]])
        table = pd.concat(parts, ignore_index=True)
        table["swing"] = (table["at_high"] - table["at_low"]).abs()
        order = table.groupby(self._key, dropna=False, sort=False).ngroup()
        return table.iloc[np.lexsort([-table["swing"], order])]


def _labels(scenario: Scenario) -> dict[str, Any]:
    """The columns that name a diagnostic scenario in its group's table."""
    if scenario.known:
        return dict(zip(("input", "value"), scenario.known, strict=True))
    if scenario.group == "leave_one_out":
        # The year is excluded after any that the job itself excludes.
        return {"year_left_out": scenario.changes["years.exclude"][-1]}
    if scenario.group == "as_added":
        return {"last_year": scenario.changes["years.last"]}
    return dict(scenario.changes) if scenario.group == "convergence" else {}
