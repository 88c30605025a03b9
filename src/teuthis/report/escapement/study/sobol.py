"""Sobol indices: the share of an output's variance that each uncertain input explains."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from teuthis.escapement.axes import AXIS_NAMES
from teuthis.report import plotting
from teuthis.report.escapement.calendar import held_fixed
from teuthis.report.formats import decimals
from teuthis.report.parts import Part, WideColumn, WideTable
from teuthis.report.style import ORANGE, SKY
from teuthis.results.result import Chart
from teuthis.results.study import OBSERVED, StudyResults
from teuthis.text import plain

_MOST_CATCHES_DRAWN = 3
# By kind of index: its label, and its bar's colour and offset from the row's centre.
_BARS = {"first_order": ("First order", SKY, -0.19), "total": ("Total", ORANGE, 0.19)}


def sobol(results: StudyResults) -> Iterator[Part]:
    if results.sobol is None:
        return
    outputs = {"f_over_m": "F/M", "overfishing": f"whether {results.criterion}"}
    indices = (
        results.sobol.rename(_catch_name, level="catch")
        .rename(outputs, level="output")
        .rename(
            lambda key: AXIS_NAMES[key].name.capitalize() if key in AXIS_NAMES else "Joint sample",
            level="input",
        )
    )
    yield _chart(results, indices)

    rows = indices["first_order", "count"].groupby(["catch", "output"], sort=False).max()
    columns = [
        WideColumn(heading, indices[kind, "mean"].xs(name, level="input"), decimals(3), name)
        for name in indices.index.unique("input")
        for kind, heading in (("first_order", "First"), ("total", "Total"))
    ]
    names = WideColumn("Catch and output", rows.index.map(": ".join))
    caption = "First-order and total Sobol indices: unweighted means over the years that have them."
    if results.job_has_evidence:
        caption += " The indices are for the prior, without the evidence."
    yield WideTable("Table S6", caption, [names, *columns, WideColumn("Years", rows)])


def _catch_name(catch: float | str) -> str:
    return "Observed catch" if catch == OBSERVED else f"Quota {plain(float(catch))} t"


def _chart(results: StudyResults, indices: pd.DataFrame) -> Chart:
    catches, outputs, inputs = (indices.index.unique(name) for name in ("catch", "output", "input"))
    drawn = catches[:_MOST_CATCHES_DRAWN]
    indices = indices[indices.index.isin(drawn, level="catch")]

    def draw(figure: Figure) -> None:
        panels = figure.subplots(len(drawn), len(outputs), sharex=True, sharey=True, squeeze=False)
        by_panel = indices.groupby(["catch", "output"], sort=False)
        for axes, ((catch, output), panel) in zip(panels.flat, by_panel, strict=True):
            for kind, (label, colour, shift) in _BARS.items():
                rows, index = np.arange(len(inputs)) + shift, panel[kind]
                axes.barh(rows, index["mean"], 0.38, color=colour, label=label)
                axes.hlines(rows, index["min"], index["max"], "k", lw=0.8, label="Range over years")
            if panel["total", "mean"].isna().all():
                axes.text(0.5, 1.5, "No index", ha="center", va="center")
            axes.set_title(f"{catch}:\n{output}".replace(" and ", "\nand "), fontsize=9)
            axes.set(xlim=(0, 1.02), xticks=[0, 0.5, 1])
            plotting.named_rows(axes, list(inputs))
        panels[-1, 1].set_xlabel("Share of variance")

    caption = (
        "Bars are unweighted means over years. A first-order index is the share of an output's "
        "variance over the cells that one input explains alone. A total index adds that input's "
        "interactions. A year in which the output is constant or infinite has no index."
    )
    if results.job_has_evidence:
        caption += " The indices assume independent inputs, so they are for the prior: no evidence."
    if len(catches) > 1:
        caption += f" Quotas hold {held_fixed(results.grid.calendar, results.basis)} fixed."
    if len(catches) > len(drawn):
        caption += " Table S6 has the other quotas too."
    title, height = "Sobol indices of the prior", 1.2 + 1.7 * len(drawn)
    finding = _leading_input(indices["first_order", "mean"].xs("escapement", level="output"))
    return Chart("sobol", title, caption, draw, height, label="Figure S5", finding=finding)


def _leading_input(first_order: pd.Series) -> str:
    """The input with the largest index for escapement, at the first catch that has indices."""
    for catch, shares in first_order.dropna().groupby("catch", sort=False):
        return (
            f"{shares.droplevel('catch').idxmax()} explains the most of escapement's variance: "
            f"{shares.max():.0%} ({str(catch).lower()})."
        )
    return "Escapement has no index."
