"""Why the advice changed, as a waterfall and two risk curves."""

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.escapement.compare import ORDER_MATTERS, change_in_break_even, signed
from teuthis.report.parts import NARROW_WIDTH
from teuthis.report.style import BLUE, GREEN, GREY, VERMILION
from teuthis.results.job import Comparison
from teuthis.results.result import Chart
from teuthis.text import rounded

_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 1}


def waterfall(found: Comparison) -> Chart:
    """Each step as a bar, with its name and size above it, so that a phone can show them all."""
    first, *steps = found.steps.itertuples()
    quotas, rows = found.steps["break_even_quota"], found.steps["step"]
    names = [*found.steps["change"], f"New: {found.new.name}"]
    sizes = [
        rounded(first.break_even_quota),
        *(signed(step.difference) for step in steps),
        rounded(quotas.iloc[-1]),
    ]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.use_sticky_edges = False
        axes.plot(quotas.iloc[[0, -1]], [0, len(steps) + 1], "D", color=BLUE, markersize=7)
        for step in steps:
            start = step.break_even_quota - step.difference
            colour = GREEN if step.difference > 0 else VERMILION
            axes.barh(step.step, step.difference, 0.26, start, color=colour)
        axes.vlines(quotas, rows, rows + 1, GREY, linewidth=0.8)
        above: dict = {"transform": axes.get_yaxis_transform(), "va": "bottom", "bbox": _BACKING}
        for row, (name, size) in enumerate(zip(names, sizes, strict=True)):
            axes.text(0, row - 0.18, plotting.short(name, 46, lines=2), **above)
            axes.text(1, row - 0.18, f"{size} t", ha="right", fontweight="bold", **above)
            axes.axhline(row + 0.22, color="#C8CED4", linewidth=0.6)
        axes.set(yticks=[], ylim=(len(names) - 0.78, -0.7))
        axes.spines["left"].set_visible(False)
        plotting.linear(axes.xaxis, plotting.BREAK_EVEN_LABEL, ticks=4)

    title, height = "From the old advice to the new", 0.8 + 0.62 * len(names)
    finding = change_in_break_even(found)
    return Chart("steps", title, ORDER_MATTERS, draw, height, NARROW_WIDTH, finding=finding)


def risk_curves(found: Comparison) -> Chart:
    jobs = {"old": (found.old, GREY, "--"), "new": (found.new, BLUE, "-")}

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for name, (job, colour, dashes) in jobs.items():
            risk, label = found.risks[name], f"{name.capitalize()}: {plotting.short(job.name, 45)}"
            axes.plot(
                risk, dashes, color=colour, lw=2, marker=plotting.dots_if_few(risk), label=label
            )
        p_stars = [job.settings.p_star()[0] for job in (found.old, found.new)]
        plotting.linear(axes.xaxis, plotting.QUOTA_LABEL, ticks=5)
        plotting.risk_axis(axes, "Risk (probability)", pd.concat(found.risks), p_stars)

    caption = "Each curve crosses its P*, the accepted risk, at that job's break-even quota."
    return Chart(
        "risk_curves", "Risk against quota, old and new", caption, draw, width=NARROW_WIDTH
    )
