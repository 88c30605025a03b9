"""The opening of a job's report: the advice under both bases."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from teuthis.arrays import Floats
from teuthis.model.grid import HELD_FIXED, Basis
from teuthis.report import plotting
from teuthis.report.formats import TONNES, Format, advice_in_words, advised, series
from teuthis.report.page.assumptions import is_weighted
from teuthis.report.page.job import recount
from teuthis.report.page.job.grid_check import grid_check
from teuthis.report.page.job.results import Results
from teuthis.report.parts import Chart, Column, Part, Remark, WideTable
from teuthis.report.style import BLUE, VERMILION

_LINES = {"end": (BLUE, "-"), "start": (VERMILION, (0, (5, 1.5)))}
_ACROSS = 6
_DIFFERENCE = (
    "“end” holds end-of-season biomass fixed as the quota changes, as the published Illex tables "
    "do, so a larger quota implies a larger starting stock. “start” holds fixed the starting "
    "biomass that the observed catch implies, so a larger quota leaves fewer squid. For a quota "
    "above a year's catch, “start” gives the higher risk."
)


def decision(results: Results) -> Iterator[Part]:
    bases, check = _BothBases(results), grid_check(results)
    yield bases.headline()
    if check.changes:
        yield check.remark
    yield bases.chart()
    yield Remark(_DIFFERENCE + bases.caveat(), "The two bases.")
    yield from bases.tables()
    yield check.changes or check.remark


class _BothBases:
    """The job's own outlook, from its tables, and then the other basis's."""

    def __init__(self, results: Results) -> None:
        job, self._results = results.job, results
        own = job.grid.basis
        other: Basis = "start" if own == "end" else "end"
        self._is_exact = recount.is_quick(job.grid)
        grid = replace(job.grid if self._is_exact else recount.stand_in_grid(job), basis=other)
        self._outlooks = {own: results.outlook, other: recount.outlook_on(grid, results)}
        doubt = "" if self._is_exact else " (approx.)"
        self._names = {own: f"{own} (this job)", other: other + doubt}

    def caveat(self) -> str:
        if self._is_exact:
            return ""
        _, other = self._outlooks
        return (
            f" The figures for “{other}” are approximate: the job's grid is large, so they come "
            f"from at most {recount.fine_points(self._results.job)} midpoints an axis. "
            f'For exact ones, run the job with quotas.basis = "{other}".'
        )

    def headline(self) -> Remark:
        results = self._results
        row, (own, other) = results.headline[0], self._outlooks
        status, p_star = results.shown.thresholds.b_over_bmsy[0], results.shown.p_star()[0]
        first, second = (
            advice_in_words(outlook.max_quota[row, 0], results.job.grid.quotas)
            for outlook in self._outlooks.values()
        )
        return Remark(
            f"That is for the basis “{own}”, which this job chose; under “{other}” it is {second}"
            f"{'' if self._is_exact else ' (approximate)'}. "
            "Table A gives the other criteria and states of the stock.",
            f"If B/Bmsy is {status:g}, the largest listed quota that keeps the risk of "
            f"{results.criteria[row]} within P* = {p_star:g} is {first}.",
        )

    def chart(self) -> Chart:
        results = self._results
        years = results.job.grid.years.size
        policy = zip(results.shown.thresholds.b_over_bmsy, results.shown.p_star(), strict=True)
        caption = (
            "Risk is the share of cells (equally likely sets of assumptions) that are past the "
            "threshold, as a "
            f"{'weighted ' * is_weighted(results.job)}mean over {years} year{'s' * (years > 1)}. "
            "Dotted lines mark P*, the acceptable risk: "
            f"{series(f'{p_star:g} at B/Bmsy = {status:g}' for status, p_star in policy)}."
        )
        if plotting.dots_if_few(results.quotas):
            caption += " Risk is known at the dots only; Table B gives where it crosses P*."
        return Chart(
            "risk_by_quota", "Risk against quota", caption, self._draw, 3.6, label="Figure A"
        )

    def _draw(self, figure: Figure) -> None:
        results, rows = self._results, self._results.headline
        risks = [outlook.mean_risk[:, rows] for outlook in self._outlooks.values()]
        for axes, row in zip(plotting.panels(figure, len(rows), sharey=True), rows, strict=True):
            for basis, outlook in self._outlooks.items():
                colour, dashes = _LINES[basis]
                axes.plot(
                    results.quotas,
                    outlook.mean_risk[:, row],
                    color=colour,
                    linestyle=dashes,
                    linewidth=2,
                    marker=plotting.dots_if_few(results.quotas),
                    label=f"{self._names[basis]}: {HELD_FIXED[basis]} fixed",
                )
            axes.set_title(f"Risk of {results.criteria[row]}", fontsize=10)
            plotting.linear(axes.xaxis, plotting.QUOTA_LABEL)
            plotting.risk_axis(axes, "Mean risk (probability)", risks, results.shown.p_star())

    def tables(self) -> Iterator[WideTable]:
        outlooks, criteria = self._outlooks.values(), self._results.criteria
        advice = [outlook.max_quota for outlook in outlooks]
        listed = advised(self._results.job.grid.quotas[-1])
        is_joint = np.array([all(criterion) for criterion in criteria])
        caption = (
            "The advice: the largest listed quota (t) whose mean risk, unrounded, is at most P*. "
            "“≥” marks the top of the list, where a larger quota may also pass; “none” means "
            "that no listed quota does."
        )
        yield WideTable("Table A", caption, self._columns(advice, listed, ~is_joint), _ACROSS)
        caption = "Break-even quota (t): the largest catch of all, listed or not, that meets P*."
        break_even = [outlook.break_even for outlook in outlooks]
        yield WideTable("Table B", caption, self._columns(break_even, TONNES), _ACROSS)
        if is_joint.any():
            caption = "The advice (t) for the joint criteria, as in Table A."
            yield WideTable("Table C", caption, self._columns(advice, listed, is_joint), _ACROSS)

    def _columns(
        self, by_basis: list[Floats], style: Format, rows: np.ndarray | slice = slice(None)
    ) -> list[Column]:
        shown, names = self._results.shown, np.array([str(c) for c in self._results.criteria])
        columns = [Column("Risk of", names[rows].tolist())]
        for at, status in enumerate(shown.thresholds.b_over_bmsy):
            group = f"B/Bmsy {status:g}, P* {shown.p_star()[at]:.3g}"
            for name, values in zip(self._names.values(), by_basis, strict=True):
                columns.append(Column(name, values[rows, at], style, group))
        return columns
