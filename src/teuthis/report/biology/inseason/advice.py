"""The results of `teuthis inseason advise`: the advice, its risk curve and its history."""

from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.biology.inseason.fit import SeasonResults
from teuthis.report.biology.inseason.fit import render as render_fit
from teuthis.report.parts import Chart
from teuthis.report.result import Result, ResultTable
from teuthis.report.style import BLUE, PALETTE, SKY, VERMILION
from teuthis.text import plain, rounded

_THRESHOLD = ["threshold", "value"]


class WeightMismatch(NamedTuple):
    """A week's mean weight (g) as the weights at age imply it, and as the catch table has it."""

    week: int
    implied: float
    observed: float


@dataclass(frozen=True)
class AdviceResults:
    """The tables of docs/in-season-advice.md, and what the advice assumes.

    `binding` is the strictest row of `advice`, and `reason` says why if its status is "cannot
    tell". `fit` is None if the season is too short to fit. `future_recruitment` is None without
    samples, and `mean_weight_g` is NaN unless one weight was assumed for all squid.
    """

    advice: pd.DataFrame
    binding: pd.Series
    reason: str
    history: pd.DataFrame
    risk: pd.DataFrame | None
    fit: SeasonResults | None
    step: str
    last_step: str
    season_end: str
    p_star: float
    has_preseason: bool
    future_recruitment: float | None
    mean_weight_g: float
    weight_mismatch: WeightMismatch | None


def render(results: AdviceResults) -> Result:
    advice, history, unit = results.advice, results.history, results.binding.unit
    tables = [
        ResultTable("advice", "The advice for each threshold. The strictest applies.", advice),
        ResultTable("history", "The advice as it stood at the end of each week.", history),
    ]
    charts = [history_chart(history, results.step, unit)]
    if results.risk is not None:
        caption = f"The risk at each further catch, in {unit}."
        tables.insert(1, ResultTable("risk", caption, results.risk))
        charts.insert(0, risk_chart(results.risk, advice, results.p_star, unit))
    fitted = render_fit(results.fit) if results.fit else Result("")
    return Result(
        _headline(results),
        details=[*_details(results.binding, results.fit), fitted.headline] if results.fit else [],
        tables=[*tables, *fitted.tables],
        charts=[*charts, *fitted.charts],
        excerpts=[advice],
        notes=[*_assumptions(results), *fitted.notes],
        warnings=[*_weight_warnings(results.weight_mismatch), *fitted.warnings],
    )


def _headline(results: AdviceResults) -> str:
    row, when, p_star = results.binding, f"After {results.last_step}", f"P* = {results.p_star:g}"
    name = threshold_name(row.threshold, row.value)
    if row.status == "open":
        return (
            f"{when}, at most {rounded(row.most_further_catch)} {row.unit} more may be taken by "
            f"{results.season_end}, to keep the risk of {name} within {p_star}."
        )
    if row.status == "close":
        return (
            f"{when}, no more may be taken: close the fishery. With no further catch the risk of "
            f"{name} is {row.risk_now:.2g}, above {p_star}."
        )
    hint = "" if results.has_preseason else " A [preseason] biomass would help."
    return f"{when}, the data cannot yet tell how much more may be taken. {results.reason}{hint}"


def _details(row: pd.Series, season: SeasonResults) -> list[str]:
    if row.status == "cannot tell" or not row.best_estimate > 0:
        return []
    details = [
        f"Taking {rounded(row.best_estimate)} {row.unit} more would give a 50% risk of "
        f"{threshold_name(row.threshold, row.value)}."
    ]
    if pd.isna(season.estimates.set_index("parameter").lower["F_TOT"]):
        details.append("The data set a lower limit on the stock's size, but no upper limit yet.")
    return details


def _assumptions(results: AdviceResults) -> list[str]:
    recruits = "no more recruits arrive"
    if results.future_recruitment:
        recruits = (
            f"recruits keep arriving at {results.future_recruitment:g} times their level so far, "
            "with an uncertainty equal to their variation so far"
        )
    elif results.future_recruitment is not None:
        recruits += " (see future_recruitment)"
    notes = [f"The further catch is taken at a steady F to the season's end, and {recruits}."]
    if pd.notna(results.mean_weight_g):
        notes.append(
            f"Squid are assumed to weigh {rounded(results.mean_weight_g)} g for the rest of the "
            "season: see mean_weight_g."
        )
    return notes


def _weight_warnings(mismatch: WeightMismatch | None) -> list[str]:
    if mismatch is None:
        return []
    return [
        f"According to [weight], the squid caught in week {mismatch.week} weighed "
        f"{rounded(mismatch.implied)} g, but the table has {rounded(mismatch.observed)} g. "
        "The advice's tonnes are wrong in the same proportion. Correct [weight]."
    ]


def threshold_name(quantity: str, value: float) -> str:
    if quantity == "escapement":
        return f"escapement below {value:g}"
    return f"less than {plain(value)} t being left"


def _scaled(unit: str) -> tuple[float, str]:
    return (1.0, "t") if unit == "t" else (1e6, "million squid")


def risk_chart(curves: pd.DataFrame, advice: pd.DataFrame, p_star: float, unit: str) -> Chart:
    (scale, units), limits = _scaled(unit), advice.set_index(_THRESHOLD).most_further_catch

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


def history_chart(history: pd.DataFrame, step: str, unit: str) -> Chart:
    (scale, units), thresholds = _scaled(unit), history.groupby(_THRESHOLD, sort=False)

    def draw(figure: Figure) -> None:
        column = figure.subplots(len(thresholds), sharex=True, squeeze=False)[:, 0]
        for axes, (key, rows) in zip(column, thresholds, strict=True):
            _draw_history(axes, rows, rows[step], scale)
            axes.set_title(f"To avoid {threshold_name(*key)}", loc="left", fontsize=10)
            plotting.linear(axes.yaxis, f"Further catch\n({units})")
        plotting.year_axis(column[-1], history[step], f"Last {step} of the data")

    caption = (
        "The advice from the data up to each week. The gap between the two lines is the buffer "
        "for uncertainty. A triangle marks an estimate above the top of the axis."
    )
    height = 1.3 + 2.3 * len(thresholds)
    return Chart("history", "The advice through the season", caption, draw, height)


def _draw_history(axes: Axes, rows: pd.DataFrame, time: pd.Series, scale: float) -> None:
    most, best = rows.most_further_catch / scale, rows.best_estimate / scale
    # An early estimate can be huge, and would flatten the rest of the line.
    top = 1.1 * min(best.max(), 3 * max(most.max(), best.median())) if best.max() > 0 else 1
    axes.plot(time, best, "--", marker=".", color=SKY, label="catch at a 50% risk")
    axes.plot(time[best > top], best[best > top].clip(upper=0.98 * top), "^", color=SKY)
    axes.plot(time, most, "-o", markersize=4, color=BLUE, label="most that may be taken")
    closed, week = time[rows.status == "close"], max(time.diff().fillna(1))
    if len(closed):
        axes.plot(closed, 0 * closed, "s", color=VERMILION, label="close", clip_on=False)
    for each in time[rows.status == "cannot tell"]:
        span = each - week / 2, each + week / 2
        axes.axvspan(*span, color="#E6E6E6", linewidth=0, zorder=0, label="cannot tell")
    axes.set_ylim(-0.06 * top, top)
