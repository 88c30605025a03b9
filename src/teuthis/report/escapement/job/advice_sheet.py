"""A job's first page, for a council member: the advice, its terms, the catches and the options."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from teuthis.arrays import Floats
from teuthis.escapement.axes import AXIS_NAMES, PRIOR_KEYS
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.prior_schema import Fixed, Joined, Prior, Samples, Uniform
from teuthis.report import plotting
from teuthis.report.escapement.assumptions import dependence, factors_in_words, survey_unit
from teuthis.report.escapement.calendar import mortality_factors, season_assumed
from teuthis.report.escapement.formats import accepted_in_words, advice_in_words, outcome_in_words
from teuthis.report.formats import RISK, SHARE, TONNES, Format, span_in_words
from teuthis.report.parts import HALF_WIDTH, Remark, WideColumn, WideTable
from teuthis.report.style import BLUE, GREY, SKY, VERMILION
from teuthis.results.job import NO_EVIDENCE, JobResults, JobSummary
from teuthis.results.result import Chart
from teuthis.text import plain, quoted, rounded, series

_THREE_DIGITS = Format("{:.3g}".format)
_HEIGHT = 2.0
_MIDDLE = np.array([0.05, 0.95])


def plain_advice(summary: JobSummary) -> str:
    grid, season = summary.job.grid, summary.job.season
    advice, exact = summary.max_quota(grid.basis), summary.break_even(grid.basis)
    each = _each_season(summary.job)
    if exact == 0:
        return f"No catch can be advised for {season}: even with none, the risk is too high."
    if np.isnan(advice):
        return (
            f"The catch in {season} should be no more than {rounded(np.floor(exact))} t{each}, "
            "which is less than any quota that was tried."
        )
    if np.isclose(advice, grid.quotas[-1], rtol=1e-9, atol=0):
        return (
            f"A catch of {plain(advice)} t{each}{' of' if each else ' in'} {season} is within the "
            "accepted risk. It is the largest quota that was tried, so a larger one may be too."
        )
    return f"The catch in {season} should be no more than {plain(advice)} t{each}."


def _each_season(job: Job) -> str:
    """Words to follow a catch, unless the job names one season, such as 2024 or 2024/25."""
    if found := re.fullmatch(r"(\d{4})(?:/\d*(\d\d))?", str(job.season)):
        first, last = found.groups()
        if not last or int(last) == (int(first) + 1) % 100:
            return ""
    return " in the coming season" if job.grid.coming_season else " in each season"


def terms(summary: JobSummary) -> Iterator[Remark]:
    """What the advice aims at and assumes. Each of the report's terms is first used here."""
    grid, status = summary.job.grid, summary.status
    if grid.coming_season:
        before = "that season's fishing" if grid.calendar.survey_week else "that season"
        scope = f"It is for {grid.coming_season} alone, from the survey made before {before}."
    elif grid.years.size == 1:
        scope = f"It takes the stock to be as it was in {grid.years[0]}."
    else:
        scope = (
            f"It is averaged over {grid.years.size} years, {grid.years[0]} to {grid.years[-1]}, "
            "so the advice is for a standing quota, not a forecast of one season."
        )
    outcome = outcome_in_words(summary.criterion, grid.calendar)
    yield Remark(f"is the chance that {outcome}. {scope}", "The risk")
    yield Remark(f"is {accepted_in_words(status)}", "The accepted risk, P*,")
    yield Remark(_assumed(summary), "It is assumed")


