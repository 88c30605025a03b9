"""The sentences and figures of `teuthis survey diel`."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.style import BLUE, GREY, VERMILION
from teuthis.report.survey.axes import DEPTH_LABEL, ZENITH_LABEL, captioned, ratio_axis, with_unit
from teuthis.results.result import Chart, Result
from teuthis.text import series

_PREDICTIONS = {
    "presence": "Chance of a catch",
    "positive_catch": "Squid in a tow that has any",
    "expected_catch": "Expected squid per tow",
}
_LENGTHS_SHOWN = 4
_SIGNIFICANCE_LEVEL = 0.01
_PARTS = {"presence": "the chance of a catch", "positive": "the size of a positive catch"}
# A length is rare if the tows that caught it are fewer than this share of the commonest length's.
_RARE_SHARE = 0.05
# There is a warning if the fitted and the observed total differ by more than this factor.
_MAX_MISFIT = 1.5
# Limits that reach this many times the highest curve would flatten the curves on a linear scale.
_MAX_LINEAR_REACH = 4
_CAPTIONS = {
    "day-night": "Day against night. The last row is all lengths.",
    "catchability": "The bounds on the survey's catchability.",
    "terms": "Each term of the model, and its significance.",
    "by-zenith": "The fitted catch by zenith, in a typical tow.",
    "by-depth": "The fitted catch by depth, in a typical tow.",
}


def diel_report(
    tables: Mapping[str, pd.DataFrame], is_caught: pd.DataFrame, unit: str | None, sunset: float
) -> Result:
    """The findings on catch by day against catch by night, and the bound on catchability.

    `is_caught` has a row for each tow, and a column for each length, whose unit is `unit`. `sunset`
    is a zenith, in degrees.
    """
    ratios, bound = tables["day-night"], tables["catchability"].squeeze()
    positive_tows = is_caught.sum()
    overall = ratios[ratios["length"].isna()].squeeze()
    by_length = ratios.dropna(subset="length").set_index("length")
    return Result(
        f"Over all lengths, the catch by day is {overall['ratio']:.2f} times the catch by night "
        f"(95% limits {overall['lower']:.2f} to {overall['upper']:.2f}).",
        details=[
            f"With a vessel factor of {bound['vessel_factor']:g}, catchability is at most "
            f"{bound['night_bound']:.3f} by night (the Illex reports' bound), "
            f"and {bound['survey_bound']:.3f} over the hours towed.",
            f"The model is fitted to {len(is_caught):,} tows by {len(positive_tows)} lengths. "
            f"{positive_tows.sum():,} of those records have a catch.",
            *_significance(tables["terms"]),
        ],
        tables=captioned(tables, _CAPTIONS),
        charts=[
            _day_night_chart(by_length, overall, positive_tows, unit),
            _profiles_chart(tables, positive_tows, unit, sunset),
        ],
        warnings=list(_warnings(overall, tables["terms"])),
    )


def _warnings(overall: pd.Series, terms: pd.DataFrame) -> Iterator[str]:
    fitted = overall["as_towed"] / overall["observed"]
    if not 1 / _MAX_MISFIT <= fitted <= _MAX_MISFIT:
        yield (
            f"The fitted catch is {fitted:.2g} times the observed, so the model describes these "
            "tows poorly and the ratio is doubtful. Give more years, or narrow --strata-set and "
            "--length-range to where squid are caught."
        )
    for part, p_values in terms.groupby("part", sort=False)["p_value"]:
        if p_values.isna().all():
            yield (
                f"No term is tested for {_PARTS[str(part)]}: the tows are too few to fit a model "
                "with an effect for each. Give more tows, or lower --basis."
            )


def _significance(terms: pd.DataFrame) -> Iterator[str]:
    for part, rows in terms.dropna(subset="p_value").groupby("part", sort=False):
        is_significant = rows["p_value"] < _SIGNIFICANCE_LEVEL
        significant, others = (
            series(rows["term"][which]) if which.any() else "none"
            for which in (is_significant, ~is_significant)
        )
        yield (
            f"Terms significant at {_SIGNIFICANCE_LEVEL:.0%} for {_PARTS[str(part)]}: "
            f"{significant}. Not significant: {others}."
        )


def _day_night_chart(
    by_length: pd.DataFrame, overall: pd.Series, positive_tows: pd.Series, unit: str | None
) -> Chart:
    common = by_length.loc[_common_lengths(positive_tows)]
    rare = by_length.drop(common.index)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(common["ratio"], "o", color=BLUE, markersize=4, label="At each length")
        if len(rare):
            style: dict = {"color": BLUE, "mfc": "white", "markersize": 4, "zorder": 3}
            axes.plot(rare["ratio"], "o", label="Rarely caught", **style)
        label = "All lengths: {ratio:.2f} ({lower:.2f} to {upper:.2f})".format_map(overall)
        axes.axhline(overall["ratio"], color=VERMILION, label=label)
        axes.axhspan(overall["lower"], overall["upper"], color=VERMILION, alpha=0.12, linewidth=0)
        limits = by_length["lower"], by_length["upper"]
        plotting.band(axes, by_length.index, *limits, 1, "95% limits")
        ratio_axis(axes)
        plotting.linear(axes.xaxis, with_unit("Length", unit), ticks=10)
        axes.set_ylabel("Catch by day over catch by night,\nlog scale")

    caption = "The fitted catch by day over that by night, with 95% limits. At 1 they are equal."
    return Chart("day-night", "Day against night", caption, draw, 4.5)


def _profiles_chart(
    tables: Mapping[str, pd.DataFrame], positive_tows: pd.Series, unit: str | None, sunset: float
) -> Chart:
    """A row of panels for each variable, and a column for each prediction."""
    common = _common_lengths(positive_tows)
    middles = (np.arange(_LENGTHS_SHOWN) + 0.5) / _LENGTHS_SHOWN
    shown = common[np.unique((middles * len(common)).astype(int))]
    colours = plotting.SHADES(np.linspace(0, 1, len(shown)))

    def draw(figure: Figure) -> None:
        rows = figure.subplots(2, len(_PREDICTIONS))
        for row, variable in zip(rows, ("zenith", "depth"), strict=True):
            profile = tables[f"by-{variable}"]
            lines = profile[profile["length"].isin(shown)].set_index(variable)
            for axes, (part, label) in zip(row, _PREDICTIONS.items(), strict=True):
                for (length, line), colour in zip(lines.groupby("length"), colours, strict=True):
                    axes.plot(line[part], color=colour, label=f"Length {length:g} {unit or ''}")
                    limits = line[f"{part}_lower"], line[f"{part}_upper"]
                    axes.fill_between(line.index, *limits, color=colour, alpha=0.15, linewidth=0)
                _hold_limits(axes, label, lines[part].max(), lines[f"{part}_upper"].max())
                axes.set_xlabel(f"{DEPTH_LABEL}, by day")
                if variable == "zenith":
                    axes.axvline(sunset, color=GREY, linestyle=":", label="Sunset")
                    axes.set_xlabel(ZENITH_LABEL)

    caption = (
        "The fitted catch against solar zenith and depth, with 95% limits. All else is as in a "
        "typical daytime tow. Night is to the right of the dotted line."
    )
    return Chart("profiles", "Catch by zenith and by depth", caption, draw, 6.2, 9)


def _hold_limits(axes: Axes, label: str, highest_curve: float, highest_limit: float) -> None:
    """A y axis from 0 that holds the limits whole. If they reach far, its top is a log scale."""
    if highest_limit > _MAX_LINEAR_REACH * highest_curve > 0:
        bend = _to_one_digit(highest_curve, np.ceil)
        decades = np.log10(highest_limit / bend)
        # The linear part takes 1.5 times the height of the log part.
        axes.set_yscale("symlog", linthresh=bend, linscale=1.5 * decades)
        ticks = [0, bend / 2, bend, _to_one_digit(highest_limit, np.floor)]
        axes.set_yticks(ticks, [f"{tick:,g}" for tick in ticks])
        axes.set_yticks([], minor=True)
        axes.axhline(bend, color=GREY, linewidth=0.8)
        label += f",\nlog scale above {bend:,g}"
    axes.set(ylabel=label, ylim=(0, 1.05 * highest_limit))


def _to_one_digit(value: float, rounding: np.ufunc) -> float:
    """A positive value rounded up or down to one significant digit."""
    unit = 10 ** np.floor(np.log10(value))
    return float(f"{unit * rounding(value / unit):g}")


def _common_lengths(positive_tows: pd.Series) -> pd.Index:
    return positive_tows.index[positive_tows >= _RARE_SHARE * positive_tows.max()]
