"""The time and place of a tow, and from them the sun's zenith."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.reading import InputTable
from teuthis.inputs.table import Column
from teuthis.survey.solar import solar_zenith


def time_column(name: str) -> Column:
    return Column(name, "text", required=False, allow_blank=True)


def angle_column(name: str, minimum: float, maximum: float) -> Column:
    return Column(name, required=False, allow_blank=True, minimum=minimum, maximum=maximum)


PLACE_COLUMNS = (
    time_column("time"),
    angle_column("latitude", -90, 90),
    angle_column("longitude", -180, 360),
)
SUN_COLUMNS = (angle_column("zenith", 0, 180), *PLACE_COLUMNS)
PLACE = [column.name for column in PLACE_COLUMNS]

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)
_HAS_TIME_OF_DAY = re.compile(r"[T ]\d")


@dataclass(frozen=True)
class Clock:
    """How a table writes times and longitudes."""

    zone: str | None = None
    format: str | None = None
    west_positive: bool = False

    def east(self, longitude: pd.Series) -> pd.Series:
        return -longitude if self.west_positive else longitude

    def instants(self, source: InputTable, texts: pd.Series) -> pd.Series:
        """The times in UTC. A time that names its own offset keeps it."""
        zone = _parse_zone(self.zone) if self.zone else None
        if self.format and not re.search("%[HIX]", self.format):
            raise InputError(f"--time-format {self.format!r} has no hour. Add %H:%M.")
        instants = []
        for row, text in texts.items():
            try:
                instants.append(_in_utc(self._parse(text), zone))
            except ValueError as problem:
                raise source.error(row, texts.name, f"{text!r} {problem}") from None
        return pd.Series(pd.DatetimeIndex(instants), index=texts.index)

    def _parse(self, text: str) -> datetime:
        iso = re.sub(r" ?(UTC|GMT)$", "Z", text)
        try:
            time = (
                datetime.strptime(text, self.format) if self.format else datetime.fromisoformat(iso)
            )
        except (ValueError, re.error):
            raise ValueError(
                f"is not a time like {self.format or '2024-09-30 14:05'}. Correct it, or describe "
                "it with --time-format, as in '%d/%m/%Y %H:%M'."
            ) from None
        if not self.format and not _HAS_TIME_OF_DAY.search(text):
            raise ValueError("has no time of day. Add it; midnight is 00:00.")
        return time


def with_zenith(source: InputTable, tows: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """The tows with a `zenith`: the table's own, or else the one of their time and place."""
    if "zenith" in tows:
        return source.complete(tows, ["zenith"])
    tows = located(source, tows, clock)
    return tows.assign(zenith=solar_zenith(tows["time"], tows["latitude"], tows["longitude"]))


def located(source: InputTable, tows: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """The tows with `time` in UTC and `longitude` positive east."""
    for name in PLACE:
        if name not in tows:
            raise InputError(
                f"{source.path}: no column '{name}', which the sun's zenith needs. "
                f"Add it, or name it with {source.cures.header(name)}."
            )
    tows = source.complete(tows, PLACE)
    return tows.assign(
        time=clock.instants(source, tows["time"]), longitude=clock.east(tows["longitude"])
    )


def _parse_zone(name: str) -> tzinfo:
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) <= 14:
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    try:
        return UTC if name.upper() in ("UTC", "GMT") else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"--time-zone {name!r} is not known. Write UTC, an offset such as UTC-5, "
            "or a name such as America/New_York."
        ) from None


def _in_utc(time: datetime, zone: tzinfo | None) -> datetime:
    if time.tzinfo is None:
        if zone is None:
            raise ValueError("has no time zone. Give it, as in --time-zone UTC.")
        time = time.replace(tzinfo=zone)
        if time.utcoffset() != time.replace(fold=1).utcoffset():
            raise ValueError(
                f"falls in the change of clocks in {zone}. Add its offset, as in 01:30-05:00."
            )
    return time.astimezone(UTC)
