"""A study's tidy tables, streamed from its store a batch at a time."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from teuthis.analyses.escapement.job_tables import abc_over_ofl_table, tidy, with_floors_last
from teuthis.batch.store import Store
from teuthis.batch.study import ADVICE, KEPT, MEAN_RISK, SOBOL, StudyWork
from teuthis.escapement.axes import AXES
from teuthis.escapement.criteria import criterion_labels
from teuthis.escapement.policy import ROUNDING
from teuthis.escapement.sobol import OUTPUTS
from teuthis.inputs.escapement.overrides import ALL_POINTS, look_up
from teuthis.inputs.escapement.scenarios import ALTERNATIVES, Scenario
from teuthis.inputs.escapement.study import Study
from teuthis.report.csv_file import Rows

_SPREAD_PERCENTILES = [0, 5, 25, 50, 75, 95, 100]

Arrays = dict[str, np.ndarray]


def study_tables(store: Store[StudyWork]) -> dict[str, Rows]:
    """Those that grow with the number of scenarios are made as they are written."""
    work, study = store.work, store.work.study
    alternatives, diagnostics = _Alternatives(study), _Diagnostics(study)
    for scenarios, arrays in _batches(store):
        alternatives.add(scenarios, arrays)
        diagnostics.add(scenarios, arrays)
    small = alternatives.tables() | diagnostics.tables()
    small["abc_over_ofl"] = abc_over_ofl_table(study.base.settings)
    if SOBOL in work.arrays:
        small["sobol"] = _sobol(store)
    long: dict[str, Rows] = {
        "scenarios": (_scenario_rows(study, *batch) for batch in _batches(store)),
        "advice": (_advice_rows(study, *batch) for batch in _batches(store)),
    }
    return with_floors_last({**small, **long})


def _batches(store: Store[StudyWork]) -> Iterator[tuple[list[Scenario], Arrays]]:
    work = store.work
    for block in range(work.batches):
        yield list(work.study.scenarios(work.numbers(block))), store.read_block(block)


def _scenario_rows(study: Study, scenarios: list[Scenario], arrays: Arrays) -> pd.DataFrame:
    rows = []
    for scenario in scenarios:
        keys = {"survey_timing": "after"} | study.keys_of(scenario)
        keys[ALL_POINTS] = scenario.changes.get(ALL_POINTS)
        # A whole table is varied only by being removed, which its own keys cannot show.
        values = {key: look_up(keys, key) for key in study.span.varied_keys}
        values |= {key: True for key, value in values.items() if isinstance(value, dict)}
        values |= {key: False for key, value in scenario.changes.items() if value is False}
        cells = {key: _cell(value) for key, value in values.items()}
        rows.append({"scenario": scenario.name, **cells, "group": scenario.group})
    kept = {name: arrays[name] for name in KEPT if name in arrays}
    return pd.DataFrame(rows, dtype=object).assign(**kept)


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _advice_rows(study: Study, scenarios: list[Scenario], arrays: Arrays) -> pd.DataFrame:
    names = {"scenario": np.array([scenario.name for scenario in scenarios], object)}
    axes: list[Any] = [
        criterion_labels(study.span.criteria),
        {"b_over_bmsy": np.array(study.span.b_over_bmsy, float)},
    ]
    values = {name: arrays[name] for name in ADVICE}
    if study.span.has_evidence:
        values["share_kept"] = arrays["share_kept"][:, None, None]
    return tidy([names, *axes], **values).dropna(subset="p_star")


def _sobol(store: Store[StudyWork]) -> pd.DataFrame:
    work = store.work
    blocks = range(work.batches, work.blocks)
    indices = np.concatenate([store.read_block(block)[SOBOL] for block in blocks])
    axes: list[Any] = [
        {"year": work.study.base.grid.years},
        {"quota": np.array(work.sobol_quotas, float)},
        {"output": OUTPUTS},
        {"input": AXES},
    ]
    return tidy(axes, first_order=indices[..., 0], total=indices[..., 1])


class _Alternatives:
    """How each quota fares across the sweep, the named scenarios and the sample."""

    def __init__(self, study: Study) -> None:
        self._span, self._focus = study.span, study.focus[0]
        self._asking: dict[str, Any] = defaultdict(int)
        self._meeting: dict[str, Any] = defaultdict(int)
        self._curves: dict[str, list[np.ndarray]] = {}

    def add(self, scenarios: list[Scenario], arrays: Arrays) -> None:
        groups = np.array([scenario.group for scenario in scenarios])
        # A scenario whose evidence keeps nothing has no risk, and counts neither way.
        groups[np.isnan(arrays[MEAN_RISK][:, 0, 0])] = ""
        for group in (group for group in ALTERNATIVES if group in groups):
            risk, acceptable = arrays[MEAN_RISK][groups == group], arrays["p_star"][groups == group]
            self._asking[group] += np.isfinite(acceptable).sum(axis=0)[..., None]
            self._meeting[group] += (
                risk[:, :, None, :] <= acceptable[..., None] * (1 + ROUNDING)
            ).sum(axis=0)
            curves = risk[:, self._span.criteria.index(self._focus)].astype(np.float32)
            self._curves.setdefault(group, []).append(curves)

    def tables(self) -> dict[str, pd.DataFrame]:
        if not self._curves:
            return {}
        span, groups = self._span, list(self._curves)
        by_group, by_quota = {"group": groups}, {"quota": span.quotas}
        asking = np.array([self._asking[group] for group in groups])
        meeting = np.array([self._meeting[group] for group in groups])
        robustness = tidy(
            [
                by_group,
                criterion_labels(span.criteria),
                {"b_over_bmsy": np.array(span.b_over_bmsy, float)},
                by_quota,
            ],
            scenarios=asking,
            share_meeting_p_star=meeting / np.maximum(asking, 1),
        )
        spread = tidy(
            [
                by_group,
                criterion_labels([self._focus], span.criteria),
                by_quota,
                {"percentile": _SPREAD_PERCENTILES},
            ],
            probability=np.array([self._spread(group) for group in groups])[:, None].round(7),
        )
        return {"robustness": robustness[robustness["scenarios"] > 0], "risk_spread": spread}

    def _spread(self, group: str) -> list[np.ndarray]:
        quotas = range(len(self._span.quotas))
        risks = (np.concatenate([part[:, at] for part in self._curves[group]]) for at in quotas)
        return [np.percentile(risk.astype(float), _SPREAD_PERCENTILES) for risk in risks]


class _Diagnostics:
    """The tornado, convergence and the effect of single years: a few scenarios each."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._key = [*criterion_labels(study.span.criteria), "b_over_bmsy"]
        self._found: dict[str, list[tuple[Scenario, Arrays]]] = {}

    def add(self, scenarios: list[Scenario], arrays: Arrays) -> None:
        for at, scenario in enumerate(scenarios):
            if scenario.group not in ALTERNATIVES:
                own = {name: values[at : at + 1].copy() for name, values in arrays.items()}
                self._found.setdefault(scenario.group, []).append((scenario, own))

    def tables(self) -> dict[str, pd.DataFrame]:
        makers = {
            "tornado": self._tornado,
            "convergence": self._convergence,
            "leave_one_out": self._leave_one_out,
            "as_added": self._as_added,
            "if_known": self._if_known,
        }
        made = (make() for group, make in makers.items() if group in self._found)
        return {name: table for tables in made for name, table in tables.items()}

    def _advice(self, scenario: Scenario, arrays: Arrays, **labels: Any) -> pd.DataFrame:
        rows = _advice_rows(self._study, [scenario], arrays).drop(columns="scenario")
        return rows.assign(**labels)[[*labels, *rows]]

    def _break_even(self, scenario: Scenario, arrays: Arrays, name: str) -> pd.DataFrame:
        rows = self._advice(scenario, arrays)[[*self._key, "break_even_quota"]]
        return rows.rename(columns={"break_even_quota": name})

    def _tornado(self) -> dict[str, pd.DataFrame]:
        base, ends = self._break_even(*self._found["base"][0], "base"), self._found["tornado"]
        parts = []
        for at, (key, (low, high)) in enumerate(self._study.settings.tornado.items()):
            rows = base.merge(self._break_even(*ends[2 * at], "at_low"))
            rows = rows.merge(self._break_even(*ends[2 * at + 1], "at_high"))
            labels = {"key": key, "low": _cell(low), "high": _cell(high)}
            parts.append(rows.assign(**labels)[[*labels, *rows]])
        table = pd.concat(parts, ignore_index=True)
        table["swing"] = (table["at_high"] - table["at_low"]).abs()
        order = table.groupby(self._key, dropna=False, sort=False).ngroup()
        return {"tornado": table.iloc[np.lexsort([-table["swing"], order])]}

    def _convergence(self) -> dict[str, pd.DataFrame]:
        span, advice, risks = self._study.span, [], []
        for scenario, arrays in self._found["convergence"]:
            advice.append(self._advice(scenario, arrays, **scenario.changes))
            labels = {key: [value] for key, value in scenario.changes.items()}
            axes: list[Any] = [labels, {"quota": span.quotas}, criterion_labels(span.criteria)]
            risks.append(tidy(axes, probability=arrays[MEAN_RISK][0].T))
        return {"convergence": pd.concat(advice), "convergence_risk": pd.concat(risks)}

    def _leave_one_out(self) -> dict[str, pd.DataFrame]:
        table = pd.concat(
            self._advice(scenario, arrays, year_left_out=scenario.changes["years.exclude"][-1])
            for scenario, arrays in self._found["leave_one_out"]
        ).merge(self._break_even(*self._found["base"][0], "base"))
        table["change"] = table["break_even_quota"] - table.pop("base")
        return {"leave_one_out": table}

    def _as_added(self) -> dict[str, pd.DataFrame]:
        table = pd.concat(
            self._advice(scenario, arrays, last_year=scenario.changes["years.last"])
            for scenario, arrays in self._found["as_added"]
        )
        return {"as_added": table}

    def _if_known(self) -> dict[str, pd.DataFrame]:
        table = pd.concat(
            self._advice(scenario, arrays, input=scenario.known[0], value=scenario.known[1])
            for scenario, arrays in self._found["if_known"]
            if scenario.known
        )
        return {"if_known": table}
