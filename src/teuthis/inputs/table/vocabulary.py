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
    re.compile("catch|caton|landing|discard|removal|yield"),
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
TOTAL_WORDS = {"total", "totals", "tot", "subtotal", "sum", "all"}
# What cannot be added to a weight that was caught or surveyed, and the words that tell of it.
OTHER_MEASURES = {
    "an advised or predicted amount": (
        *("advice", "advised", "recommended", "agreed", "limit", "quota", "tac", "abc", "acl"),
        *("ofl", "target", "allowable", "predicted", "pred", "projected", "forecast", "fitted"),
    ),
    "a number of animals": (
        "n",
        "num",
        "nos",
        "number",
        "numbers",
        "count",
        "individuals",
        "canum",
    ),
    "a rate, a share or a price": (
        *("per", "rate", "ratio", "%", "pct", "percent", "fraction", "proportion", "share"),
        *("cpue", "lpue", "price", "usd", "eur", "effort"),
    ),
    "a statistic": ("cv", "se", "sd", "sigma", "variance", "mean", "average", "cumulative"),
}
# With one of these, a header such as "catch limit" or "CV catch" is no amount that was caught.
NOT_CATCH_WORDS = {
    *(word for words in OTHER_MEASURES.values() for word in words),
    *("var", "low", "lower", "high", "upper", "min", "max", "f", "flandings", "fdiscards"),
    *("id", "code", "year", "date", "type", "unit", "units", "reference", "ref", "log", "value"),
}
# The other columns of a stock's summary.
STOCK_WORDS = {
    *("biomass", "ssb", "tsb", "b", "stock", "index", "survey", "abundance", "spring", "fall"),
    *("r", "rec", "recruits", "recruitment", "fbar", "m", "days", "hours", "vessels", "boats"),
    *("month", "quarter", "week", "age", "length", "temperature"),
}
# These tell one estimate of a catch from another.
ESTIMATE_WORDS = {"official", "ices", "fao", "wg", "estimated", "estimate", "reported", "revised"}
VESSEL_WORDS = ("vessel", "svvessel", "ship", "boat", "platform")
SURVEY_LABEL_WORDS = (*VESSEL_WORDS, "season", "quarter", "qtr", "semester", "survey", "gear")
# Rows that differ in one of these are alternatives, and not parts.
ALTERNATIVE_WORDS = (
    *("stock", "species", "assessment", "assessmentyear", "version", "scenario", "model", "run"),
    *("iter", "source", "unit", "units", "measure", "metric", "variable"),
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
