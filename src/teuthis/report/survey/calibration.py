"""The sentences and figures of `teuthis survey calibrate`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.result import Result, ResultTable
from teuthis.report.style import BLUE, GREY
from teuthis.report.survey.axes import grid_shape, label_grid, panel_grid, ratio_axis, with_unit
from teuthis.text import series

_MAX_COLUMNS = 3
# A model further than this behind the best in AICc has essentially no support.
_MAX_DELTA_AICC = 10
# There is a warning if more of a calibrated total than this rests on undetermined factors.
_MAX_UNDETERMINED_SHARE = 0.05
_CURVES = {
    "constant": "one factor for all lengths",
    "size-class": "a factor for each size class",
    "logistic": "a logistic curve",
    "double-logistic": "a double-logistic curve",
}


class CalibratedSeries(NamedTuple):
    """`undetermined_share` is the share of each total that rests on undetermined factors."""

    rows: pd.DataFrame
    totals: pd.DataFrame
    undetermined_share: pd.Series


class CalibrationResults(NamedTuple):
    """`model` names the model used, which is a `curve` for each group in the column `by`."""

    model: str
    curve: str
    by: str | None
    ratios: pd.DataFrame
    ranking: pd.DataFrame
    not_fitted: list[str]
    parameters: pd.DataFrame
    factors: pd.DataFrame
    factors_used: pd.DataFrame
    # The factors of the model used, with their 95% limits, by group and length.
    fitted: pd.DataFrame
    # By group, the ratio of catches at each length; or with no lengths, each station's catches.
    observed: pd.DataFrame
    series: CalibratedSeries | None = None

    @property
    def description(self) -> str:
        return _CURVES[self.curve] + (f", by {self.by}" if self.by else "")


def calibration_report(results: CalibrationResults, unit: str | None) -> Result:
    """`unit` is that of the lengths."""
    ratios, ranking, not_fitted = results.ratios, results.ranking, results.not_fitted
    overall = ratios[ratios["by"].isna() & (ratios["size_class"] == "all")].iloc[0]
    for_index = "The factors of the model used, for `teuthis survey index --calibration`."
    tables = [
        ResultTable("ratios", "The ratio of the two gears' total catches.", ratios),
        ResultTable("aicc", "The models, best first.", ranking),
        ResultTable("parameters", "Each model's parameters.", results.parameters),
        ResultTable("factors", "Each model's factors.", results.factors),
        ResultTable("factors-used", for_index, results.factors_used),
    ]
    warnings = list(_model_warnings(ranking.set_index("model"), results.model))
    if calibrated := results.series:
        caption = "The series in the reference gear's units"
        tables.append(ResultTable("calibrated-totals", f"{caption}.", calibrated.totals))
        tables.append(ResultTable("calibrated", f"{caption}, row by row.", calibrated.rows))
        warnings += _series_warnings(calibrated)
    by_length = "length" in results.observed
    return Result(
        f"Over {overall['stations']} stations, the new gear caught {overall['factor']:.4g} times "
        f"as many squid as the reference gear (standard error {overall['se']:.2g}).",
        details=[
            "A factor is new over reference: divide the new gear's catches by it.",
            f"The model used is {results.model}: {results.description}.",
        ],
        tables=tables,
        charts=[_length_chart(results, unit) if by_length else _station_chart(results)],
        excerpts=[ranking[["model", "parameters", "delta", "weight", "determined"]].round(3)],
        notes=[f"There are too few data to fit {series(not_fitted)}."] if not_fitted else [],
        warnings=warnings,
    )


def _model_warnings(ranking: pd.DataFrame, name: str) -> Iterator[str]:
    used, best = ranking.loc[name], ranking.loc[ranking["delta"].idxmin()]
    if not used["determined"]:
        yield (
            f"The pairs do not determine the factors of {name} at common lengths, so some may be "
            "absurd. See `determined` in factors.csv; use a simpler model, or more pairs."
        )
    if used["delta"] > _MAX_DELTA_AICC:
        advice = (
            "Leave out --model to use the best model."
            if best["determined"]
            else f"But the factors of {best.name} are not determined at common lengths: see "
            "factors.csv, and try --size-breaks."
        )
        yield (
            f"The model {name} fits far worse than {best.name}, by {used['delta']:.0f} in AICc, "
            f"so its factors may be biased. {advice}"
        )


def _series_warnings(calibrated: CalibratedSeries) -> Iterator[str]:
    shares = calibrated.undetermined_share
    if shares.max() > _MAX_UNDETERMINED_SHARE:
        year, *group = calibrated.totals.drop(columns=["number", "calibrated"]).loc[shares.idxmax()]
        total = f"{year} ({group[0]})" if group else year
        yield (
            f"{shares.max():.0%} of the calibrated number of {total} rests on factors that the "
            "pairs do not determine. See `determined` in calibrated.csv."
        )


def _length_chart(results: CalibrationResults, unit: str | None) -> Chart:
    """A panel for each group, with the model's factors and the ratio of the catches."""
    curves, observed = list(results.fitted.groupby("group", sort=False)), results.observed

    def draw(figure: Figure) -> None:
        panels = panel_grid(figure, len(curves), _MAX_COLUMNS, sharey=True)
        for axes, (group, curve) in zip(panels, curves, strict=True):
            _draw_ratios(axes, observed[observed["group"] == group], observed)
            _draw_factors(axes, curve.set_index("length"))
            if results.by:
                heading = results.by.replace("_", " ").capitalize()
                axes.set_title(plotting.short(f"{heading}: {group}", 34), fontsize=10)
        for axes in panels:
            ratio_axis(axes)
        # Wide limits may leave the frame, rather than flatten the curve.
        panels[0].set_ylim(panels[0].get_ylim())
        for axes, (_, curve) in zip(panels, curves, strict=True):
            plotting.band(axes, curve["length"], curve["lower"], curve["upper"], 1, "95% limits")
        label_grid(panels, with_unit("Length", unit), "New gear over reference gear,\nlog scale")

    caption = (
        "The fitted factor, and the ratio of the catches at each length. Larger dots rest on more "
        "squid. A triangle at the frame is a length that only one gear caught."
    )
    title = plotting.short(f"Calibration factors: {results.description}", 80)
    height = 1.2 + 3.2 * grid_shape(len(curves), _MAX_COLUMNS)[0]
    return Chart("calibration", title, caption, draw, height)


def _station_chart(results: CalibrationResults) -> Chart:
    """For pairs with no lengths: each station's raised catches, and a line for each factor."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.axline((0, 0), slope=1, color=GREY, linestyle=":", label="Equal catches")
        for number, fit in enumerate(results.fitted.itertuples()):
            catches = results.observed[results.observed["group"] == fit.group]
            axes.plot(catches["reference"], catches["new"], "o", color=f"C{number}")
            name = plotting.short(fit.group, 20) if results.by else "Factor"
            label = f"{name}: {fit.factor:.3g} (standard error {fit.station_se:.2g})"
            axes.axline((0, 0), slope=fit.factor, color=f"C{number}", label=label)
        plotting.linear(axes.xaxis, "Squid caught by the reference gear")
        plotting.linear(axes.yaxis, "Squid caught by the new gear")
        axes.set(xlim=(0, None), ylim=(0, None))

    caption = "Each dot is a station's raised catches, and each line a factor."
    return Chart("calibration", "Paired catches", caption, draw, 4.5)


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
        undetermined = curve["factor"].mask(curve["determined"])
        axes.plot(undetermined, ":", color=BLUE, label="Not determined")
