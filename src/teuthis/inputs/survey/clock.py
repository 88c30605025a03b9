"""Reading the time of a tow, from one column or from separate date and time columns."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.reading import InputTable
from teuthis.inputs.survey.columns import optional_column
from teuthis.inputs.survey.jobs import JobWithTimes
from teuthis.inputs.table.units import words_of

_TIME_NAMES = ("time", "date", "year", "month", "day", "hour", "minute")
TIME_COLUMNS = [optional_column(name, "text") for name in _TIME_NAMES]

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)
_HAS_TIME_OF_DAY = re.compile(r"[T ]\d")
# A spreadsheet dates a time with no date to the start of its own calendar.
_TIME_OF_DAY = re.compile(r"(?:(?:1899-12-3.|190[04]-01-01)[T ])?(\d\d?:\d\d\b[^/]*|\d{1,4})")
_MIN_SUSPECT_TOWS = 5


def utc_times(source: InputTable, tows: pd.DataFrame, name: str, job: JobWithTimes) -> pd.Series:
    """The times under `name`, in UTC. A time that names its own offset keeps it."""
    form, texts = job.time_format, tows[name]
    if form and not re.search("%[HIXc]", form):
        raise InputError(f"--time-format {form!r} has no hour. Add %H:%M.")
    zone = _zone(source, name, job.time_zone)
    if not form and texts.str.fullmatch(r"[01]?\d|2[0-4]").all():
        problem = "could be an hour, or minutes past midnight. Say which: --time-format %H."
        raise source.error(texts.index[0], name, f"{texts.iloc[0]!r} {problem}")
    written, instants = [], []
    for row, text, day in zip(texts.index, texts, _days(tows), strict=True):
        try:
            written.append(_parse(text, day, form))
            instants.append(_in_utc(written[-1], zone))
        except ValueError as problem:
            raise source.error(row, name, f"{text!r} {problem}") from None
    _check_times(source, tows, name, written)
    return pd.Series(pd.DatetimeIndex(instants), index=texts.index)


def _zone(source: InputTable, name: str, given: str | None) -> tzinfo | None:
    zone = _parse_zone(given) if given else None
    header = source.table.headers.get(name, name)
    if not {"utc", "gmt"} & set(words_of(header)):
        return zone
    if zone and any(zone.utcoffset(datetime(2000, month, 1)) for month in (1, 7)):
        raise InputError(
            f"{source.path}: the header '{header}' says UTC, but --time-zone says {given}. "
            "Correct whichever is wrong."
        )
    return UTC


def _parse(text: str, day: str | None, form: str | None) -> datetime:
    """A tow's date and time from its text. `day` is other columns' date, for a text with none."""
    time_only = _TIME_OF_DAY.fullmatch(text)
    if form and re.search("%[djxc]", form):
        if not re.search("%[Yyxc]", form):
            raise ValueError("has no year in --time-format. Add it, as %Y.")
        return _as_datetime(f"{day} {time_only[1]}" if time_only and day else text, form)
    if not time_only and not form:
        time = _as_datetime(text, form)
        if not _HAS_TIME_OF_DAY.search(text):
            raise ValueError("has no time of day. Add it; midnight is 00:00.")
        return time
    if day is None:
        raise ValueError("has no date. Add a column 'date', or 'year', 'month' and 'day'.")
    # R and spreadsheets drop the leading zeros of 0530.
    clock = text.zfill(4) if text.isdigit() and form in (None, "%H%M") else text
    if not form:
        clock = time_only[1] if time_only and not text.isdigit() else clock
        clock = "2000-01-01T" + re.sub(r"^(?=\d:)", "0", clock)
    time = _as_datetime(clock, form)
    return datetime.combine(_date(day), time.timetz())


def _as_datetime(text: str, form: str | None) -> datetime:
    """The text read by the strptime format `form`, or with none as ISO 8601."""
    try:
        if form:
            return datetime.strptime(text, form)
        return datetime.fromisoformat(re.sub(r" ?(UTC|GMT)$", "Z", text))
    except (ValueError, re.error):
        raise ValueError(
            f"is not a time like {form or '2024-09-30 14:05'}. Correct it, or describe "
            "it with --time-format, as in '%d/%m/%Y %H:%M'."
        ) from None


def with_time(source: InputTable, tows: pd.DataFrame) -> pd.DataFrame:
    """The tows with `time` as text, made if need be from `hour` and `minute`, or from `date`."""
    # A column that has been through floating point has 6.0 for June.
    parts = tows.select_dtypes(exclude="number").columns.intersection(_TIME_NAMES)
    tows = tows.assign(**tows[parts].replace(r"^(\d+)[.,]0+$", r"\1", regex=True))
    time_source = next((name for name in ("time", "hour", "date") if name in tows), "time")
    if time_source == "time":
        return tows
    tows = source.complete(tows, [time_source, "minute"])
    source.table.headers["time"] = source.table.headers[time_source]
    if time_source == "date":
        return tows.assign(time=tows["date"])
    if "minute" not in tows and tows["hour"].str.fullmatch(r"\d\d?").all():
        source.note("no column 'minute', so each tow is taken as on the hour.")
        return tows.assign(time=tows["hour"] + ":00")
    minutes = ":" + tows["minute"].str.zfill(2) if "minute" in tows else ""
    return tows.assign(time=tows["hour"] + minutes)


def _days(tows: pd.DataFrame) -> list[str | None]:
    if "date" in tows:
        return [day if isinstance(day, str) else None for day in tows["date"]]
    parts = tows.reindex(columns=["year", "month", "day"])
    return [
        None if pd.isna([year, month, day]).any() else f"{year}-{month:0>2}-{day:0>2}"
        for year, month, day in parts.itertuples(index=False)
    ]


def _date(text: str) -> date:
    try:
        return datetime.fromisoformat(text).date()
    except ValueError:
        raise ValueError(
            f"is on {text!r}, which is not a date like 2024-09-30. Correct it, or describe the "
            "date and the time with --time-format, as in '%d/%m/%Y %H:%M'."
        ) from None


def _check_times(source: InputTable, tows: pd.DataFrame, name: str, times: list[datetime]) -> None:
    """Refuse or warn of times that look like a program's defaults.

    Programs give a missing time of day as 00:00, and a missing date as the day that they ran.
    """
    if "year" in tows:
        stated = pd.to_numeric(tows["year"], errors="coerce")
        is_far = (stated - [time.year for time in times]).abs().gt(1) & (stated > 1800)
        source.refuse(is_far, tows[name], "{} is not in this row's year. Correct the date.")
    clocks = pd.Series([f"{time:%H:%M:%S}" for time in times], tows.index)
    midnights = (clocks == "00:00:00").sum()
    if midnights == len(clocks) > 1:
        problem = "every time is midnight, so these are dates. Add the times of day."
        raise source.error(clocks.index[0], name, problem)
    commonest = clocks.value_counts()
    if len(clocks) >= _MIN_SUSPECT_TOWS and commonest.iloc[0] > len(clocks) / 2:
        suspect, count = commonest.index[0], commonest.iloc[0]
    elif midnights >= max(_MIN_SUSPECT_TOWS, len(clocks) / 10):
        suspect, count = "00:00:00", midnights
    else:
        return
    source.warn(
        f"{count:,} of {len(clocks):,} tows are at exactly {suspect}. If that stands for an "
        "unknown time, their zeniths are wrong: leave those cells blank."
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
