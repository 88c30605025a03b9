"""The columns that several survey tables have."""

from functools import partial

from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.table import Column

# A column that a table may lack, and whose cells may be blank.
optional_column = partial(Column, required=False, allow_blank=True)

IN_GRAMS = PlausibleRange("Is it in grams?", high=20_000)
_IN_METRES = PlausibleRange("Is it a code for a missing value, or not in metres?", high=3000)

STRATUM = Column("stratum", "text")
SEASON = Column("season", "text", required=False, keywords=("quarter",))
WEIGHT = Column("weight", allow_blank=True, minimum=0, unit="kg", plausible_range=IN_GRAMS)
NUMBER = Column("number", allow_blank=True, minimum=0, unit="numbers")
LATITUDE = optional_column("latitude", minimum=-90, maximum=90, unit="deg")
LONGITUDE = optional_column("longitude", minimum=-180, maximum=360, unit="deg")
DEPTH = Column("depth", allow_blank=True, minimum=0, unit="m", plausible_range=_IN_METRES)
TEMPERATURE = Column("temperature", allow_blank=True, minimum=-3, maximum=40, unit="celsius")
LENGTH = Column("length", allow_blank=True, minimum=0, measures="length")
