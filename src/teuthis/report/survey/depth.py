"""Figures of catch rate against depth."""

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.style import BLUE, GREY, ORANGE, VERMILION
from teuthis.report.survey.axes import DEPTH_LABEL, dots, grid_shape, label_grid, panel_grid

_MOST_TRANSECTS, _ACROSS = 24, 4


def depth_chart(tows: pd.DataFrame, curve: pd.DataFrame, rate_label: str) -> Chart:

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(
            tows["depth"], tows["catch_rate"], ".", color=GREY, label="Daytime tows", **dots(tows)
        )
        rate = curve.set_index("depth")["catch_rate"]
        axes.plot(rate, color=BLUE, label="Loess")
        plotting.band(axes, curve["depth"], curve["lower"], curve["upper"], 1, "95% limits")
        if (rate < 0).any():
            axes.plot(rate.where(rate < 0), ".-", color=VERMILION, label="Below zero: no estimate")
        axes.axhline(0, color=GREY, linewidth=0.8)
        plotting.linear(axes.xaxis, DEPTH_LABEL, ticks=8)
        plotting.linear(axes.yaxis, rate_label)
        # A few huge catches would flatten the curve.
        top = 1.5 * max(tows["catch_rate"].quantile(0.95), rate.max())
        if top > 0 and (above := (tows["catch_rate"] > top).sum()):
            axes.set_ylim(min(curve["lower"].min(), 0) - 0.03 * top, top)
            axes.set_title(
                f"Above the frame: {above:,} of {len(tows):,} tows", fontsize=9, loc="right"
            )

    caption = "The catch rate of each daytime tow, and its loess against depth."
    return Chart("depth", "Catch rate by depth", caption, draw, 4.5)


def transects_chart(stations: pd.DataFrame, survey_depth: float | None, rate_label: str) -> Chart:
    every = list(stations.groupby("transect"))
    shown = every[:_MOST_TRANSECTS]

    def draw(figure: Figure) -> None:
        panels = panel_grid(figure, len(shown), _ACROSS)
        for axes, (name, rows) in zip(panels, shown, strict=True):
            for by_day, label, colour in ((True, "By day", ORANGE), (False, "Not by day", "black")):
                if len(rate := rows[rows["daytime"] == by_day].set_index("depth")["catch_rate"]):
                    axes.plot(rate, "o-", color=colour, markersize=4, clip_on=False, label=label)
            if survey_depth is not None:
                label = f"The survey's limit, {survey_depth:g} m"
                axes.axvline(survey_depth, color=GREY, linestyle=":", label=label)
            axes.set_title(plotting.short(str(name), 26), fontsize=9)
            plotting.linear(axes.yaxis, "", ticks=3)
            axes.set_ylim(bottom=0)
        label_grid(panels, DEPTH_LABEL, "")
        figure.supylabel(rate_label, fontsize=10)

    caption = (
        "The mean catch rate at each station of each transect. Squid leave the bottom by night, so "
        "a low catch then may be due to the hour and not the depth."
    )
    if len(shown) < len(every):
        caption += f" These are the first {len(shown)} of {len(every):,} transects."
    height = 1.5 + 1.7 * grid_shape(len(shown), _ACROSS)[0]
    return Chart("transects", "Catch rate along each transect", caption, draw, height)
