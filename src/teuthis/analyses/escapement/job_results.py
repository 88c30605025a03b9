"""Working out, once, all that a job's summary, page, workbook and explorer show."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
import pandas as pd

from teuthis.analyses.escapement import sensitivity
from teuthis.analyses.escapement.bridge import compare_jobs
from teuthis.analyses.escapement.comparison_grids import grid_for_calendars
from teuthis.analyses.escapement.explorer import explorer_model
from teuthis.analyses.escapement.focus_year import SolvedYear
from teuthis.analyses.escapement.illustrations import illustrations
from teuthis.analyses.escapement.projection import project_season
from teuthis.arrays import thin
from teuthis.errors import InputError
from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.escapement.criteria import Criterion, StockStatus
from teuthis.escapement.evidence import choices
from teuthis.escapement.weights import weights_of
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.results.job import (
    EvidenceChoice,
    History,
    JobResults,
    JobSummary,
    QuotaAdvice,
)
from teuthis.results.tables import Tables

_ADVICE = ("max_quota", "break_even_quota")
_MOST_PERCENTILES = 21
_MOST_CRITERIA_PRINTED, _MOST_STATUSES_PRINTED = 10, 3
_MOST_THRESHOLDS = {
    "escapement": 12,
    "f_over_m": 12,
    "joint_f_over_m": 4,
    "b_over_bmsy": 9,
    "biomass": 12,
}
# The thresholds that the Illex reports dwell on are never thinned away.
_REPORTS_THRESHOLDS = (0.4, 0.5, 0.666)


def job_summary(tables: Tables, job: Job) -> JobSummary:
    """What the terminal shows."""
    shown, basis = _thinned(job.settings), job.grid.basis
    criteria, statuses = shown.thresholds.criteria(), shown.stock_statuses()
    criterion, status = shown.thresholds.main_criterion(), statuses[0]
    advice = tables.select("advice", *_ADVICE, criterion=criteria, status=statuses)
    quotas = sensitivity.shown_quotas(job)
    risk = tables.select("mean_risk", "probability", quota=quotas, criterion=criteria)
    standing = QuotaAdvice(risk["probability"].unstack(), *(advice[x].unstack() for x in _ADVICE))
    by_basis = {basis: standing} | {
        name: found.of(criteria, statuses)
        for name, found in sensitivity.further_advice(job).items()
    }
    return JobSummary(
        job,
        criterion,
        status,
        by_basis,
        standing.mean_risk,
        _by_evidence(tables, job, criterion, status) if job.grid.evidence else None,
        _first_advice(tables, job),
        compare_jobs(job.previous, job) if job.previous else None,
    )


def _by_evidence(
    tables: Tables, job: Job, criterion: Criterion, status: StockStatus
) -> pd.DataFrame:
    columns, every = ("share_kept", "effective_sets", *_ADVICE), _evidence_choices(job)
    rows = tables.select("evidence", *columns, criterion=criterion, status=status, choice=every)
    if job.grid.coming_season:  # The table is for a standing quota.
        for choice, items in every.items():
            grid = job.grid.for_headline.given(items)
            found = sensitivity.count_advice(grid, [grid.quotas[-1]], [criterion], [status])
            rows.loc[choice, list(_ADVICE)] = found.max_quota.squeeze(), found.break_even.squeeze()
    return rows


def _first_advice(tables: Tables, job: Job) -> pd.DataFrame:
    """The advice for the floors and the first few single criteria, at the first few B/Bmsy."""
    thresholds = job.settings.thresholds
    floors = [each for each in thresholds.criteria() if each.biomass_below][:_MOST_CRITERIA_PRINTED]
    single = [each for each in thresholds.criteria() if not each.is_joint][:_MOST_CRITERIA_PRINTED]
    criteria = [*dict.fromkeys([*floors, *single, thresholds.main_criterion()])]
    statuses = job.settings.stock_statuses()[:_MOST_STATUSES_PRINTED]
    if job.grid.coming_season:
        return sensitivity.further_advice(job)[job.grid.basis].of(criteria, statuses).max_quota
    advice = tables.select("advice", "max_quota", criterion=criteria, status=statuses)
    return advice["max_quota"].unstack()


def job_results(tables: Tables, job: Job, year: int | None = None) -> JobResults:
    """What a report shows. `year` is the year in focus, if it is not the job's own choice."""
    year = _year_in_focus(job, year)
    summary, shown = job_summary(tables, job), _thinned(job.settings)
    solved = cache(partial(SolvedYear, job.grid))
    by_quota: dict = {"quota": summary.advice.mean_risk.index, "year": job.grid.years}
    risk = tables.select("risk", "probability", **by_quota, criterion=shown.thresholds.criteria())
    central = min(shown.percentiles, key=lambda level: abs(level - 50))
    quantities = ["escapement", "f_over_m"]
    at_centre = {"percentile": central, "quantity": quantities, **by_quota}
    centres = tables.select("percentiles", "value", **at_centre)["value"]
    range_year, limits = shown.report.weekly_f_year, shown.report.weekly_f
    sides = solved(range_year).shares_around("weekly_f", *limits) if range_year and limits else None
    focus, advised = solved(year).in_focus(), solved(job.grid.coming_season or year)
    initial = advised.distribution("initial_biomass").percentiles[50]
    otherwise, by_size = illustrations(job).set_index("assumption"), ["move", "break_even_quota"]
    return JobResults(
        **vars(summary),
        shown=shown,
        options=sensitivity.catch_options(summary),
        risk=risk["probability"].unstack(),
        central_percentile=central,
        central_by_quota={name: _with_average(centres[name].unstack(), job) for name in quantities},
        history=_history(tables, job, shown, solved, year),
        focus=focus,
        weekly_f=solved(range_year).distribution("weekly_f") if range_year else None,
        weekly_f_shares=sides,
        finer_grid=sensitivity.finer_grid(job, summary.advice),
        if_known=sensitivity.if_known(summary),
        is_if_known_exact=sensitivity.is_quick(job.grid),
        conditioned_inputs=_conditioned_inputs(job) if job.grid.evidence else {},
        assumptions=otherwise.sort_values(by_size, ascending=False, key=abs),
        are_assumptions_exact=grid_for_calendars(job) is job.grid,
        projection=project_season(
            job.calendar, focus.surface_mortality, summary.criterion, initial
        ),
        explorer=explorer_model(job),
    )


