"""The settings of `teuthis inseason selectivity`, and its table."""

import pandas as pd
from pydantic import Field

from teuthis.inputs.flag_job import FlagJob
from teuthis.inputs.reading import InputTable
from teuthis.inputs.table import Column, TableSource
from teuthis.text import counted


class SelectivityJob(FlagJob):
    TABLES = ("table",)

    table: TableSource = Field(description="the path of a table of length, survey and fishery")


def read_length_counts(table: InputTable) -> pd.DataFrame:
    """The numbers in the `survey` and the `fishery`, summed by `length`."""
    rows = table.read([Column(name, minimum=0) for name in ("length", "survey", "fishery")])
    if repeated := rows.length.duplicated().sum():
        table.note(f"summed {counted(repeated, 'row')} with others of the same length.")
    return rows.groupby("length", as_index=False)[["survey", "fishery"]].sum()
