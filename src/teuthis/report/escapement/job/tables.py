"""Tables 1 to 12, numbered and laid out as in the Illex reports, and two more for a floor."""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.axes import HELD_FIXED
from teuthis.escapement.criteria import Criterion
from teuthis.report.escapement.assumptions import data_table, is_weighted
from teuthis.report.escapement.job.results import Results
from teuthis.report.formats import QUOTA, TONNES, Format, decimals, percentile_name
from teuthis.report.parts import Part, Placeholder, WideColumn, WideTable
from teuthis.text import plain

_MISCAPTIONED = (
    " The 2022 and 2023 Illex reports caption this table F/M > 0.666, but their figures are for "
    "F/M > 1."
)


def published_tables(results: Results) -> Iterator[Part]:
    grid, fished = results.job.grid, results.fished
    years, quotas = (
        WideColumn("Year", grid.years[fished]),
        WideColumn("Quota (t)", results.quotas, QUOTA),
    )
    basis = f"with {HELD_FIXED[grid.basis]} held fixed"
    mean = f"{'weighted ' * is_weighted(results.job)}mean"

    yield data_table(results.job)
    if fished.any():
        yield _percentiles(results, 2, "initial_biomass", "starting biomass, B0 (t)", TONNES)
        yield _percentiles(results, 3, "escapement", "escapement (share)", decimals(3))
        yield _percentiles(results, 4, "f_over_m", "F/M", decimals(3))
    else:
        yield Placeholder(
            "Tables 2 to 4, 7 to 9 and 13 are at the observed catch, and there is none yet."
        )
    yield _medians(results, 5, "escapement", f"escapement (share) by quota, {basis}", mean)
    yield _medians(results, 6, "f_over_m", f"F/M by quota, {basis}", mean)
    observed = (years, results.risk[0, fished], 3, "at the observed catch")
    by_quota = (quotas, results.outlook.mean_risk, 4, f"by quota, {basis}: the {mean} over years")
    if fished.any():
        yield from _risks(results, 7, *observed)
    yield from _risks(results, 10, *by_quota)
    if results.shown.thresholds.biomass:
        if fished.any():
            yield _floor_risks(results, 13, *observed)
        yield _floor_risks(results, 14, *by_quota)


def _percentiles(
    results: Results, number: int, quantity: str, name: str, style: Format
) -> WideTable:
    grid, levels = results.job.grid, results.shown.percentiles
    values, years = results.percentiles[quantity][0, results.fished], grid.years[results.fished]
    columns = _across([f"{level:g}%" for level in levels], values, style)
    caption = f"Percentiles of {name} at the observed catch, over {grid.cells_a_year:,} cells"
    caption += ", weighted by the evidence." if grid.evidence else "."
    return WideTable(f"Table {number}", caption, [WideColumn("Year", years), *columns], 10)


def _medians(results: Results, number: int, quantity: str, name: str, mean: str) -> WideTable:
    grid, level = results.job.grid, results.shown.percentiles[results.middle]
    values = results.percentiles[quantity][1:, :, results.middle]
    counted = grid.weights > 0  # An infinite value of no weight must not spoil the mean.
    average = np.average(values[:, counted], axis=1, weights=grid.weights[counted])
    columns = [
        WideColumn("Quota (t)", results.quotas, QUOTA),
        *_across(grid.years.tolist(), values, decimals(3)),
        WideColumn("Average", average, decimals(3)),
    ]
    caption = f"The {percentile_name(level)} of {name}. Average is the {mean} over years."
    if level != 50:
        caption += " The job's percentiles do not include the median."
    if np.isinf(values).any():
        caption += " Inf means that the quota is the whole starting stock or more."
    return WideTable(f"Table {number}", caption, columns)


def _risks(
    results: Results, number: int, rows: WideColumn, risk: Floats, digits: int, setting: str
) -> Iterator[Part]:
    """Three tables from `number` on: escapement, F/M, and both at each joint F/M."""
    thresholds = results.shown.thresholds

    def table(label: str, event: str, criteria: list[Criterion], note: str = "") -> Part:
        if not criteria:
            return Placeholder(
                f"{label} needs thresholds that the job's [thresholds] leaves empty."
            )
        values = risk[:, [results.criteria.index(criterion) for criterion in criteria]]
        group = "Escapement below" if criteria[0].escapement_below else "F/M above"
        levels = [each.escapement_below or each.f_over_m_above or 0.0 for each in criteria]
        columns = [rows, *_across(levels, values, decimals(digits), group)]
        return WideTable(label, f"Probability that {event}, {setting}.{note}", columns)

    low, high = "escapement is below a threshold", "F/M is above a threshold"
    yield table(f"Table {number}", low, [Criterion(x, None) for x in thresholds.escapement])
    yield table(f"Table {number + 1}", high, [Criterion(None, x) for x in thresholds.f_over_m])
    joint = thresholds.joint_f_over_m if thresholds.escapement else []
    for letter, level in zip(ascii_lowercase if len(joint) > 1 else [""], joint, strict=False):
        yield table(
            f"Table {number + 2}{letter}",
            f"{low} and F/M is also above {level:g}",
            [Criterion(x, level) for x in thresholds.escapement],
            _MISCAPTIONED if level in (0.666, 1) else "",
        )
    if not joint:
        yield table(f"Table {number + 2}", "", [])


def _floor_risks(
    results: Results, number: int, rows: WideColumn, risk: Floats, digits: int, setting: str
) -> WideTable:
    floors = results.shown.thresholds.biomass
    values = risk[:, [results.criteria.index(Criterion(biomass_below=each)) for each in floors]]
    columns = _across([*map(plain, floors)], values, decimals(digits), "Biomass left below (t)")
    caption = f"Probability that the season ends with less biomass than a floor, {setting}."
    return WideTable(f"Table {number}", caption, [rows, *columns])


def _across(
    headings: Sequence[str | float], values: Floats, style: Format, group: str = ""
) -> list[WideColumn]:
    pairs = zip(headings, values.T, strict=True)
    return [WideColumn(heading, column, style, group) for heading, column in pairs]
