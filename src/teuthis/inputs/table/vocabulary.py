"""Synonyms for the names of columns, which every command accepts."""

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

# Keywords that tell what an unread column holds.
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
