"""The flags of the survey commands."""

from typing import Annotated, Literal

import typer

from teuthis.cli.commands import add_method, group
from teuthis.cli.options import argument, blanks, flag, reading, switch, to_file, to_folder

_ROWS, _WHICH, _TIME, _RATE = "What a row is", "Which tows", "Time and place", "Evacuation rate"
_CONVERT, _RECORDS = "Converting catches", "Stomach records"

Tows = Annotated[str, argument("TOWS", "A table with a row for each tow, or a TOML job.")]
Strata = Annotated[str | None, flag("FILE", "A table of stratum and area. Needed.")]
Catch = Annotated[str | None, flag("FILE", "A table of year and catch (tonnes).")]
ScenarioUnion = Annotated[float, flag("SHARE", "The share of the points in each loess fit.")]
VesselFactors = Annotated[
    list[str] | None, flag("VESSEL=FACTOR", "Divide this vessel's catches by FACTOR. Repeatable.")
]


def register(app: typer.Typer) -> None:
    survey = group("Survey indices, calibration and consumption.", "survey index job.toml")
    for own, *shared in (
        (index, to_file, _conversion, _rows, _tow_filter, _window, _clock),
        (zenith, to_file, _window, _clock),
        (daytime, to_folder, _rows, _tow_filter, _clock),
        (diel, to_folder, _tow_filter, _window, _clock),
        (depth, to_folder, _window, _clock),
        (calibrate, to_folder, _window, _clock),
        (consumption, to_folder),
    ):
        add_method(survey, f"survey {own.__name__}", own, *shared, reading, blanks)
    app.add_typer(survey, name="survey", rich_help_panel="Surveys")


def _rows(
    key: Annotated[
        str | None, flag("HEADERS", "The columns that name a tow, if it has several rows.", _ROWS)
    ] = None,
    add_over: Annotated[
        str | None, flag("HEADERS", "Columns that split a tow's catch, such as sex.", _ROWS)
    ] = None,
    stations: Annotated[
        str | None, flag("FILE", "A table of every tow. Those with no catch are zeros.", _ROWS)
    ] = None,
    species: Annotated[
        str | None, flag("HEADER", "A --where that picks the catch: other tows are zeros.", _ROWS)
    ] = None,
    blank_is_zero: Annotated[
        bool, switch("--blank-is-zero", "A blank catch means that none was caught.", _ROWS)
    ] = False,
) -> None: ...


def _conversion(
    night_factor: Annotated[
        float | None, flag("FACTOR", "Multiply catches made after sunset by this.", _CONVERT)
    ] = None,
    calibration: Annotated[
        str | None, flag("FILE", "Factors by season and size, as calibrate writes.", _CONVERT)
    ] = None,
    new_vessel: Annotated[
        str | None, flag("VESSEL", "The vessel that --calibration converts.", _CONVERT)
    ] = None,
    lengths: Annotated[
        str | None, flag("FILE", "Numbers at length, for factors by size.", _CONVERT)
    ] = None,
    weight_exponent: Annotated[
        float, flag("B", "Share a tow's weight among sizes as length^B.", _CONVERT)
    ] = 3,
) -> None: ...


def _tow_filter(
    season: Annotated[str | None, flag("NAME", "One season, such as fall.", _WHICH)] = None,
    years: Annotated[str | None, flag("LIST", "Years, as in 1975-2008,2010.", _WHICH)] = None,
    strata_set: Annotated[str | None, flag("LIST", "Strata, as in 1010-1300,1350.", _WHICH)] = None,
) -> None: ...


def _window(
    daytime: Annotated[
        str | None, flag("LOW-HIGH", "The solar zeniths of day, such as 43-80.", _TIME)
    ] = None,
) -> None: ...


def _clock(
    time_zone: Annotated[
        str | None, flag("ZONE", "Such as UTC, UTC-5 or America/New_York.", _TIME)
    ] = None,
    time_format: Annotated[
        str | None, flag("FORMAT", "As for strptime, if times are not ISO.", _TIME)
    ] = None,
    west_positive: Annotated[
        bool, switch("--west-positive", "Longitudes count westward.", _TIME)
    ] = False,
) -> None: ...


def index(
    source: Tows,
    strata: Strata = None,
    swept_area: Annotated[
        str | None,
        flag("A", "The area one tow sweeps, as in '0.0112 nmi2', unless each has its own."),
    ] = None,
    catch: Catch = None,
    vessel_factor: VesselFactors = None,
    min_coverage: Annotated[
        float, flag("SHARE", "Withhold a survey that sampled less than this share of the area.")
    ] = 0.9,
    unsampled: Annotated[
        Literal["omit", "expand"], flag(None, "Leave out unsampled strata, or expand to them.")
    ] = "omit",
    one_tow: Annotated[
        Literal["zero", "borrow"], flag(None, "The variance of a stratum with one tow.")
    ] = "zero",
    numbers: Annotated[
        bool, switch("--numbers", "Also the stock in numbers, and its mean weight.")
    ] = False,
) -> None:
    """Stratified swept-area biomass by year and, with --catch, the table for `teuthis run`."""


