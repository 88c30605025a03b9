"""The figures of `teuthis inseason fit`: the season, its recruits, samples and profile."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.style import BLUE, GREY, PALETTE, SKY, VERMILION
from teuthis.results.inseason import StockUnit
from teuthis.results.result import Chart

# A residual's dot has this area, in square points, for each sd up to the greatest.
_AREA_PER_SD, _GREATEST_SD = 18, 8


def fit_chart(
    steps: pd.DataFrame,
    fleets: Mapping[str, pd.DataFrame],
    step: str,
    unit: StockUnit,
    failure: str = "",
) -> Chart:
    """The figure of a fitted season: catch rates, catches, residuals, the stock and F.

    `step` is "week" or "day". `failure` says why there is no estimate, if there is none.
    """
    time, has_limits = steps[step], "stock_lower" in steps

    def draw(figure: Figure) -> None:
        panels = figure.subplot_mosaic(
            [["rate", "rate"], ["catch", "stock"], ["residual", "F"]], sharex=True
        )
        _draw_catches(panels, time, fleets, unit)
        panels["residual"].axhline(0, color=GREY, linewidth=0.8)
        plotting.linear(panels["residual"].yaxis, "Relative residual" if has_limits else "Residual")
        for name, scale, label in (
            ("stock", unit.scale, f"Stock ({unit.name})"),
            ("F", 1, f"Mean F (per {step})"),
        ):
            rows = steps.reindex(columns=[name, f"{name}_lower", f"{name}_upper"]) / scale
            _draw_estimate(panels[name], time, rows, bool(failure))
            plotting.linear(panels[name].yaxis, label)
        panels["rate"].tick_params(labelbottom=True)
        for name in ("rate", "residual", "F"):
            plotting.year_axis(panels[name], time, step.capitalize())

    caption = (
        "Top: catch per unit of effort, against the fit. Left: each catch and its residual. "
        "Right: the stock as each step opens, and its F."
    )
    if not has_limits:
        caption += ' Only method = "likelihood" gives the stock and F intervals.'
    title = f"Not an estimate. {failure}" if failure else "The season, as fitted"
    return Chart("fit", title, caption, draw, 8, 9.5)


def _draw_catches(
    panels: Mapping[str, Axes], time: pd.Series, fleets: Mapping[str, pd.DataFrame], unit: StockUnit
) -> None:
    for colour, (name, rows) in zip(cycle(PALETTE), fleets.items()):
        fished, label = rows.effort > 0, plotting.short(name, 24) or "observed"
        dots: dict = {"color": colour, "markersize": 3.5}
        mean_rate = rows.catch.sum() / rows.effort.sum()
        # Fleets measure effort in their own ways, so several share an axis only as ratios.
        rate_unit = StockUnit.suiting(mean_rate, "t" if unit.name == "t" else "squid")
        per = rows.effort.where(fished) * (mean_rate if len(fleets) > 1 else rate_unit.scale)
        for axes, divisor in ((panels["rate"], per), (panels["catch"], unit.scale)):
            axes.plot(time[fished], (rows.catch / divisor)[fished], "o", **dots, label=label)
            fitted = rows.predicted_catch.where(fished) / divisor
            axes.plot(time, fitted, color=GREY, label="fitted")
        panels["residual"].plot(time, rows.residual, "o", **dots)
    units = "over the fleet's mean" if len(fleets) > 1 else f"{rate_unit.name} per unit effort"
    for name, label in (("rate", f"Catch rate\n({units})"), ("catch", f"Catch ({unit.name})")):
        plotting.linear(panels[name].yaxis, label)
        panels[name].set_ylim(0, 1.1 * panels[name].dataLim.ymax)


def _draw_estimate(axes: Axes, time: pd.Series, rows: pd.DataFrame, failed: bool) -> None:
    """Draw an estimate and its 95% band. A missing limit runs off the top, or down to 0."""
    best, low, high = rows.to_numpy().T
    shown = np.concatenate([low, high] if failed else [best, low, high])
    if not np.any(shown > 0):
        axes.text(0.5, 0.5, "No estimate", transform=axes.transAxes, ha="center", color=GREY)
        axes.tick_params(left=False, labelleft=False)
        return
    has_band = np.any(low > 0) or np.any(high > 0)
    is_open = has_band and np.isnan(high).any()
    top = (1.6 if is_open else 1.05) * np.nanmax(shown)
    if has_band:
        low, high = np.nan_to_num(low), np.nan_to_num(high, nan=top)
        plotting.band(axes, time, low, high, 1, "95% interval")
    if is_open:
        axes.text(0.98, 0.97, "no upper limit", transform=axes.transAxes, ha="right", va="top")
    if not failed:
        axes.plot(time, best, color=GREY)
    axes.set_ylim(0, top)


def recruits_chart(recruits: pd.DataFrame) -> Chart:
    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.bar(recruits.week, 100 * recruits.recruit_share, color=BLUE)
        plotting.linear(axes.yaxis, "Recruits (% of the stock)")
        plotting.year_axis(axes, recruits.week, "Week")

    caption = "The share of the stock that is new each week, allowing for the gear's selectivity."
    return Chart("recruits", "Recruitment through the season", caption, draw, 3)


def samples_chart(samples: pd.DataFrame, sums: pd.DataFrame) -> Chart:
    measure = "age" if "age" in samples else "length"
    fleets = samples.groupby("fleet", sort=False)
    label = "Age (weeks)" if measure == "age" else "Length"
    dots: dict = {"alpha": 0.6, "linewidths": 0}

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(fleets), 2, squeeze=False, sharey=True, width_ratios=[1, 2])
        for (summed, cells), (name, rows) in zip(grid, fleets, strict=True):
            totals = sums.loc[name]
            width = 0.85 * np.diff(totals.index).min()
            summed.barh(totals.index, totals["count"], width, color=SKY, label="sampled")
            summed.plot(totals.expected, totals.index, color=GREY, label="fitted")
            summed.set_title(plotting.short(name, 40), loc="left", fontsize=10)
            plotting.linear(summed.xaxis, "Squid, all weeks", ticks=3)
            plotting.linear(summed.yaxis, label)
            for sign, colour, word in ((1, BLUE, "more"), (-1, VERMILION, "fewer")):
                some = rows[sign * rows.residual > 0]
                areas = _AREA_PER_SD * some.residual.abs().clip(upper=_GREATEST_SD)
                cells.scatter(some.week, some[measure], areas, colour, **dots)
                cells.scatter([], [], 2 * _AREA_PER_SD, colour, **dots, label=f"{word} than fitted")
            for sd in (1, 4):
                cells.scatter([], [], sd * _AREA_PER_SD, GREY, **dots, label=f"by {sd} sd")
            plotting.year_axis(cells, samples.week, "Week")

    caption = (
        "Left: the samples, summed. Right: each count's Pearson residual, whose size, up "
        f"to {_GREATEST_SD} sd, is its dot's area. Rows or patches of one colour "
        "point to a wrong selectivity, growth or mortality."
    )
    return Chart("samples", "The samples, as fitted", caption, draw, 1 + 3.2 * len(fleets), 9.5)


def profile_chart(
    profile: pd.DataFrame, optimum: pd.Series, unit: StockUnit, is_estimate: bool
) -> Chart:
    """The figure of how well F_TOT is known: the objective, and the best N0, at each F_TOT.

    `optimum` has the best `F_TOT`, `N0` and `objective`, and the 95% `critical_value`.
    """
    f_tot, n0, rise = optimum.F_TOT, optimum.N0 / unit.scale, optimum.critical_value
    profile, best = profile.assign(N0=profile.N0 / unit.scale), f"best {unit.symbol}"
    within, threshold = profile[profile.within_interval], optimum.objective + rise
    ceiling = threshold + 9 * rise
    # One point more on each side, so that the curve runs off the top.
    profile = profile[profile.objective.rolling(3, center=True, min_periods=1).min() <= ceiling]

    def draw(figure: Figure) -> None:
        objective, ridge = figure.subplots(1, 2, sharex=True)
        objective.plot(profile.F_TOT, profile.objective, color=BLUE)
        objective.axhline(threshold, color=GREY, linestyle="--", label="95% limit")
        floor = optimum.objective - rise / 2
        objective.set(ylabel=f"Objective, at the {best}", ylim=(floor, ceiling))
        ridge.plot(within.F_TOT, within.N0, color=SKY, linewidth=7, label="within the 95% limit")
        ridge.plot(profile.F_TOT, profile.N0, color=BLUE, label=best)
        ridge.plot(profile.F_TOT, n0 * f_tot / profile.F_TOT, ":", color=GREY, label="same product")
        if is_estimate:
            objective.plot(f_tot, optimum.objective, "o", color=VERMILION, label="estimate")
            ridge.plot(f_tot, n0, "o", color=VERMILION)
        plotting.logarithmic(ridge.yaxis, f"{unit.symbol} ({unit.name})", profile.N0)
        for axes in (objective, ridge):
            plotting.logarithmic(axes.xaxis, "F_TOT", profile.F_TOT)

    caption = f"Left: the profile of the objective. Right: the {best} at each F_TOT."
    return Chart("profile", "How well F_TOT is known", caption, draw, 4.2, 9.5)
