"""Lengths in a survey and in a fishery, and the selectivity that they imply."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from teuthis.biology.inseason.fishery import Logistic
from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.style import BLUE, GREY, ORANGE, SKY, VERMILION

_TOP = 1.6


def selectivity_chart(by_length: pd.DataFrame, half: float, slope: float) -> Chart:
    length, total = by_length.length, by_length.survey + by_length.fishery
    is_above = by_length.observed > _TOP

    def draw(figure: Figure) -> None:
        lengths, curve = plotting.panels(figure, 2)
        for source, colour in (("survey", BLUE), ("fishery", ORANGE)):
            shares = 100 * by_length[source] / by_length[source].sum()
            lengths.step(length, shares, where="mid", color=colour, label=source)
        lengths.set(ylabel="Squid measured (%)", ylim=(0, None))
        sizes = 6 + 60 * total / total.max()
        label = "fishery over survey, scaled (area shows number)"
        curve.scatter(length, by_length.observed.mask(is_above), sizes, SKY, label=label)
        if is_above.any():
            curve.plot(length[is_above], [_TOP] * is_above.sum(), "^", color=SKY)
        fine = np.linspace(length.min(), length.max(), 200)
        curve.plot(fine, Logistic(half, slope).at(fine), color=VERMILION, label="fitted")
        curve.axhline(1, color=GREY, linewidth=0.8)
        curve.set(ylabel="Selectivity", ylim=(-0.03, _TOP + 0.05))
        for axes in (lengths, curve):
            plotting.linear(axes.xaxis, "Length")

    caption = (
        "Left: the two length compositions. Right: their ratio, and the fitted curve. "
        "A triangle is a ratio off the top."
    )
    return Chart("selectivity", "The fishery's selectivity", caption, draw, 3.8)
