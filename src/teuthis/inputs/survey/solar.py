"""The time and place of a tow, and from them the sun's zenith."""

from collections.abc import Sequence

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.reading import InputTable
from teuthis.inputs.survey.clock import TIME_COLUMNS, utc_times, with_time
from teuthis.inputs.survey.columns import LATITUDE, LONGITUDE, optional_column
from teuthis.inputs.survey.jobs import JobWithTimes
from teuthis.inputs.table import Column
from teuthis.inputs.table.units import words_of
from teuthis.survey.solar import solar_zenith

PLACE_COLUMNS = (*TIME_COLUMNS, LATITUDE, LONGITUDE)
_PLACE = ("time", "latitude", "longitude")


def with_zenith_columns(columns: Sequence[Column]) -> list[Column]:
    """`columns`, plus the optional columns of a zenith, a time and a position."""
    names = {column.name for column in columns}
    more = (optional_column("zenith", minimum=0, maximum=180, unit="deg"), *PLACE_COLUMNS)
    return [*columns, *(column for column in more if column.name not in names)]


def with_zenith(source: InputTable, tows: pd.DataFrame, job: JobWithTimes) -> pd.DataFrame:
    """The tows with a `zenith`: the table's own, or else the one of their time and place."""
    if "zenith" in tows:
        if job.time_zone or job.time_format or job.west_positive:
            source.note(
                "the table has zeniths, so the settings for times and longitudes are not used."
            )
        return source.complete(tows, ["zenith"])
    tows = with_time_and_place(source, tows, job)
    return tows.assign(zenith=solar_zenith(tows["time"], tows["latitude"], tows["longitude"]))


def with_time_and_place(source: InputTable, tows: pd.DataFrame, job: JobWithTimes) -> pd.DataFrame:
    """The tows with `time` in UTC and `longitude` positive east."""
    tows = with_time(source, tows)
    for name in _PLACE:
        if name not in tows:
            raise InputError(
                f"{source.path}: no column '{name}', which the sun's zenith needs. "
                f"Add it, or name it with {source.hints.header(name)}."
            )
    tows = source.complete(tows, _PLACE)
    _check_hemisphere(source, tows, job.west_positive)
    east = -tows["longitude"] if job.west_positive else tows["longitude"]
    return tows.assign(time=utc_times(source, tows, "time", job), longitude=east)


def _check_hemisphere(source: InputTable, tows: pd.DataFrame, west_positive: bool) -> None:
    north, east = (source.table.headers[name] for name in ("latitude", "longitude"))
    says = set(words_of(east))
    if says & {"w", "west"} and not west_positive and (tows["longitude"] >= 0).all():
        problem = f"'{east}' counts westward. Give --west-positive."
    elif says & {"e", "east"} and west_positive:
        problem = f"'{east}' counts eastward. Leave out --west-positive."
    elif set(words_of(north)) & {"s", "south"} and (tows["latitude"] >= 0).all():
        problem = f"'{north}' counts southward. Write southern latitudes as negative."
    else:
        return
    raise InputError(f"{source.path}: {problem}")
