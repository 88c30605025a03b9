"""Figures by year: the biomass index, and consumption."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.style import BLUE, GREY, ORANGE, VERMILION


def index_chart(surveys: pd.DataFrame, min_coverage: float) -> Chart:
    seasons = list(surveys.groupby("season")) if "season" in surveys else [("", surveys)]

    def draw(figure: Figure) -> None:
        *panels, below = figure.subplots(
            len(seasons) + 1, sharex=True, height_ratios=[2] * len(seasons) + [1]
        )
        for number, (axes, (season, rows)) in enumerate(zip(panels, seasons, strict=True)):
            years, colour = _every_year(rows), f"C{number}"
            # Lognormal limits, which stay above zero.
            spread = np.exp(1.96 * np.sqrt(np.log1p(years["cv"] ** 2)))
            biomass = years["biomass"]
            axes.vlines(years.index, biomass / spread, biomass * spread, color=colour, alpha=0.4)
            axes.plot(biomass, "o-", color=colour, markersize=4)
            if rows["withheld"].any():
                withheld = rows["year"][rows["withheld"]]
                axes.plot(withheld, 0 * withheld, "kx", clip_on=False, label="Withheld")
                axes.legend()
            axes.set(ylabel="Biomass (t)", ylim=(0, None))
            axes.set_title(f"{season} swept-area biomass, with 95% limits".strip().capitalize())
            below.plot(100 * years["area_sampled"], ".-", color=colour)
        below.axhline(100 * min_coverage, color=GREY, linestyle=":")
        below.set(ylabel="Area sampled (%)", ylim=(0, 105))
        plotting.year_axis(below, surveys["year"])

    caption = (
        "Biomass with lognormal limits, above the share of the area that was sampled. A survey "
        "below the dotted line is withheld."
    )
    return Chart("index", "The survey index", caption, draw, 1.9 + 2.6 * len(seasons))


def consumption_chart(years: pd.DataFrame, cells: pd.DataFrame) -> Chart:
    in_tonnes = cells["abundance"].notna().any()
    quantity, unit = ("consumption", "t") if in_tonnes else ("per_capita", "g a predator")

    def draw(figure: Figure) -> None:
        panels = figure.subplots(1 + in_tonnes, squeeze=False)[:, 0]
        if in_tonnes:
            _draw_totals(panels[0], years)
        means = cells.groupby(["predator", "size_class", "season"])[quantity].mean().unstack()
        means = means.reindex(columns=["spring", "fall"]).fillna(0)
        means = means.loc[means.sum(axis=1).nlargest(15).index[::-1]]
        names = [name if size == "all" else f"{name}, {size}" for name, size in means.index]
        panels[-1].barh(names, means["spring"], color=ORANGE, label="Spring")
        panels[-1].barh(names, means["fall"], left=means["spring"], color=BLUE, label="Fall")
        panels[-1].set(title="The largest consumers", xlabel=f"Mean consumption ({unit})")
        panels[-1].legend(loc="lower right")

    caption = "What the sampled predators ate, by half-year."
    return Chart("consumption", "Squid eaten", caption, draw, 7.5 if in_tonnes else 4.5)


def _draw_totals(axes: Axes, years: pd.DataFrame) -> None:
    spring = years["spring"].fillna(0)
    axes.bar(years["year"], spring, color=ORANGE, label="Spring")
    axes.bar(years["year"], years["fall"].fillna(0), bottom=spring, color=BLUE, label="Fall")
    if "catch" in years:
        axes.plot(years["year"], years["catch"], "o-", color=VERMILION, label="Catch")
    axes.set(title="Minimum consumption", ylabel="Tonnes")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    plotting.year_axis(axes, years["year"])


def _every_year(rows: pd.DataFrame) -> pd.DataFrame:
    """With a blank row for each year that has no survey, where a line then breaks."""
    return rows.set_index("year").reindex(range(rows["year"].min(), rows["year"].max() + 1))
