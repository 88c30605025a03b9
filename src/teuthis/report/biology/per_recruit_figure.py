"""Yield and spawning output per recruit, with the reference points."""

from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report.parts import Chart
from teuthis.report.style import GREY, PALETTE


def per_recruit_chart(curve: pd.DataFrame, points: pd.DataFrame) -> Chart:
    labels = {"yield_g": "Yield per recruit (g)", "spawning_percent": "Spawning (% of unfished)"}
    reached = points.dropna(subset="F").sort_values("F")

    def draw(figure: Figure) -> None:
        for axes, (column, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
            axes.plot(curve.F, curve[column], color=GREY)
            for colour, (_, point) in zip(cycle(PALETTE), reached.iterrows()):
                name = f"{point.reference_point} = {point.F:.3g}"
                axes.plot(point.F, point[column], "o", color=colour, label=name)
                upper = min(point.F_upper, curve.F.max())
                axes.plot([point.F_lower, upper], [point[column]] * 2, color=colour)
            axes.set(xlabel="Fully selected F (per week)", ylabel=label)
            axes.set(xlim=(0, curve.F.max()), ylim=(0, None))
        if len(reached):
            axes.legend(title="Bars: 95% intervals" if reached.F_lower.notna().any() else None)

    caption = "Yield and spawning output against F, with the reference points."
    return Chart("per_recruit", "Per recruit", caption, draw, 4.2, 9.5)
