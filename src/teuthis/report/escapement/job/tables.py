"""Tables 1 to 12, numbered and laid out as in the Illex reports, and two more for a floor."""

from collections.abc import Iterator
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from teuthis.escapement.criteria import Criterion
from teuthis.report.escapement.assumptions import data_table, mean_in_words
from teuthis.report.escapement.calendar import held_fixed, of_spawners
from teuthis.report.escapement.formats import percentile_name
from teuthis.report.formats import AS_GIVEN, QUOTA, TONNES, Format, decimals
from teuthis.report.parts import Part, Placeholder, WideColumn, WideTable
from teuthis.results.job import JobResults
from teuthis.text import plain

_MISCAPTIONED = (
    " The 2022 and 2023 Illex reports caption this table F/M > 0.666, but their figures are for "
    "F/M > 1."
)
_NO_THRESHOLDS = "needs thresholds that the job's [thresholds] leaves empty."
# Tables 2 to 4.
_PERCENTILES = {
    "initial_biomass": ("starting biomass, B0 (t)", TONNES),
    "escapement": ("escapement (share)", decimals(3)),
    "f_over_m": ("F/M", decimals(3)),
}


class _Risks(NamedTuple):
    """Risks by year or by quota, with a column for each criterion, and how to print them."""

    rows: pd.DataFrame
    digits: int
    setting: str

    def table(
        self, label: str, event: str, group: str, criteria: dict[Any, Criterion], note: str = ""
    ) -> Part:
        """A table of the probability of `event`, with a column for each heading in `criteria`."""
        if not criteria:
            return Placeholder(f"{label} {_NO_THRESHOLDS}")
        rows = self.rows[list(criteria.values())].set_axis(list(criteria), axis="columns")
        caption = f"Probability that {event}, {self.setting}.{note}"
        return WideTable(label, caption, _columns(rows, decimals(self.digits), group))


def published_tables(results: JobResults) -> Iterator[Part]:
    grid, history, floors = results.job.grid, results.history, results.shown.thresholds.biomass
    by_quota = f"by quota, with {held_fixed(grid.calendar, grid.basis)} held fixed"
    mean = mean_in_words(results.job)

    yield data_table(results.job)
    if history:
        weighted = ", weighted by the evidence" if grid.evidence else ""
        cells = f"{grid.cells_a_year:,} cells{weighted}"
        for number, (quantity, (name, style)) in enumerate(_PERCENTILES.items(), start=2):
            caption = f"Percentiles of {name} at the observed catch, over {cells}."
            rows = history.percentiles[quantity].rename(columns="{:g}%".format)
            yield WideTable(f"Table {number}", caption, _columns(rows, style), 10)
    else:
        yield Placeholder(
            "Tables 2 to 4, 7 to 9 and 13 are at the observed catch, and there is none yet."
        )
    for number, quantity in enumerate(("escapement", "f_over_m"), start=5):
        rows, level = results.central_by_quota[quantity], results.central_percentile
        caption = (
            f"The {percentile_name(level)} of {_PERCENTILES[quantity][0]} {by_quota}. "
            f"Average is the {mean} over years."
        )
        if level != 50:
            caption += " The job's percentiles do not include the median."
        if np.isinf(rows).any(axis=None):
            too_much = "the whole starting stock or more"
            if not grid.calendar.is_steady:
                too_much = "more than any fishing could take"
            caption += f" Inf means that the quota is {too_much}."
        yield WideTable(f"Table {number}", caption, _columns(rows, decimals(3)))

    observed = history and _Risks(history.risk, 3, "at the observed catch")
    of_quotas = _Risks(results.standing_risk, 4, f"{by_quota}: the {mean} over years")
    for number, risks in ((7, observed), (10, of_quotas)):
        if risks:
            yield from _threshold_tables(results, number, risks)
    for number, risks in ((13, observed), (14, of_quotas)):
        if risks and floors:
            event = f"the season ends with less biomass{of_spawners(grid.calendar)} than a floor"
            criteria = {plain(floor): Criterion(biomass_below=floor) for floor in floors}
            yield risks.table(f"Table {number}", event, "Biomass left below (t)", criteria)


def _threshold_tables(results: JobResults, number: int, risks: _Risks) -> Iterator[Part]:
    """Three tables from `number` on: escapement, F/M, and both at each joint F/M."""
    thresholds = results.shown.thresholds
    event, group = "escapement is below a threshold", "Escapement below"
    escapements = {x: Criterion(x) for x in thresholds.escapement}
    yield risks.table(f"Table {number}", event, group, escapements)
    ratios = {x: Criterion(f_over_m_above=x) for x in thresholds.f_over_m}
    yield risks.table(f"Table {number + 1}", "F/M is above a threshold", "F/M above", ratios)
    joint = thresholds.joint_f_over_m if thresholds.escapement else []
    for letter, level in zip(ascii_lowercase if len(joint) > 1 else [""], joint, strict=False):
        both = f"{event} and F/M is also above {level:g}"
        criteria = {x: Criterion(x, level) for x in thresholds.escapement}
        note = _MISCAPTIONED if level in (0.666, 1) else ""
        yield risks.table(f"Table {number + 2}{letter}", both, group, criteria, note)
    if not joint:
        yield risks.table(f"Table {number + 2}", event, group, {})


def _columns(rows: pd.DataFrame, style: Format, group: str = "") -> list[WideColumn]:
    """The columns of a table whose rows are years or quotas."""
    heading, written = ("Year", AS_GIVEN) if rows.index.name == "year" else ("Quota (t)", QUOTA)
    first = WideColumn(heading, rows.index, written)
    return [first, *(WideColumn(name, values, style, group) for name, values in rows.items())]
