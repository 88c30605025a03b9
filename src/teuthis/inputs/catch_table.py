"""The tables of a job: catches and surveys by year, and a list of quotas."""

from dataclasses import replace

import pandas as pd

from teuthis.inputs.reading import InputTable
from teuthis.inputs.table import Column
from teuthis.inputs.table.vocabulary import VOCABULARY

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


YEAR = Column("year", "integer", minimum=0, maximum=9999, names_row=True)
_CATCH = Column(
    "catch",
    allow_blank=True,
    minimum=0,
    unit="t",
    # As its own, so that "Catch" beside "Total catch" is a tie, and is refused.
    ignored_words=VOCABULARY["catch"].ignored,
)
CATCH_COLUMNS = (
    replace(YEAR, ignored_words=VOCABULARY["year"].ignored),
    _CATCH,
    *_survey_columns("fall", "autumn", required=True),
    *_survey_columns("spring", required=False),
)
QUOTA = Column(
    "quota",
    aliases=("quotas", "AltQuota"),
    minimum=0,
    unit="t",
    ignored_words=("alternative",),
    may_stand_alone=True,
)


def read_catch_table(table: InputTable) -> pd.DataFrame:
    """One row a year, in order, with every one of `CATCH_COLUMNS`: tonnes, fractions, or NaN."""
    rows = _one_a_year(table, table.read(CATCH_COLUMNS))
    return rows.reindex(columns=[column.name for column in CATCH_COLUMNS]).sort_values("year")


def read_catches(table: InputTable) -> pd.Series:
    """Tonnes landed, by year."""
    return _one_a_year(table, table.read(CATCH_COLUMNS[:2])).set_index("year")["catch"]


def _one_a_year(table: InputTable, rows: pd.DataFrame) -> pd.DataFrame:
    first_rows: dict[int, int] = {}
    for row, year in rows["year"].items():
        if first_rows.setdefault(year, row) != row:
            raise table.error(
                row,
                "year",
                f"{year} is also in row {first_rows[year]}. Keep one row a year, or choose rows: "
                f"{table.cures.where()}.",
            )
    return rows
