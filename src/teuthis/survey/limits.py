"""95% confidence limits for positive estimates."""

import numpy as np
import pandas as pd

# The 97.5th percentile of the standard normal distribution.
NORMAL_95 = 1.959964


def lognormal_limits(estimate: pd.Series, cv: pd.Series) -> pd.DataFrame:
    """The columns NAME_lower and NAME_upper, where NAME is the estimate's name.

    They are estimate * exp(-/+ 1.96 s), where s^2 = log(1 + cv^2) is the variance of the log of a
    lognormal variable with that CV.
    """
    multiplier = np.exp(NORMAL_95 * np.sqrt(np.log1p(cv**2)))
    limits = pd.DataFrame({"lower": estimate / multiplier, "upper": estimate * multiplier})
    return limits.add_prefix(f"{estimate.name}_")
