"""Figures 1 to 8 of the Illex reports: the year in focus, at its observed catch."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.escapement.assumptions import median_mortality
from teuthis.report.escapement.calendar import of_spawners
from teuthis.report.escapement.job import panels
from teuthis.report.formats import TONNES
from teuthis.report.parts import Part, Placeholder
from teuthis.report.style import BLUE, ORANGE
from teuthis.results.job import Distribution, JobResults
from teuthis.results.result import Chart, Draw
from teuthis.text import series

_RANGE: dict = {"facecolor": (ORANGE, 0.3), "edgecolor": ORANGE}
# How a sentence names each quantity, and its unit.
_IN_WORDS = {
    "initial_biomass": ("Starting biomass", " t"),
    "weekly_f": ("F", " a week"),
    "escapement": ("Escapement", ""),
    "f_over_m": ("F/M", ""),
    "catch_over_biomass": ("C/B", ""),
}


def year_figures(results: JobResults) -> Iterator[Part]:
    yield _over_q_and_v(results, "01_biomass", "initial_biomass", "Starting biomass")
    if np.isnan(results.focus.catch):
        yield Placeholder(
            f"Figures 2 to 8 are at the observed catch, and {results.focus.year} has none yet."
        )
        return
    yield _over_q_and_v(results, "02_fishing_mortality", "weekly_f", "Fishing mortality")
    yield _over_q_and_v(results, "03_escapement", "escapement", "Escapement")
    yield _f_over_m(results)
    yield _escapement_against(results, "05_escapement_by_f_over_m", "f_over_m")
    yield _escapement_against(results, "06_escapement_by_catch_share", "catch_over_biomass")
    yield _weekly_f(results)
    yield _against_mortality(results)


def _chart(
    results: JobResults,
    name: str,
    title: str,
    caption: str,
    draw: Draw,
    found: Distribution,
    height: float = 3.4,
) -> Chart | Placeholder:
    """A figure of one year, whose finding is the median and the central 90% of `found`.

    A quantity that does not vary has nothing to draw, so only its finding is given.
    """
    subject, unit = _IN_WORDS[found.quantity]
    low, median, high = map(TONNES.text, found.percentiles[[5, 50, 95]])
    spread = f"{median}{unit} at the median, and {low} to {high}{unit} in 90% of cells"
    if found.percentiles.isna().all():
        spread = "unknown, since the evidence keeps none of the cells drawn"
    elif low == high:
        spread = f"{median}{unit}"
    caption += panels.thinning_note(results, found)
    finding = f"{subject} was {spread}."
    chart = panels.numbered(name, f"{title} in {found.year}", finding, caption, draw, height)
    if found.histogram is None:
        return Placeholder(f"{chart.label}, “{chart.title}”, has no spread to show. {finding}")
    return chart


def _histogram(axes: Axes, results: JobResults, found: Distribution) -> None:
    """Draw a distribution; for weekly F, with any independent range for the same year."""
    panels.histogram(axes, results, found)
    limits, year = results.shown.report.weekly_f, results.shown.report.weekly_f_year
    if found.quantity == "weekly_f" and limits and year == found.year and axes.axison:
        label = f"Independent range for {year}, {limits[0]:g} to {limits[1]:g}"
        axes.axvspan(*limits, **_RANGE, label=label)


def _over_q_and_v(results: JobResults, name: str, quantity: str, title: str) -> Part:
    found = results.focus.distributions[quantity]

    def draw(figure: Figure) -> None:
        left, right = plotting.panels(figure, 2)
        panels.isopleths(left, results.focus.surface, quantity)
        _histogram(right, results, found)

    caption = (
        "Left: by catchability and availability, with no survey error and "
        f"{median_mortality(results.job, results.focus.surface_mortality)}. "
        "Right: the distribution over all cells."
    )
    return _chart(results, name, title, caption, draw, found)


def _f_over_m(results: JobResults) -> Part:
    found = results.focus.distributions["f_over_m"]

    def draw(figure: Figure) -> None:
        _histogram(figure.subplots(), results, found)

    title, caption = "Fishing over natural mortality", "The distribution of F/M over all cells."
    return _chart(results, "04_f_over_m", title, caption, draw, found, height=2.9)


def _escapement_against(results: JobResults, name: str, quantity: str) -> Part:
    curves, (ratio, _) = results.focus.escapement_curves[quantity], _IN_WORDS[quantity]

    def draw(figure: Figure) -> None:
        axes, colours = figure.subplots(), plotting.SHADES(np.linspace(0, 1, len(curves)))
        for (mortality, curve), colour in zip(curves.items(), colours, strict=True):
            if not curve.empty:
                marker = plotting.dots_if_few(curve.index.unique())
                axes.plot(curve, color=colour, marker=marker, label=f"M = {mortality:.3g}")
        ratios = [value for curve in curves.values() for value in curve.index]
        label = panels.LABELS[quantity].format(of_spawners(results.job.calendar))
        plotting.logarithmic(axes.xaxis, label, ratios)
        plotting.linear(axes.yaxis, panels.LABELS["escapement"])

    mortalities = np.unique(results.job.grid.mortality).size
    caption = (
        f"Escapement falls as {ratio} rises. Each curve holds the cells of one M per season "
        f"({len(curves)} of the {mortalities:,} values), along which {_varying_at_one_m(results)} "
        "vary."
    )
    found = results.focus.distributions[quantity]
    return _chart(results, name, f"Escapement against {ratio}", caption, draw, found)


def _varying_at_one_m(results: JobResults) -> str:
    if results.job.grid.is_m_joined:
        return "the survey error and any input outside the joint sample"
    return "q, v and the survey error"


def _weekly_f(results: JobResults) -> Part:
    """The figure of weekly F, with any independent range: in its year, or else over all years."""
    limits, year = results.shown.report.weekly_f, results.shown.report.weekly_f_year
    undated = limits if year is None else None
    found = results.weekly_f or results.focus.distributions["weekly_f"]
    caption = f"The season's F over its {results.job.grid.season_weeks:g} weeks. "
    if not results.job.calendar.is_steady:
        caption += "It is the F on the spawners, averaged over all weeks, fished or not. "
    if not limits:
        caption += "To set an independent estimate beside it, give report.weekly_f_range."
    elif undated:
        caption += (
            f"The job's independent range, {limits[0]:g} to {limits[1]:g}, names no year. So it is "
            f"shown across all years, on the right, and is no check of {results.focus.year}. To "
            "compare like with like, give weekly_f_range = {year = ..., min = ..., max = ...}."
        )
    elif (shares := results.weekly_f_shares) is not None:
        caption += (
            f"In {year}, the year of the job's independent range, {shares['below']:.1%} of cells "
            f"lie below it, {shares['within']:.1%} within it and {shares['above']:.1%} above."
        )
        if results.job.grid.evidence:
            caption += " These are weighted by the evidence, which may include that range."

    def draw(figure: Figure) -> None:
        if undated:
            left, right = figure.subplots(1, 2, width_ratios=[2, 3])
            panels.bands(right, results, "weekly_f", log=True)
            right.axhspan(*undated, **_RANGE, label="Undated range")
            right.set_title("All years", fontsize=10)
        else:
            left = figure.subplots()
        _histogram(left, results, found)

    title, height = "Weekly fishing mortality", 3.7 if undated else 2.9
    return _chart(results, "07_weekly_f", title, caption, draw, found, height)


def _against_mortality(results: JobResults) -> Part:
    by_mortality = results.focus.by_mortality
    if by_mortality["escapement"].index.nunique() < 2:
        return Placeholder("Figure 8 compares values of natural mortality, and needs two or more.")

    def draw(figure: Figure) -> None:
        quantities = ("escapement", "fishing_mortality")
        for axes, quantity in zip(plotting.panels(figure, 2), quantities, strict=True):
            top = plotting.top_of_finite(by_mortality[quantity])
            # An infinite F runs off the top.
            at = by_mortality[quantity].clip(upper=2 * top)
            axes.plot(at[50], "o", color="black", markersize=3, zorder=3, label="Median")
            axes.vlines(at.index, at[25], at[75], plotting.BAND_COLOURS[0], lw=5, label="25 to 75%")
            axes.vlines(at.index, at[0], at[100], BLUE, lw=0.8, zorder=1, label="All cells")
            plotting.linear(axes.xaxis, "M (per season)")
            plotting.linear(axes.yaxis, panels.LABELS[quantity])
            if (at[100] > top).any():
                axes.set_ylim(0, top)

    medians = [f"{each:.2f} at M = {m:.3g}" for m, each in by_mortality["escapement"][50].items()]
    ends = dict.fromkeys(medians[:1] + medians[-1:])
    title, found = "Escapement and F against M", results.focus.distributions["escapement"]
    caption = f"The spread at each M comes from {_varying_at_one_m(results)}."
    if results.job.grid.is_m_joined:
        caption += " Each M is one draw of the joint sample."
    chart = _chart(results, "08_natural_mortality", title, caption, draw, found)
    finding = f"Median escapement was {series(ends)}."
    return replace(chart, finding=finding) if isinstance(chart, Chart) else chart
