"""`teuthis survey diel`: catch by day against catch by night, and a bound on catchability."""

from teuthis.analyses.survey.flags import arguments_as_flags
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.jobs import DielJob
from teuthis.inputs.survey.lengths import read_catch_at_length
from teuthis.inputs.survey.ranges import LabelSet
from teuthis.report.result import Result
from teuthis.report.survey.diel import DielResults, diel_report
from teuthis.survey import diel
from teuthis.survey.solar import SUNRISE_ZENITH


def analyse(job: DielJob, inputs: Inputs) -> Result:
    tows, counts = read_catch_at_length(
        job.table("tows", inputs),
        job.table("lengths", inputs),
        job.key or ["tow"],
        job.tow_filter,
        {name: LabelSet.parse(strata) for name, strata in job.region.items()},
        job.length_range,
        job.clock,
    )
    with arguments_as_flags("basis", "daytime"):
        diel.day_and_night(tows["zenith"], job.window)  # Fails now, rather than after the fit.
        model = diel.fit_diel(tows, counts, job.basis)
    ratios = diel.day_night_ratios(model, job.window, job.weight_exponent)
    typical = diel.typical_tow(model, job.window)
    results = DielResults(
        ratios=ratios,
        bounds=diel.catchability_table(ratios, job.vessel_factor),
        terms=diel.describe_terms(model),
        profiles={name: diel.profile(model, name, typical) for name in ("zenith", "depth")},
        tows=len(tows),
        positive_tows=(counts > 0).sum(),
    )
    return diel_report(results, inputs.units.get("length"), SUNRISE_ZENITH)
