"""Reading predators, diets, abundances and prey lengths. Names match in any letter case."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import YEAR
from teuthis.inputs.labels import plain_name, season_name
from teuthis.inputs.plausible_range import A_FRACTION, PlausibleRange
from teuthis.inputs.reading import InputTable, joint_key, user_column
from teuthis.inputs.survey.columns import IN_GRAMS, LENGTH, NUMBER, TEMPERATURE, optional_column
from teuthis.inputs.table import Column
from teuthis.survey.consumption import DAYS
from teuthis.survey.stomachs import ALL_SIZES, CELL
from teuthis.text import listed

_PREDATOR = Column("predator", "text")
_ABUNDANCE = Column("abundance", allow_blank=True, minimum=0, unit="numbers")
_ABUNDANCE_CV = optional_column("abundance_cv", "cv", ("cv",), minimum=0)
_A_CATCHABILITY = PlausibleRange(A_FRACTION, high=5)
_YES_OR_NO = {"yes": 1.0, "true": 1.0, "1": 1.0, "no": 0.0, "false": 0.0, "0": 0.0}
_COMPARED = (
    Column("length", allow_blank=True, minimum=0, unit="cm"),
    NUMBER,
    Column("source", "text", required=False),
    Column("season", "text", required=False),
)
_MAX_PLAUSIBLE_MEDIAN = 35


def read_diet(source: InputTable) -> pd.DataFrame:
    """A summary of each predator's diet in each half-year, which may hold its abundance too."""
    columns = (
        Column("stomach_content", allow_blank=True, minimum=0, unit="g", plausible_range=IN_GRAMS),
        Column("prey_fraction", allow_blank=True, minimum=0, maximum=1, unit="fraction"),
        TEMPERATURE,
        optional_column("stomachs", minimum=0),
        replace(_ABUNDANCE, required=False),
        _ABUNDANCE_CV,
    )
    diet = _read_cells(source, columns)
    sampled = diet["stomach_content"].notna()
    for name in diet.columns.intersection(["prey_fraction", "stomachs"]):
        # Empty stomachs have no fraction.
        needed = sampled & ((diet["stomach_content"] > 0) | (name == "stomachs"))
        problem = "is blank, though the row has a stomach_content. Fill it in."
        source.refuse(needed & diet[name].isna(), diet[name], problem)
    return diet


def read_abundance(source: InputTable, diet: pd.DataFrame, chosen: bool) -> pd.DataFrame:
    """Numbers of predators, in the size classes of `diet`.

    A predator with no diet draws a warning, or only a note if the user has `chosen` the predators.
    """
    abundance = _read_cells(source, [_ABUNDANCE, _ABUNDANCE_CV])
    sampled = abundance["predator"].isin(diet["predator"])
    if not sampled.any():
        raise InputError(
            f"{source.path}: no predator here has a diet. "
            f"Use the same names: {listed(diet['predator'].unique())}."
        )
    for name, sizes in abundance[sampled].groupby("predator")["size_class"]:
        known = set(diet["size_class"][diet["predator"] == name])
        unmatched = sizes[~sizes.isin(known)]
        # A class may go unsampled; a different way of classing is a mistake.
        if len(unmatched) and (ALL_SIZES in {*known, *unmatched} or known.isdisjoint(sizes)):
            raise InputError(
                f"{source.path}, row {unmatched.index[0]}: the diet of {name} has the size classes "
                f"{listed(sorted(known))}. Use the same in 'size_class'."
            )
    if len(others := abundance["predator"][~sampled].unique()):
        if chosen:
            source.note(f"left out {listed(others)}: not among the predators chosen.")
        else:
            source.warn(
                f"there is no diet for {listed(others)}, so the totals leave them out. Add their "
                "diets, or choose the predators with --predators."
            )
    return abundance[sampled]


