"""What the advice would be if one input were known."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from teuthis.escapement.axes import AXIS_NAMES
from teuthis.report import plotting
from teuthis.report.escapement.study.results import StudyResults
from teuthis.report.escapement.study.wording import break_even_range
from teuthis.report.formats import FOUR_DIGITS, TONNES
from teuthis.report.parts import Chart, Part, Placeholder, WideColumn, WideTable
from teuthis.report.style import BLUE, GREY


def if_known(results: StudyResults, base: float) -> Iterator[Part]:
    """`base` is the unchanged job's break-even quota (t)."""
    quotas, swings = results.if_known, results.if_known_swings
    if quotas is None or swings is None:
        return
    if swings.empty:
        yield Placeholder("[if_known] has nothing to show, since the evidence keeps nothing.")
        return

    def draw(figure: Figure) -> None:
        panels = plotting.panels(figure, len(swings), sharey=True)
        for axes, name in zip(panels, swings.index, strict=True):
            axes.plot(quotas[name].index, quotas[name], "o-", color=BLUE, markersize=2.5)
            axes.axhline(base, color=GREY, linewidth=1, label=f"Unknown, {TONNES.text(base)} t")
            plotting.linear(axes.xaxis, AXIS_NAMES[name].label.replace(" (", "\n("), ticks=3)
        plotting.linear(panels[0].yaxis, plotting.BREAK_EVEN_LABEL)
        panels[0].set_ylim(bottom=0)

    caption = (
        "The break-even quota with one input fixed at each of its points, and the others as "
        "uncertain as before. The steeper the line, the more that input is worth measuring."
    )
    if "survey_error" in swings.index:
        caption += " A known survey error is the same in every year, as a bias would be."
    if results.job_has_evidence:
        caption += " A point that the evidence rules out is missing."
    title, widest = f"If one input were known: {results.focus}", str(swings["swing"].idxmax())
    opening = f"Over {AXIS_NAMES[widest].name}, which has the widest swing"
    finding = break_even_range(results, quotas[widest], opening)
    yield Chart("if_known", title, caption, draw, 3.5, label="Figure S8", finding=finding)

    columns = [WideColumn("Input", [AXIS_NAMES[name].label for name in swings.index])]
    for end in ("least", "most"):
        columns += [
            WideColumn("At", swings[f"{end}_at"], FOUR_DIGITS, end.capitalize()),
            WideColumn("Break-even (t)", swings[end], results.break_even_format, end.capitalize()),
        ]
    caption = (
        f"How far knowing one input could move the break-even quota for {results.focus}, from "
        f"{TONNES.text(base)} t. if_known.csv has every point."
    )
    columns.append(WideColumn("Swing (t)", swings["swing"], TONNES))
    yield WideTable("Table S9", caption, columns)
