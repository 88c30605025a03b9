"""The risk and the advice under both bases: two figures, and Tables A to C."""

from collections.abc import Iterator
from functools import partial

from matplotlib.figure import Figure

from teuthis.escapement.axes import Basis
from teuthis.escapement.criteria import Criterion, at_status
from teuthis.report import plotting
from teuthis.report.escapement.assumptions import mean_in_words
from teuthis.report.escapement.calendar import held_fixed
from teuthis.report.escapement.formats import advised, break_even_format
from teuthis.report.escapement.job.headline import headline_criteria
from teuthis.report.parts import HALF_WIDTH, NARROW_WIDTH, Remark, WideColumn, WideTable
from teuthis.report.style import BLUE, VERMILION
from teuthis.results.job import JobSummary
from teuthis.results.result import Chart
from teuthis.text import counted, plain, series

_OWN_LINE, _OTHER_LINE = (BLUE, "-"), (VERMILION, (0, (5, 1.5)))
_COLUMNS_ACROSS = 6
_DIFFERENCE = (
    "“end” holds {} fixed as the quota changes, as the published Illex tables "
    "do, so a larger quota implies a larger starting stock. “start” holds fixed the starting "
    "biomass that the observed catch implies, so a larger quota leaves fewer squid. For a quota "
    "above a year's catch, “start” gives the higher risk."
)


def stocks_held_fixed(summary: JobSummary) -> str:
    """The stock that each of the page's bases holds fixed, for the first page."""
    if (calendar := summary.job.calendar).is_steady:
        return "that at the season's " + " or ".join(f"“{basis}”" for basis in summary.by_basis)
    stocks = (f"the {held_fixed(calendar, basis)} under “{basis}”" for basis in summary.by_basis)
    return ", or ".join(stocks)


def bases_explained(summary: JobSummary) -> Iterator[Remark]:
    text = _DIFFERENCE.format(held_fixed(summary.job.calendar, "end"))
    for basis, advice in summary.by_basis.items():
        if basis != summary.job.grid.basis:
            caveat = (
                f" The figures for “{basis}” are approximate: the job's grid is large, so they "
                f"come from at most {advice.midpoints} midpoints an axis. "
                f'For exact ones, run the job with quotas.basis = "{basis}".'
            )
            yield Remark(text + (caveat if advice.midpoints else ""), "The two bases.")


def headline_risk(summary: JobSummary) -> Chart:
    """The headline's risk against quota, for the advice sheet."""
    draw = partial(_draw_risk, summary, summary.criterion, [summary.status.p_star])
    caption, finding = _risk_caption(summary), _risk_range(summary, summary.criterion)
    title = "Risk against quota"
    return Chart("risk_by_quota", title, caption, draw, 2.5, HALF_WIDTH, finding=finding)


def second_risk(summary: JobSummary) -> Iterator[Chart]:
    """Risk against quota for a criterion of another kind, with P* at each B/Bmsy."""
    statuses = summary.advice.max_quota.columns
    levels = series(f"{each.p_star:g}{at_status(each.b_over_bmsy)}" for each in statuses)
    for criterion in headline_criteria(summary)[1:]:
        draw = partial(_draw_risk, summary, criterion, [each.p_star for each in statuses])
        title, caption = (
            f"Risk of {criterion} against quota",
            f"{_risk_caption(summary)} P* is {levels}.",
        )
        finding = _risk_range(summary, criterion)
        yield Chart("second_risk_by_quota", title, caption, draw, 3, NARROW_WIDTH, finding=finding)


def _draw_risk(
    summary: JobSummary, criterion: Criterion, p_stars: list[float], figure: Figure
) -> None:
    axes, curves = (
        figure.subplots(),
        {basis: each.mean_risk[criterion] for basis, each in summary.by_basis.items()},
    )
    for basis, curve in curves.items():
        colour, dashes = _OWN_LINE if basis == summary.job.grid.basis else _OTHER_LINE
        marker = plotting.dots_if_few(curve)
        label = f"Basis {_name(summary, basis)}" if len(curves) > 1 else None
        axes.plot(curve, color=colour, linestyle=dashes, lw=2, marker=marker, label=label)
    plotting.linear(axes.xaxis, plotting.QUOTA_LABEL, ticks=int(figure.get_figwidth()))
    plotting.risk_axis(axes, "Risk", [*curves.values()], p_stars)


def _risk_range(summary: JobSummary, criterion: Criterion) -> str:
    risk = summary.advice.mean_risk[criterion]
    ends = dict.fromkeys(f"{risk[quota]:.2f} at {plain(quota)} t" for quota in risk.index[[0, -1]])
    return f"This job's risk of {criterion} is {series(ends)}."


def _risk_caption(summary: JobSummary) -> str:
    grid = summary.job.grid
    if grid.coming_season:
        return f"It is for {grid.coming_season} alone."
    return f"It is the {mean_in_words(summary.job)} over {counted(grid.years.size, 'year')}."


def advice_tables(summary: JobSummary) -> Iterator[WideTable]:
    grid, every = summary.job.grid, [*summary.advice.max_quota.index]

    def table(label: str, caption: str, value: str, criteria: list[Criterion]) -> WideTable:
        style = advised(grid.quotas[-1]) if value == "max_quota" else break_even_format(grid)
        columns = [WideColumn("Risk of", [str(criterion) for criterion in criteria])]
        for status in summary.advice.max_quota.columns:
            state = "" if status.b_over_bmsy is None else f"B/Bmsy {status.b_over_bmsy:g}, "
            group = f"{state}P* {status.p_star:.3g}"
            for basis, advice in summary.by_basis.items():
                quotas = getattr(advice, value).loc[criteria, status]
                columns.append(WideColumn(_name(summary, basis), quotas, style, group))
        if grid.coming_season:
            caption += f" It is for {grid.coming_season} alone."
        return WideTable(label, caption, columns, _COLUMNS_ACROSS)

    caption = (
        "The advice: the largest listed quota (t) whose risk, unrounded, is at most P*. "
        "“≥” marks the top of the list, where a larger quota may also pass; “none” means "
        "that no listed quota does."
    )
    yield table("Table A", caption, "max_quota", [each for each in every if not each.is_joint])
    caption = "Break-even quota (t): the largest catch of all, listed or not, that meets P*."
    yield table("Table B", caption, "break_even", every)
    if joint := [each for each in every if each.is_joint]:
        caption = "The advice (t) for the joint criteria, as in Table A."
        yield table("Table C", caption, "max_quota", joint)


def _name(summary: JobSummary, basis: Basis) -> str:
    if basis == summary.job.grid.basis:
        return f"{basis} (this job)"
    return f"{basis} (approx.)" if summary.by_basis[basis].midpoints else basis
