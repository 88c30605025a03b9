"""Whether the advice hangs on the grid, or on a single year."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.escapement.study.results import ADVICE, StudyResults
from teuthis.report.formats import TONNES
from teuthis.report.parts import Chart, Part, WideColumn, WideTable
from teuthis.report.style import BLUE, GREY

_SPACINGS = ("endpoints", "midpoints")
# The key in the study file and the table's name; the table's year column; what a year stands for.
_YEAR_CHECKS = (
    ("leave_one_out", "year_left_out", "Year left out"),
    ("as_added", "last_year", "Last year used"),
)


def convergence(results: StudyResults) -> Iterator[Part]:
    asked = results.study.settings.convergence
    if asked is None:
        return
    points = sorted(set(asked.points))
    advice = results.in_focus("convergence", [{"spacing": _SPACINGS}, {"points": points}], *ADVICE)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for spacing, quotas, line in zip(_SPACINGS, advice[1], ("o-", "s--"), strict=True):
            axes.plot(points, quotas, line, markersize=5, label=spacing)
        _mark_base(axes, results, "The job's own grid")
        plotting.logarithmic(axes.xaxis, "Points on each axis", points)
        if len(points) <= 8:
            axes.set_xticks(points)

    caption = (
        "The break-even quota as every axis is given more points. Both spacings tend to one limit; "
        "the job's distance from it is the error of its grid."
    )
    finding = results.range_of(advice[1, :, -1], f"At {points[-1]} points")
    yield Chart(
        "convergence",
        f"Convergence: {results.focus}",
        caption,
        draw,
        label="Figure S6",
        finding=finding,
    )
    columns = [WideColumn("Points", points)]
    for at, spacing in enumerate(_SPACINGS):
        columns += results.advice_columns(advice[:, at], spacing)
    yield WideTable("Table S7", f"Advice for {results.focus} by points on each axis.", columns)


def single_years(results: StudyResults) -> Iterator[Part]:
    years = results.study.base.grid.years
    # Years are added from the first that has any weight, so earlier ones have no row.
    checks = {
        label: results.in_focus(table, [{column: years}], *ADVICE, optional=True)
        for table, column, label in _YEAR_CHECKS
        if getattr(results.study.settings.years, table)
    }
    if not checks:
        return

    def draw(figure: Figure) -> None:
        panels = plotting.panels(figure, len(checks), sharey=True)
        for axes, (label, advice) in zip(panels, checks.items(), strict=True):
            axes.plot(years, advice[1], "o", color=BLUE, markersize=4)
            _mark_base(axes, results, "All years")
            plotting.year_axis(axes, years, label)
            axes.label_outer()

    title, caption = f"Single years: {results.focus}", "The break-even quota from part of the data."
    finding = " ".join(
        results.range_of(advice[1], f"By the {label.lower()}") for label, advice in checks.items()
    )
    yield Chart("years", title, caption, draw, label="Figure S7", finding=finding)
    has_row = np.isfinite([advice[1] for advice in checks.values()]).any(axis=0)
    columns = [WideColumn("Year", years[has_row])]
    for label, advice in checks.items():
        columns += results.advice_columns(advice[:, has_row], label)
    yield WideTable("Table S8", f"Advice for {results.focus} from part of the data.", columns)


def _mark_base(axes: Axes, results: StudyResults, name: str) -> None:
    base = results.base[1]
    axes.axhline(base, color=GREY, linewidth=1, label=f"{name}, {TONNES.text(base)} t")
    plotting.linear(axes.yaxis, plotting.BREAK_EVEN_LABEL)
