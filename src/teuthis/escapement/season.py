"""The catch equation of a grid's season. Every part of the model asks it, and none repeats it.

Catch and biomass are in tonnes, and F and M are per season. Arguments broadcast, and `m` numbers
each cell's natural mortality among the grid's. The equations are in docs/model.md and
docs/season.md.
"""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from teuthis.arrays import Floats, Integers
from teuthis.escapement import catch_equation as baranov
from teuthis.escapement.axes import Basis
from teuthis.escapement.calendar import Calendar, Place
from teuthis.escapement.curves import (
    OF_START,
    OF_SURVEY,
    F,
    SeasonCurves,
    bisect_ratios,
    look_up_shares,
    tabulate,
)

Values = float | NDArray[np.floating]

_CURVE = {"start": OF_START, "survey": OF_SURVEY}
# Past the peak of the catch, B0 is only just enough for the observed catch. It is raised by this
# factor, so that rounding cannot put a quota of that same catch out of reach.
_MARGIN = {"start": 1 + 1e-12, "survey": 1.0}
_PLACES: tuple[Place, ...] = ("start", "survey", "end")


class SeasonModel(ABC):
    """How catch, F and the biomass at each `Place` follow from each other."""

    # By place and M: the logarithm of the biomass there with no fishing, for a tonne of B0.
    log_unfished: dict[Place, Floats]

    def __init__(self, calendar: Calendar, weekly_mortality: Floats) -> None:
        self.calendar, self.mortality = calendar, weekly_mortality * calendar.edges[-1]
        self.every_m = np.arange(weekly_mortality.size)

    @abstractmethod
    def share(self, place: Place, f: Values, m: Integers) -> Floats:
        """The greatest catch that takes no more than F, over the biomass at a place."""

    @abstractmethod
    def fishing_mortalities(
        self,
        place: Place,
        catches: ArrayLike,
        biomass: ArrayLike,
        m: Integers,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any]:
        """The least F that takes each catch from each biomass, by [catch, *cells]; or infinity.

        The biomass is at the start or at the survey. `out` is an array to fill, by [catch, cell].
        """

    @abstractmethod
    def convert(
        self, known: Place, wanted: Place, catch: Values, biomass: Floats, m: Integers
    ) -> Floats:
        """The biomass at the `wanted` place, from the catch and the biomass at the `known` one."""

    @abstractmethod
    def share_at_ratio(self, log_ratio: Floats, m: Integers) -> Floats:
        """The catch over the surveyed biomass, at which B0 is exp(`log_ratio`) times the latter."""

    @property
    @abstractmethod
    def greatest_shares(self) -> Floats:
        """The catch over the surveyed biomass, by [2, M]: where the catch peaks, and the most."""

    def fishing_mortality(self, place: Place, share: ArrayLike, m: Integers) -> Floats:
        """The least F that catches `share` of the biomass at the start or at the survey."""
        with np.errstate(divide="ignore", over="ignore"):
            return self.fishing_mortalities(place, 1.0, np.divide(1.0, share), m)[0]

    def over_surveyed(
        self, place: Place, catch: Values, surveyed: Floats, m: Integers, f: Values
    ) -> Floats:
        """The biomass at a place over the surveyed biomass, where the catch has taken F."""
        return self.convert("survey", place, catch, surveyed, m) / surveyed

    def surveyed(
        self, place: Place, catches: Floats, biomass: Floats, m: Integers, within: Floats
    ) -> Floats:
        """The surveyed biomass that each catch and each biomass imply, by [catch, *cells].

        One that is outside `within[least or most, catch]` may be given as 0 or as infinity.
        """
        surveyed = self.convert(
            place, "survey", catches.reshape(-1, *[1] * biomass.ndim), biomass, m
        )
        shape = (catches.size, *biomass.shape)
        return surveyed if surveyed.shape == shape else np.full(shape, surveyed)

    def is_survey_at(self, place: Place) -> bool:
        """Whether the biomass at a place is the surveyed biomass itself."""
        return place == "survey"

    def needs_catch(self, place: Place) -> bool:
        """Whether the biomass at a place depends on the catch as well as on the survey."""
        is_unfished = place == "start" and not self.calendar.is_fished_before_survey
        return not (is_unfished or self.is_survey_at(place))


class SteadySeason(SeasonModel):
    """A season with no calendar: the Baranov equation, solved in each cell."""

    def __init__(self, calendar: Calendar, weekly_mortality: Floats) -> None:
        super().__init__(calendar, weekly_mortality)
        survey: Basis = "end" if calendar.survey_week else "start"
        self._end: dict[Place, Basis] = {"start": "start", "survey": survey, "end": "end"}
        logs = {"start": np.zeros(self.mortality.size), "end": -self.mortality}
        self.log_unfished = {place: logs[end] for place, end in self._end.items()}

    def share(self, place: Place, f: Values, m: Integers) -> Floats:
        return baranov.catch_share(self._end[place], f, self.mortality[m])

    def fishing_mortalities(
        self,
        place: Place,
        catches: ArrayLike,
        biomass: ArrayLike,
        m: Integers,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any]:
        mortality = self.mortality[m]
        return baranov.fishing_mortalities(self._end[place], catches, biomass, mortality, out)

    def convert(
        self, known: Place, wanted: Place, catch: Values, biomass: Floats, m: Integers
    ) -> Floats:
        ends = self._end[known], self._end[wanted]
        return baranov.convert_biomass(*ends, catch, biomass, self.mortality[m])

    def share_at_ratio(self, log_ratio: Floats, m: Integers) -> Floats:
        return self.share("survey", np.maximum(log_ratio - self.mortality[m], 0), m)

    @property
    def greatest_shares(self) -> Floats:
        return np.full((2, self.mortality.size), np.inf if self.calendar.survey_week else 1.0)

    def over_surveyed(
        self, place: Place, catch: Values, surveyed: Floats, m: Integers, f: Values
    ) -> Floats:
        if self.is_survey_at(place):
            return np.ones(surveyed.shape)
        if place == "start":
            return baranov.initial_biomass(1, f, self.mortality[m])
        return np.exp(-np.add(f, self.mortality[m]))

    def surveyed(
        self, place: Place, catches: Floats, biomass: Floats, m: Integers, within: Floats
    ) -> Floats:
        if place == "start" and self.needs_catch(place):
            return baranov.biomass_left(catches, biomass, self.mortality[m], within)
        return super().surveyed(place, catches, biomass, m, within)

    def is_survey_at(self, place: Place) -> bool:
        return self._end[place] == self._end["survey"]


