"""A study's tidy tables, streamed from its store a batch at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
import pandas as pd

from teuthis.analyses.escapement.job_tables import abc_over_ofl_table, tidy, with_floors_last
from teuthis.analyses.escapement.study_answers import (
    Arrays,
    bounds_tables,
    group_tables,
    tipping_tables,
)
from teuthis.analyses.escapement.study_results import SPREAD_PERCENTILES, listed_scenarios
from teuthis.batch.store import Store
from teuthis.batch.study import ADVICE, MEAN_RISK, SUPPORT, StudyWork
from teuthis.batch.study_analyses import QuotaBounds, SobolIndices, TippingPoints
from teuthis.escapement.criteria import criterion_labels
from teuthis.escapement.policy import ROUNDING
from teuthis.escapement.sobol import OUTPUTS
from teuthis.inputs.escapement.scenarios import ALTERNATIVES, Scenario
from teuthis.inputs.escapement.study import ScenarioUnion, Study, as_cell
from teuthis.results.tables import LongTable, Rows, Tables

_MOST_RISKS_HELD, _RISKS_A_READ = 1 << 22, 1 << 18


def study_tables(store: Store[StudyWork]) -> Tables:
    """A study's tables. Those with rows for every scenario are made as they are written."""
    work, study = store.work, store.work.study
    (criterion, status), union, in_focus = study.focus, study.union, np.empty(study.size)
    focus = slice(None), union.criteria.index(criterion), union.b_over_bmsy.index(status)
    with TemporaryFile(dir=store.path.parent) as scratch:
        alternatives, diagnostics = _Alternatives(study, scratch), _Diagnostics(study)
        for numbers, arrays in _batches(store, *work.arrays):
            _, groups = study.labels(numbers)
            alternatives.add(groups, arrays)
            in_focus[numbers.start : numbers.stop] = arrays["break_even_quota"][focus]
            if not set(groups).issubset(ALTERNATIVES):
                diagnostics.add(study.scenarios(numbers), arrays)
        tables: dict[str, Rows] = {**alternatives.tables(), **diagnostics.tables()}
    tables["abc_over_ofl"] = abc_over_ofl_table(study.base.settings)
    tables |= group_tables(study, in_focus)
    for analysis in work.analyses:
        blocks = [*map(store.read_block, work.blocks_of(analysis))]
        arrays = {name: np.concatenate([each[name] for each in blocks]) for name in analysis.shapes}
        tables |= _TABLES_OF[type(analysis)](study, analysis, arrays)
    tables["scenarios"] = (
        study.table(numbers).assign(**support) for numbers, support in _batches(store, *SUPPORT)
    )

    def advice(blocks: Iterable[int] | None = None) -> Iterator[pd.DataFrame]:
        for numbers, arrays in _batches(store, *ADVICE, *SUPPORT, blocks=blocks):
            yield _advice_rows(study, study.labels(numbers)[0], arrays)

    def support() -> Iterator[pd.DataFrame]:
        return (pd.DataFrame(arrays) for _, arrays in _batches(store, *SUPPORT))

    listed = sorted({work.block_of(at) for own in listed_scenarios(study).values() for at in own})
    return Tables(
        with_floors_last(tables | {"advice": advice()}),
        advice=LongTable(partial(advice, listed)),
        scenarios=LongTable(support),
    )


def _batches(
    store: Store[StudyWork], *names: str, blocks: Iterable[int] | None = None
) -> Iterator[tuple[range, Arrays]]:
    """Each block's scenario numbers, and those of the named arrays that it has."""
    work = store.work
    for block in range(work.batches) if blocks is None else blocks:
        keys = (key for key in work.file_keys(block) if key[0] in names)
        yield work.numbers(block), {key[0]: store.read(key) for key in keys}


def _advice_rows(study: Study, names: Any, arrays: Arrays) -> pd.DataFrame:
    """The advice of each scenario in `names`, for only the criteria and the B/Bmsy that it has."""
    is_asked = ~np.isnan(arrays["p_star"])
    scenario, *places = np.nonzero(is_asked)
    # As categories, so that the text of a name is not handled again for each of its rows.
    columns = {"scenario": pd.Categorical.from_codes(scenario, pd.Index(names, object))}
    for labels, at in zip(_advice_axes(study.union), places, strict=True):
        columns |= {name: values[at] for name, values in labels.items()}
    columns |= {name: arrays[name][is_asked] for name in ADVICE}
    if study.union.has_evidence:
        columns["share_kept"] = arrays["share_kept"][scenario]
    return pd.DataFrame(columns, copy=False)


def _advice_axes(union: ScenarioUnion) -> list[Any]:
    return [criterion_labels(union.criteria), {"b_over_bmsy": np.array(union.b_over_bmsy, float)}]


