"""`teuthis survey calibrate`."""

from collections.abc import Iterator

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.survey.jobs import CalibrationJob
from teuthis.inputs.survey.pairs import read_pairs, read_series
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey.calibration import calibration_chart, in_words, pairs_chart
from teuthis.survey import calibration

# Further behind than this in AICc, a model has essentially no support.
_UNSUPPORTED = 10
# The share of a survey's calibrated number that may rest on held factors without a warning.
_HELD = 0.05


def analyse(job: CalibrationJob, inputs: Inputs) -> Result:
    by, breaks = list(dict.fromkeys(job.by)), sorted(set(job.size_breaks))
    pairs = read_pairs(job.table("pairs", inputs), by, job.daytime, job.clock)
    if breaks and "length" not in pairs:
        inputs.notes.append("size_breaks has no effect without lengths.")
    fitted = calibration.fit_calibration(pairs, by, breaks)
    name = job.model or fitted.best
    if name not in fitted.models:
        raise InputError(f"--model {name} was not fitted. Use one of: {', '.join(fitted.models)}.")
    chosen = fitted.models[name]

    ratios = calibration.ratio_estimates(pairs, by, breaks)
    factors = calibration.factor_table(fitted, pairs.get("length", [0]))
    if "length" in pairs and pairs["length"].nunique() > 1:
        observed = calibration.ratios_at_length(pairs, chosen.by)
        chart = calibration_chart(observed, chosen, inputs.units.get("length"))
    else:
        chart = pairs_chart(pairs, chosen)
    overall, not_fitted = ratios.iloc[0], ", ".join(fitted.not_fitted)
    return Result(
        f"Ratio of catches at {overall['stations']} stations: "
        f"{overall['factor']:.4g} (standard error {overall['se']:.2g}).",
        details=[
            "A factor is new over reference: divide the new gear's catches by it.",
            f"Used: {name}. That is {in_words(chosen)}.",
        ],
        tables=[
            ResultTable("ratios", "The ratio of the two gears' total catches.", ratios),
            ResultTable("aicc", "The models, best first.", fitted.ranking),
            ResultTable(
                "parameters", "Each model's parameters.", calibration.parameter_table(fitted)
            ),
            ResultTable(
                "factors",
                "Each model's factors.",
                factors if "length" in pairs else factors.assign(length=None),
            ),
            ResultTable(
                "factors-used",
                "The model used, for `teuthis survey index --calibration`.",
                calibration.factors_to_apply(chosen, breaks),
            ),
            *(_calibrated(job.table("series", inputs), chosen) if job.series else ()),
        ],
        charts=[chart],
        excerpts=[
            fitted.ranking[["model", "parameters", "delta", "weight", "determined"]].round(3)
        ],
        notes=[f"Too few data to fit: {not_fitted}."] if not_fitted else [],
        warnings=list(_doubts(fitted.ranking.set_index("model"), name)),
    )


def _doubts(ranking: pd.DataFrame, name: str) -> Iterator[str]:
    used, leader = ranking.loc[name], ranking.iloc[0]
    if not used["determined"]:
        yield (
            f"The pairs do not determine the factors of {name} at common lengths, so some may be "
            "absurd. See `determined` in factors.csv; use a simpler model, or more pairs."
        )
    if used["delta"] > _UNSUPPORTED:
        behind = f"{name} fits far worse than {leader.name}, by {used['delta']:.0f} in AICc"
        yield (
            f"{behind}, so its factors may be biased. Without --model, the best is used."
            if leader["determined"]
            else f"{behind}, so its factors may be biased. But that model's are not determined at "
            "common lengths: see factors.csv, and try --size-breaks."
        )


def _calibrated(series: InputTable, model: calibration.CalibrationModel) -> list[ResultTable]:
    converted = calibration.apply_calibration(model, read_series(series, model))
    keys = list(dict.fromkeys(["year", model.by or "year"]))
    parts = converted.assign(held=converted["calibrated"].mask(converted["determined"], 0))
    totals = parts.groupby(keys, as_index=False)[["number", "calibrated", "held"]].sum()
    held = totals.pop("held") / totals["calibrated"]
    if held.max() > _HELD:
        series.warn(
            f"{held.max():.0%} of the calibrated number of {totals['year'][held.idxmax()]} rests "
            "on factors that the pairs do not determine. See `determined` in calibrated.csv."
        )
    return [
        ResultTable("calibrated-totals", "The series in the reference gear's units.", totals),
        ResultTable("calibrated", "The same, row by row.", converted),
    ]
