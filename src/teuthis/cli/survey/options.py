"""Flags that several survey commands share, and their meaning."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from teuthis.errors import InputError

if TYPE_CHECKING:
    from teuthis.inputs.survey.tows import Selection

_WHICH = "Which tows"
_TIME = "Time and place"


def flag(name: str, metavar: str | None, text: str, panel: str | None = None, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, **more)


Tows = Annotated[Path, typer.Argument(metavar="TOWS", help="A table with a row a tow.")]
Strata = Annotated[Path, flag("--strata", "FILE", "A table of stratum and area.")]
OutFile = Annotated[Path, flag("--out", "FILE", "The CSV to write. The rest goes beside it.")]
OutFolder = Annotated[Path, flag("--out", "DIR", "The folder for the tables and figures.")]
Catch = Annotated[Path | None, flag("--catch", "FILE", "A table of year and catch (tonnes).")]
Span = Annotated[float, flag("--span", "SHARE", "The share of the points in each loess fit.")]
VesselFactors = Annotated[
    list[str] | None,
    flag("--vessel-factor", "VESSEL=FACTOR", "Divide this vessel's catches by FACTOR. Repeatable."),
]
DropIncomplete = Annotated[
    bool,
    flag(
        "--drop-incomplete", None, "Leave out rows that lack a needed value.", "Reading the table"
    ),
]
Sheets = Annotated[
    list[str] | None,
    flag("--sheet", "NAME", "The sheet of a workbook. Repeatable.", "Reading the table"),
]
Season = Annotated[str | None, flag("--season", "NAME", "One season, such as fall.", _WHICH)]
Years = Annotated[str | None, flag("--years", "LIST", "Such as 1975-2008,2010.", _WHICH)]
StrataSet = Annotated[str | None, flag("--strata-set", "LIST", "Such as 1010-1300,1350.", _WHICH)]
Daytime = Annotated[
    str | None, flag("--daytime", "LOW-HIGH", "The solar zeniths of day, such as 43-80.", _TIME)
]
TimeZone = Annotated[
    str | None, flag("--time-zone", "ZONE", "Such as UTC, UTC-5 or America/New_York.", _TIME)
]
TimeFormat = Annotated[
    str | None, flag("--time-format", "FORMAT", "As for strptime, if times are not ISO.", _TIME)
]
WestPositive = Annotated[bool, flag("--west-positive", None, "Longitudes count westward.", _TIME)]


def selection(season: str | None, years: str | None, strata_set: str | None) -> "Selection":
    from teuthis.inputs.survey.ranges import parse_members, parse_whole_numbers
    from teuthis.inputs.survey.tows import Selection

    return Selection(
        season,
        None if years is None else parse_whole_numbers(years, "--years"),
        None if strata_set is None else parse_members(strata_set, "--strata-set"),
    )


def vessel_factors(flags: list[str] | None) -> dict[str, float]:
    from teuthis.inputs.survey.ranges import parse_named, parse_positive

    named = parse_named(flags, "--vessel-factor", "HB=1.4093")
    return {vessel: parse_positive(text, "--vessel-factor") for vessel, text in named.items()}


def daytime_window(text: str | None) -> tuple[float, float]:
    """The window given, or else sunrise to sunset."""
    from teuthis.inputs.survey.ranges import parse_range
    from teuthis.survey.solar import SUNRISE_ZENITH

    return (0, SUNRISE_ZENITH) if text is None else parse_range(text, "--daytime", most=180)


def check_number(
    value: float, name: str, *, zero_allowed: bool = False, most: float = math.inf
) -> None:
    if not (math.isfinite(value) and 0 <= value <= most and (value > 0 or zero_allowed)):
        least = "at least 0" if zero_allowed else "above 0"
        limit = f" and at most {most:g}" if most < math.inf else ""
        raise InputError(f"{name} {value:g}: give a number that is {least}{limit}.")
