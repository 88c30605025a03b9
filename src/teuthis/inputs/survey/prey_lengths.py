"""The lengths of the squid in stomachs, and of those that they are compared with."""

from collections.abc import Collection

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.labels import plain_name, season_name
from teuthis.inputs.reading import InputTable
from teuthis.inputs.table import Column
from teuthis.survey.consumption import DAYS

PREY_LENGTH = Column("prey_length", required=False, allow_blank=True, unit="cm")
_COMPARED = (
    Column("length", allow_blank=True, minimum=0, unit="cm"),
    Column("number", allow_blank=True, minimum=0, unit="numbers"),
    Column("source", "text", required=False),
    Column("season", "text", required=False),
)
_MAX_PLAUSIBLE_MEDIAN = 35


def measured_prey(source: InputTable, squid: pd.DataFrame, *, needed: bool) -> pd.DataFrame:
    """A row for each of the prey items `squid` that has a length. Its predator is its `source`."""
    rows = squid.reindex(columns=["season", "predator", "prey_length"]).assign(number=1)
    rows = rows.rename(columns={"predator": "source", "prey_length": "length"})
    rows = rows[rows["length"] > 0]
    if len(rows):
        source.note(f"{len(rows):,} of {len(squid):,} items of squid have a length.")
        _check_unit(source, rows, "prey_length")
    elif needed:
        raise InputError(
            f"{source.path}: no squid has a 'prey_length' to compare with --lengths. "
            f"Add the column, or name it with {source.hints.header('prey_length')}."
        )
    return rows


def read_compared(source: InputTable, seasons: Collection[str]) -> pd.DataFrame:
    """Numbers at length in a survey or a fishery. Those with no season stand for all `seasons`."""
    rows = source.complete(source.read(_COMPARED), ["length", "number"])
    rows["source"] = plain_name(rows["source"]) if "source" in rows else "survey"
    _check_unit(source, rows, "lengths.length")
    if "season" not in rows:
        return rows.merge(pd.Series(list(seasons), name="season"), how="cross")
    return with_half_years(source, rows)


def with_half_years(source: InputTable, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with each `season` written as spring or fall."""
    season = season_name(rows["season"])
    problem = "{} is not a half-year. Write spring (January to June) or fall."
    source.refuse(~season.isin(DAYS), rows["season"], problem)
    return rows.assign(season=season)


def _check_unit(source: InputTable, rows: pd.DataFrame, column: str) -> None:
    long = rows["number"][rows["length"] > _MAX_PLAUSIBLE_MEDIAN]
    if long.sum() > rows["number"].sum() / 2:
        source.warn(
            f"most squid are over {_MAX_PLAUSIBLE_MEDIAN} cm long. If those are millimetres, "
            f"give --column '{column}=HEADER*0.1'."
        )
