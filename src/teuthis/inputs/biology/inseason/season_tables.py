"""A season's catch, effort and samples, read as its job describes them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.biology.inseason.composition import Composition, composition_of
from teuthis.biology.inseason.depletion import Depletion, Pulses
from teuthis.errors import blaming
from teuthis.inputs.biology.inseason.fit import DepletionJob
from teuthis.inputs.biology.inseason.sample_tables import read_samples, refuse_empty_recruit_class
from teuthis.inputs.biology.inseason.steps import StepNumbering, StepRows, optional_time
from teuthis.inputs.plausible_range import A_SQUID
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.table import Column
from teuthis.text import listed

_SQUID = {"numbers": 1.0, "thousands": 1e3, "millions": 1e6}
_GRAMS = {"g": 1.0, "kg": 1e3, "t": 1e6}


class Catches(NamedTuple):
    """For each fleet, by step: the `catch` in `unit`, the `effort`, and the `grams` if known.

    `unit` is "squid", or "t" for a depletion in biomass.
    """

    calendar: StepNumbering
    fleets: list[pd.DataFrame]
    unit: str


def read_season(job: DepletionJob, inputs: Inputs) -> tuple[Depletion, pd.Index, str]:
    """The season for a fit by chi-square, the numbers of its weeks or days, and its unit."""
    assert job.method != "likelihood"
    calendar, (rows,), unit = read_catches(job, inputs)
    steps = rows.index
    stock = (_read_composition if job.composition else read_pulses)(job, calendar, steps, inputs)
    penalties = job.penalties.read(stock.life if isinstance(stock, Composition) else None)
    catch, effort = rows.catch.to_numpy(float), rows.effort.to_numpy(float)
    with blaming(inputs.job):
        return Depletion(catch, effort, stock, penalties, job.method), steps, unit


def read_catches(job: DepletionJob, inputs: Inputs) -> Catches:
    tables = [inputs.table(f"{prefix}data", each.data) for prefix, each in job.fleets.items()]
    catches = [_read_rows(job, table) for table in tables]
    unit = "t" if _is_in_biomass(job, catches) else "squid"
    # A lone table without samples needs no column of steps, as nothing must be matched to it.
    if not (catches[0].has_steps or job.has_samples or job.fleet):
        tables[0].note(f"no column '{job.step}', so rows are numbered from 1.")
        rows = catches[0].rows.assign(**{job.step: range(1, len(catches[0].rows) + 1)})
        return Catches(StepNumbering(job.step), [_by_step(job, tables[0], rows, unit)], unit)
    calendar = StepNumbering.of(job.step, catches, inputs)
    fleets = [_by_step(job, each.table, calendar.in_order(each), unit) for each in catches]
    return Catches(calendar, fleets, unit)


def _is_in_biomass(job: DepletionJob, catches: list[StepRows]) -> bool:
    """Whether the catch is a weight that no mean weights turn into numbers."""
    if not job.is_catch_by_weight or job.has_samples:
        return False
    unweighed = [each.table for each in catches if "mean_weight" not in each.rows]
    if 0 < len(unweighed) < len(catches):
        raise unweighed[0].inputs.error(
            f"{unweighed[0].path} has no column 'mean_weight', but another fleet's table has. "
            "Give it for every fleet, or for none."
        )
    if unweighed or not job.states("growth_per_week"):
        return bool(unweighed)
    if pd.concat([each.rows.mean_weight[each.rows.catch > 0] for each in catches]).nunique() > 1:
        return False
    catches[0].table.note("mean_weight never changes, so it is left out for growth_per_week.")
    return True


def _by_step(job: DepletionJob, table: InputTable, rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    grams = rows.catch.to_numpy(float) * _GRAMS.get(job.catch_unit, np.nan)
    columns = {
        "catch": grams / _GRAMS["t"] if unit == "t" else _catch_in_numbers(job, table, rows),
        "effort": rows.effort.to_numpy(float),
        "grams": grams,
    }
    return pd.DataFrame(columns, pd.Index(rows[job.step], dtype=int))


def _read_rows(job: DepletionJob, table: InputTable) -> StepRows:
    other_step = "day" if job.step == "week" else "week"
    # A header's unit of mass is converted, but one that contradicts a count is an error.
    unit_key = None if job.is_catch_by_weight else "catch_unit"
    columns = [
        optional_time("year"),
        Column(other_step, "text", required=False, allow_blank=True),
        Column("catch", minimum=0, unit=job.catch_unit, unit_key=unit_key),
        Column("effort", minimum=0),
    ]
    if job.is_catch_by_weight:
        unit, required = job.mean_weight_unit, job.has_samples
        columns += [
            Column("mean_weight", required=required, allow_blank=True, minimum=0, unit=unit)
        ]
    catches = StepRows.read(table, job.step, columns)
    rows, problem = catches.rows, "is 0, yet there is catch. Give the effort."
    table.refuse((rows.catch > 0) & (rows.effort == 0), rows.effort, problem)
    if other_step in rows and not catches.has_steps:
        raise table.inputs.error(
            f"step = \"{job.step}\", but {table.path} numbers its rows by '{other_step}'. "
            f"Change the step, or add a column '{job.step}'."
        )
    return catches


def _catch_in_numbers(job: DepletionJob, table: InputTable, rows: pd.DataFrame) -> Floats:
    if job.catch_unit in _SQUID:
        return rows.catch.to_numpy(float) * _SQUID[job.catch_unit]
    if job.mean_weight_unit is None:
        raise table.inputs.error('a mean weight needs mean_weight_unit. Add it: "g" or "kg".')
    problem = "is needed to convert this catch to numbers. Give one above 0."
    table.refuse((rows.catch > 0) & ~(rows.mean_weight > 0), rows.mean_weight, problem)
    each = rows.mean_weight * _GRAMS[str(job.mean_weight_unit)]
    weighed = each[rows.catch > 0]
    for grams in (weighed.median(), weighed.min(), weighed.max()):
        if warning := A_SQUID.warning(grams):
            table.warn(f"a mean weight of {grams:,.4g} g {warning}")
            break
    return (rows.catch * _GRAMS[job.catch_unit] / each).fillna(0).to_numpy(float)


def read_pulses(
    job: DepletionJob, calendar: StepNumbering, steps: pd.Index, inputs: Inputs
) -> Pulses:
    pulses = {calendar.number_of_key("pulses", given, inputs): given for given in job.pulses}
    for step in pulses.keys() - set(steps[1:]):
        hint = f"Use {calendar.as_written(steps[0] + 1)} to {calendar.as_written(steps[-1])}."
        raise inputs.error(
            f"pulses: {pulses[step]} is not a {job.step} of the season after its first. "
            + (hint if len(steps) > 1 else f"The data have only one {job.step}, so remove it.")
        )
    mortality = (job.M_per_week or 0) / job.steps_a_week
    return Pulses(mortality, {f"pulse_{step}": step - steps[0] for step in sorted(pulses)})


def _read_composition(
    job: DepletionJob, calendar: StepNumbering, weeks: pd.Index, inputs: Inputs
) -> Composition:
    assert job.composition
    assert job.life_history
    assert job.selectivity
    life, table = job.life_history.read(inputs)[0], inputs.table("composition", job.composition)
    classes, counts = read_samples(table, calendar, weeks, life, job.growth)
    refuse_empty_recruit_class(table, classes, counts, job.growth)
    sizes = counts.sum(axis=1)
    if unsampled := listed(weeks[sizes == 0]):
        table.note(f"no sample in week {unsampled}, so it is interpolated.")
    if small := listed(weeks[(sizes > 0) & (sizes < sizes.max() / 10)]):
        table.warn(
            f"the sample of week {small} is under a tenth of the largest, yet this method takes "
            'it as exact. method = "likelihood" weighs samples by their size.'
        )
    selectivity = job.selectivity.at(classes, inputs)
    key = job.growth.key(len(classes)) if job.growth else None
    with blaming(table.path):
        return composition_of(life, counts, selectivity, key)
