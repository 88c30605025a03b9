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
from teuthis.inputs.biology.depletion_job import DepletionJob, Growth
from teuthis.inputs.biology.job_files import JobFiles, blaming, in_sequence
from teuthis.inputs.table import Column, Table

_SQUID = {"numbers": 1.0, "thousands": 1e3, "millions": 1e6}
_GRAMS = {"g": 1.0, "kg": 1e3, "t": 1e6}
_MOST_LENGTH_CLASSES = 2000


def read_season(job: DepletionJob, files: JobFiles) -> tuple[Depletion, pd.Index]:
    """The season to fit, and the numbers of its weeks or days."""
    table = _read_catches(job, files)
    rows = table.frame
    steps = pd.Index(rows.get(job.step, range(1, len(rows) + 1)), dtype=int)
    stock = _read_composition(job, steps, files) if job.composition else _pulses(job, steps, files)
    given = job.penalties.model_dump(exclude_none=True)
    if "alpha" in given:
        maturation = stock.life.maturation if isinstance(stock, Composition) else None
        given["alpha"]["prior"] = getattr(maturation, "alpha", np.nan)
    penalties = {name: Penalty(**each) for name, each in given.items()}
    catch, effort = _catch_in_numbers(job, table), rows.effort.to_numpy(float)
    with blaming(files.job):
        return Depletion(catch, effort, stock, penalties, job.method), steps


def _read_catches(job: DepletionJob, files: JobFiles) -> Table:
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
    table = files.read(job.data, columns)
    rows = table.frame
    for row in rows.index[(rows.catch > 0) & (rows.effort == 0)]:
        raise table.error(row, "effort", "is 0, yet there is catch. Give the effort.")
    if job.step in rows:
        return in_sequence(table, job.step)
    if other_step in rows:
        raise files.error(
            f"step = \"{job.step}\", but {table.path} numbers its rows by '{other_step}'. "
            f"Change the step, or add a column '{job.step}'."
        )
    files.notes.append(f"{table.path}: no column '{job.step}', so rows are numbered from 1.")
    return table


def _catch_in_numbers(job: DepletionJob, table: Table) -> Floats:
    rows = table.frame
    if job.catch_unit in _SQUID:
        return rows.catch.to_numpy(float) * _SQUID[job.catch_unit]
    for row in rows.index[(rows.catch > 0) & ~(rows.mean_weight > 0)]:
        raise table.error(row, "mean_weight", "is needed to count this catch. Give one above 0.")
    each = rows.mean_weight * _GRAMS[str(job.mean_weight_unit)]
    return (rows.catch * _GRAMS[job.catch_unit] / each).fillna(0).to_numpy(float)


def _pulses(job: DepletionJob, steps: pd.Index, files: JobFiles) -> Pulses:
    for step in set(job.pulses) - set(steps[1:]):
        raise files.error(
            f"pulses: {step} is not a {job.step} of the season after its first. "
            f"Use {steps[0] + 1} to {steps[-1]}."
        )
    mortality = (job.M_per_week or 0) / (7 if job.step == "day" else 1)
    return Pulses(mortality, {f"pulse_{step}": step - steps[0] for step in sorted(job.pulses)})


def _read_composition(job: DepletionJob, weeks: pd.Index, files: JobFiles) -> Composition:
    assert job.composition
    assert job.life_history
    assert job.selectivity
    life = job.life_history.read(files)[0]
    measure = Column("length" if job.growth else "age", minimum=0)
    count = Column("count", aliases=("number", "frequency"), minimum=0)
    table = files.read(job.composition, [Column("week", "integer"), measure, count])
    for row, week in table.frame.week[~table.frame.week.isin(weeks)].items():
        raise table.error(row, "week", f"{week} has no catch and effort. Add them, or drop it.")
    if job.growth:
        classes, index = _length_classes(table, job.growth)
    else:
        classes, index = life.ages, _age_classes(table, life)
    counts = _tally(table, weeks, classes, index, files)
    selectivity = job.selectivity.at(classes, files)
    with blaming(table.path):
        if job.growth is None:
            return composition_by_age(life, counts, selectivity)
        curve = Gompertz(job.growth.b, job.growth.k, job.growth.asymptote)
        return composition_by_length(life, counts, classes, selectivity, curve)


def _age_classes(table: Table, life: LifeHistory) -> pd.Series:
    ages = table.frame.age
    if ages.min() > life.ages[-1]:
        problem = "every age is past last_age. Give ages in weeks."
        raise table.error(ages.idxmin(), "age", problem)
    return np.floor(ages.clip(upper=life.ages[-1]) - life.ages[0] + 0.5)


def _length_classes(table: Table, growth: Growth) -> tuple[Floats, pd.Series]:
    lengths = table.frame.length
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
    table: Table, weeks: pd.Index, classes: Floats, index: pd.Series, files: JobFiles
) -> Floats:
    """Counts by week and class. Squid below the first class are not yet of the stock."""
    kept = table.frame[index >= 0]
    if left_out := table.frame["count"][index < 0].sum():
        files.notes.append(f"{table.path}: left out {left_out:g} squid below {classes[0]:g}.")
    counts = np.zeros((len(weeks), len(classes)))
    cells = (weeks.get_indexer(kept.week), index[kept.index].to_numpy(int))
    np.add.at(counts, cells, kept["count"].to_numpy(float))
    if unsampled := ", ".join(map(str, weeks[~counts.any(axis=1)])):
        files.notes.append(f"{table.path}: no sample in week {unsampled}, so it is interpolated.")
    return counts
