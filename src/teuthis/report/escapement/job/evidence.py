"""What the evidence keeps of the prior, and what it does to the advice: Table E and a figure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.escapement.axes import AXIS_NAMES
from teuthis.escapement.criteria import at_status
from teuthis.report import plotting
from teuthis.report.escapement.formats import advised, break_even_format
from teuthis.report.formats import SHARE, TONNES
from teuthis.report.parts import Part, Remark, WideColumn, WideTable
from teuthis.report.style import BLUE, GREY
from teuthis.results.job import JobResults
from teuthis.results.result import Chart
from teuthis.text import series

_CHOICES = {"none": "None: the prior", "alone": "Only {}", "all": "All", "all_but": "All but {}"}
_MOST_STEPS = 30


def evidence(results: JobResults) -> Iterator[Part]:
    if (rows := results.by_evidence) is None:
        return
    yield Remark(
        "Each set of q, v and M is weighted by the chance, over the survey errors, that it meets "
        "every item in every year. A range is taken as a hard limit. All risks and percentiles on "
        "this page use those weights, unless marked."
    )
    grid, status = results.job.grid, results.status
    caption = (
        f"The advice for {results.criterion}{at_status(status.b_over_bmsy)}, "
        f"P* = {status.p_star:g}, under each choice of evidence. Effective sets is how many "
        "equally weighted sets of q, v and M would be as precise. evidence.csv has every criterion."
    )
    columns = [
        WideColumn("Evidence", [_CHOICES[each.evidence].format(each.name) for each in rows.index]),
        WideColumn("Share of prior kept", rows["share_kept"], SHARE),
        WideColumn("Effective sets", rows["effective_sets"], TONNES),
        WideColumn("Advice (t)", rows["max_quota"], advised(grid.quotas[-1])),
        WideColumn("Break-even (t)", rows["break_even_quota"], break_even_format(grid)),
    ]
    yield WideTable("Table E", caption, columns)
    yield _chart(results.conditioned_inputs)


def _chart(inputs: dict[str, pd.DataFrame]) -> Chart:
    def draw(figure: Figure) -> None:
        for axes, axis in zip(plotting.panels(figure, len(inputs)), inputs, strict=True):
            _densities(axes, AXIS_NAMES[axis].label, inputs[axis])

    moves = []
    for axis, shares in inputs.items():
        mean = (shares.index.to_series() @ shares).map("{:.3g}".format)
        before, after = mean["prior"], mean["conditioned"]
        if before != after:
            moves.append(f"of {AXIS_NAMES[axis].name} from {before} to {after}")
    finding = f"The evidence moves the mean {series(moves) if moves else 'of none of them'}."
    caption = (
        "Each input on its own; the evidence also ties them to each other. "
        "conditioned_inputs.csv has the share of each point."
    )
    title = "The inputs before and after the evidence"
    return Chart("evidence", title, caption, draw, 3.1, finding=finding)


def _densities(axes: Axes, label: str, shares: pd.DataFrame) -> None:
    values = shares.index.to_numpy()
    if values.size == 1:
        plotting.say_instead(axes, f"{label}\nis fixed at {values[0]:g}")
        return
    # A point stands for the stretch that is nearer to it than to its neighbours.
    padded = np.pad(values, 1, "reflect", reflect_type="odd")
    starts = np.arange(0, values.size, -(-values.size // _MOST_STEPS))
    edges = ((padded[:-1] + padded[1:]) / 2)[np.append(starts, values.size)]
    totals = np.add.reduceat(shares.to_numpy(), starts)
    density = pd.DataFrame(totals / np.diff(edges)[:, None], columns=shares.columns)
    axes.stairs(density["conditioned"], edges, fill=True, color=(BLUE, 0.55), label="Conditioned")
    axes.stairs(density["prior"], edges, color=GREY, linewidth=1.5, label="Prior")
    plotting.linear(axes.xaxis, label, ticks=4)
    plotting.linear(axes.yaxis, "Density" if axes is axes.figure.axes[0] else "", ticks=4)
