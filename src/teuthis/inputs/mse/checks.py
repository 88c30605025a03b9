"""Refusing a closed-loop test that could not be run, before any work."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from teuthis.errors import InputError, blaming
from teuthis.inputs.escapement.job_checks import refuse_conflicting_evidence
from teuthis.inputs.mse.evaluation import Evaluation, NamedModel, NamedRule, read_evaluation
from teuthis.inputs.mse.families import refuse_repeated_keys
from teuthis.inputs.mse.functions import RuleCode, Rules
from teuthis.inputs.mse.schema import FunctionKeys
from teuthis.text import counted, quoted

_MOST_TRAJECTORY_ROWS = 10_000_000
_MOST_BIOMASSES = 30_000_000
_TRIAL_DRAWS, _FEWEST_POSSIBLE, _TRIAL_REPLICATES = 10_000, 10, 50


def load_evaluation(path: str | os.PathLike[str], functions: "Rules | None" = None) -> Evaluation:
    """Read a closed-loop test, and check every model and rule. Bad input raises an InputError."""
    evaluation = read_evaluation(path)
    models, rules, source = evaluation.models, evaluation.rules, evaluation.source
    for table in (*evaluation.settings.operating_model, *evaluation.settings.rule):
        with blaming(f"{source}, {quoted(table['name'])}"):
            refuse_repeated_keys(table)
    for what, each in evaluation.parts():
        with blaming(f"{source}, {what}"):
            evaluation.template.keys_with(each.changes).refuse_unused()
            if (first := each.job.settings.years.first or 0) < 0:
                raise InputError(
                    f"years.first = {first} is no year, and an assessment has no rolling window. "
                    "Give a calendar year, or use a rule with `average`, or a function."
                )
    _attach_code(evaluation, None if functions is None else RuleCode.of(functions))
    if (rows := evaluation.trajectories * evaluation.rows_a_trajectory) > _MOST_TRAJECTORY_ROWS:
        most = _MOST_TRAJECTORY_ROWS // evaluation.rows_a_trajectory
        raise InputError(
            f"{source}: trajectories.csv would have {rows:,} rows, past the limit of "
            f"{_MOST_TRAJECTORY_ROWS:,}. Set trajectories to at most {most}."
        )
    for job in {evaluation.base, *(each.job for each in models), *(each.job for each in rules)}:
        refuse_conflicting_evidence(job)
    for model in models:
        place = f"{source}, operating model {quoted(model.name)}"
        if problem := _past_problem(model, evaluation.settings.seed):
            raise InputError(f"{place}: {problem}")
        for rule in rules:
            if problem := _survey_problem(model, rule) or _assessment_problem(model, rule):
                raise InputError(f"{place}, rule {quoted(rule.name)}: {problem}")
    for model in models:
        _try_functions(evaluation, model)
    return evaluation


def _attach_code(evaluation: Evaluation, code: RuleCode | None) -> None:
    """Give the test its functions, and note their digests. A function that is not there fails."""
    evaluation.code = code
    for rule in evaluation.rules:
        evaluation.own_rule(rule)
    if code:
        keys = (rule.keys for rule in evaluation.rules)
        names = dict.fromkeys(own.function for own in keys if isinstance(own, FunctionKeys))
        evaluation.functions = {name: code.digest(name) for name in names}
        if code.file:
            evaluation.base.digests[Path(code.file)] = code.sha256


def _try_functions(evaluation: Evaluation, named: NamedModel) -> None:
    """Refuse a function whose quota for a replicate depends on the others, or on chance."""
    if not (called := [(e.rule, own) for e in evaluation.rules if (own := evaluation.own_rule(e))]):
        return
    from teuthis.mse.loop import ClosedLoop
    from teuthis.mse.past import PastSampler

    model, settings, loops = named.model, evaluation.settings, []
    for numbers in (np.arange(_TRIAL_REPLICATES), np.arange(2)):
        past = PastSampler(model, settings.seed).draw(numbers)
        loops.append(ClosedLoop(model, past, settings.seed, numbers, settings.years))
    limits = [loop.limits(evaluation.promise.criterion, 0) for loop in loops]
    for rule, own in called:
        among_many, among_few = (
            loop.run(rule, its_limits, [(1, 1)], 2, own).indicators
            for loop, its_limits in zip(loops, limits, strict=True)
        )
        if not np.allclose(among_many, among_few, rtol=1e-6, atol=0, equal_nan=True):
            raise InputError(
                f"{own.place}: the function's quota for one replicate depends on the other "
                "replicates, or on chance, so results would depend on how the work is shared out. "
                "Work along each row of the data, as with axis=1, and draw no random numbers."
            )


def _past_problem(named: NamedModel, seed: int) -> str | None:
    # Imported here, so that reading a store does not wait for Numba.
    from teuthis.mse.past import PastSampler

    if np.isnan(named.model.grid.catch).all():
        return (
            "no year used has a catch, so there is no past to learn recruitment from. "
            f'Add earlier years to the model, as in "years.first" = {named.job.rows[0]["year"]}.'
        )
    trial = PastSampler(named.model, seed).attempt(np.arange(_TRIAL_DRAWS), 0)
    if (possible := np.isfinite(trial.r0).sum()) >= _FEWEST_POSSIBLE:
        return None
    fit = f"only {possible}" if possible else "none"
    if np.isinf(trial.f).any(axis=0).mean() > 0.5:
        cure = "A catch exceeds the stock. Check the units, and the priors of q and v."
    else:
        cure = (
            "At no unfished biomass does this curve give the recruitment that the past needed. "
            "Raise A or steepness, or give unfished_biomass."
        )
    return f"{fit} of {_TRIAL_DRAWS:,} draws fit, where at least {_FEWEST_POSSIBLE} must. {cure}"


def _survey_problem(named: NamedModel, rule: NamedRule) -> str | None:
    model, needed = named.model, rule.rule.surveys_read
    has_its_own = not model.lag and (model.has_coming_season or not model.survey_missing)
    seen = len(model.surveys_seen_first) + has_its_own
    if seen >= needed:
        return None
    return (
        f"it needs {counted(needed, 'survey')} to set its first quota, and can see {seen}. "
        "Add earlier years to the job's table, or shorten any lag."
    )


def _assessment_problem(named: NamedModel, rule: NamedRule) -> str | None:
    if rule.rule.assessment is None:
        return None
    model, grid = named.model, rule.job.grid
    if model.lag and not grid.weights[grid.years <= model.first_year - model.lag].any():
        return "it has no year of data when it sets its first quota. Use earlier years or less lag."
    errors = replace(grid, fall_cv=model.reported_cv).survey_multiplier()
    if rule.job.settings.survey_error and not (usable := (errors > 0).all(axis=1)).all():
        return (
            f"future surveys may have the CV of {model.grid.years[~usable][0]}, which is missing "
            "or too large for a normal error. Leave that year out of the model, or use "
            '"survey_error.distribution" = "lognormal".'
        )
    mortalities, catchabilities, availabilities, points = grid.shape
    held = catchabilities * availabilities * (mortalities if grid.evidence else points)
    if (held := held * np.unique(model.reported_cv).size) > _MOST_BIOMASSES:
        return (
            f"its assessment would hold {held:,} values in memory, past the limit of "
            f"{_MOST_BIOMASSES:,}. Give the rule a smaller grid, as in points = 40."
        )
    return None
