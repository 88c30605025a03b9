"""The help and the flags of the survey commands."""

from typing import Literal

import typer

from teuthis.cli.commands import add_method, group
from teuthis.cli.options import (
    MANY,
    NO_REPORT,
    OVERWRITE,
    READING,
    TO_FOLDER,
    Flag,
    argument,
    panel,
    switch,
)

_TOWS = argument("TOWS", "A table with a row for each tow, or a TOML job.")
_STRATA = Flag("--strata FILE", "A table of stratum and area. Needed.")
_CATCH = Flag("--catch FILE", "A table of year and catch (tonnes).")
_SPAN = Flag("--span SHARE", "The share of the points in each loess fit.", float, 0.75)
_VESSEL_FACTORS = Flag(
    "--vessel-factor VESSEL=FACTOR", "Divide this vessel's catches by FACTOR. Repeatable.", MANY
)
_OUT_FILE = Flag("--out FILE", "The CSV to write, with the rest beside it; or a folder: res/")
_TO_FILE = [_OUT_FILE, NO_REPORT, OVERWRITE]
_BLANKS = switch("--drop-incomplete", "Leave out rows that lack a needed value.")

_ROWS = panel(
    "What a row is",
    Flag("--key HEADERS", "The columns that name a tow, if it has several rows."),
    Flag("--add-over HEADERS", "Columns that split a tow's catch, such as sex."),
    Flag("--stations FILE", "A table of every tow. Those with no catch are zeros."),
    Flag("--species HEADER", "A --where that picks the catch: other tows are zeros."),
    switch("--blank-is-zero", "A blank catch means that none was caught."),
)
_CONVERSION = panel(
    "Converting catches",
    Flag("--night-factor FACTOR", "Multiply catches made after sunset by this.", float),
    Flag("--calibration FILE", "Factors by season and size, as calibrate writes."),
    Flag("--new-vessel VESSEL", "The vessel that --calibration converts."),
    Flag("--lengths FILE", "Numbers at length, for factors by size."),
    Flag("--weight-exponent B", "Share a tow's weight among sizes as length^B.", float, 3),
)
_TOW_FILTER = panel(
    "Which tows",
    Flag("--season NAME", "One season, such as fall."),
    Flag("--years LIST", "Years, as in 1975-2008,2010."),
    Flag("--strata-set LIST", "Strata, as in 1010-1300,1350."),
)
_WINDOW, *_CLOCK = panel(
    "Time and place",
    Flag("--daytime LOW-HIGH", "The solar zeniths of day, such as 43-80."),
    Flag("--time-zone ZONE", "Such as UTC, UTC-5 or America/New_York."),
    Flag("--time-format FORMAT", "As for strptime, if times are not ISO."),
    switch("--west-positive", "Longitudes count westward."),
)
_STOMACHS = panel(
    "Stomach records",
    Flag("--prey NAME", "The squid's name in stomach records. Repeatable.", MANY),
    Flag("--key HEADERS", "The columns that name a stomach.", str, "stomach"),
    Flag("--tow-key HEADERS", "The columns that name a tow, to judge predators."),
    switch("--select", "Count only predators that eat squid consistently."),
    Flag("--lengths FILE", "Survey or fishery lengths, to set beside the prey's."),
)
_EVACUATION = panel(
    "Evacuation rate",
    Flag("--alpha RATE", "The evacuation rate per hour at 0 C.", float, 0.004),
    Flag("--elasmobranch-alpha RATE", "Alpha for sharks and skates.", float, 0.002),
    Flag("--beta RATE", "The rise in the log rate per degree C.", float, 0.115),
    Flag("--gamma POWER", "The exponent of the stomach content.", float, 1),
)

