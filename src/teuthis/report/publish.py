"""Writing a result: its tables, figures, workbook and page."""

import base64
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import tomli_w
from markupsafe import Markup

from teuthis import __version__
from teuthis.inputs.toml_file import flatten
from teuthis.report.csv_file import write_csv
from teuthis.report.figures import save
from teuthis.report.formats import AS_GIVEN, FOUR_DIGITS, RISK
from teuthis.report.layout import PICTURES
from teuthis.report.outputs import Outputs
from teuthis.report.parts import MOST_SHEET_ROWS, Part, WideColumn, WideTable
from teuthis.report.record import Record, versions
from teuthis.results.result import Chart, Result, ResultTable

_MOST_ROWS_SHOWN = 100
_RISK_COLUMNS = ("risk", "risk_now")
# The spaces in "46,000 t" and "F/M > 1". Not those round "=": a key may be copied into a job.
_UNBROKEN = re.compile(r" (?:(?<=\d )(?=t\b)|(?=[<>] )|(?<= [<>] ))")


@dataclass(frozen=True)
class Page:
    """An HTML page: its template, the parts of each section, and the template's other values."""

    template: str
    title: str
    sections: Mapping[str, Sequence[Part]]
    context: Mapping[str, Any] = field(default_factory=dict)
    # Further pages, by the name that the file and its template share: each template's values.
    companions: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


def publish(
    result: Result,
    outputs: Outputs,
    job_keys: Mapping[str, Any] | None,
    shown: Sequence[WideTable] = (),
) -> None:
    """Replace a method's results. The page offers `job_keys` as the job that repeats the run.

    Any tables that are `shown` stand on the page in place of the result's own.
    """
    record = outputs.record
    numbered = enumerate(result.charts, start=1)
    sections: dict[str, Sequence[Part]] = {
        "figures": [replace(chart, label=f"Figure {number}") for number, chart in numbered],
        "tables": shown
        or [_shown(table, outputs.layout.table(table.name).name) for table in result.tables],
    }
    context = {
        "result": result,
        "command": record.command,
        "settings": {
            key: json.dumps(value, ensure_ascii=False)
            for key, value in flatten(record.settings).items()
            if value not in ([], {}, "")
        },
        "files": {} if job_keys is None else {"job.toml": tomli_w.dumps(job_keys)},
        "versions": versions(),
    }
    page = Page("method.html", result.title or f"teuthis {record.command}", sections, context)
    write_report(page, outputs, result.tables)


def write_report(
    page: Page,
    outputs: Outputs,
    tables: Sequence[ResultTable] = (),
    run: Callable[[Callable[[int], None], range], Iterable[object]] = map,
) -> None:
    """Replace the report. With no `tables`, the CSV files stay, and the workbook has the page's.

    `run` is a `map` that may go in any order. It writes the workbook and each figure.
    """
    layout = outputs.layout
    parts = [part for section in page.sections.values() for part in section]
    charts = [part for part in parts if isinstance(part, Chart)]
    charts += [chart.narrow for chart in charts if chart.narrow]
    paths = [
        *(layout.page, layout.workbook),
        *(layout.folder / name for name in page.companions),
        *(layout.table(table.name) for table in tables),
        *(layout.figure(chart.name, kind) for chart in charts for kind in PICTURES),
    ]
    with outputs.replacing(paths, lambda path: not tables and outputs.is_table(path)) as drafts:
        for table in tables:
            write_csv(drafts[layout.table(table.name)], table.rows)
        pictures = {
            chart.name: {kind: drafts[layout.figure(chart.name, kind)] for kind in PICTURES}
            for chart in charts
        }
        shown = [part for part in parts if isinstance(part, WideTable)]
        tasks = [partial(_write_workbook, drafts[layout.workbook], page.title, tables or shown)]
        # The small figures come last, so that the workers end together.
        by_size = sorted(charts, key=lambda chart: -chart.width * chart.height)
        tasks += [partial(save, chart, pictures[chart.name]) for chart in by_size]
        # By number, so that the results which the figures share go to a worker only once.
        list(run(lambda number: tasks[number](), range(len(tasks))))
        images = {name: kinds["svg"].read_bytes() for name, kinds in pictures.items()}
        context = {**page.context, "sections": page.sections, "images": images}
        _render(drafts[layout.page], page.template, context, page.title, outputs.record)
        for name, values in page.companions.items():
            _render(drafts[layout.folder / name], name, values, page.title, outputs.record)


def _write_workbook(path: Path, title: str, tables: Sequence[WideTable | ResultTable]) -> None:
    # Imported here, so that one worker loads openpyxl while the others draw.
    from teuthis.report.workbook import write_workbook

    write_workbook(path, title, tables)


def _shown(table: ResultTable, file: str) -> WideTable:
    rows, caption = table.rows.head(_MOST_ROWS_SHOWN), table.caption
    if len(rows) < len(table.rows):
        caption += f" These are the first {len(rows)} of {len(table.rows):,} rows."
    if len(table.rows) > MOST_SHEET_ROWS:
        caption += f" The workbook has the first {MOST_SHEET_ROWS:,}."
    styles = {name: RISK if name in _RISK_COLUMNS else FOUR_DIGITS for name in rows}
    columns = [WideColumn(str(name), rows[name].tolist(), style) for name, style in styles.items()]
    return WideTable(file, caption, columns, most_across=len(columns))


def _render(path: Path, template: str, values: Mapping, title: str, record: Record) -> None:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_typeset,
    )
    templates.filters |= {"base64": _base64, "as_given": AS_GIVEN.text}
    templates.filters["kind"] = lambda part: type(part).__name__
    templates.tests["long"] = lambda part: isinstance(part, WideTable) and part.is_long
    templates.globals["version"] = __version__
    shared = {"title": title, "warnings": record.warnings, "inputs": record.inputs or {}}
    with path.open("wb") as file:
        templates.get_template(template).stream(values, **shared).dump(file, "utf-8", "replace")


def _typeset(value: Any) -> Any:
    """Keep numbers beside their units. What is already markup, such as a script, stays as it is."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return _UNBROKEN.sub("\N{NO-BREAK SPACE}", value)
    return value


def _base64(content: bytes | str) -> str:
    content = content.encode(errors="replace") if isinstance(content, str) else content
    return base64.b64encode(content).decode()
