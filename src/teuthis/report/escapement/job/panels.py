"""Ways to draw one quantity: over q and v, as a distribution, and through the years."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from teuthis.arrays import Floats
from teuthis.escapement.axes import AXIS_NAMES
from teuthis.report import plotting
from teuthis.report.escapement.job.focus_year import FocusYear
from teuthis.report.escapement.job.results import Results
from teuthis.report.formats import TONNES, percentile_name
from teuthis.report.style import BLUE, VERMILION
from teuthis.text import percent, plain, rounded

LABELS = {
    "initial_biomass": "Starting biomass, B0 (t)",
    "fishing_mortality": "F (per season)",
    "weekly_f": "F (per week)",
    "escapement": "Escapement (share)",
    "f_over_m": "F/M (ratio)",
    "catch_over_biomass": "Catch / end-of-season biomass (ratio)",
    "initial_over_spring": "B0 / spring (ratio)",
}
_Q, _V = (AXIS_NAMES[name].label for name in ("catchability", "availability"))
_BINS = 40


def isopleths(axes: Axes, surface: FocusYear, quantity: str) -> None:
    q, v = surface.grid.catchability, surface.grid.availability
    values = surface.cells[quantity][0, :, :, 0]
    finite = values[np.isfinite(values)]
    if _is_constant(finite):
        plotting.say_instead(axes, f"{LABELS[quantity]}\nis {_span(values)} at every q and v")
    elif 1 in values.shape:
        along, label = (q, _Q) if q.size > 1 else (v, _V)
        axes.plot(along, values.reshape(-1), color=BLUE)
        plotting.linear(axes.xaxis, label)
        plotting.linear(axes.yaxis, LABELS[quantity])
    else:
        lines = axes.contour(q, v, values.T, _levels(finite), colors=BLUE, linewidths=1.2)
        axes.clabel(lines, fmt=plain, fontsize=8, colors="black")
        axes.set_title(LABELS[quantity], fontsize=10)
        axes.grid(False)
        plotting.linear(axes.xaxis, _Q)
        plotting.linear(axes.yaxis, _V)


def _levels(values: Floats) -> Floats:
    """Round values whose lines are spread evenly over the plot."""
    evenly = np.quantile(values, [0.04, 0.2, 0.4, 0.6, 0.8, 0.94])
    levels = np.unique([float(f"{value:.2g}") for value in evenly])
    return levels if levels.size > 3 else np.asarray(MaxNLocator(5).tick_values(*evenly[[0, -1]]))


def distribution(axes: Axes, focus: FocusYear, quantity: str) -> None:
    every, weights = focus.weighted(quantity)
    if not every.size:
        plotting.say_instead(axes, "The evidence keeps none\nof the cells drawn")
        return
    is_finite = np.isfinite(every)
    values = every[is_finite]
    if _is_constant(values):
        plotting.say_instead(axes, f"{LABELS[quantity]}\nis {_span(every)} in every cell")
        return
    is_log = quantity != "escapement" and values.min() > 0 and plotting.suits_log(values)
    edges = (np.geomspace if is_log else np.linspace)(values.min(), values.max(), _BINS + 1)
    shares = 100 * np.histogram(values, edges, weights=weights[is_finite])[0] / weights.sum()
    lost = percent(weights[~is_finite].sum() / weights.sum())
    label = None if is_finite.all() else f"Finite values; {lost} are infinite"
    axes.stairs(shares, edges, fill=True, color=plotting.BAND_COLOURS[0], label=label)
    (median,) = focus.percentiles(quantity, [50])
    about = "about " if focus.thinning else ""
    axes.axvline(median, color="black", linewidth=1.2, label=f"Median, {about}{rounded(median)}")
    plotting.linear(axes.yaxis, f"Share of {'weight' if focus.grid.evidence else 'cells'} (%)")
    if is_log:
        plotting.logarithmic(axes.xaxis, LABELS[quantity], edges)
    else:
        plotting.linear(axes.xaxis, LABELS[quantity], ticks=4)


def _is_constant(values: Floats) -> bool:
    return not values.size or bool(np.ptp(values) <= 1e-9 * values.max())


def _span(values: Floats) -> str:
    """Of values whose finite ones are all the same."""
    return " or ".join(dict.fromkeys(TONNES.text(each) for each in (values.min(), values.max())))


def bands(axes: Axes, results: Results, quantity: str, *, log: bool = False) -> None:
    """Percentiles at the observed catch, a step a year, with a gap at each missing year."""
    used, levels = results.job.grid.years[results.fished], results.shown.percentiles
    years = np.arange(used[0], used[-1] + 1)
    values = np.full((years.size, len(levels)), np.nan)
    is_weekly = quantity == "weekly_f"
    values[used - used[0]] = results.percentiles["fishing_mortality" if is_weekly else quantity][
        0, results.fished
    ]
    values /= results.job.grid.season_weeks if is_weekly else 1
    drawn = values[:, results.banded]
    # An infinite value runs off the top.
    top = 1.1 * drawn[np.isfinite(drawn)].max(initial=0) or 1
    values[np.isinf(values)] = 100 * top
    middle, name = values[:, results.middle], percentile_name(levels[results.middle])
    typical = np.nanmedian(middle)
    if log := log and plotting.suits_log(drawn):
        values[values <= 0] = np.nan

    axes.plot(
        years, middle, "o-", color="black", linewidth=1, markersize=3, label=name.capitalize()
    )
    edges, steps = np.add.outer(years, [-0.5, 0.5]).reshape(-1), values.repeat(2, axis=0)
    for depth, (low, high) in enumerate(results.bands):
        label = f"{levels[low]:g} to {levels[high]:g}%"
        plotting.band(axes, edges, steps[:, low], steps[:, high], depth, label)
    axes.axhline(typical, color=VERMILION, linewidth=1.2, label="Median of years")
    plotting.year_axis(axes, years)
    if log:
        plotting.logarithmic(axes.yaxis, LABELS[quantity], drawn)
    else:
        plotting.linear(axes.yaxis, LABELS[quantity], ticks=6)
        axes.set_ylim(bottom=0)
    if np.isinf(drawn).any():
        axes.set_ylim(top=top)
