"""How each quota fares across each group of scenarios."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from teuthis.arrays import thin
from teuthis.escapement.criteria import at_status
from teuthis.inputs.escapement.scenarios import ALTERNATIVES
from teuthis.inputs.escapement.study_schema import Interval, StudySettings
from teuthis.report import plotting
from teuthis.report.escapement.formats import advised
from teuthis.report.escapement.study.findings import setting
from teuthis.report.formats import AS_GIVEN, PERCENT, QUOTA, decimals, span_in_words
from teuthis.report.parts import Part, Placeholder, Remark, WideColumn, WideTable
from teuthis.results.result import Chart
from teuthis.results.study import Robustness, StudyResults
from teuthis.text import counted, plain, series

_SHARE_HEADINGS = {0.5: "Half", 0.75: "75%", 0.9: "90%", 1.0: "All"}
_BANDS = {"25 to 75%": (25, 75), "5 to 95%": (5, 95), "All scenarios": (0, 100)}
_MOST_ROWS = 101


def alternatives(results: StudyResults, settings: StudySettings) -> Iterator[Part]:
    if results.risk_spread is None:
        if results.group_sizes.index.isin(ALTERNATIVES).any():
            yield Placeholder("The evidence keeps nothing in any scenario. Widen its ranges.")
        return
    yield Remark(" ".join(_what_varies(settings)))
    spread = _spread_chart(results, results.risk_spread)
    if (robustness := results.robustness) is None:
        yield Placeholder(f"No scenario has {results.focus} among its thresholds. Change [focus].")
        yield spread
        return
    names = {group: _name(group, count) for group, count in robustness.scenarios.items()}
    shares = robustness.shares.rename(columns=names)
    yield _largest_quotas(results, robustness, names)
    yield from (_shares_chart(results, shares), spread, _shares_table(results, shares))


def _what_varies(settings: StudySettings) -> Iterator[str]:
    if settings.sweep:
        yield f"The sweep tries every combination of {series(settings.sweep)}."
    if settings.scenario:
        yield "The named scenarios are in Table S3."
    if settings.sample:
        ranges = (
            f"{key} ({_choices(key, values)})" for key, values in settings.sample.vary.items()
        )
        yield f"The sample draws evenly from {series(ranges)}."
    if settings.design:
        yield f"The design is the rows of {settings.design.file}."
    if settings.cross:
        yield f"Each is tried with every value of {series(settings.cross)}, and shares pool those."


def _choices(key: str, values: list | Interval) -> str:
    if isinstance(values, Interval):
        return f"{values.min:g} to {values.max:g}"
    return " or ".join(AS_GIVEN.text(setting(key, value)) for value in values)


def _name(group: object, scenarios: float) -> str:
    return f"{group}: {counted(scenarios, 'scenario')}"


def _largest_quotas(results: StudyResults, robustness: Robustness, names: dict) -> WideTable:
    quotas, style = robustness.largest_quotas, advised(robustness.shares.index.max())
    columns = [
        WideColumn(heading, quotas[share], style, "Share of the scenarios")
        for share, heading in _SHARE_HEADINGS.items()
    ]
    caption = (
        f"The largest listed quota (t) that meets P* for {results.focus} in at least a given "
        "share of the scenarios. “≥” marks the top of the list; “none” means that no quota does."
    )
    return WideTable("Table S1", caption, [WideColumn("Group", quotas.index.map(names)), *columns])


def _shares_chart(results: StudyResults, shares: pd.DataFrame) -> Chart:
    quotas = shares.index.to_numpy()

    def draw(figure: Figure) -> None:
        axes, marker = figure.subplots(), plotting.dots_if_few(quotas)
        for (name, share), dashes in zip(shares.items(), ("-", "--", ":", "-."), strict=False):
            axes.plot(quotas, 100 * share, linestyle=dashes, lw=2, marker=marker, label=name)
        axes.set_ylim(-3, 103)
        plotting.linear(axes.xaxis, plotting.QUOTA_LABEL, ticks=8)
        plotting.linear(axes.yaxis, "Scenarios that meet P* (%)", ticks=6)

    name, share = next(iter(shares.items()))
    ends = (f"{share.loc[q]:.0%} at {plain(q)} t" for q in sorted({quotas.min(), quotas.max()}))
    finding = f"The share of scenarios that meet P* is {series(ends)} ({name})."
    caption = (
        "The share of scenarios in which a quota's mean risk is at most P*. Each scenario counts "
        "once, so a share reflects the scenarios chosen, and is not a probability."
    )
    title = f"Robustness by quota: {results.focus}"
    return Chart("robustness", title, caption, draw, label="Figure S1", finding=finding)


def _spread_chart(results: StudyResults, spread: pd.DataFrame) -> Chart:
    groups, quotas = spread.index.unique("group"), spread.index.unique("quota").to_numpy()

    def draw(figure: Figure) -> None:
        panels = plotting.panels(figure, len(groups), sharey=True)
        for axes, group in zip(panels, groups, strict=True):
            risk, marker = spread.loc[group], plotting.dots_if_few(quotas)
            axes.plot(quotas, risk[50], color="black", marker=marker, label="Median")
            for depth, (label, (low, high)) in enumerate(_BANDS.items()):
                plotting.band(axes, quotas, risk[low], risk[high], depth, label)
            axes.set_title(_name(group, results.with_risk[group]), fontsize=10)
            plotting.linear(axes.xaxis, plotting.QUOTA_LABEL, ticks=9 - 2 * len(groups))
            plotting.risk_axis(axes, "Mean risk (probability)", spread.to_numpy(), [results.p_star])

    caption = (
        "Percentiles across scenarios of the mean risk at each quota. "
        f"The dotted line is the unchanged job's P*{at_status(results.b_over_bmsy)}."
    )
    title = f"Spread of risk curves: {results.criterion}"
    risks = span_in_words(spread.xs(quotas.max(), level="quota").to_numpy(), decimals(2))
    finding = f"At {plain(quotas.max())} t the risk is {risks}, depending on the scenario."
    return Chart("risk_spread", title, caption, draw, 3.7, label="Figure S2", finding=finding)


def _shares_table(results: StudyResults, shares: pd.DataFrame) -> WideTable:
    shown = shares.loc[thin(shares.index.tolist(), _MOST_ROWS)]
    columns = [WideColumn(str(name), share, PERCENT) for name, share in shown.items()]
    caption = f"The share of scenarios in which each quota meets P* for {results.focus}."
    if len(shown) < len(shares):
        caption += f" The table shows {len(shown)} of the {len(shares):,} quotas in robustness.csv."
    return WideTable("Table S2", caption, [WideColumn("Quota (t)", shown.index, QUOTA), *columns])
