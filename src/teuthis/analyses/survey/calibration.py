"""`teuthis survey calibrate`: factors between two gears, from paired tows."""

from teuthis.errors import InputError
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.calibration import read_pairs, read_series
from teuthis.inputs.survey.jobs import CalibrationJob
from teuthis.report.survey.calibration import calibration_report
from teuthis.results.result import Result
from teuthis.survey import calibration


def analyse(job: CalibrationJob, inputs: Inputs) -> Result:
    by, breaks = list(dict.fromkeys(job.by)), sorted(set(job.size_breaks))
    pairs = read_pairs(job.table("pairs", inputs), by, job)
    has_lengths = "length" in pairs
    if breaks and not has_lengths:
        inputs.notes.append("size_breaks has no effect without lengths.")
    fitted = calibration.fit_calibration(pairs, by, breaks)
    name = job.model or fitted.best
    if name not in fitted.models:
        raise InputError(f"--model {name} was not fitted. Use one of: {', '.join(fitted.models)}.")
    model = fitted.models[name]

    factors = calibration.factor_table(fitted, pairs.get("length", [0]))
    by_length = has_lengths and pairs["length"].nunique() > 1
    observed = calibration.ratios_at_length if by_length else calibration.catches_by_station
    tables = {
        "ratios": calibration.ratio_estimates(pairs, by, breaks),
        "aicc": fitted.ranking,
        "parameters": calibration.parameter_table(fitted),
        "factors": factors if has_lengths else factors.assign(length=None),
        "factors-used": calibration.factors_to_apply(model, breaks),
        "fitted": calibration.factor_curves(model),
        "observed": observed(pairs, model.by),
    }
    if job.series:
        rows = calibration.apply_calibration(model, read_series(job.table("series", inputs), model))
        keys = list(dict.fromkeys(["year", model.by or "year"]))
        parts = rows.assign(undetermined=rows["calibrated"].mask(rows["determined"], 0))
        totals = parts.groupby(keys, as_index=False)[["number", "calibrated", "undetermined"]].sum()
        shares = totals[keys].assign(share=totals.pop("undetermined") / totals["calibrated"])
        tables |= {"calibrated": rows, "calibrated-totals": totals, "undetermined": shares}
    return calibration_report(tables, name, fitted.not_fitted, inputs.units.get("length"))
