"""`teuthis survey daytime`: the window of solar zenith that best defines a daytime tow."""

import numpy as np

from teuthis.analyses.survey.flags import arguments_as_flags
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.jobs import DaytimeJob
from teuthis.inputs.survey.tows import (
    EITHER_MEASURE,
    read_areas,
    read_stratified_tows,
    require_one_season,
)
from teuthis.report.result import Result
from teuthis.report.survey.daytime import daytime_report
from teuthis.survey.daytime import search_daytime


def analyse(job: DaytimeJob, inputs: Inputs) -> Result:
    areas = read_areas(job.table("strata", inputs), job.tow_filter.strata)
    source, tows = read_stratified_tows(
        job.table("tows", inputs),
        areas,
        EITHER_MEASURE,
        job.tow_filter,
        job.vessel_factor,
        job.clock,
        job.row_rules(inputs),
    )
    require_one_season(source, tows)
    lower, upper = (np.arange(low, high + 1e-9) for low, high in (job.lower, job.upper))
    with arguments_as_flags("lower", "upper", "span"):
        search = search_daytime(tows, areas, lower, upper, job.span)
    tows_scored = (~tows["year"].isin(search.years_left_out)).sum()
    return daytime_report(search.windows, search.best, tows_scored, search.years_left_out)
