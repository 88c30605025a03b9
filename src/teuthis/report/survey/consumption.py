"""Figures of what fish eat."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from teuthis.report.survey.axes import (
    every_year,
    grid_shape,
    label_grid,
    lognormal_limits,
    panel_grid,
    ratio_axis,
    shade_years,
)
from teuthis.survey.predation import length_frequencies

_SEASONS = {"spring": ORANGE, "fall": SKY}
_MOST_PREDATORS, _ACROSS = 15, 4
# A smaller share cannot be told from the axis.
_SEEN = 0.002
_COMPARED = (VERMILION, GREEN, PURPLE, GREY)


def consumption_chart(years: pd.DataFrame, cells: pd.DataFrame) -> Chart:
    in_tonnes = cells["abundance"].notna().any()
    quantity, unit = ("consumption", "t") if in_tonnes else ("per_capita", "g a predator")
    means = cells.groupby(["predator", "size_class", "season"])[quantity].mean().unstack()
    means = means.reindex(columns=list(_SEASONS))
    means = means.loc[means.sum(axis=1).loc[lambda sums: sums > 0].nlargest(_MOST_PREDATORS).index]
    heights = [3.2] * int(in_tonnes) + [0.9 + 0.25 * len(means)]

    def draw(figure: Figure) -> None:
        panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        if in_tonnes:
            _draw_totals(panels[0], years.set_index("year"))
        _draw_consumers(panels[-1], means, unit)

    caption = (
        "Above, what the sampled predators ate. The lognormal 95% limits rest on the largest CV of "
        "a predator's abundance, and leave out the error of the diet. Below, the largest consumers"
        if in_tonnes
        else "The predators that ate most a head"
    ) + ", each averaged over the years in which it is known."
    return Chart("consumption", "Squid eaten by fish", caption, draw, sum(heights) + 1.2)


def catch_ratio_chart(years: pd.DataFrame) -> Chart:
    rows = every_year(years)
    ratio = rows["consumption_over_catch"]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.vlines(rows.index, *lognormal_limits(ratio, rows["cv"]), color=BLUE, alpha=0.5)
        label = "Ratio, with 95% limits" if rows["cv"].notna().any() else "Ratio"
        axes.plot(ratio, "o-", color=BLUE, markersize=4, label=label)
        shade_years(axes, rows.index[ratio.isna()], "No total, or no catch")
        axes.set_ylabel("Consumption over catch,\nlog scale")
        ratio_axis(axes)
        plotting.year_axis(axes, years["year"])

    caption = "Minimum consumption over the catch. Above 1, these fish took more than the fishery."
    return Chart("consumption-over-catch", "Consumption against catch", caption, draw, 3.8)


def prey_length_chart(eaten: pd.DataFrame, compared: pd.DataFrame, season: str) -> Chart:
    """One season's frequencies, for all predators and for each, under the other sources."""
    predators = eaten["source"].nunique()
    if predators > 1:
        eaten = pd.concat([length_frequencies(eaten.assign(source="all predators")), eaten])
    measured = eaten.groupby("source")["number"].sum().nlargest(_MOST_PREDATORS + 1)
    longest = pd.concat([eaten, compared[compared["share"] > _SEEN]])["length"].max()

    def draw(figure: Figure) -> None:
        panels = panel_grid(figure, len(measured), _ACROSS)
        for axes, (predator, count) in zip(panels, measured.items(), strict=True):
            rows = eaten[eaten["source"] == predator]
            axes.bar(rows["length"], 100 * rows["share"], 1, align="edge", color=SKY, label="Eaten")
            for number, (source, other) in enumerate(compared.groupby("source")):
                share = other.set_index("length")["share"]
                share = share.reindex(np.arange(share.index.max() + 1), fill_value=0)
                label = plotting.short(str(source), 30).capitalize()
                colour = _COMPARED[number % len(_COMPARED)]
                axes.plot(share.index + 0.5, 100 * share, color=colour, label=label)
            name = plotting.short(str(predator), 20).capitalize()
            axes.set_title(f"{name}, n = {count:,.0f}", fontsize=9)
            axes.set_ylim(bottom=0)
        panels[0].set_xlim(0, longest + 2)
        label_grid(panels, "Squid length (cm)", "Share (%)")

    caption = f"The lengths of the n squid measured in each predator's stomachs in {season}" + (
        ", against those of the other sources." if len(compared) else "."
    )
    if predators > _MOST_PREDATORS:
        caption += f" These are the {_MOST_PREDATORS} best sampled of {predators} predators."
    height = 1.3 + 1.8 * grid_shape(len(measured), _ACROSS)[0]
    return Chart(f"prey-lengths-{season}", f"Squid eaten in {season}", caption, draw, height)


def _draw_totals(axes: Axes, years: pd.DataFrame) -> None:
    total = years["consumption"]
    whole, part = years[total.notna()], years["known_consumption"][total.isna()]
    if len(whole):
        axes.bar(whole.index, whole["spring"], color=_SEASONS["spring"], label="Spring")
        axes.bar(
            whole.index, whole["fall"], bottom=whole["spring"], color=_SEASONS["fall"], label="Fall"
        )
    if years["cv"].notna().any():
        limits = lognormal_limits(total, years["cv"])
        axes.vlines(years.index, *limits, color=GREY, linewidth=1.2, label="95% limits")
    if len(part):
        style: dict = {"facecolor": "white", "edgecolor": GREY, "hatch": "///"}
        axes.bar(part.index, part, label="Incomplete: at least this", **style)
    if "catch" in years:
        catch = every_year(years.reset_index())["catch"]
        axes.plot(catch, "o-", color=VERMILION, markersize=4, label="Catch")
    plotting.linear(axes.yaxis, "Minimum consumption (t)")
    plotting.year_axis(axes, years.index)


def _draw_consumers(axes: Axes, means: pd.DataFrame, unit: str) -> None:
    if means.empty:
        plotting.say_instead(axes, "No predator is known to have eaten squid.")
        return
    left = np.zeros(len(means))
    for season, colour in _SEASONS.items():
        eaten = means[season].fillna(0).to_numpy()
        axes.barh(range(len(means)), eaten, left=left, color=colour, label=season.capitalize())
        left = left + eaten
    for row, (_, halves) in enumerate(means.iterrows()):
        for season in halves.index[halves.isna()]:
            axes.text(left[row], row, f" {season} unknown", va="center", color=GREY, fontsize=8)
    names = [name if size == "all" else f"{name}, {size}" for name, size in means.index]
    plotting.named_rows(axes, [name.capitalize() for name in names])
    plotting.linear(axes.xaxis, f"Mean consumption a year ({unit})")
