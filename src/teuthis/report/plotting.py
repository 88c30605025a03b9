"""Axes and marks that several figures share."""

import textwrap
from collections.abc import Iterable, Sequence, Sized

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from teuthis.arrays import Floats
from teuthis.report.formats import decades, suits_log
from teuthis.report.style import GREY
from teuthis.text import plain, printable

QUOTA_LABEL, BREAK_EVEN_LABEL = "Quota (t)", "Break-even quota (t)"
# From the innermost band of percentiles to the outermost.
BAND_COLOURS = ("#6BAED6", "#A9CFE7", "#DCEAF6")
# Viridis without its yellow end, which is faint on white.
SHADES = ListedColormap(colormaps["viridis"](np.linspace(0, 0.85, 64)))
_STEPS = (1, 2, 5, 10)


def panels(figure: Figure, count: int, *, sharey: bool = False) -> list[Axes]:
    row = figure.subplots(1, count, sharey=sharey, squeeze=False, gridspec_kw={"wspace": 0.06})
    return list(row[0])


def linear(axis: Axis, label: str, ticks: int = 5) -> None:
    axis.set_label_text(label)
    axis.set_major_locator(MaxNLocator(ticks, steps=_STEPS))
    axis.set_major_formatter(lambda value, _: plain(round(value, 12) + 0.0))


def logarithmic(axis: Axis, label: str, values: ArrayLike) -> None:
    """A log scale with ticks in plain numbers, or a linear one if the values span little."""
    if not suits_log(values):
        linear(axis, label, ticks=4)
        return
    is_across = axis is axis.axes.xaxis
    (axis.axes.set_xscale if is_across else axis.axes.set_yscale)("log")
    span = decades(values)
    subs = (1, 2, 5) if span < 1.3 else (1, 3) if span < 2.4 else (1,)
    axis.set_label_text(f"{label}, log scale" if is_across else f"{label},\nlog scale")
    axis.set_major_locator(LogLocator(subs=subs, numticks=7))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(lambda value, _: plain(value))


def top_of_finite(values: ArrayLike) -> float:
    """An upper limit for an axis, a little above the greatest of the finite values."""
    values = np.asarray(values, float)
    return 1.1 * values[np.isfinite(values)].max(initial=0) or 1


def year_axis(axes: Axes, years: ArrayLike, label: str = "Year") -> None:
    axes.set(xlabel=label, xlim=(np.min(years) - 0.9, np.max(years) + 0.9))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=_STEPS, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}")


def dots_if_few(points: Sized) -> str:
    """A line's marker: a bare line is invisible through one point, and misleads through few."""
    return "o" if len(points) <= 12 else ""


def risk_axis(axes: Axes, label: str, risks: ArrayLike, p_stars: Iterable[float]) -> None:
    """Risk from zero up, with a line at each P*, named in the margin of the last panel."""
    levels = sorted(set(p_stars))
    top = 1.08 * max(np.max(risks), levels[-1], 0.01)
    axes.set_ylim(-0.02 * top, min(top, 1.02))
    linear(axes.yaxis, label if axes is axes.figure.axes[0] else "", ticks=6)
    height = -np.inf
    for level in levels:
        axes.axhline(level, color=GREY, linewidth=1, linestyle=(0, (2, 2)))
        height = max(level, height + 0.06 * top)
        if (spec := axes.get_subplotspec()) and spec.is_last_col():
            margin = axes.get_yaxis_transform()
            axes.text(1.01, height, f"P* {level:.3g}", transform=margin, va="center", fontsize=9)


def band(axes: Axes, x: ArrayLike, low: Floats, high: Floats, depth: int, label: str) -> None:
    """A band of percentiles, behind any of smaller depth. At a single x it is a bar."""
    style: dict = {"color": BAND_COLOURS[depth], "zorder": 1 - depth / 10, "label": label}
    if np.size(x) > 1:
        axes.fill_between(x, low, high, linewidth=0, **style)
    else:
        axes.vlines(x, low, high, linewidth=12, **style)


def named_rows(axes: Axes, names: Sequence[str]) -> None:
    """Name the rows of a bar chart from the top down."""
    axes.set_yticks(range(len(names)), [short(name, 32, lines=2) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(False, axis="y")


def short(text: str, width: int, lines: int = 1) -> str:
    """A user's text, cut to leave room for the plot. A table has it in full."""
    wrapped = textwrap.wrap(printable(text), width)
    return "\n".join(wrapped[:lines]) + ("…" if wrapped[lines:] else "")


def say_instead(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set_axis_off()
