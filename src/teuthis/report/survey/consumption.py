"""The sentences and figures of `teuthis survey consumption`."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from teuthis.report.survey.axes import captioned, every_year, panel_grid, ratio_axis, shade_years
from teuthis.results.result import Chart, Result
from teuthis.text import counted, listed, rounded, series

_SEASONS = {"spring": ORANGE, "fall": SKY}
_MAX_PREDATORS = 15
_CAPTIONS = {
    "by-year": "Squid eaten, in tonnes.",
    "by-predator": "Squid eaten by predator, size and half-year.",
    "selection": "Each predator that ate squid, judged by the three rules of selection.",
    "prey-lengths": "The lengths (cm) of the squid eaten, and of those they are compared with.",
}
_MAX_COLUMNS = 4
_MIN_VISIBLE_SHARE = 0.002
_COLOURS = (VERMILION, GREEN, PURPLE, GREY)


def consumption_report(
    tables: Mapping[str, pd.DataFrame], is_elasmobranch: pd.Series, lengths: Sequence[pd.DataFrame]
) -> Result:
    """The findings on how much squid the predators eat, and how that compares with the catch.

    `lengths` are those that `prey_length_chart` takes, or none if no prey was measured.

    Besides those that are written, `tables` has:

    - "over-years": the count, min, median and max of the consumption and of its ratio to the catch.
    - "limits": the 95% limits of the same two columns, for each year.
    - "predator-means": the mean over years, for each predator and size class, with a column for
      each season. It is in tonnes, or in grams per predator if no abundance is known.
    - "absent": the predators with no row in a half-year, though other years have one.
    """
    years, cells = tables["by-year"].join(tables["limits"]), tables["by-predator"]
    in_tonnes = cells["abundance"].notna().any()
    sharks = series(is_elasmobranch.index[is_elasmobranch]) if is_elasmobranch.any() else "none"
    details = [f"{counted(len(is_elasmobranch), 'predator')}. Elasmobranchs: {sharks}."]
    charts = [_consumption_chart(years, tables["predator-means"], in_tonnes)]
    if pd.notna(ratio := tables["over-years"].loc["median", "consumption_over_catch"]):
        details.append(f"The median ratio of consumption to catch is {ratio:.3g}.")
        charts.append(_catch_ratio_chart(years))
    if lengths:
        charts += [prey_length_chart(lengths, name) for name in lengths[0]["season"].unique()]
    return Result(
        _headline(tables["over-years"]["consumption"], in_tonnes),
        details=details,
        tables=captioned(tables, _CAPTIONS),
        charts=charts,
        warnings=list(_warnings(cells, tables["absent"])) if in_tonnes else [],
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
    heights = [3.2, 0.9 + 0.25 * len(means)] if in_tonnes else [0.9 + 0.25 * len(means)]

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


def prey_length_chart(lengths: Sequence[pd.DataFrame], season: str) -> Chart:
    """A histogram for all predators and for each, with a line for each source compared.

    `lengths` are the length frequencies in each predator, in all pooled, and in those sources.
    """
    eaten, pooled, compared = (table[table["season"] == season] for table in lengths)
    predators = eaten["source"].nunique()
    if predators > 1:
        eaten = pd.concat([pooled, eaten])
    measured = eaten.groupby("source")["number"].sum().nlargest(_MAX_PREDATORS + 1)
    longest = pd.concat([eaten, compared[compared["share"] > _MIN_VISIBLE_SHARE]])["length"].max()

    def draw(figure: Figure) -> None:
        panels = panel_grid(figure, len(measured), _MAX_COLUMNS, "Squid length (cm)", "Share (%)")
        for axes, (predator, count) in zip(panels, measured.items(), strict=True):
            rows = eaten[eaten["source"] == predator]
            axes.bar(rows["length"], 100 * rows["share"], 1, align="edge", color=SKY, label="Eaten")
            for number, (source, other) in enumerate(compared.groupby("source")):
                share = other.set_index("length")["share"]
                share = share.reindex(np.arange(share.index.max() + 1), fill_value=0)
                label = plotting.short(str(source), 30).capitalize()
                colour = _COLOURS[number % len(_COLOURS)]
                axes.plot(share.index + 0.5, 100 * share, color=colour, label=label)
            name = plotting.short(str(predator), 20).capitalize()
            axes.set_title(f"{name}, n = {count:,.0f}", fontsize=9)
            axes.set_ylim(bottom=0)
        panels[0].set_xlim(0, longest + 2)

    caption = f"The lengths of the n squid measured in each predator's stomachs in {season}"
    caption += ", against those of the other sources." if len(compared) else "."
    if predators > _MAX_PREDATORS:
        caption += f" These are the {_MAX_PREDATORS} best sampled of {predators} predators."
    height = 1.3 + 1.8 * math.ceil(len(measured) / _MAX_COLUMNS)
    return Chart(f"prey-lengths-{season}", f"Squid eaten in {season}", caption, draw, height)
