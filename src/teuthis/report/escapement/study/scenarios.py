"""The advice of the named scenarios, the sweep and the design, one by one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.csv_file import as_written
from teuthis.report.escapement.formats import advised, break_even_format
from teuthis.report.escapement.study.findings import break_even_range, setting
from teuthis.report.formats import AS_GIVEN, TONNES, Format
from teuthis.report.parts import Part, WideColumn, WideTable
from teuthis.report.style import BLUE
from teuthis.results.result import Chart
from teuthis.results.study import StudyResults

_MOST_DRAWN = 20


def scenarios(results: StudyResults) -> Iterator[Part]:
    if (listed := results.scenarios) is None:
        return
    named = listed[listed["group"] == "named"]
    if not named.empty:
        yield _chart(results, named.head(_MOST_DRAWN))
        changes = WideColumn("Changes", [*map(_in_words, named["changes"])])
        yield _table(results, "Table S3", "named", named, [changes])
    for group, label in (("sweep", "Table S4"), ("design", "Table S4b")):
        if not (rows := listed[listed["group"] == group]).empty:
            keys = dict.fromkeys(key for changes in rows["changes"] for key in changes)
            yield _table(results, label, group, rows, [_key_column(rows, key) for key in keys])


def _in_words(changes: dict) -> str:
    pairs = (f"{key} = {AS_GIVEN.text(setting(key, value))}" for key, value in changes.items())
    return "; ".join(pairs) or "none"


def _key_column(rows: pd.DataFrame, key: str) -> WideColumn:
    table, _, name = key.rpartition(".")
    values = [setting(key, changes.get(key)) for changes in rows["changes"]]
    return WideColumn(name, values, group=table)


def _why_no_advice(scenario: pd.Series) -> str:
    """Why a scenario has no break-even quota, or "" if it has one."""
    if pd.isna(scenario["p_star"]):
        return "other thresholds"
    return "evidence keeps nothing" if pd.isna(scenario["break_even_quota"]) else ""


def _advice_cell(scenario: pd.Series, style: Format) -> float | str:
    """A scenario's advice, or why it has none. "≥" marks the top of its own list of quotas."""
    top = scenario["top_quota"]
    if scenario["max_quota"] == as_written(top) < style.at_least:
        return advised(top).text(top)
    return _why_no_advice(scenario) or scenario["max_quota"]


def _table(
    results: StudyResults, label: str, group: str, rows: pd.DataFrame, changes: list[WideColumn]
) -> WideTable:
    style, size = advised(rows["top_quota"].max()), results.group_sizes[group]
    columns = [
        WideColumn("Scenario", rows.index),
        *changes,
        WideColumn("Advice (t)", [_advice_cell(row, style) for _, row in rows.iterrows()], style),
        WideColumn("Break-even (t)", rows["break_even_quota"], break_even_format(results.grid)),
    ]
    caption = f"Advice for {results.focus} in the {group} scenarios."
    if len(rows) < size:
        caption += f" The table shows the first {len(rows)} of {size:,} in advice.csv."
    return WideTable(label, caption, columns, most_across=8)


def _chart(results: StudyResults, rows: pd.DataFrame) -> Chart:
    quotas, size = rows["break_even_quota"], results.group_sizes["named"]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        bars = axes.barh(range(len(rows)), np.nan_to_num(quotas, posinf=0), height=0.6, color=BLUE)
        texts = [_why_no_advice(row) or TONNES.text(quotas[name]) for name, row in rows.iterrows()]
        axes.bar_label(bars, texts, padding=3, fontsize=9)
        axes.set_xlim(0, 1.05 * plotting.top_of_finite(quotas))
        plotting.named_rows(axes, list(rows.index))
        plotting.linear(axes.xaxis, plotting.BREAK_EVEN_LABEL)

    caption = "The largest catch that meets P* in each named scenario."
    if len(rows) < size:
        caption += f" The figure shows the first {len(rows)} of {size:,}."
    title, height = f"Named scenarios: {results.focus}", 1.2 + 0.38 * len(rows)
    finding = break_even_range(results, quotas, "Over the scenarios shown")
    return Chart("scenarios", title, caption, draw, height, label="Figure S3", finding=finding)
