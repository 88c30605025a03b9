"""The table and figures of the lengths of the squid found in stomachs."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.result import ResultTable
from teuthis.report.style import GREEN, GREY, PURPLE, SKY, VERMILION
from teuthis.report.survey.axes import (
    grid_shape,
    label_grid,
    panel_grid,
)

_MAX_PREDATORS, _MAX_COLUMNS = 15, 4
_MIN_VISIBLE_SHARE = 0.002
_COLOURS = (VERMILION, GREEN, PURPLE, GREY)


class PreyLengths(NamedTuple):
    """Length frequencies by season: in each predator, in all pooled, and in a survey or fishery."""

    eaten: pd.DataFrame
    pooled: pd.DataFrame
    compared: pd.DataFrame


def prey_length_table(lengths: PreyLengths) -> ResultTable:
    caption = "The lengths (cm) of the squid eaten, and of those they are compared with."
    return ResultTable("prey-lengths", caption, pd.concat([lengths.eaten, lengths.compared]))


def prey_length_chart(lengths: PreyLengths, season: str) -> Chart:
    """A histogram for all predators and for each, with a line for each source compared."""
    eaten, pooled, compared = (table[table["season"] == season] for table in lengths)
    predators = eaten["source"].nunique()
    if predators > 1:
        eaten = pd.concat([pooled, eaten])
    measured = eaten.groupby("source")["number"].sum().nlargest(_MAX_PREDATORS + 1)
    longest = pd.concat([eaten, compared[compared["share"] > _MIN_VISIBLE_SHARE]])["length"].max()

    def draw(figure: Figure) -> None:
        panels = panel_grid(figure, len(measured), _MAX_COLUMNS)
        for axes, (predator, count) in zip(panels, measured.items(), strict=True):
            rows = eaten[eaten["source"] == predator]
            axes.bar(rows["length"], 100 * rows["share"], 1, align="edge", color=SKY, label="Eaten")
            for number, (source, other) in enumerate(compared.groupby("source")):
                share = other.set_index("length")["share"]
                share = share.reindex(np.arange(share.index.max() + 1), fill_value=0)
                label = plotting.short(str(source), 30).capitalize()
                colour = _COLOURS[number % len(_COLOURS)]
                axes.plot(share.index + 0.5, 100 * share, color=colour, label=label)
            name = plotting.short(str(predator), 20).capitalize()
            axes.set_title(f"{name}, n = {count:,.0f}", fontsize=9)
            axes.set_ylim(bottom=0)
        panels[0].set_xlim(0, longest + 2)
        label_grid(panels, "Squid length (cm)", "Share (%)")

    caption = f"The lengths of the n squid measured in each predator's stomachs in {season}" + (
        ", against those of the other sources." if len(compared) else "."
    )
    if predators > _MAX_PREDATORS:
        caption += f" These are the {_MAX_PREDATORS} best sampled of {predators} predators."
    height = 1.3 + 1.8 * grid_shape(len(measured), _MAX_COLUMNS)[0]
    return Chart(f"prey-lengths-{season}", f"Squid eaten in {season}", caption, draw, height)
