"""Writing a report's figures, workbook and page."""

import base64
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from teuthis import __version__
from teuthis.files import written_whole
from teuthis.report.outputs import PAGE, WORKBOOK, figure_path, remove_report
from teuthis.report.page.formats import AS_GIVEN
from teuthis.report.page.parts import Chart, Part, WideTable
from teuthis.report.page.workbook import write_workbook
from teuthis.report.style import saved_figure

_WIDTH = 8.0  # inches
_LEGEND_WIDTH, _KEY_WIDTH = 108, 8  # characters


def publish(
    folder: Path, template: str, title: str, sections: Mapping[str, Iterable[Part]], **context: Any
) -> None:
    """Replace the folder's report. The page comes last, so one that exists is whole."""
    listed = {name: list(parts) for name, parts in sections.items()}
    parts = [part for section in listed.values() for part in section]
    remove_report(folder)
    images = {part.name: _save(folder, part) for part in parts if isinstance(part, Chart)}
    tables = [part for part in parts if isinstance(part, WideTable)]
    write_workbook(folder / WORKBOOK, title, tables)
    page = _templates().get_template(template)
    with written_whole(folder / PAGE) as draft, draft.open("wb") as file:
        page.stream(context, title=title, sections=listed, images=images).dump(file, "utf-8")


def _save(folder: Path, chart: Chart) -> bytes:
    """Save a chart as PNG and SVG, and return the SVG."""
    svg = figure_path(folder, chart.name, "svg")
    with warnings.catch_warnings():
        # The SVG, which the page shows, holds text for the reader's own fonts to draw.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        with saved_figure(svg.with_suffix(""), _WIDTH, chart.height) as figure:
            chart.draw(figure)
            figure.suptitle(chart.title, x=0.01, ha="left", fontsize=11, fontweight="bold")
            _add_legend(figure)
    return svg.read_bytes()


def _add_legend(figure: Figure) -> None:
    """One legend for all panels, below them, where it can hide no data."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        widths = [len(label) + _KEY_WIDTH for label in entries]
        across = len(widths) if sum(widths) <= _LEGEND_WIDTH else _LEGEND_WIDTH // max(widths)
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=across, fontsize=9
        )


def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"base64": _base64, "as_given": AS_GIVEN.text}
    templates.filters["kind"] = lambda part: type(part).__name__
    templates.globals["version"] = __version__
    return templates


def _base64(content: bytes | str) -> str:
    return base64.b64encode(content.encode() if isinstance(content, str) else content).decode()
