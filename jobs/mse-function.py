"""Harvest rules for `teuthis mse FILE --rules THIS_FILE`."""

import numpy as np


def cautious(data, rate):
    """Return `rate` times the lower of the last two years' surveys, as a quota in tonnes.

    `data.survey` has a row for each replicate and a column for each year, with NaN for no survey.
    """
    lower = np.fmin(data.survey[:, -1], data.survey[:, -2])
    # With no survey in either year, the last quota stands.
    return np.where(np.isnan(lower), data.last_quota, rate * lower)
