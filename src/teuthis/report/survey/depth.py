"""The sentences and figures of `teuthis survey depth`."""

import math
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.style import BLUE, GREY, ORANGE, VERMILION
from teuthis.report.survey.axes import DEPTH_LABEL, dots, panel_grid, with_unit
from teuthis.results.result import Chart, Result, ResultTable
from teuthis.text import counted

_MAX_TRANSECTS, _MAX_COLUMNS = 24, 4


def rate_label(has_hours: bool, unit: str | None) -> str:
    return with_unit("Catch per hour" if has_hours else "Catch per tow", unit)


def curve_report(
    curve: pd.DataFrame, used: pd.DataFrame, tows_read: int, rule: str, y_label: str
) -> Result:
    """The findings on catch rate against depth, from the tows `used`, which `rule` chose."""
    peak = curve.loc[curve["catch_rate"].idxmax()]
    return Result(
        f"The smoothed catch rate is highest, {peak['catch_rate']:.4g}, at a depth of "
        f"{peak['depth']:.4g} m.",
        details=[f"The curve is fitted to the {len(used):,} of {tows_read:,} tows with {rule}."],
        tables=[
            ResultTable("curve", "The loess of catch rate on depth, with 95% limits.", curve),
            ResultTable("tows-used", "The tows that were fitted.", used),
        ],
        charts=[_curve_chart(used, curve, y_label)],
        warnings=list(_curve_warnings(curve)),
    )


def _curve_warnings(curve: pd.DataFrame) -> Iterator[str]:
    ends = {0: "shallowest", len(curve) - 1: "deepest"}
    if end := ends.get(curve["catch_rate"].argmax()):
        yield f"The curve is highest at the {end} tow, so the tows do not show where it peaks."
    if len(negative := curve["depth"][curve["catch_rate"] < 0]):
        yield (
            f"The curve dips below zero, first at {negative.min():.0f} m and last at "
            f"{negative.max():.0f} m. It is no estimate of the catch there: try a smaller --span."
        )


def transects_report(
    transects: pd.DataFrame,
    stations: pd.DataFrame,
    overall: pd.Series,
    survey_depth: float | None,
    y_label: str,
) -> Result:
    """The findings on where the catch rate peaks along transects, and how it falls with depth.

    `overall` summarises the transects that caught anything. Depths are in metres.
    """
    tows = counted(transects["tows"].sum(), "tow")
    details, warnings = [f"{counted(len(transects), 'transect')}, with {tows}."], []
    if pd.notna(share := overall["median_share_at_deepest"]):
        details.append(
            f"On the median transect, the catch rate at the deepest daytime station is {share:.0%} "
            "of the peak."
        )
    if survey_depth and not overall["tows_beyond"]:
        warnings.append(f"No transect with a catch has a tow beyond {survey_depth:g} m.")
    elif survey_depth:
        beyond, share = f"beyond {survey_depth:g} m", overall["greatest_share_beyond"]
        details.append(f"No station {beyond} has more than {share:.1%} of its transect's peak.")
        if not overall["daytime_tows_beyond"]:
            warnings.append(f"No tow {beyond} was by day: low catches may be due to the hour.")
    return Result(
        f"On the median transect, the catch rate peaks at {overall['median_peak_depth']:.4g} m.",
        details=details,
        tables=[
            ResultTable("transects", "Each transect's peak, and its fall with depth.", transects),
            ResultTable("stations", "Each station of each transect, by day or not.", stations),
        ],
        charts=[_transects_chart(stations, survey_depth, y_label)],
        warnings=warnings,
    )


def _curve_chart(tows: pd.DataFrame, curve: pd.DataFrame, y_label: str) -> Chart:
    observed, rate = tows["catch_rate"], curve.set_index("depth")["catch_rate"]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(tows["depth"], observed, ".", color=GREY, label="Daytime tows", **dots(tows))
        axes.plot(rate, color=BLUE, label="Loess")
        plotting.band(axes, curve["depth"], curve["lower"], curve["upper"], 1, "95% limits")
        if (rate < 0).any():
            axes.plot(rate.where(rate < 0), ".-", color=VERMILION, label="Below zero: no estimate")
        axes.axhline(0, color=GREY, linewidth=0.8)
        plotting.linear(axes.xaxis, DEPTH_LABEL, ticks=8)
        plotting.linear(axes.yaxis, y_label)
        # A few huge catches would flatten the curve.
        top = 1.5 * max(observed.quantile(0.95), rate.max())
        if top > 0 and (above := (observed > top).sum()):
            axes.set_ylim(min(curve["lower"].min(), 0) - 0.03 * top, top)
            title = f"Above the frame: {above:,} of {len(tows):,} tows"
            axes.set_title(title, fontsize=9, loc="right")

    caption = "The catch rate of each daytime tow, and its loess against depth."
    return Chart("depth", "Catch rate by depth", caption, draw, 4.5)


def _transects_chart(stations: pd.DataFrame, survey_depth: float | None, y_label: str) -> Chart:
    every = list(stations.groupby("transect"))
    shown = every[:_MAX_TRANSECTS]

    def draw(figure: Figure) -> None:
        panels = panel_grid(figure, len(shown), _MAX_COLUMNS, DEPTH_LABEL, "")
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
        figure.supylabel(y_label, fontsize=10)

    caption = (
        "The mean catch rate at each station of each transect. Squid leave the bottom by night, so "
        "a low catch then may be due to the hour and not the depth."
    )
    if len(shown) < len(every):
        caption += f" These are the first {len(shown)} of {len(every):,} transects."
    height = 1.5 + 1.7 * math.ceil(len(shown) / _MAX_COLUMNS)
    return Chart("transects", "Catch rate along each transect", caption, draw, height)
