"""Figures of the stratified index."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.style import GREY
from teuthis.report.survey.axes import every_year, lognormal_limits, shade_years

_MILLION = 1e6


def index_chart(surveys: pd.DataFrame, min_coverage: float) -> Chart:
    seasons = _seasons(surveys)

    def draw(figure: Figure) -> None:
        *panels, below = _stacked(figure, surveys)
        for number, (axes, (season, years)) in enumerate(zip(panels, seasons.items(), strict=True)):
            _draw_series(axes, years, years["biomass"], years["cv"], season, f"C{number}")
            plotting.linear(axes.yaxis, "Biomass (t)")
            below.plot(100 * years["area_sampled"], ".-", color=f"C{number}", clip_on=False)
        if min_coverage:
            label = f"Least area allowed, {min_coverage:.0%}"
            below.axhline(100 * min_coverage, color=GREY, linestyle=":", label=label)
        below.set(ylabel="Area\nsampled (%)", ylim=(None, 102))

    caption = (
        "Minimum swept-area biomass with lognormal 95% limits, above the share of the area that "
        "was sampled. A survey that sampled too little is withheld."
    )
    return Chart("index", "Swept-area biomass", caption, draw, 2.1 + 2.4 * len(seasons))


def numbers_chart(surveys: pd.DataFrame) -> Chart:
    seasons = _seasons(surveys)

    def draw(figure: Figure) -> None:
        *panels, below = _stacked(figure, surveys)
        for number, (axes, (season, years)) in enumerate(zip(panels, seasons.items(), strict=True)):
            millions = years["abundance"] / _MILLION
            _draw_series(axes, years, millions, years["abundance_cv"], season, f"C{number}")
            plotting.linear(axes.yaxis, "Squid (millions)")
            below.plot(years["mean_weight"], ".-", color=f"C{number}")
        plotting.linear(below.yaxis, "Mean\nweight (g)", ticks=3)
        below.set_ylim(bottom=0)

    caption = (
        "Minimum swept-area numbers with lognormal 95% limits, above the mean weight of a squid."
    )
    return Chart("numbers", "Swept-area numbers", caption, draw, 2.1 + 2.4 * len(seasons))


def _seasons(surveys: pd.DataFrame) -> dict[str, pd.DataFrame]:
    groups = surveys.groupby("season") if "season" in surveys else [("", surveys)]
    return {str(season): every_year(rows) for season, rows in groups}


def _stacked(figure: Figure, surveys: pd.DataFrame) -> list[Axes]:
    """A panel a season, above a low one that they share."""
    heights = [2] * len(_seasons(surveys)) + [1]
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    plotting.year_axis(panels[-1], surveys["year"])
    return list(panels)


def _draw_series(
    axes: Axes, years: pd.DataFrame, estimate: pd.Series, cv: pd.Series, season: str, colour: str
) -> None:
    name = plotting.short(season, 30).capitalize()
    axes.vlines(years.index, *lognormal_limits(estimate, cv), color=colour, alpha=0.5)
    label = f"{name or 'Estimate'}, with 95% limits"
    axes.plot(estimate, "o-", color=colour, markersize=4, clip_on=False, label=label)
    if (bare := estimate[cv.isna() & estimate.notna()]).size:
        axes.plot(bare, "o", color="black", mfc="white", clip_on=False, label="CV unknown")
    shade_years(axes, years.index[years["withheld"].eq(True)], "Withheld")
    axes.set_title(name, loc="left", fontsize=10)
    axes.set_ylim(bottom=0)