_INDEX = [
    _TOWS,
    _STRATA,
    Flag(
        "--swept-area A", "The area one tow sweeps, as in '0.0112 nmi2', unless each has its own."
    ),
    _CATCH,
    _VESSEL_FACTORS,
    Flag(
        "--min-coverage SHARE",
        "Withhold a survey that sampled less than this share of the area.",
        float,
        0.9,
    ),
    Flag(
        "--unsampled",
        "Leave out unsampled strata, or expand to them.",
        Literal["omit", "expand"],
        "omit",
    ),
    Flag("--one-tow", "The variance of a stratum with one tow.", Literal["zero", "borrow"], "zero"),
    switch("--numbers", "Also the stock in numbers, and its mean weight."),
]
_ZENITH = [_TOWS, Flag("--keep HEADERS", "Columns to carry over, such as cruise,station.")]
_WINDOW_END = "The range in which to try the window's {} end (degrees)."
_DAYTIME = [
    _TOWS,
    _STRATA,
    Flag("--lower LOW-HIGH", _WINDOW_END.format("lower"), str, "30-45"),
    Flag("--upper LOW-HIGH", _WINDOW_END.format("upper"), str, "75-90"),
    _SPAN,
    _VESSEL_FACTORS,
]
_DIEL = [
    _TOWS,
    Flag("--lengths FILE", "A table of tow, length and number. Needed."),
    Flag("--key HEADERS", "The columns that name a tow in both tables.", str, "tow"),
    Flag("--region NAME=LIST", "The strata of a region. Repeatable.", MANY),
    Flag("--length-range LOW-HIGH", "The lengths to fit."),
    Flag("--basis N", "The basis size of the smooths, 4 to 12.", int, 6),
    Flag(
        "--vessel-factor FACTOR",
        "The new vessel's catch over the reference's, for the bound on catchability.",
        float,
        1,
    ),
    Flag(
        "--weight-exponent B", "Weight the total over lengths by length^B: 3 for biomass.", float, 0
    ),
]
_DEPTH = [
    _TOWS,
    Flag("--min-catch WEIGHT", "Leave out smaller catches, in the table's unit.", float, 0),
    Flag("--months LIST", "The months to use, as in 9-11."),
    _SPAN,
    Flag("--transect HEADERS", "Show each transect that these columns name, with no loess."),
    Flag("--survey-depth METRES", "For transects: the deepest that the survey tows.", float),
    Flag("--depth-band METRES", "For transects: the range of depths within one station.", float),
]
_CALIBRATE = [
    argument("PAIRS", "A table of station, length, new and reference, or a TOML job."),
    Flag("--by HEADER", "Also fit each group of stations in this column. Repeatable.", MANY),
    Flag("--size-breaks LIST", "The upper length of each size class but the last."),
    Flag("--series FILE", "The new gear's year, length and number, to convert."),
    Flag("--model NAME", "The model to use (default: the best that is determined)."),
]
_CONSUMPTION = [
    argument("DIET", "A summary table; with --prey, stomach records; or a TOML job."),
    Flag("--abundance FILE", "Numbers of predators by half-year."),
    Flag("--predators FILE", "The predators to count, and their settings."),
    _CATCH,
    Flag(
        "--first-block-year YEAR",
        "The year in which blocks of years start (default: the first).",
        int,
    ),
]

_COMMANDS = {
    "index": (
        "Stratified swept-area biomass by year and, with --catch, the table for `teuthis run`.",
        [*_INDEX, *_TO_FILE, *_CONVERSION, *_ROWS, *_TOW_FILTER, _WINDOW, *_CLOCK],
    ),
    "zenith": (
        "The sun's zenith at the time and place of each tow.",
        [*_ZENITH, *_TO_FILE, _WINDOW, *_CLOCK],
    ),
    "daytime": (
        "Search for the window of solar zenith that best defines a daytime tow.",
        [*_DAYTIME, *TO_FOLDER, *_ROWS, *_TOW_FILTER, *_CLOCK],
    ),
    "diel": (
        "Fit catch at length to the sun and depth, and bound the survey's catchability.",
        [*_DIEL, *TO_FOLDER, *_TOW_FILTER, _WINDOW, *_CLOCK],
    ),
    "depth": (
        "Catch rate against depth: a loess of daytime tows, or each transect.",
        [*_DEPTH, *TO_FOLDER, _WINDOW, *_CLOCK],
    ),
    "calibrate": (
        "Calibration factors from paired tows: the new gear's catch over the reference gear's.",
        [*_CALIBRATE, *TO_FOLDER, _WINDOW, *_CLOCK],
    ),
    "consumption": (
        "The squid that fish eat, by gastric evacuation, and its ratio to the catch.",
        [*_CONSUMPTION, *TO_FOLDER, *_STOMACHS, *_EVACUATION],
    ),
}


def register(app: typer.Typer) -> None:
    survey = group("Survey indices, calibration and consumption.", "survey index job.toml")
    reading = panel("Reading the tables", *READING, _BLANKS)
    for name, (text, flags) in _COMMANDS.items():
        add_method(survey, f"survey {name}", text, flags + reading)
    app.add_typer(survey, name="survey", rich_help_panel="Surveys")
