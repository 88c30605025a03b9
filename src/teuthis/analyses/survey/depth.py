"""`teuthis survey depth`."""

from collections.abc import Iterator

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.survey.commercial import catch_unit, read_commercial_tows
from teuthis.inputs.survey.jobs import DepthJob
from teuthis.inputs.survey.ranges import Members
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey.axes import with_unit
from teuthis.report.survey.depth import depth_chart, transects_chart
from teuthis.survey.depth import depth_curve, transect_stations, transect_summary


def analyse(job: DepthJob, inputs: Inputs) -> Result:
    source, months = job.table("tows", inputs), Members.of(job.months) if job.months else None
    tows = read_commercial_tows(source, job.clock, months, job.transect)
    tows = tows.assign(daytime=tows["zenith"].between(*job.window))
    label = with_unit("Catch an hour" if "hours" in tows else "Catch a tow", catch_unit(source))
    return (_transects if job.transect else _curve)(job, source, tows, label)


def _curve(job: DepthJob, source: InputTable, tows: pd.DataFrame, label: str) -> Result:
    used = tows[tows["daytime"] & (tows["catch"] >= job.min_catch)]
    rule = "a zenith of {:g}-{:g} and a catch of at least {:g}".format(*job.window, job.min_catch)
    if used.empty:
        raise InputError(f"{source.path}: no tow has {rule}. Check --daytime and --min-catch.")
    curve = depth_curve(used, job.span)

    shown = used.reindex(columns=["depth", "zenith", "catch", "hours", "catch_rate"])
    peak = curve.loc[curve["catch_rate"].idxmax()]
    return Result(
        f"The smoothed rate is highest, {peak['catch_rate']:.4g}, at depth {peak['depth']:.4g} m.",
        details=[f"{len(used):,} of {len(tows):,} tows have {rule}."],
        tables=[
            ResultTable("curve", "The loess, with 95% limits.", curve),
            ResultTable("tows-used", "The tows that were fitted.", shown.reset_index(names="row")),
        ],
        charts=[depth_chart(used, curve, label)],
        warnings=list(_doubts(curve)),
    )


def _doubts(curve: pd.DataFrame) -> Iterator[str]:
    ends = {0: "shallowest", len(curve) - 1: "deepest"}
    if end := ends.get(curve["catch_rate"].argmax()):
        yield f"The curve is highest at the {end} tow, so the tows do not show where it peaks."
    if len(below := curve["depth"][curve["catch_rate"] < 0]):
        yield (
            f"The curve dips below zero, first at {below.min():.0f} m and last at "
            f"{below.max():.0f} m. It is no estimate of the catch there: try a smaller --span."
        )


def _transects(job: DepthJob, source: InputTable, tows: pd.DataFrame, label: str) -> Result:
    stations = transect_stations(tows)
    transects = transect_summary(stations, job.survey_depth)
    if not (caught := transects.dropna(subset="peak_depth")).size:
        raise InputError(f"{source.path}: no tow caught anything. Check the column of the catch.")
    details = [f"{len(transects):,} transects, with {len(tows):,} tows."]
    if (left := caught["share_at_deepest_by_day"]).notna().any():
        details.append(f"At the deepest daytime station it is {left.median():.0%} of the peak.")
    warnings = []
    if job.survey_depth:
        beyond = f"beyond {job.survey_depth:g} m"
        if not caught["tows_beyond"].any():
            warnings.append(f"No transect with a catch has a tow {beyond}.")
        else:
            most = caught["greatest_share_beyond"].max()
            details.append(f"No station {beyond} has more than {most:.1%} of its transect's peak.")
            if not caught["daytime_tows_beyond"].any():
                warnings.append(f"No tow {beyond} was by day: low catches may be due to the hour.")
    return Result(
        f"On the median transect, the catch rate peaks at {caught['peak_depth'].median():.4g} m.",
        details=details,
        tables=[
            ResultTable("transects", "Each transect's peak, and its fall with depth.", transects),
            ResultTable("stations", "Each depth of each transect, by day or not.", stations),
        ],
        charts=[transects_chart(stations, job.survey_depth, label)],
        warnings=warnings,
    )
