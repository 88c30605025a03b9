"""What the survey reports share: captions of tables, and the axes and marks of figures."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from teuthis.report.style import GREY
from teuthis.results.result import ResultTable
from teuthis.text import plain

DEPTH_LABEL, ZENITH_LABEL = "Depth (m)", "Solar zenith (degrees)"


def captioned(tables: Mapping[str, pd.DataFrame], captions: Mapping[str, str]) -> list[ResultTable]:
    """The tables to write: those that have a caption, in the order of `captions`."""
    return [ResultTable(name, captions[name], tables[name]) for name in captions if name in tables]


def with_unit(label: str, unit: str | None) -> str:
    """An axis label with its unit, which is unknown if no header of the input named one."""
    return f"{label} ({unit or 'unit of the input'})"


def panel_grid(
    figure: Figure,
    count: int,
    max_columns: int,
    x_label: str,
    y_label: str,
    *,
    sharey: bool = False,
) -> list[Axes]:
    """`count` panels that share their x axis, in evenly filled rows, labelled along the edges."""
    rows = math.ceil(count / max_columns)
    columns = math.ceil(count / rows)
    panels = list(figure.subplots(rows, columns, sharex=True, sharey=sharey, squeeze=False).flat)
    while len(panels) > count:
        panels.pop().remove()
    for axes in panels[-columns:]:
        axes.tick_params(labelbottom=True)
        axes.set_xlabel(x_label)
    for axes in panels[::columns]:
        axes.set_ylabel(y_label)
    return panels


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
