"""The figures of `teuthis inseason advise`: the risk curve, and the advice's history."""

from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.style import BLUE, PALETTE, SKY, VERMILION
from teuthis.results.inseason import StockUnit
from teuthis.results.result import Chart
from teuthis.text import plain, rounded

_THRESHOLD = ["threshold", "value"]


def threshold_name(quantity: str, value: float) -> str:
    if quantity == "escapement":
        return f"escapement below {value:g}"
    return f"less than {plain(value)} t being left"


def risk_chart(curves: pd.DataFrame, advice: pd.DataFrame, p_star: float, unit: str) -> Chart:
    scale, units, _ = StockUnit.suiting(curves.further_catch.max(), unit)
    limits = advice.set_index(_THRESHOLD).most_further_catch

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for colour, (key, curve) in zip(cycle(PALETTE), curves.groupby(_THRESHOLD, sort=False)):
            most = limits[key] / scale
            verdict = f"at most {rounded(most)} {units}" if most > 0 else "no catch is within P*"
            label = f"{threshold_name(*key)}: {verdict}"
            axes.plot(curve.further_catch / scale, curve.risk, color=colour, label=label)
            if most > 0:
                axes.plot([most, most], [0, p_star], "-o", markevery=[1], color=colour, linewidth=1)
        plotting.risk_axis(axes, "Risk", curves.risk, [p_star])
        plotting.linear(axes.xaxis, f"Further catch ({units})", ticks=7)
        axes.set_xlim(0, None)

    caption = "The probability of ending the season below each threshold, at each further catch."
    return Chart("risk", "Risk against further catch", caption, draw, 4)


def history_chart(history: pd.DataFrame, step: str, p_star: float, unit: str) -> Chart:
    scale, units, _ = StockUnit.suiting(history.most_further_catch.max(), unit)
    thresholds = history.groupby(_THRESHOLD, sort=False)

    def draw(figure: Figure) -> None:
        column = figure.subplots(len(thresholds), sharex=True, squeeze=False)[:, 0]
        for axes, (key, rows) in zip(column, thresholds, strict=True):
            _draw_history(axes, rows, rows[step], p_star, scale)
            axes.set_title(f"To avoid {threshold_name(*key)}", loc="left", fontsize=10)
            plotting.linear(axes.yaxis, f"Further catch\n({units})")
        plotting.year_axis(column[-1], history[step], f"Last {step} of the data")

    caption = (
        "The advice from the data up to each week. The gap between the two lines is the buffer "
        "for uncertainty. A triangle marks a catch above the top of the axis, and gives its size."
    )
    height = 1.3 + 2.3 * len(thresholds)
    return Chart("history", "The advice through the season", caption, draw, height)


def _draw_history(
    axes: Axes, rows: pd.DataFrame, time: pd.Series, p_star: float, scale: float
) -> None:
    most, best = rows.most_further_catch / scale, rows.best_estimate / scale
    # An early estimate can be huge, and would flatten the rest of the line.
    usual = max(best[best > 0].median(), most.max())
    top = 1.1 * min(best.max(), 3 * usual) if best.max() > 0 else 1
    axes.plot(time, best, "--", marker=".", color=SKY, label="catch at a 50% risk")
    if (above := best > top).any():
        label = "catch at a 50% risk, above the axis"
        axes.plot(time[above], [top] * above.sum(), "^", color=SKY, clip_on=False, label=label)
    for each, catch in zip(time[above], best[above], strict=True):
        axes.text(each, 0.95 * top, rounded(catch), ha="right", va="top", rotation=90, fontsize=8)
    label = f"most that may be taken at P* = {p_star:g}"
    axes.plot(time, most, "-o", markersize=4, color=BLUE, label=label)
    closed, week = time[rows.status == "close"], max(time.diff().fillna(1))
    if len(closed):
        axes.plot(closed, 0 * closed, "s", color=VERMILION, label="close", clip_on=False)
    for each in time[rows.status == "cannot tell"]:
        span = each - week / 2, each + week / 2
        axes.axvspan(*span, color="#E6E6E6", linewidth=0, zorder=0, label="cannot tell")
    axes.set_ylim(-0.06 * top, top)
