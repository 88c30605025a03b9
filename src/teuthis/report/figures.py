"""Drawing charts, and saving each as PNG and SVG."""

import threading
import warnings
from collections.abc import Mapping
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from teuthis.report.png import write_png
from teuthis.report.style import STYLE
from teuthis.results.result import Chart
from teuthis.text import printable

_CHARACTERS_AN_INCH, _KEY_WIDTH = 13.5, 8
# Matplotlib's settings and caches are shared by all threads.
_DRAWING = threading.Lock()


def save(chart: Chart, paths: Mapping[str, Path]) -> None:
    """Draw a chart, and write it to the paths for "svg" and "png"."""
    with _DRAWING, warnings.catch_warnings(), mpl.rc_context(STYLE):
        # The SVG, which the page shows, holds text for the reader's own fonts to draw.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(chart.width, chart.height), layout="constrained")
        chart.draw(figure)
        figure.suptitle(printable(chart.title), x=0.01, ha="left", fontsize=11, fontweight="bold")
        if not figure.legends and not any(axes.get_legend() for axes in figure.axes):
            _add_legend(figure)
        # Laid out once for both files: it costs as much as drawing does.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        # With no date, a chart always gives the same file.
        figure.savefig(paths["svg"], format="svg", metadata={"Date": None})
        write_png(figure, paths["png"], STYLE["savefig.dpi"])


def _add_legend(figure: Figure) -> None:
    """One legend for all panels, below them, where it can hide no data."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        room = int(_CHARACTERS_AN_INCH * figure.get_figwidth())
        widths = [len(label) + _KEY_WIDTH for label in entries]
        across = len(widths) if sum(widths) <= room else max(1, room // max(widths))
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=across, fontsize=9
        )
