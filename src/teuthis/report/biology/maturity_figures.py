"""The maturity model against its sample, and mortality from life history."""

import pandas as pd
from matplotlib.figure import Figure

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


def mortality_chart(mortality: pd.DataFrame) -> Chart:

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        methods = mortality.groupby("method", sort=False)
        for colour, (method, rows) in zip((VERMILION, BLUE), methods, strict=False):
            axes.hlines(rows.M, rows.start_day, rows.end_day, colour, linewidth=2, label=method)
        axes.set(xlabel="Age (days)", ylabel="Natural mortality (per week)", yscale="log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylim(mortality.M.min() / 10, mortality.M.max() * 3)
        axes.yaxis.set_minor_formatter("")
        axes.legend()

    caption = "Each estimate of M, over the ages that it applies to."
    return Chart("mortality", "Natural mortality from life history", caption, draw, 4.5)
