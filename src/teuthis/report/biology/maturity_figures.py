"""The maturity model against its sample, and mortality from life history."""

from pathlib import Path

import pandas as pd

from teuthis.report.style import BLUE, GREY, SKY, VERMILION, saved_figure


def draw_maturity(by_age: pd.DataFrame, title: str, folder: Path) -> None:
    """Ages and maturity as observed and fitted, each above its residuals."""
    age = by_age.age_weeks
    with saved_figure(folder / "fit", 9.5, 6) as figure:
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
        figure.suptitle(title)


def draw_mortality(mortality: pd.DataFrame, folder: Path) -> None:
    """Each estimate of M, over the ages that it applies to."""
    with saved_figure(folder / "mortality") as figure:
        axes = figure.subplots()
        methods = mortality.groupby("method", sort=False)
        for colour, (method, rows) in zip((VERMILION, BLUE), methods, strict=False):
            axes.hlines(rows.M, rows.start_day, rows.end_day, colour, linewidth=2, label=method)
        axes.set(xlabel="Age (days)", ylabel="Natural mortality (per week)", yscale="log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylim(mortality.M.min() / 10, mortality.M.max() * 3)
        axes.yaxis.set_minor_formatter("")
        axes.legend()
