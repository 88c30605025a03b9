"""Panels that show one quantity: over q and v, as a distribution, and through the years."""

from itertools import zip_longest

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from teuthis.arrays import Floats, thin
from teuthis.escapement.axes import AXIS_NAMES
from teuthis.report import plotting
from teuthis.report.escapement.formats import percentile_name
from teuthis.report.formats import TONNES, is_constant, suits_log
from teuthis.report.style import BLUE, VERMILION
from teuthis.results.job import Distribution, JobResults
from teuthis.results.result import Chart, Draw
from teuthis.text import percent, plain, rounded

LABELS = {
    "initial_biomass": "Starting biomass, B0 (t)",
    "fishing_mortality": "F (per season)",
    "weekly_f": "F (per week)",
    "escapement": "Escapement (share)",
    "f_over_m": "F/M (ratio)",
    "catch_over_biomass": "Catch / end-of-season biomass{} (ratio)",
    "initial_over_spring": "B0 / spring (ratio)",
}


def numbered(name: str, title: str, finding: str, caption: str, draw: Draw, height: float) -> Chart:
    """A figure of the Illex reports, whose `name` starts with its number there."""
    label = f"Figure {int(name[:2])}"
    return Chart(name, title, caption, draw, height, label=label, finding=finding)


def isopleths(axes: Axes, surface: pd.DataFrame, quantity: str) -> None:
    values = surface[quantity].unstack("catchability")
    q, v = values.columns, values.index
    finite = surface[quantity].to_numpy()[np.isfinite(surface[quantity])]
    if is_constant(finite):
        _say_constant(axes, quantity, surface[quantity], "at every q and v")
    elif 1 in values.shape:
        along = q if q.size > 1 else v
        axes.plot(along, surface[quantity], color=BLUE)
        plotting.linear(axes.xaxis, AXIS_NAMES[along.name].label)
        plotting.linear(axes.yaxis, LABELS[quantity])
    else:
        lines = axes.contour(q, v, values, _levels(finite), colors=BLUE, linewidths=1.2)
        axes.clabel(lines, fmt=plain, fontsize=8, colors="black")
        axes.set_title(LABELS[quantity], fontsize=10)
        axes.grid(False)
        plotting.linear(axes.xaxis, AXIS_NAMES[q.name].label)
        plotting.linear(axes.yaxis, AXIS_NAMES[v.name].label)


def _levels(values: Floats) -> Floats:
    """Round values whose contour lines are spread evenly over the plot."""
    evenly = np.quantile(values, [0.04, 0.2, 0.4, 0.6, 0.8, 0.94])
    levels = np.unique([float(f"{value:.2g}") for value in evenly])
    return levels if levels.size > 3 else np.asarray(MaxNLocator(5).tick_values(*evenly[[0, -1]]))


def histogram(axes: Axes, results: JobResults, found: Distribution) -> None:
    quantity = found.quantity
    assert found.histogram is not None
    bins, infinite = found.histogram.index, found.infinite_share
    edges = np.append(bins.left, bins.right[-1])
    label = f"Finite values; {percent(infinite)} are infinite" if infinite else None
    percentages = 100 * found.histogram
    axes.stairs(percentages, edges, fill=True, color=plotting.BAND_COLOURS[0], label=label)
    median, about = found.percentiles[50], "about " if thinning_note(results, found) else ""
    axes.axvline(median, color="black", linewidth=1.2, label=f"Median, {about}{rounded(median)}")
    whole = "weight" if results.job.grid.evidence else "cells"
    plotting.linear(axes.yaxis, f"Share of {whole} (%)")
    if found.is_log:
        plotting.logarithmic(axes.xaxis, LABELS[quantity], edges)
    else:
        plotting.linear(axes.xaxis, LABELS[quantity], ticks=4)


def thinning_note(results: JobResults, found: Distribution) -> str:
    """A sentence for a figure's caption, if only some of the year's cells were solved."""
    every = results.job.grid.cells_a_year
    if found.cells_solved == every:
        return ""
    return f" Drawn from a thinned grid: {found.cells_solved:,} of the year's {every:,} cells."


def _say_constant(axes: Axes, quantity: str, values: pd.Series, where: str) -> None:
    """Write a value, such as "0.5 or Inf", in place of a plot whose finite values are all alike."""
    either = " or ".join(dict.fromkeys(map(TONNES.text, (values.min(), values.max()))))
    plotting.say_instead(axes, f"{LABELS[quantity]}\nis {either} {where}")


def banded(results: JobResults, quantity: str) -> pd.DataFrame:
    """The percentiles that `bands` draws, by year."""
    assert results.history
    levels = {results.central_percentile}.union(*_band_levels(results))
    return results.history.percentiles[quantity][sorted(levels)]


def _band_levels(results: JobResults) -> list[tuple[float, float]]:
    """Up to three pairs of percentiles, from the centre outwards."""
    levels, centre = results.shown.percentiles, results.central_percentile
    below = [level for level in reversed(levels) if level < centre]
    above = [level for level in levels if level > centre]
    pairs = list(zip_longest(below, above, fillvalue=centre))
    # The default percentiles give the bands of the Illex reports, which end at 5% and 95%.
    return pairs[:3] if len(pairs) <= 4 else [pairs[at] for at in thin(range(len(pairs)), 3)]


def bands(axes: Axes, results: JobResults, quantity: str, *, log: bool = False) -> None:
    """Percentiles at the observed catch, a step a year, with a gap at each missing year."""
    assert results.history
    drawn, centre = banded(results, quantity), results.central_percentile
    fished = results.history.risk.index
    years = np.arange(fished.min(), fished.max() + 1)
    top = plotting.top_of_finite(drawn)
    # An infinite value runs off the top.
    values = drawn.reindex(years).replace(np.inf, 100 * top)
    median_of_years = values[centre].median()
    if log := log and suits_log(drawn):
        values = values.where(values > 0)

    label = percentile_name(centre).capitalize()
    axes.plot(values[centre], "o-", color="black", linewidth=1, markersize=3, label=label)
    edges, steps = np.add.outer(years, [-0.5, 0.5]).reshape(-1), values.loc[years.repeat(2)]
    for depth, (low, high) in enumerate(_band_levels(results)):
        plotting.band(axes, edges, steps[low], steps[high], depth, f"{low:g} to {high:g}%")
    axes.axhline(median_of_years, color=VERMILION, linewidth=1.2, label="Median of years")
    plotting.year_axis(axes, years)
    if log:
        plotting.logarithmic(axes.yaxis, LABELS[quantity], drawn)
    else:
        plotting.linear(axes.yaxis, LABELS[quantity], ticks=6)
        axes.set_ylim(bottom=0)
    if np.isinf(drawn).any(axis=None):
        axes.set_ylim(top=top)
