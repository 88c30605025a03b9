"""The sentence and figure of `teuthis survey zenith`."""

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report.style import ORANGE, VERMILION
from teuthis.report.survey.axes import ZENITH_LABEL, dots
from teuthis.results.result import Chart, Result, ResultTable
from teuthis.text import counted


def zenith_report(
    tows: pd.DataFrame, hours: pd.Series, daytime: tuple[float, float], sunset: float
) -> Result:
    """The table and figure of each tow's solar zenith, and how many tows were by day.

    `hours` is each tow's hour in UTC. `daytime` and `sunset` are zeniths, in degrees.
    """
    low, high = daytime
    caption = "Each tow, with its time in UTC and angles in degrees."
    return Result(
        f"{counted(len(tows), 'tow')}, of which {tows['daytime'].sum():,} by day "
        f"(zenith {low:g}-{high:g}).",
        tables=[ResultTable("zenith", caption, tows)],
        charts=[_chart(tows, hours, daytime, sunset)],
    )


def _chart(
    tows: pd.DataFrame, hours: pd.Series, daytime: tuple[float, float], sunset: float
) -> Chart:

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(hours, tows["zenith"], ".", label="Tows", **dots(tows))
        if daytime != (0, sunset):
            label = "Taken as day, {:g} to {:g} degrees".format(*daytime)
            axes.axhspan(*daytime, color=ORANGE, alpha=0.2, linewidth=0, label=label)
        axes.axhline(sunset, color=VERMILION, label="Sunrise and sunset")
        axes.set(xlabel="Hour (UTC)", xlim=(0, 24), xticks=range(0, 25, 3))
        axes.set(ylabel=ZENITH_LABEL, ylim=(180, 0), yticks=range(0, 181, 30))

    caption = "Each dot is a tow. Those above the line were made with the sun up."
    return Chart("zenith", "The sun at each tow", caption, draw, 4.5)
