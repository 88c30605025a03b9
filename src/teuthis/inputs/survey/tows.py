"""Survey tows and the strata they belong to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import YEAR
from teuthis.inputs.labels import normalised_codes, season_name
from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.reading import InputTable
from teuthis.inputs.survey.clock import TimeAndPlaceFormat
from teuthis.inputs.survey.ranges import LabelSet
from teuthis.inputs.survey.solar import with_zenith, with_zenith_columns
from teuthis.inputs.survey.stations import RowRules, read_tows
from teuthis.inputs.table import Column
from teuthis.survey.conversion import in_reference_units, measures_in
from teuthis.text import listed

STRATUM = Column("stratum", "text")
SEASON = Column("season", "text", required=False, keywords=("quarter",))
WEIGHT = Column(
    "weight",
    allow_blank=True,
    minimum=0,
    unit="kg",
    plausible_range=PlausibleRange("Is it in grams?", high=20_000),
)
NUMBER = Column("number", allow_blank=True, minimum=0, unit="numbers")
EITHER_MEASURE = (replace(NUMBER, required=False), replace(WEIGHT, required=False))
_VESSEL = Column("vessel", "text", allow_blank=True)


@dataclass(frozen=True)
class TowFilter:
    """The season, years and strata whose tows are used. None stands for all."""

    season: str | None = None
    years: LabelSet | None = None
    strata: LabelSet | None = None

    def apply(self, source: InputTable, tows: pd.DataFrame) -> pd.DataFrame:
        if "season" in tows:
            tows = tows.assign(season=season_name(tows["season"]))
        if "stratum" in tows:
            tows = tows.assign(stratum=normalised_codes(tows["stratum"]))
        if self.season:
            season = season_name(pd.Series([self.season]))[0]
            if "season" not in tows:
                source.note(f"no column 'season', so every tow is taken as {season}.")
                tows = tows.assign(season=season)
            tows = _keep_rows(
                source, tows, "season", tows["season"] == season, f"--season {season}"
            )
        lists = (("year", "--years", self.years), ("stratum", "--strata-set", self.strata))
        for name, flag, members in lists:
            if members:
                tows = _keep_rows(
                    source, tows, name, members.contains(tows[name]), f"{flag} {members.text}"
                )
        return tows


def read_areas(source: InputTable, strata_set: LabelSet | None) -> pd.Series:
    """The area of each stratum in the set."""
    strata = source.read([STRATUM, Column("area", minimum=0, measures="area")])
    strata["stratum"] = normalised_codes(strata["stratum"])
    source.refuse_repeats(strata, ["stratum"], "Give each stratum once.")
    if strata_set:
        if absent := sorted(set(strata_set.labels) - set(strata["stratum"])):
            raise InputError(
                f"{source.path}: no stratum {listed(absent)}. Add it, or correct --strata-set."
            )
        in_set = strata_set.contains(strata["stratum"])
        strata = _keep_rows(source, strata, "stratum", in_set, f"--strata-set {strata_set.text}")
    source.refuse(strata["area"] == 0, strata["area"], "an area must be above zero. Correct it.")
    return strata.set_index("stratum")["area"]


def read_stratified_tows(
    source: InputTable,
    areas: pd.Series,
    measures: Sequence[Column],
    tow_filter: TowFilter,
    vessel_factors: Mapping[str, float],
    clock: TimeAndPlaceFormat | None,
    rules: RowRules,
    more: Sequence[Column] = (),
) -> tuple[InputTable, pd.DataFrame]:
    """The table that lists the tows, and the selected tows in the reference vessel's units.

    The tows have a `zenith` if `clock` is given.
    """
    columns = [YEAR, STRATUM, SEASON, *more]
    if vessel_factors:
        columns.append(_VESSEL)
    source, tows = read_tows(
        source, with_zenith_columns(columns) if clock else columns, measures, rules
    )
    names = measures_in(tows)
    if vessel_factors:
        source.refuse_lookalikes(tows["vessel"])
    for vessel in vessel_factors:
        if not tows["vessel"].eq(vessel).any():
            raise InputError(
                f"{source.path}: no tow by vessel '{vessel}'. "
                f"Name one of: {listed(tows['vessel'].dropna().unique())}."
            )

    tows = tow_filter.apply(source, tows)
    unknown = ~tows["stratum"].isin(areas.index)
    tows = source.drop_or_refuse(
        tows,
        unknown,
        f"the strata table has no stratum {listed(tows['stratum'][unknown].unique())}",
        "Add the areas, or choose strata with --strata-set",
    )
    tows = source.complete(source.complete(tows, names, "--blank-is-zero"), ["vessel"])
    if (tows[names] > 0).any(axis=1).all():
        source.warn(
            "no tow is empty. If those that caught nothing are left out, the index is too high: "
            "give them as zeros, or list every tow with --stations."
        )
    if vessel_factors:
        tows = in_reference_units(tows, vessel_factors)
    return source, with_zenith(source, tows, clock) if clock else tows


def require_one_season(source: InputTable, tows: pd.DataFrame) -> None:
    if "season" in tows and tows["season"].nunique() > 1:
        raise InputError(
            f"{source.path}: holds the seasons {listed(tows['season'].unique())}, "
            "which are analysed apart. Choose one with --season."
        )


def _keep_rows(
    source: InputTable, rows: pd.DataFrame, name: str, keep: pd.Series, flag: str
) -> pd.DataFrame:
    if not keep.any():
        raise InputError(
            f"{source.path}: {flag} leaves no row. "
            f"Choose from the values of '{name}': {listed(rows[name].unique())}."
        )
    return rows[keep]
