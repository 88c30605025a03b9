"""The tables of a job: catches and surveys by year, and a list of quotas."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from teuthis.inputs.table import Column, ColumnSource, Table, TextFormat, read_table

CATCH_COLUMNS = (
    Column("year", "integer"),
    Column("catch", allow_blank=True, minimum=0, unit="t"),
    Column("fall_biomass", allow_blank=True, minimum=0, unit="t"),
    Column("fall_cv", "cv", required=False, allow_blank=True, minimum=0),
    Column("spring_biomass", required=False, allow_blank=True, minimum=0, unit="t"),
    Column("spring_cv", "cv", required=False, allow_blank=True, minimum=0),
)


def read_catch_table(
    path: Path,
    sources: Mapping[str, ColumnSource],
    *,
    sheet: str | None = None,
    text_format: TextFormat | None = None,
) -> Table:
    """One row a year, in order, with every one of `CATCH_COLUMNS`: tonnes, fractions, or NaN."""
    table = read_table(path, CATCH_COLUMNS, sources=sources, sheet=sheet, text_format=text_format)
    names = [column.name for column in CATCH_COLUMNS]
    return replace(table, frame=table.frame.reindex(columns=names).sort_values("year"))


def read_quota_list(
    path: Path,
    column: str | None = None,
    *,
    sheet: str | None = None,
    text_format: TextFormat | None = None,
) -> Table:
    """The column `quota`, in tonnes and in the file's order."""
    quota = Column("quota", aliases=("AltQuota",), minimum=0, unit="t")
    sources = {"quota": ColumnSource(name=column)}
    return read_table(path, [quota], sources=sources, sheet=sheet, text_format=text_format)
