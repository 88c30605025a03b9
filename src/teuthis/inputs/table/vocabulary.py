"""Synonyms for the names of columns, which every command accepts."""

import re
from typing import NamedTuple


class Synonyms(NamedTuple):
    """Earlier `aliases` win over later ones. A header may also hold any of the `ignored` words."""

    aliases: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()


_COUNTS = ("count", "number", "frequency", "NUMLEN", "counts", "numbers", "freq", "num", "n")

VOCABULARY = {
    "year": Synonyms(("yr", "years"), ("fishing", "calendar")),
    "catch": Synonyms(("catches", "landings"), ("total", "annual", "us", "u", "s", "illex")),
    "count": Synonyms(_COUNTS),
    "number": Synonyms(_COUNTS),
    "station": Synonyms(("haul",)),
    "vessel": Synonyms(("SVVESSEL",)),
    "area": Synonyms(("stratum_area",)),
    "swept_area": Synonyms(("area_swept",), ("der",)),
    "temperature": Synonyms(("BOTTEMP", "bottom_temperature", "bottom_temp"), ("c", "bottom")),
    "time": Synonyms(("datetime", "TimeShot", "start_time"), ("utc", "gmt")),
    "date": Synonyms(("tow_date", "haul_date", "start_date"), ("utc", "gmt")),
    "latitude": Synonyms(("lat", "ShootLat", "start_latitude"), ("dd", "n")),
    "longitude": Synonyms(("lon", "long", "ShootLong", "start_longitude"), ("dd", "e", "w")),
    **{
        f"{gear}_{name}": Synonyms(tuple(f"{gear} {word}" for word in words))
        for gear in ("new", "reference")
        for name, words in {
            "subsample": ("fraction", "subsample fraction", "sampling fraction"),
            "raising": ("raise", "raising factor", "subfactor"),
            "swept_area": ("swept", "area swept"),
        }.items()
    },
    "maturity": Synonyms(("mature", "stage")),
    "week": Synonyms(("wk",), ("no", "number", "iso", "start", "starting", "beginning")),
    "g": Synonyms(("growth",)),
}

SEASONS = {"spring", "summer", "fall", "autumn", "winter"}
TOTAL = re.compile(r"\s*((grand|overall|sub)[ _-]?)?(totals?|sum)\b[^a-z]*", re.IGNORECASE)
# These match a header's words in lower case, joined without spaces.
UNIT_HEADER = re.compile(
    r"(?:measure(?:ment)?|value)?(?P<before>.*?)(?:units?|uom|unités?|unidad(?:es)?|einheit|単位|单位)"
    r"(?:(?:of)?measure(?:ment)?|name|of(?P<after>.+))?"
)
# Each is one kind of quantity, which one column of units may serve.
QUANTITY_STEMS = (
    re.compile("catch|landing|discard|removal|yield"),
    re.compile("biomass|ssb|tsb|stocksize|abundance|index"),
    re.compile("weight|wgt"),
    re.compile("length|lngt"),
)

# Keywords that tell what an unread column holds.
SCALE_WORDS = ("scale", "scaling", "scalar", "multiplier", "mult", "magnitude", "exponent")
YEAR_WORDS = ("year", "yr", "assessmentyear")
CATCH_WORDS = (
    *("catch", "catches", "landing", "landings", "landed", "removals", "harvest", "yield"),
    *("discard", "discards", "discarded", "disc", "ibc", "unreported", "recreational"),
)
# With one of these, a header such as "catch limit" or "CV catch" is no amount that was caught.
NOT_CATCH_WORDS = (
    *("cv", "se", "sd", "sigma", "var", "variance", "low", "lower", "high", "upper", "min", "max"),
    *("per", "rate", "ratio", "%", "fraction", "proportion", "mean", "average", "cumulative"),
    *("limit", "quota", "tac", "advice", "predicted", "fitted", "f", "flandings", "fdiscards"),
    *("id", "code", "year", "date", "type", "unit", "units", "n", "number", "numbers"),
    *("reference", "ref", "log", "value", "price", "usd"),
)
STATION_WORDS = ("station", "stn", "stno", "tow", "haul", "haulno", "set", "trawl", "event")
TRIP_WORDS = ("cruise", "survey", "trip", "ship", "vessel", "svvessel", "quarter", "month", "date")
SPECIES_WORDS = (
    *("species", "spp", "sp", "spec", "svspp", "speccode", "taxon", "taxa", "aphia", "aphiaid"),
    *("scientific", "sciname", "scientificname", "common", "comname", "commonname"),
)
LENGTH_WORDS = ("length", "len", "lngt", "lngtclass")
SUBSAMPLE_WORDS = (
    *("subsample", "subsampling", "subfactor", "fraction", "frac", "sampled", "sampling"),
    *("raise", "raised", "raising", "expansion", "expand"),
)
