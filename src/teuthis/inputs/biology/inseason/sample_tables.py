"""Samples of a season's catch, tallied by week and by age or length."""

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.biology.life_history import LifeHistory
from teuthis.errors import InputError
from teuthis.inputs.biology.inseason.fit import Growth
from teuthis.inputs.biology.inseason.steps import StepNumbering, StepRows
from teuthis.inputs.reading import InputTable
from teuthis.inputs.table import Column

_MAX_LENGTH_CLASSES = 2000


def read_samples(
    table: InputTable,
    calendar: StepNumbering,
    weeks: pd.Index,
    life: LifeHistory,
    growth: Growth | None,
) -> tuple[Floats, Floats]:
    """The age or length classes, and the sampled counts by week (rows) and class."""
    age = Column("age", minimum=0, unit="weeks")
    measure = Column("length", minimum=0, measures="length") if growth else age
    samples = StepRows.read(table, "week", [measure, Column("count", minimum=0)])
    rows, week = samples.rows, calendar.numbers(samples)
    problem = "{} has no catch and effort. Add them, or drop it."
    table.refuse(~week.isin(weeks), samples.written, problem)
    if growth:
        index = _length_classes(table, rows.length, growth)
        classes = growth.key(int(index.max()) + 1).lengths
    else:
        classes, index = life.ages, _age_classes(table, rows.age, life)
    # Squid below the first class have not yet recruited.
    kept, counts = index >= 0, np.zeros((len(weeks), len(classes)))
    if left_out := rows["count"][~kept].sum():
        table.note(f"left out {left_out:g} squid below {classes[0]:g}.")
    cells = weeks.get_indexer(week[kept]), index[kept].to_numpy(int)
    np.add.at(counts, cells, rows["count"][kept].to_numpy(float))
    return classes, counts


def refuse_empty_recruit_class(
    table: InputTable, classes: Floats, counts: Floats, growth: Growth | None
) -> None:
    """Refuse samples whose recruits first appear in a later class, where the model misses them."""
    sampled = counts[counts.any(axis=1)]
    first = sampled.any(axis=0).argmax() if sampled.size else 0
    if first and sampled[(len(sampled) + 1) // 2 :, first].any():
        key, youngest = ("growth.smallest", "shortest") if growth else ("first_age", "youngest")
        raise InputError(
            f"{table.path}: the recruit class, {key} = {classes[0]:g}, is empty in every week, "
            f"so no recruits would be seen. Set {key} = {classes[first]:g}, the {youngest} sampled."
        )


def _age_classes(table: InputTable, ages: pd.Series, life: LifeHistory) -> pd.Series:
    if ages.min() > life.ages[-1]:
        raise table.error(ages.idxmin(), "age", "every age is past last_age. Give ages in weeks.")
    return np.floor(ages.clip(upper=life.ages[-1]) - life.ages[0] + 0.5)


def _length_classes(table: InputTable, lengths: pd.Series, growth: Growth) -> pd.Series:
    index = np.floor((lengths - growth.smallest) / growth.class_width + 0.5)
    if not 1 <= index.max() < _MAX_LENGTH_CLASSES or index.min() > index.max() / 3:
        raise table.error(
            lengths.idxmax(),
            "length",
            f"lengths of {lengths.min():g} to {lengths.max():g} do not suit growth.smallest = "
            f"{growth.smallest:g} and class_width = {growth.class_width:g}. Use one unit for all.",
        )
    return index
