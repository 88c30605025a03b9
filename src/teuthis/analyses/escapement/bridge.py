"""From one job's advice to another's in steps: revised values, the years, then each setting."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from teuthis.analyses.escapement.sensitivity import count_advice, shown_quotas
from teuthis.errors import InputError
from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_checks import first_problem, refuse_conflicting_evidence
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.job_tables import Row
from teuthis.inputs.escapement.season_schema import SeasonKeys
from teuthis.inputs.toml_file import validate
from teuthis.report.escapement.compare import (
    calendar_in_words,
    evidence_in_words,
    joint_in_words,
    setting_in_words,
    thresholds_in_words,
    years_in_words,
)
from teuthis.results.job import Comparison, QuotaAdvice
from teuthis.text import counted

# A year is used only if it has these, so filling or blanking one adds or drops a year.
_NEEDED = ("catch", "fall_biomass")

# A step that adds or drops no year is shown only if it moves the quota, as through the evidence.
_UNNAMED = "data of years that are not used"

KeyPath = tuple[str, ...]


@dataclass(frozen=True)
class _Step:
    """A change to a job: new values for some of its keys (None removes one), or other rows."""

    words: list[str]
    keys: dict[KeyPath, Any] = field(default_factory=dict)
    rows: list[Row] | None = None

    def __or__(self, later: "_Step") -> "_Step":
        return _Step([*self.words, *later.words], self.keys | later.keys, later.rows or self.rows)


def compare_jobs(old: Job, new: Job) -> Comparison:
    """The headline advice of `old`, and after each step that leads to `new`."""
    revisions = pd.DataFrame(_revisions(old, new), columns=["year", "column", "old", "new"])
    pending = [*_data_steps(old, new, len(revisions)), *_setting_steps(old, new)]
    jobs = [(f"Old: {old.name}", old)]
    while pending:
        step, job = _next_step(jobs[-1][1], pending, new)
        jobs.append(("; ".join(filter(None, step.words)) or _UNNAMED, job))
    advice = [_headline_advice(job) for _, job in jobs]
    steps = pd.DataFrame(
        {
            "change": [words for words, _ in jobs],
            "max_quota": [each.max_quota.squeeze() for each in advice],
            "break_even_quota": [each.break_even.squeeze() for each in advice],
        }
    )
    steps["difference"] = steps["break_even_quota"].diff()
    has_moved = steps["break_even_quota"] != steps["break_even_quota"].shift()
    steps = steps[(steps["change"] != _UNNAMED) | has_moved].reset_index(drop=True)
    steps.insert(0, "step", steps.index)
    curves = {"old": advice[0].mean_risk.iloc[:, 0], "new": advice[-1].mean_risk.iloc[:, 0]}
    return Comparison(old, new, steps, revisions, curves)


def _headline_advice(job: Job) -> QuotaAdvice:
    criteria, statuses = [job.settings.thresholds.main_criterion()], job.settings.stock_statuses()
    return count_advice(job.grid.for_headline, shown_quotas(job), criteria, statuses[:1])


def _next_step(job: Job, pending: list[_Step], new: Job) -> tuple[_Step, Job]:
    """Take from `pending` the first step that leaves a valid job, or else two or more together.

    A step cannot always stand alone: a floor on biomass needs the basis "start", for example.
    """
    while len(pending) > 1:
        for at, step in enumerate(pending):
            # Rows are given whole, so they must not go back to an earlier step's.
            is_in_turn = not (step.rows and any(each.rows for each in pending[:at]))
            if is_in_turn and (changed := _after(job, step)):
                return pending.pop(at), changed
        pending[:2] = [pending[0] | pending[1]]
    return pending.pop(), new


def _after(job: Job, step: _Step) -> Job | None:
    keys = _keys(job)
    for (*tables, key), value in step.keys.items():
        table = keys.setdefault(tables[0], {}) if tables else keys
        table.pop(key, None)
        table |= {} if value is None else {key: value}
    try:
        changed = Job(validate(keys, Settings, job.source), step.rows or job.rows, [], job.source)
        if first_problem(changed):
            return None
        refuse_conflicting_evidence(changed)
    except InputError:
        return None
    return changed


def _keys(job: Job) -> dict[str, Any]:
    """The job's keys, without those that only shape its report."""
    unused: Any = {"report": True, "risk_policy": {"ofl_cv"}}
    return job.settings.model_dump(exclude=unused, exclude_none=True)


