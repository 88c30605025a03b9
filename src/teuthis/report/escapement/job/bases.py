"""The risk and the advice under both bases."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from teuthis.arrays import Floats
from teuthis.escapement.axes import HELD_FIXED, Basis
from teuthis.report import plotting
from teuthis.report.escapement.assumptions import is_weighted
from teuthis.report.escapement.job import recount
from teuthis.report.escapement.job.results import Results
from teuthis.report.formats import Format, advised, at_status, break_even_format
from teuthis.report.parts import Chart, Remark, WideColumn, WideTable
from teuthis.report.style import BLUE, VERMILION
from teuthis.text import plain, series

_LINES = {"end": (BLUE, "-"), "start": (VERMILION, (0, (5, 1.5)))}
_ACROSS = 6
_DIFFERENCE = (
    "“end” holds end-of-season biomass fixed as the quota changes, as the published Illex tables "
    "do, so a larger quota implies a larger starting stock. “start” holds fixed the starting "
    "biomass that the observed catch implies, so a larger quota leaves fewer squid. For a quota "
    "above a year's catch, “start” gives the higher risk."
)


class Bases:
    """The job's own outlook, from its tables, and then the other basis's if it has a meaning."""

    def __init__(self, results: Results) -> None:
        job, self._results = results.job, results
        own = job.grid.basis
        self._is_exact = recount.is_quick(job.grid)
        self._outlooks, self._names = {own: results.outlook}, {own: f"{own} (this job)"}
        self._other: Basis | None = None
        if grid := recount.under_other_basis(job):
            self._other, self._outlooks[grid.basis] = grid.basis, recount.outlook_on(grid, results)
            self._names[grid.basis] = grid.basis + ("" if self._is_exact else " (approx.)")

    def difference(self) -> Iterator[Remark]:
        if self._other:
            yield Remark(_DIFFERENCE + self._caveat(), "The two bases.")

    def _caveat(self) -> str:
        if self._is_exact:
            return ""
        return (
            f" The figures for “{self._other}” are approximate: the job's grid is large, so they "
            f"come from at most {recount.fine_points(self._results.job)} midpoints an axis. "
            f'For exact ones, run the job with quotas.basis = "{self._other}".'
        )

    def chart(self) -> Chart:
        results = self._results
        years = results.job.grid.years.size
        policy = zip(results.shown.statuses(), results.shown.p_star(), strict=True)
        cells = "equally likely sets of assumptions"
        if results.job.grid.evidence:
            cells = "sets of assumptions, weighted by the evidence"
        caption = (
            f"Risk is the share of cells ({cells}) that are past the threshold, as a "
            f"{'weighted ' * is_weighted(results.job)}mean over {years} year{'s' * (years > 1)}. "
            "Dotted lines mark P*, the acceptable risk: "
            f"{series(f'{p_star:g}{at_status(status)}' for status, p_star in policy)}."
        )
        if plotting.dots_if_few(results.quotas):
            caption += " Risk is known at the dots only; Table B gives where it crosses P*."
        return Chart(
            "risk_by_quota",
            "Risk against quota",
            caption,
            self._draw,
            3.6,
            label="Figure A",
            finding=self._finding(),
        )

    def _finding(self) -> str:
        results, row = self._results, self._results.headline[0]
        risk, quotas = results.outlook.mean_risk[:, row], results.quotas
        ends = dict.fromkeys(f"{risk[at]:.2f} at {plain(quotas[at])} t" for at in (0, -1))
        return f"This job's risk of {results.criteria[row]} is {series(ends)}."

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
        is_joint = np.array([criterion.is_joint for criterion in criteria])
        caption = (
            "The advice: the largest listed quota (t) whose mean risk, unrounded, is at most P*. "
            "“≥” marks the top of the list, where a larger quota may also pass; “none” means "
            "that no listed quota does."
        )
        yield WideTable("Table A", caption, self._columns(advice, listed, ~is_joint), _ACROSS)
        caption = "Break-even quota (t): the largest catch of all, listed or not, that meets P*."
        break_even = [outlook.break_even for outlook in outlooks]
        columns = self._columns(break_even, break_even_format(self._results.job.grid))
        yield WideTable("Table B", caption, columns, _ACROSS)
        if is_joint.any():
            caption = "The advice (t) for the joint criteria, as in Table A."
            yield WideTable("Table C", caption, self._columns(advice, listed, is_joint), _ACROSS)

    def _columns(
        self, by_basis: list[Floats], style: Format, rows: np.ndarray | slice = slice(None)
    ) -> list[WideColumn]:
        shown, names = self._results.shown, np.array([str(c) for c in self._results.criteria])
        columns = [WideColumn("Risk of", names[rows].tolist())]
        for at, status in enumerate(shown.statuses()):
            group = f"{'' if status is None else f'B/Bmsy {status:g}, '}P* {shown.p_star()[at]:.3g}"
            for name, values in zip(self._names.values(), by_basis, strict=True):
                columns.append(WideColumn(name, values[rows, at], style, group))
        return columns
