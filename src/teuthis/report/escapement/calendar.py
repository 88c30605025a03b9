"""A season's calendar in words and as a table, for every page that rests on a job."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from teuthis.escapement.axes import HELD_FIXED, Basis
from teuthis.inputs.escapement.job import Job
from teuthis.report.formats import AS_GIVEN, FOUR_DIGITS, SHARE, span_in_words
from teuthis.report.parts import WideColumn, WideTable
from teuthis.text import counted, series

if TYPE_CHECKING:
    from teuthis.escapement.calendar import Calendar

_MOST_WEEKS_NAMED = 4


def season_assumed(calendar: "Calendar") -> str:
    """What a calendar says of arrivals, growth, fishing and the survey, after "assumes"."""
    arrivals, *others, survey = apart_from_growth(calendar)
    return f"that {'; that '.join([arrivals, _growth(calendar), *others])}; and that {survey}."


def apart_from_growth(calendar: "Calendar") -> list[str]:
    """Clauses on a calendar's arrivals, cohorts, fishing and survey."""
    survey = f"the survey is {survey_time(calendar)}"
    return [_arrivals(calendar), *_cohorts(calendar), _fishing(calendar), survey]


def _arrivals(calendar: "Calendar") -> str:
    late = calendar.arrivals[:, 1:].sum(axis=0)
    if not (weeks := calendar.edges[1:-1][late > 0]).size:
        return (
            "the whole stock is there when the season opens, with no later arrivals (recruitment "
            "or migration)"
        )
    when = f"week{'s' * (weeks.size > 1)} {series(map(AS_GIVEN.text, weeks))}"
    if weeks.size > _MOST_WEEKS_NAMED:
        when = f"weeks {span_in_words(weeks, AS_GIVEN)}"
    return f"{SHARE.text(late.sum())} of the stock arrives after the season opens, in {when}"


def _growth(calendar: "Calendar") -> str:
    ways = [f"by {span_in_words(calendar.growth, SHARE)} a week"] if calendar.growth.any() else []
    if (calendar.steps != 1).any():
        ways.append("in steps of mean weight")
    return f"the animals grow {series(ways)}" if ways else "the animals do not grow"


def _cohorts(calendar: "Calendar") -> Iterator[str]:
    count, mature = calendar.mature.size, span_in_words(calendar.mature, SHARE)
    if count > 1:
        yield f"there are {count} cohorts"
    if (calendar.mature < 1).any():
        yield f"spawners are {mature} of {'a cohort' if count > 1 else 'the stock'}"
    if (calendar.surveyed != 1).any():
        yield f"the survey's cover of a cohort is {span_in_words(calendar.surveyed, SHARE)}"
    if spared := calendar.arrivals[calendar.is_spared].sum():
        yield f"{SHARE.text(spared)} of the stock is never fished"
    elif np.ptp(calendar.fishing, axis=0).any():
        yield "some cohorts are fished harder than others"


def _fishing(calendar: "Calendar") -> str:
    is_even = not np.ptp(calendar.fishing[:, calendar.is_fished], axis=1).any()
    # The weeks in which fishing starts and stops, in turn.
    turns = calendar.edges[np.diff(calendar.is_fished, prepend=False, append=False)]
    spells = [f"{first:g} to {last:g}" for first, last in turns.reshape(-1, 2)]
    when = f"in weeks {series(spells)} only"
    if calendar.is_fished.all():
        when = "through the season"
    elif turns.size > _MOST_WEEKS_NAMED:
        when = f"in {len(spells)} spells from week {turns[0]:g} to {turns[-1]:g}"
    return f"fishing is {'steady' if is_even else 'uneven'} {when}"


def survey_time(calendar: "Calendar") -> str:
    ends = {0: "at the season's opening", calendar.edges[-1]: "at the season's end"}
    return ends.get(calendar.survey_week, f"in week {calendar.survey_week:g}")


def held_fixed(calendar: "Calendar", basis: Basis) -> str:
    """The biomass that a basis holds fixed as the quota changes."""
    if basis == "end":
        return HELD_FIXED[basis] if calendar.is_steady else "surveyed biomass"
    return "biomass of all arrivals" if calendar.arrivals[:, 1:].any() else HELD_FIXED[basis]


def of_spawners(calendar: "Calendar") -> str:
    """Words to follow the tonnes left at the season's end, where not all of them count."""
    return " of spawners" if (calendar.mature < 1).any() else ""


def mortality_factors(calendar: "Calendar") -> str:
    """Words to follow a natural mortality, where the calendar multiplies it."""
    factors = span_in_words(calendar.mortality, FOUR_DIGITS)
    return "" if factors == "1" else f", times the calendar's factor of {factors}"


def calendar_table(job: Job) -> Iterator[WideTable]:
    """A row for each cohort and period, if the job has a [season]."""
    if job.settings.season is None:
        return
    calendar = job.calendar
    cohorts, periods = calendar.fishing.shape
    weeks = [f"{first:g}\N{EN DASH}{last:g}" for first, last in pairwise(calendar.edges)]
    columns = [
        WideColumn("Weeks", weeks * cohorts),
        WideColumn("Arrivals", calendar.arrivals.ravel(), SHARE),
        WideColumn("Fishing", calendar.fishing.ravel()),
        WideColumn("Growth", calendar.growth.ravel()),
        WideColumn("Mortality", calendar.mortality.ravel()),
    ]
    if given := job.settings.season.cohort:
        names = [each.name or str(number) for number, each in enumerate(given, start=1)]
        columns.insert(0, WideColumn("Cohort", [name for name in names for _ in weeks]))
    caption = (
        f"The season's {counted(periods, 'period')}. Arrivals are the share of the starting "
        "biomass that enters as a period opens. Fishing is relative F a week, growth is an "
        "instantaneous rate a week, and mortality multiplies the weekly natural mortality."
    )
    for heading, values, style, meaning in (
        ("Weight", calendar.steps, FOUR_DIGITS, "the factor on mean weight as a period closes"),
        ("Mature", calendar.mature[:, None], SHARE, "the share that counts as spawners at the end"),
        ("Surveyed", calendar.surveyed[:, None], AS_GIVEN, "how well the survey sees the cohort"),
    ):
        if (values != 1).any():
            columns.append(WideColumn(heading, np.full((cohorts, periods), values).ravel(), style))
            caption += f" {heading} is {meaning}."
    yield WideTable("Calendar", caption, columns)
