"""Figures by length: diel effects, and calibration factors."""

from collections.abc import Mapping

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from teuthis.report.parts import Chart
from teuthis.report.style import BLUE, GREY, VERMILION
from teuthis.survey.solar import SUNRISE_ZENITH

_PARTS = {
    "presence": "Chance of a catch",
    "positive_catch": "Number in a positive catch",
    "expected_catch": "Expected number",
}
_LENGTHS_SHOWN = 6


def day_night_chart(ratios: pd.DataFrame) -> Chart:
    by_length, overall = ratios.iloc[:-1], ratios.iloc[-1]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.fill_between(by_length["length"], by_length["lower"], by_length["upper"], alpha=0.25)
        axes.plot(by_length["length"], by_length["ratio"], "o-", ms=4, label="With 95% limits")
        axes.axhline(
            overall["ratio"], color=VERMILION, label=f"All lengths: {overall['ratio']:.2f}"
        )
        axes.set(xlabel="Length", ylabel="Catch by day over catch by night")
        _as_ratio(axes)
        axes.legend()

    caption = "The fitted catch by day over that by night. At 1 they are equal."
    return Chart("day-night", "Day against night", caption, draw, 4.5)


def profiles_chart(profiles: Mapping[str, pd.DataFrame], caught: pd.Series) -> Chart:
    """A row of panels a variable. `caught` is the number of positive tows at each length."""
    common = caught.index[caught >= 0.05 * caught.max()]
    shown = common[np.unique(np.linspace(0, len(common) - 1, _LENGTHS_SHOWN).round().astype(int))]
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.9, len(shown)))

    def draw(figure: Figure) -> None:
        rows = figure.subplots(len(profiles), len(_PARTS))
        for row, (variable, profile) in zip(rows, profiles.items(), strict=True):
            for axes, (part, label) in zip(row, _PARTS.items(), strict=True):
                for length, colour in zip(shown, colours, strict=True):
                    line = profile[profile["length"] == length]
                    axes.plot(line[variable], line[part], color=colour, label=f"{length:g}")
                axes.set(xlabel="Depth, by day", ylabel=label, ylim=(0, None))
                if variable == "zenith":
                    axes.axvline(SUNRISE_ZENITH, color=GREY, linestyle=":")
                    axes.set_xlabel("Solar zenith (degrees)")
        figure.legend(*axes.get_legend_handles_labels(), title="Length", loc="outside right center")

    caption = (
        "The fit against the sun and against depth, with all else as in a typical tow. The dotted"
        " line is sunrise."
    )
    return Chart("profiles", "Catch by zenith and by depth", caption, draw, 6.5, 11)


def calibration_chart(observed: pd.DataFrame, fitted: pd.DataFrame, name: str) -> Chart:
    """A panel a group, with one model's factors and the ratio of the catches."""
    groups = list(fitted.groupby("group"))
    columns = min(len(groups), 3)
    rows = -(-len(groups) // columns)

    def draw(figure: Figure) -> None:
        for number, (group, curve) in enumerate(groups, start=1):
            axes = figure.add_subplot(rows, columns, number)
            points = observed[(observed["group"] == group) & (observed["factor"] > 0)]
            caught = np.sqrt(points["new"] + points["reference"])
            size = 4 + 60 * caught / caught.max()
            axes.scatter(points["length"], points["factor"], size, GREY, label="Ratio of catches")
            factor = curve["factor"]
            spread = np.exp(np.minimum(1.96 * curve["station_se"] / factor, 10))
            axes.plot(curve["length"], factor, color=BLUE, label="Fit, with 95% limits")
            _as_ratio(axes)
            axes.set_ylim(axes.get_ylim())
            axes.fill_between(
                curve["length"], factor / spread, factor * spread, color=BLUE, alpha=0.25
            )
            axes.set(
                xlabel="Length", ylabel="New gear over reference gear", title=f"{name}: {group}"
            )
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)

    caption = (
        "The model's factor, and the ratio of the catches at each length. Larger dots rest on "
        "more squid."
    )
    return Chart(
        "calibration", "Calibration factors", caption, draw, 1 + 3.5 * rows, 3.5 + 3.5 * columns
    )


def pairs_chart(catches: pd.DataFrame, fitted: pd.DataFrame) -> Chart:
    """For pairs with no lengths: each station's raised catches, and a line for each factor."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(catches["reference"], catches["new"], "o", color=GREY, label="Stations")
        for number, row in enumerate(fitted.itertuples()):
            label = f"Factor ({row.group}): {row.factor:.3g}"
            axes.axline((0, 0), slope=row.factor, color=f"C{number}", label=label)
        axes.set(xlabel="Reference gear", ylabel="New gear", xlim=(0, None), ylim=(0, None))
        axes.legend()

    caption = "Each station's raised catches, and a line for each factor."
    return Chart("calibration", "Paired catches", caption, draw, 4.5)


def _as_ratio(axes: Axes) -> None:
    axes.axhline(1, color=GREY, linewidth=0.8)
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 5, 7))
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
