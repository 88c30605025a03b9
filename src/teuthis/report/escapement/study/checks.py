"""Whether the advice depends on the grid's resolution, or on a single year."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.escapement.formats import advised, break_even_format
from teuthis.report.escapement.study.findings import break_even_range
from teuthis.report.formats import TONNES
from teuthis.report.parts import Part, WideColumn, WideTable
from teuthis.report.style import BLUE, GREY
from teuthis.results.result import Chart
from teuthis.results.study import StudyResults

_LINES = {"endpoints": "o-", "midpoints": "s--"}
_YEAR_LABELS = {"leave_one_out": "Year left out", "as_added": "Last year used"}


def convergence(results: StudyResults, base: float) -> Iterator[Part]:
    """The section on how finer grids move the break-even quota from the job's own, `base` (t)."""
    if (advice := results.convergence) is None:
        return
    quotas, points = _break_even(advice), advice.index

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for spacing, line in _LINES.items():
            axes.plot(points, quotas[spacing], line, markersize=5, label=spacing)
        _mark_base(axes, base, "The job's own grid")
        plotting.logarithmic(axes.xaxis, "Points on each axis", points)
        if len(points) <= 8:
            axes.set_xticks(points)

    caption = (
        "The break-even quota as every axis is given more points. Both spacings tend to one limit. "
        "The distance from the job's own quota to that limit is the error of its grid."
    )
    title, finest = f"Convergence: {results.focus}", points.max()
    finding = break_even_range(results, quotas.loc[finest], f"At {finest} points")
    yield Chart("convergence", title, caption, draw, label="Figure S6", finding=finding)
    caption = f"Advice for {results.focus} by points on each axis."
    yield WideTable("Table S7", caption, [WideColumn("Points", points), *_columns(results, advice)])


def year_checks(results: StudyResults, base: float) -> Iterator[Part]:
    """The section on how the years used move the break-even quota from the job's, `base` (t)."""
    if results.year_checks is None:
        return
    advice = results.year_checks.rename(columns=_YEAR_LABELS, level="check")
    quotas = _break_even(advice)

    def draw(figure: Figure) -> None:
        panels = plotting.panels(figure, len(quotas.columns), sharey=True)
        for axes, label in zip(panels, quotas.columns, strict=True):
            axes.plot(quotas.index, quotas[label], "o", color=BLUE, markersize=4)
            _mark_base(axes, base, "All years")
            plotting.year_axis(axes, quotas.index, label)
            axes.label_outer()

    title = f"Single years: {results.focus}"
    caption = "The break-even quota when only some of the years are used."
    finding = " ".join(
        break_even_range(results, quotas[label], f"Depending on the {label.lower()}")
        for label in quotas.columns
    )
    if len(quotas.dropna(how="all")) > 1:
        yield Chart("years", title, caption, draw, label="Figure S7", finding=finding)
    shown = advice.dropna(how="all")
    columns = [WideColumn("Year", shown.index), *_columns(results, shown)]
    yield WideTable("Table S8", f"Advice for {results.focus} from some of the years.", columns)


def _break_even(advice: pd.DataFrame) -> pd.DataFrame:
    return advice.swaplevel(axis="columns")["break_even_quota"]


def _columns(results: StudyResults, advice: pd.DataFrame) -> Iterator[WideColumn]:
    """The advice and the break-even quota, under each spacing or each check of the years."""
    for name, break_even in _break_even(advice).items():
        # A row with no break-even quota has no advice, which differs from the advice "none".
        largest = advice[name, "max_quota"].astype(object).mask(break_even.isna(), TONNES.missing)
        yield WideColumn("Advice (t)", largest, advised(results.job_quotas.max()), str(name))
        yield WideColumn("Break-even (t)", break_even, break_even_format(results.grid), str(name))


def _mark_base(axes: Axes, base: float, name: str) -> None:
    axes.axhline(base, color=GREY, linewidth=1, label=f"{name}, {TONNES.text(base)} t")
    plotting.linear(axes.yaxis, plotting.BREAK_EVEN_LABEL)
