"""The figures and tables of a study's drivers, tipping points and bounds."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.escapement.formats import break_even_format
from teuthis.report.escapement.study import answers
from teuthis.report.escapement.study.answers import SCENARIOS_OF, key_in_words, of_group
from teuthis.report.formats import AS_GIVEN, FOUR_DIGITS, PERCENT, QUOTA, TONNES
from teuthis.report.parts import Part, WideColumn, WideTable
from teuthis.report.style import BLUE, GREY, ORANGE, VERMILION
from teuthis.results.result import Chart
from teuthis.results.study import StudyResults
from teuthis.text import four_digits, plain

_MOST_BARS, _MOST_CURVES = 10, 6
# Narrow enough to be read on a phone.
_WIDTH = 5.6
_EFFECTS = {
    1: ("More raises the quota", BLUE),
    -1: ("More lowers it", ORANGE),
    0: ("No clear trend", GREY),
}


def _titled(key: str) -> str:
    words = key_in_words(key)
    return key if words == key else words.removeprefix("the ").capitalize()


def drivers(results: StudyResults) -> Iterator[Part]:
    if results.drivers is None:
        return
    for number, (group, rows) in enumerate(results.drivers.groupby("group", sort=False)):
        if rows["share_of_variance"].notna().any():
            yield _drivers_chart(results, str(group), rows, number)
    rows = results.drivers
    effects = [_EFFECTS[int(each)][0] for each in rows["direction"].fillna(0)]
    columns = [
        WideColumn("Input", [*map(_titled, rows["key"])]),
        WideColumn("Share", rows["share_of_variance"], PERCENT),
        WideColumn("Effect", effects),
    ]
    if rows["group"].nunique() > 1:
        columns.append(WideColumn("Group", rows["group"]))
    caption = (
        "Each input's share of the spread in the break-even quota. It is blank where the quota "
        "does not vary, or the scenarios are too few to show it."
    )
    yield WideTable("Table A", caption, columns)


def _drivers_chart(results: StudyResults, group: str, rows: pd.DataFrame, number: int) -> Chart:
    cells, outcome = of_group(results.failure_map, group), of_group(results.outcomes, group).iloc[0]
    bars, has_map = rows.head(_MOST_BARS), not math.isnan(outcome["quota"])
    heights = [0.7 + 0.42 * len(bars), *[3.0 if cells["y_key"].notna().any() else 1.3] * has_map]

    def draw(figure: Figure) -> None:
        top, *below = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        axes, shares = top.subplots(), 100 * bars["share_of_variance"].fillna(0).to_numpy()
        for direction, (label, colour) in _EFFECTS.items():
            if (at := np.flatnonzero(bars["direction"].fillna(0) == direction)).size:
                drawn = axes.barh(at, shares[at], 0.6, color=colour, label=label)
                texts = bars["share_of_variance"].iloc[at].map("{:.0%}".format, "ignore")
                axes.bar_label(drawn, texts.fillna("unknown"), padding=3, fontsize=9)
        axes.set_xlim(0, 112)
        plotting.named_rows(axes, [*map(_titled, bars["key"])])
        plotting.linear(axes.xaxis, "Share of the spread in the quota (%)")
        for part in below:
            _draw_map(part.subplots(), cells)

    caption = (
        "The bars give the share of the variance of the break-even quota's logarithm that each "
        "input explains alone. They depend on the ranges tried, and leave out interactions."
        + answers.cautions_on_shares(results, group)
    )
    if has_map:
        caption += " The map gives the share of scenarios in which the job's advice is too risky."
    return Chart(
        f"drivers_{group}" if number else "drivers",
        f"What decides the quota in the {SCENARIOS_OF[group]}",
        caption,
        draw,
        0.5 + sum(heights),
        _WIDTH,
        f"Figure A{number + 1 if number else ''}",
        " ".join([*answers.leading_drivers(results, group), next(answers.outcome(results, group))]),
    )


def _draw_map(axes: Axes, cells: pd.DataFrame) -> None:
    """Draw where the advice fails, from a group's rows of failure_map.csv (y changes fastest)."""
    ticks = {}
    for side in "xy":
        bins = cells[[f"{side}_{name}" for name in ("low", "high", "choice")]].drop_duplicates()
        ticks[side] = [_bin_label("\n" if side == "x" else " ", *row) for row in bins.to_numpy()]
    shares = (100 * cells["failing"] / cells["scenarios"]).to_numpy().reshape(len(ticks["x"]), -1).T
    axes.imshow(shares, "Reds", vmin=0, vmax=115, origin="lower", aspect="auto")
    for (y, x), share in np.ndenumerate(shares):
        if not np.isnan(share):
            colour = "white" if share > 70 else "black"
            axes.text(x, y, f"{share:.0f}", ha="center", va="center", color=colour, fontsize=8)
    for side, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        key = cells[f"{side}_key"].iloc[0]
        if isinstance(key, str):
            axis.set_ticks(range(len(ticks[side])), ticks[side], fontsize=8)
            axis.set_label_text(plotting.short(_titled(key), 34, lines=2))
        else:
            axis.set_ticks([])
    axes.set_title(
        f"Scenarios in which {plain(cells['quota'].iloc[0])} t is too risky (%)", fontsize=10
    )
    axes.grid(False)


