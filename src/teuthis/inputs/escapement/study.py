"""A study: a job and its scenarios, every one checked before any runs."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from teuthis.errors import InputError, blaming
from teuthis.escapement.criteria import Criterion
from teuthis.files import user_path
from teuthis.inputs.escapement.advice_schema import MOST_QUOTAS
from teuthis.inputs.escapement.job import Job, build_job
from teuthis.inputs.escapement.job_schema import Settings, Years
from teuthis.inputs.escapement.job_tables import JobTables
from teuthis.inputs.escapement.overrides import apply
from teuthis.inputs.escapement.scenarios import (
    Scenario,
    ScenarioGroup,
    Stack,
    in_order,
    known_inputs,
    scenario_groups,
)
from teuthis.inputs.escapement.stack_checks import Verdict, check_stack
from teuthis.inputs.escapement.study_schema import StudySettings
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import load_toml, validate
from teuthis.progress import Progress, silent

MOST_SCENARIOS = 1_000_000
_MOST_SCENARIOS_BY_QUOTAS = 10**8
_MOST_ADVICE_ROWS_A_SCENARIO = 10_000
_MOST_SOBOL_CELLS = 1 << 24
_MOST_KNOWN_POINTS = 1000
_MOST_CHECKED_SILENTLY = 1000
_CHECKED_TOGETHER = 8192
# Fewer scenarios than this are checked sooner one by one.
_SMALLEST_STACK = 4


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
    """A job's keys and tables, and the settings from which its scenarios are made."""

    settings: StudySettings
    job_keys: dict[str, Any]
    tables: JobTables
    source: str
    union: ScenarioUnion = field(default_factory=ScenarioUnion)
    scenario_warnings: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return {
            "study": self.settings.model_dump(exclude_none=True),
            "job": self.job_keys,
            "tables": self.tables.cache,
            "span": vars(self.union) | {"criteria": [*map(astuple, self.union.criteria)]},
            **({"warnings": self.scenario_warnings} if self.scenario_warnings else {}),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], source: str) -> "Study":
        settings = validate(stored["study"], StudySettings, source)
        union = ScenarioUnion(**stored["span"])
        union.criteria = [Criterion(*thresholds) for thresholds in stored["span"]["criteria"]]
        tables = JobTables(Inputs(), stored["tables"])
        return cls(settings, stored["job"], tables, source, union, stored.get("warnings", []))

    @property
    def warnings(self) -> list[str]:
        """The base job's warnings, and one about the scenarios that have others."""
        return [*self.base.warnings, *self.scenario_warnings]

    @cached_property
    def base(self) -> Job:
        """The job with no changes."""
        return build_job(self.job_keys, self.tables, self.source)

    @cached_property
    def size(self) -> int:
        """The number of scenarios."""
        return sum(group.size for group in self._groups)

    @cached_property
    def focus(self) -> tuple[Criterion, float | None]:
        """The criterion and the B/Bmsy that summaries and figures show."""
        given, job = self.settings.focus, self.base.settings
        criterion = Criterion(given.escapement_below, given.f_over_m_above, given.biomass_below)
        status = job.statuses()[0] if given.b_over_bmsy is None else given.b_over_bmsy
        return criterion if criterion != Criterion() else job.thresholds.main_criterion(), status

    def scenarios(self, numbers: range) -> Iterator[Scenario]:
        return (stack.scenario(at) for stack, at in in_order(self.stacks(numbers)))

    def stacks(self, numbers: range) -> Iterator[Stack]:
        """The scenarios with these numbers, in stacks that are in the order of their first."""
        for group, inside, first in self._parts(numbers):
            yield from group.stacks(inside, first)

    def labels(self, numbers: range) -> np.ndarray:
        """The names of the scenarios with these numbers, and their groups, as two rows."""
        parts = self._parts(numbers)
        return np.array([each for group, at, _ in parts for each in group.labels(at)], object).T

    def _parts(self, numbers: range) -> Iterator[tuple[ScenarioGroup, range, int]]:
        """Each group that has any of the numbers, their places in it, and its first number."""
        first = 0
        for group in self._groups:
            if inside := range(
                max(numbers.start - first, 0), min(numbers.stop - first, group.size)
            ):
                yield group, inside, first
            first += group.size

    def keys_of(self, scenario: Scenario) -> dict[str, Any]:
        with blaming(self._source_of(scenario)):
            return apply(self.job_keys, scenario.changes)

    def job_of(self, scenario: Scenario) -> Job:
        if not scenario.changes:
            return self.base
        keys = self.keys_of(scenario)
        if scenario.group in ("leave_one_out", "as_added") and self.base.grid.evidence:
            keys["evidence"] = self._evidence_within(Years(**keys["years"]))
        return build_job(keys, self.tables, self._source_of(scenario))

    def _evidence_within(self, years: Years) -> list[dict[str, Any]]:
        """The job's evidence, without the years that a leave-one-out or as-added scenario drops."""
        base, own = self.base, self.base.settings.years
        # The scenario that ends on the job's last year drops none, so it keeps later evidence too.
        last = years.last or base.grid.years[-1]

        def is_kept(year: int) -> bool:
            is_too_late = last < base.grid.years[-1] and year > last
            return not is_too_late and (year in own.exclude or year not in years.exclude)

        items = zip(self.job_keys["evidence"], base.grid.evidence, strict=True)
        cut = (keys | {"years": [*filter(is_kept, item.years.tolist())]} for keys, item in items)
        return [keys for keys in cut if keys["years"]]

    def _source_of(self, scenario: Scenario) -> str:
        return f"{self.source}, scenario '{scenario.name}'"

    @cached_property
    def _groups(self) -> list[ScenarioGroup]:
        return scenario_groups(self.settings, self.base)


