"""From stomach records to the diet of each predator, size class and half-year."""

from collections.abc import Collection

import numpy as np
import pandas as pd

CELL = ["year", "season", "predator", "size_class"]
ALL_SIZES = "all"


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
    return pd.DataFrame(
        {
            "stomachs": stomachs.groupby(CELL).size(),
            "stomach_content": means["content"],
            "prey_fraction": means["eaten"] / means["content"],
            "temperature": means["temperature"],
        }
    ).reset_index()
