"""A study: a job and its scenarios."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pandas as pd

from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import stepped
from teuthis.inputs.escapement.design import DesignTable
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_file import build_job
from teuthis.inputs.escapement.job_schema import Settings, Years
from teuthis.inputs.escapement.overrides import ALL_POINTS, ChangedKeys, Changes, value_or_default
from teuthis.inputs.escapement.scenarios import (
    Scenario,
    ScenarioGroup,
    scenario_groups,
    takes_integers,
)
from teuthis.inputs.escapement.study_schema import StudySettings, is_number
from teuthis.inputs.escapement.template import JobTemplate
from teuthis.inputs.toml_file import Section, validate

# How many evenly spaced values of a key are tried before its tipping points are narrowed down.
TIPPING_POINTS = 33
# The tables of a job file whose keys are checked without regard to any other table.
_CHECKED_ALONE = ("years", "survey_error", "quotas", "thresholds", "risk_policy")


@dataclass
class ScenarioUnion:
    """The union of the scenarios' varied keys, quotas (t), criteria and values of B/Bmsy.

    Every scenario's risk is found at all of these, so that results line up. The names of the fields
    are stored.
    """

    varied_keys: list[str] = field(default_factory=list)
    quotas: list[float] = field(default_factory=list)
    criteria: list[Criterion] = field(default_factory=list)
    b_over_bmsy: list[float | None] = field(default_factory=list)
    has_evidence: bool = False


@dataclass(eq=False)
class Study:
    """A job, and the settings from which its scenarios are made. `load_study` checks them."""

    settings: StudySettings
    template: JobTemplate
    source: str
    design: DesignTable | None = None
    union: ScenarioUnion = field(default_factory=ScenarioUnion)
    scenario_warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return {
            "study": self.settings.model_dump(exclude_none=True),
            **self.template.to_json(),
            "span": vars(self.union) | {"criteria": [*map(astuple, self.union.criteria)]},
            **({"warnings": self.scenario_warnings} if self.scenario_warnings else {}),
            **({"design": self.design.to_json()} if self.design else {}),
            **({"notes": self.notes} if self.notes else {}),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], source: str) -> "Study":
        settings = validate(stored["study"], StudySettings, source)
        union = ScenarioUnion(**stored["span"])
        union.criteria = [Criterion(*thresholds) for thresholds in stored["span"]["criteria"]]
        remarks = stored.get("warnings", []), stored.get("notes", [])
        design = DesignTable(**stored["design"]) if "design" in stored else None
        return cls(settings, JobTemplate.from_json(stored), source, design, union, *remarks)

    @property
    def warnings(self) -> list[str]:
        """The base job's warnings, and one about the scenarios that have others."""
        return [*self.base.warnings, *self.scenario_warnings]

    @cached_property
    def base(self) -> Job:
        """The job with no changes."""
        return self.template.job_with({}, self.source)

    @cached_property
    def size(self) -> int:
        """The number of scenarios."""
        return sum(group.size for group in self.groups.values())

    @cached_property
    def numbers_by_group(self) -> dict[str, range]:
        """The numbers of the scenarios of each group that the study has, in order."""
        ends = pairwise(accumulate((group.size for group in self.groups.values()), initial=0))
        return {kind: range(*own) for kind, own in zip(self.groups, ends, strict=True)}

    @cached_property
    def focus(self) -> tuple[Criterion, float | None]:
        """The criterion and the B/Bmsy that summaries and figures show."""
        given, job = self.settings.focus, self.base.settings
        criterion = Criterion(given.escapement_below, given.f_over_m_above, given.biomass_below)
        status = job.statuses()[0] if given.b_over_bmsy is None else given.b_over_bmsy
        return criterion if criterion != Criterion() else job.thresholds.main_criterion(), status

    @property
    def p_star(self) -> float:
        """The unchanged job's P* at the B/Bmsy in focus."""
        job = self.base.settings
        return float(job.p_star()[job.statuses().index(self.focus[1])])

    def scenarios(self, numbers: range) -> Iterator[Scenario]:
        """The scenarios with these numbers, counted from 0."""
        return (each for group, at in self._parts(numbers) for each in group.scenarios(at))

    def labels(self, numbers: range) -> np.ndarray:
        """The names of the scenarios with these numbers, and their groups, as two rows."""
        pairs = [
            (name, group.kind) for group, at in self._parts(numbers) for name in group.names(at)
        ]
        return np.array(pairs, object).T

    def table(self, numbers: range) -> pd.DataFrame:
        """The rows of scenarios.csv: a name, the value in force of each varied key, and a group."""
        varied, rows = self.union.varied_keys, []
        for scenario in self.scenarios(numbers):
            changed = self.template.keys_with(scenario.changes)
            values = (_value_in_force(key, scenario.changes, changed) for key in varied)
            rows.append([scenario.name, *values, scenario.group])
        return pd.DataFrame(rows, None, ["scenario", *varied, "group"], object)

    def _parts(self, numbers: range) -> Iterator[tuple[ScenarioGroup, range]]:
        """Each group that has any of the numbers, and their places in it."""
        for group, own in zip(self.groups.values(), self.numbers_by_group.values(), strict=True):
            start, stop = max(numbers.start, own.start), min(numbers.stop, own.stop)
            if start < stop:
                yield group, range(start - own.start, stop - own.start)

    def job_of(self, scenario: Scenario, changed: ChangedKeys | None = None) -> Job:
        """A scenario's job. Give its `changed` keys if they have been found already."""
        if not scenario.changes:
            return self.base
        keys = (changed or self.template.keys_with(scenario.changes)).keys
        if scenario.group in ("leave_one_out", "as_added") and self.base.grid.evidence:
            keys = keys | {"evidence": self._evidence_within(Years(**keys["years"]))}
        own = self.template.keys
        unchanged = {key: done for key, done in self._checked.items() if keys.get(key) is own[key]}
        return build_job(keys | unchanged, self.template.tables, self.source_of(scenario))

    @cached_property
    def _checked(self) -> dict[str, Section]:
        """Some of the job's tables, checked once for all the scenarios that do not change them."""
        settings = validate(self.template.keys, Settings, self.source)
        return {key: getattr(settings, key) for key in _CHECKED_ALONE if key in self.template.keys}

    def _evidence_within(self, years: Years) -> list[dict[str, Any]]:
        """The job's evidence, without the years that a leave-one-out or as-added scenario drops."""
        base, own = self.base, self.base.settings.years
        # The scenario that ends on the job's last year drops none, so it keeps later evidence too.
        last = years.last or base.grid.years[-1]

        def is_kept(year: int) -> bool:
            is_too_late = last < base.grid.years[-1] and year > last
            return not is_too_late and (year in own.exclude or year not in years.exclude)

        items = zip(self.template.keys["evidence"], base.grid.evidence, strict=True)
        cut = (keys | {"years": [*filter(is_kept, item.years.tolist())]} for keys, item in items)
        return [keys for keys in cut if keys["years"]]

    def source_of(self, scenario: Scenario) -> str:
        """The study and the scenario, as a message names them."""
        if scenario.group == "tipping":
            return f"{self.source}, [tipping.vary] at {scenario.name}"
        return f"{self.source}, scenario '{scenario.name}'"

    @cached_property
    def groups(self) -> dict[str, ScenarioGroup]:
        return {each.kind: each for each in scenario_groups(self.settings, self.base, self.design)}

    def own_value(self, key: str) -> Any:
        """The value that a dotted key has in the unchanged job, by default or not; or None."""
        table, _, name = key.rpartition(".")
        if key == "survey_timing" and self.settings.tipping and key in self.settings.tipping.vary:
            return self.base.calendar.survey_week
        if table.endswith(".factor_from") and name.isdecimal():
            prior = getattr(self.base.settings, table.partition(".")[0], None)
            return stepped(getattr(prior, "changes", ()), np.array([int(name)])).item()
        value, years = value_or_default(self.template.keys, key), self.base.grid.years.tolist()
        if value is None:
            implied = {"years.first": years[0], "years.last": years[-1]}
            return 1.0 if table == "years.weights" else implied.get(key)
        # A calendar keeps a number that stands for all periods as a list of one.
        is_for_all = key.startswith("season.") and isinstance(value, list) and len(value) == 1
        return value[0] if is_for_all and is_number(value[0]) else value

    def tipping_values(self, key: str) -> np.ndarray:
        """The values of a key between which tipping points are sought. They include the job's."""
        assert self.settings.tipping
        given, own = self.settings.tipping.vary[key], self.own_value(key)
        values = [float(f"{x:.10g}") for x in np.linspace(given.min, given.max, TIPPING_POINTS)]
        values += [own] if is_number(own) and given.min < own < given.max else []
        return np.unique(np.round(values).astype(int) if takes_integers(key) else values)

    def tipping_scenario(self, key: str, value: float) -> Scenario:
        return Scenario(f"{key} = {value:.10g}", "tipping", {key: value})


def _value_in_force(key: str, changes: Changes, changed: ChangedKeys) -> Any:
    """A key's cell in scenarios.csv. A table, such as [survey_error], is True or False."""
    if key == ALL_POINTS or changes.get(key) is False:
        return changes.get(key)
    return True if isinstance(value := changed.value(key), dict) else as_cell(value)


def as_cell(value: Any) -> Any:
    """A key's value for a CSV file, in which a list or a table is JSON."""
    return json.dumps(value) if isinstance(value, list | dict) else value
