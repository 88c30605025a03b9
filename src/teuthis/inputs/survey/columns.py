"""The columns that several survey tables have."""

from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.table import Column

DEPTH = Column(
    "depth",
    allow_blank=True,
    minimum=0,
    unit="m",
    plausible_range=PlausibleRange(
        "Is it a code for a missing value, or not in metres?", high=3000
    ),
)
TEMPERATURE = Column("temperature", allow_blank=True, minimum=-3, maximum=40, unit="celsius")
LENGTH = Column("length", allow_blank=True, minimum=0, measures="length")
