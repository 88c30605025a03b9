"""Why the advice changed, as a waterfall and two risk curves."""

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.escapement.compare import ORDER_MATTERS, change_in_break_even, signed
from teuthis.report.style import BLUE, GREEN, GREY, VERMILION
from teuthis.results.job import Comparison
from teuthis.results.result import Chart
from teuthis.text import rounded


def waterfall(found: Comparison, label: str = "") -> Chart:
    first, *steps = found.steps.itertuples()
    total = found.steps["break_even_quota"].iloc[-1]

    def draw(figure: Figure) -> None:
        axes, last_row = figure.subplots(), len(steps) + 1
        for row, quota in ((0, first.break_even_quota), (last_row, total)):
            axes.plot(quota, row, "D", color=BLUE, markersize=7)
            axes.annotate(
                f"{rounded(quota)} t", (quota, row), (8, 0), textcoords="offset points", va="center"
            )
        for step in steps:
            start, end = step.break_even_quota - step.difference, step.break_even_quota
            axes.barh(
                step.step, step.difference, 0.6, start, color=GREEN if end > start else VERMILION
            )
            text, at = f"{signed(step.difference)} t", (max(start, end), step.step)
            axes.annotate(text, at, (5, 0), textcoords="offset points", va="center")
        rows = found.steps["step"]
        axes.vlines(found.steps["break_even_quota"], rows, rows + 1, GREY, linewidth=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.25)
        plotting.named_rows(axes, [*found.steps["change"], f"New: {found.new.name}"])
        plotting.linear(axes.xaxis, plotting.BREAK_EVEN_LABEL)

    title, height = "From the old advice to the new", 1.9 + 0.42 * len(steps)
    finding = change_in_break_even(found)
    return Chart("steps", title, ORDER_MATTERS, draw, height, label=label, finding=finding)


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
        plotting.linear(axes.xaxis, plotting.QUOTA_LABEL, ticks=8)
        plotting.risk_axis(axes, "Risk (probability)", pd.concat(found.risks), p_stars)

    caption = "Each curve crosses its P*, the accepted risk, at that job's break-even quota."
    return Chart("risk_curves", "Risk against quota, old and new", caption, draw)