def zenith(
    source: Tows,
    keep: Annotated[
        str | None, flag("HEADERS", "Columns to carry over, such as cruise,station.")
    ] = None,
) -> None:
    """The sun's zenith at the time and place of each tow."""


def daytime(
    source: Tows,
    strata: Strata = None,
    lower: Annotated[
        str, flag("LOW-HIGH", "The range in which to try the window's lower end (degrees).")
    ] = "30-45",
    upper: Annotated[
        str, flag("LOW-HIGH", "The range in which to try the window's upper end (degrees).")
    ] = "75-90",
    span: ScenarioUnion = 0.75,
    vessel_factor: VesselFactors = None,
) -> None:
    """Search for the window of solar zenith that best defines a daytime tow."""


def diel(
    source: Tows,
    lengths: Annotated[
        str | None, flag("FILE", "A table of tow, length and number. Needed.")
    ] = None,
    key: Annotated[str, flag("HEADERS", "The columns that name a tow in both tables.")] = "tow",
    region: Annotated[
        list[str] | None, flag("NAME=LIST", "The strata of a region. Repeatable.")
    ] = None,
    length_range: Annotated[str | None, flag("LOW-HIGH", "The lengths to fit.")] = None,
    basis: Annotated[int, flag("N", "The basis size of the smooths, 4 to 12.")] = 6,
    vessel_factor: Annotated[
        float,
        flag(
            "FACTOR", "The new vessel's catch over the reference's, for the bound on catchability."
        ),
    ] = 1,
    weight_exponent: Annotated[
        float, flag("B", "Weight the total over lengths by length^B: 3 for biomass.")
    ] = 0,
) -> None:
    """Fit catch at length to the sun and depth, and bound the survey's catchability."""


def depth(
    source: Tows,
    min_catch: Annotated[
        float, flag("WEIGHT", "Leave out smaller catches, in the table's unit.")
    ] = 0,
    months: Annotated[str | None, flag("LIST", "The months to use, as in 9-11.")] = None,
    span: ScenarioUnion = 0.75,
    transect: Annotated[
        str | None, flag("HEADERS", "Show each transect that these columns name, with no loess.")
    ] = None,
    survey_depth: Annotated[
        float | None, flag("METRES", "For transects: the deepest that the survey tows.")
    ] = None,
) -> None:
    """Catch rate against depth: a loess of daytime tows, or each transect."""


def calibrate(
    source: Annotated[
        str, argument("PAIRS", "A table of station, length, new and reference, or a TOML job.")
    ],
    by: Annotated[
        list[str] | None,
        flag("HEADER", "Also fit each group of stations in this column. Repeatable."),
    ] = None,
    size_breaks: Annotated[
        str | None, flag("LIST", "The upper length of each size class but the last.")
    ] = None,
    series: Annotated[
        str | None, flag("FILE", "The new gear's year, length and number, to convert.")
    ] = None,
    model: Annotated[
        str | None,
        flag("NAME", "The model to use (default: the best that is determined)."),
    ] = None,
) -> None:
    """Calibration factors from paired tows: the new gear's catch over the reference gear's."""


def consumption(
    source: Annotated[
        str, argument("DIET", "A summary table; with --prey, stomach records; or a TOML job.")
    ],
    abundance: Annotated[str | None, flag("FILE", "Numbers of predators by half-year.")] = None,
    predators: Annotated[
        str | None, flag("FILE", "The predators to count, and their settings.")
    ] = None,
    catch: Catch = None,
    prey: Annotated[
        list[str] | None, flag("NAME", "The squid's name in stomach records. Repeatable.", _RECORDS)
    ] = None,
    key: Annotated[str, flag("HEADERS", "The columns that name a stomach.", _RECORDS)] = "stomach",
    tow_key: Annotated[
        str | None, flag("HEADERS", "The columns that name a tow, to judge predators.", _RECORDS)
    ] = None,
    select: Annotated[
        bool, switch("--select", "Count only predators that eat squid consistently.", _RECORDS)
    ] = False,
    lengths: Annotated[
        str | None, flag("FILE", "Survey or fishery lengths, to set beside the prey's.", _RECORDS)
    ] = None,
    first_block_year: Annotated[
        int | None, flag("YEAR", "The year in which blocks of years start (default: the first).")
    ] = None,
    alpha: Annotated[float, flag("RATE", "The evacuation rate per hour at 0 C.", _RATE)] = 0.004,
    elasmobranch_alpha: Annotated[
        float, flag("RATE", "Alpha for sharks and skates.", _RATE)
    ] = 0.002,
    beta: Annotated[float, flag("RATE", "The rise in the log rate per degree C.", _RATE)] = 0.115,
    gamma: Annotated[float, flag("POWER", "The exponent of the stomach content.", _RATE)] = 1,
) -> None:
    """The squid that fish eat, by gastric evacuation, and its ratio to the catch."""
