"""The trade-off of catch against risk, and the past and future of biomass and catch."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report.escapement.calendar import of_spawners
from teuthis.report.formats import SHARE
from teuthis.report.mse.findings import years_in_words
from teuthis.report.parts import HALF_WIDTH, Part, Placeholder
from teuthis.report.plotting import band, linear, short, top_of_finite, year_axis
from teuthis.report.style import BLUE, GREY, PALETTE, VERMILION
from teuthis.results.mse import BAND, CLEAR_ERRORS, MseResults
from teuthis.results.result import Chart, Draw
from teuthis.text import counted, plain

_ACROSS, _MOST_PANELS, _MOST_FAMILIES = 3, 12, 21
_PERCENTILE_SHOWN = 96
_MARKERS = "os^Dv"
_DOTTED = (0, (2, 2))


def _with_narrow(chart: Chart, draw: Draw, height: float) -> Chart:
    """A chart with a second form, which `draw` lays out for a phone at this height in inches."""
    narrow = replace(chart, name=f"{chart.name}_narrow", draw=draw, height=height, width=HALF_WIDTH)
    return replace(chart, narrow=narrow)


def trade_off(results: MseResults) -> Chart:
    panels = min(len(results.models), _MOST_PANELS)
    families = len(results.evaluation.families)
    caption = (
        f"Each point is a rule, over {years_in_words(results.period)}, and each panel an operating "
        "model. Higher is more catch, and further left is less risk. Points in the green area keep "
        f"the promise. Bars, where large enough to see, reach {CLEAR_ERRORS} Monte Carlo errors "
        "each way."
    )
    if any(each.key for each in results.evaluation.rules):
        caption += " A line joins the members of a family."
    if len(results.models) > _MOST_PANELS or families > _MOST_FAMILIES:
        caption += f" At most {_MOST_PANELS} models and {_MOST_FAMILIES} rules are drawn."
    legend = min(families, _MOST_FAMILIES)
    height = 1 + 2.6 * math.ceil(panels / _ACROSS) + 0.1 * legend
    draw = partial(_draw_trade_off, results, _ACROSS)
    chart = Chart("trade_off", "Catch against risk", caption, draw, height, label="Figure 1")
    return _with_narrow(
        chart, partial(_draw_trade_off, results, 1), 0.6 + 2.3 * panels + 0.2 * legend
    )


def _draw_trade_off(results: MseResults, across: int, figure: Figure) -> None:
    models, period = results.models[:_MOST_PANELS], results.period
    values, errors = results.values[period], CLEAR_ERRORS * results.errors[period].fillna(0)
    shape = math.ceil(len(models) / across), min(len(models), across)
    grid = figure.subplots(*shape, sharey=True, squeeze=False).ravel()
    by_family = results.evaluation.families.items()
    families = [(family, [each.name for each in own]) for family, own in by_family]
    right = min(1.08 * max(values["risk"].max(), results.p_star, 0.01), 1.03)
    top = top_of_finite(values["mean_catch"] + errors["mean_catch"])
    for at, (axes, model) in enumerate(zip(grid, models, strict=False)):
        label = f"Risk at most {SHARE.text(results.p_star)}"
        axes.axvspan(-1, results.p_star, color="#E3F3EC", zorder=0, label=label)
        for number, (family, names) in enumerate(families[:_MOST_FAMILIES]):
            own, error = values.loc[model].loc[names], errors.loc[model].loc[names]
            axes.errorbar(
                *(own["risk"], own["mean_catch"], error["mean_catch"], error["risk"]),
                color=PALETTE[number % len(PALETTE)],
                marker=_MARKERS[number % len(_MARKERS)],
                markersize=6 if len(names) == 1 else 3.5,
                linestyle="-" if len(names) > 1 else "",
                linewidth=1,
                # The spaces keep in the legend a name that starts with _, and two cut alike.
                label=" " + short(family, 40) + "\N{ZERO WIDTH SPACE}" * number,
            )
        axes.set(xlim=(-0.04 * right, right), ylim=(-0.04 * top, top))
        axes.set_title(short(model, 30, lines=2), fontsize=10)
        linear(axes.yaxis, "" if at % across else "Mean catch (t a year)")
        linear(axes.xaxis, "Risk (share of years)", ticks=5)
        axes.xaxis.set_major_formatter(lambda value, _: SHARE.text(value))
    for axes in grid[len(models) :]:
        axes.set_axis_off()


def trajectories(results: MseResults) -> Iterator[Part]:
    if results.paths is None:
        yield Placeholder("No futures are drawn, because the file sets trajectories = 0.")
        return
    models, rules = (results.paths.index.unique(level) for level in (1, 2))
    singles = counted(results.paths.shape[1] - len(BAND), "single replicate")
    caption = (
        "Each panel is one rule under one operating model. The test starts at the upright "
        f"line. The thick line is the median of {counted(results.replicates_drawn, 'replicate')}, "
        f"and the band holds the middle {BAND[-1] - BAND[0]}%. Thin lines follow {singles}, the "
        "same in every panel. A high year may run off the top."
    )
    if len(rules) < len(results.evaluation.rules) - 1 or len(models) < len(results.models):
        caption += " tables/trajectories.csv has the rules and models that are not drawn."
    limit = results.floor or results.evaluation.settings.depletion_limit
    if results.floor:
        left = f"Biomass{of_spawners(results.evaluation.base.calendar)} left"
        title, unit = f"{left} after each season", f"{left} (t)"
        line = f"Floor, {plain(limit)} t"
    else:
        title, unit = (
            "Spawning biomass, past and future",
            "Spawners, as a share of the unfished level",
        )
        line = f"Depletion limit, {SHARE.text(limit)}"

    def chart(name: str, title: str, caption: str, label: str, draw: Callable[..., None]) -> Chart:
        wide = Chart(
            name, title, caption, partial(draw, _side_by_side), 1.5 + 1.15 * len(rules), label=label
        )
        height = 1 + len(models) * (0.5 + 1.1 * math.ceil(len(rules) / 2))
        return _with_narrow(wide, partial(draw, _model_by_model), height)

    draw = partial(_draw_paths, results, results.biomass_indicator, unit, (limit, line))
    yield chart("biomass", title, caption, "Figure 2", draw)
    draw = partial(_draw_paths, results, "catch", "Catch (t)", None)
    caption = "Drawn as in Figure 2. The past is the real catch."
    yield chart("catch", "Catch, past and future", caption, "Figure 3", draw)


def _draw_paths(
    results: MseResults,
    indicator: str,
    unit: str,
    limit: tuple[float, str] | None,
    lay_out: Callable[[Figure, list[str], list[str]], np.ndarray],
    figure: Figure,
) -> None:
    assert results.paths is not None
    paths = results.paths.xs(indicator)
    models = results.evaluation.models[: len(paths.index.unique(0))]
    rules = [*paths.index.unique(1)]
    grid = lay_out(figure, [model.name for model in models], rules)
    # One great year in the past would otherwise flatten the futures.
    top = np.percentile(paths["high"].dropna(), _PERCENTILE_SHOWN)
    for model, panels in zip(models, grid, strict=True):
        for axes, rule in zip(panels, rules, strict=True):
            _draw_panel(axes, paths.xs(model.name).xs(rule), limit)
            axes.axvline(model.model.first_year - 0.5, color=GREY, linewidth=0.8)
        # A model's panels share their scales.
        year_axis(first := panels[0], paths.index.unique(2), "")
        first.locator_params(axis="x", nbins=4)
        first.set_ylim(0, 1.1 * top_of_finite([top, limit[0] if limit else 0]))
        linear(first.yaxis, "", ticks=4)
        if indicator == "depletion":
            first.yaxis.set_major_formatter(lambda value, _: f"{value:.0%}")
    figure.supylabel(unit, fontsize=10)


def _side_by_side(figure: Figure, models: list[str], rules: list[str]) -> np.ndarray:
    """Named panels, by model and then rule: a column for each model, and a row for each rule."""
    grid = figure.subplots(len(rules), len(models), sharex=True, sharey=True, squeeze=False)
    for axes, model in zip(grid[0], models, strict=True):
        axes.set_title(short(model, 72 // max(len(models), 2), 2), fontsize=10)
    for axes, rule in zip(grid[:, -1], rules, strict=True):
        axes.text(1.03, 0.5, _row_name(rule), transform=axes.transAxes, va="center", fontsize=9)
    return grid.T


def _model_by_model(figure: Figure, models: list[str], rules: list[str]) -> np.ndarray:
    """Named panels, by model and then rule: a block for each model, with its rules in pairs."""
    across, grid = min(len(rules), 2), []
    blocks = figure.subfigures(len(models), squeeze=False).ravel()
    for block, model in zip(blocks, models, strict=True):
        block.suptitle(short(model, 38, 2), fontsize=10, fontweight="bold")
        panels = block.subplots(
            math.ceil(len(rules) / across), across, sharex=True, sharey=True, squeeze=False
        ).ravel()
        for axes, rule in zip(panels, rules, strict=False):
            axes.set_title(short(rule, 22, 2), fontsize=9)
        if len(rules) < len(panels):
            panels[-1].set_axis_off()
            panels[-1 - across].tick_params(labelbottom=True)
        grid.append(panels[: len(rules)])
    return np.array(grid)


def _row_name(rule: str) -> str:
    """A name in a few short lines, none of which starts with its unit or an equals sign."""
    return short(re.sub(r"(?<=\d) (?=t\b)| (?==)", "\N{NO-BREAK SPACE}", rule), 15, 4)


def _draw_panel(axes: Axes, path: pd.DataFrame, limit: tuple[float, str] | None) -> None:
    band(axes, path.index, path["low"], path["high"], 1, f"Middle {BAND[-1] - BAND[0]}%")
    singles = path.iloc[:, len(BAND) :]
    axes.plot(path.index, singles, color=GREY, linewidth=0.4)[0].set_label("Single replicates")
    axes.plot(path.index, path["median"], color=BLUE, linewidth=1.6, label="Median")
    if limit:
        axes.axhline(limit[0], color=VERMILION, linewidth=1, linestyle=_DOTTED, label=limit[1])
