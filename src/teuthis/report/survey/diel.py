"""Figures of the diel model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.style import BLUE, GREY, VERMILION
from teuthis.report.survey.axes import DEPTH_LABEL, ZENITH_LABEL, ratio_axis, with_unit
from teuthis.survey.solar import SUNRISE_ZENITH

_PARTS = {
    "presence": "Chance of a catch",
    "positive_catch": "Squid in a tow that has any",
    "expected_catch": "Expected squid a tow",
}
_LENGTHS_SHOWN = 4
# A length is rare if it is in fewer tows than this share of the commonest's.
_RARE = 0.05


def day_night_chart(ratios: pd.DataFrame, caught: pd.Series, unit: str | None) -> Chart:
    """`caught` is the number of positive tows at each length."""
    by_length, overall = ratios.iloc[:-1].set_index("length"), ratios.iloc[-1]
    common = by_length.loc[_common(caught)]
    rare = by_length.drop(common.index)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(common["ratio"], "o", color=BLUE, markersize=4, label="At each length")
        if len(rare):
            style: dict = {"color": BLUE, "mfc": "white", "markersize": 4, "zorder": 3}
            axes.plot(rare["ratio"], "o", label="Rarely caught", **style)
        label = "All lengths: {ratio:.2f} ({lower:.2f} to {upper:.2f})".format_map(overall)
        axes.axhline(overall["ratio"], color=VERMILION, label=label)
        axes.axhspan(overall["lower"], overall["upper"], color=VERMILION, alpha=0.12, linewidth=0)
        # The limits of rare lengths may leave the frame, rather than flatten the rest.
        axes.vlines(common.index, common["lower"], common["upper"], alpha=0)
        ratio_axis(axes)
        axes.set_ylim(axes.get_ylim())
        plotting.band(
            axes, by_length.index, by_length["lower"], by_length["upper"], 1, "95% limits"
        )
        plotting.linear(axes.xaxis, with_unit("Length", unit), ticks=10)
        axes.set_ylabel("Catch by day over catch by night,\nlog scale")

    caption = "The fitted catch by day over that by night, with 95% limits. At 1 they are equal."
    return Chart("day-night", "Day against night", caption, draw, 4.5)


def profiles_chart(
    profiles: Mapping[str, pd.DataFrame], caught: pd.Series, unit: str | None
) -> Chart:
    """A row of panels a variable."""
    common = _common(caught)
    middles = (np.arange(_LENGTHS_SHOWN) + 0.5) / _LENGTHS_SHOWN
    shown = common[np.unique((middles * len(common)).astype(int))]
    colours = plotting.SHADES(np.linspace(0, 1, len(shown)))

    def draw(figure: Figure) -> None:
        rows = figure.subplots(len(profiles), len(_PARTS))
        for row, (variable, profile) in zip(rows, profiles.items(), strict=True):
            lines = profile[profile["length"].isin(shown)].set_index(variable)
            for axes, (part, label) in zip(row, _PARTS.items(), strict=True):
                for (length, line), colour in zip(lines.groupby("length"), colours, strict=True):
                    axes.plot(line[part], color=colour, label=f"Length {length:g} {unit or ''}")
                    limits = line[f"{part}_lower"], line[f"{part}_upper"]
                    axes.fill_between(line.index, *limits, color=colour, alpha=0.15, linewidth=0)
                top = min(1.02 * lines[f"{part}_upper"].max(), 1.6 * lines[part].max())
                axes.set(xlabel=f"{DEPTH_LABEL}, by day", ylabel=label, ylim=(0, top))
                if variable == "zenith":
                    axes.axvline(SUNRISE_ZENITH, color=GREY, linestyle=":", label="Sunset")
                    axes.set_xlabel(ZENITH_LABEL)

    caption = (
        "The fit against the sun and against depth, with 95% limits, and all else as in a typical "
        "daytime tow. Night is to the right of the dotted line."
    )
    return Chart("profiles", "Catch by zenith and by depth", caption, draw, 6.2, 9)


def _common(caught: pd.Series) -> pd.Index:
    return caught.index[caught >= _RARE * caught.max()]
