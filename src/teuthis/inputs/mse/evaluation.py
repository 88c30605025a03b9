"""A closed-loop test: a job, its operating models and its rules, all checked before any runs."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from teuthis.errors import InputError, blaming
from teuthis.files import user_path
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.overrides import Changes
from teuthis.inputs.escapement.template import JobTemplate
from teuthis.inputs.labels import refuse_repeated_names
from teuthis.inputs.mse.families import Member, members, split
from teuthis.inputs.mse.functions import RuleCode
from teuthis.inputs.mse.schema import (
    KEYS_OF_KIND,
    MOST_RULES,
    FunctionKeys,
    ModelKeys,
    MseSettings,
    RuleKeys,
)
from teuthis.inputs.plausible_range import range_warnings, unused_key_notes
from teuthis.inputs.toml_file import flatten, load_toml, spelling_hint, validate
from teuthis.mse.definitions import INDICATORS, Assessment, HarvestRule, OperatingModel
from teuthis.mse.own_rule import OwnRule
from teuthis.text import counted, plain, quoted

NO_FISHING = "no fishing"
_TRAJECTORIES, _USUAL_TRAJECTORY_ROWS = 100, 1_000_000
_FEWEST_PAST_YEARS = 5
_SEEN_BY_RULES = ("fall_biomass", "fall_cv", "catch")


class NamedModel(NamedTuple):
    """An operating model as it was written, the job that is its truth, and its values."""

    name: str
    keys: ModelKeys
    changes: Changes
    job: Job
    model: OperatingModel


class NamedRule(NamedTuple):
    """A rule as it was written, and its values. A member of a family has its `key` and `value`.

    A rule that is a function has its keyword `arguments`.
    """

    name: str
    keys: RuleKeys
    changes: Changes
    job: Job
    rule: HarvestRule
    key: str = ""
    value: float | None = None
    arguments: Mapping[str, Any] = {}

    @property
    def family(self) -> str:
        return self.keys.name

    @property
    def is_benchmark(self) -> bool:
        """Whether it is there for comparison only, and no council could choose it for its catch."""
        return self.name == NO_FISHING or self.rule.kind == "perfect"


@dataclass(eq=False)
class Evaluation:
    """A job, and the settings from which its models and rules are made.

    `functions` has a digest of each function that a rule names. Their `code` is never stored.
    """

    settings: MseSettings
    template: JobTemplate
    source: str
    functions: dict[str, str] = field(default_factory=dict)
    code: RuleCode | None = None

    def to_json(self) -> dict[str, Any]:
        own = self.settings.model_dump(exclude_none=True)
        functions = {"functions": self.functions} if self.functions else {}
        return {"mse": own, **functions, **self.template.to_json()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], source: str) -> "Evaluation":
        settings = validate(stored["mse"], MseSettings, source)
        return cls(settings, JobTemplate.from_json(stored), source, stored.get("functions", {}))

    @cached_property
    def base(self) -> Job:
        """The job with no changes. Its headline criterion and P* are what `risk` is about."""
        return self.template.job_with({}, self.source)

    @cached_property
    def promise(self) -> Assessment:
        return _assessment(self.base)

    @cached_property
    def models(self) -> list[NamedModel]:
        models = [
            self._model(table, self._place("operating_model", number, table))
            for number, table in enumerate(self.settings.operating_model, start=1)
        ]
        self._refuse_repeats("operating models", [each.name for each in models])
        return models

    @cached_property
    def rules(self) -> list[NamedRule]:
        """Every rule, with each member of a family apart, and last `no fishing`."""
        found: list[tuple[Member, str]] = []
        for number, table in enumerate(self.settings.rule, start=1):
            place = self._place("rule", number, table)
            found += [(member, place) for member in members(table, self.template.keys, place)]
            if len(found) > MOST_RULES:
                raise InputError(
                    f"{self.source}: more than the limit of {MOST_RULES} rules, counting each "
                    "member of a family. Try fewer values."
                )
        found.append((Member({"name": NO_FISHING, "kind": "constant", "quota": 0}), self.source))
        rules = [self._rule(*each) for each in found]
        families = [table["name"] for table in self.settings.rule]
        for names in ([*families, NO_FISHING], [each.name for each in rules]):
            self._refuse_repeats(f"rules, among which '{NO_FISHING}' is always added,", names)
        return rules

    @cached_property
    def families(self) -> dict[str, list[NamedRule]]:
        """The members of each [[rule]], by its name. A rule that varies no key is its only one."""
        return {name: [*own] for name, own in groupby(self.rules, lambda each: each.family)}

    def own_rule(self, rule: NamedRule) -> OwnRule | None:
        """The function that a rule calls, if it calls one."""
        if not isinstance(keys := rule.keys, FunctionKeys):
            return None
        place = f"{self.source}, rule {quoted(rule.name)}"
        if self.code is None:
            raise InputError(
                f"{place}: the function {quoted(keys.function)} is not given. Give it, or the "
                "file that defines it, with --rules."
            )
        if keys.function not in (functions := self.code.functions):
            hint = spelling_hint(keys.function, functions) if functions else "Define it there."
            raise InputError(
                f"{place}: {self.code.place} has no function {quoted(keys.function)}. {hint}"
            )
        return OwnRule(functions[keys.function], rule.arguments, place)

    @property
    def rows_a_trajectory(self) -> int:
        """The most rows that one replicate adds to trajectories.csv."""
        past, future = sum(each.job.grid.years.size for each in self.models), self.settings.years
        return len(INDICATORS) * (past + len(self.models) * len(self.rules) * future)

    @cached_property
    def trajectories(self) -> int:
        """How many replicates are kept whole."""
        usual = min(_TRAJECTORIES, max(_USUAL_TRAJECTORY_ROWS // self.rows_a_trajectory, 1))
        given = self.settings.trajectories
        return min(usual if given is None else given, self.settings.replicates)

    @cached_property
    def warnings(self) -> list[str]:
        """The job's warnings, and any others about a model or a rule."""
        found = {text: text for text in self.base.warnings}
        for what, each in self.parts():
            for text in (*each.job.warnings, *range_warnings(each.keys)):
                found.setdefault(text, f"{what}: {text}")
        for each in self.models:
            years = each.job.grid.years.size
            if years < _FEWEST_PAST_YEARS and (
                each.keys.deviations == "resampled" or each.keys.sd is None
            ):
                found[each.name] = (
                    f"operating model {quoted(each.name)} takes the variation of recruitment from "
                    f"only {counted(years, 'year')}. Use more, or "
                    'deviations = "lognormal" and an sd.'
                )
        return [*found.values()]

    @property
    def notes(self) -> list[str]:
        """A note for each key that has no effect."""
        notes = [f"{what}: {n}" for what, each in self.parts() for n in unused_key_notes(each.keys)]
        for what, each in self.parts():
            idle = (key for key in each.changes if not Settings.role(key).moves_advice)
            own = (note for note in each.job.all_notes if note not in self.base.all_notes)
            notes += [f"{what}: {n}" for n in (*(f"{key} has no effect." for key in idle), *own)]
        has_lag = self.settings.lag != 1 or any(each.keys.lag for each in self.models)
        if has_lag and not self.base.needs_catch:
            notes.append("lag has no effect with a survey before the season.")
        if self.code and not self.functions:
            notes.append(f'{self.code.place} has no effect, since no rule has kind = "function".')
        if self.base.settings.years.weights:
            notes.append(
                "years.weights has no effect on the truth, in which all past years count alike."
            )
        return [*dict.fromkeys(notes)]

    def parts(self) -> Iterator[tuple[str, NamedModel | NamedRule]]:
        """Each operating model and rule, after the words by which a message names it."""
        yield from ((f"operating model {quoted(each.name)}", each) for each in self.models)
        yield from ((f"rule {quoted(each.family)}", each) for each in self.rules)

    def _model(self, table: dict[str, Any], place: str) -> NamedModel:
        own, changes = split(flatten(table), ModelKeys.model_fields, place)
        keys = validate(own, ModelKeys, place)
        job = self._changed(changes, place, is_truth=True)
        grid, excluded = job.grid, self.base.settings.years.exclude
        cvs = {row["year"]: row["fall_cv"] for row in job.rows}
        real = {
            row["year"]: tuple(np.array([row[name] for name in _SEEN_BY_RULES], float))
            for row in self.base.rows
            if row["year"] not in excluded
        }
        model = OperatingModel(
            grid=grid,
            reported_cv=np.array([cvs[year] for year in grid.years.tolist()], float),
            real=real,
            steepness=keys.h,
            lag=(keys.lag or self.settings.lag) if job.needs_catch else 0,
            **keys.model_dump(exclude={"name", "A", "steepness", "lag"}),
        )
        return NamedModel(keys.name, keys, changes, job, model)

    def _rule(self, member: Member, place: str) -> NamedRule:
        kind, own = member.keys.get("kind"), member.keys
        if not isinstance(kind, str) or kind not in KEYS_OF_KIND:
            problem = "'kind' is missing" if kind is None else f"unknown kind {quoted(str(kind))}"
            raise InputError(f"{place}: {problem}. {spelling_hint(str(kind), KEYS_OF_KIND)}")
        schema, changes, arguments = KEYS_OF_KIND[kind], Changes(), {}
        if kind == "model":
            own, changes = split(own, schema.model_fields, place)
        elif kind == "function":
            arguments = {key: own[key] for key in own if key not in schema.model_fields}
            own = {key: own[key] for key in own if key not in arguments}
            try:
                json.dumps(arguments)  # As the store keeps them.
            except TypeError as error:
                problem = "an argument is a date or a time. Put it in quotes, or give a year."
                raise InputError(f"{place}: {problem}") from error
        elif others := [key for key in own if key not in schema.model_fields]:
            hint = spelling_hint(others[0], schema.model_fields)
            raise InputError(f'{place}: kind = "{kind}" has no key {quoted(others[0])}. {hint}')
        keys = validate(own, schema, place)
        job = self._changed(changes, place, is_truth=False)
        values = keys.model_dump(exclude={"name", "function"}, exclude_none=True)
        rule = HarvestRule(**values, assessment=_assessment(job) if kind == "model" else None)
        if not member.key:
            return NamedRule(keys.name, keys, changes, job, rule, arguments=arguments)
        value = member.keys[member.key]
        name = f"{keys.name} ({member.key} = {plain(value)})"
        return NamedRule(name, keys, changes, job, rule, member.key, value, arguments)

    def _changed(self, changes: Changes, place: str, *, is_truth: bool) -> Job:
        for key, value in changes.items():
            role = Settings.role(key if is_truth else key.partition(".")[0])
            if not (role.is_of_stock if is_truth else role.moves_advice):
                what = "the truth" if is_truth else "the quota"
                raise InputError(f"{place}: '{key}' has no effect on {what}. Remove it.")
            if role.is_shared and value != getattr(self.base.settings, key, None):
                raise InputError(f"{place}: rules and the truth share {key}. Set it in the job.")
        if not changes:
            return self.base
        # The truth has no use for a basis, and "start" suits any calendar.
        job = self.template.job_with(
            changes | ({"quotas.basis": "start"} if is_truth else {}), place
        )
        if job.needs_catch != self.base.needs_catch:
            has, lacks = ("this has", "the job") if job.needs_catch else ("the job has", "this")
            raise InputError(
                f"{place}: {has} fishing before the survey, and {lacks} has none. They must agree, "
                "since that decides whether a quota is set from the same year's survey. Move "
                "survey_timing or the fishing, or change them in the job."
            )
        return job

    def _place(self, section: str, number: int, table: Mapping[str, Any]) -> str:
        name = table.get("name")
        if not isinstance(name, str) or not name.strip():
            raise InputError(f'{self.source}: {section}[{number}] has no name. Add name = "...".')
        return f"{self.source}, {section.replace('_', ' ')} {quoted(name)}"

    def _refuse_repeats(self, what: str, names: list[str]) -> None:
        with blaming(self.source):
            refuse_repeated_names(what, names)


def _assessment(job: Job) -> Assessment:
    criterion, p_stars = job.settings.thresholds.main_criterion(), job.settings.p_star()
    return Assessment(job.grid, criterion, float(p_stars[0]))


def read_evaluation(path: str | os.PathLike[str]) -> Evaluation:
    """Read a closed-loop test's file and its job. `load_evaluation` checks the rest."""
    path, digests = user_path(path), dict[Path, str]()
    settings = load_toml(path, MseSettings, digests)
    job_path = path.parent / user_path(settings.job)
    evaluation = Evaluation(settings, JobTemplate.load(job_path, digests), str(path))
    evaluation.base = evaluation.template.job_with({}, str(job_path))
    return evaluation
