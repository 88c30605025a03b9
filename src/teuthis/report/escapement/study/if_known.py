"""What the advice would be if one input were known."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from teuthis.escapement.axes import AXIS_NAMES
from teuthis.report import plotting
from teuthis.report.escapement.study.results import StudyResults
from teuthis.report.formats import FOUR_DIGITS, TONNES
from teuthis.report.parts import Chart, Part, Placeholder, WideColumn, WideTable
from teuthis.report.style import BLUE, GREY


def if_known(results: StudyResults) -> Iterator[Part]:
    if results.study.settings.if_known is None:
        return
    if not (found := results.if_known):
        yield Placeholder("[if_known] has nothing to show, since the evidence keeps nothing.")
        return
    base = results.base[1]

    def draw(figure: Figure) -> None:
        panels = plotting.panels(figure, len(found), sharey=True)
        for axes, (name, (points, quotas)) in zip(panels, found.items(), strict=True):
            axes.plot(points, quotas, "o-", color=BLUE, markersize=2.5)
            axes.axhline(base, color=GREY, linewidth=1, label=f"Unknown, {TONNES.text(base)} t")
            plotting.linear(axes.xaxis, AXIS_NAMES[name].label.replace(" (", "\n("), ticks=3)
        plotting.linear(panels[0].yaxis, plotting.BREAK_EVEN_LABEL)
        panels[0].set_ylim(bottom=0)

    caption = (
        "The break-even quota with one input fixed at each of its points, and the others as "
        "uncertain as before. The steeper the line, the more that input is worth measuring."
    )
    if "survey_error" in found:
        caption += " A known survey error is the same in every year, as a bias would be."
    if results.study.base.grid.evidence:
        caption += " A point that the evidence rules out is missing."
    title = f"If one input were known: {results.focus}"
    widest, (_, quotas) = next(iter(found.items()))
    finding = results.range_of(quotas, f"Over {widest.replace('_', ' ')}, the widest")
    yield Chart("if_known", title, caption, draw, 3.5, label="Figure S8", finding=finding)

    columns = [WideColumn("Input", [AXIS_NAMES[name].label for name in found])]
    ends = []
    for group, pick in (("Least", np.nanargmin), ("Most", np.nanargmax)):
        points, quotas = np.array([np.array(each)[:, pick(each[1])] for each in found.values()]).T
        ends.append(quotas)
        columns += [
            WideColumn("At", points, FOUR_DIGITS, group),
            WideColumn("Break-even (t)", quotas, results.break_even_format, group),
        ]
    caption = (
        f"How far knowing one input could move the break-even quota for {results.focus}, from "
        f"{TONNES.text(base)} t. if_known.csv has every point."
    )
    yield WideTable(
        "Table S9", caption, [*columns, WideColumn("Swing (t)", ends[1] - ends[0], TONNES)]
    )
