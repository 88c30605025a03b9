"""The season that a job's advice assumes, as a figure, and the advice under others (Table H)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.escapement.assumptions import median_mortality
from teuthis.report.escapement.calendar import survey_time
from teuthis.report.escapement.formats import advice_in_words, advised, break_even_format
from teuthis.report.formats import SHARE, Format
from teuthis.report.parts import NARROW_WIDTH, Remark, WideColumn, WideTable
from teuthis.report.style import BLUE, GREEN, GREY, ORANGE, VERMILION
from teuthis.results.job import JobResults
from teuthis.results.result import Chart
from teuthis.text import percent, rounded, series

# Each `assumption` of assumptions.csv: its name, and what it supposes, given its `value`.
_ILLUSTRATIONS = {
    "growth": ("growth", "the animals grew by {} a week"),
    "late_arrivals": ("late arrivals", "{} of the stock arrived at mid-season"),
    "early_fishing": ("early fishing", "all fishing were in the first {} of the season"),
    "late_fishing": ("late fishing", "all fishing were in the last {} of the season"),
    "earlier_survey": ("an earlier survey", "the survey were {} of the way through the season"),
}
_CHANGE = Format(lambda change: f"{round(change, 1) + 0.0:+.1f}", "+0.0;-0.0")
_AS_CERTAIN = "Growth, arrivals and timing are taken as certain."
_RUNS = {"unfished": ("No fishing", BLUE, "--"), "fished": ("With fishing", VERMILION, "-")}


def _supposed(row: pd.Series) -> str:
    return _ILLUSTRATIONS[str(row.name)][1].format(SHARE.text(row["value"]))


def _directions(rows: pd.DataFrame) -> pd.Series:
    """The sign of each illustration's change, as printed."""
    return rows["move"].round(1).transform(np.sign)


def largest_illustration(results: JobResults) -> Iterator[Remark]:
    """For the first page: the illustration that moves the advice most, and which way each does."""
    rows, grid = results.assumptions, results.job.grid
    signs = _directions(rows)
    ways = [
        f"{way} with {series((_ILLUSTRATIONS[name][0] for name in names), 'or')}"
        for way, sign in (("lower", -1), ("higher", 1))
        if (names := signs.index[signs == sign]).size
    ]
    if not ways:
        yield Remark("The season's calendar, below, draws them.", _AS_CERTAIN)
        return
    row = rows.iloc[0]
    about = "" if results.are_assumptions_exact else "about "
    basis = "" if row["basis"] == grid.basis else f"under the basis “{row['basis']}” "
    text = (
        f"As an illustration, not an estimate: if {_supposed(row)}, {basis}the advice would be "
        f"{advice_in_words(row['max_quota'], grid.quotas)}, and the break-even quota "
        f"{about}{break_even_format(grid).in_words(row['break_even_quota'])}"
    )
    if pd.notna(change := row["change_percent"]):
        text += f", {'down' if change < 0 else 'up'} {percent(abs(change) / 100)}"
    if len(rows) > 1:
        text += f". That is the largest change: the quota is {', and '.join(ways)}"
    yield Remark(f"{text} (Table H).", _AS_CERTAIN)


def illustrations_table(results: JobResults) -> Iterator[WideTable]:
    rows, grid = results.assumptions, results.job.grid
    if rows.empty:
        return
    verdicts = _directions(rows).map({-1: "too high", 0: "the same", 1: "too low"}).fillna("")
    style = advised(grid.quotas[-1])
    # With no break-even quota the advice is unknown, which is not "none".
    advice = rows["max_quota"].astype(object).where(rows["break_even_quota"].notna(), "")
    columns = [
        WideColumn("What if", [_supposed(row) for _, row in rows.iterrows()]),
        WideColumn("Basis", rows["basis"]),
        WideColumn("Advice (t)", advice, style),
        WideColumn("Break-even (t)", rows["break_even_quota"], break_even_format(grid)),
        WideColumn("Change (%)", rows["change_percent"], _CHANGE),
        WideColumn("This job's is then", verdicts),
    ]
    caption = (
        f"Illustrations, not estimates: the advice for {results.criterion} if the season were "
        "otherwise, in one way at a time. The last two columns compare the break-even quota with "
        "the job's own under the same basis."
    )
    if (rows["basis"] != grid.basis).any():
        caption += " Fishing after the survey needs the basis “start”."
    if rows["break_even_quota"].isna().any():
        caption += " A row is blank where no value of q, v and M then agrees with the evidence."
    if not results.are_assumptions_exact:
        caption += " The job's grid is large, so these are approximate, from a smaller one."
    yield WideTable("Table H", caption, columns)


def calendar_chart(results: JobResults) -> Chart:
    found, calendar = results.projection, results.job.calendar
    edges, arrivals = calendar.edges, calendar.arrivals.sum(axis=0)
    has_immature = (calendar.mature < 1).any()

    def draw(figure: Figure) -> None:
        stock, arriving, fishing = figure.subplots(3, sharex=True, height_ratios=[4, 1, 1])
        for name, (label, colour, dashes) in _RUNS.items():
            stock.plot(found.biomass[name], dashes, color=colour, lw=2, label=label)
        if has_immature:
            colours = [colour for _, colour, _ in _RUNS.values()]
            stock.scatter([edges[-1]] * 2, found.spawners, c=colours, marker="D", zorder=3)
            stock.plot([], "D", color=GREY, label="Spawners")
        for axes in figure.axes:
            axes.axvline(calendar.survey_week, color="black", linestyle=":", label="Survey")
        arriving.vlines(edges[:-1][arrivals > 0], 0, arrivals[arrivals > 0], GREEN, lw=4)
        fishing.stairs(found.weekly_f, edges, fill=True, color=ORANGE)
        labels = ("Biomass (share of B0)", "Arrivals\n(share)", "F (per\nweek)")
        for axes, label, ticks in zip(figure.axes, labels, (5, 2, 2), strict=True):
            plotting.linear(axes.yaxis, label, ticks)
            axes.set_ylim(bottom=0)
        plotting.linear(fishing.xaxis, "Weeks since the season opened", ticks=8)
        figure.align_ylabels()

    limit = f"the limit of {results.criterion}"
    if results.criterion.biomass_below:
        year = results.job.grid.coming_season or results.focus.year
        limit += f", from the median B0 of {year}, {rounded(found.initial_biomass)} t"
    effort = f"the fishing that just reaches {limit}"
    if not found.is_at_limit:
        effort = f"a season's F of 1 on the animals fished most, as no F just reaches {limit}"
    caption = (
        "B0, the starting biomass, is all that arrives. Drawn at "
        f"{median_mortality(results.job, found.weekly_mortality)}, and at {effort}. "
        f"The survey is {survey_time(calendar)}."
    )
    if calendar.mature.size > 1:
        caption += " Biomass is that of all cohorts, and F that of the one fished most."
    unfished, fished = map(SHARE.text, found.spawners)
    finding = (
        f"The {'spawners at the end are' if has_immature else 'stock ends at'} {unfished} of B0 "
        f"with no fishing, and {fished} with it."
    )
    title = "The season's calendar"
    return Chart("calendar", title, caption, draw, 4.2, NARROW_WIDTH, finding=finding)
