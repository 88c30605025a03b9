"""The shape of a beta, normal or lognormal prior that has two given percentiles."""

from functools import lru_cache

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement import priors

SHAPE_KEYS = {"beta": ("alpha", "beta"), "normal": ("mean", "sd"), "lognormal": ("median", "sigma")}
# How far a fitted percentile may be off, as a share of the distance between the two.
_TOLERANCE = 1e-8


@lru_cache(maxsize=64)
def fitted_shape(
    distribution: str, low: float, high: float, percentiles: tuple[tuple[float, float], ...]
) -> dict[str, float] | None:
    """The distribution's SHAPE_KEYS, or None if no shape fits.

    `percentiles` holds two ascending pairs of a percent and a value. They are met by the
    distribution as it is after stretching or truncation to the range from `low` to `high`.
    """
    from scipy.optimize import least_squares

    percents, values = np.array(percentiles).T
    p, quantile = percents / 100, getattr(priors, distribution)
    # The search starts from an untruncated normal distribution, on a scale that has no bounds.
    scaled = values
    if distribution == "beta":
        scaled = np.log((values - low) / (high - values))
    elif distribution == "lognormal":
        scaled = np.log(values)
    scores = priors.normal_scores(p)
    spread = np.ptp(scaled) / np.ptp(scores)
    centre = scaled[0] - spread * scores[0]

    def shape(steps: Floats) -> Floats:
        mean, sd = centre + spread * steps[0], spread * np.exp(steps[1])
        if distribution == "beta":  # Its logit has about this mean and standard deviation.
            return (1 + np.exp([mean, -mean])) / sd**2
        return np.array([mean if distribution == "normal" else np.exp(mean), sd])

    def misses(steps: Floats) -> Floats:
        return np.nan_to_num((quantile(p, low, high, *shape(steps)) - values) / np.ptp(values))

    with np.errstate(all="ignore"):
        fit = least_squares(misses, np.zeros(2), xtol=1e-14, ftol=1e-14, gtol=None, max_nfev=200)
        found = shape(fit.x)
        if not (abs(quantile(p, low, high, *found) - values) <= _TOLERANCE * np.ptp(values)).all():
            return None
    return dict(zip(SHAPE_KEYS[distribution], found.tolist(), strict=True))
