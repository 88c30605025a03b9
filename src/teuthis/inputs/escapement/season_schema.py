"""The keys of a job's [season], and the calendar that they describe. docs/season.md has each."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, Tag, model_validator

from teuthis.escapement.calendar import Calendar
from teuthis.inputs.labels import refuse_repeated_names
from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.toml_file import (
    ListOrOther,
    OneOrMore,
    Section,
    tables_in_a_list,
    unstored_default,
)
from teuthis.text import counted, percent, quoted, rounded

MOST_PERIODS, MOST_COHORTS = 60, 30
# The most that a biomass may gain or lose with no fishing, as a logarithm.
_MOST_CHANGE = 100
# The limits of the plausible: growth a week, and the share of a cohort with no `arrivals`.
_MOST_GROWTH, _LEAST_UNSTATED_SHARE = 0.1, 0.01

_Amount = Annotated[float, Field(ge=0, le=1e15)]
_Amounts = Annotated[list[_Amount], Tag("list")] | Annotated[_Amount, Tag("other")]
_Rates = Annotated[list[float], Tag("list")] | Annotated[float, Tag("other")]
_A_WEEKLY_RATE = PlausibleRange(
    "Is it a rate a month or a year, or a percentage? Give it by the week: 3% is 0.03.",
    -_MOST_GROWTH,
    _MOST_GROWTH,
)
_ByPeriod = Annotated[_Amounts, ListOrOther]
_Growth = Annotated[_Rates, ListOrOther]
_Arrivals = Annotated[list[_Amount], OneOrMore]


class CohortKeys(Section):
    """A [[season.cohort]]. A key that it leaves out is the [season]'s."""

    name: str | None = None
    fishing: _ByPeriod | None = None
    growth: Annotated[_Growth | None, _A_WEEKLY_RATE] = None
    arrivals: _Arrivals | None = None
    mortality: _ByPeriod | None = None
    weight: list[PositiveFloat] | None = None
    mature: Annotated[float, Field(ge=0, le=1)] = 1.0
    surveyed: Annotated[_Amount, PlausibleRange("Is it a percentage?", high=10)] = 1.0

    @model_validator(mode="after")
    def _grows_one_way(self) -> Self:
        if self.weight is not None and self.growth is not None:
            raise ValueError("'weight' stands in place of 'growth'. Give one of these.")
        return self