def load_study(path: str | os.PathLike[str], progress: Progress = silent) -> Study:
    """Read a study file and its job, and check every scenario. Bad input raises an InputError."""
    path, digests = user_path(path), dict[Path, str]()
    settings = load_toml(path, StudySettings, digests)
    job_path = path.parent / user_path(settings.job)
    # [report] is dropped because it names a year, which a scenario may leave out.
    keys = load_toml(job_path, Settings, digests).model_dump(exclude_none=True, exclude={"report"})
    study = Study(settings, keys, JobTables(Inputs(job_path, digests)), str(path))
    study.base = build_job(keys, study.tables, str(job_path))
    with blaming(path):
        _check_settings(study)
    study.union = _check_scenarios(
        study, progress if study.size > _MOST_CHECKED_SILENTLY else silent
    )
    return study


def _check_settings(study: Study) -> None:
    (criterion, status), job = study.focus, study.base.settings
    cells = study.base.grid.cells_a_year
    if study.size > MOST_SCENARIOS:
        raise InputError(
            f"{study.size:,} scenarios is past the limit of {MOST_SCENARIOS:,}. "
            "Sweep fewer values, or draw a [sample] instead."
        )
    if criterion not in job.thresholds.criteria() or status not in job.statuses():
        raise InputError(
            "[focus] names a value that is not among the job's [thresholds]. "
            "Choose one of those, or add it there."
        )
    known = known_inputs(study.settings, study.base)
    if study.settings.if_known and not known:
        raise InputError("[if_known] finds every input fixed already. Remove it.")
    if long := [axis for axis in known if study.base.grid.points(axis).size > _MOST_KNOWN_POINTS]:
        raise InputError(
            f"[if_known] would try more than {_MOST_KNOWN_POINTS:,} points of "
            f"{long[0]}. Give it fewer, or list other `inputs`."
        )
    if study.settings.sobol and cells > _MOST_SOBOL_CELLS:
        raise InputError(
            f"[sobol] holds a year in memory, and {cells:,} cells is past the "
            f"limit of {_MOST_SOBOL_CELLS:,}. Give the job fewer points."
        )


def _check_scenarios(study: Study, progress: Progress) -> ScenarioUnion:
    """Check each scenario in turn, so that a bad one fails now, and gather what they ask for."""
    thresholds, has_evidence = study.base.settings.thresholds, False
    varied: dict[str, Any] = {}
    warned, example = 0, ""
    quotas: set[float] = set()
    criteria = dict.fromkeys(thresholds.criteria())
    statuses = dict.fromkeys(study.base.settings.statuses())
    # By number: what was learnt of a scenario along with the first of its stack.
    verdicts: dict[int, Verdict] = {}
    for stack, at in _named_once(study, progress):
        verdict = verdicts.pop(stack.numbers[at], Verdict.UNKNOWN)
        if verdict is Verdict.PLAUSIBLE or (verdict is Verdict.IMPLAUSIBLE and example):
            warned += verdict is Verdict.IMPLAUSIBLE
            continue  # It asks for nothing that the first of its stack did not.
        scenario = stack.scenario(at)
        job = study.job_of(scenario)
        varied |= scenario.changes
        if new := [text for text in job.warnings if text not in study.base.warnings]:
            warned, example = warned + 1, example or f"'{scenario.name}': {new[0]}"
        quotas.update(job.grid.quotas.tolist())
        if job.settings.thresholds != thresholds:
            criteria |= dict.fromkeys(job.settings.thresholds.criteria())
        statuses |= dict.fromkeys(job.settings.statuses())
        has_evidence |= bool(job.grid.evidence)
        _check_size(study, len(quotas), len(criteria) * len(statuses))
        if at == 0 and len(stack.numbers) >= _SMALLEST_STACK:
            found = check_stack(job, study.keys_of(stack.shared), len(stack.numbers), study.base)
            verdicts.update(zip(stack.numbers[1:], found[1:], strict=False))
    if warned:
        study.scenario_warnings.append(
            f"{warned:,} of {study.size:,} scenarios have an unlikely input, such as {example}"
        )
    return ScenarioUnion(list(varied), sorted(quotas), list(criteria), list(statuses), has_evidence)


def _named_once(study: Study, progress: Progress) -> Iterator[tuple[Stack, int]]:
    """Each scenario's stack and place in it, in order. A name that comes twice is refused."""
    user_names, seen = {keys["name"] for keys in study.settings.scenario}, set[str]()
    for start in range(0, study.size, _CHECKED_TOGETHER):
        progress("Checking scenarios", start, study.size)
        for stack, at in in_order(study.stacks(range(start, start + _CHECKED_TOGETHER))):
            if (name := stack.names[at]) in seen:
                raise InputError(f"{study.source}: two scenarios are named '{name}'. Rename one.")
            if name in user_names:
                seen.add(name)
            yield stack, at
    progress("Checking scenarios", study.size, study.size)


def _check_size(study: Study, quotas: int, advice_rows: int) -> None:
    most_quotas = min(MOST_QUOTAS, _MOST_SCENARIOS_BY_QUOTAS // study.size)
    if quotas > most_quotas or advice_rows > _MOST_ADVICE_ROWS_A_SCENARIO:
        raise InputError(
            f"{study.source}: the scenarios together list more than {most_quotas:,} quotas or "
            f"{_MOST_ADVICE_ROWS_A_SCENARIO:,} pairs of criterion and B/Bmsy. "
            "List fewer, and vary them over a few shared values."
        )
