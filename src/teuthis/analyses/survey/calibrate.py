"""`teuthis survey calibrate`."""

from teuthis.errors import InputError
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.survey.jobs import CalibrationJob
from teuthis.inputs.survey.pairs import read_pairs, read_series
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey.at_length import calibration_chart, pairs_chart
from teuthis.survey import calibration


def analyse(job: CalibrationJob, inputs: Inputs) -> Result:
    by, breaks = list(dict.fromkeys(job.by)), sorted(set(job.size_breaks))
    pairs = read_pairs(job.table("pairs", inputs), by)
    if breaks and "length" not in pairs:
        inputs.notes.append("size_breaks has no effect without lengths.")
    fitted = calibration.fit_calibration(pairs, by, breaks)
    name = job.model or fitted.best
    if name not in fitted.models:
        raise InputError(f"--model {name} was not fitted. Use one of: {', '.join(fitted.models)}.")
    chosen = fitted.models[name]

    ratios = calibration.ratio_estimates(pairs, by, breaks)
    factors = calibration.factor_table(fitted, pairs.get("length", [0]))
    drawn = factors[factors["model"] == name]
    if "length" in pairs and pairs["length"].nunique() > 1:
        chart = calibration_chart(calibration.ratios_at_length(pairs, chosen.by), drawn, name)
    else:
        chart = pairs_chart(calibration.raised_catches(pairs), drawn)
    overall, not_fitted = ratios.iloc[0], ", ".join(fitted.not_fitted)
    return Result(
        f"Ratio of catches at {overall['stations']} stations: "
        f"{overall['factor']:.4g} (standard error {overall['se']:.2g}).",
        details=[
            "A factor is new over reference: divide the new gear's catches by it.",
            f"Used: {name}.",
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
            *(_calibrated(job.table("series", inputs), chosen) if job.series else ()),
        ],
        charts=[chart],
        excerpts=[
            fitted.ranking[["model", "parameters", "delta", "weight", "identified"]].round(3)
        ],
        notes=[f"Too few data to fit: {not_fitted}."] if not_fitted else [],
    )


def _calibrated(series: InputTable, model: calibration.CalibrationModel) -> list[ResultTable]:
    converted = calibration.apply_calibration(model, read_series(series, model))
    keys = list(dict.fromkeys(["year", model.by or "year"]))
    totals = converted.groupby(keys, as_index=False)[["number", "calibrated"]].sum()
    return [
        ResultTable("calibrated-totals", "The series in the reference gear's units.", totals),
        ResultTable("calibrated", "The same, row by row.", converted),
    ]
