"""The maturity model against its sample, and mortality from life history."""

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.style import BLUE, GREY, SKY, VERMILION


def maturity_chart(by_age: pd.DataFrame, form: str) -> Chart:
    age = by_age.age_weeks

    def draw(figure: Figure) -> None:
        (ages, maturity), below = figure.subplots(2, 2, sharex=True, height_ratios=[2, 1])
        is_recruited = by_age.expected.notna()
        for rows, colour, label in (
            (~is_recruited, "#CCCCCC", "not fully recruited"),
            (is_recruited, SKY, "sampled"),
        ):
            if rows.any():
                ages.bar(age[rows], by_age.sampled[rows], color=colour, label=label)
        ages.plot(age, by_age.expected, color=VERMILION, label="fitted")
        ages.set_ylabel("Number")
        sizes = 4 + 70 * by_age.sampled / by_age.sampled.max()
        observed = by_age.mature / by_age.sampled
        maturity.scatter(age, observed, sizes, SKY, label="sampled (area shows number)")
        maturity.plot(age, by_age.expected_proportion_mature, color=VERMILION, label="fitted")
        maturity.set(ylabel="Proportion mature", ylim=(-0.04, 1.25), yticks=[0, 0.25, 0.5, 0.75, 1])
        ages.legend(loc="upper right", fontsize=8)
        maturity.legend(loc="upper left", fontsize=8)
        for axes, column in zip(below, ("age_residual", "maturity_residual"), strict=True):
            axes.axhline(0, color=GREY, linewidth=0.8)
            axes.plot(age, by_age[column], "o", color=BLUE, markersize=3)
            axes.set(xlabel="Age (weeks)", ylabel="Pearson residual")

    caption = "Ages and maturity as sampled and as fitted, each above its residuals."
    return Chart("fit", f"The fit of the form {form}", caption, draw, 6, 9.5)


def maturation_chart(by_age: pd.DataFrame, form: str) -> Chart:
    age, low, high = by_age.age_weeks, by_age.maturation_rate_lower, by_age.maturation_rate_upper

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        if low.notna().any():
            plotting.band(axes, age, low, high, 1, "95% of bootstrap draws")
        axes.plot(age, by_age.maturation_rate, color=VERMILION, label="fitted")
        plotting.linear(axes.xaxis, "Age (weeks)", ticks=8)
        plotting.linear(axes.yaxis, "Maturation rate (per week)")
        axes.set_ylim(0, None)

    caption = "How fast immature squid mature, over the ages sampled. The band presumes this form."
    return Chart("maturation", f"The maturation rate of the form {form}", caption, draw)


def mortality_chart(mortality: pd.DataFrame) -> Chart:
    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        methods = mortality.groupby("method", sort=False)
        for colour, (method, rows) in zip((VERMILION, BLUE), methods, strict=False):
            label = f"{method}: {rows.M.iloc[-1]:.3g} at the end of life"
            axes.hlines(rows.M, rows.start_day, rows.end_day, colour, linewidth=2, label=label)
        plotting.linear(axes.xaxis, "Age (days)")
        plotting.logarithmic(axes.yaxis, "Natural mortality (per week)", mortality.M)
        if not plotting.suits_log(mortality.M):
            axes.set_ylim(0, 1.3 * mortality.M.max())

    caption = "Each estimate of M, over the ages that it applies to."
    return Chart("mortality", "Natural mortality from life history", caption, draw)
