"""Survey tows and the strata they belong to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.survey.ranges import Members
from teuthis.inputs.survey.source import YEAR, Source, code, listed, season_name
from teuthis.inputs.survey.sun import SUN_COLUMNS, Clock, with_zenith
from teuthis.inputs.table import Column
from teuthis.survey.stratified import in_reference_units

STRATUM = Column("stratum", "text")
SEASON = Column("season", "text", required=False)
WEIGHT = Column("weight", allow_blank=True, minimum=0, unit="kg")
EITHER_MEASURE = (
    Column("number", required=False, allow_blank=True, minimum=0),
    Column("weight", required=False, allow_blank=True, minimum=0, unit="kg"),
)
_VESSEL = Column("vessel", "text", aliases=("SVVESSEL",), allow_blank=True)


@dataclass(frozen=True)
class Selection:
    """The tows to use."""

    season: str | None = None
    years: Members | None = None
    strata: Members | None = None

    def apply(self, source: Source, tows: pd.DataFrame) -> pd.DataFrame:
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
        for name, members in (("year", self.years), ("stratum", self.strata)):
            if members:
                tows = _kept(source, tows, name, members.hold(tows[name]), members.flag)
        return tows


def read_areas(source: Source, strata_set: Members | None) -> pd.Series:
    """The area of each stratum in the set."""
    strata = source.read([STRATUM, Column("area", aliases=("stratum_area",), minimum=0)])
    strata["stratum"] = code(strata["stratum"])
    source.refuse_repeats(strata, ["stratum"], "Give each stratum once.")
    if strata_set:
        if absent := sorted(set(strata_set.labels) - set(strata["stratum"])):
            raise InputError(
                f"{source.path}: no stratum {listed(absent)}. Add it, or correct --strata-set."
            )
        strata = _kept(
            source, strata, "stratum", strata_set.hold(strata["stratum"]), strata_set.flag
        )
    source.refuse(strata["area"] == 0, strata["area"], "an area must be above zero. Correct it.")
    return strata.set_index("stratum")["area"]


def read_stratified_tows(
    source: Source,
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
            "Add one, or name it with --column weight=HEADER."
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


def require_one_season(source: Source, tows: pd.DataFrame) -> None:
    if "season" in tows and tows["season"].nunique() > 1:
        raise InputError(
            f"{source.path}: holds the seasons {listed(tows['season'].unique())}, "
            "which are analysed apart. Choose one with --season."
        )


def _kept(
    source: Source, rows: pd.DataFrame, name: str, keep: pd.Series, flag: str
) -> pd.DataFrame:
    if not keep.any():
        raise InputError(
            f"{source.path}: {flag} leaves no row. "
            f"Choose from the values of '{name}': {listed(rows[name].unique())}."
        )
    return rows[keep]