def _assumed(summary: JobSummary) -> str:
    job, grid = summary.job, summary.job.grid
    priors = {AXIS_NAMES[key].name: getattr(job.settings, key) for key in PRIOR_KEYS}
    q, v, m = spans = [_likely_range(prior) for prior in priors.values()]
    survey = f"catches {span_in_words(q, SHARE)} of the animals in its path (catchability)"
    if job.settings.relative_index:
        survey = (
            f"gives an index of {span_in_words(q, _THREE_DIGITS)} for each tonne (catchability)"
        )
    survey += f" and covers {span_in_words(v, SHARE)} of the stock (availability)"
    text = (
        f"that the survey {survey}, and that natural mortality, the rate of death from other "
        f"causes than fishing, is {span_in_words(m, _THREE_DIGITS)} a week "
        f"for {grid.season_weeks:g} weeks{mortality_factors(grid.calendar)}. "
    )
    pairs = zip(priors.items(), spans, strict=True)
    if narrowed := [name for (name, prior), span in pairs if tuple(span) != prior.bounds]:
        text += f"For {series(narrowed)}, that is the middle 90% of the values assumed. "
    for name, prior in priors.items():
        if factors := factors_in_words(prior):
            text += f"{name.capitalize()} is {factors}. "
    if grid.joined:
        text += f"{dependence(job).capitalize()}. "
    text += f"It is also assumed {season_assumed(grid.calendar)}"
    if summary.by_evidence is not None:
        without = advice_in_words(summary.by_evidence.at[NO_EVIDENCE, "max_quota"], grid.quotas)
        text += (
            " The advice is conditioned on evidence: it counts only the values that agree with "
            f"{series(quoted(item.name) for item in grid.evidence)}. "
            f"Without the evidence it would be {without}."
        )
    return text


def _likely_range(prior: Prior) -> Floats:
    """A flat prior's bounds, or any other's middle 90%, since its bounds may be far from likely."""
    if isinstance(prior, Fixed | Uniform):
        return np.array(prior.bounds)
    if isinstance(prior, Samples | Joined):
        draws = prior.kept if isinstance(prior, Samples) else prior.draws
        return np.quantile(draws, _MIDDLE, method="inverted_cdf")
    return prior.quantiles(_MIDDLE)


def catch_options(results: JobResults) -> WideTable:
    options, p_star = results.options, SHARE.text(results.status.p_star)
    columns = [
        WideColumn("Option", options.index),
        WideColumn("Catch (t)", options["catch"], TONNES),
        WideColumn("Risk", options["risk"], RISK),
        WideColumn(f"Within {p_star}?", ["Yes" if each else "No" for each in options["passes"]]),
    ]
    caption = f"Catch options for {results.job.season}{_each_season(results.job)}."
    return WideTable("Table G", caption, columns, shows_label=False)


def data_charts(results: JobResults) -> Iterator[Chart]:
    """The catches and the survey over the years. One value alone makes no figure."""
    job = results.job
    rows = pd.DataFrame(job.rows_to_date, dtype=float).astype({"year": int}).set_index("year")
    if (catches := rows["catch"].dropna()).size > 1:
        yield _catch_chart(catches, results.max_quota(job.grid.basis), job)
    if rows["fall_biomass"].count() > 1:
        yield _survey_chart(rows["fall_biomass"], job)


def _catch_chart(catches: pd.Series, advice: float, job: Job) -> Chart:
    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.bar(catches.index, catches, color=SKY)
        if not np.isnan(advice):
            least = "at least " if advice >= job.grid.quotas[-1] else ""
            axes.axhline(advice, color=VERMILION, lw=2, label=f"Advice, {least}{plain(advice)} t")
        plotting.year_axis(axes, catches.index, "")
        plotting.linear(axes.yaxis, "Catch (t)", ticks=4)

    finding = (
        f"The latest was {rounded(catches.iloc[-1])} t in {catches.index[-1]}, and the largest "
        f"{rounded(catches.max())} t in {catches.idxmax()}."
    )
    return Chart("catches", "Catches", "", draw, _HEIGHT, HALF_WIDTH, finding=finding)


def _survey_chart(survey: pd.Series, job: Job) -> Chart:
    known, unit = survey.dropna(), "" if job.settings.relative_index else " t"
    every_year = known.reindex(range(known.index.min(), known.index.max() + 1))

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(every_year, "o-", color=BLUE, linewidth=1, markersize=3)
        axes.axhline(known.mean(), color=GREY, linewidth=1, linestyle="--", label="Average")
        axes.set_ylim(bottom=0)
        plotting.year_axis(axes, known.index, "")
        plotting.linear(axes.yaxis, survey_unit(job), ticks=4)

    finding = (
        f"The latest was {rounded(known.iloc[-1])}{unit} in {known.index[-1]}, against an average "
        f"of {rounded(known.mean())}{unit}."
    )
    title = job.survey.capitalize()
    return Chart("survey", title, "", draw, _HEIGHT, HALF_WIDTH, finding=finding)
