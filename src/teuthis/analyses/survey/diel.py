"""`teuthis survey diel`: catch by day against catch by night, and a bound on catchability."""

import re

from teuthis.errors import TeuthisError
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.jobs import DielJob
from teuthis.inputs.survey.lengths import read_catch_at_length
from teuthis.report.survey.diel import diel_report
from teuthis.results.result import Result
from teuthis.survey import diel
from teuthis.survey.solar import SUNRISE_ZENITH


def analyse(job: DielJob, inputs: Inputs) -> Result:
    tows, counts = read_catch_at_length(job, inputs)
    try:
        diel.day_and_night(tows["zenith"], job.window)  # Fails now, rather than after the fit.
        model = diel.fit_diel(tows, counts, job.basis)
    except TeuthisError as error:
        # These functions are public, so their errors name arguments, which here are flags.
        raise type(error)(re.sub("`(basis|daytime)`", r"--\1", str(error))) from error
    ratios = diel.day_night_ratios(model, job.window, job.weight_exponent)
    typical = diel.typical_tow(model, job.window)
    tables = {
        "day-night": ratios,
        "catchability": diel.catchability_table(ratios, job.vessel_factor),
        "terms": diel.describe_terms(model),
        **{f"by-{name}": diel.profile(model, name, typical) for name in ("zenith", "depth")},
    }
    return diel_report(tables, counts > 0, inputs.units.get("length"), SUNRISE_ZENITH)
