"""`teuthis survey index`: the stratified swept-area biomass of each survey."""

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import read_catches
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.columns import NUMBER, WEIGHT
from teuthis.inputs.survey.conversion import calibrated
from teuthis.inputs.survey.jobs import IndexJob
from teuthis.inputs.survey.solar import with_zenith, with_zenith_columns
from teuthis.inputs.survey.swept_area import SWEPT_AREA, standard_tows, warn_of_area_in_factors
from teuthis.inputs.survey.tows import SURVEY_COLUMNS, read_stratified_tows
from teuthis.report.survey.stratified import index_report
from teuthis.results.result import Result
from teuthis.survey.conversion import as_by_day
from teuthis.survey.limits import lognormal_limits
from teuthis.survey.solar import SUNRISE_ZENITH
from teuthis.survey.stratified import escapement_table, stratified_index


def analyse(job: IndexJob, inputs: Inputs) -> Result:
    needs_zenith = job.daytime or job.night_factor
    columns = [*SURVEY_COLUMNS, SWEPT_AREA]
    columns = with_zenith_columns(columns) if needs_zenith else columns
    measures = [NUMBER, WEIGHT] if job.numbers else [WEIGHT]
    source, tows, areas = read_stratified_tows(job, inputs, columns, measures, job.new_vessel)
    if needs_zenith:
        tows = with_zenith(source, tows, job)
    if job.calibration:
        tows = calibrated(tows, job, inputs)
    if job.night_factor:
        tows = as_by_day(tows, job.night_factor)
    tows, swept_area = standard_tows(source, tows, areas, job.swept_area)
    by_table = {job.new_vessel: None} if job.new_vessel else {}
    warn_of_area_in_factors(source, tows, swept_area, {**job.vessel_factor, **by_table})
    index = stratified_index(
        tows,
        areas,
        swept_area,
        one_tow=job.one_tow,
        unsampled=job.unsampled,
        min_coverage=job.min_coverage,
        daytime=job.daytime,
    )
    surveys = index.surveys
    limits = lognormal_limits(surveys["biomass"], surveys["cv"])
    if job.numbers:
        limits = limits.join(lognormal_limits(surveys["abundance"], surveys["abundance_cv"]))
    night_tows = (tows["zenith"] > SUNRISE_ZENITH).sum() if job.night_factor else 0
    tables = {"index": surveys, "strata": index.strata, "limits": limits}
    if job.catch:
        tables["job"] = escapement_table(surveys, read_catches(job.table("catch", inputs)))
        survey = "biomass" if "biomass" in tables["job"] else "fall_biomass"
        if tables["job"].reindex(columns=["catch", survey]).dropna().empty:
            raise InputError(
                f"No year has both a catch and a {survey.replace('_', ' ')}, which an escapement "
                "job needs. Check the years of --catch, --season and --min-coverage."
            )
    return index_report(tables, night_tows, job)
