"""Catch rate against depth (SAW 51, B4)."""

import numpy as np
import pandas as pd

from teuthis.survey.loess import smooth_curve

_POINTS_ON_CURVE = 101


def depth_curve(tows: pd.DataFrame, span: float = 0.75) -> pd.DataFrame:
    """The loess of `catch_rate` on `depth`, with 95% limits, across the depths fished."""
    depth = tows["depth"].to_numpy(float)
    at = np.linspace(depth.min(), depth.max(), _POINTS_ON_CURVE)
    rate, lower, upper = smooth_curve(depth, tows["catch_rate"].to_numpy(float), at, span)
    return pd.DataFrame({"depth": at, "catch_rate": rate, "lower": lower, "upper": upper})
