"""The results of `teuthis per-recruit`: yield and spawning output, and the reference points."""

from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report.style import GREY, PALETTE
from teuthis.results.result import Chart, Result, ResultTable
from teuthis.text import series


def render(points: pd.DataFrame, curve: pd.DataFrame, highest_f: float) -> Result:
    """The sentences, tables and figure of a per-recruit analysis.

    The tables are those of docs/per-recruit.md. `highest_f` is where the search for F ended.
    """
    reached = points.dropna(subset="F")
    rates = [f"{row.reference_point} is {row.F:.3g}" for row in reached.itertuples()]
    return Result(
        f"{series(rates)}, per week." if rates else "No reference point is reached.",
        tables=[
            ResultTable("reference_points", "The reference points, with any 95% limits.", points),
            ResultTable("curve", "Yield and spawning output per recruit at each F.", curve),
        ],
        charts=[per_recruit_chart(curve, reached.sort_values("F"))],
        excerpts=[points],
        notes=["F is per week, on fully selected squid."],
        warnings=[
            f"There is no {name}: no F up to {highest_f:g} per week reaches it."
            for name in points.reference_point[points.F.isna()]
        ],
    )


def per_recruit_chart(curve: pd.DataFrame, reached: pd.DataFrame) -> Chart:
    labels = {"yield_g": "Yield per recruit (g)", "spawning_percent": "Spawning (% of unfished)"}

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
