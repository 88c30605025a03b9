"""Reading predators, their diets and their abundances. Names match in any letter case."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import YEAR
from teuthis.inputs.labels import plain_name
from teuthis.inputs.plausible_range import A_FRACTION, PlausibleRange
from teuthis.inputs.reading import InputTable, joint_key, user_column
from teuthis.inputs.survey.columns import LENGTH, TEMPERATURE
from teuthis.inputs.survey.prey_lengths import PREY_LENGTH, with_half_years
from teuthis.inputs.table import Column
from teuthis.survey.stomachs import ALL_SIZES, CELL
from teuthis.text import listed

_PREDATOR = Column("predator", "text")
_KEY_COLUMNS = (YEAR, Column("season", "text"), _PREDATOR)
_SIZE_CLASS = Column("size_class", "text", required=False, allow_blank=True)
_ABUNDANCE = Column("abundance", allow_blank=True, minimum=0, unit="numbers")
_IN_GRAMS = PlausibleRange("Is it in grams?", high=20_000)
_ABUNDANCE_CV = Column("abundance_cv", "cv", ("cv",), required=False, allow_blank=True, minimum=0)
_YES_OR_NO = {"yes": 1.0, "true": 1.0, "1": 1.0, "no": 0.0, "false": 0.0, "0": 0.0}


def _optional(name: str) -> Column:
    return Column(name, required=False, allow_blank=True, minimum=0)


def read_diet(source: InputTable) -> pd.DataFrame:
    """A summary of each predator's diet in each half-year, which may hold its abundance too."""
    columns = (
        Column("stomach_content", allow_blank=True, minimum=0, unit="g", plausible_range=_IN_GRAMS),
        Column("prey_fraction", allow_blank=True, minimum=0, maximum=1, unit="fraction"),
        TEMPERATURE,
        _optional("stomachs"),
        replace(_ABUNDANCE, required=False),
        _ABUNDANCE_CV,
    )
    diet = _read_cells(source, columns)
    sampled = diet["stomach_content"].notna()
    for name in diet.columns.intersection(["prey_fraction", "stomachs"]):
        # Empty stomachs have no fraction.
        needed = sampled & ((diet["stomach_content"] > 0) | (name == "stomachs"))
        source.refuse(
            needed & diet[name].isna(),
            diet[name],
            "is blank, though the row has a stomach_content. Fill it in.",
        )
    return diet


def read_abundance(source: InputTable, diet: pd.DataFrame, chosen: bool) -> pd.DataFrame:
    """Numbers of predators, in the size classes of `diet`.

    A predator with no diet draws a warning, or only a note if the user has `chosen` the predators.
    """
    abundance = _read_cells(source, [_ABUNDANCE, _ABUNDANCE_CV])
    classes = ["predator", "size_class"]
    matched = pd.MultiIndex.from_frame(abundance[classes]).isin(
        pd.MultiIndex.from_frame(diet[classes])
    )
    sampled = abundance["predator"].isin(diet["predator"])
    if not sampled.any():
        raise InputError(
            f"{source.path}: no predator here has a diet. "
            f"Use the same names: {listed(diet['predator'].unique())}."
        )
    for name, rows in abundance[sampled & ~matched].groupby("predator"):
        known = set(diet["size_class"][diet["predator"] == name])
        # A class may go unsampled; a different way of classing is a mistake.
        if ALL_SIZES in known | set(rows["size_class"]) or known.isdisjoint(
            abundance["size_class"][abundance["predator"] == name]
        ):
            raise InputError(
                f"{source.path}, row {rows.index[0]}: the diet of {name} has the size classes "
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
        *_KEY_COLUMNS,
        Column("prey", "text", allow_blank=True),
        Column("prey_weight", allow_blank=True, minimum=0, unit="g", plausible_range=_IN_GRAMS),
        TEMPERATURE,
        replace(LENGTH, required=False),
        replace(_optional("sample_weight"), keywords=("raising", "expansion", "weighting")),
        PREY_LENGTH,
    )
    headers = list(dict.fromkeys([*key, *tow_key]))
    items = source.complete(
        _with_standard_names(source, source.read(columns, headers)), map(user_column, headers)
    )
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
            Column("elasmobranch", "text", required=False, allow_blank=True),
            Column("block_years", "integer", required=False, allow_blank=True, minimum=1),
            replace(_optional("catchability"), plausible_range=PlausibleRange(A_FRACTION, high=5)),
            replace(LENGTH, name="split_length", required=False),
        ]
    )
    table["predator"] = plain_name(table["predator"])
    source.refuse_repeats(table, ["predator"], "Give each predator once.")
    source.refuse(
        ~table["predator"].isin(sampled),
        table["predator"],
        "the diet table has no {}. Correct the name, or remove the row.",
    )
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
    cells = _with_standard_names(source, source.read([*_KEY_COLUMNS, _SIZE_CLASS, *columns]))
    sizes = (
        cells["size_class"].fillna(ALL_SIZES).str.lower() if "size_class" in cells else ALL_SIZES
    )
    cells = cells.assign(size_class=sizes)
    source.refuse_repeats(cells, CELL, "Give each once.")
    whole = cells["size_class"] == ALL_SIZES
    source.refuse(
        whole & ~whole.groupby([cells[name] for name in CELL[:3]]).transform("all"),
        cells["size_class"],
        "a row for all sizes and rows for size classes would count fish twice. Keep one kind.",
    )
    return cells


def _with_standard_names(source: InputTable, rows: pd.DataFrame) -> pd.DataFrame:
    return with_half_years(source, rows).assign(predator=plain_name(rows["predator"]))
