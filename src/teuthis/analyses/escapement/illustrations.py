"""How a job's advice would change if its season were otherwise: assumptions.csv.

An illustration is one fixed change to the season's calendar: growth, late arrivals, early or late
fishing, or an earlier survey. Its size is an example, and no estimate for the stock.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from teuthis.analyses.escapement.comparison_grids import grid_for_calendars
from teuthis.escapement.axes import Basis
from teuthis.escapement.calendar import Calendar
from teuthis.escapement.counting.risk import break_even
from teuthis.escapement.policy import largest_listed
from teuthis.escapement.weights import keeps_anything
from teuthis.inputs.escapement.job import Job

# Growth is a rate a week. The others are shares of the stock, or of the season.
_GROWTH, _LATE_SHARE, _FISHED_SHARE, _SURVEY_SHARE = 0.03, 0.5, 0.6, 0.8
_COLUMNS = ["assumption", "value", "basis", "max_quota", "break_even_quota", "change_percent"]


def assumptions_table(job: Job) -> pd.DataFrame:
    return illustrations(job)[_COLUMNS]


@lru_cache(maxsize=1)
def illustrations(job: Job) -> pd.DataFrame:
    """The headline advice (t) under each illustration alone. Both the tables and the page need it.

    `change_percent` compares break-even quotas with the job's own, under the row's basis. `move`
    is the same, but is infinite or 0 where a quota of 0 or of infinity leaves no percentage.
    """
    own, rows = grid_for_calendars(job).for_headline, []
    criterion, p_star = job.settings.thresholds.main_criterion(), job.settings.p_star()[:1]

    @cache
    def quota(calendar: Calendar, basis: Basis) -> float:
        grid = replace(own, calendar=calendar, basis=basis)
        return break_even(grid, [criterion], p_star).item() if keeps_anything(grid) else np.nan

    for name, value, calendar in _calendars(job.calendar):
        basis: Basis = "start" if calendar.is_fished_after_survey else own.basis
        exact, usual = quota(calendar, basis), quota(own.calendar, basis)
        listed = largest_listed(own.quotas, np.array(exact))
        if 0 < usual < np.inf and exact < np.inf:
            change = move = 100 * (exact / usual - 1)
        else:
            change, move = np.nan, 0 if exact == usual else (exact - usual) * np.inf
        rows.append([name, value, basis, listed, exact, change, move])
    columns = [*_COLUMNS, "move"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[3:], float))


def _calendars(own: Calendar) -> Iterator[tuple[str, float, Calendar]]:
    """Each illustration's name, value and calendar, unless the job has a setting of its own."""
    end = own.edges[-1]
    if not own.growth.any() and (own.steps == 1).all():
        yield "growth", _GROWTH, replace(own, growth=np.full(own.growth.shape, _GROWTH))
    if not own.arrivals[:, 1:].any():
        halves = own.split_at(end / 2)
        late = _LATE_SHARE * halves.arrivals[:, :1] * (halves.edges[:-1] == end / 2)
        arrivals = (1 - _LATE_SHARE) * halves.arrivals + late
        yield "late_arrivals", _LATE_SHARE, replace(halves, arrivals=arrivals)
    if not np.ptp(own.fishing, axis=1).any():
        for name, first, last in (
            ("early_fishing", 0, _FISHED_SHARE * end),
            ("late_fishing", (1 - _FISHED_SHARE) * end, end),
        ):
            parts = own.split_at(first).split_at(last)
            is_open = (first <= parts.edges[:-1]) & (parts.edges[:-1] < last)
            fished = replace(parts, fishing=parts.fishing * is_open)
            if fished.fishes_spawners:
                yield name, _FISHED_SHARE, fished
    earlier = replace(own, survey_week=_SURVEY_SHARE * end)
    if own.survey_week == end and earlier.is_seen:
        yield "earlier_survey", _SURVEY_SHARE, earlier
