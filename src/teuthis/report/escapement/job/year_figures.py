"""Figures 1 to 8 of the Illex reports: the year in focus, at its observed catch."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.arrays import thin
from teuthis.report import plotting
from teuthis.report.escapement.job import panels
from teuthis.report.escapement.job.focus_year import FocusYear
from teuthis.report.escapement.job.results import Results
from teuthis.report.parts import Chart, Draw, Part, Placeholder
from teuthis.report.style import BLUE, ORANGE
from teuthis.text import series

_MOST_CURVES, _MOST_RANGES = 6, 30
# A catch of nearly all the stock makes ratios without bound, and an escapement of nearly 0.
_LARGEST_DRAWN = 1e4


def year_figures(results: Results, focus: FocusYear) -> Iterator[Part]:
    figures = _YearFigures(results, focus)
    yield figures.over_q_and_v("01_biomass", "initial_biomass", "Starting biomass")
    if not focus.has_catch:
        yield Placeholder(
            f"Figures 2 to 8 are at the observed catch, and {focus.year} has none yet."
        )
        return
    yield figures.over_q_and_v("02_fishing_mortality", "weekly_f", "Fishing mortality")
    yield figures.over_q_and_v("03_escapement", "escapement", "Escapement")
    yield figures.f_over_m()
    yield figures.escapement_against("05_escapement_by_f_over_m", "f_over_m", "F/M")
    yield figures.escapement_against("06_escapement_by_catch_share", "catch_over_biomass", "C/B")
    yield figures.weekly_f()
    yield figures.against_mortality()


class _YearFigures:
    def __init__(self, results: Results, focus: FocusYear) -> None:
        self._results, self._focus, self._surface = results, focus, focus.surface()
        options = results.job.settings.report
        self._range, self._range_year = options.weekly_f, options.weekly_f_year
        # The positions of the values of M that have any weight.
        self._rows = np.flatnonzero(focus.weights.any(axis=(1, 2, 3))).tolist()

    def over_q_and_v(self, name: str, quantity: str, title: str) -> Chart:
        def draw(figure: Figure) -> None:
            left, right = plotting.panels(figure, 2)
            panels.isopleths(left, self._surface, quantity)
            self._distribution(right, quantity)

        caption = (
            "Left: by catchability and availability, with no survey error and the median natural "
            f"mortality, {self._surface.grid.weekly_mortality[0]:.3g} a week. "
            "Right: the distribution over all cells."
        )
        unit = {"initial_biomass": " t", "weekly_f": " a week"}.get(quantity, "")
        finding = f"It was {self._focus.spread(quantity, unit)}."
        return self._chart(name, title, finding, caption, draw)

    def f_over_m(self) -> Chart:
        return self._chart(
            "04_f_over_m",
            "Fishing over natural mortality",
            f"F/M was {self._focus.spread('f_over_m')}.",
            "The distribution of F/M over all cells.",
            lambda figure: self._distribution(figure.subplots(), "f_over_m"),
            height=2.9,
        )

    def escapement_against(self, name: str, quantity: str, short: str) -> Chart:
        focus, rows = self._focus, thin(self._rows, _MOST_CURVES)

        def draw(figure: Figure) -> None:
            axes, drawn = figure.subplots(), [np.empty(0)]
            colours = plotting.SHADES(np.linspace(0, 1, len(rows)))
            for row, colour in zip(rows, colours, strict=True):
                # At one M both fall or rise with B, so the cells lie on one curve.
                x, y = (np.sort(focus.weighted(each, row)[0]) for each in (quantity, "escapement"))
                x, y = x[x < _LARGEST_DRAWN], y[::-1]
                if not x.size:
                    continue
                at = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], 200)))
                at = np.union1d(at, thin(range(x.size), 100))
                label = f"M = {focus.mortality[row]:.3g}"
                marker = plotting.dots_if_few(np.unique(x))
                axes.plot(x[at], y[at], color=colour, marker=marker, label=label)
                drawn.append(x[at])
            plotting.logarithmic(axes.xaxis, panels.LABELS[quantity], np.concatenate(drawn))
            plotting.linear(axes.yaxis, panels.LABELS["escapement"])

        caption = (
            f"Each curve holds the cells of one M per season ({len(rows)} of the "
            f"{focus.mortality.size:,} values), along which q, v and the survey error vary."
        )
        finding = f"Escapement falls as {short} rises, and {short} was {focus.spread(quantity)}."
        return self._chart(name, f"Escapement against {short}", finding, caption, draw)

    def weekly_f(self) -> Chart:
        """An independent range is set against its own year, or against all if it names none."""
        focus, year, limits = self._focus, self._range_year, self._range
        if year not in (None, focus.year):
            focus = FocusYear.solve(focus.grid, year)
        caption = f"The season's F over its {focus.grid.season_weeks:g} weeks. "
        if not limits:
            caption += "To set an independent estimate beside it, give report.weekly_f_range."
        elif year is None:
            caption += (
                f"The job's independent range, {limits[0]:g} to {limits[1]:g}, names no year. So "
                f"it is shown across all years, on the right, and is no check of {focus.year}. To "
                "compare like with like, give weekly_f_range = {year = ..., min = ..., max = ...}."
            )
        elif (found := focus.weighted("weekly_f"))[0].size:
            weekly, weights = found
            below, above = (
                np.average(side, weights=weights)
                for side in (weekly < limits[0], weekly > limits[1])
            )
            caption += (
                f"In {year}, the year of the job's independent range, {below:.1%} of cells lie "
                f"below it, {max(0, 1 - below - above):.1%} within it and {above:.1%} above."
            )
            if focus.grid.evidence:
                caption += " These are weighted by the evidence, which may include that range."

        def draw(figure: Figure) -> None:
            if limits and year is None:
                left, right = figure.subplots(1, 2, width_ratios=[2, 3])
                panels.bands(right, self._results, "weekly_f", log=True)
                right.axhspan(*limits, **self._range_style())
                right.set_title("All years", fontsize=10)
            else:
                left = figure.subplots()
            self._distribution(left, "weekly_f", focus)

        finding = f"It was {focus.spread('weekly_f', ' a week')}."
        height = 3.7 if limits and year is None else 2.9
        return self._chart(
            "07_weekly_f", "Weekly fishing mortality", finding, caption, draw, height, focus
        )

    def against_mortality(self) -> Chart:
        focus, rows = self._focus, thin(self._rows, _MOST_RANGES)

        def draw(figure: Figure) -> None:
            quantities, m = ("escapement", "fishing_mortality"), focus.mortality[rows]
            for axes, quantity in zip(plotting.panels(figure, 2), quantities, strict=True):
                found = [focus.percentiles(quantity, [0, 25, 50, 75, 100], row) for row in rows]
                spread = np.reshape(found, (-1, 5)).T
                # An infinite F runs off the top.
                top = 1.1 * spread[np.isfinite(spread)].max(initial=0) or 1
                least, low, median, high, most = np.minimum(spread, 2 * top)
                axes.plot(m, median, "o", color="black", markersize=3, zorder=3, label="Median")
                axes.vlines(m, low, high, plotting.BAND_COLOURS[0], lw=5, label="25 to 75%")
                axes.vlines(m, least, most, BLUE, lw=0.8, zorder=1, label="All cells")
                plotting.linear(axes.xaxis, "M (per season)")
                plotting.linear(axes.yaxis, panels.LABELS[quantity])
                if np.isinf(spread).any():
                    axes.set_ylim(0, top)

        caption = "The spread at each M comes from q, v and the survey error."
        ends = dict.fromkeys(
            f"{focus.percentiles('escapement', [50], row)[0]:.2f} at M = {focus.mortality[row]:.3g}"
            for row in rows[:1] + rows[-1:]
        )
        finding = f"Median escapement was {series(ends)}." if ends else ""
        return self._chart(
            "08_natural_mortality", "Escapement and F against M", finding, caption, draw
        )

    def _distribution(self, axes: Axes, quantity: str, focus: FocusYear | None = None) -> None:
        focus = focus or self._focus
        panels.distribution(axes, focus, quantity)
        if (
            quantity == "weekly_f"
            and self._range
            and self._range_year == focus.year
            and axes.axison
        ):
            axes.axvspan(*self._range, **self._range_style())

    def _range_style(self) -> dict:
        low, high = self._range or (0, 0)
        year = self._range_year
        label = f"Independent range for {year}, {low:g} to {high:g}" if year else "Undated range"
        return {"facecolor": (ORANGE, 0.3), "edgecolor": ORANGE, "label": label}

    def _chart(
        self,
        name: str,
        title: str,
        finding: str,
        caption: str,
        draw: Draw,
        height: float = 3.4,
        focus: FocusYear | None = None,
    ) -> Chart:
        label, focus = f"Figure {int(name[:2])}", focus or self._focus
        return Chart(
            name,
            f"{title} in {focus.year}",
            caption + focus.thinning,
            draw,
            height,
            label=label,
            finding=finding,
        )
