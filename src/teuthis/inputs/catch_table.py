"""The tables of a job: catches and surveys by year, and a list of quotas."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from teuthis.inputs.table import Column, ColumnSource, Table, TextFormat, read_table

_LARGEST_CV = 5  # anything larger is a percentage, or a code such as 999
_SURVEY_WORDS = ("nefsc", "bottom", "trawl", "survey", "bts", "swept", "area", "minimum", "illex")


def _survey_columns(*seasons: str, required: bool) -> tuple[Column, Column]:
    """A survey's biomass and CV, named for the first of `seasons`."""
    season = seasons[0]
    biomass = Column(
        f"{season}_biomass",
        aliases=(
            *(f"{name} {noun}" for noun in ("biomass", "index", "") for name in seasons),
            f"I.{season[0]}",  # the original R program has I.f.t and I.s.t
        ),
        required=required,
        allow_blank=True,
        minimum=0,
        unit="t",
        ignored_words=_SURVEY_WORDS,
    )
    cv = Column(
        f"{season}_cv",
        "cv",
        aliases=(*(f"{name} cv" for name in seasons), f"CV.{season[0]}", f"CV.I.{season[0]}"),
        required=False,
        allow_blank=True,
        minimum=0,
        maximum=_LARGEST_CV,
        ignored_words=(*_SURVEY_WORDS, "biomass", "index", "of"),
        cv_of=biomass.name,
    )
    return biomass, cv


CATCH_COLUMNS = (
    Column(
        "year",
        "integer",
        aliases=("yr", "years"),
        minimum=0,
        maximum=9999,
        ignored_words=("fishing", "calendar"),
        names_row=True,
    ),
    Column(
        "catch",
        aliases=("catches", "landings"),
        allow_blank=True,
        minimum=0,
        unit="t",
        ignored_words=("total", "annual", "us", "u", "s", "illex"),
    ),
    *_survey_columns("fall", "autumn", required=True),
    *_survey_columns("spring", required=False),
)
_QUOTA = Column(
    "quota",
    aliases=("quotas", "AltQuota"),
    minimum=0,
    unit="t",
    ignored_words=("alternative",),
    may_stand_alone=True,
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
    first_rows: dict[int, int] = {}
    for row, year in table.frame["year"].items():
        if first_rows.setdefault(year, row) != row:
            raise table.error(
                row, "year", f"{year} is also in row {first_rows[year]}. Keep one row a year."
            )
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
    sources = {"quota": ColumnSource(name=column)}
    return read_table(path, [_QUOTA], sources=sources, sheet=sheet, text_format=text_format)
