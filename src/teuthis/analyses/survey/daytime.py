"""`teuthis survey daytime`."""

import numpy as np

from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.jobs import DaytimeJob
from teuthis.inputs.survey.stations import measures_in
from teuthis.inputs.survey.tows import (
    EITHER_MEASURE,
    read_areas,
    read_stratified_tows,
    require_one_season,
)
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey.daylight import daytime_chart
from teuthis.survey.daytime import search_daytime
from teuthis.text import listed


def analyse(job: DaytimeJob, inputs: Inputs) -> Result:
    areas = read_areas(job.table("strata", inputs), job.selection.strata)
    source, tows = read_stratified_tows(
        job.table("tows", inputs),
        areas,
        EITHER_MEASURE,
        job.selection,
        job.vessel_factor,
        job.clock,
        job.row_rules(inputs),
    )
    require_one_season(source, tows)
    lower, upper = (np.arange(low, high + 1e-9) for low, high in (job.lower, job.upper))
    search = search_daytime(tows, areas, lower, upper, job.span)

    headline, *others = (
        f"Best by the {best.score} score: {best.min_zenith:g}-{best.max_zenith:g} degrees, "
        f"which sample {best.area_sampled:.0%} of the area."
        for best in search.best.itertuples()
    )
    measures = " and ".join(measures_in(tows))
    left_out = f"Left out, with no CV in some window: {listed(search.years_left_out)}."
    return Result(
        headline,
        details=[
            *others,
            f"{len(search.windows):,} windows, scored on the {measures} of {len(tows):,} tows.",
        ],
        tables=[
            ResultTable("best", "The best window by each score.", search.best),
            ResultTable("windows", "Every window that was tried.", search.windows),
        ],
        charts=[daytime_chart(search)],
        notes=[left_out] if search.years_left_out else [],
        warnings=[
            f"The best window by the {score} score is at the edge of the search: try a wider one."
            for score in search.best["score"][search.best["on_edge"]]
        ],
    )
