"""The tables of a job: catches and surveys by year, and a list of quotas."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.reading import InputTable
from teuthis.inputs.table import Column
from teuthis.inputs.table.headers import parse_header
from teuthis.inputs.table.vocabulary import VOCABULARY
from teuthis.text import listed, quoted, series

_LARGEST_CV = 5  # anything larger is a percentage, or a code such as 999
_SURVEY_WORDS = ("nefsc", "bottom", "trawl", "survey", "bts", "swept", "area", "minimum", "illex")
_INDEX_NAMES = ("index", "cpue", "lpue", "biomass index", "abundance index", "abundance")
_INDEX_RATES = tuple(f"{what}/{per}" for what in ("kg", "n", "number") for per in ("tow", "haul"))
_INDEX_WORDS = (
    *("relative", "mean", "stratified", "standardised", "standardized"),
    *("kg", "n", "number", "per", "tow", "haul"),
)
_FALL = re.compile(r"fall|autumn|^I\W?f\b", re.IGNORECASE)
# A key of the frame's `attrs`, set when the survey's header names no season.
_UNNAMED = "is_survey_unnamed"


def _survey_columns(*seasons: str, required: bool, is_index: bool = False) -> tuple[Column, Column]:
    """The columns of a survey's biomass or index and its CV, named after the first of `seasons`."""
    season = seasons[0]
    nouns = ("biomass", *(_INDEX_NAMES if is_index else ["index"]))
    without_season = (*nouns, *_INDEX_RATES) if is_index else nouns[:1]
    ignored = (*_SURVEY_WORDS, *(_INDEX_WORDS if is_index else ()))
    biomass = Column(
        f"{season}_biomass",
        aliases=(
            *(f"{name} {noun}" for noun in (*nouns, "") for name in seasons),
            f"I.{season[0]}",  # the original R program has I.f.t and I.s.t
            *(without_season if required else ()),
        ),
        required=required,
        allow_blank=True,
        minimum=0,
        unit=None if is_index else "t",
        keeps_unit=is_index,
        ignored_words=ignored,
        season=season,
    )
    cv = Column(
        f"{season}_cv",
        "cv",
        aliases=(*(f"{name} cv" for name in seasons), f"CV.{season[0]}", f"CV.I.{season[0]}"),
        required=False,
        allow_blank=True,
        minimum=0,
        maximum=_LARGEST_CV,
        ignored_words=(*ignored, *nouns, "of"),
        cv_of=biomass.name,
        season=season,
    )
    return biomass, cv


YEAR = Column("year", "year", minimum=0, maximum=9999)
_CATCH = Column(
    "catch",
    allow_blank=True,
    minimum=0,
    unit="t",
    # Repeated from the vocabulary so that "Catch" and "Total catch" tie, and the pair is refused.
    ignored_words=VOCABULARY["catch"].ignored,
)
CATCH_COLUMNS = (
    replace(YEAR, labels_rows=True, ignored_words=VOCABULARY["year"].ignored),
    _CATCH,
    *_survey_columns("fall", "autumn", required=True),
    *_survey_columns("spring", required=False),
)
_INDEX_COLUMNS = (
    *CATCH_COLUMNS[:2],
    *_survey_columns("fall", "autumn", required=True, is_index=True),
    *_survey_columns("spring", required=False, is_index=True),
)
QUOTA = Column(
    "quota",
    aliases=("quotas", "AltQuota"),
    minimum=0,
    unit="t",
    ignored_words=("alternative",),
    may_stand_alone=True,
)


def read_catch_table(
    *tables: InputTable, relative_index: bool = False, needs_catch: bool = True
) -> pd.DataFrame:
    """Read catches and surveys, from one table or from several that are joined on the year.

    The frame has one row a year, in order, and every one of `CATCH_COLUMNS`. Catches and biomasses
    are in tonnes, CVs are fractions, and a missing value is NaN. With `relative_index`, the
    surveys are as written.
    """
    year, catch, *surveys = _INDEX_COLUMNS if relative_index else CATCH_COLUMNS
    columns = [year, replace(catch, may_be_absent=not needs_catch), *surveys]
    rows = _joined_on_year(tables, columns) if len(tables) > 1 else tables[0].read(columns)
    if "catch" not in rows:
        hint = tables[0].hints.header("catch")
        tables[0].note(
            f"found no catch, so every year's is blank. If it is there, name it: {hint}."
        )
    if relative_index:
        _warn_of_two_scales(tables)
    if not any(_names_the_fall(each.table.headers) for each in tables):
        rows.attrs[_UNNAMED] = True
    if not tables[0].inputs.origins:
        tables[0].inputs.origins.update({name: _origin(tables, name) for name in rows})
    return rows.reindex(columns=[column.name for column in CATCH_COLUMNS]).sort_values("year")


def _names_the_fall(headers: Mapping[str, str]) -> bool:
    """Whether the survey's header says fall, or its rows do, so that it gives the spring too."""
    header = headers.get("fall_biomass", "")
    return bool(_FALL.search(header)) or header == headers.get("spring_biomass")


def _origin(tables: Sequence[InputTable], name: str) -> str:
    """The headers and the units that a column came from, each with its file and sheet."""
    read = [each.table for each in tables if name in each.table.origins]
    return "; ".join(table.with_location(table.origins[name]) for table in read)


def _warn_of_two_scales(tables: Sequence[InputTable]) -> None:
    """Warn if the indices' headers name different units, since one catchability serves both."""
    headers = {
        parse_header(header).unit: header
        for each in tables
        for name, header in each.table.headers.items()
        if name.endswith("_biomass") and parse_header(header).unit
        if not (name in each.source.columns and each.source.columns[name].scale)
    }
    if len(headers) > 1:
        tables[-1].warn(
            f"{series(map(quoted, headers.values()))} name different units, and an index is not "
            f"converted. Put them on one scale: {tables[-1].hints.scale('spring_biomass')}."
        )


def _joined_on_year(tables: Sequence[InputTable], columns: Sequence[Column]) -> pd.DataFrame:
    year, *others = columns
    optional = [replace(column, required=False) for column in others]
    joined, unused = pd.DataFrame(), []
    for table in tables:
        rows = table.read([year, *optional])
        if len(rows.columns) == 1:
            unused.append(table)
            continue
        for name in rows.columns.intersection(joined.columns):
            earlier = rows["year"].map(joined[name])
            differs = earlier.notna() & rows[name].notna() & (earlier != rows[name])
            table.refuse(differs, rows[name], "{} differs from an earlier table's. Keep one.")
        joined = joined.combine_first(rows.set_index("year"))
    lacking = [column for column in others if column.required and column.name not in joined]
    for table in unused:
        # Asked for what no other table has, the reader says why this one does not give it.
        asked = [replace(own, required=own in lacking, may_be_absent=False) for own in others]
        table.read([year, *asked])
        raise InputError(
            f"{table.path}: none of {listed(map(quoted, table.table.unread))} is a catch or a "
            "survey, and the other tables have both. Remove it, or name a column: "
            f"{table.hints.header('COLUMN')}."
        )
    names = listed(table.path.name for table in tables)
    for column in lacking:
        if not column.may_be_absent:
            raise tables[0].inputs.error(
                f"no column '{column.name}' in {names}. Add it, or name the header that holds it: "
                f"{tables[-1].hints.header(column.name)}."
            )
    tables[0].inputs.notes.append(f"Joined {names} on the year.")
    return joined.rename_axis("year").reset_index()


def read_catches(table: InputTable) -> pd.Series:
    """Tonnes landed, by year."""
    return table.read(CATCH_COLUMNS[:2]).set_index("year")["catch"]
