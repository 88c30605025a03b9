"""What drives the advice: the tornado, and the Sobol indices."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from teuthis.arrays import Floats
from teuthis.escapement.axes import HELD_FIXED
from teuthis.escapement.sobol import OUTPUTS
from teuthis.report import plotting
from teuthis.report.escapement.study.results import StudyResults, setting
from teuthis.report.formats import AS_GIVEN, TONNES, decimals
from teuthis.report.parts import Chart, Part, WideColumn, WideTable
from teuthis.report.style import BLUE, ORANGE, SKY
from teuthis.text import plain

_MOST_BARS, _MOST_CATCHES_DRAWN = 20, 3
_INPUTS = {
    "catchability": "Catchability",
    "availability": "Availability",
    "natural_mortality": "Natural mortality",
    "survey_error": "Survey error",
}
_KINDS = {"first_order": "First order", "total": "Total"}


def tornado(results: StudyResults) -> Iterator[Part]:
    ends = results.study.settings.tornado
    if not ends:
        return
    found = results.in_focus(
        "tornado", [{"key": ends}], "at_low", "at_high", "swing", optional=True
    )
    order = np.argsort(-found[2], kind="stable")
    keys, (at_low, at_high, swing) = [list(ends)[at] for at in order], found[:, order]
    lows, highs = ([setting(ends[key][side]) for key in keys] for side in (0, 1))
    base, drawn = results.base[1], min(len(keys), _MOST_BARS)

    def draw(figure: Figure) -> None:
        axes, rows = figure.subplots(), np.arange(drawn)
        axes.use_sticky_edges = False
        # Half a row each, since both ends may move the quota the same way.
        for shift, quotas, values, colour, label in (
            (-0.19, at_low, lows, BLUE, "At the low value"),
            (0.19, at_high, highs, ORANGE, "At the high value"),
        ):
            bars = axes.barh(rows + shift, quotas[:drawn] - base, 0.38, base, color=colour)
            bars.set_label(label)
            texts = [plotting.short(AS_GIVEN.text(value), 14) for value in values[:drawn]]
            axes.bar_label(bars, texts, padding=3, fontsize=8)
        axes.axvline(base, color="black", lw=1, label=f"Unchanged, {TONNES.text(base)} t")
        axes.margins(x=0.2)
        plotting.named_rows(axes, keys[:drawn])
        plotting.linear(axes.xaxis, plotting.BREAK_EVEN_LABEL)

    caption = (
        "The break-even quota when one key at a time takes the value written by its bar. "
        "A bar's length depends on the values chosen as much as on the key."
    )
    if drawn < len(keys):
        caption += f" These are the {drawn} widest of {len(keys)}."
    title = f"Tornado: {results.focus}"
    finding = results.range_of(np.array([at_low[0], at_high[0]]), f"Over {keys[0]}, the widest")
    yield Chart(
        "tornado", title, caption, draw, 1.5 + 0.38 * drawn, label="Figure S4", finding=finding
    )
    style, group = results.break_even_format, "Break-even quota (t)"
    yield WideTable(
        "Table S5",
        f"The tornado for {results.focus}. The job breaks even at {style.in_words(base)}.",
        [
            *(WideColumn("Key", keys), WideColumn("Low", lows), WideColumn("High", highs)),
            WideColumn("At low", at_low, style, group),
            WideColumn("At high", at_high, style, group),
            WideColumn("Swing", swing, TONNES, group),
        ],
    )


def sobol(results: StudyResults) -> Iterator[Part]:
    asked, grid = results.study.settings.sobol, results.study.base.grid
    if asked is None:
        return
    labels: list = [{"quota": [np.nan, *asked.quotas]}, {"output": OUTPUTS}, {"input": _INPUTS}]
    # By [kind, catch, output, input, year]. A year has none if the output is constant or infinite.
    indices = np.ma.masked_invalid(results.read("sobol", [*labels, {"year": grid.years}], *_KINDS))
    mean, least, most = (
        summary(axis=-1).filled(np.nan) for summary in (indices.mean, indices.min, indices.max)
    )
    catches = ["Observed catch", *(f"Quota {plain(quota)} t" for quota in asked.quotas)]
    outputs = ["escapement", "F/M", f"whether {results.criterion}"]
    note = (
        "First order is the share of an output's variance over the cells that one input explains "
        "alone; total adds its interactions. A year in which the output is constant or infinite "
        "has no index."
    )
    if grid.evidence:
        note += " The indices assume independent inputs, so they are for the prior: no evidence."
    if asked.quotas:
        note += f" Quotas hold {HELD_FIXED[grid.basis]} fixed."
    if len(catches) > _MOST_CATCHES_DRAWN:
        note += " Table S6 has the other quotas too."
    yield _sobol_chart(catches[:_MOST_CATCHES_DRAWN], outputs, np.stack([mean, least, most]), note)

    columns = [
        WideColumn(
            "Catch and output", [f"{catch}: {name}" for catch in catches for name in outputs]
        ),
        *(
            WideColumn(kind, mean[k, :, :, i].reshape(-1), decimals(3), name)
            for i, name in enumerate(_INPUTS.values())
            for k, kind in enumerate(("First", "Total"))
        ),
        WideColumn("Years", indices[0, :, :, 0].count(axis=-1).reshape(-1)),
    ]
    caption = "First-order and total Sobol indices: plain means over the years that have them."
    caption += " They are for the prior, without the evidence." * bool(grid.evidence)
    yield WideTable("Table S6", caption, columns)


def _sobol_chart(catches: list[str], outputs: list[str], indices: Floats, note: str) -> Chart:
    """`indices` is by [mean or least or most, kind, catch, output, input]."""

    def draw(figure: Figure) -> None:
        panels = figure.subplots(len(catches), 3, sharex=True, sharey=True, squeeze=False)
        for (catch, output), axes in np.ndenumerate(panels):
            for kind, (label, colour) in enumerate(
                zip(_KINDS.values(), (SKY, ORANGE), strict=True)
            ):
                mean, least, most = indices[:, kind, catch, output]
                rows = np.arange(len(_INPUTS)) + 0.38 * kind - 0.19
                axes.barh(rows, mean, 0.38, color=colour, label=label)
                axes.hlines(rows, least, most, "black", lw=0.8, label="Range over years")
            if np.isnan(mean).all():
                axes.text(0.5, 1.5, "No index", ha="center", va="center")
            name = outputs[output].replace(" and ", "\nand ")
            axes.set_title(f"{catches[catch]}:\n{name}", fontsize=9)
            axes.set(xlim=(0, 1.02), xticks=[0, 0.5, 1])
            plotting.named_rows(axes, list(_INPUTS.values()))
        panels[-1, 1].set_xlabel("Share of variance")

    known = (at for at, each in enumerate(indices[0, 0, :, 0]) if not np.isnan(each).all())
    finding = "Escapement has no index."
    if (at := next(known, None)) is not None:
        shares = indices[0, 0, at, 0]
        finding = (
            f"{[*_INPUTS.values()][shares.argmax()]} explains the most of escapement's variance: "
            f"{shares.max():.0%} ({catches[at].lower()})."
        )
    caption = f"Bars are plain means over years. {note}"
    return Chart(
        "sobol",
        "Sobol indices of the prior",
        caption,
        draw,
        1.2 + 1.7 * len(catches),
        label="Figure S5",
        finding=finding,
    )