def read_prey_items(
    source: InputTable, key: Sequence[str], prey: Sequence[str], tow_key: Sequence[str]
) -> pd.DataFrame:
    """Stomach records. In a half-year, `key` names a predator's stomach and any `tow_key` a tow."""
    columns = (
        Column("prey", "text", allow_blank=True),
        Column("prey_weight", allow_blank=True, minimum=0, unit="g", plausible_range=IN_GRAMS),
        TEMPERATURE,
        replace(LENGTH, required=False),
        optional_column("sample_weight", minimum=0, keywords=("raising", "expansion", "weighting")),
        optional_column("prey_length", unit="cm"),
    )
    headers = list(dict.fromkeys([*key, *tow_key]))
    items = source.complete(_read_rows(source, columns, headers), map(user_column, headers))
    if tow_key:
        items = items.assign(tow=joint_key(items, tow_key))
    items = items.assign(stomach=joint_key(items, key), prey=plain_name(items["prey"]))
    if absent := [name for name in prey if not items["prey"].eq(name).any()]:
        common = listed(items["prey"].value_counts().index)
        raise InputError(
            f"{source.path}: no prey is called '{absent[0]}'. Correct --prey: {common}"
        )
    others = items["prey"].dropna().unique()
    if alike := [name for name in others if name not in prey and any(p in name for p in prey)]:
        source.note(f"did not count {listed(alike)}. To do so, add another --prey.")

    stomach = items.groupby([*CELL[:3], "stomach"]).ngroup()
    for name in items.columns.intersection(["length", "sample_weight"]):
        source.refuse(
            items[name].groupby(stomach).transform("nunique") > 1,
            items[name],
            "differs within one stomach. Give --key the columns that together name a stomach.",
        )
    weighed = source.complete(items, ["prey_weight", "sample_weight"])
    # A stomach with an item of unknown weight has an unknown content, so it is left out whole.
    items = items[~stomach.isin(stomach.drop(weighed.index))]
    source.note(f"{stomach[items.index].nunique():,} stomachs, in {len(items):,} rows.")
    return items


def read_predators(source: InputTable, sampled: pd.Series) -> pd.DataFrame:
    """The predators to count, by name, and their settings. A blank takes the default."""
    table = source.read(
        [
            _PREDATOR,
            optional_column("elasmobranch", "text"),
            optional_column("block_years", "integer", minimum=1),
            optional_column("catchability", minimum=0, plausible_range=_A_CATCHABILITY),
            replace(LENGTH, name="split_length", required=False),
        ]
    )
    table["predator"] = plain_name(table["predator"])
    source.refuse_repeats(table, ["predator"], "Give each predator once.")
    problem = "the diet table has no {}. Correct the name, or remove the row."
    source.refuse(~table["predator"].isin(sampled), table["predator"], problem)
    if "catchability" in table:
        source.refuse(table["catchability"] == 0, table["catchability"], "must be above zero.")
    if "elasmobranch" in table:
        given = table["elasmobranch"]
        table["elasmobranch"] = given.str.lower().map(_YES_OR_NO)
        source.refuse(given.notna() & table["elasmobranch"].isna(), given, "{}: write yes or no.")
    return table.set_index("predator").astype(float)


def require_lengths(
    source: InputTable, items: pd.DataFrame, split_length: pd.Series
) -> pd.DataFrame:
    """The records, less any that need a size class and have no length."""
    split = items["predator"].map(split_length).notna()
    unmeasured = split & items["length"].isna() if "length" in items else split
    fault = "a predator that is split by size has no 'length'"
    return source.drop_or_refuse(items, unmeasured, fault, "Add the lengths")


def _read_cells(source: InputTable, columns: Sequence[Column]) -> pd.DataFrame:
    cells = _read_rows(source, [optional_column("size_class", "text"), *columns])
    sizes = cells.get("size_class", pd.Series(ALL_SIZES, cells.index))
    cells = cells.assign(size_class=sizes.fillna(ALL_SIZES).str.lower())
    source.refuse_repeats(cells, CELL, "Give each once.")
    whole = cells["size_class"] == ALL_SIZES
    source.refuse(
        whole & ~whole.groupby([cells[name] for name in CELL[:3]]).transform("all"),
        cells["size_class"],
        "a row for all sizes and rows for size classes would count fish twice. Keep one kind.",
    )
    return cells


def _read_rows(
    source: InputTable, columns: Sequence[Column], headers: Sequence[str] = ()
) -> pd.DataFrame:
    """Read the year, the half-year and the predator, then `columns` and the user's `headers`."""
    rows = source.read([YEAR, Column("season", "text"), _PREDATOR, *columns], headers)
    return _with_half_years(source, rows).assign(predator=plain_name(rows["predator"]))


def _with_half_years(source: InputTable, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with each `season` written as spring or fall."""
    season = season_name(rows["season"])
    problem = "{} is not a half-year. Write spring (January to June) or fall."
    source.refuse(~season.isin(DAYS), rows["season"], problem)
    return rows.assign(season=season)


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
    return _with_half_years(source, rows)


def _check_unit(source: InputTable, rows: pd.DataFrame, column: str) -> None:
    long = rows["number"][rows["length"] > _MAX_PLAUSIBLE_MEDIAN]
    if long.sum() > rows["number"].sum() / 2:
        source.warn(
            f"most squid are over {_MAX_PLAUSIBLE_MEDIAN} cm long. If those are millimetres, "
            f"give --column '{column}=HEADER*0.1'."
        )
