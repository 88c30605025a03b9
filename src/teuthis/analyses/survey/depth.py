"""`teuthis survey depth`: catch rate against depth, as a loess curve or along transects."""

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.survey.depth import catch_unit, read_commercial_tows
from teuthis.inputs.survey.jobs import DepthJob
from teuthis.report.survey.depth import curve_report, rate_label, transects_report
from teuthis.results.result import Result
from teuthis.survey.depth import (
    close_depths,
    depth_curve,
    station_depths,
    transect_stations,
    transect_summary,
)


def analyse(job: DepthJob, inputs: Inputs) -> Result:
    source = job.table("tows", inputs)
    tows = read_commercial_tows(source, job)
    tows = tows.assign(daytime=tows["zenith"].between(*job.window))
    label = rate_label("hours" in tows, catch_unit(source))
    return (_transects if job.transect else _curve)(job, source, tows, label)


def _curve(job: DepthJob, source: InputTable, tows: pd.DataFrame, label: str) -> Result:
    used = tows[tows["daytime"] & (tows["catch"] >= job.min_catch)]
    rule = "a zenith of {:g}-{:g} and a catch of at least {:g}".format(*job.window, job.min_catch)
    if used.empty:
        raise InputError(f"{source.path}: no tow has {rule}. Check --daytime and --min-catch.")
    curve = depth_curve(used, job.span)
    used = used.reindex(columns=["depth", "zenith", "catch", "hours", "catch_rate"])
    return curve_report(curve, used.reset_index(names="row"), len(tows), rule, label)


def _transects(job: DepthJob, source: InputTable, tows: pd.DataFrame, label: str) -> Result:
    depths = station_depths(tows, job.depth_band or 0)
    if len(close := close_depths(tows, depths, job.depth_band)):
        source.warn(
            "tows at nearly the same depth count as separate stations, such as {previous:g} and "
            "{depth:g} m on transect {transect}. The peak and the shares of it may then rest on "
            "single tows. Give --depth-band the range of depths within one station, in metres, or "
            "0 if each depth is a station.".format_map(close.iloc[0])
        )
    stations = transect_stations(tows.assign(depth=depths))
    transects = transect_summary(stations, job.survey_depth)
    with_catch = transects.dropna(subset="peak_depth")
    if with_catch.empty:
        raise InputError(f"{source.path}: no tow caught anything. Check the column of the catch.")
    overall = {
        "median_peak_depth": with_catch["peak_depth"].median(),
        "median_share_at_deepest": with_catch["share_at_deepest_by_day"].dropna().median(),
    }
    if job.survey_depth:
        overall |= dict(with_catch[["tows_beyond", "daytime_tows_beyond"]].sum())
        overall["greatest_share_beyond"] = with_catch["greatest_share_beyond"].max()
    return transects_report(transects, stations, pd.Series(overall), job.survey_depth, label)
