"""The sentences and figures of `teuthis survey consumption`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.result import Result, ResultTable
from teuthis.report.style import BLUE, GREY, ORANGE, SKY, VERMILION
from teuthis.report.survey.axes import (
    every_year,
    ratio_axis,
    shade_years,
)
from teuthis.report.survey.prey_lengths import PreyLengths, prey_length_chart, prey_length_table
from teuthis.text import counted, listed, rounded, series

_SEASONS = {"spring": ORANGE, "fall": SKY}
_MAX_PREDATORS = 15


class ConsumptionResults(NamedTuple):
    """`cells` has a row for each predator, size class and half-year."""

    years: pd.DataFrame
    cells: pd.DataFrame
    # False if no abundance is known. `predator_means` are then in grams per predator.
    in_tonnes: bool
    is_elasmobranch: pd.Series
    # The count, min, median and max of the annual consumption, and of its ratio to the catch.
    over_years: pd.DataFrame
    # The 95% limits of the same two columns, for each row of `years`.
    limits: pd.DataFrame
    # Mean consumption over the years: a row for each predator and size class, a column a season.
    predator_means: pd.DataFrame
    # The cells that have no row, though other years have one.
    absent: pd.DataFrame
    selection: pd.DataFrame | None = None
    prey_lengths: PreyLengths | None = None


def consumption_report(results: ConsumptionResults) -> Result:
    years, is_elasmobranch = results.years.join(results.limits), results.is_elasmobranch
    sharks = series(is_elasmobranch.index[is_elasmobranch]) if is_elasmobranch.any() else "none"
    details = [f"{counted(len(is_elasmobranch), 'predator')}. Elasmobranchs: {sharks}."]
    tables = [
        ResultTable("by-year", "Squid eaten, in tonnes.", results.years),
        ResultTable("by-predator", "Squid eaten by predator, size and half-year.", results.cells),
    ]
    charts = [_consumption_chart(years, results.predator_means, results.in_tonnes)]
    if pd.notna(ratio := results.over_years.loc["median", "consumption_over_catch"]):
        details.append(f"The median ratio of consumption to catch is {ratio:.3g}.")
        charts.append(_catch_ratio_chart(years))
    if results.selection is not None:
        caption = "Each predator that ate squid, judged by the three rules of selection."
        tables.append(ResultTable("selection", caption, results.selection))
    if lengths := results.prey_lengths:
        tables.append(prey_length_table(lengths))
        charts += [prey_length_chart(lengths, name) for name in lengths.eaten["season"].unique()]
    return Result(
        _headline(results.over_years["consumption"], results.in_tonnes),
        details=details,
        tables=tables,
        charts=charts,
        warnings=list(_warnings(results.cells, results.absent)) if results.in_tonnes else [],
    )


def _headline(tonnes: pd.Series, in_tonnes: bool) -> str:
    if not in_tonnes:
        return "With no abundance, only grams per predator are known. Add --abundance for tonnes."
    if not tonnes["count"]:
        return "No year has complete data, so there is no annual total of consumption."
    median, least, most = map(rounded, tonnes[["median", "min", "max"]])
    spread = f" (the median; years range from {least} to {most} t)" if tonnes["count"] > 1 else ""
    return f"These predators eat {median} t of squid a year{spread}."


def _warnings(cells: pd.DataFrame, absent: pd.DataFrame) -> Iterator[str]:
    if len(unknown := cells[cells["consumption"].isna()]):
        yield (
            f"{len(unknown):,} of {len(cells):,} rows of by-predator.csv lack a diet, a "
            f"temperature or an abundance: {_names(unknown)}. Their years have no total, only a "
            "known_consumption. Fill them in, or pool years or drop predators with --predators."
        )
    if len(absent):
        yield (
            f"There is no row for {_names(absent)}, though other years have one. The totals take "
            "these predators as absent. Add rows, with an abundance of 0 if so, or else blank."
        )
    seasons = cells.groupby("year")["season"].nunique()
    if len(incomplete := seasons.index[seasons < 2]):
        yield f"Years that lack a spring or a fall have no total: {listed(incomplete)}."


def _names(cells: pd.DataFrame) -> str:
    size = (cells["size_class"] + " ").mask(cells["size_class"] == "all", "")
    when = cells["season"] + " " + cells["year"].astype(str)
    return listed(size + cells["predator"] + " in " + when)


def _consumption_chart(years: pd.DataFrame, means: pd.DataFrame, in_tonnes: bool) -> Chart:
    means = means.reindex(columns=list(_SEASONS))
    means = means.loc[means.sum(axis=1).loc[lambda sums: sums > 0].nlargest(_MAX_PREDATORS).index]
    heights = [0.9 + 0.25 * len(means)]
    if in_tonnes:
        heights.insert(0, 3.2)

    def draw(figure: Figure) -> None:
        panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        if in_tonnes:
            _draw_totals(panels[0], years.set_index("year"))
        _draw_consumers(panels[-1], means, "t" if in_tonnes else "g per predator")

    caption = (
        "Above, what the sampled predators ate. The lognormal 95% limits rest on the largest CV of "
        "a predator's abundance, and leave out the error of the diet. Below, the largest consumers"
        if in_tonnes
        else "The predators that ate most per fish"
    ) + ", each averaged over the years in which it is known."
    return Chart("consumption", "Squid eaten by fish", caption, draw, sum(heights) + 1.2)


def _catch_ratio_chart(years: pd.DataFrame) -> Chart:
    rows = every_year(years)
    ratio = rows["consumption_over_catch"]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        limits = rows["consumption_over_catch_lower"], rows["consumption_over_catch_upper"]
        axes.vlines(rows.index, *limits, color=BLUE, alpha=0.5)
        label = "Ratio, with 95% limits" if rows["cv"].notna().any() else "Ratio"
        axes.plot(ratio, "o-", color=BLUE, markersize=4, label=label)
        shade_years(axes, rows.index[ratio.isna()], "No total, or no catch")
        axes.set_ylabel("Consumption over catch,\nlog scale")
        ratio_axis(axes)
        plotting.year_axis(axes, years["year"])

    caption = "Minimum consumption over the catch. Above 1, these fish took more than the fishery."
    return Chart("consumption-over-catch", "Consumption against catch", caption, draw, 3.8)


def _draw_totals(axes: Axes, years: pd.DataFrame) -> None:
    total = years["consumption"]
    whole, part = years[total.notna()], years["known_consumption"][total.isna()]
    if len(whole):
        axes.bar(whole.index, whole["spring"], color=_SEASONS["spring"], label="Spring")
        axes.bar(
            whole.index, whole["fall"], bottom=whole["spring"], color=_SEASONS["fall"], label="Fall"
        )
    if years["cv"].notna().any():
        limits = years["consumption_lower"], years["consumption_upper"]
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
