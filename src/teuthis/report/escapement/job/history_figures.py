"""Figures 9 to 15 of the Illex reports: all years."""

from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.figure import Figure

from teuthis.arrays import Floats, thin
from teuthis.escapement.axes import HELD_FIXED
from teuthis.escapement.criteria import Criterion
from teuthis.report import plotting
from teuthis.report.escapement.job import panels
from teuthis.report.escapement.job.focus_year import FocusYear
from teuthis.report.escapement.job.results import Results
from teuthis.report.formats import TONNES, percentile_name
from teuthis.report.parts import Chart, Part, Placeholder
from teuthis.report.style import BLUE, GREEN, VERMILION
from teuthis.text import plain

_MOST_DOTS_A_YEAR, _MOST_VECTOR_DOTS = 40, 2000
_RISK = "Risk (probability)"


def history_figures(results: Results, focus: FocusYear) -> Iterator[Part]:
    if results.fished.any():
        yield _over_spring(results, focus)
        yield _by_year(results, "10_biomass_by_year", "initial_biomass", "Starting biomass")
        yield _by_year(
            results, "11_fishing_mortality_by_year", "fishing_mortality", "Fishing mortality"
        )
        yield _by_year(results, "12_escapement_by_year", "escapement", "Escapement")
    else:
        yield Placeholder("Figures 9 to 12 are at the observed catch, and there is none yet.")
    main = results.headline[0]
    yield _risk_by_year(results, "13_risk_by_year", main)
    yield _risk_curves(results, main, focus.at)
    others = [row for row in range(len(results.criteria)) if row != main]
    if others:
        second = max(others, key=lambda row: results.criteria[row] == Criterion(0.4, None))
        yield _risk_by_year(results, "15_second_risk_by_year", second)
    else:
        yield Placeholder(
            "Figure 15 repeats Figure 13 for a second threshold, and the job has only one."
        )


def _over_spring(results: Results, focus: FocusYear) -> Part:
    grid, quantity = results.job.grid, "initial_over_spring"
    surveyed = grid.years[(grid.spring_biomass > 0) & results.fished]
    if not surveyed.size:
        return Placeholder(
            "Figure 9 compares B0 with the spring survey. The data have no spring_biomass."
        )
    example = focus if focus.year in surveyed else FocusYear.solve(grid, surveyed[-1])

    def draw(figure: Figure) -> None:
        left, right = figure.subplots(1, 2, width_ratios=[3, 2])
        panels.bands(left, results, quantity, log=True)
        panels.distribution(right, example, quantity)
        right.set_title(str(example.year), fontsize=10)

    survey = results.job.survey
    source = (
        f"the catch and the {survey} imply"
        if grid.survey_basis == "end"
        else f"the {survey} implies"
    )
    caption = (
        f"The starting biomass that {source}, over the spring survey's "
        "biomass scaled by the same q and v. Left: percentiles, with gaps at years that lack a "
        f"survey. Right: the distribution in {example.year}"
        f"{'' if example is focus else ', the last year with both surveys'}.{example.thinning}"
    )
    title = "Starting biomass over spring biomass"
    return Chart(
        "09_initial_over_spring",
        title,
        caption,
        draw,
        3.8,
        label="Figure 9",
        finding=_extremes(results, quantity),
    )


def _by_year(results: Results, name: str, quantity: str, title: str) -> Chart:
    observed = results.percentiles[quantity][0][:, results.banded]
    has_log = quantity != "escapement" and plotting.suits_log(observed)

    def draw(figure: Figure) -> None:
        for at, (axes,) in enumerate(figure.subplots(1 + has_log, sharex=True, squeeze=False)):
            panels.bands(axes, results, quantity, log=at == 1)
            axes.label_outer()

    middle = percentile_name(results.shown.percentiles[results.middle])
    caption = (
        "Percentiles over the cells at the observed catch; gaps are years left out. "
        f"The level line is the median over years of each year's {middle}."
    )
    if np.isinf(observed).any():
        caption += " An infinite value runs off the top."
    if has_log and (observed == 0).any():
        caption += " A log scale cannot show the years with no catch."
    return Chart(
        name,
        f"{title} by year",
        caption,
        draw,
        3.3 + 1.7 * has_log,
        label=f"Figure {name[:2]}",
        finding=_extremes(results, quantity),
    )


def _extremes(results: Results, quantity: str) -> str:
    unit = " t" if quantity == "initial_biomass" else ""
    middle = percentile_name(results.shown.percentiles[results.middle])
    by_year = results.percentiles[quantity][0, :, results.middle]
    return f"Its {middle} was {_over_years(results, by_year, lambda x: TONNES.text(x) + unit)}."


