"""The names of the model's four uncertain inputs and two quota bases, for code and for readers."""

from typing import Literal, NamedTuple

Basis = Literal["end", "start"]
# The biomass that each basis holds fixed as the quota changes.
HELD_FIXED: dict[Basis, str] = {"end": "end-of-season biomass", "start": "starting biomass"}


class AxisNames(NamedTuple):
    """`field` holds the axis's points in a Grid. The rest is how a reader knows the input."""

    field: str
    name: str
    symbol: str
    unit: str

    @property
    def title(self) -> str:
        return f"{self.name.capitalize()}, {self.symbol}"

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


# By job key, in the order of the grid's dimensions. M comes first because, with M fixed, every
# threshold is a threshold on F. Catchability is a share, or has the units of a relative index.
Axis = Literal["natural_mortality", "catchability", "availability", "survey_error"]
AXIS_NAMES = {
    "natural_mortality": AxisNames("weekly_mortality", "natural mortality", "M", "per week"),
    "catchability": AxisNames("catchability", "catchability", "q", ""),
    "availability": AxisNames("availability", "availability", "v", "share"),
    "survey_error": AxisNames("error_scores", "survey error", "z", "normal score"),
}
AXES = tuple(AXIS_NAMES)
# The axes that a job gives a prior for, in the order in which tables and pages list them.
PRIOR_KEYS = ("catchability", "availability", "natural_mortality")
