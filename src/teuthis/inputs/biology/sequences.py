"""Rows and lists that must have one entry for each age, length, week or month."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.inputs.reading import Inputs, InputTable


def in_sequence(
    table: InputTable,
    rows: pd.DataFrame,
    column: str,
    written: Callable[[int], str] = str,
    hint: str = "",
) -> pd.DataFrame:
    """The rows in order of `column`, which must count up by one with no gap or repeat."""
    rows = rows.sort_values(column, kind="stable")
    steps = rows[column].diff().iloc[1:]
    for row, step in steps[steps != 1].items():
        value = rows.loc[row, column]
        if step == 0:
            advice = f"Keep one row for each, or pick rows: {table.hints.where()}."
            raise table.error(row, column, f"{written(value)} appears twice. {advice}")
        first, last = written(value - int(step) + 1), written(value - 1)
        gap = f"{first} to {last} are missing. Add a row for each."
        if step == 2:
            gap = f"{last} is missing. Add a row for it."
        raise table.error(row, column, gap + hint)
    return rows


def one_for_each(values: list[float], classes: Floats, key: str, inputs: Inputs) -> Floats:
    """The list under `key`, which must have a value for each age, length or week."""
    if len(values) != len(classes) or not any(values):
        raise inputs.error(
            f"{key} has {len(values)} values. Give {len(classes)}, not all 0: one for each of "
            f"{classes[0]:g} to {classes[-1]:g}."
        )
    return np.array(values)
