"""The points of a grid axis: a prior's quantiles at evenly spaced probabilities.

SciPy is imported only by the priors that need it, because it is slow to load.
"""

from statistics import NormalDist
from typing import Literal

import numpy as np

from teuthis.arrays import Floats

Spacing = Literal["endpoints", "midpoints"]


def probabilities(points: int, spacing: Spacing) -> Floats:
    """Evenly spaced probabilities: from 0 to 1 inclusive, or the middles of equal intervals."""
    if spacing == "endpoints" and points > 1:
        return np.arange(points) / (points - 1)
    return (np.arange(points) + 0.5) / points


def uniform(p: Floats, low: float, high: float) -> Floats:
    return low + (high - low) * p


def loguniform(p: Floats, low: float, high: float) -> Floats:
    return low * (high / low) ** p


def beta(p: Floats, low: float, high: float, alpha: float, beta: float) -> Floats:
    """A Beta distribution stretched from [0, 1] onto [low, high]."""
    from scipy.special import betaincinv

    return uniform(betaincinv(alpha, beta, p), low, high)


def triangular(p: Floats, low: float, high: float, mode: float) -> Floats:
    rising = low + np.sqrt(p * (high - low) * (mode - low))
    falling = high - np.sqrt((1 - p) * (high - low) * (high - mode))
    return np.where(p * (high - low) < mode - low, rising, falling)


def normal(p: Floats, low: float, high: float, mean: float, sd: float) -> Floats:
    """A normal distribution truncated to [low, high]."""
    from scipy.stats import truncnorm

    if low == high:
        return np.full(p.shape, low)
    return truncnorm.ppf(p, (low - mean) / sd, (high - mean) / sd, mean, sd)


def lognormal(p: Floats, low: float, high: float, median: float, sigma: float) -> Floats:
    """A lognormal distribution truncated to [low, high]."""
    with np.errstate(divide="ignore"):
        return np.exp(normal(p, np.log(low), np.log(high), np.log(median), sigma))


def sampled(values: Floats, points: int, spacing: Spacing) -> Floats:
    """Quantiles of a sample. With as many points as values, each value stands once."""
    if points == values.size:
        return np.sort(values)
    method: Literal["linear", "hazen"] = "linear" if spacing == "endpoints" else "hazen"
    return np.quantile(values, probabilities(points, spacing), method=method)


def normal_scores(p: Floats) -> Floats:
    return np.array(list(map(NormalDist().inv_cdf, p.tolist())))


def paired(values: Floats, partners: int, rank_correlation: float) -> Floats:
    """An axis's values rearranged as [partner, value], rank-correlated with the partner axis.

    Each value still occurs `partners` times, so both priors and the equal weights of the cells are
    kept. The ranks are a Gaussian copula's, as in Iman and Conover's method, with Pearson's
    correlation 2 sin(pi * rank_correlation / 6).
    """
    pearson = np.clip(2 * np.sin(np.pi * rank_correlation / 6), -1, 1)
    partner, own = (normal_scores(probabilities(n, "midpoints")) for n in (partners, values.size))
    scores = pearson * partner[:, None] + np.sqrt(1 - pearson**2) * own
    rearranged = np.empty(scores.size)
    rearranged[np.argsort(scores, axis=None, kind="stable")] = np.repeat(values, partners)
    return rearranged.reshape(scores.shape)
