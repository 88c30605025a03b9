"""The risk and the advice under both bases: Figure A, and Tables A to C."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from teuthis.escapement.axes import HELD_FIXED, Basis
from teuthis.escapement.criteria import Criterion
from teuthis.report import plotting
from teuthis.report.escapement.assumptions import mean_in_words
from teuthis.report.escapement.formats import advised, at_status, break_even_format
from teuthis.report.escapement.job.headline import headline_criteria
from teuthis.report.escapement.job.results import JobSummary
from teuthis.report.parts import Chart, Remark, WideColumn, WideTable
from teuthis.report.style import BLUE, VERMILION
from teuthis.text import counted, plain, series

_LINES = {"end": (BLUE, "-"), "start": (VERMILION, (0, (5, 1.5)))}
_COLUMNS_ACROSS = 6
_DIFFERENCE = (
    "“end” holds end-of-season biomass fixed as the quota changes, as the published Illex tables "
    "do, so a larger quota implies a larger starting stock. “start” holds fixed the starting "
    "biomass that the observed catch implies, so a larger quota leaves fewer squid. For a quota "
    "above a year's catch, “start” gives the higher risk."
)


def bases_explained(summary: JobSummary) -> Iterator[Remark]:
    for basis, advice in summary.by_basis.items():
        if basis != summary.job.grid.basis:
            caveat = (
                f" The figures for “{basis}” are approximate: the job's grid is large, so they "
                f"come from at most {advice.midpoints} midpoints an axis. "
                f'For exact ones, run the job with quotas.basis = "{basis}".'
            )
            yield Remark(_DIFFERENCE + (caveat if advice.midpoints else ""), "The two bases.")


def risk_chart(summary: JobSummary) -> Chart:
    grid, criteria = summary.job.grid, headline_criteria(summary)
    risk, statuses = summary.advice.mean_risk[summary.criterion], summary.advice.max_quota.columns
    marker = plotting.dots_if_few(risk.index)

    def draw(figure: Figure) -> None:
        risks = [advice.mean_risk[criteria] for advice in summary.by_basis.values()]
        panels = plotting.panels(figure, len(criteria), sharey=True)
        for axes, criterion in zip(panels, criteria, strict=True):
            for basis, advice in summary.by_basis.items():
                colour, dashes = _LINES[basis]
                label = f"{_name(summary, basis)}: {HELD_FIXED[basis]} fixed"
                curve = advice.mean_risk[criterion]
                axes.plot(curve, color=colour, linestyle=dashes, lw=2, marker=marker, label=label)
            axes.set_title(f"Risk of {criterion}", fontsize=10)
            plotting.linear(axes.xaxis, plotting.QUOTA_LABEL)
            p_stars = (status.p_star for status in statuses)
            plotting.risk_axis(axes, "Mean risk (probability)", risks, p_stars)

    cells = "equally likely sets of assumptions"
    if grid.evidence:
        cells = "sets of assumptions, weighted by the evidence"
    caption = (
        f"Risk is the share of cells ({cells}) that are past the threshold, as a "
        f"{mean_in_words(summary.job)} over {counted(grid.years.size, 'year')}. "
        "Dotted lines mark P*, the acceptable risk: "
        f"{series(f'{each.p_star:g}{at_status(each.b_over_bmsy)}' for each in statuses)}."
    )
    if marker:
        caption += " Risk is known at the dots only; Table B gives where it crosses P*."
    ends = dict.fromkeys(f"{risk[quota]:.2f} at {plain(quota)} t" for quota in risk.index[[0, -1]])
    finding = f"This job's risk of {summary.criterion} is {series(ends)}."
    title = "Risk against quota"
    return Chart("risk_by_quota", title, caption, draw, 3.6, label="Figure A", finding=finding)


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
        return WideTable(label, caption, columns, _COLUMNS_ACROSS)

    caption = (
        "The advice: the largest listed quota (t) whose mean risk, unrounded, is at most P*. "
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
