"""A bridging analysis, for `teuthis compare`: how much each change to a job moved its advice.

The old job is turned into the new one in steps: revised values in the catch table, then years added
or dropped, then each changed setting. After each step the headline advice is found again. That is
the advice which a report leads with: the largest listed quota whose risk is acceptable, and the
break-even quota, which is the largest such catch whether listed or not. The steps add up to the
whole change, but the size of each depends on their order. See docs/next-year.md.
"""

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

# Filling in or blanking one of these columns can add or drop a year, so it is not a revision.
_NEEDED = ("catch", "fall_biomass")

# The label of the step that changes the years, if it adds and drops none. It is then shown only if
# it moves the quota, as it can where the job's [[evidence]] is about a year that is not assessed.
_UNNAMED = "data of years that are not used"

# A key of the job file, after any table that holds it: ("years", "first").
KeyPath = tuple[str, ...]


@dataclass(frozen=True)
class _Step:
    """One change on the way from the old job to the new. `a | b` makes two steps one."""

    words: list[str]  # The phrases that label it in the table of steps.
    keys: dict[KeyPath, Any] = field(default_factory=dict)  # New values. None removes a key.
    rows: list[Row] | None = None  # The whole catch table after the step, if it changes that.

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
    """Remove the next step from `pending`, and return it with the job that it makes of `job`.

    It is the first that leaves a valid job. A step cannot always stand alone: a floor on biomass
    needs the basis "start", for example. If none can, the first two are merged until one can.
    """
    while len(pending) > 1:
        for at, step in enumerate(pending):
            # A step replaces the whole catch table, so steps that have one must keep their order.
            is_in_turn = not (step.rows and any(each.rows for each in pending[:at]))
            if is_in_turn and (changed := _after(job, step)):
                return pending.pop(at), changed
        pending[:2] = [pending[0] | pending[1]]
    return pending.pop(), new


def _after(job: Job, step: _Step) -> Job | None:
    """The job with the step made, or None if that job would be refused."""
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
    """The job's settings as nested dicts, without those that only shape its report."""
    unused: Any = {"report": True, "risk_policy": {"ofl_cv"}}
    return job.settings.model_dump(exclude=unused, exclude_none=True)


def _revisions(old: Job, new: Job) -> Iterator[tuple[int, str, float, float]]:
    """(year, column, old, new) for each value that both catch tables hold, and that differs."""
    before = {row["year"]: row for row in old.rows}
    for row in new.rows:
        for column, was in before.get(row["year"], {}).items():
            if was is not None and row[column] not in (None, was):
                yield row["year"], new.header(column), was, row[column]


def _data_steps(old: Job, new: Job, revisions: int) -> Iterator[_Step]:
    """The steps that change the data: revised values, the years used, and the years' weights."""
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
    """A year's row with its revisions. A catch or survey that is blank in either keeps `old`'s."""
    return new | {name: old[name] for name in _NEEDED if None in (old[name], new[name])}


def _setting_steps(old_job: Job, new_job: Job) -> Iterator[_Step]:
    """A step for each changed setting that can move the advice, in the order of `Settings`."""
    old, new = _keys(old_job), _keys(new_job)
    points: dict[KeyPath, Any] = {}
    values: dict[KeyPath, Any]
    roles = {name: Settings.role(name) for name in Settings.model_fields}
    names = [name for name, role in roles.items() if role.moves_advice and not role.chooses_data]
    # The numbers of grid points of all three priors change in one step, after their other keys.
    names.insert(names.index(PRIOR_KEYS[-1]) + 1, "points")
    # [joint] is a sample of several inputs together, in place of their own priors. Its columns
    # cannot change one at a time, nor without the priors that they replace.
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
        elif name == "thresholds":  # Key by key, the headline could be for neither job's criterion.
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
    """A prior's keys, with the `factor_from` (its multipliers by year) of the `other` prior."""
    kept = {key: value for key, value in prior.items() if key != "factor_from"}
    return kept | {key: value for key, value in other.items() if key == "factor_from"}


def _calendar_changes(old: dict[str, Any], new: dict[str, Any]) -> list[list[str]]:
    """The changed keys of [season], in a group for each step.

    Each key is a step. But if the number of periods changes, the lists, which have a value for each
    period, must change together.
    """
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