def _thinned(settings: Settings) -> Settings:
    """The settings, with each list cut to the length that a page can show."""
    thresholds = {
        name: thin(getattr(settings.thresholds, name), most, _REPORTS_THRESHOLDS)
        for name, most in _MOST_THRESHOLDS.items()
    }
    levels = thin(sorted(settings.percentiles), _MOST_PERCENTILES, keep=[50])
    fewer = settings.thresholds.model_copy(update=thresholds)
    return settings.model_copy(update={"thresholds": fewer, "percentiles": levels})


def _year_in_focus(job: Job, year: int | None) -> int:
    years = job.grid.years.tolist()
    if year is None:
        chosen = job.settings.report.year
        return (_fished_years(job) or years)[-1] if chosen is None else chosen
    if year not in years:
        why = f"was left out ({job.left_out[year]})" if year in job.left_out else "has no data"
        raise InputError(
            f"{job.source}: --year {year} {why}. "
            f"Choose one of the years used, from {years[0]} to {years[-1]}."
        )
    return year


def _fished_years(job: Job) -> list[int]:
    return job.grid.years[~np.isnan(job.grid.catch)].tolist()


def _evidence_choices(job: Job) -> dict[EvidenceChoice, tuple[int, ...]]:
    """Each distinct choice of items. With two items, "all but one" is "only the other"."""
    names = [item.name for item in job.grid.evidence]
    distinct: dict[tuple[int, ...], EvidenceChoice] = {}
    for kind, item, chosen in choices(len(names)):
        distinct.setdefault(chosen, EvidenceChoice(kind, None if item is None else names[item]))
    return {choice: chosen for chosen, choice in distinct.items()}


def _with_average(by_year: pd.DataFrame, job: Job) -> pd.DataFrame:
    weights = job.grid.weights
    is_counted = weights > 0  # An infinite value in a year of no weight must not spoil the mean.
    average = np.average(by_year.loc[:, is_counted], axis=1, weights=weights[is_counted])
    return by_year.assign(Average=average)


def _history(
    tables: Tables,
    job: Job,
    shown: Settings,
    solved: Callable[[int], SolvedYear],
    focus_year: int,
) -> History | None:
    if not (years := _fished_years(job)):
        return None

    def percentiles(quantities: list[str], of_years: list[int]) -> dict[str, pd.DataFrame]:
        labels: dict = {"quantity": quantities, "year": of_years, "percentile": shown.percentiles}
        values = tables.select("percentiles", "value", quota=None, **labels)["value"]
        return {quantity: values[quantity].unstack() for quantity in quantities}

    found = percentiles(["initial_biomass", "fishing_mortality", "escapement", "f_over_m"], years)
    found["weekly_f"] = found["fishing_mortality"] / job.grid.season_weeks
    over_spring, quantity = None, "initial_over_spring"
    with_spring = job.grid.years[job.grid.spring_biomass > 0]
    if surveyed := [year for year in years if year in with_spring]:
        found |= percentiles([quantity], surveyed)
        example = focus_year if focus_year in surveyed else surveyed[-1]
        over_spring = solved(example).distribution(quantity)
    criteria = shown.thresholds.criteria()
    risk = tables.select("risk", "probability", quota=None, year=years, criterion=criteria)
    return History(risk["probability"].unstack(), found, over_spring)


def _conditioned_inputs(job: Job) -> dict[str, pd.DataFrame]:
    found = weights_of(job.grid).marginals()
    frames = {key: pd.DataFrame(np.transpose(found[key][1:]), found[key][0]) for key in PRIOR_KEYS}
    return {key: rows.set_axis(["prior", "conditioned"], axis=1) for key, rows in frames.items()}
