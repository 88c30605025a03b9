"""Drawing charts, and saving each as PNG and SVG."""

import multiprocessing
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from teuthis.forking import CAN_FORK, forked
from teuthis.report.parts import Chart
from teuthis.report.style import STYLE
from teuthis.text import printable

# A chart, and the path of its picture of each kind.
Drawing = tuple[Chart, Mapping[str, Path]]

_CHARACTERS_AN_INCH, _KEY_WIDTH = 13.5, 8
_MOST_CORES = 4
# With no date, a chart always gives the same file. PNG's usual compression outlasts drawing.
_SAVING: dict[str, Any] = {
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 2}},
}


@contextmanager
def saved_meanwhile(drawings: Sequence[Drawing], cores: int = 1) -> Iterator[None]:
    """Save the charts by the end of the block, on several cores where this process may fork."""
    helpers = min(cores, _MOST_CORES, len(drawings) // 2) - 1
    taken = None
    if helpers > 0 and CAN_FORK:
        with suppress(OSError):  # Its lock needs a /dev/shm that can be written.
            taken = multiprocessing.get_context("fork").Value("i", 0)
    if taken is None:
        yield
        _save_all(drawings)
        return

    def share() -> Iterator[Drawing]:
        while True:
            with taken.get_lock():
                number, taken.value = taken.value, taken.value + 1
            if number >= len(drawings):
                return
            yield drawings[number]

    with forked(partial(_save_all, share()) for _ in range(helpers)) as processes:
        yield
        _save_all(share())
        for process in processes:
            process.join()
    if any(process.exitcode for process in processes):
        _save_all(drawings)  # Drawn again in this process, where a failure raises its error.


def _save_all(drawings: Iterable[Drawing]) -> None:
    for drawing in drawings:
        _save(*drawing)


def _save(chart: Chart, paths: Mapping[str, Path]) -> None:
    with warnings.catch_warnings(), mpl.rc_context(STYLE):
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
        for kind, path in paths.items():
            figure.savefig(path, format=kind, **_SAVING[kind])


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
