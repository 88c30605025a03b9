"""Figures 1 to 8 of the Illex reports: the year in focus, at its observed catch."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.page.job import marks
from teuthis.report.page.job.focus_year import FocusYear
from teuthis.report.page.job.results import Results
from teuthis.report.page.reading import thin
from teuthis.report.parts import Chart, Draw
from teuthis.report.style import BLUE, ORANGE

_MOST_CURVES, _MOST_RANGES = 6, 30


def year_figures(results: Results, focus: FocusYear) -> Iterator[Chart]:
    figures = _YearFigures(focus, results.job.settings.report.weekly_f_range)
    yield figures.over_q_and_v("01_biomass", "initial_biomass", "Starting biomass")
    yield figures.over_q_and_v("02_fishing_mortality", "weekly_f", "Fishing mortality")
    yield figures.over_q_and_v("03_escapement", "escapement", "Escapement")
    yield figures.f_over_m()
    yield figures.escapement_against("05_escapement_by_f_over_m", "f_over_m", "F/M")
    yield figures.escapement_against("06_escapement_by_catch_share", "catch_over_biomass", "C/B")
    yield figures.weekly_f()
    yield figures.against_mortality()


class _YearFigures:
    def __init__(self, focus: FocusYear, weekly_f_range: list[float] | None) -> None:
        self._focus, self._surface, self._range = focus, focus.surface(), weekly_f_range

    def over_q_and_v(self, name: str, quantity: str, title: str) -> Chart:
        def draw(figure: Figure) -> None:
            left, right = plotting.panels(figure, 2)
            marks.isopleths(left, self._surface, quantity)
            self._distribution(right, quantity)

        caption = (
            "Left: by catchability and availability, with no survey error and the median natural "
            f"mortality, {self._surface.grid.weekly_mortality[0]:.3g} a week. "
            "Right: the distribution over all cells."
        )
        return self._chart(name, title, caption, draw)

    def f_over_m(self) -> Chart:
        return self._chart(
            "04_f_over_m",
            "Fishing over natural mortality",
            "The distribution of F/M over all cells.",
            lambda figure: self._distribution(figure.subplots(), "f_over_m"),
            height=2.9,
        )

    def escapement_against(self, name: str, quantity: str, short: str) -> Chart:
        grid, cells = self._focus.grid, self._focus.cells
        rows = thin(range(grid.mortality.size), _MOST_CURVES)

        def draw(figure: Figure) -> None:
            axes = figure.subplots()
            colours = plotting.SHADES(np.linspace(0, 1, len(rows)))
            for row, colour in zip(rows, colours, strict=True):
                # At one M both fall or rise with B, so the cells lie on one curve.
                x, y = (np.sort(cells[each][row], axis=None) for each in (quantity, "escapement"))
                at = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], 200)))
                at = np.union1d(at, thin(range(x.size), 100))
                label = f"M = {grid.mortality[row]:.3g}"
                marker = plotting.dots_if_few(np.unique(x))
                axes.plot(x[at], y[::-1][at], color=colour, marker=marker, label=label)
            plotting.logarithmic(axes.xaxis, marks.LABELS[quantity], cells[quantity][rows])
            plotting.linear(axes.yaxis, marks.LABELS["escapement"])

        caption = (
            f"Each curve holds the cells of one M per season ({len(rows)} of the "
            f"{grid.mortality.size:,} values), along which q, v and the survey error vary."
        )
        return self._chart(name, f"Escapement against {short}", caption, draw)

    def weekly_f(self) -> Chart:
        weekly = self._focus.cells["weekly_f"]
        caption = f"The season's F over its {self._focus.grid.season_weeks:g} weeks. "
        if self._range:
            below, above = np.mean(weekly < self._range[0]), np.mean(weekly > self._range[1])
            caption += (
                f"{below:.1%} of cells lie below the independent range that the job gives, "
                f"{max(0, 1 - below - above):.1%} within it and {above:.1%} above."
            )
        else:
            caption += "To set an independent estimate beside it, give report.weekly_f_range."
        return self._chart(
            "07_weekly_f",
            "Weekly fishing mortality",
            caption,
            lambda figure: self._distribution(figure.subplots(), "weekly_f"),
            height=2.9,
        )

    def against_mortality(self) -> Chart:
        grid = self._focus.grid
        rows = thin(range(grid.mortality.size), _MOST_RANGES)

        def draw(figure: Figure) -> None:
            quantities, m = ("escapement", "fishing_mortality"), grid.mortality[rows]
            for axes, quantity in zip(plotting.panels(figure, 2), quantities, strict=True):
                cells = self._focus.cells[quantity][rows].reshape(len(rows), -1)
                least, low, median, high, most = np.percentile(cells, [0, 25, 50, 75, 100], axis=1)
                axes.plot(m, median, "o", color="black", markersize=3, zorder=3, label="Median")
                axes.vlines(m, low, high, plotting.BAND_COLOURS[0], lw=5, label="25 to 75%")
                axes.vlines(m, least, most, BLUE, lw=0.8, zorder=1, label="All cells")
                plotting.linear(axes.xaxis, "M (per season)")
                plotting.linear(axes.yaxis, marks.LABELS[quantity])

        caption = "The spread at each M comes from q, v and the survey error."
        return self._chart("08_natural_mortality", "Escapement and F against M", caption, draw)

    def _distribution(self, axes: Axes, quantity: str) -> None:
        marks.distribution(axes, self._focus, quantity)
        if quantity == "weekly_f" and self._range and axes.axison:
            low, high = self._range
            label = f"Independent range, {low:g} to {high:g}"
            axes.axvspan(low, high, facecolor=(ORANGE, 0.3), edgecolor=ORANGE, label=label)

    def _chart(self, name: str, title: str, caption: str, draw: Draw, height: float = 3.4) -> Chart:
        label, focus = f"Figure {int(name[:2])}", self._focus
        return Chart(
            name, f"{title} in {focus.year}", caption + focus.thinning, draw, height, label=label
        )
