"""Reading commercial tows, which last hours and so are placed at their midpoint."""

from dataclasses import replace

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.reading import InputTable, joint_key, user_column
from teuthis.inputs.survey.clock import utc_times
from teuthis.inputs.survey.columns import DEPTH, LATITUDE, LONGITUDE, optional_column
from teuthis.inputs.survey.jobs import DepthJob
from teuthis.inputs.survey.ranges import in_list
from teuthis.inputs.survey.solar import with_time_and_place, with_zenith_columns
from teuthis.inputs.table import Column, units
from teuthis.inputs.table.headers import parse_header
from teuthis.survey.solar import solar_zenith

_COLUMNS = (
    DEPTH,
    Column("catch", allow_blank=True, minimum=0),
    optional_column(
        "hours",
        minimum=0,
        unit="h",
        plausible_range=PlausibleRange("Is it in minutes?", high=18),
        keywords=("duration", "dur", "hauldur", "towdur", "minutes", "effort"),
    ),
    optional_column("end_time", "text"),
    replace(LATITUDE, name="end_latitude"),
    replace(LONGITUDE, name="end_longitude"),
)
_WHEN_AND_WHERE = ("time", "date", "year", "month", "day", "latitude", "longitude")


def read_commercial_tows(source: InputTable, job: DepthJob) -> pd.DataFrame:
    """Tows with `depth`, `catch`, `zenith` and `catch_rate`, and `hours` where they are known.

    If `job.transect` names headers, their values together make each tow's `transect` label.
    """
    transect = job.transect
    tows = source.read(with_zenith_columns(_COLUMNS), transect)
    tows = source.complete(tows, ["depth", "catch", "hours", "zenith", *map(user_column, transect)])
    if transect:
        for header in transect:
            source.refuse_lookalikes(tows[user_column(header)])
        tows = tows.assign(transect=joint_key(tows, transect))
    when_and_where = tows.columns.intersection(_WHEN_AND_WHERE)
    if {"time", "latitude"} <= set(tows) and (repeated := tows.duplicated(when_and_where)).any():
        source.warn(
            f"each row is counted as a tow, but {repeated.sum():,} have the time and place of an "
            f"earlier one, such as row {repeated.idxmax()}. Choose one species with --where."
        )
    timed_by_ends = "hours" not in tows and "end_time" in tows
    if "zenith" not in tows or timed_by_ends or job.months:
        tows = _at_midpoint(source, with_time_and_place(source, tows, job), job)
    if job.months:
        tows = tows[in_list(tows["time"].dt.month, job.months)]
        if tows.empty:
            raise InputError(
                f"{source.path}: --months {job.months} leaves no tow. Choose other months."
            )
    if "zenith" not in tows:
        tows = tows.assign(zenith=solar_zenith(tows["time"], tows["latitude"], tows["longitude"]))
    if "hours" not in tows:
        source.note("no column 'hours' or 'end_time', so the rate is the catch per tow.")
        return tows.assign(catch_rate=tows["catch"])
    source.refuse(
        tows["hours"] == 0, tows["hours"], "a tow's duration must be above zero. Correct it."
    )
    return tows.assign(catch_rate=tows["catch"] / tows["hours"])


def catch_unit(source: InputTable) -> str | None:
    """The unit that the header of the catch names, once it has been read."""
    return units.unit_of(parse_header(source.table.headers["catch"]).unit, "mass")


def _at_midpoint(source: InputTable, tows: pd.DataFrame, job: DepthJob) -> pd.DataFrame:
    if "hours" not in tows and "end_time" in tows:
        tows = source.complete(tows, ["end_time"])
        lasted = utc_times(source, tows, "end_time", job) - tows["time"]
        # An end time with no date that is before the start is on the next day.
        has_no_date = tows["end_time"].str.len() <= len("00:00:00")
        lasted[has_no_date & (lasted < pd.Timedelta(0))] += pd.Timedelta(days=1)
        tows = tows.assign(hours=lasted.dt.total_seconds() / 3600)
        source.refuse(
            tows["hours"] <= 0, tows["end_time"], "{} is not after the start. Correct it."
        )
    tows = source.complete(tows, ["end_latitude", "end_longitude"]).copy()
    if "hours" in tows:
        tows["time"] += pd.to_timedelta(tows["hours"] / 2, unit="h")
    if "end_latitude" in tows:
        tows["latitude"] = (tows["latitude"] + tows["end_latitude"]) / 2
    if "end_longitude" in tows:
        end = -tows["end_longitude"] if job.west_positive else tows["end_longitude"]
        # The short way round, should the tow cross the date line.
        tows["longitude"] += ((end - tows["longitude"] + 180) % 360 - 180) / 2
    return tows