def _bin_label(gap: str, low: float, high: float, choice: object) -> str:
    if isinstance(choice, str):
        return plotting.short(choice, 12, lines=2)
    return f" to{gap}".join(
        dict.fromkeys(f"{end:.3g}" if abs(end) < 1e3 else f"{end:.0f}" for end in (low, high))
    )


def tipping(results: StudyResults) -> Iterator[Part]:
    points, curves = results.tipping, results.tipping_curves
    if points is None or curves is None:
        return
    keys = points["key"].unique()
    drawn = keys[:_MOST_CURVES]
    across = min(len(drawn), 2)
    down = math.ceil(len(drawn) / across)

    def draw(figure: Figure) -> None:
        panels = figure.subplots(down, across, sharey=True, squeeze=False)
        for axes, key in zip(panels.flat, drawn, strict=False):
            curve, own = curves[curves["key"] == key], points[points["key"] == key]
            axes.plot(curve["value"], curve["break_even_quota"], color=BLUE)
            for quota in own["quota"].dropna():
                axes.axhline(quota, color=GREY, lw=1, linestyle="--", label="Quota")
            if curve["value"].min() <= (base := own["base_value"].iloc[0]) <= curve["value"].max():
                axes.axvline(base, color="black", lw=1, label="The job's value")
            axes.plot(
                own["tipping_value"], own["quota"], "o", color=VERMILION, label="Tipping point"
            )
            plotting.linear(axes.xaxis, plotting.short(_titled(key), 26, lines=2), ticks=3)
            axes.xaxis.set_major_formatter(lambda value, _: four_digits(round(value, 12)))
        for axes in panels.flat[len(drawn) :]:
            axes.remove()
        for axes in panels[:, 0]:
            plotting.linear(axes.yaxis, plotting.BREAK_EVEN_LABEL)

    caption = (
        "The break-even quota as one input moves, and the rest stay as in the job. A quota is "
        "within the accepted risk where the curve is above it."
    )
    if len(keys) > len(drawn):
        caption += f" The figure shows the first {len(drawn)} of {len(keys)} inputs."
    finding = answers.tipping_points(results, points[points["quota"].isin(points["quota"][:1])])
    height = 0.8 + 2.3 * down
    yield Chart("tipping", "Tipping points", caption, draw, height, _WIDTH, "Figure B", finding)
    columns = [
        WideColumn("Input", [*map(_titled, points["key"])]),
        WideColumn("Quota (t)", points["quota"], QUOTA),
        WideColumn("Passes", points["passes"].fillna("unknown")),
        WideColumn("Tipping point", points["tipping_value"], FOUR_DIGITS),
        WideColumn("The job's value", points["base_value"], FOUR_DIGITS),
    ]
    caption = (
        "Where each quota is within the accepted risk. It passes below or above the tipping point, "
        "or else always or never in the range tried."
    )
    yield WideTable("Table B", caption, columns)


def bounds(results: StudyResults) -> Iterator[Part]:
    if (rows := results.bounds) is None or results.base is None or rows["lowest"].isna().all():
        return
    advice, base = results.base["max_quota"], results.base["break_even_quota"]
    factors = np.append(1, rows["factor"])
    lowest, highest = (np.append(base, rows[end]) for end in ("lowest", "highest"))

    def draw(figure: Figure) -> None:
        axes, top = figure.subplots(), 1.05 * plotting.top_of_finite([*lowest, *highest])
        plotting.band(axes, factors, lowest.clip(max=top), highest.clip(max=top), 1, "Possible")
        for quotas in (lowest, highest):
            axes.plot(factors, quotas, "o-", color=BLUE, markersize=4, clip_on=False)
        if not math.isnan(advice):
            axes.axhline(advice, color=VERMILION, lw=2, label=f"Advice, {plain(advice)} t")
        axes.set_ylim(0, top)
        axes.margins(x=0)
        plotting.logarithmic(axes.xaxis, "Factor by which the odds may be wrong", factors)
        plotting.linear(axes.yaxis, plotting.BREAK_EVEN_LABEL)

    caption = (
        "The least and the greatest break-even quota, if each combination of catchability, "
        "availability and natural mortality may be more or less likely than assumed by up to a "
        "factor. Values outside the assumed ranges stay impossible. The points are exact, and the "
        "lines only join them."
    )
    finding, title = [*answers.bounds(results, rows)][-1], "If the priors are wrong"
    yield Chart("bounds", title, caption, draw, 3.6, _WIDTH, "Figure C", finding)
    style = break_even_format(results.grid)
    columns = [
        WideColumn(f"{end.capitalize()} (t)", rows[end], style) for end in ("lowest", "highest")
    ]
    caption = f"Bounds on the break-even quota. The job's own is {TONNES.in_words(base)}."
    yield WideTable("Table C", caption, [WideColumn("Factor", rows["factor"], AS_GIVEN), *columns])