class CalendarSeason(SeasonModel):
    """A season with a calendar, whose equation is looked up in its `curves`."""

    def __init__(self, calendar: Calendar, weekly_mortality: Floats) -> None:
        super().__init__(calendar, weekly_mortality)
        self.curves: SeasonCurves = tabulate(calendar, weekly_mortality)
        self.log_unfished = {at: np.log(calendar.unfished(at, weekly_mortality)) for at in _PLACES}

    def share(self, place: Place, f: Values, m: Integers) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            share = self._look_up(F, _CURVE.get(place, OF_START), 1.0, np.divide(1.0, f), m)[0]
            return share * np.exp(f - self.log_unfished["end"][m]) if place == "end" else share

    def fishing_mortalities(
        self,
        place: Place,
        catches: ArrayLike,
        biomass: ArrayLike,
        m: Integers,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any]:
        return self._look_up(_CURVE[place], F, catches, biomass, m, out)

    @np.errstate(divide="ignore", over="ignore", invalid="ignore")
    def convert(
        self, known: Place, wanted: Place, catch: Values, biomass: Floats, m: Integers
    ) -> Floats:
        logs = self.log_unfished
        unfished = biomass * np.exp(logs[wanted][m] - logs[known][m])
        if known == wanted or not (self.needs_catch(known) or self.needs_catch(wanted)):
            return unfished
        if wanted == "end":
            f = self.fishing_mortality(known, np.divide(catch, biomass), m)
            return self.convert(known, "start", catch, biomass, m) * np.exp(logs["end"][m] - f)
        if known == "end":
            shares = self._bisect(True, wanted, catch / biomass * np.exp(logs["end"][m]), m)
        else:
            source, target = _CURVE[known], _CURVE[wanted]
            shares = self._look_up(source, target, _MARGIN[known], biomass / catch, m)[0]
            shares /= _MARGIN[wanted]
        return np.where(np.equal(catch, 0), unfished, catch / shares)

    @np.errstate(divide="ignore", over="ignore", invalid="ignore")
    def surveyed(
        self, place: Place, catches: Floats, biomass: Floats, m: Integers, within: Floats
    ) -> Floats:
        if place != "start" or not self.needs_catch(place):
            return super().surveyed(place, catches, biomass, m, within)
        # As `convert`, but with no array of every catch and biomass: a study spends its time here.
        shares = self._look_up(OF_START, OF_SURVEY, catches * _MARGIN[place], biomass, m)
        surveyed = np.divide(catches, shares.T, out=shares.T).T
        surveyed[catches == 0] = biomass * np.exp(self.log_unfished["survey"][m])
        return surveyed

    def share_at_ratio(self, log_ratio: Floats, m: Integers) -> Floats:
        log_ratio, m = np.broadcast_arrays(log_ratio, m)
        shares, is_fished = np.zeros(m.shape), log_ratio > -self.log_unfished["survey"][m]
        shares[is_fished] = self._bisect(
            False, "survey", np.exp(log_ratio[is_fished]), m[is_fished]
        )
        return shares

    @cached_property
    def greatest_shares(self) -> Floats:
        knots, buckets = self.curves
        own = (knots[first - 1 : end] for first, end in buckets[0][:, [0, -1]])
        # The catch over B0 is held level past a peak.
        peaks = ((each, np.append(np.diff(each[:, OF_START]), 0).argmin()) for each in own)
        return np.transpose([each[[int(peak), -1], OF_SURVEY] for each, peak in peaks])

    def _look_up(
        self,
        source: int,
        target: int,
        amounts: ArrayLike,
        divisors: ArrayLike,
        m: Integers,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any]:
        shape, amounts = np.broadcast(divisors, m).shape, np.array(amounts, float, ndmin=1)
        flat = np.full(shape, divisors, float).ravel(), np.full(shape, m).ravel()
        found = np.empty((amounts.size, flat[0].size)) if out is None else out
        look_up_shares(self.curves, source, target, amounts, *flat, found)
        return found.reshape(amounts.size, *shape)

    def _bisect(self, is_end: bool, place: Place, ratios: Floats, m: Integers) -> Floats:
        found = np.full(np.broadcast(ratios, m).shape, ratios)
        own_m = np.full(found.shape, m).ravel()
        bisect_ratios(self.curves, is_end, _CURVE[place], found.reshape(-1), own_m)
        return found


def season_of(calendar: Calendar, weekly_mortality: Floats) -> SeasonModel:
    if calendar.is_steady:
        return SteadySeason(calendar, weekly_mortality)
    return _tabulated(calendar, weekly_mortality.tobytes())


@lru_cache(maxsize=2)
def _tabulated(calendar: Calendar, weekly_mortality: bytes) -> CalendarSeason:
    # Cached, because a grid is often copied with other quotas or years.
    return CalendarSeason(calendar, np.frombuffer(weekly_mortality))
