"""Figures of calibration factors."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.style import BLUE, GREY
from teuthis.report.survey.axes import grid_shape, label_grid, panel_grid, ratio_axis, with_unit
from teuthis.survey.calibration import CalibrationModel, raised_catches

_ACROSS = 3
_CURVES = {
    "constant": "one factor for all lengths",
    "size-class": "a factor for each size class",
    "logistic": "a logistic curve",
    "double-logistic": "a double-logistic curve",
}


def in_words(model: CalibrationModel) -> str:
    return _CURVES[model.curve] + (f", by {model.by}" if model.by else "")


def calibration_chart(observed: pd.DataFrame, model: CalibrationModel, unit: str | None) -> Chart:
    """A panel a group, with the model's factors and the ratio of the catches."""

    def draw(figure: Figure) -> None:
        panels = panel_grid(figure, len(model.fits), _ACROSS, sharey=True)
        curves = [fit.factors(np.linspace(*fit.length_range, 301)) for fit in model.fits.values()]
        for axes, group, curve in zip(panels, model.fits, curves, strict=True):
            _draw_ratios(axes, observed[observed["group"] == group], observed)
            _draw_factors(axes, curve.set_index("length"))
            if model.by:
                axes.set_title(plotting.short(f"{_heading(model.by)}: {group}", 34), fontsize=10)
        for axes in panels:
            ratio_axis(axes)
        # Wide limits may leave the frame, rather than flatten the curve.
        panels[0].set_ylim(panels[0].get_ylim())
        for axes, curve in zip(panels, curves, strict=True):
            error = curve[["se", "station_se"]].max(axis=1) / curve["factor"]
            spread = np.exp(np.minimum(1.96 * error.where(curve["determined"]), 10))
            limits = curve["factor"] / spread, curve["factor"] * spread
            plotting.band(axes, curve["length"], *limits, 1, "95% limits")
        label_grid(panels, with_unit("Length", unit), "New gear over reference gear,\nlog scale")

    caption = (
        "The fitted factor, and the ratio of the catches at each length. Larger dots rest on more "
        "squid. A triangle at the frame is a length that only one gear caught."
    )
    title = plotting.short(f"Calibration factors: {in_words(model)}", 80)
    return Chart(
        "calibration", title, caption, draw, 1.2 + 3.2 * grid_shape(len(model.fits), _ACROSS)[0]
    )


def pairs_chart(pairs: pd.DataFrame, model: CalibrationModel) -> Chart:
    """For pairs with no lengths: each station's raised catches, and a line for each factor."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.axline((0, 0), slope=1, color=GREY, linestyle=":", label="Equal catches")
        for number, (group, fit) in enumerate(model.fits.items()):
            catches = raised_catches(pairs[pairs[model.by] == group] if model.by else pairs)
            axes.plot(catches["reference"], catches["new"], "o", color=f"C{number}")
            factor = fit.factors(np.zeros(1)).iloc[0]
            name = plotting.short(group, 20) if model.by else "Factor"
            label = f"{name}: {factor['factor']:.3g} (standard error {factor['station_se']:.2g})"
            axes.axline((0, 0), slope=factor["factor"], color=f"C{number}", label=label)
        plotting.linear(axes.xaxis, "Squid caught by the reference gear")
        plotting.linear(axes.yaxis, "Squid caught by the new gear")
        axes.set(xlim=(0, None), ylim=(0, None))

    caption = "Each dot is a station's raised catches, and each line a factor."
    return Chart("calibration", "Paired catches", caption, draw, 4.5)


def _heading(header: str) -> str:
    return header.replace("_", " ").capitalize()


def _draw_ratios(axes: Axes, ratios: pd.DataFrame, every_group: pd.DataFrame) -> None:
    caught = ratios["new"] + ratios["reference"]
    size = 4 + 60 * np.sqrt(caught / (every_group["new"] + every_group["reference"]).max())
    both = ratios["factor"] > 0
    points = ratios[both]
    axes.scatter(points["length"], points["factor"], size[both], GREY, label="Ratio of catches")
    for gear, edge, marker in (("new", 0.98, "^"), ("reference", 0.02, "v")):
        if len(lengths := ratios["length"][~both & (ratios[gear] > 0)]):
            style: dict = {"transform": axes.get_xaxis_transform(), "color": GREY, "markersize": 4}
            axes.plot(lengths, edge + 0 * lengths, marker, label=f"Only the {gear} gear", **style)


def _draw_factors(axes: Axes, curve: pd.DataFrame) -> None:
    axes.plot(curve["factor"].where(curve["determined"]), color=BLUE, label="Fit")
    if not curve["determined"].all():
        loose = curve["factor"].mask(curve["determined"])
        axes.plot(loose, ":", color=BLUE, label="Not determined")