def _revisions(old: Job, new: Job) -> Iterator[tuple[int, str, float, float]]:
    """Each value that both jobs' tables hold, and that differs."""
    before = {row["year"]: row for row in old.rows}
    for row in new.rows:
        for column, was in before.get(row["year"], {}).items():
            if was is not None and row[column] not in (None, was):
                yield row["year"], new.header(column), was, row[column]


def _data_steps(old: Job, new: Job, revisions: int) -> Iterator[_Step]:
    after = {row["year"]: row for row in new.rows}
    revised = [_revised(row, after.get(row["year"], row)) for row in old.rows]
    if revisions:
        yield _Step([counted(revisions, "revised value")], rows=revised)
    span: dict[KeyPath, Any] = {
        ("years", key): getattr(new.settings.years, key) for key in ("first", "last", "exclude")
    }
    yield _Step([years_in_words(old, new)], span, new.rows)
    if (weights := new.settings.years.weights) != old.settings.years.weights:
        words = setting_in_words("years.weights", old.settings.years.weights, weights)
        yield _Step([words], {("years", "weights"): weights})


def _revised(old: Row, new: Row) -> Row:
    """A year's new values, except where a catch or a survey has been filled in or blanked."""
    return new | {name: old[name] for name in _NEEDED if None in (old[name], new[name])}


def _setting_steps(old_job: Job, new_job: Job) -> Iterator[_Step]:
    old, new = _keys(old_job), _keys(new_job)
    points: dict[KeyPath, Any] = {}
    values: dict[KeyPath, Any]
    roles = {name: Settings.role(name) for name in Settings.model_fields}
    names = [name for name, role in roles.items() if role.moves_advice and not role.chooses_data]
    # The points of all three priors are one step, after the priors' other keys.
    names.insert(names.index(PRIOR_KEYS[-1]) + 1, "points")
    # A joint sample's columns cannot change one at a time, nor without the priors they replace.
    joined = {*old_job.grid.joined, *new_job.grid.joined}
    for name in names:
        before: Any = old.get(name)
        after: Any = new.get(name)
        if name == "points" and points:
            changes = (f"{key} {old[key]['points']} to {new[key]['points']}" for key, _ in points)
            yield _Step([f"grid points: {', '.join(changes)}"], points)
        elif before == after:
            continue
        elif name == "joint":
            # Each input keeps its `factor_from`, whose change is a step of its own.
            old |= {key: _with_factors(new[key], old[key]) for key in joined}
            values = {(key,): old[key] for key in joined} | {(name,): after}
            yield _Step([joint_in_words(old_job, new_job)], values)
        elif name == "thresholds":  # Key by key, it would pass through headlines of neither job.
            yield _Step([thresholds_in_words(old_job, new_job)], {(name,): after})
        elif name == "season":
            for keys in _calendar_changes(before or {}, after or {}):
                values = {(name, key): (after or {}).get(key) for key in keys}
                yield _Step([calendar_in_words(keys, old_job, new_job)], values)
        elif name == "evidence":
            yield _Step([evidence_in_words(before or [], after or [])], {(name,): after})
        elif _is_same_kind(before, after):
            for key in (key for key in before | after if before.get(key) != after.get(key)):
                if key == "points" and name in PRIOR_KEYS:
                    points[name, key] = after[key]
                else:
                    words = setting_in_words(f"{name}.{key}", before.get(key), after.get(key))
                    yield _Step([words], {(name, key): after.get(key)})
        else:
            yield _Step([setting_in_words(name, before, after)], {(name,): after})


def _with_factors(prior: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    """A prior's keys, with the `factor_from` of another in place of its own."""
    kept = {key: value for key, value in prior.items() if key != "factor_from"}
    return kept | {key: value for key, value in other.items() if key == "factor_from"}


def _calendar_changes(old: dict[str, Any], new: dict[str, Any]) -> list[list[str]]:
    """The keys of [season] that each step changes. More or fewer periods take their lists along."""
    changed = [key for key in SeasonKeys.model_fields if old.get(key) != new.get(key)]
    together = []
    if len(old.get("weeks", [0])) != len(new.get("weeks", [0])):
        together = [key for key in changed if list in (type(old.get(key)), type(new.get(key)))]
    return [keys for keys in (together, *([key] for key in changed if key not in together)) if keys]


def _is_same_kind(old: Any, new: Any) -> bool:
    """Whether two values are tables of one form, whose keys can be changed one at a time."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return False
    forms = [
        (table.get("distribution"), *(key in table for key in ("values", "points", "percentiles")))
        for table in (old, new)
    ]
    return forms[0] == forms[1]
