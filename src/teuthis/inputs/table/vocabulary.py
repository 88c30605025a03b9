"""The other headers that a column goes by. Every command knows them all."""

from typing import NamedTuple


class Synonyms(NamedTuple):
    """Earlier `aliases` win over later ones. A header may also hold any of the `ignored` words."""

    aliases: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()


_COUNTS = ("count", "number", "frequency", "NUMLEN")

VOCABULARY = {
    "year": Synonyms(("yr", "years"), ("fishing", "calendar")),
    "catch": Synonyms(("catches", "landings"), ("total", "annual", "us", "u", "s", "illex")),
    "count": Synonyms(_COUNTS),
    "number": Synonyms(_COUNTS),
    "station": Synonyms(("haul",)),
    "vessel": Synonyms(("SVVESSEL",)),
    "area": Synonyms(("stratum_area",)),
    "temperature": Synonyms(("BOTTEMP",)),
    "time": Synonyms(("datetime",)),
    "latitude": Synonyms(("lat",)),
    "longitude": Synonyms(("lon", "long")),
    "maturity": Synonyms(("mature", "stage")),
    "g": Synonyms(("growth",)),
}
