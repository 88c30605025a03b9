"""What the evidence keeps of the prior, and what it does to the advice."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.arrays import Floats
from teuthis.escapement.axes import AXIS_NAMES
from teuthis.escapement.evidence import Choice, choices
from teuthis.inputs.escapement.job import Job
from teuthis.report import plotting
from teuthis.report.escapement.job.headline import by_choice
from teuthis.report.escapement.reading import chunks
from teuthis.report.formats import SHARE, TONNES, advised, at_status, break_even_format
from teuthis.report.layout import table_path
from teuthis.report.parts import Chart, Part, Remark, WideColumn, WideTable
from teuthis.report.style import BLUE, GREY
from teuthis.text import series

_INPUTS = ("catchability", "availability", "natural_mortality")
_MOST_STEPS = 30


def evidence(folder: Path, job: Job) -> Iterator[Part]:
    if not job.grid.evidence:
        return
    yield Remark(
        "Each set of q, v and M is weighted by the chance, over the survey errors, that it meets "
        "every item in every year. A range is taken as a hard limit. All risks and percentiles on "
        "this page use those weights, unless marked."
    )
    yield _table(folder, job)
    yield _chart(folder)


def _table(folder: Path, job: Job) -> WideTable:
    settings, items = job.settings, job.grid.evidence
    share, sets, listed, break_even = by_choice(folder, job)
    # With few items, several choices are the same one.
    every, shown = choices(len(items)), dict[tuple[int, ...], int]()
    for at, choice in enumerate(every):
        shown.setdefault(choice.chosen, at)
    rows = list(shown.values())

    def label(choice: Choice) -> str:
        if choice.item is None:
            return {"none": "None: the prior", "all": "All"}[choice.kind]
        name = items[choice.item].name
        return f"Only {name}" if choice.kind == "alone" else f"All but {name}"

    caption = (
        f"The advice for {settings.thresholds.main_criterion()}"
        f"{at_status(settings.statuses()[0])}, P* = {settings.p_star()[0]:g}, under each choice "
        "of evidence. Effective sets is how many equally weighted sets of q, v and M would be as "
        "precise. evidence.csv has every criterion."
    )
    columns = [
        WideColumn("Evidence", [label(every[at]) for at in rows]),
        WideColumn("Share of prior kept", share[rows], SHARE),
        WideColumn("Effective sets", sets[rows], TONNES),
        WideColumn("Advice (t)", listed[rows], advised(job.grid.quotas[-1])),
        WideColumn("Break-even (t)", break_even[rows], break_even_format(job.grid)),
    ]
    return WideTable("Table E", caption, columns)


def _chart(folder: Path) -> Chart:
    columns = ["input", "value", "prior", "conditioned"]
    parts = list(chunks(table_path(folder, "conditioned_inputs"), columns))
    found = {
        name: np.concatenate([rows.loc[rows["input"] == name, columns[1:]] for rows in parts]).T
        for name in _INPUTS
    }

    def draw(figure: Figure) -> None:
        for axes, name in zip(plotting.panels(figure, len(found)), found, strict=True):
            _densities(axes, AXIS_NAMES[name].label, *found[name])

    caption = (
        "Each input on its own; the evidence also ties them to each other. "
        "conditioned_inputs.csv has the share of each point."
    )
    means = {name: (x @ prior, x @ after) for name, (x, prior, after) in found.items()}
    moves = [
        f"of {name.replace('_', ' ')} from {before:.3g} to {after:.3g}"
        for name, (before, after) in means.items()
        if f"{before:.3g}" != f"{after:.3g}"
    ]
    finding = f"The evidence moves the mean {series(moves) if moves else 'of none of them'}."
    title = "The inputs before and after the evidence"
    return Chart("evidence", title, caption, draw, 3.1, label="Figure B", finding=finding)


def _densities(axes: Axes, label: str, values: Floats, prior: Floats, conditioned: Floats) -> None:
    if values.size == 1:
        plotting.say_instead(axes, f"{label}\nis fixed at {values[0]:g}")
        return
    # A point stands for the stretch that is nearer to it than to its neighbours.
    padded = np.pad(values, 1, "reflect", reflect_type="odd")
    starts = np.arange(0, values.size, -(-values.size // _MOST_STEPS))
    edges = ((padded[:-1] + padded[1:]) / 2)[np.append(starts, values.size)]
    before, after = (
        np.add.reduceat(each, starts) / np.diff(edges) for each in (prior, conditioned)
    )
    axes.stairs(after, edges, fill=True, color=(BLUE, 0.55), label="Conditioned")
    axes.stairs(before, edges, color=GREY, linewidth=1.5, label="Prior")
    plotting.linear(axes.xaxis, label, ticks=4)
    plotting.linear(axes.yaxis, "Density" if axes is axes.figure.axes[0] else "", ticks=4)
