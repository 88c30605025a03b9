"""Synonyms for the names of columns, which every command accepts."""

import re
from typing import NamedTuple


class Synonyms(NamedTuple):
    """The other headers that a column may go by.

    Earlier `aliases` win over later ones. A header may also hold any of the `ignored` words.
    """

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
# The words for each kind of catch. A header is of the first kind that it has a word of.
CATCH_KINDS = {
    "landings": ("landing", "landings", "landed"),
    "discards": ("discard", "discards", "discarded", "disc"),
    "bycatch": ("bycatch", "ibc"),
    "catch": ("catch", "catches", "removals", "harvest", "yield"),
    "recreational": ("recreational",),
    "unreported": ("unreported",),
}
CATCH_WORDS = tuple(word for words in CATCH_KINDS.values() for word in words)
TOTAL_WORDS = {"total", "totals", "tot", "subtotal", "sum", "all"}
# What cannot be added to a weight that was caught or surveyed, and the words that tell of it.
OTHER_MEASURES = {
    "an advised or predicted amount": (
        *("advice", "advised", "recommended", "agreed", "limit", "quota", "tac", "abc", "acl"),
        *("ofl", "msy", "allowable", "predicted", "pred", "projected", "forecast", "fitted"),
    ),
    "a number of animals": (*_COUNTS, "no", "nos", "individuals", "canum", "abundance"),
    "a rate, a share or a price": (
        *("per", "rate", "ratio", "%", "pct", "percent", "fraction", "proportion", "share"),
        *("cpue", "lpue", "price", "usd", "eur", "revenue", "effort"),
    ),
    "a statistic": ("cv", "se", "sd", "sigma", "variance", "mean", "average", "cumulative"),
}
# These may as well be north, Norway, Sweden, a subdivision and Peru.
MEASURE_INITIALS = {"n", "no", "se", "sd", "per"}
# With one of these, a header such as "catch limit" or "CV catch" is no amount that was caught.
NOT_CATCH_WORDS = {
    *(word for words in OTHER_MEASURES.values() for word in words if word != "no"),
    *("var", "low", "lower", "high", "upper", "min", "max", "f", "flandings", "fdiscards"),
    *("id", "code", "year", "date", "type", "unit", "units", "reference", "ref", "log", "value"),
}
# The other columns of a stock's summary.
STOCK_WORDS = {
    *("biomass", "ssb", "tsb", "b", "stock", "index", "survey", "abundance", "spring", "fall"),
    *("r", "rec", "recruits", "recruitment", "fbar", "m", "days", "hours", "vessels", "boats"),
    *("month", "quarter", "week", "age", "length", "temperature"),
    *("biomasa", "biomasse", "bestand", "esfuerzo", "cuota", "quote"),
}
# These tell one estimate of a catch from another.
ESTIMATE_WORDS = {"official", "ices", "fao", "wg", "estimated", "estimate", "reported", "revised"}
# These name a part of a catch, as in "Jig landings".
PART_WORDS = {
    *("north", "south", "east", "west", "northern", "southern", "eastern", "western", "inshore"),
    *("offshore", "area", "subarea", "division", "sd", "fleet", "domestic", "foreign", "other"),
    *("jig", "trawl", "seine", "gillnet", "longline", "trap", "commercial", "recreational"),
    *("us", "usa", "uk", "canada", "china", "japan", "korea", "russia", "spain", "france"),
    *("wanted", "unwanted", "q1", "q2", "q3", "q4", *SEASONS),
    *("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"),
}
# Rows that differ in one of these are parts. So are those of OCCASION_WORDS, except in a survey.
DIVISION_WORDS = (
    *("area", "subarea", "division", "subdivision", "region", "zone", "stratum", "strata", "port"),
    *("country", "member", "flag", "state", "fleet", "fishery", "sector", "gear", "metier"),
    *("vessel", "age", "length", "sex", "part"),
)
OCCASION_WORDS = ("season", "quarter", "qtr", "semester", "month", "week", "period")
VESSEL_WORDS = ("vessel", "vessels", "svvessel", "ship", "boat", "platform", "rv")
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