def _sobol_tables(study: Study, sobol: SobolIndices, arrays: Arrays) -> dict[str, pd.DataFrame]:
    grid, quotas = study.base.grid, np.array(sobol.quotas, float)
    indices = arrays["sobol"][:, :, :, [*grid.inputs.values()]]
    axes: list[Any] = [{"year": grid.years}, {"quota": quotas}, {"output": OUTPUTS}]
    axes.append({"input": [*grid.inputs]})
    return {"sobol": tidy(axes, first_order=indices[..., 0], total=indices[..., 1])}


_TABLES_OF: dict[type, Any] = {
    SobolIndices: _sobol_tables,
    TippingPoints: tipping_tables,
    QuotaBounds: bounds_tables,
}


class _Alternatives:
    """How each quota fares in each group of alternatives."""

    def __init__(self, study: Study, scratch: IO[bytes]) -> None:
        self._union, self._focus = study.union, study.focus[0]
        # By group: the scenarios that have each criterion and B/Bmsy, and those that meet P*.
        self._counted: dict[str, Any] = defaultdict(int)
        self._meeting: dict[str, Any] = defaultdict(int)
        # Each scenario's risk in focus, by quota, waits in a file. The groups lie in turn, and
        # `_sizes` has their numbers of scenarios.
        self._curves, self._sizes = scratch, Counter[str]()

    def add(self, groups: np.ndarray, arrays: Arrays) -> None:
        # A scenario whose evidence keeps nothing has no risk, so it is left out of every group.
        groups = np.where(np.isnan(arrays[MEAN_RISK][:, 0, 0]), "", groups)
        for group in (group for group in ALTERNATIVES if group in groups):
            risk, p_star = arrays[MEAN_RISK][groups == group], arrays["p_star"][groups == group]
            self._counted[group] += np.isfinite(p_star).sum(axis=0)[..., None]
            meets = risk[:, :, None, :] <= p_star[..., None] * (1 + ROUNDING)
            self._meeting[group] += meets.sum(axis=0, dtype=np.int32)
            curves = risk[:, self._union.criteria.index(self._focus)].astype(np.float32)
            self._curves.write(curves.tobytes())
            self._sizes[group] += len(curves)

    def tables(self) -> dict[str, pd.DataFrame]:
        if not self._sizes:
            return {}
        union, groups = self._union, list(self._sizes)
        by_group, by_quota = {"group": groups}, {"quota": union.quotas}
        counted = np.array([self._counted[group] for group in groups])
        shares = np.array([self._meeting[group] for group in groups]) / np.maximum(counted, 1)
        axes: list[Any] = [by_group, *_advice_axes(union), by_quota]
        robustness = tidy(axes, scenarios=counted, share_meeting_p_star=shares)
        focus = criterion_labels([self._focus], union.criteria)
        axes = [by_group, focus, by_quota, {"percentile": SPREAD_PERCENTILES}]
        self._curves.seek(0)
        risks = np.array(
            [_spread(self._curves, n, len(union.quotas)) for n in self._sizes.values()]
        )
        spread = tidy(axes, probability=risks[:, None].round(7))
        return {"robustness": robustness[robustness["scenarios"] > 0], "risk_spread": spread}


def _spread(curves: IO[bytes], scenarios: int, quotas: int) -> list[np.ndarray]:
    """The percentiles of risk at each quota, over the file's next `scenarios` curves.

    They are read once for each band of quotas, so that memory does not grow with the study.
    """
    start, spread = curves.tell(), []
    width, step = (
        max(1, most) for most in (_MOST_RISKS_HELD // scenarios, _RISKS_A_READ // quotas)
    )
    for first in range(0, quotas, width):
        curves.seek(start)
        band = np.empty((scenarios, min(width, quotas - first)), np.float32)
        for part in np.split(band, range(step, scenarios, step)):
            read = np.frombuffer(curves.read(len(part) * quotas * band.itemsize), band.dtype)
            part[:] = read.reshape(-1, quotas)[:, first : first + width]
        spread += [np.percentile(risk.astype(float), SPREAD_PERCENTILES) for risk in band.T]
    return spread


class _Diagnostics:
    """The tornado, convergence, the checks of years and [if_known]: a few scenarios each."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._key = [*criterion_labels(study.union.criteria), "b_over_bmsy"]
        # By table: the rows of each scenario in turn.
        self._rows: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(self, scenarios: Iterable[Scenario], arrays: Arrays) -> None:
        union = self._study.union
        for at, scenario in enumerate(scenarios):
            if scenario.group in ALTERNATIVES:
                continue
            own = {name: values[at : at + 1] for name, values in arrays.items()}
            advice = _advice_rows(self._study, [scenario.name], own).drop(columns="scenario")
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
            labels = {"key": key, "low": as_cell(low), "high": as_cell(high)}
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
