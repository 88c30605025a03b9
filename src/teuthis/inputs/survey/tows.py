"""Survey tows and the strata they belong to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.catch_table import YEAR
from teuthis.inputs.labels import code, season_name
from teuthis.inputs.reading import InputTable
from teuthis.inputs.survey.ranges import Members
from teuthis.inputs.survey.sun import SUN_COLUMNS, Clock, with_zenith
from teuthis.inputs.table import Column
from teuthis.inputs.table.sheet import listed
from teuthis.survey.stratified import in_reference_units

STRATUM = Column("stratum", "text")
SEASON = Column("season", "text", required=False)
WEIGHT = Column("weight", allow_blank=True, minimum=0, unit="kg")
EITHER_MEASURE = (
    Column("number", required=False, allow_blank=True, minimum=0),
    Column("weight", required=False, allow_blank=True, minimum=0, unit="kg"),
)
_VESSEL = Column("vessel", "text", allow_blank=True)


@dataclass(frozen=True)
class Selection:
    """The tows to use."""

    season: str | None = None
    years: Members | None = None
    strata: Members | None = None

    def apply(self, source: InputTable, tows: pd.DataFrame) -> pd.DataFrame:
        if "season" in tows:
            tows = tows.assign(season=season_name(tows["season"]))
        if "stratum" in tows:
            tows = tows.assign(stratum=code(tows["stratum"]))
        if self.season:
            season = season_name(pd.Series([self.season]))[0]
            if "season" not in tows:
                source.note(f"no column 'season', so every tow is taken as {season}.")
                tows = tows.assign(season=season)
            tows = _kept(source, tows, "season", tows["season"] == season, f"--season {season}")
        lists = (("year", "--years", self.years), ("stratum", "--strata-set", self.strata))
        for name, flag, members in lists:
            if members:
                tows = _kept(source, tows, name, members.hold(tows[name]), f"{flag} {members.text}")
        return tows


def read_areas(source: InputTable, strata_set: Members | None) -> pd.Series:
    """The area of each stratum in the set."""
    strata = source.read([STRATUM, Column("area", minimum=0)])
    strata["stratum"] = code(strata["stratum"])
    source.refuse_repeats(strata, ["stratum"], "Give each stratum once.")
    if strata_set:
        if absent := sorted(set(strata_set.labels) - set(strata["stratum"])):
            raise InputError(
                f"{source.path}: no stratum {listed(absent)}. Add it, or correct --strata-set."
            )
        held = strata_set.hold(strata["stratum"])
        strata = _kept(source, strata, "stratum", held, f"--strata-set {strata_set.text}")
    source.refuse(strata["area"] == 0, strata["area"], "an area must be above zero. Correct it.")
    return strata.set_index("stratum")["area"]


def read_stratified_tows(
    source: InputTable,
    areas: pd.Series,
    measures: Sequence[Column],
    selection: Selection,
    vessel_factors: Mapping[str, float],
    clock: Clock | None,
) -> pd.DataFrame:
    """The selected tows in the reference vessel's units, with their zenith if given a `clock`."""
    columns = [YEAR, STRATUM, SEASON, *measures]
    columns += [_VESSEL] if vessel_factors else []
    columns += SUN_COLUMNS if clock else []
    tows = source.read(columns)
    names = [column.name for column in measures if column.name in tows]
    if not names:
        raise InputError(
            f"{source.path}: no column 'number' or 'weight'. "
            f"Add one, or name it with {source.cures.header('weight')}."
        )
    if vessel_factors:
        source.refuse_lookalikes(tows["vessel"])
    for vessel in vessel_factors:
        if not tows["vessel"].eq(vessel).any():
            raise InputError(
                f"{source.path}: no tow by vessel '{vessel}'. "
                f"Give --vessel-factor one of: {listed(tows['vessel'].dropna().unique())}."
            )

    tows = selection.apply(source, tows)
    unknown = ~tows["stratum"].isin(areas.index)
    tows = source.without(
        tows,
        unknown,
        f"the strata table has no stratum {listed(tows['stratum'][unknown].unique())}",
        "Add the areas, or choose strata with --strata-set",
    )
    tows = source.complete(tows, [*names, "vessel"])
    if vessel_factors:
        tows = in_reference_units(tows, vessel_factors, names)
    return with_zenith(source, tows, clock) if clock else tows


def require_one_season(source: InputTable, tows: pd.DataFrame) -> None:
    if "season" in tows and tows["season"].nunique() > 1:
        raise InputError(
            f"{source.path}: holds the seasons {listed(tows['season'].unique())}, "
            "which are analysed apart. Choose one with --season."
        )


def _kept(
    source: InputTable, rows: pd.DataFrame, name: str, keep: pd.Series, flag: str
) -> pd.DataFrame:
    if not keep.any():
        raise InputError(
            f"{source.path}: {flag} leaves no row. "
            f"Choose from the values of '{name}': {listed(rows[name].unique())}."
        )
    return rows[keep]
