"""`teuthis survey daytime`: the window of solar zenith that best defines a daytime tow."""

from dataclasses import replace

import numpy as np

from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.columns import NUMBER, WEIGHT
from teuthis.inputs.survey.jobs import DaytimeJob
from teuthis.inputs.survey.solar import with_zenith, with_zenith_columns
from teuthis.inputs.survey.tows import SURVEY_COLUMNS, read_stratified_tows, require_one_season
from teuthis.report.survey.daytime import daytime_report
from teuthis.results.result import Result
from teuthis.survey.daytime import search_daytime


def analyse(job: DaytimeJob, inputs: Inputs) -> Result:
    columns = with_zenith_columns(SURVEY_COLUMNS)
    either_measure = [replace(column, required=False) for column in (NUMBER, WEIGHT)]
    source, tows, areas = read_stratified_tows(job, inputs, columns, either_measure)
    tows = with_zenith(source, source.complete(tows, ["number"]), job)
    require_one_season(source, tows)
    lower, upper = (np.arange(low, high + 1e-9) for low, high in (job.lower, job.upper))
    search = search_daytime(tows, areas, lower, upper, job.span)
    tows_scored = (~tows["year"].isin(search.years_left_out)).sum()
    return daytime_report(search.windows, search.best, tows_scored, search.years_left_out)