class SeasonKeys(Section):
    weeks: Annotated[list[NonNegativeFloat], OneOrMore] = unstored_default([0.0])
    fishing: _ByPeriod = unstored_default(1.0)
    growth: Annotated[_Growth, _A_WEEKLY_RATE] = unstored_default(0.0)
    arrivals: _Arrivals | None = None
    mortality: _ByPeriod = unstored_default(1.0)
    cohort: Annotated[list[CohortKeys], tables_in_a_list("season.cohort")] = unstored_default([])

    @model_validator(mode="after")
    def _fit_the_periods(self) -> Self:
        periods = len(self.weeks)
        if periods > MOST_PERIODS or len(self.cohort) > MOST_COHORTS:
            raise ValueError(
                f"more than the limit of {MOST_PERIODS} periods in 'weeks', or of {MOST_COHORTS} "
                "cohorts. Join some that are alike."
            )
        if self.weeks[:1] != [0] or any(a >= b for a, b in pairwise(self.weeks)):
            raise ValueError(
                "'weeks' lists the week in which each period opens. Start it at 0, and list each "
                "week once, in rising order."
            )
        refuse_repeated_names("cohorts", (each.name for each in self.cohort if each.name))
        for owner, keys in [("", self), *self._named_cohorts()]:
            for key in ("fishing", "growth", "arrivals", "mortality", "weight"):
                given, is_weight = getattr(keys, key, None), key == "weight"
                if isinstance(given, list) and len(given) != periods + is_weight:
                    raise ValueError(
                        f"'{key}'{owner} has {counted(len(given), 'value')}, and 'weeks' opens "
                        f"{counted(periods, 'period')}. Give one for each period"
                        f"{', and one for the end' if is_weight else ''}."
                    )
        return self

    def unused_keys(self) -> Iterator[tuple[list[str], str]]:
        for key in ("fishing", "growth", "arrivals", "mortality"):
            if self.cohort and all(self._own(each, key) is not None for each in self.cohort):
                yield [key], "where every cohort has its own"
        if not isinstance(self.fishing, list) and all(each.fishing is None for each in self.cohort):
            yield ["fishing"], "as one number, since only its proportions matter"

    def cohort_warnings(self, calendar: Calendar) -> Iterator[str]:
        """Warnings of a cohort's numbers that look to be on another scale than the rest."""
        for at, (owner, cohort) in enumerate(self._named_cohorts()):
            share = calendar.arrivals[at].sum()
            if cohort.arrivals is None and share < _LEAST_UNSTATED_SHARE:
                yield (
                    f"'arrivals'{owner} is not given, and its default makes it {percent(share)} of "
                    "the stock. Give it on the scale of the other cohorts'."
                )
            change = np.ptp(np.log(cohort.weight or [1]))
            if change > _MOST_GROWTH * calendar.edges[-1]:
                yield (
                    f"'weight'{owner} changes by a factor of {rounded(np.exp(change))} in the "
                    f"season, which is over {_MOST_GROWTH} a week. Are its values in one unit?"
                )

    def calendar(self, season_weeks: float, survey_week: float) -> Calendar:
        """The calendar, with `fishing` as given and `arrivals` as shares of all that arrives."""
        cohorts, periods = self.cohort or [_WHOLE_STOCK], len(self.weeks)

        def by_period(key: str) -> np.ndarray:
            table, shared = np.empty((len(cohorts), periods)), getattr(self, key)
            for row, own in zip(table, (self._own(each, key) for each in cohorts), strict=True):
                row[:] = (
                    own if own is not None else np.eye(periods)[0] if shared is None else shared
                )
            return table

        weights = np.array([each.weight or [1.0] * (periods + 1) for each in cohorts])
        arrivals = by_period("arrivals")
        return Calendar(
            edges=np.array([*self.weeks, season_weeks]),
            survey_week=survey_week,
            fishing=by_period("fishing"),
            growth=by_period("growth"),
            mortality=by_period("mortality"),
            arrivals=arrivals / (arrivals.sum() or 1),
            steps=weights[:, 1:] / weights[:, :-1],
            mature=np.array([each.mature for each in cohorts]),
            surveyed=np.array([each.surveyed for each in cohorts]),
        )

    @staticmethod
    def _own(cohort: CohortKeys, key: str) -> Any:
        return 0.0 if key == "growth" and cohort.weight else getattr(cohort, key)

    def _named_cohorts(self) -> Iterator[tuple[str, CohortKeys]]:
        for number, each in enumerate(self.cohort, start=1):
            yield f" of cohort {quoted(each.name) if each.name else number}", each


_WHOLE_STOCK = CohortKeys()


def calendar_problem(calendar: Calendar, highest_mortality: float) -> str | None:
    """What makes a calendar impossible to assess, with the keys to change; or None."""
    *_, last, end = calendar.edges
    if last >= end:
        return (
            f"season.weeks opens a period in week {last:g}, and season_weeks = {end:g}. Open each "
            "period before the end: the last one runs up to it."
        )
    if not calendar.arrivals.any():
        return "season.arrivals are all 0, so there is no stock. Give one a positive value."
    if not calendar.is_fished.any():
        return (
            "season.fishing is 0 whenever the stock is there. Give a period after an arrival some."
        )
    if not calendar.fishes_spawners:
        return (
            "no cohort that is fished counts as spawners, so no catch could lower escapement. "
            "Give one that season.fishing takes a 'mature' above 0."
        )
    if not calendar.is_seen:
        return (
            f"the survey, in week {calendar.survey_week:g}, sees nothing. Set survey_timing to a "
            "week after some of season.arrivals, in a cohort whose 'surveyed' is above 0."
        )
    changes = {
        "season.growth": abs(calendar.growth) @ np.diff(calendar.edges),
        "a cohort's weight": abs(np.log(calendar.steps)).sum(axis=1),
        "season.mortality": highest_mortality * calendar.mortality @ np.diff(calendar.edges),
    }
    for key, change in changes.items():
        if change.max() > _MOST_CHANGE:
            return (
                f"{key} changes the stock by a factor of exp({change.max():.3g}) in a season, past "
                f"the limit of exp({_MOST_CHANGE}). Give weekly rates, and weights in one unit."
            )
    return None
