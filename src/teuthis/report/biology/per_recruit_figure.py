"""Yield and spawning output per recruit, with the reference points."""

from itertools import cycle
from pathlib import Path

import pandas as pd

from teuthis.report.style import GREY, PALETTE, saved_figure


def draw_per_recruit(curve: pd.DataFrame, points: pd.DataFrame, title: str, folder: Path) -> None:
    labels = {"yield_g": "Yield per recruit (g)", "spawning_percent": "Spawning (% of unfished)"}
    reached = points.dropna(subset="F").sort_values("F")
    with saved_figure(folder / "per_recruit", 9.5, 4.2) as figure:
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
        figure.suptitle(title)
