"""The advice of the named scenarios and of the sweep, one by one."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from teuthis.arrays import Floats
from teuthis.inputs.escapement.scenarios import Scenario
from teuthis.report import plotting
from teuthis.report.csv_file import as_written
from teuthis.report.escapement.study.results import ADVICE, StudyResults, setting
from teuthis.report.formats import AS_GIVEN, TONNES, advised
from teuthis.report.parts import Chart, Part, WideColumn, WideTable
from teuthis.report.style import BLUE

_MOST_DRAWN = 20


def scenarios(results: StudyResults) -> Iterator[Part]:
    named, swept = results.first_of("named"), results.first_of("sweep")
    if not (named or swept):
        return
    # A scenario has no row if it has changed the focus's thresholds.
    found = results.in_focus(
        "advice", [{"scenario": [*named, *swept]}], *ADVICE, "p_star", optional=True
    )
    of_named, of_swept = np.split(found, [len(named)], axis=1)
    if listed := list(named.values()):
        yield _chart(results, listed[:_MOST_DRAWN], of_named[:, :_MOST_DRAWN])
        changes = WideColumn("Changes", [_in_words(scenario) for scenario in listed])
        yield _table(results, "Table S3", listed, [changes], of_named)
    if listed := list(swept.values()):
        keys = dict.fromkeys(key for scenario in listed for key in scenario.changes)
        yield _table(results, "Table S4", listed, [_values(listed, key) for key in keys], of_swept)


def _why_no_advice(p_star: float) -> str:
    return "other thresholds" if np.isnan(p_star) else "evidence keeps nothing"


def _in_words(scenario: Scenario) -> str:
    changes = scenario.changes.items()
    return "; ".join(f"{key} = {AS_GIVEN.text(setting(value))}" for key, value in changes) or "none"


def _values(listed: list[Scenario], key: str) -> WideColumn:
    table, _, name = key.rpartition(".")
    return WideColumn(name, [setting(each.changes.get(key)) for each in listed], group=table)


def _table(
    results: StudyResults,
    label: str,
    listed: list[Scenario],
    changes: list[WideColumn],
    advice: Floats,
) -> WideTable:
    # Scenarios may list different quotas, so each is judged against the top of its own list.
    tops = [results.study.job_of(scenario).grid.quotas[-1] for scenario in listed]
    style, (largest, break_even, p_star) = advised(max(tops)), advice
    cells: list[float | str] = largest.tolist()
    for at, top in enumerate(tops):
        if np.isnan(break_even[at]):
            cells[at] = _why_no_advice(p_star[at])
        elif largest[at] == as_written(top) < style.at_least:
            cells[at] = advised(top).text(top)
    columns = [
        WideColumn("Scenario", [scenario.name for scenario in listed]),
        *changes,
        WideColumn("Advice (t)", cells, style),
        WideColumn("Break-even (t)", break_even, results.break_even_format),
    ]
    group = listed[0].group
    caption = f"Advice for {results.focus} in the {group} scenarios."
    if len(listed) < results.sizes[group]:
        caption += f" These are the first {len(listed)} of {results.sizes[group]:,} in advice.csv."
    return WideTable(label, caption, columns, most_across=8)


def _chart(results: StudyResults, listed: list[Scenario], advice: Floats) -> Chart:
    _, break_even, p_star = advice

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        bars = axes.barh(range(len(listed)), np.nan_to_num(break_even), height=0.6, color=BLUE)
        texts = [
            _why_no_advice(risk) if np.isnan(quota) else TONNES.text(quota)
            for quota, risk in zip(break_even, p_star, strict=True)
        ]
        axes.bar_label(bars, texts, padding=3, fontsize=9)
        axes.set_xlim(0, 1.15 * np.nanmax([1, *break_even]))
        plotting.named_rows(axes, [scenario.name for scenario in listed])
        plotting.linear(axes.xaxis, plotting.BREAK_EVEN_LABEL)

    caption = "The largest catch that meets P* in each."
    if len(listed) < results.sizes["named"]:
        caption += f" These are the first {len(listed)} of {results.sizes['named']:,}."
    title = f"Named scenarios: {results.focus}"
    finding = results.range_of(break_even, "Over these scenarios")
    return Chart(
        "scenarios",
        title,
        caption,
        draw,
        1.2 + 0.38 * len(listed),
        label="Figure S3",
        finding=finding,
    )
