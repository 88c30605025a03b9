"""The tornado: how far the break-even quota moves when one job key at a time is changed."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.escapement.study.results import StudyResults
from teuthis.report.escapement.study.wording import break_even_range, setting
from teuthis.report.formats import AS_GIVEN, TONNES
from teuthis.report.parts import Chart, Part, WideColumn, WideTable
from teuthis.report.style import BLUE, ORANGE

_MOST_BARS = 20


def tornado(results: StudyResults, base: float) -> Iterator[Part]:
    """`base` is the unchanged job's break-even quota (t)."""
    if (keys := results.tornado) is None:
        return
    drawn = keys.head(_MOST_BARS)

    def draw(figure: Figure) -> None:
        axes, rows = figure.subplots(), np.arange(len(drawn))
        axes.use_sticky_edges = False
        # Each end has half a row, since both ends may move the quota the same way.
        for end, shift, colour in (("low", -0.19, BLUE), ("high", 0.19, ORANGE)):
            bars = axes.barh(rows + shift, drawn[f"at_{end}"] - base, 0.38, base, color=colour)
            bars.set_label(f"At the {end} value")
            texts = [plotting.short(AS_GIVEN.text(setting(value)), 14) for value in drawn[end]]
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

    style, group = results.break_even_format, "Break-even quota (t)"
    columns = [
        WideColumn("Key", keys.index),
        *(WideColumn(end.capitalize(), [*map(setting, keys[end])]) for end in ("low", "high")),
        *(WideColumn(f"At {end}", keys[f"at_{end}"], style, group) for end in ("low", "high")),
        WideColumn("Swing", keys["swing"], TONNES, group),
    ]
    caption = f"The tornado for {results.focus}. The job breaks even at {style.in_words(base)}."
    yield WideTable("Table S5", caption, columns)
