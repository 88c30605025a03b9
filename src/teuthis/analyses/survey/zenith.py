"""`teuthis survey zenith`."""

from teuthis.errors import InputError
from teuthis.inputs.reading import Inputs, own
from teuthis.inputs.survey.jobs import ZenithJob
from teuthis.inputs.survey.sun import PLACE_COLUMNS, with_zenith
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey.daylight import zenith_chart


def analyse(job: ZenithJob, inputs: Inputs) -> Result:
    source, (low, high) = job.table("tows", inputs), job.window
    tows = with_zenith(source, source.read(PLACE_COLUMNS, job.keep), job.clock)
    table = tows[["time", "latitude", "longitude", "zenith"]].assign(
        time=tows["time"].dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        daytime=tows["zenith"].between(low, high),
    )
    table = table.rename_axis("row").reset_index()
    for place, header in enumerate(dict.fromkeys(job.keep), start=1):
        if header.lower() in table:
            raise InputError(
                f"--keep {header}: the result has a column of that name. Leave it out."
            )
        table.insert(place, header, tows[own(header)].to_numpy())
    by_day = table["daytime"].sum()
    return Result(
        f"{len(tows):,} tows, of which {by_day:,} by day (zenith {low:g}-{high:g}).",
        tables=[
            ResultTable("zenith", "Each tow, with its time in UTC and angles in degrees.", table)
        ],
        charts=[zenith_chart(tows, job.daytime)],
    )
