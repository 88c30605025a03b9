"""The stock projected through one season, with and without fishing, for the calendar's figure."""

from bisect import bisect_left

import numpy as np
import pandas as pd

from teuthis.escapement.calendar import Calendar
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.limits import Limits
from teuthis.escapement.season import season_of
from teuthis.results.job import SeasonProjection

_POINTS = 101
# Multipliers on the calendar's effort: F over the season on the most heavily fished animals.
_WITHOUT_A_LIMIT, _LARGEST = 1.0, 1e4
# The multiplier at a limit is found to within this.
_STEP = 1e-13


def project_season(
    calendar: Calendar, weekly_mortality: float, criterion: Criterion, initial_biomass: float
) -> SeasonProjection:
    """The season at the fishing that just reaches the criterion's limit, if any does.

    `initial_biomass` (t) matters only to a floor, which it turns into a limit on escapement.
    """
    edges = calendar.edges

    def spawners(multiplier: float) -> float:
        return calendar.left(weekly_mortality, edges[-1], multiplier).sum(axis=-1) @ calendar.mature

    if criterion.biomass_below:
        limit = criterion.biomass_below / initial_biomass
    else:
        limits = Limits([criterion], season_of(calendar, np.array([weekly_mortality])))
        limit = spawners(0) * np.exp(-limits.f.max())
    is_at_limit = bool(spawners(_LARGEST) < limit <= spawners(0))
    fishing = _WITHOUT_A_LIMIT
    if is_at_limit:
        # By bisection, since SciPy's solvers take longer to import than a report's slowest figure.
        steps = range(int(_LARGEST / _STEP))
        fishing = _STEP * bisect_left(steps, True, key=lambda n: spawners(n * _STEP) <= limit)
    # Arrivals and steps in weight are jumps, so each edge is also seen from just before it.
    weeks = np.unique([*np.linspace(0, edges[-1], _POINTS), *edges, *np.nextafter(edges, 0)])
    runs = {"unfished": 0.0, "fished": fishing}
    biomass = {
        name: [calendar.left(weekly_mortality, week, each).sum() for week in weeks]
        for name, each in runs.items()
    }
    return SeasonProjection(
        weekly_mortality,
        initial_biomass,
        is_at_limit,
        pd.DataFrame(biomass, pd.Index(weeks, name="week")),
        pd.Series({name: spawners(each) for name, each in runs.items()}),
        fishing * calendar.effort.max(axis=0) / np.diff(edges),
    )
