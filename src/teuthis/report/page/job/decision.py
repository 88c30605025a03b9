"""The opening of a job's report: the advice under both bases."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from teuthis.arrays import Floats
from teuthis.model.grid import HELD_FIXED, Basis
from teuthis.report import plotting
from teuthis.report.formats import (
    TONNES,
    Format,
    advice_in_words,
    advice_sentence,
    advised,
    at_status,
    series,
)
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


def decision(results: Results, conditioning: str = "") -> Iterator[Part]:
    """`conditioning` follows the headline."""
    bases, check = _Bases(results), grid_check(results)
    yield bases.headline(conditioning)
    if check.remark.is_warning:
        yield check.remark
    yield bases.chart()
    if bases.other:
        yield Remark(_DIFFERENCE + bases.caveat(), "The two bases.")
    yield from bases.tables()
    if check.changes or not check.remark.is_warning:
        yield check.changes or check.remark


class _Bases:
    """The job's own outlook, from its tables, and then the other basis's if it has a meaning."""

    def __init__(self, results: Results) -> None:
        job, self._results = results.job, results
        own = job.grid.basis
        self._is_exact = recount.is_quick(job.grid)
        self._outlooks, self._names = {own: results.outlook}, {own: f"{own} (this job)"}
        self.other: Basis | None = None
        if job.grid.survey_basis == "start" or job.settings.thresholds.biomass:
            return
        other: Basis = "start" if own == "end" else "end"
        grid = replace(job.grid if self._is_exact else recount.stand_in_grid(job), basis=other)
        if outlook := recount.outlook_on(grid, results):
            self.other, self._outlooks[other] = other, outlook
            self._names[other] = other + ("" if self._is_exact else " (approx.)")

    def caveat(self) -> str:
        if self._is_exact:
            return ""
        return (
            f" The figures for “{self.other}” are approximate: the job's grid is large, so they "
            f"come from at most {recount.fine_points(self._results.job)} midpoints an axis. "
            f'For exact ones, run the job with quotas.basis = "{self.other}".'
        )

    def headline(self, conditioning: str) -> Remark:
        results, row = self._results, self._results.headline[0]
        status, p_star = results.shown.statuses()[0], results.shown.p_star()[0]
        first, *second = (
            advice_in_words(outlook.max_quota[row, 0], results.job.grid.quotas)
            for outlook in self._outlooks.values()
        )
        states = "" if status is None else " and states of the stock"
        text = f"Table A gives the other criteria{states}."
        if self.other:
            text = (
                f"{'The conditioned advice' if conditioning else 'That'} is for the basis "
                f"“{results.job.grid.basis}”, which this job chose; under “{self.other}” it is "
                f"{second[0]}{'' if self._is_exact else ' (approximate)'}. {text}"
            )
        lead = advice_sentence(results.criteria[row], status, p_star, first)
        return Remark(text, lead + conditioning)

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
        is_joint = np.array([criterion.is_joint for criterion in criteria])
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
        for at, status in enumerate(shown.statuses()):
            group = f"{'' if status is None else f'B/Bmsy {status:g}, '}P* {shown.p_star()[at]:.3g}"
            for name, values in zip(self._names.values(), by_basis, strict=True):
                columns.append(Column(name, values[rows, at], style, group))
        return columns
