"""Figures of the sun's zenith, the daytime search, and daytime catch rates."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report.parts import Chart
from teuthis.report.style import BLUE, GREY, VERMILION
from teuthis.survey.daytime import DaytimeSearch
from teuthis.survey.solar import SUNRISE_ZENITH

_SCORE_TITLES = {"published": "Published score", "mse": "Relative mean squared error"}


def zenith_chart(tows: pd.DataFrame) -> Chart:
    hour = tows["time"].dt.hour + tows["time"].dt.minute / 60

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(hour, tows["zenith"], ".", **_dots(tows))
        axes.axhline(SUNRISE_ZENITH, color=VERMILION, label="Sunrise and sunset")
        axes.set(xlabel="Hour (UTC)", xlim=(0, 24), xticks=range(0, 25, 3))
        axes.set(ylabel="Solar zenith (degrees)", ylim=(180, 0), yticks=range(0, 181, 30))
        axes.legend(loc="upper left")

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
            axes.set(xlabel="Least zenith (degrees)", ylabel="Greatest zenith (degrees)")
            window = f"{best.min_zenith:g}-{best.max_zenith:g}"
            axes.set_title(f"{_SCORE_TITLES[best.score]}: best {window}", pad=10)

    caption = "The score of every window of zenith that was tried. The star is the best."
    return Chart("daytime", "The daytime window", caption, draw, 4.5, 10)


def depth_chart(tows: pd.DataFrame, curve: pd.DataFrame) -> Chart:

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(
            tows["depth"], tows["catch_rate"], ".", color=GREY, label="Daytime tows", **_dots(tows)
        )
        axes.fill_between(curve["depth"], curve["lower"], curve["upper"], color=BLUE, alpha=0.25)
        axes.plot(curve["depth"], curve["catch_rate"], color=BLUE, label="Loess, with 95% limits")
        axes.set(xlabel="Depth", ylabel="Catch an hour" if "hours" in tows else "Catch a tow")
        # A few huge catches would flatten the curve.
        top = 1.5 * max(tows["catch_rate"].quantile(0.95), curve["catch_rate"].max())
        if top > 0 and (above := (tows["catch_rate"] > top).sum()):
            axes.set_ylim(top=top)
            axes.set_title(f"{above:,} of {len(tows):,} tows lie above the frame", fontsize=9)
        axes.set_ylim(bottom=0)
        axes.legend(loc="upper right", frameon=True)

    caption = "The catch rate of each daytime tow, and its loess against depth."
    return Chart("depth", "Catch rate by depth", caption, draw, 4.5)


def _dots(points: pd.DataFrame) -> dict[str, Any]:
    many = len(points) > 2000
    return {"markersize": 2 if many else 6, "alpha": 0.5, "rasterized": many}
