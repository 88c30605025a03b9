"""The time and place of a tow, and from them the sun's zenith."""

from collections.abc import Sequence

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.reading import InputTable
from teuthis.inputs.survey.clock import TIME_COLUMNS, TimeAndPlaceFormat, with_time
from teuthis.inputs.table import Column
from teuthis.inputs.table.units import words_of
from teuthis.survey.solar import solar_zenith


def angle_column(name: str, minimum: float, maximum: float) -> Column:
    return Column(
        name, required=False, allow_blank=True, minimum=minimum, maximum=maximum, unit="deg"
    )


PLACE_COLUMNS = (
    *TIME_COLUMNS,
    angle_column("latitude", -90, 90),
    angle_column("longitude", -180, 360),
)
_PLACE = ("time", "latitude", "longitude")


def with_zenith_columns(columns: Sequence[Column]) -> list[Column]:
    """`columns`, plus the optional columns of a zenith, a time and a position."""
    names = {column.name for column in columns}
    more = (angle_column("zenith", 0, 180), *PLACE_COLUMNS)
    return [*columns, *(column for column in more if column.name not in names)]


def with_zenith(source: InputTable, tows: pd.DataFrame, clock: TimeAndPlaceFormat) -> pd.DataFrame:
    """The tows with a `zenith`: the table's own, or else the one of their time and place."""
    if "zenith" in tows:
        if clock != TimeAndPlaceFormat():
            source.note(
                "the table has zeniths, so the settings for times and longitudes are not used."
            )
        return source.complete(tows, ["zenith"])
    tows = with_time_and_place(source, tows, clock)
    return tows.assign(zenith=solar_zenith(tows["time"], tows["latitude"], tows["longitude"]))


def with_time_and_place(
    source: InputTable, tows: pd.DataFrame, clock: TimeAndPlaceFormat
) -> pd.DataFrame:
    """The tows with `time` in UTC and `longitude` positive east."""
    tows = with_time(source, tows)
    for name in _PLACE:
        if name not in tows:
            raise InputError(
                f"{source.path}: no column '{name}', which the sun's zenith needs. "
                f"Add it, or name it with {source.hints.header(name)}."
            )
    tows = source.complete(tows, _PLACE)
    _check_hemisphere(source, tows, clock)
    return tows.assign(time=clock.instants(source, tows), longitude=clock.east(tows["longitude"]))


def _check_hemisphere(source: InputTable, tows: pd.DataFrame, clock: TimeAndPlaceFormat) -> None:
    north, east = (source.table.headers[name] for name in ("latitude", "longitude"))
    says = set(words_of(east))
    if says & {"w", "west"} and not clock.west_positive and (tows["longitude"] >= 0).all():
        problem = f"'{east}' counts westward. Give --west-positive."
    elif says & {"e", "east"} and clock.west_positive:
        problem = f"'{east}' counts eastward. Leave out --west-positive."
    elif set(words_of(north)) & {"s", "south"} and (tows["latitude"] >= 0).all():
        problem = f"'{north}' counts southward. Write southern latitudes as negative."
    else:
        return
    raise InputError(f"{source.path}: {problem}")