def _over_years(results: Results, values: Floats, write: Callable[[float], str]) -> str:
    """The least and the most, each with its year."""
    years, known = results.job.grid.years, np.flatnonzero(~np.isnan(values))
    least, most = (known[pick(values[known])] for pick in (np.argmin, np.argmax))
    if write(values[least]) == write(values[most]):
        return f"{write(values[least])} in {'every year' if known.size > 1 else years[least]}"
    return (
        f"lowest in {years[least]}, at {write(values[least])}, and highest in {years[most]}, "
        f"at {write(values[most])}"
    )


def _near_the_advice(results: Results) -> int:
    """The position of the quota shown that is nearest to the headline's advice."""
    advice = results.outlook.max_quota[results.headline[0], 0]
    return int(np.abs(results.quotas - np.nan_to_num(advice)).argmin())


def _risk_by_year(results: Results, name: str, row: int) -> Chart:
    grid = results.job.grid
    at = thin(range(results.quotas.size), _MOST_DOTS_A_YEAR)
    risk = results.risk[1:][at, :, row]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        years, quotas = np.meshgrid(grid.years, results.quotas[at])
        # Flat, or one quota over three years would be read as a colour.
        dots = axes.scatter(years, risk, 14, quotas.ravel(), cmap=plotting.SHADES, linewidths=0)
        dots.set_rasterized(risk.size > _MOST_VECTOR_DOTS)
        plotting.year_axis(axes, grid.years)
        plotting.risk_axis(axes, _RISK, risk, results.shown.p_star())
        if len(at) > 1:
            scale = figure.colorbar(dots, pad=0.02)
            plotting.linear(scale.ax.yaxis, plotting.QUOTA_LABEL)
        else:
            dots.set_label(f"Quota of {results.quotas[0]:,.10g} t")

    caption = (
        f"A dot for each year and quota, with {HELD_FIXED[grid.basis]} held fixed. "
        "The advice compares P* with the mean over years, not with any one year."
    )
    if len(at) < grid.quotas.size:
        caption += f" These are {len(at)} of the {grid.quotas.size:,} quotas."
    title = f"Risk of {results.criteria[row]} by year and quota"
    near = _near_the_advice(results)
    by_year = _over_years(results, results.risk[1 + near, :, row], "{:.2f}".format)
    finding = f"At {plain(results.quotas[near])} t the risk is {by_year}."
    return Chart(name, title, caption, draw, 3.6, label=f"Figure {name[:2]}", finding=finding)


def _risk_curves(results: Results, row: int, focus: int) -> Chart:
    grid, quotas, risk = results.job.grid, results.quotas, results.risk[1:, :, row]

    def draw(figure: Figure) -> None:
        axes, marker = figure.subplots(), plotting.dots_if_few(quotas)
        first, *_ = axes.plot(quotas, risk, color="#BBBBBB", linewidth=0.8, marker=marker, ms=3)
        first.set_label("Each year")
        overall = risk.mean(axis=0)
        for at, role, colour in (
            (overall.argmax(), "highest", VERMILION),
            (overall.argmin(), "lowest", GREEN),
            (focus, "in focus", BLUE),
        ):
            label = f"{grid.years[at]} ({role})"
            axes.plot(quotas, risk[:, at], color=colour, marker=marker, label=label)
        mean = results.outlook.mean_risk[:, row]
        axes.plot(quotas, mean, "--", color="black", linewidth=2, marker=marker, label="Mean")
        plotting.linear(axes.xaxis, plotting.QUOTA_LABEL, ticks=8)
        plotting.risk_axis(axes, _RISK, risk, results.shown.p_star())

    caption = (
        f"A line for each year, with {HELD_FIXED[grid.basis]} held fixed. "
        "Their mean is this job's curve in Figure A."
    )
    title = f"Risk of {results.criteria[row]} against quota, year by year"
    near, p_star = _near_the_advice(results), results.shown.p_star()[0]
    finding = (
        f"At {plain(quotas[near])} t the mean risk is {results.outlook.mean_risk[near, row]:.3f}, "
        f"and the risk is above P* = {p_star:g} in {(risk[near] > p_star).sum()} of "
        f"{grid.years.size} year{'s' * (grid.years.size > 1)}."
    )
    return Chart("14_risk_curves", title, caption, draw, 3.8, label="Figure 14", finding=finding)
