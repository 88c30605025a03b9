"""A season's catch, effort and samples, read as its job describes them."""

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.biology.inseason.composition import (
    Composition,
    Gompertz,
    composition_by_age,
    composition_by_length,
)
from teuthis.biology.inseason.depletion import Depletion, Penalty, Pulses
from teuthis.biology.life_history import LifeHistory
from teuthis.errors import blaming
from teuthis.inputs.biology.depletion_job import DepletionJob, Growth
from teuthis.inputs.biology.sequences import in_sequence
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.table import Column

_SQUID = {"numbers": 1.0, "thousands": 1e3, "millions": 1e6}
_GRAMS = {"g": 1.0, "kg": 1e3, "t": 1e6}
_MOST_LENGTH_CLASSES = 2000


def read_season(job: DepletionJob, inputs: Inputs) -> tuple[Depletion, pd.Index]:
    """The season to fit, and the numbers of its weeks or days."""
    table = inputs.table("data", job.data)
    rows = _read_catches(job, table)
    steps = pd.Index(rows.get(job.step, range(1, len(rows) + 1)), dtype=int)
    stock = (
        _read_composition(job, steps, inputs) if job.composition else _pulses(job, steps, inputs)
    )
    given = job.penalties.model_dump(exclude_none=True)
    if "alpha" in given:
        maturation = stock.life.maturation if isinstance(stock, Composition) else None
        given["alpha"]["prior"] = getattr(maturation, "alpha", np.nan)
    penalties = {name: Penalty(**each) for name, each in given.items()}
    catch, effort = _catch_in_numbers(job, table, rows), rows.effort.to_numpy(float)
    with blaming(inputs.job):
        return Depletion(catch, effort, stock, penalties, job.method), steps


def _read_catches(job: DepletionJob, table: InputTable) -> pd.DataFrame:
    other_step = "day" if job.step == "week" else "week"
    columns = [
        Column(job.step, "integer", required=job.composition is not None),
        Column(other_step, "text", required=False, allow_blank=True),
        Column("catch", minimum=0, unit=job.catch_unit if job.catch_unit in _GRAMS else None),
        Column("effort", minimum=0),
    ]
    if job.catch_unit in _GRAMS:
        columns.append(
            Column("mean_weight", allow_blank=True, minimum=0, unit=job.mean_weight_unit)
        )
    rows = table.read(columns)
    for row in rows.index[(rows.catch > 0) & (rows.effort == 0)]:
        raise table.error(row, "effort", "is 0, yet there is catch. Give the effort.")
    if job.step in rows:
        return in_sequence(table, rows, job.step)
    if other_step in rows:
        raise table.inputs.error(
            f"step = \"{job.step}\", but {table.path} numbers its rows by '{other_step}'. "
            f"Change the step, or add a column '{job.step}'."
        )
    table.note(f"no column '{job.step}', so rows are numbered from 1.")
    return rows


def _catch_in_numbers(job: DepletionJob, table: InputTable, rows: pd.DataFrame) -> Floats:
    if job.catch_unit in _SQUID:
        return rows.catch.to_numpy(float) * _SQUID[job.catch_unit]
    for row in rows.index[(rows.catch > 0) & ~(rows.mean_weight > 0)]:
        raise table.error(row, "mean_weight", "is needed to count this catch. Give one above 0.")
    each = rows.mean_weight * _GRAMS[str(job.mean_weight_unit)]
    return (rows.catch * _GRAMS[job.catch_unit] / each).fillna(0).to_numpy(float)


def _pulses(job: DepletionJob, steps: pd.Index, inputs: Inputs) -> Pulses:
    for step in set(job.pulses) - set(steps[1:]):
        raise inputs.error(
            f"pulses: {step} is not a {job.step} of the season after its first. "
            f"Use {steps[0] + 1} to {steps[-1]}."
        )
    mortality = (job.M_per_week or 0) / (7 if job.step == "day" else 1)
    return Pulses(mortality, {f"pulse_{step}": step - steps[0] for step in sorted(job.pulses)})


def _read_composition(job: DepletionJob, weeks: pd.Index, inputs: Inputs) -> Composition:
    assert job.composition
    assert job.life_history
    assert job.selectivity
    life = job.life_history.read(inputs)[0]
    measure = Column("length" if job.growth else "age", minimum=0)
    table = inputs.table("composition", job.composition)
    rows = table.read([Column("week", "integer"), measure, Column("count", minimum=0)])
    for row, week in rows.week[~rows.week.isin(weeks)].items():
        raise table.error(row, "week", f"{week} has no catch and effort. Add them, or drop it.")
    if job.growth:
        classes, index = _length_classes(table, rows.length, job.growth)
    else:
        classes, index = life.ages, _age_classes(table, rows.age, life)
    counts = _tally(table, rows, weeks, classes, index)
    selectivity = job.selectivity.at(classes, inputs)
    with blaming(table.path):
        if job.growth is None:
            return composition_by_age(life, counts, selectivity)
        curve = Gompertz(job.growth.b, job.growth.k, job.growth.asymptote)
        return composition_by_length(life, counts, classes, selectivity, curve)


def _age_classes(table: InputTable, ages: pd.Series, life: LifeHistory) -> pd.Series:
    if ages.min() > life.ages[-1]:
        problem = "every age is past last_age. Give ages in weeks."
        raise table.error(ages.idxmin(), "age", problem)
    return np.floor(ages.clip(upper=life.ages[-1]) - life.ages[0] + 0.5)


def _length_classes(
    table: InputTable, lengths: pd.Series, growth: Growth
) -> tuple[Floats, pd.Series]:
    index = np.floor((lengths - growth.smallest) / growth.class_width + 0.5)
    if not 1 <= index.max() < _MOST_LENGTH_CLASSES or index.min() > index.max() / 3:
        raise table.error(
            lengths.idxmax(),
            "length",
            f"lengths of {lengths.min():g} to {lengths.max():g} do not suit growth.smallest = "
            f"{growth.smallest:g} and class_width = {growth.class_width:g}. Use one unit for all.",
        )
    return growth.smallest + growth.class_width * np.arange(index.max() + 1), index


def _tally(
    table: InputTable, rows: pd.DataFrame, weeks: pd.Index, classes: Floats, index: pd.Series
) -> Floats:
    """Counts by week and class. Squid below the first class are not yet of the stock."""
    kept = rows[index >= 0]
    if left_out := rows["count"][index < 0].sum():
        table.note(f"left out {left_out:g} squid below {classes[0]:g}.")
    counts = np.zeros((len(weeks), len(classes)))
    cells = (weeks.get_indexer(kept.week), index[kept.index].to_numpy(int))
    np.add.at(counts, cells, kept["count"].to_numpy(float))
    if unsampled := ", ".join(map(str, weeks[~counts.any(axis=1)])):
        table.note(f"no sample in week {unsampled}, so it is interpolated.")
    return counts
