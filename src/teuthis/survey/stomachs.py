"""From stomach records: diets, the predators that eat squid, and the sizes eaten (SAW 51, B6)."""

from collections.abc import Collection

import numpy as np
import pandas as pd

CELL = ["year", "season", "predator", "size_class"]
ALL_SIZES = "all"
# The three rules of SAW 51: each is a threshold, and the years in a block that it applies to.
_SHARE_OVER, _SHARE_YEARS = 0.01, 5
_TOWS_OVER, _TOW_YEARS = 10, 2
_STOMACHS_AT_LEAST, _STOMACH_YEARS = 10, 3


def summarise_stomachs(
    items: pd.DataFrame, prey: Collection[str], split_length: pd.Series
) -> pd.DataFrame:
    """The mean content of a stomach (g), the share of it that is `prey`, and the temperature.

    `items` has a row for each prey item, or empty stomach: `year`, `season`, `predator`, `stomach`,
    `prey`, `prey_weight`, `temperature`, and perhaps `length` and `sample_weight`. A predator that
    has a `split_length` is `small` up to it and `large` above it.
    """
    split = items["predator"].map(split_length).astype(float)
    length = items.get("length", np.nan)
    items = items.assign(
        size_class=np.select([split.isna(), length <= split], [ALL_SIZES, "small"], "large"),
        eaten=items["prey_weight"].where(items["prey"].isin(prey), 0),
        sample_weight=items.get("sample_weight", 1.0),
    )
    stomachs = items.groupby([*CELL, "stomach"]).agg(
        content=("prey_weight", "sum"),
        eaten=("eaten", "sum"),
        temperature=("temperature", "mean"),
        weight=("sample_weight", "first"),
    )
    weight = stomachs.pop("weight")
    totals = stomachs.mul(weight, axis=0).groupby(CELL).sum()
    means = totals / stomachs.notna().mul(weight, axis=0).groupby(CELL).sum()
    diet = stomachs.groupby(CELL).size().to_frame("stomachs")
    diet["stomach_content"] = means["content"]
    diet["prey_fraction"] = means["eaten"] / means["content"]
    return diet.join(means["temperature"]).reset_index()


def select_predators(
    items: pd.DataFrame, prey: Collection[str], first_year: int, unsurveyed: Collection[int] = ()
) -> pd.DataFrame:
    """Each predator that ate `prey`, its value for each rule, and whether it is `selected`.

    `items` are the records that `summarise_stomachs` takes, with the `tow` of each. The rules
    that count tows and stomachs judge only the blocks with fewest `unsurveyed` years.
    """
    eaten = items["prey"].isin(prey)
    weight = items["prey_weight"] * items.get("sample_weight", 1.0)
    items = items.assign(content=weight, eaten=weight.where(eaten, 0))
    predators = pd.Index(sorted(items["predator"][eaten].unique()), name="predator")

    def by_block(rows: pd.DataFrame, column: str, blocks: pd.Series) -> pd.DataFrame:
        """Sums, with a row for each predator and a column for each block of years."""
        sums = rows.groupby(["predator", rows["year"].map(blocks)])[column].sum().unstack()
        return sums.reindex(index=predators, columns=blocks.unique()).fillna(0)

    def fewest(unit: str, years: int) -> pd.Series:
        with_prey = items[eaten].drop_duplicates(["year", "season", "predator", unit])
        blocks = _best_surveyed(_whole_blocks(items["year"], first_year, years), unsurveyed)
        return by_block(with_prey.assign(one=1), "one", blocks).min(axis=1).astype(int)

    blocks = _whole_blocks(items["year"], first_year, _SHARE_YEARS)
    share = by_block(items, "eaten", blocks) / by_block(items, "content", blocks)
    table = share.max(axis=1).to_frame("greatest_share")
    table["fewest_tows"] = fewest("tow", _TOW_YEARS)
    table["fewest_stomachs"] = fewest("stomach", _STOMACH_YEARS)
    table["selected"] = (
        (table["greatest_share"] > _SHARE_OVER)
        & (table["fewest_tows"] > _TOWS_OVER)
        & (table["fewest_stomachs"] >= _STOMACHS_AT_LEAST)
    )
    return table.reset_index()


def length_frequencies(measured: pd.DataFrame) -> pd.DataFrame:
    """The `number` and `share` in each class of 1 cm, for each `season` and `source`.

    `measured` has those two, `length` and `number`. A class is named by its lower end.
    """
    # Millimetres scaled to centimetres may fall just short of a whole number.
    classes = measured.assign(length=np.floor(measured["length"] + 1e-9))
    table = classes.groupby(["season", "source", "length"], as_index=False)["number"].sum()
    total = table.groupby(["season", "source"])["number"].transform("sum")
    return table.assign(share=table["number"] / total)[table["number"] > 0]


def _whole_blocks(sampled: pd.Series, first_year: int, years: int) -> pd.Series:
    """The number of each year's block, for the blocks that the data cover in full.

    A partial block would be judged unfairly. If no whole block has a sample, all the years are one.
    """
    span = np.arange(sampled.min(), sampled.max() + 1)
    block = pd.Series((span - first_year) // years, span)
    whole = block[block.map(block.value_counts()) == years]
    return whole if sampled.isin(whole.index).any() else 0 * block


def _best_surveyed(blocks: pd.Series, unsurveyed: Collection[int]) -> pd.Series:
    """The blocks that miss no year's survey or, if all miss some, those that miss fewest."""
    missed = blocks.index.to_series().isin(unsurveyed).groupby(blocks).transform("sum")
    return blocks[missed == missed.min()]
