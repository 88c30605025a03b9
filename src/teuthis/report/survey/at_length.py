"""Figures by length: diel effects, and calibration factors."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from teuthis.report.style import BLUE, GREY, VERMILION, saved_figure
from teuthis.survey.solar import SUNRISE_ZENITH

_PARTS = {
    "presence": "Chance of a catch",
    "positive_catch": "Number in a positive catch",
    "expected_catch": "Expected number",
}
_LENGTHS_SHOWN = 6


def draw_day_night(ratios: pd.DataFrame, stem: Path) -> None:
    by_length, overall = ratios.iloc[:-1], ratios.iloc[-1]
    with saved_figure(stem) as figure:
        axes = figure.subplots()
        axes.fill_between(by_length["length"], by_length["lower"], by_length["upper"], alpha=0.25)
        axes.plot(by_length["length"], by_length["ratio"], "o-", ms=4, label="With 95% limits")
        axes.axhline(
            overall["ratio"], color=VERMILION, label=f"All lengths: {overall['ratio']:.2f}"
        )
        axes.set(xlabel="Length", ylabel="Catch by day over catch by night")
        _as_ratio(axes)
        axes.legend()


def draw_profiles(profiles: Mapping[str, pd.DataFrame], caught: pd.Series, stem: Path) -> None:
    """A row of panels a variable. `caught` is the number of positive tows at each length."""
    common = caught.index[caught >= 0.05 * caught.max()]
    shown = common[np.unique(np.linspace(0, len(common) - 1, _LENGTHS_SHOWN).round().astype(int))]
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.9, len(shown)))
    with saved_figure(stem, width=11, height=6.5) as figure:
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


def draw_calibration(observed: pd.DataFrame, fitted: pd.DataFrame, name: str, stem: Path) -> None:
    """A panel a group, with one model's factors and the ratio of the catches."""
    groups = list(fitted.groupby("group"))
    columns = min(len(groups), 3)
    rows = -(-len(groups) // columns)
    with saved_figure(stem, width=3.5 + 3.5 * columns, height=1 + 3.5 * rows) as figure:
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


def draw_pairs(catches: pd.DataFrame, fitted: pd.DataFrame, stem: Path) -> None:
    """For pairs with no lengths: each station's raised catches, and a line for each factor."""
    with saved_figure(stem) as figure:
        axes = figure.subplots()
        axes.plot(catches["reference"], catches["new"], "o", color=GREY, label="Stations")
        for number, row in enumerate(fitted.itertuples()):
            label = f"Factor ({row.group}): {row.factor:.3g}"
            axes.axline((0, 0), slope=row.factor, color=f"C{number}", label=label)
        axes.set(xlabel="Reference gear", ylabel="New gear", xlim=(0, None), ylim=(0, None))
        axes.legend()


def _as_ratio(axes: Axes) -> None:
    axes.axhline(1, color=GREY, linewidth=0.8)
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 5, 7))
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
