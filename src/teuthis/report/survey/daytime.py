"""The sentences and figure of `teuthis survey daytime`."""

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.style import VERMILION
from teuthis.results.result import Chart, Result, ResultTable
from teuthis.text import listed, series

_SCORE_TITLES = {"published": "Published score", "mse": "Relative mean squared error"}


def daytime_report(
    windows: pd.DataFrame, best_windows: pd.DataFrame, tows: int, years_left_out: list[int]
) -> Result:
    """The findings of the search for the best daytime window.

    `best_windows` has a row for each score. `tows` is the number of tows that were scored.
    """
    headline, *others = (
        f"The best daytime window by the {best.score} score is a zenith of "
        f"{best.min_zenith:g}-{best.max_zenith:g} degrees. Its tows sample "
        f"{best.area_sampled:.0%} of the area."
        for best in best_windows.itertuples()
    )
    measures = series(name for name in ("number", "weight") if f"mean_{name}" in windows)
    left_out = f"Years with no CV in the narrowest window are left out: {listed(years_left_out)}."
    return Result(
        headline,
        details=[
            *others,
            f"{len(windows):,} windows were scored on the catch {measures} of {tows:,} tows.",
        ],
        tables=[
            ResultTable("best", "The best window by each score.", best_windows),
            ResultTable("windows", "Every window that was tried.", windows),
        ],
        charts=[_chart(windows, best_windows)],
        notes=[left_out] if years_left_out else [],
        warnings=[
            f"The best window by the {score} score is at the edge of the search, so a better one "
            "may lie outside it. Widen --lower or --upper."
            for score in best_windows["score"][best_windows["on_edge"]]
        ],
    )


def _chart(windows: pd.DataFrame, best_windows: pd.DataFrame) -> Chart:

    def draw(figure: Figure) -> None:
        for axes, best in zip(figure.subplots(1, 2), best_windows.itertuples(), strict=True):
            surface = windows.pivot(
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
