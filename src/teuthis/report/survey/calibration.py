"""The sentences and figures of `teuthis survey calibrate`."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.style import BLUE, GREY
from teuthis.report.survey.axes import captioned, panel_grid, ratio_axis, with_unit
from teuthis.results.result import Chart, Result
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
_CAPTIONS = {
    "ratios": "The ratio of the two gears' total catches.",
    "aicc": "The models, best first.",
    "parameters": "Each model's parameters.",
    "factors": "Each model's factors.",
    "factors-used": "The factors of the model used, for `teuthis survey index --calibration`.",
    "calibrated-totals": "The series in the reference gear's units.",
    "calibrated": "The series in the reference gear's units, row by row.",
}


def calibration_report(
    tables: Mapping[str, pd.DataFrame], model: str, not_fitted: Sequence[str], unit: str | None
) -> Result:
    """The findings of a calibration: the factor between the gears, and the model that gives it.

    `model` is the one used, such as "logistic:season", and `unit` is that of the lengths.

    Besides those that are written, `tables` has:

    - "fitted": the factors of that model, with their 95% limits, by group and length.
    - "observed": by group, the ratio of catches at each length, or else each station's catches.
    - "undetermined", with a series: the `share` of each total that rests on undetermined factors.
    """
    ratios, ranking = tables["ratios"], tables["aicc"]
    overall = ratios[ratios["by"].isna() & (ratios["size_class"] == "all")].iloc[0]
    curve, _, by = model.partition(":")
    description = _CURVES[curve] + (f", by {by}" if by else "")
    warnings = list(_model_warnings(ranking.set_index("model"), model))
    if "undetermined" in tables:
        warnings += _series_warnings(tables["undetermined"])
    if "length" in tables["observed"]:
        chart = _length_chart(tables["fitted"], tables["observed"], by, description, unit)
    else:
        chart = _station_chart(tables["fitted"], tables["observed"], by)
    return Result(
        f"Over {overall['stations']} stations, the new gear caught {overall['factor']:.4g} times "
        f"as many squid as the reference gear (standard error {overall['se']:.2g}).",
        details=[
            "A factor is new over reference: divide the new gear's catches by it.",
            f"The model used is {model}: {description}.",
        ],
        tables=captioned(tables, _CAPTIONS),
        charts=[chart],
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


def _series_warnings(totals: pd.DataFrame) -> Iterator[str]:
    shares = totals["share"]
    if shares.max() > _MAX_UNDETERMINED_SHARE:
        year, *group = totals.drop(columns="share").loc[shares.idxmax()]
        total = f"{year} ({group[0]})" if group else year
        yield (
            f"{shares.max():.0%} of the calibrated number of {total} rests on factors that the "
            "pairs do not determine. See `determined` in calibrated.csv."
        )


def _length_chart(
    fitted: pd.DataFrame, observed: pd.DataFrame, by: str, description: str, unit: str | None
) -> Chart:
    """A panel for each group, with the model's factors and the ratio of the catches."""
    curves = list(fitted.groupby("group", sort=False))
    labels = with_unit("Length", unit), "New gear over reference gear,\nlog scale"

    def draw(figure: Figure) -> None:
        panels = panel_grid(figure, len(curves), _MAX_COLUMNS, *labels, sharey=True)
        for axes, (group, curve) in zip(panels, curves, strict=True):
            _draw_ratios(axes, observed[observed["group"] == group], observed)
            _draw_factors(axes, curve.set_index("length"))
            if by:
                heading = by.replace("_", " ").capitalize()
                axes.set_title(plotting.short(f"{heading}: {group}", 34), fontsize=10)
        for axes in panels:
            ratio_axis(axes)
        # Wide limits may leave the frame, rather than flatten the curve.
        panels[0].set_ylim(panels[0].get_ylim())
        for axes, (_, curve) in zip(panels, curves, strict=True):
            plotting.band(axes, curve["length"], curve["lower"], curve["upper"], 1, "95% limits")

    caption = (
        "The fitted factor, and the ratio of the catches at each length. Larger dots rest on more "
        "squid. A triangle at the frame is a length that only one gear caught."
    )
    title = plotting.short(f"Calibration factors: {description}", 80)
    height = 1.2 + 3.2 * math.ceil(len(curves) / _MAX_COLUMNS)
    return Chart("calibration", title, caption, draw, height)


def _station_chart(fitted: pd.DataFrame, observed: pd.DataFrame, by: str) -> Chart:
    """For pairs with no lengths: each station's raised catches, and a line for each factor."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.axline((0, 0), slope=1, color=GREY, linestyle=":", label="Equal catches")
        for number, fit in enumerate(fitted.itertuples()):
            catches = observed[observed["group"] == fit.group]
            axes.plot(catches["reference"], catches["new"], "o", color=f"C{number}")
            name = plotting.short(fit.group, 20) if by else "Factor"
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
