"""Which predators eat squid consistently, and what sizes they eat (SAW 51, B6)."""

from collections.abc import Collection

import numpy as np
import pandas as pd

# The three rules of SAW 51: each is a threshold, and the years in a block that it applies to.
_SHARE_OVER, _SHARE_YEARS = 0.01, 5
_TOWS_OVER, _TOW_YEARS = 10, 2
_STOMACHS_AT_LEAST, _STOMACH_YEARS = 10, 3


def select_predators(items: pd.DataFrame, prey: Collection[str], first_year: int) -> pd.DataFrame:
    """Each predator that ate `prey`, its value for each rule, and whether it is `selected`.

    `items` are the records that `summarise_stomachs` takes, with the `tow` of each.
    """
    eaten = items["prey"].isin(prey)
    weight = items["prey_weight"] * items.get("sample_weight", 1.0)
    items = items.assign(content=weight, eaten=weight.where(eaten, 0))
    predators = pd.Index(sorted(items["predator"][eaten].unique()), name="predator")

    def by_block(rows: pd.DataFrame, column: str, years: int) -> pd.DataFrame:
        """Sums, with a row for each predator and a column for each block of years."""
        blocks = _whole_blocks(items["year"], first_year, years)
        sums = rows.groupby(["predator", rows["year"].map(blocks)])[column].sum().unstack()
        return sums.reindex(index=predators, columns=blocks.unique()).fillna(0)

    def fewest(unit: str, years: int) -> pd.Series:
        with_prey = items[eaten].drop_duplicates(["year", "season", "predator", unit])
        return by_block(with_prey.assign(one=1), "one", years).min(axis=1).astype(int)

    share = by_block(items, "eaten", _SHARE_YEARS) / by_block(items, "content", _SHARE_YEARS)
    table = pd.DataFrame(
        {
            "greatest_share": share.max(axis=1),
            "fewest_tows": fewest("tow", _TOW_YEARS),
            "fewest_stomachs": fewest("stomach", _STOMACH_YEARS),
        }
    )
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
    table["share"] = table["number"] / table.groupby(["season", "source"])["number"].transform(
        "sum"
    )
    return table[table["number"] > 0]


def _whole_blocks(sampled: pd.Series, first_year: int, years: int) -> pd.Series:
    """The number of each year's block, for the blocks that the data cover in full.

    A partial block would be judged unfairly. If no block is whole, all the years are one block.
    """
    span = np.arange(sampled.min(), sampled.max() + 1)
    block = pd.Series((span - first_year) // years, span)
    whole = block[block.map(block.value_counts()) == years]
    return 0 * block if whole.empty else whole
