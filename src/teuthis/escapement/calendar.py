"""A season's calendar: when the stock arrives, grows, dies, is fished and is surveyed.

Time is in weeks from the season's opening, and rates are instantaneous, per week. The equations are
in docs/season.md.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from teuthis.arrays import Floats

# A measure of the stock: all that arrives (B0), what the survey sees, or the spawners at the end.
Place = Literal["start", "survey", "end"]
_BY_PERIOD = ("fishing", "growth", "mortality", "arrivals", "steps")


@dataclass(frozen=True, eq=False)
class Calendar:
    """The periods of a season, and its cohorts. Most arrays are by [cohort, period]."""

    edges: Floats  # The week in which each period opens, and then the season's end.
    survey_week: float
    fishing: Floats  # Relative F.
    growth: Floats
    mortality: Floats  # A factor on the weekly natural mortality.
    arrivals: Floats  # The share of B0 that enters as the period opens.
    steps: Floats  # The factor by which mean weight steps as the period closes.
    mature: Floats  # By cohort: the share that counts as spawners.
    surveyed: Floats  # By cohort: the share that the survey sees.

    @classmethod
    @lru_cache(maxsize=8)  # Most of a study's scenarios share one.
    def steady(cls, season_weeks: float, survey_week: float) -> Self:
        """One pool that is all there at the opening, does not grow, and is fished evenly."""
        one, edges = np.ones((1, 1)), np.array([0.0, season_weeks])
        return cls(edges, survey_week, one, np.zeros((1, 1)), one, one, one, one[0], one[0])

    @cached_property
    def is_steady(self) -> bool:
        """Whether the Baranov equation alone describes the season and its survey."""
        if self.fishing.size > 1 or self.survey_week not in (0, self.edges[-1]) or self.growth:
            return False
        return all(each == 1 for each in (self.mortality, self.steps, self.mature, self.surveyed))

    @cached_property
    def is_fished_before_survey(self) -> bool:
        """If not, the survey's biomass does not depend on the catch, and may precede a quota."""
        return bool(self.is_fished[self.edges[:-1] < self.survey_week].any())

    @cached_property
    def is_fished_after_survey(self) -> bool:
        return bool(self.is_fished[self.edges[1:] > self.survey_week].any())

    @cached_property
    def is_fished(self) -> np.ndarray:
        """By period: whether there is fishing on a cohort that has arrived."""
        return (self.fishing * self.arrivals.cumsum(axis=1)).any(axis=0)

    @property
    def fishes_spawners(self) -> bool:
        """Whether any catch could lower escapement."""
        return bool((self.fishing * self.arrivals.cumsum(axis=1) * self.mature[:, None]).any())

    @property
    def is_spared(self) -> np.ndarray:
        """By [cohort, period]: whether what arrives then is never fished."""
        return (self.arrivals > 0) & (from_each_on(self.fishing) == 0)

    @property
    def is_seen(self) -> bool:
        """Whether the survey sees any of the stock."""
        return bool((self.surveyed @ self.arrivals)[self.edges[:-1] <= self.survey_week].any())

    @property
    def effort(self) -> Floats:
        """F in each period for a multiplier of 1, at which a cohort meets an F of at most 1."""
        effort = self.fishing * np.diff(self.edges) * (self.arrivals.cumsum(axis=1) > 0)
        return effort / effort.sum(axis=1).max()

    def loss(self, weekly_mortality: ArrayLike) -> Floats:
        """Natural mortality less growth over each period, by [..., cohort, period]."""
        weekly = np.asarray(weekly_mortality)[..., None, None]
        return (weekly * self.mortality - self.growth) * np.diff(self.edges)

    def left(self, weekly_mortality: ArrayLike, week: float, multiplier: float = 0) -> Floats:
        """What each arrival has become in a week, for a tonne of B0, by [..., cohort, period]."""
        opens, closes = self.edges[:-1], self.edges[1:]
        passed = np.clip((week - opens) / (closes - opens), 0, 1)
        gain = np.log(self.steps) * (closes <= week)
        gain = gain - passed * (self.loss(weekly_mortality) + multiplier * self.effort)
        return self.arrivals * (opens <= week) * np.exp(from_each_on(gain))

    def unfished(self, place: Place, weekly_mortality: Floats) -> Floats:
        """The biomass at a place with no fishing, for a tonne of B0, by weekly mortality."""
        if place == "start":
            return np.ones(weekly_mortality.shape)
        is_end = place == "end"
        left = self.left(weekly_mortality, self.edges[-1] if is_end else self.survey_week)
        return left.sum(axis=-1) @ (self.mature if is_end else self.surveyed)

    def split_at(self, week: float) -> Self:
        """The same season, with a period that opens in `week` unless that is the end."""
        if week in self.edges:
            return self
        at = int(np.searchsorted(self.edges, week))
        periods = np.insert(np.arange(self.edges.size - 1), at, at - 1)
        split = {name: getattr(self, name)[:, periods] for name in _BY_PERIOD}
        split["arrivals"][:, at], split["steps"][:, at - 1] = 0, 1
        return replace(self, edges=np.insert(self.edges, at, week), **split)


def from_each_on(by_period: Floats) -> Floats:
    """The sum over each period and all later ones, along the last axis."""
    return by_period[..., ::-1].cumsum(axis=-1)[..., ::-1]
