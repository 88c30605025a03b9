"""Axes and marks that the survey figures share."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from teuthis.report.style import GREY
from teuthis.text import plain

DEPTH_LABEL, ZENITH_LABEL = "Depth (m)", "Solar zenith (degrees)"


def with_unit(label: str, unit: str | None) -> str:
    """An axis label with its unit, which is unknown if no header of the input named one."""
    return f"{label} ({unit or 'unit of the input'})"


def grid_shape(count: int, max_columns: int) -> tuple[int, int]:
    """Rows and columns for `count` panels, as evenly filled as may be."""
    rows = -(-count // max_columns)
    return rows, -(-count // rows)


def panel_grid(figure: Figure, count: int, max_columns: int, *, sharey: bool = False) -> list[Axes]:
    """`count` panels that share their x axis, in rows of at most `max_columns`."""
    shape = grid_shape(count, max_columns)
    panels = list(figure.subplots(*shape, sharex=True, sharey=sharey, squeeze=False).flat)
    for spare in panels[count:]:
        spare.remove()
    for lowest in panels[:count][-shape[1] :]:
        lowest.tick_params(labelbottom=True)
    return panels[:count]


def label_grid(panels: list[Axes], x_label: str, y_label: str) -> None:
    """Name the axes of a `panel_grid` along its edges."""
    columns = panels[0].get_gridspec().ncols  # type: ignore[union-attr]
    for axes in panels[-columns:]:
        axes.set_xlabel(x_label)
    for axes in panels[::columns]:
        axes.set_ylabel(y_label)


def ratio_axis(axes: Axes) -> None:
    """Give the y axis a log scale labelled in plain numbers, with a line at 1."""
    axes.axhline(1, color=GREY, linewidth=0.8)
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    subs = (1,) if high > 1000 * low else (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 5, 7)
    axes.yaxis.set_major_locator(LogLocator(subs=subs))
    axes.yaxis.set_major_formatter(lambda value, _: plain(value))
    axes.yaxis.set_minor_formatter(NullFormatter())


def every_year(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows indexed by year, with a blank row for each missing year so that a line breaks."""
    return rows.set_index("year").reindex(range(rows["year"].min(), rows["year"].max() + 1))


def shade_years(axes: Axes, years: pd.Series | pd.Index, label: str) -> None:
    """Mark years that have no estimate, without giving them a height."""
    for year in years:
        axes.axvspan(year - 0.4, year + 0.4, color=GREY, alpha=0.15, linewidth=0, label=label)


def dots(points: pd.DataFrame) -> dict[str, Any]:
    """The style of a scatter plot. A large one has smaller markers, and is rasterised."""
    many = len(points) > 2000
    return {"markersize": 2 if many else 6, "alpha": 0.5, "rasterized": many}
