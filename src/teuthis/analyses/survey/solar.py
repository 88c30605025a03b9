"""`teuthis survey zenith`: the solar zenith at each tow."""

from teuthis.errors import InputError
from teuthis.inputs.reading import Inputs, user_column
from teuthis.inputs.survey.jobs import ZenithJob
from teuthis.inputs.survey.solar import PLACE_COLUMNS, with_zenith
from teuthis.report.survey.solar import zenith_report
from teuthis.results.result import Result
from teuthis.survey.solar import SUNRISE_ZENITH


def analyse(job: ZenithJob, inputs: Inputs) -> Result:
    source = job.table("tows", inputs)
    tows = with_zenith(source, source.read(PLACE_COLUMNS, job.keep), job)
    table = tows[["time", "latitude", "longitude", "zenith"]].assign(
        time=tows["time"].dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        daytime=tows["zenith"].between(*job.window),
    )
    table = table.rename_axis("row").reset_index()
    for place, header in enumerate(dict.fromkeys(job.keep), start=1):
        if header.lower() in table:
            raise InputError(
                f"--keep {header}: the result has a column of that name. Leave it out."
            )
        table.insert(place, header, tows[user_column(header)].to_numpy())
    hours = tows["time"].dt.hour + tows["time"].dt.minute / 60
    return zenith_report(table, hours, job.window, SUNRISE_ZENITH)
