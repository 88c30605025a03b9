"""Figures of the sun's zenith and the daytime search."""

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.style import ORANGE, VERMILION
from teuthis.report.survey.axes import ZENITH_LABEL, dots
from teuthis.survey.daytime import DaytimeSearch
from teuthis.survey.solar import SUNRISE_ZENITH

_SCORE_TITLES = {"published": "Published score", "mse": "Relative mean squared error"}


def zenith_chart(tows: pd.DataFrame, daytime: tuple[float, float] | None) -> Chart:
    hour = tows["time"].dt.hour + tows["time"].dt.minute / 60

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(hour, tows["zenith"], ".", label="Tows", **dots(tows))
        if daytime:
            label = "Taken as day, {:g} to {:g} degrees".format(*daytime)
            axes.axhspan(*daytime, color=ORANGE, alpha=0.2, linewidth=0, label=label)
        axes.axhline(SUNRISE_ZENITH, color=VERMILION, label="Sunrise and sunset")
        axes.set(xlabel="Hour (UTC)", xlim=(0, 24), xticks=range(0, 25, 3))
        axes.set(ylabel=ZENITH_LABEL, ylim=(180, 0), yticks=range(0, 181, 30))

    caption = "Each dot is a tow. Those above the line were made with the sun up."
    return Chart("zenith", "The sun at each tow", caption, draw, 4.5)


def daytime_chart(search: DaytimeSearch) -> Chart:

    def draw(figure: Figure) -> None:
        for axes, best in zip(figure.subplots(1, 2), search.best.itertuples(), strict=True):
            surface = search.windows.pivot(
                index="max_zenith", columns="min_zenith", values=f"{best.score}_smoothed"
            )
            filled = axes.contourf(surface.columns, surface.index, surface, 12, cmap="viridis_r")
            figure.colorbar(filled, label="Smoothed score (lower is better)")
            axes.plot(best.min_zenith, best.max_zenith, "*", color=VERMILION, ms=16, clip_on=False)
            plotting.linear(axes.xaxis, "Least zenith (degrees)")
            plotting.linear(axes.yaxis, "Greatest zenith (degrees)")
            window = f"Best: {best.min_zenith:g} to {best.max_zenith:g} degrees"
            edge = ", at the edge of the search" if best.on_edge else ""
            axes.set_title(f"{_SCORE_TITLES[best.score]}\n{window}{edge}", pad=10, fontsize=10)

    caption = "The score of every window of zenith that was tried. The star is the best."
    return Chart("daytime", "The daytime window", caption, draw, 4.5, 10)
