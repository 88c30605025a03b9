"""Figures 9 to 15 of the Illex reports: all years."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from teuthis.arrays import thin
from teuthis.escapement.criteria import Criterion
from teuthis.report import plotting
from teuthis.report.escapement.calendar import held_fixed
from teuthis.report.escapement.formats import percentile_name
from teuthis.report.escapement.job import panels
from teuthis.report.formats import TONNES, suits_log
from teuthis.report.parts import Part, Placeholder
from teuthis.report.style import BLUE, GREEN, VERMILION
from teuthis.results.job import Distribution, JobResults
from teuthis.results.result import Chart
from teuthis.text import counted, plain

_MOST_DOTS_A_YEAR, _MOST_VECTOR_DOTS = 40, 2000
_RISK = "Risk (probability)"
# The reports' Figure 15 is for this criterion.
_SECOND_CRITERION = Criterion(escapement_below=0.4)


def history_figures(results: JobResults) -> Iterator[Part]:
    if results.job.grid.years.size == 1:
        yield Placeholder("Figures 9 to 15 compare years, and the job uses only one.")
        return
    if results.history and len(results.history.risk) > 1:
        yield _over_spring(results, results.history.over_spring)
        yield _by_year(results, "10_biomass", "initial_biomass", "Starting biomass")
        yield _by_year(results, "11_fishing_mortality", "fishing_mortality", "Fishing mortality")
        yield _by_year(results, "12_escapement", "escapement", "Escapement")
    else:
        yield Placeholder("Figures 9 to 12 need two years or more with an observed catch.")
    yield _risk_by_year(results, "13_risk_by_year", results.criterion)
    yield _risk_curves(results)
    if others := [each for each in results.risk.columns if each != results.criterion]:
        second = _SECOND_CRITERION if _SECOND_CRITERION in others else others[0]
        yield _risk_by_year(results, "15_second_risk_by_year", second)
    else:
        yield Placeholder(
            "Figure 15 repeats Figure 13 for a second threshold, and the job has only one."
        )


def _over_spring(results: JobResults, example: Distribution | None) -> Part:
    if example is None:
        return Placeholder(
            "Figure 9 compares B0 with the spring survey. The data have no spring_biomass."
        )
    if example.histogram is None:
        return Placeholder(f"Figure 9 has no spread to show in {example.year}.")
    quantity, survey = example.quantity, results.job.survey

    def draw(figure: Figure) -> None:
        left, right = figure.subplots(1, 2, width_ratios=[3, 2])
        panels.bands(left, results, quantity, log=True)
        panels.histogram(right, results, example)
        right.set_title(str(example.year), fontsize=10)

    is_after = results.job.needs_catch
    source = f"the catch and the {survey} imply" if is_after else f"the {survey} implies"
    why = "" if example.year == results.focus.year else ", the last year with both surveys"
    caption = (
        f"The starting biomass that {source}, over the spring survey's biomass scaled by the same "
        "q and v. Left: percentiles, with gaps at years that lack a survey. Right: the "
        f"distribution in {example.year}{why}.{panels.thinning_note(results, example)}"
    )
    title, finding = "Starting biomass over spring biomass", _central_range(results, quantity)
    return panels.numbered("09_initial_over_spring", title, finding, caption, draw, 3.8)


def _by_year(results: JobResults, name: str, quantity: str, title: str) -> Chart:
    drawn = panels.banded(results, quantity).to_numpy()
    has_log = quantity != "escapement" and suits_log(drawn)

    def draw(figure: Figure) -> None:
        rows = figure.subplots(2 if has_log else 1, sharex=True, squeeze=False)
        for at, axes in enumerate(rows.flat):
            panels.bands(axes, results, quantity, log=at == 1)
            axes.label_outer()

    caption = (
        "Percentiles over the cells at the observed catch; gaps are years left out. The level line "
        f"is the median over years of each year's {percentile_name(results.central_percentile)}."
    )
    if np.isinf(drawn).any():
        caption += " An infinite value runs off the top."
    if has_log and (drawn == 0).any():
        caption += " A log scale cannot show the years with no catch."
    height, finding = 5.0 if has_log else 3.3, _central_range(results, quantity)
    return panels.numbered(f"{name}_by_year", f"{title} by year", finding, caption, draw, height)


def _central_range(results: JobResults, quantity: str) -> str:
    unit, level = " t" if quantity == "initial_biomass" else "", results.central_percentile
    extremes = _extremes(panels.banded(results, quantity)[level], lambda x: TONNES.text(x) + unit)
    return f"The {percentile_name(level)} was {extremes}."


def _extremes(by_year: pd.Series, write: Callable[[float], str]) -> str:
    """The least and the greatest value, each with its year."""
    least, most = write(by_year.min()), write(by_year.max())
    if least == most:
        return f"{least} in {'every year' if by_year.size > 1 else by_year.idxmin()}"
    return f"lowest in {by_year.idxmin()}, at {least}, and highest in {by_year.idxmax()}, at {most}"


def _quota_near_the_advice(results: JobResults) -> float:
    advice = np.nan_to_num(results.max_quota(results.job.grid.basis))
    return min(results.advice.mean_risk.index, key=lambda quota: abs(quota - advice))


def _risk_by_year(results: JobResults, name: str, criterion: Criterion) -> Chart:
    grid, every = results.job.grid, results.risk[criterion].unstack("year")
    risk = every.iloc[thin(range(len(every)), _MOST_DOTS_A_YEAR)]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        years, quotas = np.meshgrid(risk.columns, risk.index)
        # Flat, or one quota over three years would be read as a colour.
        dots = axes.scatter(years, risk, 14, quotas.ravel(), cmap=plotting.SHADES, linewidths=0)
        dots.set_rasterized(risk.size > _MOST_VECTOR_DOTS)
        plotting.year_axis(axes, grid.years)
        plotting.risk_axis(axes, _RISK, risk, results.shown.p_star())
        if len(risk) > 1:
            scale = figure.colorbar(dots, pad=0.02)
            plotting.linear(scale.ax.yaxis, plotting.QUOTA_LABEL)
        else:
            dots.set_label(f"Quota of {plain(risk.index.item())} t")

    caption = (
        f"A dot for each year and quota, with {held_fixed(grid.calendar, grid.basis)} held fixed. "
        "Advice for a standing quota compares P* with the mean over years, not with any one year."
    )
    if len(risk) < grid.quotas.size:
        caption += f" These are {len(risk)} of the {grid.quotas.size:,} quotas."
    title, quota = f"Risk of {criterion} by year and quota", _quota_near_the_advice(results)
    finding = f"At {plain(quota)} t the risk is {_extremes(every.loc[quota], '{:.2f}'.format)}."
    return panels.numbered(name, title, finding, caption, draw, 3.6)


def _risk_curves(results: JobResults) -> Chart:
    grid, risk = results.job.grid, results.risk[results.criterion].unstack("year")
    mean = results.standing_risk[results.criterion]

    def draw(figure: Figure) -> None:
        axes, marker = figure.subplots(), plotting.dots_if_few(risk.index)
        first, *_ = axes.plot(risk, color="#BBBBBB", linewidth=0.8, marker=marker, ms=3)
        first.set_label("Each year")
        for year, role, colour in (
            (risk.mean().idxmax(), "highest", VERMILION),
            (risk.mean().idxmin(), "lowest", GREEN),
            (results.focus.year, "in focus", BLUE),
        ):
            axes.plot(risk[year], color=colour, marker=marker, label=f"{year} ({role})")
        axes.plot(mean, "--", color="black", linewidth=2, marker=marker, label="Mean")
        plotting.linear(axes.xaxis, plotting.QUOTA_LABEL, ticks=8)
        plotting.risk_axis(axes, _RISK, risk, results.shown.p_star())

    caption = (
        f"A line for each year, with {held_fixed(grid.calendar, grid.basis)} held fixed. "
        "Their mean is the risk of a standing quota."
    )
    title = f"Risk of {results.criterion} against quota, year by year"
    quota, p_star = _quota_near_the_advice(results), results.status.p_star
    finding = (
        f"At {plain(quota)} t the mean risk is {mean[quota]:.3f}, and the risk is above "
        f"P* = {p_star:g} in {(risk.loc[quota] > p_star).sum()} of "
        f"{counted(risk.columns.size, 'year')}."
    )
    return panels.numbered("14_risk_curves", title, finding, caption, draw, 3.8)
