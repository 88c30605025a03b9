"""How far the break-even quota moves when one job key is changed, or one input is known."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from teuthis.escapement.axes import AXIS_NAMES
from teuthis.report import plotting
from teuthis.report.escapement.formats import break_even_format
from teuthis.report.escapement.study.findings import break_even_range, setting
from teuthis.report.formats import AS_GIVEN, FOUR_DIGITS, TONNES
from teuthis.report.parts import Part, Placeholder, WideColumn, WideTable
from teuthis.report.style import BLUE, GREY, ORANGE
from teuthis.results.result import Chart
from teuthis.results.study import StudyResults

_MOST_BARS = 20


def tornado(results: StudyResults, base: float) -> Iterator[Part]:
    """The section that ranks keys by how far each moves the break-even quota from `base` (t)."""
    if (keys := results.tornado) is None:
        return
    drawn = keys.head(_MOST_BARS)
    values = {end: [*map(setting, keys.index, keys[end])] for end in ("low", "high")}

    def draw(figure: Figure) -> None:
        axes, rows = figure.subplots(), np.arange(len(drawn))
        axes.use_sticky_edges = False
        # Each end has half a row, since both ends may move the quota the same way.
        for end, shift, colour in (("low", -0.19, BLUE), ("high", 0.19, ORANGE)):
            moves = drawn[f"at_{end}"] - base
            bars = axes.barh(rows + shift, moves.replace(np.inf, 0), 0.38, base, color=colour)
            bars.set_label(f"At the {end} value")
            texts = [plotting.short(AS_GIVEN.text(value), 14) for value in values[end][:_MOST_BARS]]
            texts = [t + ": Inf" * (move == np.inf) for t, move in zip(texts, moves, strict=True)]
            axes.bar_label(bars, texts, padding=3, fontsize=8)
        axes.axvline(base, color="black", lw=1, label=f"Unchanged, {TONNES.text(base)} t")
        axes.margins(x=0.2)
        plotting.named_rows(axes, list(drawn.index))
        plotting.linear(axes.xaxis, plotting.BREAK_EVEN_LABEL)

    caption = (
        "The break-even quota when one key at a time takes the value written by its bar. "
        "A bar's length depends on the values chosen as much as on the key."
    )
    if len(drawn) < len(keys):
        caption += f" The figure shows the {len(drawn)} widest swings of {len(keys)}."
    title, height = f"Tornado: {results.focus}", 1.5 + 0.38 * len(drawn)
    widest, quotas = next(keys[["at_low", "at_high"]].iterrows())
    finding = break_even_range(results, quotas, f"Over {widest}, which has the widest swing")
    yield Chart("tornado", title, caption, draw, height, label="Figure S4", finding=finding)

    style, group = break_even_format(results.grid), "Break-even quota (t)"
    columns = [
        WideColumn("Key", keys.index),
        *(WideColumn(end.capitalize(), own) for end, own in values.items()),
        *(WideColumn(f"At {end}", keys[f"at_{end}"], style, group) for end in ("low", "high")),
        WideColumn("Swing", keys["swing"], TONNES, group),
    ]
    caption = f"The tornado for {results.focus}. The job breaks even at {style.in_words(base)}."
    yield WideTable("Table S5", caption, columns)


def if_known(results: StudyResults, base: float) -> Iterator[Part]:
    """The section on how knowing one input would move the break-even quota from `base` (t)."""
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
    if results.grid.joined:
        caption += " In the joint sample, the draws nearest to a value stand for those at it."
    if results.job_has_evidence:
        caption += " A point that the evidence rules out is missing."
    title, widest = f"If one input were known: {results.focus}", str(swings.index[0])
    opening = f"Over {AXIS_NAMES[widest].name}, which has the widest swing"
    finding = break_even_range(results, quotas[widest], opening)
    yield Chart("if_known", title, caption, draw, 3.5, label="Figure S8", finding=finding)

    columns = [WideColumn("Input", [AXIS_NAMES[name].label for name in swings.index])]
    for end in ("least", "most"):
        columns += [
            WideColumn("At", swings[f"{end}_at"], FOUR_DIGITS, end.capitalize()),
            WideColumn(
                "Break-even (t)", swings[end], break_even_format(results.grid), end.capitalize()
            ),
        ]
    caption = (
        f"How far knowing one input could move the break-even quota for {results.focus}, from "
        f"{TONNES.text(base)} t. if_known.csv has every point."
    )
    columns.append(WideColumn("Swing (t)", swings["swing"], TONNES))
    yield WideTable("Table S9", caption, columns)
