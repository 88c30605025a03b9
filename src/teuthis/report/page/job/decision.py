"""The opening of a job's report: the advice under both bases, and whether the grid sways it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from teuthis.model.arrays import Floats
from teuthis.model.grid import Basis
from teuthis.report.page import plotting
from teuthis.report.page.assumptions import HELD_FIXED, is_weighted
from teuthis.report.page.formats import TONNES, Format, advice_in_words, advised, series
from teuthis.report.page.job import recount
from teuthis.report.page.job.results import Outlook, Results
from teuthis.report.page.parts import Chart, Column, Part, Remark, WideTable
from teuthis.report.style import BLUE, VERMILION

_LINES = {"end": (BLUE, "-"), "start": (VERMILION, (0, (5, 1.5)))}
_DIFFERENCE = (
    "“end” holds end-of-season biomass fixed as the quota changes, as the published Illex tables "
    "do, so a larger quota implies a larger starting stock. “start” holds fixed the starting "
    "biomass that the observed catch implies, so a larger quota leaves fewer squid. For a quota "
    "above a year's catch, “start” gives the higher risk."
)


def decision(results: Results) -> Iterator[Part]:
    bases = _BothBases(results)
    finer = list(_finer_grid(results))
    yield bases.headline()
    yield from (part for part in finer if isinstance(part, Remark) and part.is_warning)
    yield bases.chart()
    yield Remark(_DIFFERENCE + bases.caveat, "The two bases.")
    yield from bases.tables()
    yield from (part for part in finer if not (isinstance(part, Remark) and part.is_warning))


class _BothBases:
    """The job's own outlook, from its tables, and then the other basis's."""

    def __init__(self, results: Results) -> None:
        job, self._results = results.job, results
        own = job.grid.basis
        other: Basis = "start" if own == "end" else "end"
        self._is_exact = recount.is_quick(job.grid)
        grid = replace(job.grid if self._is_exact else recount.stand_in_grid(job), basis=other)
        self._outlooks = {own: results.outlook, other: recount.outlook_on(grid, results)}
        self._names = {
            own: f"{own} (this job)",
            other: other + (" (approx.)" * (not self._is_exact)),
        }
        self.caveat = "" if self._is_exact else (
            f" The figures for “{other}” are approximate: the job's grid is large, so they come "
            f"from at most {recount.fine_points(job)} midpoints an axis. "
            f'For exact ones, run the job with quotas.basis = "{other}".'
        )  # fmt: skip

    def headline(self) -> Remark:
        results = self._results
        row, (own, other) = results.headline[0], self._outlooks
        status, p_star = results.shown.thresholds.b_over_bmsy[0], results.shown.p_star()[0]
        first, second = (
            _quota(results, each.max_quota[row, 0]) for each in self._outlooks.values()
        )
        return Remark(
            f"That is for the basis “{own}”, which this job chose; under “{other}” it is {second}"
            f"{'' if self._is_exact else ' (approximate)'}. "
            "Table A gives the other criteria and states of the stock.",
            f"At B/Bmsy = {status:g}, the largest listed quota that keeps the risk of "
            f"{results.criteria[row]} within P* = {p_star:g} is {first}.",
        )

    def chart(self) -> Chart:
        results = self._results
        years = results.job.grid.years.size
        policy = zip(results.shown.thresholds.b_over_bmsy, results.shown.p_star(), strict=True)
        caption = (
            f"Risk is the share of cells past the threshold, as a "
            f"{'weighted ' * is_weighted(results.job)}mean over {years} year{'s' * (years > 1)}. "
            "Dotted lines mark P*, the acceptable risk: "
            f"{series(f'{p_star:g} at B/Bmsy = {status:g}' for status, p_star in policy)}."
        )
        return Chart("risk_by_quota", "Figure A", "Risk against quota", caption, self._draw, 3.9)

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
        outlooks, top = self._outlooks.values(), self._results.job.grid.quotas[-1]
        yield self._table(
            "Table A",
            "The advice: the largest listed quota (t) whose mean risk, unrounded, is at most P*. "
            "“≥” marks the top of the list, where a larger quota may also pass; “none” means "
            "that no listed quota does.",
            [outlook.max_quota for outlook in outlooks],
            advised(top),
        )
        yield self._table(
            "Table B",
            "Break-even quota (t): the largest catch of all, listed or not, that meets P*.",
            [outlook.break_even for outlook in outlooks],
            TONNES,
        )

    def _table(self, label: str, caption: str, by_basis: list[Floats], style: Format) -> WideTable:
        shown = self._results.shown
        columns = [Column("Risk of", [str(each) for each in self._results.criteria])]
        for at, status in enumerate(shown.thresholds.b_over_bmsy):
            group = f"B/Bmsy {status:g}, P* {shown.p_star()[at]:.3g}"
            for name, values in zip(self._names.values(), by_basis, strict=True):
                columns.append(Column(name, values[:, at], style, group))
        return WideTable(label, caption, columns, most_across=6)


def _finer_grid(results: Results) -> Iterator[Part]:
    grid = recount.finer_grid(results.job)
    if grid is None:
        yield Remark("Each axis is complete or finely divided, so no other was tried.", "The grid.")
        return
    own, fine = results.outlook, recount.outlook_on(grid, results)
    method = f"estimated with {recount.fine_points(results.job)} midpoints an axis"
    moved = ~np.isclose(own.max_quota, fine.max_quota, rtol=1e-9, atol=0, equal_nan=True)
    if not moved.any():
        yield Remark(f"More points would leave this job's advice as it is ({method}).", "The grid.")
        return
    rows, columns = np.nonzero(moved)
    told = [(row, columns[rows == row][0]) for row in results.headline if row in rows]
    examples = (
        f"for {results.criteria[row]} at B/Bmsy = {results.shown.thresholds.b_over_bmsy[column]:g},"
        f" from {_quota(results, own.max_quota[row, column])}"
        f" to {_quota(results, fine.max_quota[row, column])}"
        for row, column in told or [(rows[0], columns[0])]
    )
    yield Remark(
        f"It moves {'; and '.join(examples)} ({method}). Table C lists each change. "
        'To settle it, give the job more points and spacing = "midpoints".',
        "A finer grid would move the advice.",
        is_warning=True,
    )
    yield _moves(results, fine, moved, method)


def _moves(results: Results, fine: Outlook, moved: np.ndarray, method: str) -> WideTable:
    rows, statuses = np.nonzero(moved)
    grids = {"this grid": results.outlook, "finer (approx.)": fine}
    listed = advised(results.job.grid.quotas[-1])
    columns = [
        Column("Risk of", [str(results.criteria[row]) for row in rows]),
        Column("B/Bmsy", np.take(results.shown.thresholds.b_over_bmsy, statuses)),
        *(Column(name, of.max_quota[moved], listed, "Advice (t)") for name, of in grids.items()),
        *(
            Column(name, of.break_even[moved], TONNES, "Break-even (t)")
            for name, of in grids.items()
        ),
    ]
    caption = f"Advice that a finer grid would move, under this job's basis; {method}."
    return WideTable("Table C", caption, columns)


def _quota(results: Results, advice: float) -> str:
    return advice_in_words(advice, results.job.grid.quotas)
