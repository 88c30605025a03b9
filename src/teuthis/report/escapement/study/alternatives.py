"""How each quota fares across the sweep, the named scenarios and the sample."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from teuthis.arrays import Floats, thin
from teuthis.inputs.escapement.scenarios import ALTERNATIVES
from teuthis.inputs.escapement.study_schema import Interval
from teuthis.report import plotting
from teuthis.report.escapement.study.results import StudyResults, setting
from teuthis.report.formats import (
    AS_GIVEN,
    PERCENT,
    QUOTA,
    advised,
    at_status,
    decimals,
    span_in_words,
)
from teuthis.report.parts import Chart, Part, Placeholder, Remark, WideColumn, WideTable
from teuthis.text import plain, series

_SHARES = {"Half": 0.5, "75%": 0.75, "90%": 0.9, "All": 1.0}
_BANDS = ((25, 75), (5, 95), (0, 100))
_MOST_ROWS, _MOST_POINTS = 101, 400


def alternatives(results: StudyResults) -> Iterator[Part]:
    if not results.alternatives and results.sizes.keys() & ALTERNATIVES:
        yield Placeholder("The evidence keeps nothing in any scenario. Widen its ranges.")
        return
    if not results.alternatives:
        return
    yield Remark(" ".join(_what_varies(results)))
    quotas = np.array(results.study.span.quotas)
    axes: list = [{"group": results.alternatives}, {"quota": quotas}]
    # A group has no rows if every one of its scenarios has changed the focus's thresholds.
    shares, sizes = results.in_focus(
        "robustness", axes, "share_meeting_p_star", "scenarios", optional=True
    )
    groups = zip(results.alternatives, sizes[:, 0], shares, strict=True)
    by_group = {_name(group, size): share for group, size, share in groups if size > 0}
    if by_group:
        yield _largest_quotas(results, quotas, by_group)
        yield _robustness(results, quotas, by_group)
    else:
        yield Placeholder(
            f"No scenario keeps {results.focus} among its thresholds. Change [focus]."
        )
    yield _spread(results, thin(quotas.tolist(), _MOST_POINTS))
    if by_group:
        yield _shares(results, quotas, by_group)


def _what_varies(results: StudyResults) -> Iterator[str]:
    given = results.study.settings
    if given.sweep:
        yield f"The sweep tries every combination of {series(given.sweep)}."
    if given.scenario:
        yield "The named scenarios are in Table S3."
    if given.sample:
        ranges = (f"{key} ({_choices(values)})" for key, values in given.sample.vary.items())
        yield f"The sample draws evenly from {series(ranges)}."


def _choices(values: list | Interval) -> str:
    if isinstance(values, Interval):
        return f"{values.min:g} to {values.max:g}"
    return " or ".join(AS_GIVEN.text(setting(value)) for value in values)


def _name(group: str, size: float) -> str:
    return f"{group}: {size:,.0f} scenario{'s' if size > 1 else ''}"


def _largest_quotas(results: StudyResults, quotas: Floats, shares: dict[str, Floats]) -> WideTable:
    columns = [WideColumn("Group", list(shares))]
    for heading, least in _SHARES.items():
        largest = [max(quotas[share >= least], default=np.nan) for share in shares.values()]
        columns.append(WideColumn(heading, largest, advised(quotas[-1]), "Share of the scenarios"))
    caption = (
        f"The largest listed quota (t) that meets P* for {results.focus} in at least a given "
        "share of the scenarios. “≥” marks the top of the list; “none” means that no quota does."
    )
    return WideTable("Table S1", caption, columns)


def _robustness(results: StudyResults, quotas: Floats, shares: dict[str, Floats]) -> Chart:
    def draw(figure: Figure) -> None:
        axes, marker = figure.subplots(), plotting.dots_if_few(quotas)
        for (name, share), dashes in zip(shares.items(), ("-", "--", ":"), strict=False):
            axes.plot(quotas, 100 * share, linestyle=dashes, lw=2, marker=marker, label=name)
        axes.set_ylim(-3, 103)
        plotting.linear(axes.xaxis, plotting.QUOTA_LABEL, ticks=8)
        plotting.linear(axes.yaxis, "Scenarios that meet P* (%)", ticks=6)

    name, share = next(iter(shares.items()))
    ends = dict.fromkeys(f"{share[at]:.0%} at {plain(quotas[at])} t" for at in (0, -1))
    finding = f"The share that meets P* is {series(ends)} ({name})."
    caption = (
        "The share of scenarios in which a quota's mean risk is at most P*. Each scenario counts "
        "once, so a share reflects the scenarios chosen, and is not a probability."
    )
    return Chart(
        "robustness",
        f"Robustness by quota: {results.focus}",
        caption,
        draw,
        label="Figure S1",
        finding=finding,
    )


def _spread(results: StudyResults, quotas: list[float]) -> Chart:
    levels, groups = [50, *np.ravel(_BANDS).tolist()], results.alternatives
    (risks,) = results.read(
        "risk_spread", [{"group": groups}, {"percentile": levels}, {"quota": quotas}], "probability"
    )

    def draw(figure: Figure) -> None:
        panels = plotting.panels(figure, len(groups), sharey=True)
        for axes, group, (median, *edges) in zip(panels, groups, risks, strict=True):
            axes.plot(quotas, median, color="black", marker=plotting.dots_if_few(quotas))
            axes.lines[0].set_label("Median")
            for depth, (low, high) in enumerate(_BANDS):
                label = f"{low} to {high}%" if low else "All scenarios"
                plotting.band(axes, quotas, edges[2 * depth], edges[2 * depth + 1], depth, label)
            axes.set_title(_name(group, results.sizes[group]), fontsize=10)
            plotting.linear(axes.xaxis, plotting.QUOTA_LABEL, ticks=9 - 2 * len(groups))
            plotting.risk_axis(axes, "Mean risk (probability)", risks, [results.p_star])

    caption = (
        "Percentiles across scenarios of the mean risk at each quota. "
        f"The dotted line is the unchanged job's P*{at_status(results.status)}."
    )
    title = f"Spread of risk curves: {results.criterion}"
    finding = (
        f"At {plain(quotas[-1])} t the risk is {span_in_words(risks[..., -1], decimals(2))}, "
        "by scenario."
    )
    return Chart("risk_spread", title, caption, draw, 3.7, label="Figure S2", finding=finding)


def _shares(results: StudyResults, quotas: Floats, shares: dict[str, Floats]) -> WideTable:
    rows = thin(range(quotas.size), _MOST_ROWS)
    columns = [WideColumn(name, share[rows], PERCENT) for name, share in shares.items()]
    caption = f"The share of scenarios in which each quota meets P* for {results.focus}."
    if len(rows) < quotas.size:
        caption += f" These are {len(rows)} of the {quotas.size:,} quotas in robustness.csv."
    return WideTable("Table S2", caption, [WideColumn("Quota (t)", quotas[rows], QUOTA), *columns])
