"""A council's risk policy, and the advice that follows from it."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from teuthis.arrays import Floats

# A risk of exactly P* meets it, even where sums of weights have rounded it up by this share.
ROUNDING = 1e-12


def p_star(b_over_bmsy: Sequence[float], knots: Sequence[float], risks: Sequence[float]) -> Floats:
    """The acceptable risk: linear between the policy's breakpoints, and flat outside them."""
    # Rounded so that a P* of 0.2 is the float 0.2, and a risk of exactly 0.2 meets it.
    return np.interp(b_over_bmsy, knots, risks).round(12)


def abc_over_ofl(risk: float, cv: float) -> float:
    """The P* quantile of a lognormal overfishing limit, over its median (50 CFR 648.21)."""
    if risk == 0:
        return 0.0
    return float(np.exp(NormalDist().inv_cdf(risk) * np.sqrt(np.log1p(cv * cv))))


def max_quota(quotas: Floats, mean_risk: Floats, acceptable: Floats) -> Floats:
    """The largest quota that meets each P*, or NaN: [quota, criterion] -> [criterion, P*]."""
    meets = mean_risk[:, :, None] <= acceptable * (1 + ROUNDING)
    return np.fmax.reduce(np.where(meets, quotas[:, None, None], np.nan), axis=0)


def listed_within(quotas: Floats, break_even: Floats) -> Floats:
    """`max_quota` from the break-even quota, which is 0 where even no catch meets P*."""
    passing = np.searchsorted(quotas, break_even, side="right") * (break_even > 0)
    return np.append(np.nan, quotas)[passing]
