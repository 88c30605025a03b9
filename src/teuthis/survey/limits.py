"""95% confidence limits for positive estimates."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

# The 97.5th percentile of the standard normal distribution.
NORMAL_95 = 1.959964


def log_scale_limits(estimate: pd.Series, half_width: ArrayLike) -> pd.DataFrame:
    """estimate * exp(-/+ half_width), as NAME_lower and NAME_upper for an estimate called NAME."""
    multiplier = np.exp(half_width)
    limits = pd.DataFrame({"lower": estimate / multiplier, "upper": estimate * multiplier})
    return limits.add_prefix(f"{estimate.name}_")


def lognormal_limits(estimate: pd.Series, cv: pd.Series) -> pd.DataFrame:
    """The 95% limits of a lognormal variable, the variance of whose log is log(1 + cv^2)."""
    return log_scale_limits(estimate, NORMAL_95 * np.sqrt(np.log1p(cv**2)))
